//! The test of `optimality` for a diagonal objective, in the caller's units and less all its floors.
//!
//! Without floors it needs no units and no sizes from the data, which take longer to find than a
//! direct method takes to solve. What it refuses may still pass the full test.
//!
//! The lanes of a vector hold eight unknowns of `one_target`, or one unknown of `eight_targets`.

mod eight_targets;
mod one_target;

pub(crate) use eight_targets::EightPoints;
pub(crate) use one_target::SeparableTest;

use std::ops::RangeInclusive;

use pulp::Simd;

use super::allowance::{LARGEST_EXCUSE, PUSH_WEIGHT};
use super::optimality::allowed_shift;
use crate::kernels::{DoubleDouble, Isa, LANES, ONES, Octet, Octets, ZEROS};
use crate::problem::{Ranges, clamp};

/// No product of two such entries of a matrix and two of a vector leaves the range of doubles.
pub(crate) const MODERATE_IN_MATRIX: RangeInclusive<f64> = 1e-50..=1e50;
const MODERATE_IN_VECTOR: RangeInclusive<f64> = 1e-80..=1e80;

/// Whether each of a vector's `entries` is zero or of moderate size.
pub(crate) fn is_moderate(isa: Isa, entries: &[f64]) -> bool {
    let (least, most) = MODERATE_IN_VECTOR.into_inner();
    let fits = move |it: f64| ((it >= least) & (it <= most)) | (it == 0.0);
    isa.count(entries.iter().map(move |entry| fits(entry.abs()))) == entries.len()
}

/// Positive in each lane whose entry is neither zero nor of moderate size, and else zero.
#[inline(always)]
fn immoderation<S: Simd>(lanes: Octets<S>, entries: Octet) -> Octet {
    let (least, most) = MODERATE_IN_VECTOR.into_inner();
    let sizes = lanes.abs(entries);
    lanes.if_above([most; LANES], sizes, lanes.if_above(sizes, [least; LANES], ZEROS, sizes), ONES)
}

/// What is known of a point that has passed.
#[derive(Clone, Copy)]
pub(crate) struct Verified {
    /// The largest share of its terms by which a row is missed.
    pub miss: f64,
    pub violation: f64,
    /// |k (x - c)|, and the length of its terms.
    pub distance: f64,
    pub terms: f64,
}

/// By how much the rows miss their sides. One with a multiplier has to touch the side that it names.
struct Misses<'a> {
    sides: Ranges<'a>,
    /// The largest miss as a share of its row's terms.
    worst: f64,
    /// How far they all may move the objective.
    shift: f64,
}

impl<'a> Misses<'a> {
    fn new(sides: Ranges<'a>) -> Self {
        Self { sides, worst: 0.0, shift: 0.0 }
    }

    #[inline(always)]
    fn note(&mut self, row: usize, lambda: DoubleDouble, (value, terms): (f64, f64)) {
        let (lower, upper) = self.sides.of(row);
        let least = if lambda.value() > 0.0 { upper } else { lower };
        let most = if lambda.value() < 0.0 { lower } else { upper };
        let side = clamp(value, (least, most));
        let miss = (value - side).abs();
        if miss > self.worst * (terms + side.abs()) {
            self.worst = miss / (terms + side.abs());
        }
        self.shift += lambda.value().abs() * miss;
    }
}

/// An unknown in each lane.
struct Unknowns {
    x: Octet,
    centre: Octet,
    /// |k|
    root: Octet,
    lower: Octet,
    upper: Octet,
    /// The heads and the tails of G'lambda, and its terms.
    push: (Octet, Octet),
    push_terms: Octet,
}

/// What the unknowns add up to, for one point or for each lane. Lengths are in the units that make the
/// objective a distance.
#[derive(Default)]
struct Totals<T> {
    /// The largest share of its allowance that is left of the gradient.
    violation: T,
    /// Positive if an entry of x breaks a bound, or is not moderate.
    fault: T,
    /// The largest term of the residual.
    size: T,
    /// The squared lengths of the residual and of its terms.
    square: T,
    scale: T,
    /// How far what is left of the gradient may move the objective.
    shift: T,
    push_terms: T,
}

impl Totals<Octet> {
    /// Returns what the rows leave of minus the gradient.
    #[inline(always)]
    fn add<S: Simd>(&mut self, lanes: Octets<S>, unknowns: Unknowns) -> Octet {
        let Unknowns { x, centre, root, lower, upper, push: (heads, tails), push_terms } = unknowns;
        let residual = lanes.times(root, lanes.minus(centre, x));
        let reach = lanes.times(root, lanes.plus(lanes.abs(centre), lanes.abs(x)));
        let rest = lanes.minus(lanes.minus(lanes.times(root, residual), heads), tails);

        let room = lanes.if_above(rest, ZEROS, lanes.minus(upper, x), lanes.minus(x, lower));
        let left = lanes.if_above(room, ZEROS, lanes.abs(rest), ZEROS);
        let terms = lanes.more([f64::MIN_POSITIVE; LANES], root, reach);
        let excused = lanes.min(
            lanes.times([PUSH_WEIGHT; LANES], push_terms),
            lanes.times([LARGEST_EXCUSE; LANES], terms),
        );
        self.violation = lanes.max(self.violation, lanes.over(left, lanes.plus(terms, excused)));
        let beyond_bounds = lanes.max(lanes.minus(lower, x), lanes.minus(x, upper));
        self.fault = lanes.plus(self.fault, lanes.max(beyond_bounds, ZEROS));
        self.fault = lanes.plus(self.fault, immoderation(lanes, x));

        self.size = lanes.max(self.size, reach);
        self.square = lanes.more(self.square, residual, residual);
        self.scale = lanes.more(self.scale, reach, reach);
        self.shift = lanes.more(self.shift, left, lanes.abs(x));
        self.push_terms = lanes.plus(self.push_terms, lanes.over(push_terms, root));
        rest
    }

    /// Those of one point, given how to find its `largest` and its `sum` among the lanes.
    #[inline(always)]
    fn gathered(&self, largest: impl Fn(Octet) -> f64, sum: impl Fn(Octet) -> f64) -> Totals<f64> {
        Totals {
            violation: largest(self.violation),
            fault: sum(self.fault),
            size: largest(self.size),
            square: sum(self.square),
            scale: sum(self.scale),
            shift: sum(self.shift),
            push_terms: sum(self.push_terms),
        }
    }
}

impl Totals<f64> {
    #[inline(always)]
    fn verdict(&self, misses: &Misses<'_>, tolerance: f64) -> Option<Verified> {
        // In this one test a floor is no excuse but a charge: it is how the multipliers show that an
        // entry of rounding has counted as a constraint. So each unknown gets the largest.
        let rounding = f64::EPSILON * self.size * self.push_terms;
        let holds = self.violation <= tolerance
            && misses.worst <= tolerance
            && self.fault == 0.0
            && misses.shift + self.shift + rounding <= allowed_shift(tolerance) * self.scale
            && self.scale.is_finite();
        holds.then(|| Verified {
            miss: misses.worst,
            violation: self.violation.max(misses.worst),
            distance: self.square.sqrt(),
            terms: self.scale.sqrt(),
        })
    }
}
