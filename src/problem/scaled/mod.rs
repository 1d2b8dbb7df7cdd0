//! One target under linear rows, in units where its data are of size 1.

mod quantile;
mod sizes;

use super::{ABSURD_WEIGHT, Answer, Constrained, Kind, Limits, Metric, Multipliers, Task};
use crate::Error;
use crate::algebra::generators::{Columns, Generators, Source, nearest_power_of_two};
use crate::kernels::{DoubleDouble, Isa, Scalar};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Team};
use crate::types::DEFAULT_TOLERANCE;
use quantile::Quantiles;
use sizes::{Pull, size_unknowns, usually_forced};

/// A proof of emptiness covers each x up to this many times the length of the data.
const PROOF_RADIUS: f64 = 1000.0;
/// A start touches the rows that it misses by less than this share of its length. They begin with a
/// multiplier of the same size.
const TOUCHING: f64 = 1e-9;
/// Units stay within this factor of 1, where they and their reciprocals are normal.
const LARGEST_UNIT: f64 = 1e305;

/// What a [`Scaled`] borrows.
#[derive(Default)]
pub(super) struct ScaledData {
    target: Vec<f64>,
    ranges: Vec<(f64, f64)>,
    sizes: Vec<f64>,
    sample: Vec<f64>,
}

/// ```text
/// minimise the metric's objective of u and t,  with each entry of [u; N'u] in its range
/// ```
///
/// N is the unit normals, and x_j is u_j times `unit` times the problem's own unit for j.
#[derive(Clone, Copy)]
pub(crate) struct Scaled<'a> {
    /// Its generators are N.
    pub source: Source<'a>,
    pub problem: &'a Constrained<'a>,
    pub limits: Limits<'a>,
    pub tolerance: f64,
    pub unit: f64,
    /// t
    pub target: &'a [f64],
    /// Those of the unknowns, and those of the rows.
    pub bounds: &'a [(f64, f64)],
    pub sides: &'a [(f64, f64)],
    /// The size of the data that bear on each unknown, and the largest of those.
    pub sizes: &'a [f64],
    pub size: f64,
    /// No floor is taken from a larger size than this.
    pub floor_limit: f64,
    /// The size of the data as a Euclidean length.
    pub length: f64,
    /// The size of the objective's gradient, for each unit of those sizes.
    pub force: f64,
}

/// How far a range is from 0.
#[inline(always)]
fn distance_from_origin((lower, upper): (f64, f64)) -> f64 {
    let distance = if lower > -upper { lower } else { -upper };
    if distance > 0.0 { distance } else { 0.0 }
}

impl<'a> Scaled<'a> {
    pub(super) fn new(
        source: Source<'a>,
        problem: &'a Constrained<'a>,
        Task { b, limits, tolerance, size_limit }: Task<'a>,
        ScaledData { target, ranges, sizes, sample }: &'a mut ScaledData,
    ) -> Result<Self, Error> {
        let n = problem.unknowns();
        let isa = source.context.team.isa;
        read_ranges(isa, problem, limits, ranges)?;
        if problem.kind == Kind::Quadratic {
            let sign = if problem.is_projection() { -1.0 } else { 1.0 };
            let slopes = b.iter().zip(&problem.units).map(move |(b, unit)| sign * b * unit);
            memory::compute(isa, target, slopes)?;
        } else {
            memory::assign(target, b.iter().copied())?;
        }
        if !problem.is_projection() && problem.lengths.contains(&0.0) {
            move_idle_unknowns(problem, target, &mut ranges[..n])?;
        }

        let quantiles = &mut Quantiles { isa, sample };
        let pull = Pull::new(problem, target, ranges, quantiles)?;
        let forced = size_unknowns(isa, problem, target, ranges, pull.size, sizes)?;
        let mut floor_limit = pull.floor_limit;
        if !problem.is_projection() && forced > 0.0 {
            floor_limit = floor_limit.min(pull.size).max(usually_forced(ranges, quantiles)?);
        }

        let guessed = isa.largest_magnitude(sizes);
        let largest = guessed.min(size_limit);
        // The target keeps its length under a smaller size, and so pulls the harder.
        let mut shrinking = 1.0;
        if largest < guessed {
            shrinking = guessed / largest;
            sizes.iter_mut().for_each(|size| *size = size.min(largest));
        }
        let scale = if largest > 0.0 { largest } else { isa.largest_magnitude(target) };
        let unit = match scale > 0.0 {
            true => nearest_power_of_two(scale.clamp(LARGEST_UNIT.recip(), LARGEST_UNIT)),
            false => 1.0,
        };
        let inverse = unit.recip();
        isa.vectorize(
            #[inline(always)]
            || {
                target.iter_mut().for_each(move |entry| *entry *= inverse);
                sizes.iter_mut().for_each(move |size| *size *= inverse);
                ranges.iter_mut().for_each(move |it| *it = (it.0 * inverse, it.1 * inverse));
            },
        );
        let pulled = match problem.metric {
            Metric::Identity => isa.norm(target),
            _ => pull.size * inverse * (n as f64).sqrt(),
        } / shrinking;
        let is_curved = (0..n).any(|j| problem.length(j) > 0.0);
        let force = match pull.gradient * inverse {
            slope if slope > 0.0 && !is_curved => slope,
            slope if matches!(problem.metric, Metric::Hessian(_)) => slope.max(1.0),
            _ => shrinking,
        };
        let (bounds, sides) = ranges.split_at(n);
        Ok(Self {
            source,
            problem,
            limits,
            tolerance,
            unit,
            target,
            bounds,
            sides,
            sizes,
            size: largest * inverse,
            floor_limit: floor_limit * inverse,
            length: pulled + forced * inverse,
            force,
        })
    }

    pub fn context(&self) -> &'a Context<'a> {
        self.source.context
    }

    pub fn team(&self) -> &'a Team {
        &self.source.context.team
    }

    pub fn normals(&self) -> &'a Generators<'a> {
        self.source.generators
    }

    /// The share of its own terms by which a row, or an entry of the gradient, may be missed.
    pub fn term_tolerance(&self) -> f64 {
        self.tolerance.max(DEFAULT_TOLERANCE)
    }

    /// A proof of emptiness covers all u up to this length.
    pub fn radius(&self) -> f64 {
        PROOF_RADIUS * self.length
    }

    /// About the least miss of a unit row that such a proof has to show.
    pub fn least_gap(&self) -> f64 {
        3.0 * self.term_tolerance() * self.size
    }

    /// The side of row `i` that a `multiplier` of this sign belongs to.
    #[inline(always)]
    pub fn side(&self, i: usize, multiplier: f64) -> f64 {
        if multiplier > 0.0 { self.sides[i].1 } else { self.sides[i].0 }
    }

    /// The range of unknown `k`, or after those of a row of
    /// [`binary_rows`](super::Constraints::binary_rows), without rounding.
    pub fn binary_range(&self, k: usize) -> (f64, f64) {
        let Some(i) = k.checked_sub(self.bounds.len()) else { return self.bounds[k] };
        if self.normals().is_zero(i) {
            return self.sides[i];
        }
        let constraints = &self.problem.constraints;
        let scaled = |side: f64| {
            self.normals().over_binary_length(i, constraints.prescaled(i, side)) / self.unit
        };
        let (lower, upper) = constraints.range(self.limits, i);
        (scaled(lower), scaled(upper))
    }

    /// Sets the `multipliers` from those of the binary rows, `y`, less any that have no side.
    pub fn set_multipliers(
        &self,
        y: impl Iterator<Item = DoubleDouble>,
        multipliers: &mut Multipliers,
    ) -> Result<(), Error> {
        multipliers.clear();
        for (i, y) in y.enumerate() {
            if y.head != 0.0 && self.side(i, y.head).is_finite() {
                let factor = DoubleDouble::from(self.normals().binary_ratio(i)).inverse();
                multipliers.push(i, y.times(factor))?;
            }
        }
        Ok(())
    }

    /// Sets `x` to the point within the bounds that is nearest to `u`. Entries that are missing or not
    /// finite count as 0.
    pub fn clamp_into(&self, u: &[f64], x: &mut Vec<f64>) -> Result<(), Error> {
        self.clamp_values_into(u.iter().map(|&u| u.kept_if(u.is_finite())), x)
    }

    /// The same for finite `values`.
    #[inline(always)]
    fn clamp_values_into(
        &self,
        values: impl ExactSizeIterator<Item = f64>,
        x: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let clamp = |u: f64, &(lower, upper): &(f64, f64)| u.max(lower).min(upper);
        let given = values.len();
        memory::resize(x, self.bounds.len(), 0.0)?;
        self.team().isa.fill(x, values.zip(self.bounds).map(|(u, range)| clamp(u, range)));
        x.iter_mut().zip(self.bounds).skip(given).for_each(|(x, range)| *x = clamp(0.0, range));
        Ok(())
    }

    /// `y -= K u` for a fit.
    pub fn subtract_image(&self, u: &[f64], y: &mut [f64]) -> Result<(), Error> {
        let Metric::Fit { columns, .. } = &self.problem.metric else { return Ok(()) };
        let weights = u.iter().enumerate().map(|(j, u)| u * self.problem.length(j));
        columns.combine(
            self.team(),
            &memory::collect(0..u.len())?,
            -1.0,
            &memory::collect(weights)?,
            y,
        );
        Ok(())
    }

    /// Sets a fit's witness to the residual of the answer's x.
    pub fn set_residual(&self, answer: &mut Answer) -> Result<(), Error> {
        let rows = self.problem.fit().map_or(0, |_| self.target.len());
        answer.witness.assign(self.target[..rows].iter().copied())?;
        self.subtract_image(&answer.x, answer.witness.y_mut())
    }

    /// Makes a point within the bounds, with its residual, of whatever a stopped route has left.
    pub fn complete(&self, answer: &mut Answer) -> Result<(), Error> {
        if answer.x.is_empty() {
            let centre = if self.problem.is_projection() { self.target } else { &[] };
            self.clamp_into(centre, &mut answer.x)?;
        }
        self.set_residual(answer)
    }

    /// A polyhedron starts from its multipliers. Other problems start from x, and from the rows that
    /// it touches. A start of zeros, as a rule, only fills an argument's place.
    pub(super) fn read_start(&self, start: &[f64], answer: &mut Answer) -> Result<(), Error> {
        let Answer { x, multipliers, .. } = answer;
        if self.problem.kind == Kind::Polyhedron {
            for (i, &lambda) in start.iter().enumerate().filter(|it| *it.1 != 0.0) {
                let scaled = self.normals().engine_weight(i, lambda, self.unit);
                if scaled.abs() < ABSURD_WEIGHT {
                    multipliers.push(i, DoubleDouble::from(scaled))?;
                }
            }
            return Ok(());
        }
        if start.iter().all(|&entry| entry == 0.0) {
            return Ok(());
        }
        let isa = self.team().isa;
        let inverse = self.unit.recip();
        let values = start.iter().zip(&self.problem.units).map(move |(x, unit)| x / unit * inverse);
        self.clamp_values_into(values.map(|u| u.kept_if(u.abs() < ABSURD_WEIGHT)), x)?;
        let near = TOUCHING * isa.norm(x);
        isa.vectorize(
            #[inline(always)]
            || x.iter_mut().zip(self.bounds).for_each(|(u, &range)| *u = snapped(*u, range)),
        );
        let mut values = memory::filled(self.sides.len(), 0.0)?;
        self.normals().price(self.team(), Columns::All, x, &mut values);
        for (i, (value, (lower, upper))) in values.iter().zip(self.sides).enumerate() {
            match [upper, lower].map(|side| (value - side).abs() < near) {
                [true, _] => multipliers.push(i, DoubleDouble::from(near))?,
                [_, true] => multipliers.push(i, DoubleDouble::from(-near))?,
                _ => {}
            }
        }
        Ok(())
    }

    /// A row of zeros that no x meets, and the sign of its multiplier. Such a row has no terms of its
    /// own, and is measured by the median length of the others.
    pub fn contradiction(&self) -> Result<Option<(usize, f64)>, Error> {
        let constraints = &self.problem.constraints;
        let rows = 0..constraints.count();
        let excess = |i: usize| distance_from_origin(constraints.range(self.limits, i));
        let broken = rows.clone().filter(|&i| self.normals().is_zero(i) && excess(i) > 0.0);
        let Some(worst) = broken.max_by(|&i, &j| excess(i).total_cmp(&excess(j))) else {
            return Ok(None);
        };
        let mut lengths = memory::collect(rows.map(|i| constraints.log_length(i)))?;
        lengths.retain(|length| length.is_finite());
        lengths.sort_unstable_by(f64::total_cmp);
        let median = lengths.get(lengths.len() / 2).copied().unwrap_or(0.0);
        let allowed = median + (self.term_tolerance() * self.size).log2() + self.unit.log2();
        let sign = if constraints.range(self.limits, worst).1 < 0.0 { 1.0 } else { -1.0 };
        Ok((excess(worst).log2() > allowed).then_some((worst, sign)))
    }
}

/// `u`, or the bound that it misses only by the rounding of a change of units.
#[inline(always)]
fn snapped(u: f64, (lower, upper): (f64, f64)) -> f64 {
    let is_at = |bound: f64| (u - bound).abs() <= 4.0 * f64::EPSILON * u.abs();
    let unless_lower = if is_at(upper) { upper } else { u };
    if is_at(lower) { lower } else { unless_lower }
}

/// The bounds on u and the sides of the unit rows, before the target's own unit is applied.
fn read_ranges(
    isa: Isa,
    problem: &Constrained<'_>,
    limits: Limits<'_>,
    ranges: &mut Vec<(f64, f64)>,
) -> Result<(), Error> {
    let constraints = &problem.constraints;
    let normals = &problem.constraints.normals;
    let n = problem.unknowns();
    memory::resize(ranges, n + constraints.count(), (0.0, 0.0))?;
    let (bounds, sides) = ranges.split_at_mut(n);
    limits.for_each_coordinate(n, |j, range| bounds[j] = range);
    isa.vectorize(
        #[inline(always)]
        || {
            for (range, unit) in bounds.iter_mut().zip(&problem.units) {
                *range = (range.0 / unit, range.1 / unit);
            }
        },
    );
    let side = |i: usize, side: f64| normals.over_length(i, constraints.prescaled(i, side));
    constraints.for_each_range(limits, |i, range| sides[i] = range);
    for (i, (lower, upper)) in sides.iter_mut().enumerate() {
        (*lower, *upper) = match side(i, 1.0) {
            factor if factor.is_normal() => (factor * *lower, factor * *upper),
            _ if normals.is_zero(i) => (f64::NEG_INFINITY, f64::INFINITY),
            _ => (side(i, *lower), side(i, *upper)),
        };
    }
    Ok(())
}

/// An unknown is *idle* if neither the objective nor a row sees it. Its unit is arbitrary, so its `bounds`
/// must not set the size of the others. A bound that excludes the origin is posed as 0, and the rest
/// are dropped. Writing the answer puts the caller's bound back.
fn move_idle_unknowns(
    problem: &Constrained<'_>,
    target: &[f64],
    bounds: &mut [(f64, f64)],
) -> Result<(), Error> {
    let is_unseen =
        |&j: &usize| problem.length(j) == 0.0 && (problem.kind == Kind::Fit || target[j] == 0.0);
    let mut unseen = (0..bounds.len()).filter(is_unseen).peekable();
    if unseen.peek().is_none() {
        return Ok(());
    }
    let constraints = &problem.constraints;
    let groups = constraints.groups()?;
    let mut has_rows = memory::filled(bounds.len(), false)?;
    for i in (0..constraints.count()).filter(|&i| !constraints.normals.is_zero(i)) {
        has_rows[groups.of_rows[i]] = true;
    }
    for j in unseen.filter(|&j| !has_rows[groups.of_unknowns[j]]) {
        bounds[j] = match bounds[j] {
            (lower, _) if lower >= 0.0 => (0.0, f64::INFINITY),
            (_, upper) if upper <= 0.0 => (f64::NEG_INFINITY, 0.0),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
    }
    Ok(())
}
