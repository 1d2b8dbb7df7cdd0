//! A fit or a quadratic program as a projection, by the paper's pivots.
//!
//! With R'R = P and v = Ru, the least of u'Pu / 2 - q'u is the projection of inverse(R') q on the
//! constraints for v. That is Lawson and Hanson's least-distance form (1974, chapter 23), and
//! equation (5) of the paper. It finds the face. Iterative refinement there, on the caller's own
//! matrices, then wins back the digits that P has lost.

mod planes;
mod settle;
mod whitened;
pub(super) mod working_set;

pub(super) use whitened::Whitened;

use super::dual_pivots::{Dual, FARTHEST, claim_of_dual};
use super::pivots::Engine;
use super::{Attempt, Cost, Job, Route, RouteName, Tally, Workspace, cost};
use crate::Error;
use crate::algebra::generators::Columns;
use crate::certificate::{Certificate, Claim, Scratch};
use crate::kernels::DoubleDouble;
use crate::problem::{Answer, Constrained, Form, Scaled, UnitForm};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use crate::types::DEFAULT_TOLERANCE;
use planes::{Planes, Side, count_sides};
use settle::settle;

/// Proximal steps may leave the face, which is then looked for again, this many times at most.
const MOST_FACES: usize = 4;
/// The weight with which a side that the start touches joins the first basis.
const FIRST_WEIGHT: f64 = 1e-9;

pub(crate) struct LeastDistance;

/// The change of variables, and the planes of the call's sides. If the problem has kept those of
/// other sides, they are the thread's `own`.
fn whiten<'a>(
    context: &Context<'_>,
    job: &Job<'a>,
    problem: &Constrained<'_>,
    own: &'a mut Option<Planes>,
) -> Result<(&'a Whitened, &'a Planes), Halt> {
    let whitened = Whitened::shared(context, job, problem)?;
    let finite = job.per_target.finite_sides();
    let find = || Planes::new(context, problem, whitened, finite, job.shared.has_many_targets);
    let kept = memory::once(&whitened.planes, find)?;
    if kept.finite == finite {
        return Ok((whitened, kept));
    }
    let planes = own.take().filter(|it| it.finite == finite).map_or_else(find, Ok)?;
    Ok((whitened, own.insert(planes)))
}

impl Route for LeastDistance {
    fn name(&self, _: &Job<'_>) -> RouteName {
        RouteName::Engine
    }

    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        let problem = job.problem.constrained().filter(|it| !it.is_projection())?;
        let sides = count_sides(job.per_target.finite_sides());
        cost::of_least_distance(problem, sides).map(Cost::known)
    }

    fn prepare(&self, context: &Context<'_>, job: &Job<'_>, _: f64) -> Result<(), Halt> {
        job.problem.constrained().map_or(Ok(()), |it| whiten(context, job, it, &mut None).map(drop))
    }

    fn may_drift(&self, job: &Job<'_>) -> bool {
        job.shared.whitened.get().and_then(Option::as_ref).is_some_and(|it| it.regularization > 0.0)
    }

    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { job, posed, tally, workspace, .. } = attempt;
        let scaled = posed.scaled();
        let Workspace { engine, dual, least_distance, checked, .. } = workspace;
        let ProjectionStorage { planes, refinement, scratch } = least_distance;
        let (whitened, planes) = whiten(scaled.context(), job, scaled.problem, planes)?;
        let mut solver = Projection { scaled, whitened, planes, engine, dual, storage: refinement };
        solver.read_start(answer)?;
        let mut certificate = Certificate::NONE;
        let is_biased = whitened.regularization > 0.0;
        for _ in 0..if is_biased { MOST_FACES } else { 1 } {
            if claim_of_dual(solver.find_face(tally, answer))? == Claim::Empty {
                return Ok(Claim::Empty);
            }
            certificate = settle(scaled, answer, scratch, is_biased, |it| solver.refine(it))?;
            if certificate.holds || certificate.violation.is_nan() {
                break;
            }
        }
        *checked = Some(certificate);
        Ok(Claim::Optimal)
    }
}

/// One thread's storage.
#[derive(Default)]
pub(super) struct ProjectionStorage {
    planes: Option<Planes>,
    refinement: Refinement,
    scratch: Scratch,
}

#[derive(Default)]
struct Refinement {
    /// A change of v, and then of u.
    step: Vec<f64>,
    products: Vec<(f64, f64)>,
}

struct Projection<'a> {
    scaled: &'a Scaled<'a>,
    whitened: &'a Whitened,
    planes: &'a Planes,
    engine: &'a mut Engine,
    dual: &'a mut Dual,
    storage: &'a mut Refinement,
}

impl Projection<'_> {
    /// The first basis is the sides that the start touches.
    fn read_start(&mut self, Answer { x, multipliers, .. }: &Answer) -> Result<(), Error> {
        self.dual.point.clear();
        if x.is_empty() {
            return Ok(());
        }
        let mut lambda = memory::filled(self.scaled.sides.len(), 0.0)?;
        multipliers.entries().for_each(|(i, value)| lambda[i] = value.head);
        let touches = |side: Side| match side.unknown.checked_sub(x.len()) {
            None => x[side.unknown] == side.value(self.scaled).0,
            Some(i) => lambda[i] * side.sign > 0.0,
        };
        let sides = &self.planes.sides;
        self.dual.point.assign((0..sides.len()).map(|k| (k, FIRST_WEIGHT)))?;
        self.dual.point.retain(|k, _| touches(sides[k]));
        Ok(())
    }

    /// Sets the point to project, the costs, and the ranges of the multipliers.
    fn pose(&mut self, centre: &[f64]) -> Result<(), Error> {
        let Self { scaled, whitened, planes, .. } = *self;
        let Dual { target, bounds, .. } = self.dual;
        whitened.free_minimum(scaled, centre, &mut self.storage.products, &mut target.entries)?;
        target.describe_dual(scaled);
        let columns = planes.sides.iter().enumerate().map(|(k, side)| match side.value(scaled) {
            (value, false) if value.abs() < FARTHEST => {
                (k, side.sign * value, (0.0, f64::INFINITY))
            }
            (value, true) if side.sign > 0.0 => (k, value, (f64::NEG_INFINITY, f64::INFINITY)),
            _ => (k, 0.0, (0.0, 0.0)),
        });
        let costs = columns.clone().map(|(k, cost, _)| planes.normals.over_length(k, cost));
        memory::assign(&mut target.costs, costs)?;
        bounds.assign(columns.map(|(.., range)| range))
    }

    /// Replaces the `answer` by the projection, in which the regularization pulls towards its u.
    fn find_face(&mut self, tally: &mut Tally, answer: &mut Answer) -> Result<(), Halt> {
        let Self { scaled, whitened, planes, .. } = *self;
        self.pose(&answer.x)?;
        let Dual { target, bounds, point, witness, .. } = self.dual;
        let source = planes.source(scaled.context());
        let problem = UnitForm {
            bounds,
            ..UnitForm::new(Form::Polyhedron, source, target, DEFAULT_TOLERANCE)
        };
        let ending = self.engine.solve(problem, point, witness, tally);
        let v = if point.support.is_empty() { &target.entries } else { witness.y() };
        let u = &mut self.storage.step;
        memory::assign(u, v.iter().copied())?;
        whitened.to_u(scaled.team().isa, u);
        scaled.clamp_into(u, &mut answer.x)?;
        answer.multipliers.clear();
        for (k, weight) in point.entries() {
            let side = planes.sides[k];
            let lambda = side.sign * planes.normals.caller_weight(k, weight, 1.0);
            match side.unknown.checked_sub(u.len()) {
                None => answer.x[side.unknown] = side.value(scaled).0,
                Some(i) => answer.multipliers.push(i, DoubleDouble::from(lambda))?,
            }
        }
        scaled.set_residual(answer)?;
        ending
    }

    /// One Newton step for what is left of the gradient, and for the errors of the basis's rows. It
    /// corrects the witness, as computing that afresh would lose a small residual. Returns the length
    /// of the step in v.
    fn refine(&mut self, answer: &mut Answer) -> Result<f64, Halt> {
        let Self { scaled, whitened, planes, .. } = *self;
        let Answer { x, multipliers, witness, rest, .. } = answer;
        let Dual { target, point, .. } = self.dual;
        let team = scaled.team();
        let n = x.len();
        let step = &mut self.storage.step;
        memory::resize(step, multipliers.rows.len(), 0.0)?;
        scaled.normals().price(team, Columns::Listed(&multipliers.rows), x, step);
        let mut values = step.iter();
        for &k in &point.support {
            let side = planes.sides[k];
            let goal = side.value(scaled).0;
            let value = if side.unknown < n { &goal } else { values.next().unwrap_or(&goal) };
            target.costs[k] = planes.normals.over_length(k, side.sign * (goal - value));
            // A bound in the basis takes up its entry, which would only blur the others.
            rest.get_mut(side.unknown).into_iter().for_each(|entry| *entry = 0.0);
        }
        whitened.to_v(team.isa, rest.iter().copied(), &[], step)?;
        let source = planes.source(scaled.context());
        let problem = UnitForm::new(Form::Polyhedron, source, target, DEFAULT_TOLERANCE);
        let changes = self.engine.project_on_basis(&problem, point, step)?;
        let length = team.isa.norm(step);
        whitened.to_u(team.isa, step);

        let mut places = 0..multipliers.rows.len();
        for (&k, &change) in point.support.iter().zip(changes) {
            let side = planes.sides[k];
            if side.unknown < n {
                step[side.unknown] = 0.0;
            } else if let Some(place) = places.next() {
                let change = side.sign * planes.normals.caller_weight(k, change, 1.0);
                let lambda = multipliers.values.get(place).plus(change).normalized();
                let is_allowed = side.sign * lambda.head > 0.0 || side.value(scaled).1;
                multipliers.values.set(place, if is_allowed { lambda } else { Default::default() });
            }
        }
        for ((u, change), &(lower, upper)) in x.iter_mut().zip(&*step).zip(scaled.bounds) {
            *u = (*u + change).max(lower).min(upper);
        }
        scaled.subtract_image(step, witness.y_mut())?;
        Ok(length)
    }
}
