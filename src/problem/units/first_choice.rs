//! The units before smoothing. An unknown *with data* gets the one that makes its column of length 1.
//! An unknown without gets one from the rows of G that it shares with those.

use super::{FURTHEST_PULL, ROUNDING, Row, Vote, largest_term, read_row};
use crate::Error;
use crate::algebra::generators::Generators;
use crate::runtime::memory;

/// Numbers within this of each other are of about the same size.
const ALIKE: f64 = 12.0;
/// Terms dwarf others if they exceed them by this.
const DOMINANT: f64 = 24.0;
/// A column this far below the longest may be a mere ridge. Its square may be rounding beside theirs.
const SHORT: f64 = 21.0;
/// Entries within this of each other are even.
const EVEN: f64 = 3.0;
/// Units further apart than this are uneven.
const UNEVEN: f64 = 6.0;
/// An unknown whose entries are all this far below the usual is in no row, but for rounding.
const ONLY_ROUNDING: f64 = 46.0;
/// An entry that may be rounding is meant as it stands if it is within this of its unknown's most
/// prominent one.
const LEAST_PROMINENT: f64 = 24.0;
/// Peaks are looked for this many times, as one may hide another.
const MOST_PEAKS: usize = 3;
/// Units are handed on through at most this number of rows, as they may drift with each.
const MOST_LINKS: usize = 6;

/// The arguments are those of [`balanced_units`](super::balanced_units), and storage.
pub(super) fn choose(
    lengths: &[f64],
    normals: &Generators<'_>,
    forced: impl Fn(usize) -> f64,
    row: &mut Row,
    votes: &mut [Vote],
) -> Result<Vec<f64>, Error> {
    let finite = lengths.iter().copied().filter(|length| length.is_finite());
    let longest = finite.clone().fold(f64::MIN, f64::max);
    let mut negligible = f64::NEG_INFINITY;
    if finite.clone().any(|length| length < longest - SHORT) {
        negligible = negligible_length(lengths, longest - SHORT, normals, &forced, row)?;
    }
    let unit = |&length: &f64| if length > negligible { -length } else { f64::INFINITY };
    let mut units = memory::collect(lengths.iter().map(unit))?;
    let all = 0..units.len();
    let has_gaps = units.iter().any(|unit| unit.is_infinite());
    for _ in 0..if has_gaps { MOST_PEAKS } else { 0 } {
        if !drop_peaks(normals, &mut units, row)? {
            break;
        }
    }
    if finite.clone().any(|length| length > negligible && length < longest - UNEVEN) {
        level_like_entries(normals, &forced, &mut units, row, votes);
    }
    if units.iter().all(|unit| unit.is_finite()) {
        return Ok(units);
    }
    let is_settled = memory::collect(units.iter().map(|unit| unit.is_finite()))?;
    let mut usual = Vote::default();
    all.clone().filter(|&j| is_settled[j]).for_each(|j| usual.add(units[j]));
    // An unknown that no row hands a unit keeps the usual one, or its own column's if that is smaller.
    all.filter(|&j| !is_settled[j]).for_each(|j| units[j] = usual.mean().min(-lengths[j]));
    hand_on(normals, is_settled, &mut units, row, votes)?;
    Ok(units)
}

/// Where the caller has written the leading entries of a row alike, and the `units` would make them
/// uneven, lowers the larger units to the least. Their unknowns have little data.
fn level_like_entries(
    normals: &Generators<'_>,
    forced: impl Fn(usize) -> f64,
    units: &mut [f64],
    row: &mut Row,
    likenesses: &mut [Vote],
) {
    // One row may be even by chance, as the powers of t are at t = 1. Most of an unknown's must agree.
    likenesses.fill(Vote::default());
    for i in 0..normals.count() {
        read_row(normals, i, row);
        let largest = largest_entry(row);
        row.retain(|it| it.1 > largest - ROUNDING);
        row.iter().for_each(|&(j, entry)| {
            likenesses[j].add(if entry >= largest - ALIKE { 1.0 } else { -1.0 })
        });
    }
    // Going back and forth takes a unit along a whole chain of rows.
    for sweep in 0..MOST_LINKS {
        let mut has_changed = false;
        for k in 0..normals.count() {
            let i = if sweep % 2 == 0 { k } else { normals.count() - 1 - k };
            read_row(normals, i, row);
            let leading = largest_entry(row);
            row.retain(|it| it.1 >= leading - EVEN);
            let least = row.iter().fold(f64::INFINITY, |least, it| least.min(units[it.0]));
            for &(j, entry) in row.iter().filter(|_| least.is_finite()) {
                let is_borne_out =
                    || units[j] > least + ROUNDING && forced(i) > entry + units[j] - ALIKE;
                let is_outvoted = units[j].is_finite() && likenesses[j].sum < 0.0;
                if units[j] > least + UNEVEN && !is_outvoted && !is_borne_out() {
                    units[j] = least;
                    has_changed = true;
                }
            }
        }
        if !has_changed {
            break;
        }
    }
}

/// A *peak* is an unknown whose term stands far above the others in each row where those have units. It
/// has little data, as at the edge of a gap in a spline's, and would hand its large unit on to the whole
/// gap. So it loses its unit. Returns whether there was a peak.
fn drop_peaks(normals: &Generators<'_>, units: &mut [f64], row: &mut Row) -> Result<bool, Error> {
    let mut least_leads = memory::filled(units.len(), f64::NAN)?;
    for i in 0..normals.count() {
        read_row(normals, i, row);
        // Entries that may be rounding would hand no unit back.
        let least_entry = largest_entry(row) - ROUNDING;
        row.retain(|it| units[it.0].is_finite() && it.1 > least_entry);
        let mut first = f64::MIN;
        let mut second = f64::MIN;
        for term in row.iter().map(|&(j, entry)| entry + units[j]) {
            second = second.max(first.min(term));
            first = first.max(term);
        }
        // Beside terms that may be rounding, a lead means nothing.
        for &(j, entry) in row.iter().filter(|_| first - second < ROUNDING) {
            least_leads[j] = least_leads[j].min(entry + units[j] - second);
        }
    }
    let mut has_peaks = false;
    for (unit, _) in units.iter_mut().zip(least_leads).filter(|it| it.1 > UNEVEN) {
        *unit = f64::INFINITY;
        has_peaks = true;
    }
    Ok(has_peaks)
}

fn largest_entry(row: &Row) -> f64 {
    row.iter().fold(f64::MIN, |largest, it| largest.max(it.1))
}

/// The length up to which columns say nothing of their units, or minus infinity.
///
/// A column below `doubtful` is rounding or a tiny ridge, or else its unknown has a tiny unit. Only in
/// the first case do its terms dwarf those of the longer columns in all its rows, and their sides too.
fn negligible_length(
    lengths: &[f64],
    doubtful: f64,
    normals: &Generators<'_>,
    forced: impl Fn(usize) -> f64,
    row: &mut Row,
) -> Result<f64, Error> {
    let mut least_margins = memory::filled(lengths.len(), f64::NAN)?;
    let mut of_columns = memory::filled(lengths.len(), f64::MIN)?;
    for i in 0..normals.count() {
        read_row(normals, i, row);
        row.iter().for_each(|&(j, entry)| of_columns[j] = of_columns[j].max(entry));
    }
    for i in 0..normals.count() {
        read_row(normals, i, row);
        // An entry of G is rounding if it is so beside the largest of its row and of its column.
        let of_row = largest_entry(row);
        row.retain(|&(j, entry)| entry > of_row.min(of_columns[j]) - ROUNDING);
        row.retain(|&(j, _)| lengths[j].is_finite());
        let longer = row.iter().filter(|it| lengths[it.0] >= doubtful);
        let Some(level) = longer.map(|&(j, entry)| entry - lengths[j]).reduce(f64::max) else {
            continue;
        };
        for &(j, entry) in row.iter().filter(|it| lengths[it.0] < doubtful) {
            least_margins[j] = least_margins[j].min(entry - lengths[j] - level.max(forced(i)));
        }
    }
    let dominant = lengths.iter().zip(least_margins).filter(|it| it.1 > DOMINANT);
    Ok(dominant.fold(f64::NEG_INFINITY, |longest, it| longest.max(it.0 + ALIKE)).min(doubtful))
}

/// Gives each unknown that is not settled the unit that makes its terms like those of the settled
/// ones in its rows. It is then settled itself.
fn hand_on(
    normals: &Generators<'_>,
    mut is_settled: Vec<bool>,
    units: &mut [f64],
    row: &mut Row,
    votes: &mut [Vote],
) -> Result<(), Error> {
    // The most that an unknown's entry is of the largest in a row. An unknown in a tiny unit has
    // only tiny entries, and those are not rounding.
    let mut prominence = memory::filled(units.len(), f64::MIN)?;
    for i in 0..normals.count() {
        read_row(normals, i, row);
        let largest = largest_entry(row);
        row.iter().for_each(|&(j, entry)| prominence[j] = prominence[j].max(entry - largest));
    }
    let mut usual = Vote::default();
    prominence.iter().filter(|&&it| it > -ROUNDING).for_each(|&it| usual.add(it));
    prominence.iter_mut().filter(|it| **it < usual.mean() - ONLY_ROUNDING).for_each(|it| *it = 0.0);
    for _ in 0..MOST_LINKS {
        votes.fill(Vote::default());
        for i in 0..normals.count() {
            read_row(normals, i, row);
            let largest = largest_entry(row);
            let least_entry = largest - ROUNDING;
            let settled = row.iter().copied().filter(|it| is_settled[it.0] && it.1 > least_entry);
            let least_term = largest_term(settled.clone(), units).0 - FURTHEST_PULL;
            let mut level = Vote::default();
            settled.for_each(|(j, entry)| level.add(least_term.max(entry + units[j])));
            for &(j, entry) in row.iter().filter(|_| level.count > 0.0) {
                let is_meant = entry > least_entry.min(largest + prominence[j] - LEAST_PROMINENT);
                if !is_settled[j] && is_meant {
                    votes[j].add(level.mean() - entry);
                }
            }
        }
        for (j, vote) in votes.iter().enumerate().filter(|it| it.1.count > 0.0) {
            units[j] = vote.mean();
            is_settled[j] = true;
        }
        if votes.iter().all(|vote| vote.count == 0.0) || is_settled.iter().all(|&it| it) {
            break;
        }
    }
    Ok(())
}
