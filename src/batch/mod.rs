//! One call: its input checked, and its targets spread over threads.

mod checks;
mod projector;

use std::sync::{Mutex, OnceLock, PoisonError};

use nalgebra::DMatrixView;

use crate::certificate::DEFAULT_TOLERANCE;
use crate::engine::Tally;
use crate::sets::{Kind, Outputs, Prepared, Truncation};
use crate::threads::Context;
use crate::threads::Team;
use crate::types::column_of;
use crate::{Error, Info, Method, Options};
use checks::{PerTarget, check_targets};
use projector::{Plan, Projector, Task};

/// Targets handed to a thread at a time, when there are plenty.
const SHARE: usize = 16;

/// The targets of a call, one in each column, and where their results go.
pub(crate) struct Batch<'a, Reports> {
    pub targets: DMatrixView<'a, f64>,
    pub z: &'a mut [f64],
    pub weights: Option<&'a mut [f64]>,
    /// For each target, a function that receives its facts.
    pub reports: Reports,
}

impl<Reports, Report> Batch<'_, Reports>
where
    Reports: Iterator<Item = Report> + Send,
    Report: FnOnce(Info) + Send,
{
    /// Projects every target on `set`. Nothing is written unless all of the input is valid.
    pub fn run(
        self,
        set: &Prepared<'_>,
        context: &Context<'_>,
        options: &Options<'_>,
    ) -> Result<(), Error> {
        let Self { targets, mut z, mut weights, reports } = self;
        let generators = &set.generators;
        let (n, m, count) = (generators.dimension(), generators.count(), targets.ncols());
        if matches!(set.kind, Kind::Polyhedron(_)) && targets.nrows() != n {
            return Err(Error::PointLength { expected: n, found: targets.nrows() });
        }
        check_targets(n, &targets)?;
        let per_target = &PerTarget::new(options, m, count)?;
        per_target.check_against(set, options)?;
        // Between two bounds, every column may have to cross from one to the other.
        let crossings = if per_target.distinct_limits() > 0 { 100 * m } else { 0 };
        let limit = options.max_iterations.unwrap_or(1000 * (n.min(m) + 10) + crossings);
        let mut tally = Tally { additions: 0, deletions: 0, limit };
        let mut truncation = None;
        if options.method == Method::TwoPhase
            && matches!(set.kind, Kind::Cone)
            && (0..count).any(|k| per_target.limits(k).are_conic())
        {
            truncation = Some(Truncation::find(context, generators, &mut tally)?);
        }
        let plan = Plan {
            set,
            tolerance: options.tolerance.unwrap_or(DEFAULT_TOLERANCE),
            tally,
            truncation: truncation.as_ref(),
        };

        let targets = &targets;
        let tasks = reports.take(count).enumerate().map(move |(index, report)| {
            let z = z.split_off_mut(..n).unwrap_or_default();
            let weights = weights.as_mut().and_then(|weights| weights.split_off_mut(..m));
            let outputs = Outputs {
                b: column_of(targets, index),
                limits: per_target.limits(index),
                z,
                weights,
            };
            (Task { index, start: per_target.start(index), outputs }, report)
        });
        let (queue, failure) = (Mutex::new(tasks), OnceLock::new());
        // A target takes some twenty passes over the matrix, and never less than a microsecond.
        let work = count.saturating_mul(20 * m * generators.column_cost() + 5000);
        let threads = if count > 1 { context.team.threads_for(work) } else { 1 };
        let share = if count >= 16 * SHARE * threads { SHARE } else { 1 };
        let drain = |context: &Context<'_>| {
            let mut projector = Projector::default();
            while failure.get().is_none() {
                let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
                let taken: [_; SHARE] =
                    std::array::from_fn(|k| if k < share { queue.next() } else { None });
                drop(queue);
                if taken[0].is_none() {
                    break;
                }
                for (task, report) in taken.into_iter().flatten() {
                    match projector.project(context, &plan, task) {
                        Ok(info) => report(info),
                        Err(error) => drop(failure.set(error)),
                    }
                }
            }
        };
        if threads > 1 && count >= threads {
            let cancelled = context.cancelled;
            let helper = || drain(&Context::new(Team::new(Some(1)), None, cancelled));
            let own = context.alone();
            context.team.alongside(&helper, || drain(&own), || _ = own.poll());
        } else {
            drain(context);
        }
        failure.into_inner().map_or(Ok(()), Err)
    }
}
