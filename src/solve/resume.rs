//! Making an answer that is not certified no worse than its start, so that going on from it
//! progresses.
//!
//! A route may lose ground at first: the pivots drop the dependent columns of a start, and the other
//! routes pass through points outside the set.

use crate::Error;
use crate::certificate::{Certificate, Claim, Scratch};
use crate::kernels::DoubleDouble;
use crate::problem::{ABSURD_WEIGHT, Answer, Point, Posed, Scaled, UnitForm, Witness};
use crate::routes::meet_level;
use crate::runtime::memory;

/// A start whose sum is off by more than this share of its terms is not in the hull.
const LEVEL_ROUNDING: f64 = 1e-12;
/// Halvings that take the multiplier of a hull's sum to rounding.
const BISECTIONS: usize = 100;

/// What to fall back on.
pub(super) struct Fallback<'a> {
    /// The caller's weights.
    pub start: &'a [f64],
    /// Whether the limit on steps leaves room for one down the gradient.
    pub may_step: bool,
    pub spare: &'a mut Answer,
    pub scratch: &'a mut Scratch,
}

impl Fallback<'_> {
    /// Replaces the `answer` and its `certificate` if the start or the origin is better. A
    /// certificate without a distance belongs to no point.
    pub fn apply(
        self,
        posed: &Posed<'_>,
        answer: &mut Answer,
        certificate: &mut Certificate,
    ) -> Result<(), Error> {
        let form = match posed {
            Posed::Weighted(_, form) => form,
            Posed::Constrained(scaled) => return self.under_rows(scaled, answer, certificate),
        };
        if certificate.distance.is_nan() {
            *certificate = set_any_point(form, answer)?;
            if self.start.is_empty() {
                return Ok(());
            }
        }
        posed.read_start(self.start, self.spare)?;
        let Answer { weights, witness, .. } = answer;
        if keep_progress(form, &self.spare.weights, self.may_step, weights, witness)? {
            *certificate = Certificate::check(posed, Claim::Optimal, answer, self.scratch)?;
        }
        Ok(())
    }

    /// A point that meets the rows beats one that does not. The multipliers stay, as a polyhedron goes
    /// on from them.
    fn under_rows(
        self,
        scaled: &Scaled<'_>,
        answer: &mut Answer,
        certificate: &mut Certificate,
    ) -> Result<(), Error> {
        let posed = &Posed::Constrained(*scaled);
        let Self { spare, scratch, .. } = self;
        if certificate.distance.is_nan() {
            posed.read_start(self.start, answer)?;
            scaled.complete(answer)?;
            *certificate = Certificate::check(posed, Claim::Optimal, answer, scratch)?;
        }
        for start in [self.start, &[]] {
            posed.read_start(start, spare)?;
            if spare.x.is_empty() {
                scaled.clamp_into(&[], &mut spare.x)?;
            }
            spare.multipliers.clear();
            scaled.set_residual(spare)?;
            let other = Certificate::check(posed, Claim::Optimal, spare, scratch)?;
            if other.is_feasible && other.is_better_than(certificate) {
                if !other.holds {
                    std::mem::swap(&mut spare.multipliers, &mut answer.multipliers);
                }
                spare.rho = answer.rho;
                std::mem::swap(answer, spare);
                *certificate = other;
            }
        }
        // A cancelled call may not have shown that the objective is convex.
        certificate.holds &= !scaled.context().is_cancelled();
        Ok(())
    }
}

/// A point of a cone or a hull that no route has begun on, as a rule without a pass over A.
fn set_any_point(form: &UnitForm<'_>, answer: &mut Answer) -> Result<Certificate, Error> {
    let Answer { weights: point, witness, .. } = answer;
    let generators = form.generators();
    point.held.reset(form.bounds, generators.count())?;
    let vertex = generators.lifts().filter(|_| form.bounds.are_default()).map(|_| (0, 1.0));
    point.assign(vertex.into_iter())?;
    witness.reset(form)?;
    meet_level(form, point, witness)?;
    form.residual(point, witness.y_mut());
    Ok(Certificate { distance: form.distance(witness.y()), is_feasible: true, ..Certificate::NONE })
}

/// Leaves `point` alone if it is nearer to the target than `start`, or if that is not in the set.
/// Otherwise goes back to `start`, and from there, if it `may_step`, down the projected gradient.
/// Returns whether it has changed the point.
fn keep_progress(
    problem: &UnitForm<'_>,
    start: &Point,
    may_step: bool,
    point: &mut Point,
    witness: &mut Witness,
) -> Result<bool, Error> {
    let bounds = problem.bounds;
    let count = problem.generators().count();
    let mut x = memory::collect((0..count).map(|j| bounds.least_weight(j)))?;
    start
        .entries()
        .filter(|(_, x)| x.abs() < ABSURD_WEIGHT)
        .for_each(|(j, weight)| x[j] = bounds.clamp(j, weight));
    let mut origin = Point::default();
    let mut y = memory::filled(problem.generators().rows(), 0.0)?;
    origin.set_all(bounds, count, |j| x[j])?;
    let mut distance_of = |point: &Point| {
        problem.residual(point, &mut y);
        problem.distance(&y)
    };
    let is_inside = problem.shortfall(&origin).abs() <= LEVEL_ROUNDING * problem.target.level;
    if !is_inside || distance_of(point) < distance_of(&origin) {
        return Ok(false);
    }
    *point = origin;
    problem.residual(point, witness.y_mut());
    if may_step {
        witness.price(problem);
        descend(problem, &x, point, witness)?;
        problem.residual(point, witness.y_mut());
    }
    Ok(true)
}

/// Goes to the best point between `x` and the point of the set nearest to x + scores. The columns
/// have unit length, so that is the step that each weight would take alone.
fn descend(
    problem: &UnitForm<'_>,
    x: &[f64],
    point: &mut Point,
    witness: &Witness,
) -> Result<(), Error> {
    let bounds = problem.bounds;
    let count = x.len();
    let lifts = problem.generators().lifts();
    let moved = |j: usize, multiplier: f64| {
        bounds
            .clamp(j, x[j] + witness.scores()[j] - multiplier * lifts.map_or(0.0, |lifts| lifts[j]))
    };
    let mut multiplier = 0.0;
    if let Some(lifts) = lifts {
        let slopes = (0..count).filter(|&j| lifts[j] > 0.0).map(|j| witness.scores()[j] / lifts[j]);
        let (mut low, mut high) =
            slopes.fold((0f64, 0f64), |(low, high), it| (low.min(it), high.max(it)));
        for _ in 0..BISECTIONS {
            multiplier = 0.5 * (low + high);
            let level_change = (0..count).fold(DoubleDouble::default(), |sum, j| {
                sum.plus(lifts[j] * (moved(j, multiplier) - x[j]))
            });
            *if level_change.value() > 0.0 { &mut low } else { &mut high } = multiplier;
        }
    }
    let mut step = Point::default();
    let n = problem.generators().dimension();
    step.assign((0..count).map(|j| (j, moved(j, multiplier) - x[j])))?;
    step.retain(|_, change| change != 0.0);
    let mut image = memory::filled(n, 0.0)?;
    let isa = problem.team().isa;
    problem.combine(&step, &mut image);
    // NaN, from a step that does not move z, counts as 0.
    let fraction = isa.dot(&witness.y()[..n], &image) / isa.dot(&image, &image);
    let fraction = if fraction > 0.0 { fraction.min(1.0) } else { 0.0 };
    let weight = |j: usize| match moved(j, multiplier) {
        end if fraction == 1.0 => end,
        end => bounds.clamp(j, x[j] + fraction * (end - x[j])),
    };
    point.set_all(bounds, count, weight)
}
