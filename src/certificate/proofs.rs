//! The tests of the claims that a problem has no optimum: that it is empty, unbounded or not convex.

use super::optimality::{Scratch, share, subtract_pushes};
use super::{Certificate, floor};
use crate::Error;
use crate::algebra::symmetric::Symmetric;
use crate::algebra::terms::ScaledColumns;
use crate::kernels::{DoubleDoubleVector, largest_of};
use crate::problem::{Answer, Metric, Multipliers, Scaled};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use crate::types::DEFAULT_TOLERANCE;

/// What a proof of emptiness may leave of G'lambda, beside the sum of its terms' lengths.
pub(crate) const PROOF_REMAINDER: f64 = 2.0 * DEFAULT_TOLERANCE;
/// Its margin shows that no u within this many times the data's size passes the test of the rows.
const REACH: f64 = 2.0;
/// A proof is final if it is exact for entries within the tolerance of the given ones, or if it
/// reaches this many times as far as it has to.
const BEYOND_DOUBT: f64 = 1e6;
/// A ray must lower the objective by this many tolerances of its terms, which no optimum allows.
const LEAST_DESCENT: f64 = 100.0;
/// The entries of a ray have this share of the largest as their floor.
const RAY_FLOOR: f64 = 1.0 / 64.0;
/// H is convex if it is definite once each diagonal entry has grown by this share of itself, and by
/// the rounding of the largest.
const CONVEXITY_SHIFT: f64 = 1e-11;
/// An entry of this many times that rounding is meant as it stands.
const ABOVE_ROUNDING: f64 = 100.0;

/// Multipliers that are rounding beside the largest leave a remainder that is small only in our units.
/// So the proof is judged without them first, and stays so if that is final.
pub(super) fn check_emptiness(
    scaled: &Scaled<'_>,
    Answer { multipliers, rest, .. }: &mut Answer,
) -> Result<Certificate, Error> {
    let least = PROOF_REMAINDER * largest_of(multipliers.values.heads.iter().copied());
    let mut pruned = Multipliers::default();
    for (row, lambda) in multipliers.entries().filter(|(_, lambda)| lambda.head.abs() > least) {
        pruned.push(row, lambda)?;
    }
    if pruned.rows.len() < multipliers.rows.len() {
        let certificate = check_proof(scaled, &mut pruned, rest)?;
        if certificate.is_final() {
            *multipliers = pruned;
            return Ok(certificate);
        }
    }
    check_proof(scaled, multipliers, rest)
}

/// For any u within its bounds, sum_i lambda_i (N_i . u - side_i) = (N lambda) . u - sum(lambda side).
/// If that exceeds what the rows' tests allow together, u fails one of them (Farkas's lemma). Sets the
/// `rest` to minus N lambda.
fn check_proof(
    scaled: &Scaled<'_>,
    multipliers: &mut Multipliers,
    rest: &mut Vec<f64>,
) -> Result<Certificate, Error> {
    let n = scaled.bounds.len();
    let radius = scaled.radius();
    // The caller gets the multipliers as doubles.
    multipliers.values.tails.fill(0.0);
    let mut negated = DoubleDoubleVector { heads: memory::filled(n, 0.0)?, tails: Vec::new() };
    subtract_pushes(scaled, multipliers, &mut negated)?;
    let mut pushes = memory::filled(n, 0.0)?;
    let lambda = &multipliers.values.heads;
    scaled.normals().add_terms(scaled.team().isa, &multipliers.rows, lambda, 0.0, &mut pushes);

    let mut gap = 0.0;
    let mut terms = 0.0;
    for (&i, &lambda) in multipliers.rows.iter().zip(lambda).filter(|it| *it.1 != 0.0) {
        gap -= lambda * scaled.side(i, lambda);
        terms += (lambda * scaled.side(i, lambda)).abs();
    }
    let mut weight = multipliers.one_norm();
    let mut square = 0.0;
    let mut is_entrywise = true;
    for (j, entry) in negated.heads.iter().map(|negated| -negated).enumerate() {
        let (lower, upper) = scaled.bounds[j];
        let reach = (REACH * scaled.sizes[j]).min(upper.max(-lower));
        terms += pushes[j] * (reach + floor(scaled, j));
        // A bound takes up its entry of N lambda, and so joins the proof.
        let bound = if entry > 0.0 { lower } else { upper };
        if bound.abs() <= radius {
            gap += entry * bound;
            terms += (entry * bound).abs();
            weight += entry.abs();
        } else {
            square += entry * entry;
            is_entrywise &= entry.abs() <= DEFAULT_TOLERANCE * pushes[j];
        }
    }
    *rest = negated.heads;
    let violation = square.sqrt() / weight;
    let margin = radius * square.sqrt() + scaled.term_tolerance() * terms;
    let holds = violation <= PROOF_REMAINDER && gap > margin;
    let is_doubtful = !is_entrywise && gap <= BEYOND_DOUBT * radius * square.sqrt();
    Ok(Certificate { violation, holds, is_doubtful, ..Certificate::NONE })
}

/// A quadratic objective is unbounded if some u meets the constraints, and there is a ray.
pub(super) fn check_unboundedness(
    scaled: &Scaled<'_>,
    Answer { x, ray, .. }: &Answer,
    scratch: &mut Scratch,
) -> Result<Certificate, Error> {
    let violation = scratch.breach(scaled, x)?;
    let holds = violation <= scaled.term_tolerance() && is_ray(scaled, ray)?;
    Ok(Certificate { violation, holds, ..Certificate::NONE })
}

/// Whether a `ray` v has Pv = 0 and t'v < 0, and leaves no constraint.
pub(crate) fn is_ray(scaled: &Scaled<'_>, ray: &[f64]) -> Result<bool, Error> {
    let Metric::Hessian(hessian) = &scaled.problem.metric else { return Ok(false) };
    let team = scaled.team();
    let normals = scaled.normals();
    let least = RAY_FLOOR * team.isa.largest_magnitude(ray);
    let reach = memory::collect(ray.iter().map(|v| v.abs() + least))?;
    let mut curvature = memory::filled(ray.len(), 0.0)?;
    let mut terms = memory::filled(ray.len(), 0.0)?;
    let columns = ScaledColumns { matrix: hessian.matrix(), factors: &[] };
    columns.subtract(team, ray, &reach, &mut curvature, &mut terms);
    let bends = curvature.iter().zip(&terms).map(|(&entry, &terms)| share(entry, terms));

    let leaves = |rate: f64, (lower, upper): (f64, f64)| {
        if rate > 0.0 { upper.is_finite() } else { rate != 0.0 && lower.is_finite() }
    };
    let breaches = scaled.sides.iter().enumerate().map(|(i, &range)| {
        let rate = normals.exact_product(i, ray);
        if leaves(rate, range) { share(rate, normals.terms_of(i, &reach)) } else { 0.0 }
    });
    let violation = largest_of(bends.chain(breaches));
    let fall = -team.isa.dot(scaled.target, ray);
    let fall_terms: f64 = scaled.target.iter().zip(&reach).map(|(t, v)| (t * v).abs()).sum();
    Ok(violation <= scaled.term_tolerance()
        && !ray.iter().zip(scaled.bounds).any(|(&rate, &range)| leaves(rate, range))
        && fall > LEAST_DESCENT * scaled.term_tolerance() * fall_terms)
}

/// The optimality conditions prove nothing unless this holds.
pub(crate) fn is_convex(context: &Context<'_>, hessian: &Symmetric) -> Result<bool, Halt> {
    let matrix = hessian.matrix();
    let mut shifts = memory::collect((0..matrix.columns()).map(|j| matrix.entry(j, j).max(0.0)))?;
    let least = (8.0 * f64::EPSILON * context.team.isa.largest(&shifts)).max(f64::MIN_POSITIVE);
    // In other units that rounding would be smaller, so it must not excuse an entry far above it:
    // H_ij^2 <= H_ii H_jj holds in all units.
    let mut is_saddle = false;
    for j in (0..shifts.len()).filter(|&j| shifts[j] <= least) {
        matrix.for_each_entry(j, |i, entry| {
            is_saddle |=
                entry.abs() > ABOVE_ROUNDING * least + 2.0 * shifts[i].sqrt() * shifts[j].sqrt();
        });
    }
    if is_saddle {
        return Ok(false);
    }
    shifts.iter_mut().for_each(|shift| *shift = CONVEXITY_SHIFT * *shift + least);
    hessian.is_definite(context, &shifts)
}
