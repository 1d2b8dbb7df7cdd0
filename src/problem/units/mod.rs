//! Choosing a unit for each unknown, so that the caller's own units do not matter.
//!
//! The `first_choice` makes the objective's columns equally long. That says too much about an unknown
//! with little data, or with a heavy weight. So it is then smoothed over the rows of G, until the terms
//! of each row are of about the same size (the geometric scaling of Curtis and Reid, 1972). All sizes
//! here are logarithms to the base 2.

mod first_choice;

use crate::Error;
use crate::algebra::generators::{Generators, times_power_of_two};
use crate::runtime::memory;

/// Each sweep about halves an unknown's difference from its neighbours. More would let the units
/// drift along chains such as x(k + 1) = 2 x(k).
const MOST_SWEEPS: usize = 10;
/// The rows are balanced once no unit would change by more than this.
const BALANCED: f64 = 2.5;
/// A term pulls its unknown's unit as if it were no further than this below its row's largest.
const FURTHEST_PULL: f64 = 24.0;
/// No column is made longer than this. The tails of a kernel in G would raise a unit without end.
const LARGEST_RAISE: f64 = 12.0;
/// An entry that is this far below its row's largest may be rounding that stands for a zero.
const ROUNDING: f64 = 42.0;
/// A linear objective's slopes may differ from the usual one by this, and say nothing of the units.
const SLOPE_SCATTER: f64 = 4.0;
/// Columns are even if their lengths are within this of each other.
const EVEN_COLUMNS: f64 = 4.0;
/// The scatter of the entries of G can raise a unit by this.
const SCATTER: f64 = 16.0;
/// Units stay within this, where they and their reciprocals are normal.
const LARGEST_UNIT: f64 = 1000.0;

/// Within 0.09 of log2 |`value`|.
#[inline(always)]
fn rough_log(value: f64) -> f64 {
    (value.abs().to_bits() >> 32) as u32 as f64 / f64::from(1 << 20) - 1023.0
}

/// The unknowns of one row of G, each with the size of its entry. It has room for all unknowns.
type Row = Vec<(usize, f64)>;

#[inline(always)]
fn read_row(normals: &Generators<'_>, i: usize, row: &mut Row) {
    row.clear();
    normals.matrix().for_each_nonzero(i, |j, entry| row.push((j, rough_log(entry))));
}

/// Powers of two that leave no column of the objective much longer than 1. `lengths` has the size of
/// each, or minus infinity. `forced(i)` is the size of the side by which row i excludes the origin,
/// beside that of the target.
pub(super) fn balanced_units(
    lengths: &[f64],
    normals: &Generators<'_>,
    forced: impl Fn(usize) -> f64,
) -> Result<Vec<f64>, Error> {
    let mut row = Vec::new();
    memory::reserve(&mut row, lengths.len())?;
    let mut votes = memory::filled(lengths.len(), Vote::default())?;
    let mut units = first_choice::choose(lengths, normals, &forced, &mut row, &mut votes)?;
    for _ in 0..MOST_SWEEPS {
        votes.fill(Vote::default());
        for i in 0..normals.count() {
            read_row(normals, i, &mut row);
            vote(&mut row, &units, &mut votes);
        }
        if votes.iter().all(|vote| vote.mean().abs() <= BALANCED) {
            break;
        }
        for ((unit, vote), length) in units.iter_mut().zip(&votes).zip(lengths) {
            *unit = (*unit + vote.mean()).min(LARGEST_RAISE - length);
        }
    }

    let is_linked = |j: &usize| votes[*j].count > 0.0;
    let longest = (0..units.len()).filter(is_linked).map(|j| units[j] + lengths[j]);
    let excess = longest.filter(|length| length.is_finite()).reduce(f64::max).unwrap_or(0.0);
    (0..units.len()).filter(is_linked).for_each(|j| units[j] -= excess);
    let is_stray = |j: usize| !is_linked(&j) && lengths[j] == f64::NEG_INFINITY;
    if (0..units.len()).any(is_stray) {
        lower_strays(is_stray, normals, forced, &mut units, &mut row)?;
    }
    trim_scatter(lengths, normals, &mut units);
    for unit in &mut units {
        *unit = times_power_of_two(1.0, unit.round().clamp(-LARGEST_UNIT, LARGEST_UNIT) as i32);
    }
    Ok(units)
}

/// The units for a linear objective, whose `slopes` take the place of the columns' lengths. Slopes differ
/// even in sound units, so each counts only by how far it lies beyond [`SLOPE_SCATTER`] from their mean.
pub(super) fn units_of_linear(slopes: &[f64], normals: &Generators<'_>) -> Result<Vec<f64>, Error> {
    let mut lengths = memory::collect(slopes.iter().map(|slope| slope.abs().log2()))?;
    let mut usual = Vote::default();
    lengths.iter().filter(|length| length.is_finite()).for_each(|&length| usual.add(length));
    for length in &mut lengths {
        *length -= length.clamp(usual.mean() - SLOPE_SCATTER, usual.mean() + SLOPE_SCATTER);
    }
    balanced_units(&lengths, normals, |_| f64::NEG_INFINITY)
}

/// The unit of an unknown without data gathers the scatter of each row that hands it on. If the columns
/// are even, the caller's units probably are too. Only a far larger unit is then believed, and only if
/// the entries of some row differ by more than scatter.
fn trim_scatter(lengths: &[f64], normals: &Generators<'_>, units: &mut [f64]) {
    let with_data = || (0..lengths.len()).filter(|&j| lengths[j].is_finite());
    let shortest = with_data().fold(f64::INFINITY, |least, j| least.min(lengths[j]));
    if with_data().any(|j| lengths[j] > shortest + EVEN_COLUMNS) {
        return;
    }
    let Some(usual) = with_data().map(|j| units[j]).reduce(f64::max) else { return };
    let is_far = |unit: &f64| *unit >= usual + SCATTER;
    let believes_far = units.iter().any(is_far) && has_uneven_row(normals);
    for (unit, _) in units.iter_mut().zip(lengths).filter(|it| !it.1.is_finite()) {
        if !(believes_far && is_far(unit)) {
            *unit = unit.min(usual);
        }
    }
}

fn has_uneven_row(normals: &Generators<'_>) -> bool {
    (0..normals.count()).any(|i| {
        let mut least = f64::MAX;
        let mut largest = f64::MIN;
        normals.matrix().for_each_nonzero(i, |_, entry| {
            least = least.min(rough_log(entry));
            largest = largest.max(rough_log(entry));
        });
        largest > least + SCATTER
    })
}

/// A *stray* has no data, and only what may be rounding beside it in its rows, so its unit is a blind
/// guess. One that is too large would widen its rows' test. So it is lowered towards those other terms,
/// unless a side bears it out.
fn lower_strays(
    is_stray: impl Fn(usize) -> bool,
    normals: &Generators<'_>,
    forced: impl Fn(usize) -> f64,
    units: &mut [f64],
    row: &mut Row,
) -> Result<(), Error> {
    let mut leads = memory::filled(units.len(), Vote::default())?;
    for i in 0..normals.count() {
        read_row(normals, i, row);
        let (level, _) = largest_term(row.iter().copied().filter(|it| !is_stray(it.0)), units);
        for &(j, entry) in row.iter().filter(|it| is_stray(it.0) && level > f64::MIN) {
            let lead = entry + units[j] - level;
            if lead > 0.0 && forced(i) == f64::NEG_INFINITY {
                leads[j].add(lead.min(FURTHEST_PULL));
            }
        }
    }
    units.iter_mut().zip(leads).for_each(|(unit, lead)| *unit -= lead.mean());
    Ok(())
}

/// The changes of one unit that its rows ask for.
#[derive(Clone, Copy, Default)]
struct Vote {
    sum: f64,
    count: f64,
}

impl Vote {
    fn add(&mut self, change: f64) {
        self.sum += change;
        self.count += 1.0;
    }

    fn mean(self) -> f64 {
        self.sum / self.count.max(1.0)
    }
}

/// Asks for each term of a `row` to become the geometric mean of them all.
fn vote(row: &mut Row, units: &[f64], votes: &mut [Vote]) {
    let (largest_term, leading) = largest_term(row.iter().copied(), units);
    let least_term = largest_term - FURTHEST_PULL;
    let is_rounding =
        |term: f64, entry: f64| term.min(entry - leading + largest_term) < largest_term - ROUNDING;
    row.retain(|&(j, entry)| {
        entry + units[j] > least_term || !is_rounding(entry + units[j], entry)
    });
    if row.len() < 2 {
        return;
    }
    let term = |&(j, entry): &(usize, f64)| (entry + units[j]).max(least_term);
    let mean = row.iter().map(term).sum::<f64>() / row.len() as f64;
    row.iter().for_each(|entry| votes[entry.0].add(mean - term(entry)));
}

/// The largest term of these `entries` of a row, and its entry.
#[inline(always)]
fn largest_term(entries: impl Iterator<Item = (usize, f64)>, units: &[f64]) -> (f64, f64) {
    let terms = entries.map(|(j, entry)| (entry + units[j], entry));
    terms.fold((f64::MIN, 0.0), |best, term| if term.0 > best.0 { term } else { best })
}
