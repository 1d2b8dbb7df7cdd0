//! The first try for the simplest sets: a direct method on the caller's own numbers.
//!
//! Posing a target for the driver takes several times as long as such a method does. What the short
//! certificate refuses is left to the driver, which has the same methods and the full certificate.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Call, Chunk, spread};
use crate::algebra::generators::Generators;
use crate::certificate::{LARGEST_ERROR, REACHED};
use crate::problem::{Kind, Outputs, Separable, Task};
use crate::routes::{AsGiven, Found, Given, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use crate::types::DEFAULT_TOLERANCE;
use crate::{Error, Info, Status};

/// The work for one target, in passes over its unknowns and rows.
const PASSES: usize = 4;

impl Call<'_> {
    pub(super) fn may_solve_directly(&self) -> bool {
        self.settings.forced_route.is_none() && self.settings.limit > 0 && !self.settings.two_phase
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
        if !self.skips {
            self.check_targets_from(context, 0)?;
        }
        if outputs.targets.len() == 1 {
            return self.settle(context, given, direct, workspace, 0, outputs);
        }
        let settled = memory::collect(outputs.targets.clone().map(|_| AtomicBool::new(false)))?;
        let lines = self.targets.nrows() + direct.row_count();
        let grain = self.grain(PASSES * lines);
        spread(context, &mut outputs.reborrow(), grain, |context, workspace, mut chunk| {
            for index in chunk.targets.clone() {
                let is_settled =
                    self.settle(context, given, direct, workspace, index, &mut chunk)?;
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
        given: Given<'_>,
        direct: &AsGiven,
        workspace: &mut Workspace,
        index: usize,
        chunk: &mut Chunk<'_>,
    ) -> Result<bool, Error> {
        let kind = given.kind();
        context.enter(index, kind.phase());
        if context.poll().is_err() {
            return Ok(false);
        }
        let b = self.target(index);
        let limits = self.per_target.limits(index);
        let tolerance = self.settings.tolerance.min(DEFAULT_TOLERANCE);
        let task = Task { b, limits, tolerance, size_limit: f64::INFINITY };
        let found = match direct.solve(context.team.isa, given, task, workspace) {
            Ok(found) => found,
            Err(Halt::Failed(error)) => return Err(error),
            Err(_) => return Ok(false),
        };
        let outputs = chunk.outputs(index, self.m, b, limits);
        let distance = match given {
            Given::Cone(generators) => write_on_cone(&found, generators, outputs),
            Given::Hull(_) => write_on_hull(&found, outputs),
            Given::Polyhedron(_) => Some(write_projection(&found, outputs)),
            Given::Fit(..) | Given::Quadratic(..) => Some(write_minimum(&found, kind, outputs)),
        };
        if let Some(distance) = distance.filter(|_| chunk.wants_facts()) {
            chunk.report(index, &Info { route: direct.name(), ..describe(&found, kind, distance) });
        }
        Ok(distance.is_some())
    }
}

/// Returns the distance, unless the weights are so large that their rounding hides the answer. A target
/// that the cone reaches to rounding is returned exactly.
fn write_on_cone(
    found: &Found<'_>,
    generators: &Generators<'_>,
    outputs: Outputs<'_>,
) -> Option<f64> {
    let Outputs { b, z, weights, .. } = outputs;
    let isa = found.problem.isa;
    let length = isa.norm(b);
    let terms = length + generators.total_length(isa, found.multipliers);
    if (found.verified.violation + f64::EPSILON) * terms > LARGEST_ERROR * length {
        return None;
    }
    write_multipliers(found, weights.unwrap_or_default());
    let distance = isa.norm(found.x);
    if distance <= REACHED * terms {
        z.copy_from_slice(&b[..z.len()]);
        return Some(0.0);
    }
    isa.fill(z, b.iter().zip(found.x).map(|(b, residual)| b - residual));
    Some(distance)
}

/// Returns the distance.
fn write_projection(found: &Found<'_>, Outputs { z, weights, .. }: Outputs<'_>) -> f64 {
    z.copy_from_slice(&found.x[..z.len()]);
    write_multipliers(found, weights.unwrap_or_default());
    found.verified.distance
}

fn write_multipliers(found: &Found<'_>, out: &mut [f64]) {
    out.iter_mut().zip(found.multipliers).for_each(|(out, it)| *out = it.value() + 0.0);
}

/// Writes the diagonal matrix of the `problem` times the `entries`.
fn write_image(problem: &Separable<'_>, entries: impl Iterator<Item = f64>, out: &mut [f64]) {
    match problem.roots {
        [] => problem.isa.fill(out, entries.map(|entry| entry + 0.0)),
        roots => problem.isa.fill(out, entries.zip(roots).map(|(entry, root)| root * entry + 0.0)),
    }
}

fn write_unknowns(found: &Found<'_>, out: &mut [f64]) {
    out.iter_mut().zip(found.x).for_each(|(out, x)| *out = x + 0.0);
}

/// Returns the distance, unless the weights miss their sum by more than rounding. A target that the hull
/// reaches to rounding is returned exactly.
fn write_on_hull(found: &Found<'_>, Outputs { b, z, weights, .. }: Outputs<'_>) -> Option<f64> {
    let Found { problem, x, verified, .. } = found;
    if verified.miss > REACHED {
        return None;
    }
    write_unknowns(found, weights.unwrap_or_default());
    // The weights sum to 1, so their rounding is that of 1 in every row, however light it is.
    let is_reached = verified.distance <= REACHED * verified.terms
        && x.iter().zip(problem.centres).all(|(x, centre)| (x - centre).abs() <= REACHED);
    if is_reached {
        z.copy_from_slice(&b[..z.len()]);
        return Some(0.0);
    }
    write_image(problem, x.iter().copied(), z);
    Some(verified.distance)
}

/// For a fit or a quadratic program. Returns |k (x - c)|.
fn write_minimum(found: &Found<'_>, kind: Kind, outputs: Outputs<'_>) -> f64 {
    let Outputs { z, weights, multipliers, .. } = outputs;
    let Found { problem, x, test, .. } = found;
    match kind {
        Kind::Fit => write_image(problem, x.iter().zip(problem.centres).map(|(x, c)| x - c), z),
        _ => z.fill(0.0),
    }
    write_unknowns(found, weights.unwrap_or_default());
    if let Some((of_rows, of_bounds)) = multipliers.split_at_mut_checked(found.multipliers.len()) {
        write_multipliers(found, of_rows);
        test.write_bound_multipliers(problem, x, of_bounds);
    }
    found.verified.distance
}

fn describe(found: &Found<'_>, kind: Kind, distance: f64) -> Info {
    let Found { problem, x, multipliers, verified, .. } = found;
    let value = |j: usize| problem.curvature(j) * x[j] * (0.5 * x[j] - problem.centres[j]);
    Info {
        status: Status::Optimal,
        distance: match kind {
            Kind::Quadratic => (0..x.len()).map(value).sum(),
            _ => distance,
        },
        violation: verified.violation,
        support: match kind {
            Kind::Cone | Kind::Polyhedron => multipliers.iter().filter(|it| it.head != 0.0).count(),
            _ => x.iter().filter(|&&x| x != 0.0).count(),
        },
        iterations: 1,
        phase_iterations: if kind == Kind::Hull { [1, 0] } else { [0, 1] },
        ..Info::UNTRUNCATED
    }
}
