//! The first try for the simplest sets: a direct method on the caller's own numbers.
//!
//! Posing a target for the driver takes several times as long as such a method does. What the short
//! certificate refuses is left to the driver, which has the same methods and the full certificate.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Call, Chunk, spread};
use crate::certificate::REACHED;
use crate::problem::{Constraints, Kind, Outputs};
use crate::routes::{AsGiven, Found, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use crate::types::DEFAULT_TOLERANCE;
use crate::{Error, Info, Status};

/// The work for one target, in passes over its unknowns and rows.
const PASSES: usize = 4;

/// A problem, and the constraints that it was found from.
#[derive(Clone, Copy)]
pub(super) struct DirectProblem<'a> {
    pub given: &'a AsGiven,
    pub constraints: Option<&'a Constraints>,
}

impl Call<'_> {
    pub(super) fn may_solve_directly(&self) -> bool {
        self.settings.forced_route.is_none() && self.settings.limit > 0
    }

    /// Returns whether every target is certified. If only some are, it notes those as settled.
    pub(super) fn solve_directly(
        &mut self,
        context: &Context<'_>,
        problem: DirectProblem<'_>,
        workspace: &mut Workspace,
        outputs: &mut Chunk<'_>,
    ) -> Result<bool, Error> {
        if !self.skips {
            self.check_targets_from(context, 0)?;
        }
        if outputs.targets.len() == 1 {
            return self.settle(context, problem, workspace, 0, outputs);
        }
        let settled = memory::collect(outputs.targets.clone().map(|_| AtomicBool::new(false)))?;
        let lines = self.targets.nrows() + problem.constraints.map_or(0, Constraints::count);
        let grain = self.grain(PASSES * lines);
        spread(context, &mut outputs.reborrow(), grain, |context, workspace, mut chunk| {
            for index in chunk.targets.clone() {
                let is_settled = self.settle(context, problem, workspace, index, &mut chunk)?;
                settled[index].store(is_settled, Relaxed);
            }
            Ok(Status::Optimal)
        })?;
        self.settled = memory::collect(settled.into_iter().map(AtomicBool::into_inner))?;
        Ok(!self.settled.contains(&false))
    }

    /// Writes the answer for target `index` if it is certified, and returns whether it is.
    fn settle(
        &self,
        context: &Context<'_>,
        DirectProblem { given, constraints }: DirectProblem<'_>,
        workspace: &mut Workspace,
        index: usize,
        chunk: &mut Chunk<'_>,
    ) -> Result<bool, Error> {
        let is_hull = given.kind == Kind::Hull;
        context.enter(index, given.kind.phase());
        if context.poll().is_err() {
            return Ok(false);
        }
        let b = self.target(index);
        let limits = self.per_target.limits(index);
        let tolerance = self.settings.tolerance.min(DEFAULT_TOLERANCE);
        let found = match given.solve(&context.team, constraints, (b, limits), tolerance, workspace)
        {
            Err(Halt::Failed(error)) => return Err(error),
            // A hull's weights must sum to 1 to rounding.
            Ok(found) if !is_hull || found.verified.miss <= REACHED => found,
            _ => return Ok(false),
        };
        let outputs = chunk.outputs(index, self.m, b, limits);
        let mut distance = found.verified.distance;
        match given.kind {
            Kind::Polyhedron => write_projection(&found, outputs),
            Kind::Hull => distance = write_on_hull(&found, outputs),
            kind => write_minimum(&found, kind, outputs),
        }
        if chunk.wants_facts() {
            chunk.report(index, &describe(given, &found, distance));
        }
        Ok(true)
    }
}

fn write_projection(found: &Found<'_>, Outputs { z, weights, .. }: Outputs<'_>) {
    z.copy_from_slice(&found.x[..z.len()]);
    write_multipliers(found, weights.unwrap_or_default());
}

fn write_multipliers(found: &Found<'_>, out: &mut [f64]) {
    out.iter_mut().zip(found.multipliers).for_each(|(out, it)| *out = it.value() + 0.0);
}

fn write_unknowns(found: &Found<'_>, out: &mut [f64]) {
    out.iter_mut().zip(found.x).for_each(|(out, x)| *out = x + 0.0);
}

/// Returns the distance. A target that the hull reaches to rounding is returned exactly.
fn write_on_hull(found: &Found<'_>, Outputs { b, z, weights, .. }: Outputs<'_>) -> f64 {
    let Found { problem, x, verified, .. } = found;
    write_unknowns(found, weights.unwrap_or_default());
    // The weights sum to 1, so their rounding is that of 1 in every row, however light it is.
    let is_reached = verified.distance <= REACHED * verified.terms
        && x.iter().zip(problem.centres).all(|(x, centre)| (x - centre).abs() <= REACHED);
    if is_reached {
        z.copy_from_slice(&b[..z.len()]);
        return 0.0;
    }
    z.iter_mut().zip(*x).enumerate().for_each(|(j, (z, x))| *z = problem.root(j) * x + 0.0);
    verified.distance
}

/// In the layout that `write` describes.
fn write_minimum(found: &Found<'_>, kind: Kind, outputs: Outputs<'_>) {
    let Outputs { z, weights, multipliers, .. } = outputs;
    let Found { problem, x, test, .. } = found;
    for (j, z) in z.iter_mut().enumerate() {
        let residual = problem.root(j) * (x[j] - problem.centres[j]) + 0.0;
        *z = if kind == Kind::Fit { residual } else { 0.0 };
    }
    write_unknowns(found, weights.unwrap_or_default());
    if let Some((of_rows, of_bounds)) = multipliers.split_at_mut_checked(found.multipliers.len()) {
        write_multipliers(found, of_rows);
        test.write_bound_multipliers(problem, x, of_bounds);
    }
}

fn describe(given: &AsGiven, found: &Found<'_>, distance: f64) -> Info {
    let Found { problem, x, multipliers, verified, .. } = found;
    let value = |j: usize| problem.curvature(j) * x[j] * (0.5 * x[j] - problem.centres[j]);
    Info {
        status: Status::Optimal,
        distance: match given.kind {
            Kind::Quadratic => (0..x.len()).map(value).sum(),
            _ => distance,
        },
        violation: verified.violation,
        support: match given.kind {
            Kind::Polyhedron => multipliers.iter().filter(|it| it.head != 0.0).count(),
            _ => x.iter().filter(|&&x| x != 0.0).count(),
        },
        iterations: 1,
        phase_iterations: if given.kind == Kind::Hull { [1, 0] } else { [0, 1] },
        route: given.name().name(),
        ..Info::UNTRUNCATED
    }
}
