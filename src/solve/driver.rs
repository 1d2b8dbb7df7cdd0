//! One target from start to finish: posed, tried on one route after another, certified and written.
//!
//! This is the only place that turns from one way to another:
//!
//! | When | Then |
//! |---|---|
//! | a route would exceed its budget | it *gives way* to the next, and comes again after the others |
//! | its answer is not certified | the next has a *second try*, and the better answer is kept |
//! | its x may have *drifted* far along an optimal face | the same |
//! | it passes narrowly, in units that are partly a guess | the same |
//! | its x is far smaller than the size that the target was posed with | all begins again at a *smaller size* |
//! | a resumed solve under linear rows reaches its limit | the proximal route is its *last step* |
//! | nothing is certified | the *start* or the origin is returned, if that is better |

use super::plan::Plan;
use super::{resume, write};
use crate::certificate::{Certificate, Claim, Scratch};
use crate::kernels::DoubleDouble;
use crate::problem::{Answer, Kind, Outputs, Posed, Scaled, Task, TaskData};
use crate::routes::{Attempt, Proximal, Route, Tally, Workspace};
use crate::runtime::threads::{Context, Halt};
use crate::{Error, Info, Status};

/// An answer with this violation is on nearly the right face, and is the next route's start.
const NEAR: f64 = 1e-6;
/// An x of this many times the size of the data may have drifted.
const FAR_OUT: f64 = 100.0;
/// An answer passes narrowly if its violation is over this share of the tolerance.
const NARROW: f64 = 1.0 / 16.0;

/// How the work on one target has ended.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// The route that gave the answer, and what it claimed.
    pub route: &'static str,
    pub claim: Claim,
    pub certificate: Certificate,
    /// Why the last route stopped, if it did.
    pub halt: Option<Halt>,
}

impl Outcome {
    const NONE: Self = Self {
        route: Info::PENDING.route,
        claim: Claim::Optimal,
        certificate: Certificate::NONE,
        halt: None,
    };
}

/// One thread's storage.
#[derive(Default)]
pub(super) struct Driver {
    data: TaskData,
    storage: DriverStorage,
}

#[derive(Default)]
struct DriverStorage {
    workspace: Workspace,
    scratch: Scratch,
    /// The best answer so far, and the one that a route is working on.
    best: Answer,
    trial: Answer,
}

impl Driver {
    pub fn workspace(&mut self) -> &mut Workspace {
        &mut self.storage.workspace
    }

    /// Solves target number `index` from the `start`, and writes its `outputs` unless it fails.
    pub fn solve(
        &mut self,
        context: &Context<'_>,
        plan: &Plan<'_>,
        index: usize,
        start: &[f64],
        outputs: Outputs<'_>,
    ) -> Result<Info, Error> {
        let Self { data, storage } = self;
        context.enter(index, plan.job.problem.layout().kind.phase());
        if !plan.is_convex {
            return Ok(write::nothing(Status::NotConvex, outputs));
        }
        let Outputs { b, limits, .. } = outputs;
        let mut task = Task { b, limits, tolerance: plan.tolerance, size_limit: f64::INFINITY };
        let mut tally = plan.tally;
        // Each turn lowers the size by a factor of 64 or more, but never below the smallest of the data.
        loop {
            let posed = Posed::new(context, plan.job.problem, plan.job.gram, task, data)?;
            let outcome = Outcome::NONE;
            let mut search =
                Search { plan, posed, start, storage, tally, outcome, is_truncated: false };
            search.run(context)?;
            match search.smaller_size() {
                Some(size) => task.size_limit = size,
                None => return Ok(search.write(outputs)),
            }
            tally = Tally { limit: plan.tally.limit, ..search.tally };
        }
    }
}

/// The search for one target's answer.
struct Search<'a> {
    plan: &'a Plan<'a>,
    posed: Posed<'a>,
    start: &'a [f64],
    storage: &'a mut DriverStorage,
    tally: Tally,
    /// That of the best answer.
    outcome: Outcome,
    /// Whether the last route has solved Algorithm 1's polytope in place of the cone.
    is_truncated: bool,
}

impl Search<'_> {
    fn run(&mut self, context: &Context<'_>) -> Result<(), Error> {
        // The last target's best answer has the storage that the first route needs.
        std::mem::swap(&mut self.storage.best, &mut self.storage.trial);
        self.storage.best.rho = f64::INFINITY;
        if self.finds_contradiction()? {
            return Ok(());
        }
        if context.is_cancelled() {
            self.outcome.halt = Some(Halt::Interrupted);
        } else {
            self.try_routes()?;
        }
        if !self.outcome.certificate.holds {
            let may_step = self.outcome.halt == Some(Halt::IterationLimit) && self.tally.limit > 0;
            let DriverStorage { best, trial, scratch, .. } = self.storage;
            let fallback = resume::Fallback { start: self.start, may_step, spare: trial, scratch };
            fallback.apply(&self.posed, best, &mut self.outcome.certificate)?;
        }
        Ok(())
    }

    /// The size to pose the target with again, if the answer shows that its own was a poor guess.
    fn smaller_size(&self) -> Option<f64> {
        match self.posed {
            Posed::Constrained(scaled) if self.outcome.claim != Claim::Empty => {
                let is_stopped = self.outcome.halt.is_some() && !self.outcome.certificate.holds;
                scaled.smaller_size(&self.storage.best.x).filter(|_| !is_stopped)
            }
            _ => None,
        }
    }

    fn write(self, outputs: Outputs<'_>) -> Info {
        let Self { plan, posed, storage, tally, outcome, .. } = self;
        let first_phase = match plan.job.problem.layout().kind {
            Kind::Hull => tally.additions,
            _ => plan.tally.additions,
        };
        let info = Info {
            violation: outcome.certificate.violation,
            iterations: tally.additions,
            phase_iterations: [first_phase, tally.additions - first_phase],
            deletions: tally.deletions,
            rho: storage.best.rho,
            route: outcome.route,
            ..Info::PENDING
        };
        write::answer(&posed, &mut storage.best, outcome, outputs, info)
    }

    /// A row of zeros that no x meets is a proof by itself.
    fn finds_contradiction(&mut self) -> Result<bool, Error> {
        let Posed::Constrained(scaled) = &self.posed else { return Ok(false) };
        let Some((row, sign)) = scaled.contradiction()? else { return Ok(false) };
        let proof = &mut self.storage.best;
        proof.clear();
        proof.rest.clear();
        proof.multipliers.push(row, DoubleDouble::from(sign))?;
        self.outcome.claim = Claim::Empty;
        self.outcome.certificate = Certificate { violation: 0.0, holds: true, ..Certificate::NONE };
        Ok(true)
    }

    fn try_routes(&mut self) -> Result<(), Error> {
        // Under linear rows, a route's progress does not fit into the weights that a caller gets
        // back. A solve that goes on from those would begin the same work again for ever.
        let is_resumed = matches!(self.posed, Posed::Constrained(_))
            && !self.start.is_empty()
            && self.tally.limit > 0;
        self.tally.limit -= usize::from(is_resumed);
        let mut queue = self.plan.queue;
        self.posed.read_start(self.start, &mut self.storage.trial)?;
        while let Some((route, budget)) = queue.next() {
            if !self.attempt(route, budget)? {
                queue.give_way();
                continue;
            }
            if self.outcome.certificate.is_final() || self.outcome.halt.is_some() {
                break;
            }
            queue.fail();
            self.choose_next_start()?;
        }
        if is_resumed && self.outcome.halt == Some(Halt::IterationLimit) {
            let counted = self.tally;
            self.tally.limit = usize::MAX;
            self.storage.trial.clear();
            self.attempt(&Proximal::Held, f64::INFINITY)?;
            let additions = (counted.additions + 1).min(self.plan.tally.limit);
            self.tally = Tally { additions, ..counted };
        }
        Ok(())
    }

    /// Runs a `route` on the trial answer, and keeps that if it is the best. Returns false if the
    /// route has given way.
    fn attempt(&mut self, route: &dyn Route, budget: f64) -> Result<bool, Error> {
        let Self { plan, posed, tally, outcome, .. } = self;
        let DriverStorage { workspace, scratch, best, trial } = self.storage;
        trial.rho = f64::INFINITY;
        let attempt = Attempt { job: &plan.job, posed: *posed, budget, tally, workspace };
        let ending = route.solve(attempt, trial);
        match (ending, &*posed) {
            (Err(Halt::Failed(error)), _) => return Err(error),
            (Err(Halt::OverBudget), _) => return Ok(false),
            (Err(_), Posed::Constrained(scaled)) => scaled.complete(trial)?,
            _ => {}
        }
        let claim = ending.unwrap_or(Claim::Optimal);
        let check = || Certificate::check(posed, claim, trial, scratch);
        let mut certificate = workspace.checked.take().map_or_else(check, Ok)?;
        if let (Posed::Constrained(scaled), Claim::Optimal) = (&*posed, claim) {
            let may_drift = route.may_drift(&plan.job);
            // An exact fit passes without multipliers, and so perhaps without having been refined.
            let is_exact_fit = scaled.problem.fit().is_some() && trial.witness.is_zero();
            certificate.is_doubtful |= (may_drift && is_far_out(scaled, trial))
                || ((may_drift || is_exact_fit) && leans_on_a_guess(scaled, &certificate));
        }
        outcome.halt = ending.err();
        self.is_truncated = trial.rho.is_finite();
        let is_first = outcome.route == Outcome::NONE.route;
        let is_usable = certificate.holds || claim == Claim::Optimal;
        if is_usable && (is_first || certificate.is_better_than(&outcome.certificate)) {
            *outcome =
                Outcome { route: route.name(&plan.job).name(), claim, certificate, ..*outcome };
            std::mem::swap(best, trial);
        }
        Ok(true)
    }

    /// Algorithm 1's polytope gets its last enlargement, and a point on nearly the right face is
    /// refined. Otherwise the next route starts afresh, as rounding may have led to huge entries.
    fn choose_next_start(&mut self) -> Result<(), Error> {
        let DriverStorage { best, trial, .. } = self.storage;
        let goes_on = match self.posed {
            Posed::Weighted(..) => self.is_truncated,
            Posed::Constrained(_) => {
                let Outcome { claim, certificate, .. } = self.outcome;
                // A point that is refused within the tolerance is on the wrong face.
                let is_near = (self.plan.tolerance..=NEAR).contains(&certificate.violation);
                claim == Claim::Optimal && !certificate.is_doubtful && is_near
            }
        };
        trial.clear();
        if goes_on { trial.go_on_from(best) } else { Ok(()) }
    }
}

/// Whether the `answer` lies far beyond the data, in a problem that may have many optima.
fn is_far_out(scaled: &Scaled<'_>, answer: &Answer) -> bool {
    let limit = |size: f64| if size > 0.0 { FAR_OUT * scaled.size } else { 0.0 };
    !scaled.problem.is_projection()
        && answer.x.iter().zip(scaled.sizes).any(|(u, &size)| u.abs() > limit(size))
}

/// Whether an answer passes narrowly, though some unknown has no data. Its unit is then a guess, and so
/// is the floor that may have let the answer pass.
fn leans_on_a_guess(scaled: &Scaled<'_>, certificate: &Certificate) -> bool {
    certificate.holds
        && certificate.violation > NARROW * scaled.term_tolerance()
        && (0..scaled.bounds.len()).any(|j| scaled.problem.length(j) == 0.0)
}
