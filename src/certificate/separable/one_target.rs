//! One point, under any rows.

use std::array::from_fn;

use pulp::Simd;

use super::{Misses, Totals, Unknowns, Verified};
use crate::Error;
use crate::kernels::{DoubleDouble, InStep, LANES, ONES, Octet, Octets, ZEROS, total};
use crate::problem::{Ranges, Separable};
use crate::runtime::memory;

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

    /// What the rows leave of minus the gradient at the last point, and then some padding.
    pub fn rest(&self) -> &[f64] {
        self.storage.as_flattened()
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
        let misses = self.check_rows(lanes);
        let totals = self.check_unknowns(lanes).gathered(largest, total);
        *self.verdict = totals.verdict(&misses, self.tolerance);
    }
}

impl<'a> Check<'a> {
    /// Also sums the pushes.
    #[inline(always)]
    fn check_rows<S: Simd>(&mut self, lanes: Octets<S>) -> Misses<'a> {
        let Self { problem, x, multipliers, .. } = *self;
        let mut misses = Misses::new(problem.sides);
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
    fn check_unknowns<S: Simd>(&mut self, lanes: Octets<S>) -> Totals<Octet> {
        let Self { problem, x, .. } = *self;
        let Pushes { heads, tails, terms } = &mut self.pushes;
        let mut totals = Totals::<Octet>::default();
        for k in 0..heads.len() {
            // The lanes past the last unknown are held at 0, and have no data.
            let is_unknown = lanes.load(&ONES[..LANES.min(x.len() - LANES * k)], 0);
            let (lower, upper) = bounds_at(problem.bounds, k);
            let root = if problem.roots.is_empty() { ONES } else { lanes.load(problem.roots, k) };
            let unknowns = Unknowns {
                x: lanes.load(x, k),
                centre: lanes.load(problem.centres, k),
                root: lanes.if_above(is_unknown, ZEROS, lanes.abs(root), ONES),
                lower: lanes.if_above(is_unknown, ZEROS, lower, ZEROS),
                upper: lanes.if_above(is_unknown, ZEROS, upper, ZEROS),
                push: (heads[k], tails[k]),
                push_terms: terms[k],
            };
            heads[k] = totals.add(lanes, unknowns);
        }
        totals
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
