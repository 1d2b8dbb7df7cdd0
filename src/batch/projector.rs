//! One target from start to finish: into the engine's units, solved, certified, and back.

use crate::certificate::{Certificate, DEFAULT_TOLERANCE};
use crate::engine::{Tally, Workspace};
use crate::generators::Source;
use crate::problem::{Point, Problem, Target};
use crate::sets::{Prepared, Shape, Truncation};
use crate::threads::{Context, Halt};
use crate::{Error, Info, Status, memory};

/// What all targets of one call have in common.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub set: &'a Prepared<'a>,
    pub free: &'a [bool],
    pub tolerance: f64,
    /// The limit on additions, and those that phase 1 has made.
    pub tally: Tally,
    /// Present for the two-phase method.
    pub truncation: Option<&'a Truncation<'a>>,
}

/// The input and the outputs for one target.
pub(crate) struct Task<'a> {
    pub index: usize,
    pub b: &'a [f64],
    pub start: &'a [f64],
    pub z: &'a mut [f64],
    pub weights: Option<&'a mut [f64]>,
}

/// One thread's storage for projecting targets.
#[derive(Default)]
pub(crate) struct Projector {
    target: Target,
    workspace: Workspace,
}

/// How one target's solve ended.
struct Outcome {
    halt: Option<Halt>,
    certificate: Certificate,
    tally: Tally,
    rho: f64,
}

impl Projector {
    /// Writes the task's outputs, unless it fails.
    pub fn project(
        &mut self,
        context: &Context<'_>,
        plan: &Plan<'_>,
        task: Task<'_>,
    ) -> Result<Info, Error> {
        let (Self { target, workspace }, Task { index, b, start, z, weights }) = (self, task);
        let (shape, generators, tolerance) =
            (plan.set.shape(), &plan.set.generators, plan.tolerance);
        target.set(&context.team, generators, b)?;
        let source = Source { context, generators, shared_gram: plan.set.gram.as_ref() };
        let problem = Problem {
            source,
            target,
            free: plan.free,
            tolerance,
            lenient: tolerance > DEFAULT_TOLERANCE,
            provisional: false,
        };
        read_start(shape, &problem, start, &mut workspace.point)?;
        context.enter(index, shape.phase());

        let attempt = if context.is_cancelled() { skip } else { solve };
        let Outcome { halt, certificate, tally, rho } = attempt(problem, plan, workspace)?;

        let point = &mut workspace.point;
        let in_range = shape.write(&problem, point, z, weights);
        // A target that the set reaches to rounding is returned exactly.
        let reached = certificate.holds && workspace.witness.is_zero();
        if reached {
            z.copy_from_slice(b);
        }
        let certified = certificate.holds && context.team.isa.largest_magnitude(z).is_finite();
        let first_phase = if shape.phase() == 1 { tally.additions } else { plan.tally.additions };
        Ok(Info {
            status: match halt {
                _ if certified && in_range => Status::Optimal,
                _ if certified => Status::WeightsOutOfRange,
                Some(Halt::Interrupted) => Status::Interrupted,
                Some(Halt::IterationLimit) => Status::IterationLimit,
                _ => Status::NotCertified,
            },
            distance: if reached { 0.0 } else { certificate.distance * target.unit },
            violation: certificate.violation,
            support: point.support.len(),
            iterations: tally.additions,
            phase_iterations: [first_phase, tally.additions - first_phase],
            deletions: tally.deletions,
            rho,
        })
    }
}

/// Runs the plan's method and, while the certificate fails, what else might earn it.
fn solve(
    problem: Problem<'_>,
    plan: &Plan<'_>,
    workspace: &mut Workspace,
) -> Result<Outcome, Error> {
    let check = |workspace: &mut Workspace, ending: Result<(), Halt>| {
        if let Err(Halt::Failed(error)) = ending {
            return Err(error);
        }
        let Workspace { point, witness, scratch, .. } = workspace;
        Ok((ending.err(), Certificate::check(&problem, point, witness, scratch)?))
    };
    let (mut tally, mut rho) = (plan.tally, f64::INFINITY);
    let ending = match plan.truncation {
        Some(truncation) => truncation.project(problem, workspace, &mut tally, &mut rho),
        None => workspace.solve(problem, &mut tally),
    };
    let (mut halt, mut certificate) = check(workspace, ending)?;
    if plan.truncation.is_some() && halt.is_none() && !certificate.holds {
        // The last enlargement of rho is to infinity.
        rho = f64::INFINITY;
        let ending = workspace.solve(problem, &mut tally);
        (halt, certificate) = check(workspace, ending)?;
    }
    if halt.is_none() && !certificate.holds {
        // Columns that violate only by the rounding of the data can lead to a basis too
        // ill-conditioned to certify. Start again and leave them out.
        let first = std::mem::take(&mut workspace.point);
        let ending = workspace.solve(Problem { lenient: true, ..problem }, &mut tally);
        let second;
        (halt, second) = check(workspace, ending)?;
        if second.holds || second.distance < certificate.distance {
            certificate = second;
        } else {
            workspace.point = first;
        }
    }
    Ok(Outcome { halt, certificate, tally, rho })
}

/// A feasible point for a target that a cancelled call has not begun, without a pass over A.
fn skip(
    problem: Problem<'_>,
    plan: &Plan<'_>,
    workspace: &mut Workspace,
) -> Result<Outcome, Error> {
    let Workspace { point, scratch: residual, .. } = workspace;
    let vertex = problem.generators().lifts().map(|lifts| (0, problem.target.level / lifts[0]));
    point.assign(vertex.into_iter())?;
    memory::resize(residual, problem.generators().rows(), 0.0)?;
    problem.residual(point, residual);
    let distance = problem.team().isa.norm(&residual[..problem.generators().dimension()]);
    let certificate = Certificate { distance, violation: f64::NAN, holds: false };
    Ok(Outcome {
        halt: Some(Halt::Interrupted),
        certificate,
        tally: plan.tally,
        rho: f64::INFINITY,
    })
}

/// The caller's starting weights in the engine's units. The engine sorts out the unusable ones.
fn read_start(
    shape: &dyn Shape,
    problem: &Problem<'_>,
    start: &[f64],
    point: &mut Point,
) -> Result<(), Error> {
    point.clear();
    let count = start.iter().filter(|&&weight| weight != 0.0).count();
    memory::reserve(&mut point.support, count)?;
    point.support.extend((0..start.len()).filter(|&j| start[j] != 0.0));
    let weight = |&j: &usize| shape.engine_weight(problem, j, start[j]);
    memory::assign(&mut point.weights, point.support.iter().map(weight))
}
