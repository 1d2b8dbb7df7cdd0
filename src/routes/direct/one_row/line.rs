//! The point u(m) = c - m a / k^2, clamped to its bounds, and the row's value there. Eight unknowns are
//! taken at a time.

use std::iter::once;

use pulp::Simd;

use super::Row;
use crate::Error;
use crate::kernels::{DoubleDouble, InStep, Isa, LANES, Octet, Octets, ZEROS, total};
use crate::problem::{Separable, clamp};
use crate::runtime::memory;

/// Sets the `octets` to the `values`, padded with zeros.
pub(super) fn assign_octets(
    octets: &mut Vec<Octet>,
    values: impl ExactSizeIterator<Item = f64>,
) -> Result<(), Error> {
    memory::resize(octets, values.len().div_ceil(LANES), ZEROS)?;
    let (entries, padding) = octets.as_flattened_mut().split_at_mut(values.len());
    entries.iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
    padding.fill(0.0);
    Ok(())
}

/// The row at one point.
#[derive(Default)]
pub(super) struct Value {
    /// a'u, and the sum of the magnitudes of its terms.
    pub sum: DoubleDouble,
    pub terms: f64,
    /// How fast a'u falls as m grows.
    pub rate: f64,
}

#[derive(Default)]
pub(super) struct Line {
    /// The centres, moved by the multiplier so far.
    moved: Vec<Octet>,
    /// The bounds of each unknown, or one octet for all.
    lower: Vec<Octet>,
    upper: Vec<Octet>,
}

impl Line {
    pub fn reset(&mut self, problem: &Separable<'_>) -> Result<(), Error> {
        let bounds = problem.bounds;
        let count = problem.centres.len();
        memory::resize(&mut self.moved, count.div_ceil(LANES), ZEROS)?;
        self.moved.last_mut().into_iter().for_each(|padded| *padded = ZEROS);
        self.moved.as_flattened_mut()[..count].copy_from_slice(problem.centres);
        if bounds.are_alike() {
            memory::assign(&mut self.lower, once([bounds.of(0).0; LANES]))?;
            return memory::assign(&mut self.upper, once([bounds.of(0).1; LANES]));
        }
        assign_octets(&mut self.lower, (0..count).map(|j| bounds.of(j).0))?;
        assign_octets(&mut self.upper, (0..count).map(|j| bounds.of(j).1))
    }

    /// With the padding.
    pub fn moved(&self) -> &[f64] {
        self.moved.as_flattened()
    }

    /// Sets `u` to the moved centres within their bounds.
    pub fn write_point(&self, isa: Isa, u: &mut [f64]) {
        let moved = self.moved().iter();
        match (&self.lower[..], &self.upper[..]) {
            (&[lower], &[upper]) if u.len() > LANES => {
                isa.fill(u, moved.map(move |&it| clamp(it, (lower[0], upper[0]))));
            }
            (lower, upper) => {
                let bounds = lower.as_flattened().iter().zip(upper.as_flattened());
                isa.fill(
                    u,
                    moved.zip(bounds).map(|(&it, (&lower, &upper))| clamp(it, (lower, upper))),
                );
            }
        }
    }

    /// The row's value in double precision, if the multiplier were to `change`. It has no terms.
    pub fn look(&mut self, isa: Isa, row: &Row, change: f64) -> Value {
        self.pass::<false>(isa, row, change)
    }

    /// Moves the centres by this `change` of the multiplier.
    pub fn advance(&mut self, isa: Isa, row: &Row, change: f64) -> Value {
        self.pass::<true>(isa, row, change)
    }

    fn pass<const MOVES: bool>(&mut self, isa: Isa, row: &Row, change: f64) -> Value {
        let mut value = Value::default();
        isa.in_step(Pass::<MOVES> { line: self, row, change, value: &mut value });
        value
    }
}

struct Pass<'a, const MOVES: bool> {
    line: &'a mut Line,
    row: &'a Row,
    change: f64,
    value: &'a mut Value,
}

impl<const MOVES: bool> InStep for Pass<'_, MOVES> {
    #[inline(always)]
    fn run<S: Simd>(self, lanes: Octets<S>) {
        let Self { line: Line { moved, lower, upper }, row, change, value } = self;
        let [mut heads, mut tails, mut terms, mut rates] = [ZEROS; 4];
        let coefficients = row.entries.iter().zip(&row.rates);
        for (k, (moved, (&entry, &rate))) in moved.iter_mut().zip(coefficients).enumerate() {
            let place = k.min(lower.len() - 1);
            let free = lanes.less(*moved, [change; LANES], rate);
            let u = lanes.min(lanes.max(free, lower[place]), upper[place]);
            let clamping = lanes.abs(lanes.minus(u, free));
            rates = lanes.more(rates, entry, lanes.if_above(clamping, ZEROS, ZEROS, rate));
            let term = lanes.times(entry, u);
            if MOVES {
                *moved = free;
                terms = lanes.plus(terms, lanes.abs(term));
                (heads, tails) = lanes.two_sum((heads, tails), term);
            } else {
                heads = lanes.plus(heads, term);
            }
        }
        let sum = match MOVES {
            true => DoubleDouble::of_lanes((heads, tails)),
            false => DoubleDouble::from(total(heads)),
        };
        *value = Value { sum, terms: total(terms), rate: total(rates) };
    }
}
