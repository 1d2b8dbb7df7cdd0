//! A direct method's answer, as the outputs of each kind of problem.

use crate::algebra::generators::Generators;
use crate::certificate::{LARGEST_ERROR, REACHED};
use crate::kernels::Scalar;
use crate::problem::{Kind, Outputs, Separable};
use crate::routes::{Found, Given};
use crate::{Info, Status};

/// Returns the distance, or nothing if it has written nothing.
#[inline(always)]
pub(super) fn answer(found: &Found<'_>, given: Given<'_>, outputs: Outputs<'_>) -> Option<f64> {
    match given {
        Given::Cone(generators) => write_on_cone(found, generators, outputs),
        Given::Hull(_) => write_on_hull(found, outputs),
        Given::Polyhedron(_) => Some(write_projection(found, outputs)),
        Given::Fit(..) | Given::Quadratic(..) => Some(write_minimum(found, given.kind(), outputs)),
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

/// Each bound that x is at takes up the rest that pushes against it.
fn write_bound_multipliers(Found { problem, x, rest, .. }: &Found<'_>, out: &mut [f64]) {
    if problem.bounds.are_absent() {
        return out.fill(0.0);
    }
    for (j, (out, &rest)) in out.iter_mut().zip(*rest).enumerate() {
        let (lower, upper) = problem.bounds.of(j);
        *out = rest.kept_if(x[j] == if rest > 0.0 { upper } else { lower }) + 0.0;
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
    let Found { problem, x, .. } = found;
    match kind {
        Kind::Fit => write_image(problem, x.iter().zip(problem.centres).map(|(x, c)| x - c), z),
        _ => z.fill(0.0),
    }
    write_unknowns(found, weights.unwrap_or_default());
    if let Some((of_rows, of_bounds)) = multipliers.split_at_mut_checked(found.multipliers.len()) {
        write_multipliers(found, of_rows);
        write_bound_multipliers(found, of_bounds);
    }
    found.verified.distance
}

pub(super) fn facts(found: &Found<'_>, kind: Kind, distance: f64) -> Info {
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
