//! An answer into the caller's units.
//!
//! | Problem | `z` | `weights` |
//! |---|---|---|
//! | cone, hull | Ax | x |
//! | polyhedron | x | the rows' multipliers |
//! | fit | Cx - b | x |
//! | quadratic | the ray, or 0 | x |

use super::driver::Outcome;
use crate::certificate::Claim;
use crate::kernels::Scalar;
use crate::problem::{Answer, Kind, Outputs, Posed, Scaled, Written};
use crate::runtime::threads::Halt;
use crate::types::DEFAULT_TOLERANCE;
use crate::{Info, Status};

/// For a target that has no answer.
pub(super) fn nothing(status: Status, outputs: Outputs<'_>) -> Info {
    for vector in [outputs.z, outputs.weights.unwrap_or_default(), outputs.multipliers] {
        vector.fill(f64::NAN);
    }
    Info { status, ..Info::PENDING }
}

/// Writes the `answer`, which it may use up, and completes the `info`.
pub(super) fn answer(
    posed: &Posed<'_>,
    answer: &mut Answer,
    Outcome { claim, certificate, halt, .. }: Outcome,
    Outputs { b, limits, z, weights, multipliers }: Outputs<'_>,
    info: Info,
) -> Info {
    let outputs = Outputs { b, limits, z: &mut *z, weights, multipliers };
    let (team, distance, Written { support, in_range }) = match posed {
        Posed::Weighted(weighted, form) => {
            let written = weighted.shape.write(form, &mut answer.weights, outputs);
            // A target that the set reaches to rounding is returned exactly.
            let is_reached = certificate.holds && answer.witness.is_zero();
            if is_reached {
                z.copy_from_slice(&b[..z.len()]);
            }
            let distance = if is_reached { 0.0 } else { certificate.distance * form.target.unit };
            (form.team(), distance, written)
        }
        Posed::Constrained(scaled) if claim == Claim::Empty => {
            write_proof(scaled, answer, outputs);
            return Info { status: Status::Empty, support: answer.multipliers.rows.len(), ..info };
        }
        Posed::Constrained(scaled) => {
            let written = write_point(scaled, answer, claim, outputs);
            if claim == Claim::Unbounded {
                let support = written.support;
                return Info {
                    status: Status::Unbounded,
                    distance: f64::NEG_INFINITY,
                    support,
                    ..info
                };
            }
            let is_reached = scaled.problem.fit().is_some() && answer.witness.is_zero();
            let distance = if is_reached { 0.0 } else { certificate.distance };
            (scaled.team(), caller_distance(scaled, &answer.x, distance), written)
        }
    };
    let status = match certificate.holds && team.isa.largest_magnitude(z).is_finite() {
        true => Status::certified(in_range),
        false => Halt::status(halt),
    };
    Info { status, distance, support, ..info }
}

/// The certificate's `distance` at `u`, which for a quadratic becomes the objective's value.
fn caller_distance(scaled: &Scaled<'_>, u: &[f64], distance: f64) -> f64 {
    let value = match scaled.problem.kind {
        Kind::Quadratic if scaled.problem.is_projection() => {
            u.iter().zip(scaled.target).map(|(u, t)| u * (0.5 * u - t)).sum()
        }
        Kind::Quadratic => distance,
        _ => return distance * scaled.unit,
    };
    value * scaled.unit * scaled.unit
}

fn write_point(
    scaled: &Scaled<'_>,
    answer: &Answer,
    claim: Claim,
    outputs: Outputs<'_>,
) -> Written {
    let Outputs { b, z, weights, multipliers, .. } = outputs;
    let problem = scaled.problem;
    let u = &answer.x;
    let unit = scaled.unit;
    let isa = scaled.team().isa;
    if problem.kind == Kind::Polyhedron {
        write_unknowns(scaled, u, z);
        // An entry that has not moved is the caller's own, even if it underflows in our unit.
        for (j, z) in z.iter_mut().enumerate().filter(|&(j, _)| u[j] == scaled.target[j]) {
            let (lower, upper) = scaled.limits.of_coordinate(j);
            *z = b[j].max(lower).min(upper);
        }
        let in_range = weights.is_none_or(|out| write_multipliers(scaled, answer, unit, out));
        return Written { support: answer.multipliers.rows.len(), in_range };
    }
    match problem.kind {
        Kind::Fit if problem.is_projection() => {
            isa.fill(z, u.iter().zip(scaled.target).map(move |(u, t)| (u - t) * unit));
        }
        Kind::Fit => isa.fill(z, answer.witness.y().iter().map(move |y| 0.0 - y * unit)),
        _ if claim == Claim::Unbounded => {
            isa.fill(z, answer.ray.iter().zip(&problem.units).map(|(entry, unit)| entry * unit));
        }
        _ => z.fill(0.0),
    }
    let x = weights.unwrap_or_default();
    write_unknowns(scaled, u, x);
    x.iter_mut().for_each(|x| *x += 0.0);
    let may_have_lost = |(x, &u): (&f64, &f64)| !x.is_normal() & ((u != 0.0) | (*x != 0.0));
    let mut in_range = isa.count(x.iter().zip(u).map(may_have_lost)) == 0 || {
        let abnormal = (0..x.len()).filter(|&j| !x[j].is_normal());
        let lost: f64 = abnormal.map(|j| (x[j] / problem.unit(j) / unit - u[j]).abs()).sum();
        lost <= f64::EPSILON * isa.norm(u)
    };
    if claim == Claim::Unbounded {
        multipliers.fill(0.0);
    } else if let Some((of_rows, of_bounds)) = multipliers.split_at_mut_checked(scaled.sides.len())
    {
        write_multipliers(scaled, answer, unit, of_rows);
        write_bound_multipliers(scaled, &answer.rest, Some(u), unit, of_bounds);
        in_range &= isa.largest_of(multipliers.iter().copied()).is_finite();
    }
    Written { support: isa.count(x.iter().map(|&x| x != 0.0)), in_range }
}

/// Writes `x` for this `u`, unless it is empty, without the rounding that would move it off a bound.
fn write_unknowns(scaled: &Scaled<'_>, u: &[f64], x: &mut [f64]) {
    let Scaled { limits, unit, .. } = *scaled;
    let n = x.len();
    let u = &u[..n];
    let bounds = &scaled.bounds[..n];
    let units = &scaled.problem.units[..n];
    scaled.team().isa.vectorize(
        #[inline(always)]
        move || {
            limits.for_each_coordinate(
                n,
                #[inline(always)]
                move |j, (lower, upper)| {
                    let between = (u[j] * unit * units[j]).max(lower).min(upper);
                    let unless_lower = if u[j] == bounds[j].1 { upper } else { between };
                    x[j] = if u[j] == bounds[j].0 { lower } else { unless_lower };
                },
            )
        },
    );
}

/// x is NaN, and the multipliers are the proof, which has no unit of its own.
fn write_proof(scaled: &Scaled<'_>, proof: &Answer, outputs: Outputs<'_>) {
    let Outputs { z, weights, mut multipliers, .. } = outputs;
    z.fill(if scaled.problem.kind == Kind::Quadratic { 0.0 } else { f64::NAN });
    match scaled.problem.kind {
        Kind::Polyhedron => multipliers = weights.unwrap_or_default(),
        _ => weights.unwrap_or_default().fill(f64::NAN),
    }
    if let Some((of_rows, of_bounds)) = multipliers.split_at_mut_checked(scaled.sides.len()) {
        write_multipliers(scaled, proof, 1.0, of_rows);
        write_bound_multipliers(scaled, &proof.rest, None, 1.0, of_bounds);
    }
}

/// Writes the rows' multipliers times `unit`. Returns whether doubles hold them.
fn write_multipliers(scaled: &Scaled<'_>, answer: &Answer, unit: f64, out: &mut [f64]) -> bool {
    let normals = scaled.normals();
    let mut lost = 0.0;
    out.fill(0.0);
    for (i, lambda) in answer.multipliers.entries() {
        let weight = normals.caller_weight(i, lambda.head, unit);
        out[i] = match normals.is_zero(i) {
            true => lambda.head,
            false => scaled.problem.constraints.prescaled(i, weight),
        };
        if !out[i].is_normal() {
            lost += (normals.engine_weight(i, out[i], unit) - lambda.head).abs();
        }
    }
    lost == 0.0 || lost <= DEFAULT_TOLERANCE * (scaled.length + answer.multipliers.one_norm())
}

/// Writes what the bounds take up of the `rest`, times `unit`: those that the point `u` is at, or for a
/// proof, which has none, all that are finite.
fn write_bound_multipliers(
    scaled: &Scaled<'_>,
    rest: &[f64],
    u: Option<&[f64]>,
    unit: f64,
    out: &mut [f64],
) {
    let isa = scaled.team().isa;
    let unknowns = rest.iter().zip(scaled.bounds).zip(&scaled.problem.units);
    let pushes = unknowns.map(move |((&rest, &(lower, upper)), own_unit)| {
        (rest * unit / own_unit + 0.0, if rest > 0.0 { upper } else { lower })
    });
    out.fill(0.0);
    match u {
        Some(u) => isa.fill(out, pushes.zip(u).map(|((push, bound), &u)| push.kept_if(u == bound))),
        None => isa.fill(out, pushes.map(|(push, bound)| push.kept_if(bound.is_finite()))),
    }
}
