//! Many quadratic programs with only bounds, on a small definite H.
//!
//! With H = A'A and f = -A'b that is a batch of `many`, whose products the caller has formed. So
//! `lanes` guesses x, eight targets at a time. A guess that is not certified is the driver's start.

use super::lanes::Group;
use crate::certificate::{BoxedProgram, ColumnSpace};
use crate::kernels::{LANES, largest_of};
use crate::problem::{Constrained, Limits, Metric, Outputs};
use crate::routes::cost::MOST_IN_LANES;
use crate::runtime::memory;
use crate::runtime::threads::{Context, unless_cancelled};
use crate::solve::chunk::{Chunk, graver};
use crate::solve::driver::Driver;
use crate::solve::finite::is_finite;
use crate::solve::plan::Plan;
use crate::solve::{Call, spread};
use crate::types::Route;
use crate::{Error, Info, Status};

/// Fewer targets than this do not pay for bounding the least eigenvalue of H.
const LEAST_TARGETS: usize = 4 * LANES;
/// The targets that a thread takes at a time.
const BLOCK: usize = 32 * LANES;
/// The work for one target, in multiply-adds for each unknown.
const WORK_PER_UNKNOWN: usize = 100;

struct Batch<'a> {
    call: &'a Call<'a>,
    plan: &'a Plan<'a>,
    /// H in the caller's units, by columns.
    hessian: &'a [f64],
    space: &'a ColumnSpace,
    /// Whether some bound is neither zero nor infinite.
    is_boxed: bool,
}

/// One thread's storage.
#[derive(Default)]
struct Worker {
    group: Group,
    /// One target's guess, the multipliers of its bounds, and the terms of its gradient.
    x: Vec<f64>,
    pushes: Vec<f64>,
    terms: Vec<f64>,
    driver: Driver,
}

/// Takes targets that have been checked. Returns nothing, and leaves the `outputs` alone, if the route
/// does not suit the call.
pub(in crate::solve) fn solve_on_hessian(
    context: &Context<'_>,
    call: &Call<'_>,
    plan: &Plan<'_>,
    outputs: &mut Chunk<'_>,
) -> Result<Option<Status>, Error> {
    let suits = |problem: &&Constrained<'_>| {
        call.targets.ncols() >= LEAST_TARGETS
            && problem.constraints.count() == 0
            && (1..=MOST_IN_LANES.min(call.settings.limit)).contains(&problem.unknowns())
            && call.settings.forced_route.is_none()
            && plan.is_convex
    };
    let Some(problem) = plan.job.problem.constrained().filter(suits) else { return Ok(None) };
    let Metric::Hessian(scaled) = &problem.metric else { return Ok(None) };
    let n = problem.unknowns();
    // The units are powers of two, so dividing by them does not round.
    let entry =
        |i: usize, j: usize| scaled.matrix().entry(i, j) / problem.unit(i) / problem.unit(j);
    let hessian = &memory::collect((0..n * n).map(|k| entry(k % n, k / n)))?;
    let space = ColumnSpace::new(context, memory::collect(hessian.iter().copied())?, n, 0, false);
    let Some(space) = &unless_cancelled(space)?.flatten().filter(|it| it.sigma > 0.0) else {
        return Ok(None);
    };
    let per_target = &call.per_target;
    let is_boxed = (0..per_target.distinct_limits()).any(|k| !per_target.limits(k).are_conic());
    let batch = Batch { call, plan, hessian, space, is_boxed };
    let solve = |context: &Context<'_>, worker: &mut Worker, chunk: Chunk<'_>| {
        batch.solve_chunk(context, worker, chunk)
    };
    spread(context, outputs, (BLOCK, WORK_PER_UNKNOWN * n), solve).map(Some)
}

impl Batch<'_> {
    /// Those of target `index`, as the lanes read them: for weights, a missing lower bound is 0.
    #[inline(always)]
    fn limits(&self, index: usize) -> Limits<'_> {
        let limits = self.call.per_target.limits(index);
        let lower = if limits.lower.is_empty() { &[f64::NEG_INFINITY] } else { limits.lower };
        Limits { lower, ..limits }
    }

    fn solve_chunk(
        &self,
        context: &Context<'_>,
        worker: &mut Worker,
        mut chunk: Chunk<'_>,
    ) -> Result<Status, Error> {
        let Self { call, plan, space, .. } = *self;
        let isa = context.team.isa;
        let targets = chunk.targets.clone();
        context.enter(targets.start, plan.job.problem.layout().kind.phase());
        // Once the call is cancelled, the driver gives each target that is left a feasible point.
        let is_cancelled = context.poll().is_err();
        worker.group.fit(space, self.limits(0), self.is_boxed)?;
        for vector in [&mut worker.x, &mut worker.pushes, &mut worker.terms] {
            memory::resize(vector, space.count(), 0.0)?;
        }
        let mut status = Status::Optimal;
        for first in targets.clone().step_by(LANES) {
            let count = LANES.min(targets.end - first);
            if !is_cancelled {
                self.load(&mut worker.group, first, count);
                isa.in_step((&mut worker.group, space));
            }
            for (lane, index) in (first..first + count).enumerate() {
                let is_written = !is_cancelled
                    && isa.vectorize(
                        #[inline(always)]
                        || self.accept(worker, lane, index, &mut chunk),
                    );
                if !is_written {
                    let has_guess = !is_cancelled && is_finite(&worker.x);
                    let start = if has_guess { &worker.x } else { call.per_target.start(index) };
                    let own =
                        call.solve(context, &mut worker.driver, plan, index, start, &mut chunk)?;
                    status = graver(status, own);
                }
            }
        }
        Ok(status)
    }

    /// Gives the lanes `count` targets from `first` on. Spare lanes repeat the last.
    fn load(&self, group: &mut Group, first: usize, count: usize) {
        let per_target = &self.call.per_target;
        let index = |lane: usize| first + lane.min(count - 1);
        for lane in 0..LANES {
            let products = self.call.target(index(lane)).iter().zip(&self.space.scales);
            let products = products.map(|(f, scale)| -f * scale);
            group.lengths[lane] = largest_of(products.clone());
            group.columns.iter_mut().zip(products).for_each(|(out, it)| out.product[lane] = it);
            if per_target.distinct_limits() > 1 {
                group.set_bounds(lane, self.limits(index(lane)), self.space);
            }
        }
        let starts = |lane: usize| per_target.start(index(lane));
        group.start(self.space, per_target.has_start().then_some(starts));
    }

    /// Reads the guess in a `lane`, and writes it as the answer for target `index` if it is certified.
    #[inline(always)]
    fn accept(
        &self,
        worker: &mut Worker,
        lane: usize,
        index: usize,
        chunk: &mut Chunk<'_>,
    ) -> bool {
        let Self { call, hessian, space, .. } = *self;
        let Worker { group, x, pushes, terms, .. } = worker;
        let f = call.target(index);
        let limits = self.limits(index);
        group.read_weights(lane, limits, space, x);
        let program = BoxedProgram { hessian, scales: &space.scales, f, limits };
        let Some(passed) = program.check(x, call.settings.tolerance, pushes, terms) else {
            return false;
        };
        let Outputs { z: direction, weights, multipliers, .. } =
            chunk.outputs(index, call.m, f, limits);
        direction.fill(0.0);
        weights.unwrap_or_default().iter_mut().zip(&*x).for_each(|(out, x)| *out = *x);
        multipliers.iter_mut().zip(&*pushes).for_each(|(out, push)| *out = *push);
        if chunk.wants_facts() {
            let iterations = call.settings.limit.min(group.additions[lane] as usize);
            let info = Info {
                status: Status::Optimal,
                distance: passed.objective,
                violation: passed.violation,
                support: x.iter().filter(|&&entry| entry != 0.0).count(),
                iterations,
                phase_iterations: [0, iterations],
                route: Route::FewColumns.name(),
                ..Info::UNTRUNCATED
            };
            chunk.report(index, &info);
        }
        true
    }
}
