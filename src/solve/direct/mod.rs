//! The first try for the simplest sets: a direct method on the caller's own numbers.
//!
//! Posing a target for the driver takes several times as long as such a method does. What the short
//! certificate refuses is left to the driver, which has the same methods and the full certificate.

mod write;

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::plan::Settings;
use super::{Call, Chunk, spread};
use crate::kernels::LANES;
use crate::problem::{Kind, Task};
use crate::routes::{AsGiven, Found, Given, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use crate::types::DEFAULT_TOLERANCE;
use crate::{Error, Info, Status};

/// With fewer unknowns the pivots are as quick, unless eight targets are solved at a time.
const LEAST_UNKNOWNS: usize = 8;
/// A batch of fewer targets does not pay for the lanes.
const LEAST_TARGETS: usize = 4 * LANES;
/// The work for one target, in passes over its unknowns and rows.
const PASSES: usize = 4;

impl Call<'_> {
    pub(super) fn may_solve_directly(&self) -> bool {
        let Settings { forced_route, limit, two_phase, .. } = self.settings;
        let may_pay = self.targets.nrows() >= LEAST_UNKNOWNS || self.may_use_lanes();
        may_pay && forced_route.is_none() && limit > 0 && !two_phase
    }

    fn may_use_lanes(&self) -> bool {
        self.targets.ncols() >= LEAST_TARGETS && self.per_target.distinct_limits() <= 1
    }

    /// Returns whether every target is certified. If only some are, it notes those as settled.
    pub(super) fn solve_directly(
        &mut self,
        context: &Context<'_>,
        given: Given<'_>,
        direct: &AsGiven,
        workspace: &mut Workspace,
        outputs: &mut Chunk<'_>,
    ) -> Result<bool, Error> {
        let has_lanes = self.may_use_lanes() && direct.suits_lanes(given);
        let unknowns = if given.kind() == Kind::Cone { self.m } else { self.targets.nrows() };
        if unknowns < LEAST_UNKNOWNS && !has_lanes {
            return Ok(false);
        }
        if !self.skips {
            self.check_targets_from(context, 0)?;
        }
        let pass = DirectPass { call: self, given, direct };
        if outputs.targets.len() == 1 {
            return pass.settle(context, workspace, 0, outputs);
        }
        let settled = memory::collect(outputs.targets.clone().map(|_| AtomicBool::new(false)))?;
        let (size, cost) = self.grain(PASSES * (self.targets.nrows() + direct.row_count()));
        let grain = (if has_lanes { LEAST_TARGETS * LANES } else { size }, cost);
        spread(context, &mut outputs.reborrow(), grain, |context, workspace, mut chunk| {
            if has_lanes {
                pass.settle_in_lanes(context, workspace, &settled, &mut chunk)?;
            }
            for index in chunk.targets.clone().filter(|&index| !settled[index].load(Relaxed)) {
                settled[index].store(pass.settle(context, workspace, index, &mut chunk)?, Relaxed);
            }
            Ok(Status::Optimal)
        })?;
        self.settled = memory::collect(settled.into_iter().map(AtomicBool::into_inner))?;
        Ok(!self.settled.contains(&false))
    }
}

struct DirectPass<'a> {
    call: &'a Call<'a>,
    given: Given<'a>,
    direct: &'a AsGiven,
}

impl DirectPass<'_> {
    /// Target `index`, unless the call is cancelled.
    fn begin(&self, context: &Context<'_>, index: usize) -> Option<Task<'_>> {
        context.enter(index, self.given.kind().phase());
        context.poll().ok()?;
        Some(Task {
            b: self.call.target(index),
            limits: self.call.per_target.limits(index),
            tolerance: self.call.settings.tolerance.min(DEFAULT_TOLERANCE),
            size_limit: f64::INFINITY,
        })
    }

    /// Writes the answer for target `index` if it is certified, and returns whether it is.
    fn settle(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        index: usize,
        chunk: &mut Chunk<'_>,
    ) -> Result<bool, Error> {
        let Some(task) = self.begin(context, index) else { return Ok(false) };
        match self.direct.solve(context.team.isa, self.given, task, workspace) {
            Ok(found) => Ok(self.write(&found, index, task, chunk)),
            Err(Halt::Failed(error)) => Err(error),
            Err(_) => Ok(false),
        }
    }

    /// The same for all targets of the `chunk`, eight at a time.
    fn settle_in_lanes(
        &self,
        context: &Context<'_>,
        workspace: &mut Workspace,
        settled: &[AtomicBool],
        chunk: &mut Chunk<'_>,
    ) -> Result<(), Error> {
        let Range { start, end } = chunk.targets;
        let Some(task) = self.begin(context, start) else { return Ok(()) };
        for first in (start..end).step_by(LANES) {
            let all: [_; LANES] = from_fn(|lane| self.call.target((first + lane).min(end - 1)));
            let targets = &all[..LANES.min(end - first)];
            let accept = |lane: usize, found: Found<'_>| {
                let is_written =
                    self.write(&found, first + lane, Task { b: all[lane], ..task }, chunk);
                settled[first + lane].store(is_written, Relaxed);
            };
            self.direct.solve_in_lanes(
                context.team.isa,
                self.given,
                targets,
                task,
                workspace,
                accept,
            )?;
        }
        Ok(())
    }

    /// Returns false, and writes nothing, if what was `found` breaks a promise of a cone or a hull.
    #[inline(always)]
    fn write(
        &self,
        found: &Found<'_>,
        index: usize,
        task: Task<'_>,
        chunk: &mut Chunk<'_>,
    ) -> bool {
        let outputs = chunk.outputs(index, self.call.m, task.b, task.limits);
        let distance = write::answer(found, self.given, outputs);
        if let Some(distance) = distance.filter(|_| chunk.wants_facts()) {
            let route = self.direct.name();
            chunk
                .report(index, &Info { route, ..write::facts(found, self.given.kind(), distance) });
        }
        distance.is_some()
    }
}
