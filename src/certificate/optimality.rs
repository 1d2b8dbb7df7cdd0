//! The test of a point under linear rows.
//!
//! u is optimal if it meets every row, touches each row that has a multiplier, and if the multipliers
//! and the bounds that it is at take up the gradient. Each row and each entry of the gradient is
//! judged by its own terms, so u is exact for data that differ by the tolerance in each entry.
//!
//! A fit's gradient is taken from a witness y of the residual t - Ku. Its terms are then those of K'y,
//! which the rounding of u does not enter.

use super::allowance::floors;
use super::{Allowance, Certificate, ENTRY_FLOOR, LARGEST_ERROR, ROW_ROUNDING};
use crate::Error;
use crate::algebra::generators::Columns;
use crate::algebra::terms::ScaledColumns;
use crate::kernels::{DoubleDoubleVector, Largest, Scalar, largest_of};
use crate::problem::{Answer, Metric, Multipliers, Scaled};
use crate::runtime::memory;

/// The misses of the rows, or their rounding, times their multipliers, may move the objective by this
/// many tolerances of its scale. Beyond that, rows that differ only by rounding have counted as
/// distinct, or an entry of rounding has counted as a constraint.
const LARGEST_SHIFT: f64 = 1e7;
/// A loose tolerance allows no more than this share of the scale.
const LOOSEST_SHIFT: f64 = 1e-3;
/// An error below this share of the tolerance needs no closer look.
const PLAINLY_WITHIN: f64 = 1.0 / 16.0;

/// The share of its scale by which the objective may be off.
pub(super) fn allowed_shift(tolerance: f64) -> f64 {
    (LARGEST_SHIFT * tolerance).min(LOOSEST_SHIFT)
}

/// One thread's storage for certificates.
#[derive(Default)]
pub(crate) struct Scratch {
    /// t - Ku for a fit, and then the terms of each entry.
    pub(super) residual: Vec<f64>,
    residual_terms: Vec<f64>,
    /// |u_j| + s_j
    reach: Vec<f64>,
    values: Vec<f64>,
    /// Minus the objective's gradient, each entry with its terms.
    slopes: Vec<(f64, f64)>,
    rest: DoubleDoubleVector,
    pushes: Vec<f64>,
}

/// `error / terms`, where no error is none even beside no terms.
#[inline(always)]
pub(super) fn share(error: f64, terms: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / terms }
}

/// What the objective says of a point.
struct Evaluation {
    /// As [`Certificate::distance`].
    distance: f64,
    /// What a change of the objective is measured against.
    scale: f64,
    /// The largest shares of their terms in t - Ku, and in its difference from the witness. Infinite
    /// and 0 for other objectives.
    residual: f64,
    witness_error: f64,
    /// Whether the rounding of u's terms is small beside the data.
    is_resolved: bool,
}

pub(super) fn check(
    scaled: &Scaled<'_>,
    answer: &mut Answer,
    scratch: &mut Scratch,
) -> Result<Certificate, Error> {
    let tolerance = scaled.term_tolerance();
    let breach = scratch.breach(scaled, &answer.x)?;
    let objective = scratch.evaluate(scaled, answer)?;
    if scratch.slopes.iter().all(|slope| slope.0 == 0.0) {
        // There is nothing for multipliers to take up.
        answer.multipliers.clear();
    }
    let (miss, shift) = scratch.touch(scaled, answer);
    let slope = scratch.stationarity(scaled, answer)?;
    let shift = shift + descent_along_u(scaled, answer).abs();
    let mut violation = largest_of([breach, miss, slope, objective.witness_error].into_iter());
    let allowed_shift = allowed_shift(tolerance) * objective.scale;
    let mut holds = violation <= scaled.tolerance && shift <= allowed_shift;

    // A residual that is itself rounding needs no multipliers: no point is nearer than 0.
    let plain = largest_of([breach, objective.residual].into_iter());
    if plain <= scaled.tolerance && (!holds || objective.residual <= ROW_ROUNDING) {
        answer.multipliers.clear();
        answer.witness.y_mut().fill(0.0);
        answer.rest.fill(0.0);
        violation = plain;
        holds = true;
    }
    Ok(Certificate {
        distance: objective.distance,
        violation,
        is_feasible: breach <= tolerance,
        holds: holds && objective.is_resolved && objective.scale.is_finite(),
        is_doubtful: false,
    })
}

/// How fast the objective falls as the unknowns between their bounds all grow in proportion. Far out
/// along a ray the terms of the gradient excuse any slope, but this is then the objective itself.
fn descent_along_u(scaled: &Scaled<'_>, Answer { x, rest, .. }: &Answer) -> f64 {
    let entries = x.iter().zip(rest).zip(scaled.bounds);
    entries.map(|((u, rest), (lower, upper))| (u * rest).kept_if((lower < u) & (u < upper))).sum()
}

impl Scratch {
    /// The largest share of its terms by which `u` breaks a row. Infinite if it breaks a bound.
    pub(super) fn breach(&mut self, scaled: &Scaled<'_>, u: &[f64]) -> Result<f64, Error> {
        let isa = scaled.team().isa;
        let reach = u.iter().zip(floors(scaled)).map(|(u, floor)| u.abs() + floor);
        memory::compute(isa, &mut self.reach, reach)?;
        memory::resize(&mut self.values, scaled.sides.len(), 0.0)?;
        scaled.normals().price(scaled.team(), Columns::All, u, &mut self.values);
        let obeys = |(u, (lower, upper)): (&f64, &(f64, f64))| (lower <= u) & (u <= upper);
        if isa.count(u.iter().zip(scaled.bounds).map(obeys)) < u.len() {
            return Ok(f64::INFINITY);
        }
        Ok(isa.vectorize(
            #[inline(always)]
            || {
                let mut worst = 0f64;
                for (i, (&value, &(lower, upper))) in
                    self.values.iter().zip(scaled.sides).enumerate()
                {
                    if value > upper || value < lower {
                        let side = if value > upper { upper } else { lower };
                        let (offset, terms) = self.offset(scaled, u, i, side);
                        let miss = if value > upper { offset } else { -offset };
                        worst = worst.max(share(miss, terms));
                    }
                }
                worst
            },
        ))
    }

    /// By how much row `i` exceeds this `side`, and its terms.
    #[inline(always)]
    fn offset(&self, scaled: &Scaled<'_>, u: &[f64], i: usize, side: f64) -> (f64, f64) {
        if side.is_infinite() {
            return (-side, 1.0);
        }
        let offset = self.values[i] - side;
        let terms = scaled.normals().terms_of(i, &self.reach) + side.abs();
        match offset.abs() <= PLAINLY_WITHIN * scaled.tolerance * terms {
            true => (offset, terms),
            // The rounding of a long sum is not the row's fault.
            false => (scaled.normals().exact_product(i, u) - side, terms),
        }
    }

    /// The largest share of its terms by which a row with a multiplier is missed, and how far all
    /// those misses may move the objective.
    fn touch(&self, scaled: &Scaled<'_>, Answer { x, multipliers, .. }: &Answer) -> (f64, f64) {
        scaled.team().isa.vectorize(
            #[inline(always)]
            || {
                let mut worst = 0f64;
                let mut shift = 0.0;
                for (&i, &lambda) in multipliers.rows.iter().zip(&multipliers.values.heads) {
                    if lambda != 0.0 {
                        let (offset, terms) = self.offset(scaled, x, i, scaled.side(i, lambda));
                        worst = worst.max(share(offset.abs(), terms));
                        shift += lambda.abs() * offset.abs().max(f64::EPSILON * terms);
                    }
                }
                (worst, shift)
            },
        )
    }

    /// Sets the slopes.
    fn evaluate(&mut self, scaled: &Scaled<'_>, answer: &Answer) -> Result<Evaluation, Error> {
        let u = &answer.x;
        let t = scaled.target;
        let isa = scaled.team().isa;
        let other = |distance: f64, scale: f64, is_resolved: bool| Evaluation {
            distance,
            scale,
            residual: f64::INFINITY,
            witness_error: 0.0,
            is_resolved,
        };
        match (&scaled.problem.metric, scaled.problem.fit()) {
            (Metric::Fit { row_weights, .. }, Some(fit)) => {
                self.evaluate_fit(scaled, fit, row_weights, answer)
            }
            (Metric::Hessian(hessian), _) => {
                memory::resize(&mut self.slopes, u.len(), (0.0, 0.0))?;
                let columns = ScaledColumns { matrix: hessian.matrix(), factors: &[] };
                columns.price(scaled.team(), u, &mut self.slopes);
                let linear = isa.dot(t, u);
                let products = self.slopes.iter();
                let size = isa.largest_of(products.clone().map(|it| it.0));
                let size = size.max(isa.largest_magnitude(t)).max(scaled.force * scaled.size);
                let rounding = f64::EPSILON * isa.largest_of(products.map(|it| it.1));
                let mut curved = 0.0;
                for (((slope, terms), t), u) in self.slopes.iter_mut().zip(t).zip(u) {
                    curved += u * *slope;
                    *slope = -(*slope + t);
                    *terms += t.abs();
                }
                let scale = scaled.force * scaled.length.powi(2) + curved.abs() + linear.abs();
                let is_resolved = rounding <= scaled.tolerance.max(LARGEST_ERROR) * size;
                Ok(other(0.5 * curved + linear, scale, is_resolved))
            }
            _ => {
                let slopes = t.iter().zip(u).map(|(t, u)| (t - u, t.abs() + u.abs()));
                memory::assign(&mut self.slopes, slopes)?;
                let scale = scaled.force * (scaled.length + isa.norm(u)).powi(2);
                Ok(other(isa.square_distance(t, u).sqrt(), scale, true))
            }
        }
    }

    fn evaluate_fit(
        &mut self,
        scaled: &Scaled<'_>,
        fit: ScaledColumns<'_>,
        row_weights: &[f64],
        Answer { x: u, witness, .. }: &Answer,
    ) -> Result<Evaluation, Error> {
        let Self { residual, residual_terms: terms, reach, slopes, .. } = self;
        let t = scaled.target;
        let y = witness.y();
        let isa = scaled.team().isa;
        memory::assign(residual, t.iter().copied())?;
        memory::assign(terms, t.iter().map(|t| t.abs()))?;
        fit.subtract(scaled.team(), u, reach, residual, terms);
        memory::resize(slopes, u.len(), (0.0, 0.0))?;
        fit.price(scaled.team(), y, slopes);

        let rows = || residual.iter().zip(&*terms);
        let distance = isa.norm(residual);
        let length = isa.norm(t);
        let size = length + distance + scaled.size;
        // Heavy rows whose target is 0 have large terms by design. They count as if they had the
        // weight of the rows that hold the target.
        let weighted: f64 = t.iter().zip(row_weights).map(|(t, weight)| t * t * weight).sum();
        let lightness = match weighted > 0.0 {
            true => weighted / (length * length * isa.largest(row_weights)),
            false => 1.0,
        };
        let uncertainty = isa.square_distance(residual, y).sqrt() + f64::EPSILON * isa.norm(terms);
        Ok(Evaluation {
            distance,
            scale: (distance + isa.norm(terms)).powi(2),
            residual: largest_of(rows().map(|(r, &terms)| share(*r, terms))),
            witness_error: largest_of(rows().zip(y).map(|((r, &terms), y)| share(r - y, terms))),
            is_resolved: lightness * uncertainty <= scaled.tolerance.max(LARGEST_ERROR) * size,
        })
    }

    /// Sets the answer's rest. Returns the largest share of its allowance that no bound takes up.
    fn stationarity(&mut self, scaled: &Scaled<'_>, answer: &mut Answer) -> Result<f64, Error> {
        let Self { slopes, rest, pushes, .. } = self;
        let team = scaled.team();
        let multipliers = &answer.multipliers;
        memory::assign(&mut rest.heads, slopes.iter().map(|slope| slope.0))?;
        subtract_pushes(scaled, multipliers, rest)?;
        memory::assign(&mut answer.rest, rest.heads.iter().copied())?;
        memory::assign(pushes, slopes.iter().map(|_| 0.0))?;

        let worst = |pushes: &[f64]| {
            team.isa.vectorize(
                #[inline(always)]
                || largest_left(scaled, answer, slopes, pushes),
            )
        };
        let without_pushes = worst(pushes);
        if without_pushes <= PLAINLY_WITHIN * scaled.tolerance {
            return Ok(without_pushes);
        }
        scaled.normals().add_terms(
            team.isa,
            &multipliers.rows,
            &multipliers.values.heads,
            ENTRY_FLOOR,
            pushes,
        );
        Ok(worst(pushes))
    }
}

/// The largest share of its allowance in an entry of the answer's rest that no bound takes up.
#[inline(always)]
fn largest_left(
    scaled: &Scaled<'_>,
    answer: &Answer,
    slopes: &[(f64, f64)],
    pushes: &[f64],
) -> f64 {
    let allowance = Allowance::new(scaled, scaled.target, slopes.iter().map(|slope| slope.1));
    let n = scaled.sizes.len();
    let [u, rest, pushes] = [&answer.x[..n], &answer.rest[..n], &pushes[..n]];
    let slopes = &slopes[..n];
    let bounds = &scaled.bounds[..n];
    let mut largest = Largest::default();
    for j in 0..n {
        let left = rest[j].kept_if(!is_taken_up(rest[j], u[j], bounds[j]));
        largest.note(share(left, allowance.of(j, slopes[j].1, pushes[j])));
    }
    largest.value()
}

/// Whether the bounds of an unknown at `u` take up this `rest` of minus the gradient.
#[inline(always)]
pub(super) fn is_taken_up(rest: f64, u: f64, (lower, upper): (f64, f64)) -> bool {
    ((rest < 0.0) & (u == lower)) | ((rest > 0.0) & (u == upper))
}

/// Subtracts N lambda from the heads of `rest`, in double-double, which large multipliers do not blur.
pub(super) fn subtract_pushes(
    scaled: &Scaled<'_>,
    Multipliers { rows, values }: &Multipliers,
    rest: &mut DoubleDoubleVector,
) -> Result<(), Error> {
    memory::assign(&mut rest.tails, rest.heads.iter().map(|_| 0.0))?;
    if values.tails.iter().any(|&lambda| lambda != 0.0) {
        scaled.normals().combine(scaled.team(), rows, -1.0, &values.tails, &mut rest.tails);
    }
    if !rows.is_empty() {
        scaled.normals().subtract_double_double(scaled.team(), rows, &values.heads, rest);
    }
    Ok(())
}
