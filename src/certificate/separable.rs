//! The test of `optimality` for a diagonal objective, in the caller's units and less all its floors.
//!
//! Without floors it needs no units and no sizes from the data, which take longer to find than a
//! direct method takes to solve. What it refuses may still pass the full test.

use std::array::from_fn;
use std::ops::RangeInclusive;

use pulp::Simd;

use super::allowance::{LARGEST_EXCUSE, PUSH_WEIGHT};
use super::optimality::allowed_shift;
use crate::Error;
use crate::kernels::{DoubleDouble, InStep, Isa, LANES, Octet, Octets, Scalar, total};
use crate::problem::{Ranges, Separable, clamp};
use crate::runtime::memory;

/// No product of two such entries of a matrix and two of a vector leaves the range of doubles.
pub(crate) const MODERATE_IN_MATRIX: RangeInclusive<f64> = 1e-50..=1e50;
const MODERATE_IN_VECTOR: RangeInclusive<f64> = 1e-80..=1e80;

const ZEROS: Octet = [0.0; LANES];
const ONES: Octet = [1.0; LANES];

/// Whether each of a vector's `entries` is zero or of moderate size.
pub(crate) fn is_moderate(isa: Isa, entries: &[f64]) -> bool {
    isa.vectorize(
        #[inline(always)]
        || are_moderate(entries),
    )
}

#[inline(always)]
fn are_moderate(entries: &[f64]) -> bool {
    let (least, most) = MODERATE_IN_VECTOR.into_inner();
    let fits = |it: f64| ((it >= least) & (it <= most)) | (it == 0.0);
    entries.iter().fold(true, |all, entry| all & fits(entry.abs()))
}

/// What is known of a point that has passed.
pub(crate) struct Verified {
    /// The largest share of its terms by which a row is missed.
    pub miss: f64,
    pub violation: f64,
    /// |k (x - c)|, and the length of its terms.
    pub distance: f64,
    pub terms: f64,
}

/// One thread's storage.
#[derive(Default)]
pub(crate) struct SeparableTest {
    /// The three parts of [`Pushes`].
    storage: Vec<Octet>,
}

impl SeparableTest {
    /// Judges `x` with one of the `multipliers` for each row. The data must be moderate, and the rows
    /// are read as the caller gave them.
    pub fn check(
        &mut self,
        problem: &Separable<'_>,
        x: &[f64],
        multipliers: &[DoubleDouble],
        tolerance: f64,
    ) -> Result<Option<Verified>, Error> {
        let octets = x.len().div_ceil(LANES);
        memory::assign(&mut self.storage, (0..3 * octets).map(|_| ZEROS))?;
        let (heads, others) = self.storage.split_at_mut(octets);
        let (tails, terms) = others.split_at_mut(octets);
        let pushes = Pushes { heads, tails, terms };
        let mut verdict = None;
        problem.isa.in_step(Check {
            problem,
            x,
            multipliers,
            tolerance,
            pushes,
            verdict: &mut verdict,
        });
        Ok(verdict)
    }

    /// For the `x` that has last passed: what each bound takes up of minus the gradient.
    pub fn write_bound_multipliers(&self, problem: &Separable<'_>, x: &[f64], out: &mut [f64]) {
        if problem.bounds.are_absent() {
            return out.fill(0.0);
        }
        for (j, (out, &rest)) in out.iter_mut().zip(self.storage.as_flattened()).enumerate() {
            let (lower, upper) = problem.bounds.of(j);
            *out = rest.kept_if(x[j] == if rest > 0.0 { upper } else { lower }) + 0.0;
        }
    }
}

/// G'lambda in double-double, and its terms. The heads end as what that leaves of minus the gradient.
struct Pushes<'a, T> {
    heads: &'a mut [T],
    tails: &'a mut [T],
    terms: &'a mut [T],
}

impl Pushes<'_, Octet> {
    #[inline(always)]
    fn by_unknown(&mut self, count: usize) -> Pushes<'_, f64> {
        Pushes {
            heads: &mut self.heads.as_flattened_mut()[..count],
            tails: &mut self.tails.as_flattened_mut()[..count],
            terms: &mut self.terms.as_flattened_mut()[..count],
        }
    }
}

impl Pushes<'_, f64> {
    /// Adds the `entry` of unknown `j` in a row.
    #[inline(always)]
    fn add(&mut self, j: usize, entry: f64, lambda: DoubleDouble) {
        let sum = DoubleDouble { head: self.heads[j], tail: self.tails[j] };
        let sum = sum.plus_multiple(entry, lambda);
        self.heads[j] = sum.head;
        self.tails[j] = sum.tail;
        self.terms[j] += entry.abs() * (lambda.head.abs() + lambda.tail.abs());
    }

    /// Adds a sparse row. Returns its value at `x`, and the terms of that. The sum is taken in
    /// double-double, as its rounding is not the row's fault.
    #[inline(always)]
    fn add_row(
        &mut self,
        unknowns: &[usize],
        entries: &[f64],
        lambda: DoubleDouble,
        x: &[f64],
    ) -> (f64, f64) {
        let mut value = DoubleDouble::default();
        let mut terms = 0.0;
        for (&j, &entry) in unknowns.iter().zip(entries) {
            self.add(j, entry, lambda);
            value = value.plus(entry * x[j]);
            terms += (entry * x[j]).abs();
        }
        (value.value(), terms)
    }
}

/// By how much the rows miss their sides. One with a multiplier has to touch the side that it names.
struct Misses<'a> {
    sides: Ranges<'a>,
    /// The largest miss as a share of its row's terms.
    worst: f64,
    /// How far they all may move the objective.
    shift: f64,
}

impl Misses<'_> {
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

struct Check<'a> {
    problem: &'a Separable<'a>,
    x: &'a [f64],
    multipliers: &'a [DoubleDouble],
    tolerance: f64,
    pushes: Pushes<'a, Octet>,
    verdict: &'a mut Option<Verified>,
}

impl InStep for Check<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, lanes: Octets<S>) {
        if are_moderate(self.x) {
            let misses = self.check_rows(lanes);
            *self.verdict = self.check_unknowns(lanes, misses);
        }
    }
}

impl<'a> Check<'a> {
    /// Also sums the pushes.
    #[inline(always)]
    fn check_rows<S: Simd>(&mut self, lanes: Octets<S>) -> Misses<'a> {
        let Self { problem, x, multipliers, .. } = *self;
        let mut misses = Misses { sides: problem.sides, worst: 0.0, shift: 0.0 };
        let rows = problem.rows.matrix();
        let multipliers = multipliers.iter().copied().enumerate();
        if let Some((unknowns, entries)) = problem.rows.pairs() {
            let mut pushes = self.pushes.by_unknown(x.len());
            for ((i, lambda), (&[j, k], &[p, q])) in multipliers.zip(unknowns.iter().zip(entries)) {
                pushes.add(j, p, lambda);
                pushes.add(k, q, lambda);
                let terms = (p * x[j]).abs() + (q * x[k]).abs();
                misses.note(i, lambda, (p * x[j] + q * x[k], terms));
            }
        } else if let Some((starts, unknowns, _)) = rows.compressed() {
            let mut pushes = self.pushes.by_unknown(x.len());
            for (i, lambda) in multipliers {
                let row = pushes.add_row(&unknowns[starts[i]..], rows.values(i), lambda, x);
                misses.note(i, lambda, row);
            }
        } else {
            for (i, lambda) in multipliers {
                misses.note(i, lambda, self.push_full_row(lanes, rows.values(i), lambda));
            }
        }
        misses
    }

    /// [`Pushes::add_row`] for a `row` with all its entries.
    #[inline(always)]
    fn push_full_row<S: Simd>(
        &mut self,
        lanes: Octets<S>,
        row: &[f64],
        lambda: DoubleDouble,
    ) -> (f64, f64) {
        let Pushes { heads, tails, terms: push_terms } = &mut self.pushes;
        let magnitude = [lambda.head.abs() + lambda.tail.abs(); LANES];
        let mut value = (ZEROS, ZEROS);
        let mut terms = ZEROS;
        for k in 0..heads.len() {
            let entries = lanes.load(row, k);
            let term = lanes.times(entries, lanes.load(self.x, k));
            value = lanes.two_sum(value, term);
            terms = lanes.plus(terms, lanes.abs(term));

            let push = lanes.times(entries, [lambda.head; LANES]);
            let lost = from_fn(|lane| entries[lane].mul_add(lambda.head, -push[lane]));
            let tail = lanes.plus(tails[k], lanes.more(lost, entries, [lambda.tail; LANES]));
            (heads[k], tails[k]) = lanes.two_sum((heads[k], tail), push);
            push_terms[k] = lanes.more(push_terms[k], lanes.abs(entries), magnitude);
        }
        (DoubleDouble::of_lanes(value).value(), total(terms))
    }

    #[inline(always)]
    fn check_unknowns<S: Simd>(
        &mut self,
        lanes: Octets<S>,
        Misses { worst: miss, shift: shift_of_rows, .. }: Misses<'_>,
    ) -> Option<Verified> {
        let Self { problem, tolerance, .. } = *self;
        let Pushes { heads, tails, terms: pushes } = &mut self.pushes;
        let mut violation = [miss; LANES];
        let mut beyond_bounds = ZEROS;
        // These are in the units that make the objective a distance.
        let [mut square, mut scale, mut shift, mut size, mut all_pushes] = [ZEROS; 5];
        for k in 0..heads.len() {
            let x = lanes.load(self.x, k);
            let centre = lanes.load(problem.centres, k);
            // This is 1 for each unknown, and 0 in the lanes past the last.
            let is_unknown = lanes.load(&ONES[..LANES.min(self.x.len() - LANES * k)], 0);
            let root = match problem.roots {
                [] => ONES,
                roots => lanes.if_above(is_unknown, ZEROS, lanes.abs(lanes.load(roots, k)), ONES),
            };
            let (lower, upper) = bounds_at(problem.bounds, k);
            let residual = lanes.times(root, lanes.minus(centre, x));
            let reach = lanes.times(root, lanes.plus(lanes.abs(centre), lanes.abs(x)));
            let rest = lanes.minus(lanes.minus(lanes.times(root, residual), heads[k]), tails[k]);
            heads[k] = rest;

            let room = lanes.if_above(rest, ZEROS, lanes.minus(upper, x), lanes.minus(x, lower));
            let left = lanes.if_above(room, ZEROS, lanes.abs(rest), ZEROS);
            let terms = lanes.more([f64::MIN_POSITIVE; LANES], root, reach);
            let excused = lanes.min(
                lanes.times([PUSH_WEIGHT; LANES], pushes[k]),
                lanes.times([LARGEST_EXCUSE; LANES], terms),
            );
            violation = lanes.max(violation, lanes.over(left, lanes.plus(terms, excused)));
            let beyond = lanes.max(lanes.minus(lower, x), lanes.minus(x, upper));
            beyond_bounds =
                lanes.max(beyond_bounds, lanes.if_above(is_unknown, ZEROS, beyond, ZEROS));

            square = lanes.more(square, residual, residual);
            scale = lanes.more(scale, reach, reach);
            shift = lanes.more(shift, left, lanes.abs(x));
            size = lanes.max(size, reach);
            all_pushes = lanes.plus(all_pushes, lanes.over(pushes[k], root));
        }
        // In this one test a floor is no excuse but a charge: it is how the multipliers show that an
        // entry of rounding has counted as a constraint. So each unknown gets the largest.
        let rounding = f64::EPSILON * largest(size) * total(all_pushes);
        let scale = total(scale);
        let violation = largest(violation);
        let holds = violation <= tolerance
            && largest(beyond_bounds) == 0.0
            && shift_of_rows + total(shift) + rounding <= allowed_shift(tolerance) * scale
            && scale.is_finite();
        holds.then(|| Verified {
            miss,
            violation,
            distance: total(square).sqrt(),
            terms: scale.sqrt(),
        })
    }
}

/// The lower and the upper `bounds` in octet `k`.
#[inline(always)]
fn bounds_at(bounds: Ranges<'_>, k: usize) -> (Octet, Octet) {
    if bounds.are_alike() {
        return ([bounds.of(0).0; LANES], [bounds.of(0).1; LANES]);
    }
    (from_fn(|lane| bounds.of(LANES * k + lane).0), from_fn(|lane| bounds.of(LANES * k + lane).1))
}

#[inline(always)]
fn largest(octet: Octet) -> f64 {
    octet.into_iter().fold(0.0, |top, entry| if entry > top { entry } else { top })
}
