//! A projection on a polyhedron by the paper's pivots, through the cone of its normals.
//!
//! The nearest point of {Gx <= h} is x = b - G'lambda, where lambda >= 0 minimises
//! |b - G'lambda|^2 / 2 + h'lambda. That is the pivots' problem for the columns of G', with h as
//! their costs. Its residual is x, and the score of a column is by how much x breaks that row. If
//! the minimum is minus infinity, the polyhedron is empty and the way down is the proof. In exact
//! arithmetic the steps are those of Goldfarb and Idnani (1983).
//!
//! A column has one cost, so a row's second side, and each bound on x, gets an *extra* column.

use super::{Attempt, Cost, Job, Route, RouteName, cost};
use crate::Error;
use crate::algebra::generators::{Extra, Generators, Gram, Source};
use crate::certificate::Claim;
use crate::kernels::DoubleDouble;
use crate::problem::{Answer, Bounds, Form, Point, Scaled, Target, UnitForm, Witness};
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use crate::types::DEFAULT_TOLERANCE;

/// A plane this far away, in the target's unit, is as good as absent, and its cost cannot overflow.
pub(super) const FARTHEST: f64 = 1e150;

pub(crate) struct DualPivots;

impl Route for DualPivots {
    fn name(&self, _: &Job<'_>) -> RouteName {
        RouteName::Engine
    }

    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        job.problem.constrained()?;
        cost::of_pivots(job.problem, job.per_target.limits(0)).map(Cost::known)
    }

    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { posed, tally, workspace, .. } = attempt;
        let scaled = posed.scaled();
        let dual = &mut workspace.dual;
        dual.pose(scaled)?;
        dual.read_start(scaled, answer)?;
        let Dual { target, bounds, extended, point, witness, .. } = dual;
        let source =
            extended.as_ref().map_or(scaled.source, |Extended { normals, gram, .. }| Source {
                generators: normals,
                shared_gram: gram.as_ref(),
                ..scaled.source
            });
        let problem = UnitForm {
            bounds,
            stops_at_tolerance: scaled.tolerance > DEFAULT_TOLERANCE,
            ..UnitForm::new(Form::Polyhedron, source, target, scaled.tolerance)
        };
        let ending = workspace.engine.solve(problem, point, witness, tally);
        if !matches!(ending, Err(Halt::Failed(_))) {
            dual.write(scaled, answer)?;
        }
        claim_of_dual(ending)
    }
}

/// A dual that is unbounded proves its polyhedron empty.
pub(super) fn claim_of_dual(ending: Result<(), Halt>) -> Result<Claim, Halt> {
    match ending {
        Err(Halt::Unbounded) => Ok(Claim::Empty),
        ending => ending.map(|()| Claim::Optimal),
    }
}

/// The problem in the multipliers, and its point.
#[derive(Default)]
pub(super) struct Dual {
    pub target: Target,
    pub bounds: Bounds,
    pub point: Point,
    pub witness: Witness,
    extras: Vec<Extra>,
    /// Kept while one target after another has the same extra columns.
    extended: Option<Extended>,
}

struct Extended {
    extras: Vec<Extra>,
    normals: Generators<'static>,
    gram: Option<Gram>,
}

/// The cost of a row's own column, and the range of its multiplier.
#[inline(always)]
fn own_column((lower, upper): (f64, f64)) -> (f64, (f64, f64)) {
    match (lower > -FARTHEST, upper < FARTHEST) {
        _ if lower == upper => (upper, (f64::NEG_INFINITY, f64::INFINITY)),
        (_, true) => (upper, (0.0, f64::INFINITY)),
        (true, false) => (lower, (f64::NEG_INFINITY, 0.0)),
        (false, false) => (0.0, (0.0, 0.0)),
    }
}

fn extra_cost(scaled: &Scaled<'_>, extra: Extra) -> f64 {
    match extra {
        Extra::Opposite(i) => -scaled.sides[i].0,
        Extra::Axis(j) => scaled.bounds[j].1,
        Extra::OppositeAxis(j) => -scaled.bounds[j].0,
    }
}

impl Dual {
    /// Sets the columns, their costs and the ranges of their weights.
    fn pose(&mut self, scaled: &Scaled<'_>) -> Result<(), Halt> {
        let Self { target, bounds, extras, extended, .. } = self;
        let sides = scaled.sides;
        let is_two_sided =
            |&(lower, upper): &(f64, f64)| -FARTHEST < lower && lower < upper && upper < FARTHEST;
        let second_sides =
            (0..sides.len()).filter(|&i| is_two_sided(&sides[i])).map(Extra::Opposite);
        let bounded = 0..if scaled.limits.are_default() { 0 } else { scaled.bounds.len() };
        let axes = bounded.flat_map(|j| [Extra::Axis(j), Extra::OppositeAxis(j)]);
        extras.clear();
        for extra in second_sides.chain(axes.filter(|&it| extra_cost(scaled, it) < FARTHEST)) {
            memory::push(extras, extra)?;
        }

        let count = sides.len() + extras.len();
        let of_extra = |k: usize| extra_cost(scaled, extras[k - sides.len()]);
        let cost = |k: usize| sides.get(k).map_or_else(|| of_extra(k), |&it| own_column(it).0);
        let range = |k: usize| sides.get(k).map_or((0.0, f64::INFINITY), |&it| own_column(it).1);
        memory::assign(&mut target.entries, scaled.target.iter().copied())?;
        memory::assign(&mut target.costs, (0..count).map(cost))?;
        target.describe_dual(scaled);
        bounds.assign((0..count).map(range))?;

        match extended {
            _ if extras.is_empty() => *extended = None,
            Some(Extended { extras: old, .. }) if old == extras => {}
            _ => {
                let normals = scaled.normals().with_extras(scaled.team(), extras)?;
                let pays =
                    scaled.source.shared_gram.is_some() && Gram::pays_for_many_targets(&normals);
                let gram = pays.then(|| Gram::complete(scaled.context(), &normals)).transpose()?;
                let extras = memory::collect(extras.iter().copied())?;
                *extended = Some(Extended { extras, normals, gram });
            }
        }
        Ok(())
    }

    /// Takes the start's multipliers of the rows, and those of the bounds that follow from them.
    fn read_start(&mut self, scaled: &Scaled<'_>, start: &mut Answer) -> Result<(), Error> {
        let Answer { x, multipliers, rest: unbounded, .. } = start;
        let point = &mut self.point;
        let count = scaled.sides.len();
        let lambda = multipliers.rows.iter().copied().zip(multipliers.values.heads.iter().copied());
        point.assign(lambda)?;
        if point.support.is_empty() && x.is_empty() {
            return Ok(());
        }
        let mut dense = memory::filled(if self.extras.is_empty() { 0 } else { count }, 0.0)?;
        for (i, lambda) in point.entries().filter(|_| !self.extras.is_empty()) {
            dense[i] = lambda;
        }
        memory::assign(unbounded, scaled.target.iter().copied())?;
        scaled.normals().combine(scaled.team(), &point.support, -1.0, &point.weights, unbounded);
        // A start with an x says itself which bounds it is at.
        let press = |j: usize, sign: f64, cost: f64| match x.get(j) {
            Some(x) => f64::from(sign * x == cost) * (sign * unbounded[j] - cost).max(f64::EPSILON),
            None => sign * unbounded[j] - cost,
        };
        for (column, &extra) in (count..).zip(&self.extras) {
            let weight = match extra {
                Extra::Opposite(i) => -dense[i],
                Extra::Axis(j) => press(j, 1.0, extra_cost(scaled, extra)),
                Extra::OppositeAxis(j) => press(j, -1.0, extra_cost(scaled, extra)),
            };
            if weight > 0.0 {
                memory::push(&mut point.support, column)?;
                memory::push(&mut point.weights, weight)?;
            }
        }
        Ok(())
    }

    fn write(&self, scaled: &Scaled<'_>, answer: &mut Answer) -> Result<(), Error> {
        let Self { point, witness, extras, .. } = self;
        let x = if point.support.is_empty() { scaled.target } else { witness.y() };
        scaled.clamp_into(x, &mut answer.x)?;
        answer.multipliers.clear();
        for (k, (column, head)) in point.entries().enumerate() {
            let tail = *witness.lost_weights.get(k).unwrap_or(&0.0);
            match column.checked_sub(scaled.sides.len()).map(|k| extras[k]) {
                None => answer.multipliers.push(column, DoubleDouble { head, tail })?,
                Some(Extra::Opposite(i)) => {
                    answer.multipliers.push(i, DoubleDouble { head, tail }.negated())?
                }
                Some(Extra::Axis(j)) => answer.x[j] = scaled.bounds[j].1,
                Some(Extra::OppositeAxis(j)) => answer.x[j] = scaled.bounds[j].0,
            }
        }
        Ok(())
    }
}
