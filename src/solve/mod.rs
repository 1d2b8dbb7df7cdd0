//! One call: its input checked, its targets spread over threads, and each given to the `driver`.
//!
//! Three passes come before that. `direct` settles what it can on the simplest sets, `constrained` finds
//! out whether a fit is really a cone or a hull, and `few_columns` works on whole blocks of targets.

mod chunk;
mod constrained;
mod direct;
mod driver;
mod few_columns;
mod finite;
mod minimised;
mod pages;
mod plan;
mod program;
mod resume;
mod reusable;
mod simple_rows;
mod spread;
mod write;

pub(crate) use chunk::{Chunk, Facts};
pub(crate) use constrained::minimise;
pub(crate) use minimised::{Minimised, Wanted};
pub(crate) use pages::Pages;
pub(crate) use program::{Program, ReusableProgram};
pub(crate) use reusable::Reusable;

use std::ops::Range;

use nalgebra::DMatrixView;

use crate::problem::{Layout, Limits, PerTarget, Prepared, Problem};
use crate::routes::{Given, Job, Shared};
use crate::runtime::threads::Context;
use crate::types::{DEFAULT_TOLERANCE, column_of};
use crate::{Error, Method, NonFinite, Options, Status};
use chunk::graver;
use driver::Driver;
use few_columns::{solve_many, solve_on_hessian, solve_tall};
use finite::{check_finite, is_finite};
use plan::{Plan, Settings};
use spread::spread;

/// What the targets are projected on.
#[derive(Clone, Copy)]
pub(crate) enum Onto<'a> {
    Prepared(&'a Reusable<'a>),
    /// A problem for one target alone.
    Fresh(Problem<'a, 'a>),
    Pages(Pages<'a>),
}

impl<'a> Onto<'a> {
    pub fn layout(&self) -> Layout<'a> {
        match self {
            Self::Prepared(it) => it.problem.layout(),
            Self::Fresh(problem) => problem.layout(),
            Self::Pages(pages) => pages.layout(),
        }
    }
}

/// Projects each column of `targets`, and returns the status that speaks for all. Nothing is
/// written unless all of the input is valid.
pub(crate) fn run(
    context: &Context<'_>,
    onto: Onto<'_>,
    targets: DMatrixView<'_, f64>,
    options: &Options<'_>,
    mut outputs: Chunk<'_>,
) -> Result<Status, Error> {
    if let (Onto::Pages(pages), 1) = (onto, targets.ncols()) {
        return run(context, Onto::Fresh(pages.get(0)), targets, options, outputs);
    }
    let mut call = Call::new(onto.layout(), targets, options)?;
    match onto {
        Onto::Prepared(it) => call.again(context, it, outputs),
        Onto::Fresh(problem) => match solve_tall(context, problem, &call, options, &mut outputs)? {
            Some(status) => Ok(status),
            None => call.once(context, &Prepared::new(&context.team, problem)?, outputs),
        },
        Onto::Pages(pages) => pages.run(context, &call, outputs),
    }
}

/// What the threads of one call share: the targets, and the options once they are checked.
struct Call<'a> {
    targets: DMatrixView<'a, f64>,
    per_target: PerTarget<'a>,
    /// The number of weights that are written for each target.
    m: usize,
    settings: Settings,
    skips: bool,
    /// Empty, or whether `direct` has written the answer for each target.
    settled: Vec<bool>,
}

impl<'a> Call<'a> {
    fn new(
        layout: Layout<'_>,
        targets: DMatrixView<'a, f64>,
        options: &Options<'a>,
    ) -> Result<Self, Error> {
        let per_target = PerTarget::new(layout, &targets, options)?;
        let columns = layout.weights().max(layout.h.len());
        // Between two bounds, every column may have to cross from one to the other.
        let crossings = match layout.has_linear_rows() {
            true => columns.saturating_add(layout.unknowns.saturating_mul(10)),
            false => columns * usize::from(per_target.distinct_limits() > 0),
        };
        let usual_limit = (layout.dimension.min(columns) + 10)
            .saturating_mul(1000)
            .saturating_add(crossings.saturating_mul(100));
        let settings = Settings {
            tolerance: options.tolerance.unwrap_or(DEFAULT_TOLERANCE),
            limit: options.max_iterations.unwrap_or(usual_limit),
            two_phase: options.method == Method::TwoPhase,
            forced_route: options.route,
        };
        let skips = options.nonfinite == NonFinite::Skip;
        Ok(Self { targets, per_target, m: layout.weights(), settings, skips, settled: Vec::new() })
    }

    #[inline(always)]
    fn target(&self, index: usize) -> &[f64] {
        column_of(&self.targets, index)
    }

    /// Fails on the first NaN or Inf in the targets from number `first` on.
    fn check_targets_from(&self, context: &Context<'_>, first: usize) -> Result<(), Error> {
        if self.targets.ncols() == first + 1 && is_finite(self.target(first)) {
            return Ok(());
        }
        check_finite(&context.team, &self.targets.columns(first, self.targets.ncols() - first))
            .map_err(|(row, column)| Error::NonFiniteTarget { row, column: first + column })
    }

    /// For a `problem` that no other call will use.
    fn once(
        &mut self,
        context: &Context<'_>,
        problem: &Prepared<'_>,
        outputs: Chunk<'_>,
    ) -> Result<Status, Error> {
        let shared = match self.targets.ncols() {
            0 | 1 => Shared::default(),
            _ => Shared::for_many_targets(context, problem, false)?,
        };
        self.on_one_problem(context, problem, &shared, &mut Driver::default(), outputs)
    }

    /// For a problem that other calls use too.
    fn again(
        &mut self,
        context: &Context<'_>,
        reusable: &Reusable<'_>,
        outputs: Chunk<'_>,
    ) -> Result<Status, Error> {
        reusable.with_storage(|driver| {
            self.on_one_problem(context, &reusable.problem, &reusable.shared, driver, outputs)
        })
    }

    fn on_one_problem(
        &mut self,
        context: &Context<'_>,
        problem: &Prepared<'_>,
        shared: &Shared,
        driver: &mut Driver,
        mut outputs: Chunk<'_>,
    ) -> Result<Status, Error> {
        if self.may_solve_directly()
            && let Some(given) = Given::of(problem)
            && let Some(direct) = shared.as_given(&context.team, given)?
            && self.solve_directly(context, given, direct, driver.workspace(), &mut outputs)?
        {
            return Ok(Status::Optimal);
        }
        let plan = self.plan(context, problem, shared, outputs.targets.clone())?;
        if let Some(status) = solve_many(context, self, &plan, &mut outputs)? {
            return Ok(status);
        }
        if !self.skips {
            self.check_targets_from(context, 0)?;
        }
        if let Some(status) = solve_on_hessian(context, self, &plan, &mut outputs)? {
            return Ok(status);
        }
        if outputs.targets.len() == 1 {
            return self.solve(context, driver, &plan, 0, self.per_target.start(0), &mut outputs);
        }
        let generators = problem.generators();
        let columns = generators.count() + problem.constrained().map_or(0, |it| it.unknowns());
        let grain = self.grain(columns * generators.column_cost());
        spread(context, &mut outputs, grain, |context, driver, mut chunk| {
            let mut status = Status::Optimal;
            for index in chunk.targets.clone().filter(|&k| self.settled.get(k) != Some(&true)) {
                let start = self.per_target.start(index);
                let own = self.solve(context, driver, &plan, index, start, &mut chunk)?;
                status = graver(status, own);
            }
            Ok(status)
        })
    }

    /// How many targets a thread takes at a time, and the work for each, on a matrix that takes
    /// `pass` multiply-adds to read. A target needs some twenty passes, and never less than a
    /// microsecond.
    fn grain(&self, pass: usize) -> (usize, usize) {
        (
            if self.targets.ncols() >= 512 { 16 } else { 1 },
            pass.saturating_mul(20).saturating_add(5000),
        )
    }

    /// For the targets with these `indices`. Algorithm 1 needs bounds that are zero or infinite.
    fn plan<'s>(
        &'s self,
        context: &Context<'_>,
        problem: &'s Prepared<'s>,
        shared: &'s Shared,
        indices: Range<usize>,
    ) -> Result<Plan<'s>, Error> {
        let per_target = &self.per_target;
        let is_conic = |index: usize| per_target.limits(index).are_conic();
        let two_phase = self.settings.two_phase && indices.clone().any(is_conic);
        let job = Job { problem, per_target, shared, gram: None, truncation: None };
        Plan::new(context, job, Settings { two_phase, ..self.settings }, indices.len())
    }

    /// Gives one target of `chunk` to the driver, and reports on it.
    fn solve(
        &self,
        context: &Context<'_>,
        driver: &mut Driver,
        plan: &Plan<'_>,
        index: usize,
        start: &[f64],
        chunk: &mut Chunk<'_>,
    ) -> Result<Status, Error> {
        if self.skips && !is_finite(self.target(index)) {
            return Ok(self.skip(index, chunk));
        }
        let outputs =
            chunk.outputs(index, self.m, self.target(index), self.per_target.limits(index));
        let info = driver.solve(context, plan, index, start, outputs)?;
        chunk.report(index, &info);
        Ok(info.status)
    }

    fn skip(&self, index: usize, chunk: &mut Chunk<'_>) -> Status {
        let outputs = chunk.outputs(index, self.m, self.target(index), Limits::default());
        let info = write::nothing(Status::Skipped, outputs);
        chunk.report(index, &info);
        info.status
    }
}
