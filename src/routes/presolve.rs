//! Removing the hard rows and the columns that can be settled by inspection.
//!
//! A row with one entry is a bound. A row that its columns' bounds imply is dropped. A row that
//! only one corner of those bounds meets *forces* its columns there. Fixed columns leave, which may
//! settle more rows. Real polyhedra owe their lack of an interior mostly to such rows. These are
//! among the reductions of Andersen and Andersen (1995), and undoing them restores the multipliers.

use crate::Error;
use crate::algebra::sparse::SparseMatrix;
use crate::kernels::{DoubleDouble, DoubleDoubleVector, Scalar};
use crate::runtime::memory;

/// A row becomes a bound only if that magnifies the rounding of the data by no more than this.
/// It would otherwise contradict the rows that depend on it.
const MOST_GROWTH: f64 = 16.0;
/// An entry below this, in a row of about unit length, may be rounding. It must not hold its column.
const LEAST_ENTRY: f64 = 1e-10;
/// The most sweeps over the rows, each of which settles less than the one before.
const MOST_SWEEPS: usize = 8;
/// Sums that differ by this share of their terms are equal.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A row that has left, and whose multiplier must later make up for the bounds that it has changed.
enum Record {
    /// It has set the lower bound of its one column, or the upper, or both.
    Single { row: usize, column: usize, entry: f64, bounds: [Option<f64>; 2] },
    /// The columns are those fixed in this `turn`. The multiplier has this `sign`.
    Forcing { row: usize, sign: f64, turn: usize },
}

/// Vectors over all *unknowns* hold the entries of the columns and then those of the rows.
pub(super) struct Presolve<'a> {
    matrix: &'a SparseMatrix,
    /// The tightened bounds of all unknowns. A row that has left has none.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// For each column, by how much its bounds magnify the rounding of the data. 0 if they are
    /// data.
    growths: Vec<f64>,
    records: Vec<Record>,
    /// For each column, the number of records at the time when a row forced it.
    turns: Vec<usize>,
}

/// The least and the greatest value of a row within its columns' bounds.
#[derive(Default)]
struct Activity {
    extremes: [f64; 2],
    /// The sums of their terms' magnitudes.
    sizes: [f64; 2],
    /// The number of columns that are not fixed, and the last of them with its entry.
    count: usize,
    last: (usize, f64),
    /// Whether the entry of one of those may be rounding.
    has_speck: bool,
}

impl<'a> Presolve<'a> {
    /// For the bounds of all unknowns. Row i is a constraint if it `is_hard(i)`, and is otherwise left
    /// alone.
    pub fn new(
        matrix: &'a SparseMatrix,
        (lower, upper): (&[f64], &[f64]),
        is_hard: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let n = matrix.columns.count();
        let mut it = Self {
            matrix,
            lower: memory::collect(lower.iter().copied())?,
            upper: memory::collect(upper.iter().copied())?,
            growths: memory::filled(n, 0.0)?,
            records: Vec::new(),
            turns: memory::filled(n, usize::MAX)?,
        };
        // A row is looked at again only if the bounds of one of its columns have changed.
        let mut is_due = memory::collect((0..matrix.rows.count()).map(&is_hard))?;
        for _ in 0..MOST_SWEEPS {
            for row in 0..is_due.len() {
                if std::mem::take(&mut is_due[row]) && it.is_kept(n + row) && it.settle(row)? {
                    let changed = matrix.rows.get(row).indices.iter();
                    for &other in changed.flat_map(|&j| matrix.columns.get(j as usize).indices) {
                        is_due[other as usize] = is_hard(other as usize);
                    }
                }
            }
        }
        Ok(it)
    }

    /// Whether unknown `k` is a column that is not fixed, or a row that has a side.
    pub fn is_kept(&self, k: usize) -> bool {
        match k < self.growths.len() {
            true => self.lower[k] < self.upper[k],
            false => self.lower[k].is_finite() || self.upper[k].is_finite(),
        }
    }

    /// Removes `row` if it can. Returns whether that has changed the bounds of its columns.
    fn settle(&mut self, row: usize) -> Result<bool, Error> {
        let k = self.matrix.columns.count() + row;
        let line = self.matrix.rows.get(row);
        let turn = self.records.len();
        let mut activity = Activity::default();
        for (j, entry) in line.entries() {
            let (low, high) = (entry * self.lower[j], entry * self.upper[j]);
            for (side, term) in [low.min(high), low.max(high)].into_iter().enumerate() {
                activity.extremes[side] += term;
                activity.sizes[side] += term.abs();
            }
            if self.lower[j] < self.upper[j] {
                activity.count += 1;
                activity.last = (j, entry);
                activity.has_speck |= entry.abs() < LEAST_ENTRY;
            }
        }
        let Activity { extremes: [least, greatest], sizes, count, last, has_speck } = activity;
        let [below, above] = sizes.map(|size| if size.is_finite() { ROUNDING * size } else { 0.0 });
        let (lower, upper) = (self.lower[k], self.upper[k]);
        let record = if least > upper + below || greatest < lower - above {
            // No point meets it. It stays, for the method to prove that.
            return Ok(false);
        } else if count == 0 || (least >= lower && greatest <= upper) {
            None
        } else if has_speck {
            return Ok(false);
        } else if least >= upper - below || greatest <= lower + above {
            let sign = if least >= upper - below { 1.0 } else { -1.0 };
            for (j, entry) in line.entries() {
                if self.lower[j] < self.upper[j] {
                    let bound = if sign * entry > 0.0 { self.lower[j] } else { self.upper[j] };
                    (self.lower[j], self.upper[j]) = (bound, bound);
                    self.turns[j] = turn;
                }
            }
            Some(Record::Forcing { row, sign, turn })
        } else if count == 1 {
            let (column, entry) = last;
            let inherited = |(j, value): (usize, f64)| {
                value.abs() * self.growths[j].max(f64::from(self.lower[j] != 0.0))
            };
            let growth = line.entries().filter(|it| it.0 != column).map(inherited).sum::<f64>()
                / entry.abs();
            if growth > MOST_GROWTH {
                return Ok(false);
            }
            self.growths[column] = self.growths[column].max(growth);
            let fixed = self.fixed_part(row);
            let limit = |side: f64| if side.is_finite() { -fixed.plus(-side).value() } else { side } / entry;
            let (low, high) = (limit(lower).min(limit(upper)), limit(lower).max(limit(upper)));
            let (old_low, old_high) = (self.lower[column], self.upper[column]);
            let bounds = [
                (low > old_low).then(|| low.min(old_high)),
                (high < old_high).then(|| high.max(old_low)),
            ];
            (self.lower[column], self.upper[column]) =
                (bounds[0].unwrap_or(old_low), bounds[1].unwrap_or(old_high));
            Some(Record::Single { row, column, entry, bounds })
        } else {
            return Ok(false);
        };
        (self.lower[k], self.upper[k]) = (f64::NEG_INFINITY, f64::INFINITY);
        memory::reserve(&mut self.records, turn + 1)?;
        self.records.extend(record);
        Ok(self.records.len() > turn)
    }

    /// What the fixed columns contribute to a `row`.
    pub fn fixed_part(&self, row: usize) -> DoubleDouble {
        let fixed = self
            .matrix
            .rows
            .get(row)
            .entries()
            .filter(|&(j, _)| self.lower[j] == self.upper[j] && self.lower[j] != 0.0);
        fixed
            .fold(DoubleDouble::default(), |sum, (j, entry)| sum.plus_product(entry, self.lower[j]))
    }

    /// The rows that have become bounds, each with its column and its entry.
    pub fn singles(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.records.iter().filter_map(|record| match *record {
            Record::Single { row, column, entry, .. } => Some((row, column, entry)),
            Record::Forcing { .. } => None,
        })
    }

    /// Gives the rows that have left their multipliers, at a point where the objective has this
    /// `gradient`, and column j is `held(j)` if it is at a bound. The rows' multipliers end `y`.
    pub fn restore_point(
        &self,
        held: impl Fn(usize) -> f64,
        gradient: impl Fn(usize) -> DoubleDouble,
        y: &mut DoubleDoubleVector,
    ) {
        self.restore(|j, bound| held(j) == bound, gradient, y);
    }

    /// The same for a proof of emptiness.
    pub fn restore_proof(&self, y: &mut DoubleDoubleVector) {
        self.restore(|_, _| true, |_| DoubleDouble::default(), y);
    }

    /// `is_at(j, bound)` says whether that bound of column j may have a multiplier.
    fn restore(
        &self,
        is_at: impl Fn(usize, f64) -> bool,
        gradient: impl Fn(usize) -> DoubleDouble,
        values: &mut DoubleDoubleVector,
    ) {
        let first = values.heads.len() - self.matrix.rows.count();
        // The multiplier of a row with this `entry` that takes over from the bound of column j.
        let takeover = |j: usize, entry: f64, values: &DoubleDoubleVector| {
            let y = (&values.heads[first..], &values.tails[first..]);
            let pull = self.matrix.columns.get(j).dot_double_double(y);
            pull.plus_scaled(1.0, gradient(j)).times(DoubleDouble::from(-entry).inverse())
        };
        for record in self.records.iter().rev() {
            match *record {
                Record::Single { row, column, entry, bounds } => {
                    let holds = |bound: Option<f64>| bound.is_some_and(|it| is_at(column, it));
                    if bounds.into_iter().any(holds) {
                        let multiplier = takeover(column, entry, values);
                        if holds(bounds[usize::from(entry * multiplier.head > 0.0)]) {
                            values.set(first + row, multiplier);
                        }
                    }
                }
                Record::Forcing { row, sign, turn } => {
                    let forced =
                        self.matrix.rows.get(row).entries().filter(|it| self.turns[it.0] == turn);
                    let larger = |most: DoubleDouble, it: DoubleDouble| {
                        if sign * it.head > sign * most.head { it } else { most }
                    };
                    let needed = forced
                        .map(|(j, entry)| takeover(j, entry, values))
                        .fold(DoubleDouble::default(), larger);
                    values.set(first + row, needed);
                }
            }
        }
    }
}
