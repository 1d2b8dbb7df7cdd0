//! One target from start to finish: into the engine's units, solved, certified, and back.

use crate::certificate::{Certificate, DEFAULT_TOLERANCE, proves_emptiness};
use crate::engine::{Tally, Workspace, meet_level, takes_sparse_route};
use crate::generators::Source;
use crate::problem::{Bounds, Point, Problem, Target};
use crate::sets::{Outputs, Prepared, Shape, Truncation, Written};
use crate::threads::{Context, Halt};
use crate::{Error, Info, Status, memory};

/// What all targets of one call have in common.
pub(super) struct Plan<'a> {
    pub set: &'a Prepared<'a>,
    pub tolerance: f64,
    /// The limit on additions, and those that phase 1 has made.
    pub tally: Tally,
    /// Present for the two-phase method.
    pub truncation: Option<Truncation<'a>>,
}

/// The input and the outputs for one target.
pub(super) struct Task<'a> {
    pub index: usize,
    pub start: &'a [f64],
    pub outputs: Outputs<'a>,
}

/// One thread's storage for projecting targets.
#[derive(Default)]
pub(super) struct Projector {
    target: Target,
    bounds: Bounds,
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
        let (Self { target, bounds, workspace }, Task { index, start, outputs }) = (self, task);
        let (shape, generators) = (plan.set.shape(), &plan.set.generators);
        if let Some((row, sign)) = plan.set.contradiction() {
            return Ok(write_contradiction(row, sign, outputs));
        }
        shape.pose(&context.team, generators, outputs.b, outputs.limits, target, bounds)?;
        let source = Source { context, generators, shared_gram: plan.set.gram.as_ref() };
        let lenient = plan.tolerance > DEFAULT_TOLERANCE;
        let problem = Problem { bounds, lenient, ..Problem::new(source, target, plan.tolerance) };
        read_start(shape, &problem, start, &mut workspace.point)?;
        context.enter(index, shape.phase());

        let attempt = if context.is_cancelled() { skip } else { solve };
        let Outcome { halt, certificate, tally, rho } = attempt(problem, plan, workspace)?;

        let Outputs { b, limits, z, weights } = outputs;
        let (point, y) = (&mut workspace.point, workspace.witness.y());
        let Written { support, in_range } =
            shape.write(&problem, point, y, Outputs { b, limits, z, weights });
        let is_empty = halt == Some(Halt::Unbounded) && certificate.holds;
        // A target that the set reaches to rounding is returned exactly.
        let reached = certificate.holds && workspace.witness.is_zero() && !problem.has_costs();
        if reached && !z.is_empty() {
            z.copy_from_slice(b);
        }
        let distance = if reached { 0.0 } else { certificate.distance * target.unit };
        let certified = certificate.holds && context.team.isa.largest_magnitude(z).is_finite();
        if is_empty {
            z.fill(f64::NAN);
        }
        let first_phase = if shape.phase() == 1 { tally.additions } else { plan.tally.additions };
        Ok(Info {
            status: match halt {
                _ if is_empty => Status::Empty,
                _ if certified && in_range => Status::Optimal,
                _ if certified => Status::WeightsOutOfRange,
                Some(Halt::Interrupted) => Status::Interrupted,
                Some(Halt::IterationLimit) => Status::IterationLimit,
                _ => Status::NotCertified,
            },
            distance,
            violation: certificate.violation,
            support,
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
        let Workspace { point, witness, scratch, .. } = workspace;
        let certificate = match ending {
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Unbounded) => {
                let proof = proves_emptiness(&problem, point, scratch)?;
                Certificate {
                    distance: f64::NAN,
                    violation: proof.unwrap_or(f64::NAN),
                    holds: proof.is_some(),
                }
            }
            _ => Certificate::check(&problem, point, witness, scratch)?,
        };
        Ok((ending.err(), certificate))
    };
    let (mut tally, mut rho) = (plan.tally, f64::INFINITY);
    // On a sparse basis, weights as large as rho can cancel, and their rounding would bury light rows.
    let is_harmful =
        || problem.has_light_rows() && takes_sparse_route(problem.generators(), &tally);
    let truncation =
        plan.truncation.as_ref().filter(|_| problem.bounds.are_conic() && !is_harmful());
    let ending = match truncation {
        Some(truncation) => truncation.project(problem, workspace, &mut tally, &mut rho),
        None => workspace.solve(problem, &mut tally),
    };
    let (mut halt, mut certificate) = check(workspace, ending)?;
    if truncation.is_some() && halt.is_none() && !certificate.holds {
        // The last enlargement of rho is to infinity.
        rho = f64::INFINITY;
        let ending = workspace.solve(problem, &mut tally);
        (halt, certificate) = check(workspace, ending)?;
    }
    if halt.is_none_or(|halt| halt == Halt::Unbounded) && !certificate.holds {
        // Columns that violate only by the rounding of the data can lead to a basis too
        // ill-conditioned to certify. Start again and leave them out.
        let first = (std::mem::take(&mut workspace.point), std::mem::take(&mut workspace.witness));
        let ending = workspace.solve(Problem { lenient: true, ..problem }, &mut tally);
        let second;
        (halt, second) = check(workspace, ending)?;
        // A polyhedron's points are not feasible until the end, so the nearer is not the better.
        let merit = |it: &Certificate| if problem.has_costs() { it.violation } else { it.distance };
        if second.holds || merit(&second) < merit(&certificate) || certificate.distance.is_nan() {
            certificate = second;
        } else {
            (workspace.point, workspace.witness) = first;
        }
    }
    Ok(Outcome { halt, certificate, tally, rho })
}

/// A point for a target that a cancelled call has not begun, as a rule without a pass over A.
fn skip(
    problem: Problem<'_>,
    plan: &Plan<'_>,
    workspace: &mut Workspace,
) -> Result<Outcome, Error> {
    let (Workspace { point, witness, .. }, generators) = (workspace, problem.generators());
    point.held.reset(problem.bounds, generators.count())?;
    let vertex = generators.lifts().filter(|_| problem.bounds.are_default()).map(|_| (0, 1.0));
    point.assign(vertex.into_iter())?;
    witness.reset(&problem)?;
    meet_level(&problem, point, witness)?;
    problem.residual(point, witness.y_mut());
    let certificate =
        Certificate { distance: problem.distance(witness.y()), violation: f64::NAN, holds: false };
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
    let weight =
        |&j: &usize| shape.engine_weight(problem.generators(), problem.target, j, start[j]);
    memory::assign(&mut point.weights, point.support.iter().map(weight))
}

/// The proof that a polyhedron is empty because of one row of zeros.
fn write_contradiction(row: usize, sign: f64, outputs: Outputs<'_>) -> Info {
    outputs.z.fill(f64::NAN);
    if let Some(multipliers) = outputs.weights {
        multipliers.fill(0.0);
        multipliers[row] = sign;
    }
    Info { status: Status::Empty, violation: 0.0, support: 1, rho: f64::INFINITY, ..Info::PENDING }
}
