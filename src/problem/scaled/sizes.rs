//! How large a target's data say that its answer is. These sizes set the floors of the certificate,
//! so an answer may lower them but never raise them.

use super::quantile::Quantiles;
use super::{Scaled, distance_from_origin};
use crate::Error;
use crate::kernels::{Isa, Scalar};
use crate::problem::{Constrained, Groups, Kind, Metric};
use crate::runtime::memory;

/// The usual row of a fit asks for a larger x than this share of the rows, many of which may be noise.
const USUAL_ROW: f64 = 0.75;
/// The usual row may ask for an x this many times as large as its heavy rows do.
const LARGEST_SPREAD: f64 = 1e3;
/// An unknown of its own size may change the objective by this many times what the data do.
const LARGEST_EFFECT: f64 = 64.0;
/// No floor is cut by more than this factor because a row forces more than the usual one.
const OUTLIER: f64 = 256.0;
/// A side or an answer below this share of what the objective asks for may be rounding.
const ROUNDING: f64 = 1e-13;
/// An unknown whose column is shorter than this has too little curvature to say where it comes to rest.
const FLAT: f64 = 1e-4;
/// Callers write a side this large for infinity, and it says nothing about a linear program's size.
const AS_INFINITE: f64 = 1e15;
/// In a nearly linear program, no floor comes from more than this many times the least side.
const FLOOR_SPREAD: f64 = 1e6;
/// A size is a poor guess if it exceeds the answer and the smallest data by this factor.
const OVERSIZED: f64 = 4096.0;
/// The size that replaces a poor guess exceeds the answer and the smallest data by this factor.
const ROOMY: f64 = 64.0;
/// Data below this share of the gradient give no size, lest the gradient's square overflow in it.
const LEAST_SIZE: f64 = 1e-60;

/// What the objective asks for.
#[derive(Clone, Copy)]
pub(super) struct Pull {
    /// The size of u, and that of the gradient.
    pub size: f64,
    pub gradient: f64,
    /// The most that a floor may be taken from, where the size is a guess from sides that x may never
    /// reach.
    pub floor_limit: f64,
}

impl Pull {
    const NONE: Self = Self { size: 0.0, gradient: 0.0, floor_limit: f64::INFINITY };

    /// For the unscaled `target`, with the `ranges` of all unknowns and rows. A distance pulls
    /// each unknown by its own entry, and has no common size.
    pub fn new(
        problem: &Constrained<'_>,
        target: &[f64],
        ranges: &[(f64, f64)],
        quantiles: &mut Quantiles<'_>,
    ) -> Result<Self, Error> {
        Ok(match &problem.metric {
            Metric::Identity => Self::NONE,
            Metric::Fit { row_weights, .. } => {
                let rows = target.iter().map(|entry| entry.abs()).zip(row_weights.iter().copied());
                let mut sum = 0.0;
                let mut square = f64::MIN_POSITIVE;
                for (entry, weight) in rows.clone().filter(|row| row.0 > 0.0) {
                    sum += entry * weight;
                    square += weight * weight;
                }
                let of_heavy_rows = (sum / square).min(f64::MAX);
                let usual = quantiles.at(USUAL_ROW, rows.map(|(entry, weight)| entry / weight))?;
                let size = usual.min(LARGEST_SPREAD * of_heavy_rows).max(of_heavy_rows);
                Self { size, gradient: size, ..Self::NONE }
            }
            Metric::Hessian(_) => Self::of_quadratic(problem, target, ranges, quantiles)?,
        })
    }

    fn of_quadratic(
        problem: &Constrained<'_>,
        target: &[f64],
        ranges: &[(f64, f64)],
        quantiles: &mut Quantiles<'_>,
    ) -> Result<Self, Error> {
        let slopes = target.iter().map(|entry| entry.abs());
        let gradient = quantiles.median(slopes.clone())?;
        let curvatures = problem.lengths.iter().map(|&it| (it * it).kept_if(it >= FLAT));
        let minima = slopes.zip(curvatures).map(|(slope, curvature)| slope / curvature);
        let free = quantiles.median(minima.clone())?;
        let isa = quantiles.isa;
        let endless = isa.count(minima.clone().map(|it| it == f64::INFINITY));
        let is_linear = endless > 0 && endless > isa.count(minima.map(f64::is_normal));

        // In a nearly linear program, it is the sides that bring x to a stop.
        let most = if is_linear { AS_INFINITE } else { f64::INFINITY };
        let is_telling = move |side: f64| (side > ROUNDING * free) & (side < most);
        let telling = move |side: f64| side.abs().kept_if(is_telling(side.abs()));
        let n = problem.unknowns();
        quantiles.load_sides(ranges, telling)?;
        let least = quantiles.least();
        let may_stop = is_linear || LARGEST_SPREAD * least < free || quantiles.are_half_below(free);
        let mut bounded = if may_stop { quantiles.select(0.5) } else { 0.0 };
        // A wide box, or a set of loose rows, must not outvote the others.
        let is_uneven = LARGEST_SPREAD * least < bounded;
        for ranges in [&ranges[..n], &ranges[n..]].into_iter().filter(|_| is_uneven) {
            quantiles.load_sides(ranges, telling)?;
            let usual = quantiles.select(0.5);
            bounded = if usual > 0.0 { bounded.min(LARGEST_SPREAD * usual) } else { bounded };
        }
        if gradient > 0.0 && bounded > 0.0 && (is_linear || bounded < free) {
            let floor_limit = (FLOOR_SPREAD * least).max(ROUNDING * bounded);
            return Ok(Self { size: bounded, gradient, floor_limit });
        }
        // Without a slope nothing pulls, and on a cone alone any size will do.
        let is_curved = (0..n).any(|j| problem.length(j) > 0.0);
        let any = if is_curved || gradient == 0.0 { gradient } else { 1.0 };
        Ok(Self { size: if free > 0.0 { free } else { any }, gradient, ..Self::NONE })
    }
}

/// Sets the `sizes` of the unknowns, given the size that the objective asks for as its `pull`. Returns
/// the greatest distance from the origin that one of the `ranges` forces.
pub(super) fn size_unknowns(
    isa: Isa,
    problem: &Constrained<'_>,
    target: &[f64],
    ranges: &[(f64, f64)],
    pull: f64,
    sizes: &mut Vec<f64>,
) -> Result<f64, Error> {
    let Groups { of_unknowns: groups, of_rows: row_groups } = problem.constraints.groups()?;
    let n = problem.unknowns();
    // Each group's size is first gathered at its first unknown.
    memory::assign(sizes, (0..n).map(|_| 0.0))?;
    let sizes = &mut sizes[..];
    let mut raise = |group: usize, size: f64| {
        if size > sizes[group] {
            sizes[group] = size;
        }
    };
    let distances = ranges.iter().map(|&range| distance_from_origin(range));
    let forced = isa.largest_of(distances.clone());
    if forced > 0.0 {
        groups.iter().chain(row_groups).zip(distances).for_each(|(&group, it)| raise(group, it));
    }
    if problem.is_projection() {
        groups.iter().zip(target).for_each(|(&group, entry)| raise(group, entry.abs()));
    } else {
        // A group that the objective does not see has no size but what its own sides force.
        let least = if pull > 0.0 { pull } else { forced };
        let has_slopes = problem.fit().is_none();
        for (j, (&group, &length)) in groups.iter().zip(&problem.lengths).enumerate() {
            if length > 0.0 || (has_slopes && target[j] != 0.0) {
                raise(group, least);
            }
        }
    }
    for (j, &group) in groups.iter().enumerate() {
        sizes[j] = sizes[group];
    }
    if !problem.is_projection() && forced > 0.0 {
        cap_by_lengths(problem, ranges, pull, sizes)?;
    }
    Ok(forced)
}

impl Scaled<'_> {
    /// A limit on the size to pose the task with again, if its own dwarfs the answer `u` and the smallest
    /// of the data. The objective has then asked for what the constraints do not grant, as a linear one
    /// with a tiny ridge does, and its floors could excuse a miss as large as u.
    pub fn smaller_size(&self, u: &[f64]) -> Option<f64> {
        let reached = self.team().isa.largest_magnitude(u);
        if self.problem.kind == Kind::Polyhedron || self.size <= OVERSIZED * reached {
            return None;
        }
        let ranges = self.bounds.iter().chain(self.sides);
        let forced = ranges.clone().map(|&range| distance_from_origin(range));
        let sides = ranges.flat_map(|&(lower, upper)| [lower.abs(), upper.abs()]);
        let has_minima = matches!(self.problem.metric, Metric::Hessian(_));
        let minima = (0..if has_minima { u.len() } else { 0 })
            .map(|j| self.target[j].abs() / self.problem.length(j).powi(2));
        let data = sides.chain(minima).filter(|&size| size > LEAST_SIZE * self.force);
        // An answer within the rounding of the size says nothing of its own.
        let reached = reached.kept_if(reached > ROUNDING * self.size);
        let shown = forced.fold(data.fold(f64::INFINITY, f64::min).max(reached), f64::max);
        (self.size > OVERSIZED * shown).then_some(ROOMY * shown * self.unit)
    }
}

/// What the `ranges` force, less the share of a few that stand out only because a unit is a poor guess.
pub(super) fn usually_forced(
    ranges: &[(f64, f64)],
    quantiles: &mut Quantiles<'_>,
) -> Result<f64, Error> {
    let distances = ranges.iter().map(|&range| distance_from_origin(range));
    let largest = distances.clone().fold(0.0, f64::max);
    let usual = quantiles.at(USUAL_ROW, distances)?;
    Ok(usual.max(largest / OUTLIER))
}

/// What the constraints force depends on the units, which are a guess. So no unknown's size may change
/// the objective by far more than the `pull` does, or than the `ranges` force on it in any case.
fn cap_by_lengths(
    problem: &Constrained<'_>,
    ranges: &[(f64, f64)],
    pull: f64,
    sizes: &mut [f64],
) -> Result<(), Error> {
    let n = sizes.len();
    let inverses = memory::collect((0..n).map(|j| problem.length(j).max(1e-100).recip()))?;
    let mut effect = pull;
    for (k, &range) in ranges.iter().enumerate() {
        let distance = distance_from_origin(range);
        if distance > effect {
            let normals = &problem.constraints.normals;
            let terms =
                k.checked_sub(n).map_or_else(|| inverses[k], |i| normals.terms_of(i, &inverses));
            effect = effect.max(distance / terms);
        }
    }
    for (size, inverse) in sizes.iter_mut().zip(inverses) {
        *size = size.min(LARGEST_EFFECT * effect * inverse).max(ROUNDING * *size);
    }
    Ok(())
}
