//! A copy of some columns by rows, in an order that keeps a banded M'M banded.

use crate::generators::Generators;
use crate::threads::Team;
use crate::{Error, memory};

/// A column with this many times the mean number of entries goes last, where it fills only its own row
/// of the factor.
const LONG_COLUMN: usize = 20;
/// A row is left out of the factor if its products alone outnumber all entries so many times.
const DENSE_ROW: usize = 16;

#[derive(Default)]
pub(super) struct Rows {
    /// The columns of M, in that order.
    pub columns: Vec<usize>,
    /// Empty, or a factor for each row.
    pub tempering: Vec<f64>,
    starts: Vec<usize>,
    /// Each entry's place in that order, which rises within a row, and its value.
    entries: Vec<(usize, f64)>,
    /// The most entries in a row that is not dense.
    longest: usize,
    pub dense_count: usize,
    /// The multiply-adds that forming M'M from the other rows takes.
    pub pairs: usize,
}

impl Rows {
    /// Copies the `size` columns that are `wanted`.
    pub fn fill(
        &mut self,
        generators: &Generators<'_>,
        wanted: impl Fn(usize) -> bool,
        size: usize,
    ) -> Result<(), Error> {
        let reader = generators.reader();
        let members = || (0..generators.count()).filter(|&j| wanted(j));
        let count: usize = members().map(|j| reader.entry_count(j)).sum();
        let long = (LONG_COLUMN * count / size.max(1)).max(100);
        self.columns.clear();
        memory::reserve(&mut self.columns, size)?;
        self.columns.extend(members().filter(|&j| reader.entry_count(j) <= long));
        if self.columns.len() < size {
            self.columns.extend(members().filter(|&j| reader.entry_count(j) > long));
        }
        self.copy(generators)
    }

    /// Sorts the columns by their last rows, which makes one band of several that stand side by side.
    /// Returns false if that changes nothing.
    pub fn sort(&mut self, generators: &Generators<'_>) -> Result<bool, Error> {
        let reader = generators.reader();
        let mut ends = memory::collect(self.columns.iter().enumerate().map(|(k, &j)| {
            let mut last = 0;
            reader.for_each_scaled(j, |i, _| last = i);
            (last, k, j)
        }))?;
        if ends.is_sorted() {
            return Ok(false);
        }
        ends.sort_unstable();
        memory::assign(&mut self.columns, ends.into_iter().map(|(.., j)| j))?;
        self.copy(generators).map(|()| true)
    }

    /// Copies the columns' entries, with their rows tempered.
    fn copy(&mut self, generators: &Generators<'_>) -> Result<(), Error> {
        let reader = generators.reader();
        let count: usize = self.columns.iter().map(|&j| reader.entry_count(j)).sum();
        // Counted two places up, so that filling each row moves its start to the right one.
        let starts = &mut self.starts;
        memory::assign(starts, (0..generators.dimension() + 2).map(|_| 0))?;
        self.columns.iter().for_each(|&j| reader.for_each_scaled(j, |i, _| starts[i + 2] += 1));
        (self.longest, self.dense_count, self.pairs) = ((DENSE_ROW * count).isqrt().max(100), 0, 0);
        for i in 2..starts.len() {
            self.dense_count += usize::from(starts[i] > self.longest);
            self.pairs +=
                if starts[i] > self.longest { 0 } else { starts[i] * (starts[i] + 1) / 2 };
            starts[i] += starts[i - 1];
        }
        memory::resize(&mut self.entries, count, (0, 0.0))?;
        for (k, &j) in self.columns.iter().enumerate() {
            reader.for_each_scaled(j, |i, value| {
                self.entries[starts[i + 1]] = (k, value);
                starts[i + 1] += 1;
            });
        }
        starts.pop();
        for (ends, factor) in starts.windows(2).zip(&self.tempering) {
            self.entries[ends[0]..ends[1]].iter_mut().for_each(|entry| entry.1 *= factor);
        }
        Ok(())
    }

    /// Multiplies a vector by the rows' factors.
    pub fn temper(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.tempering).for_each(|(entry, factor)| *entry *= factor);
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// Row `i`, or nothing if it is dense.
    #[inline(always)]
    pub fn sparse_row(&self, i: usize) -> &[(usize, f64)] {
        let row = &self.entries[self.starts[i]..self.starts[i + 1]];
        if row.len() <= self.longest { row } else { &[] }
    }

    pub fn sparse_rows(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        (0..self.starts.len() - 1).map(|i| self.sparse_row(i))
    }

    /// The diagonal of M'M, without the dense rows.
    pub fn squares(&self, squares: &mut Vec<f64>) -> Result<(), Error> {
        memory::assign(squares, self.columns.iter().map(|_| 0.0))?;
        self.sparse_rows().flatten().for_each(|&(k, value)| squares[k] += value * value);
        Ok(())
    }

    /// Calls `store` with each entry of `out` and of Mx, in as many rows as the caller's matrix has.
    pub fn multiply(
        &self,
        team: &Team,
        x: &[f64],
        out: &mut [f64],
        store: impl Fn(&mut f64, f64) + Sync,
    ) {
        let n = self.starts.len() - 1;
        team.for_chunks(&mut out[..n], 8 + 6 * self.entries.len() / n.max(1), 8, |first, out| {
            for (out, ends) in out.iter_mut().zip(self.starts[first..].windows(2)) {
                store(
                    out,
                    self.entries[ends[0]..ends[1]].iter().map(|&(k, value)| value * x[k]).sum(),
                );
            }
        });
    }
}
