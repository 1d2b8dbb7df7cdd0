//! A borrowed view of the caller's matrix, dense or sparse.

use nalgebra::{DMatrix, DMatrixView};

use crate::Error;

/// The matrix `A`, with one generator or point in each column. It is borrowed.
///
/// A dense one comes from a nalgebra matrix or view through [`From`].
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a>(Format<'a>);

/// The column starts, the row indices and the values of a sparse matrix.
pub(crate) type Compressed<'a> = (&'a [usize], &'a [usize], &'a [f64]);

#[derive(Clone, Copy, Debug)]
enum Format<'a> {
    Dense(DMatrixView<'a, f64>),
    Sparse { rows: usize, column_starts: &'a [usize], row_indices: &'a [usize], values: &'a [f64] },
}

impl<'a> From<DMatrixView<'a, f64>> for Matrix<'a> {
    fn from(view: DMatrixView<'a, f64>) -> Self {
        Self(Format::Dense(view))
    }
}

impl<'a> From<&'a DMatrix<f64>> for Matrix<'a> {
    fn from(matrix: &'a DMatrix<f64>) -> Self {
        Self(Format::Dense(matrix.as_view()))
    }
}

impl<'a> Matrix<'a> {
    /// A matrix in compressed columns: column `j` holds `values[k]` in row `row_indices[k]` for
    /// `k` in `column_starts[j]..column_starts[j + 1]`.
    ///
    /// # Errors
    /// The starts must rise from 0 to the number of entries, and the row indices of each column
    /// must rise strictly and stay below `rows`.
    pub fn sparse(
        rows: usize,
        column_starts: &'a [usize],
        row_indices: &'a [usize],
        values: &'a [f64],
    ) -> Result<Self, Error> {
        let entries = Self::count_entries(column_starts)?;
        if entries != row_indices.len() || entries != values.len() {
            return Err(Error::ColumnStarts { column: column_starts.len() - 1 });
        }
        for (column, ends) in column_starts.windows(2).enumerate() {
            let mut lowest = 0;
            for &row in &row_indices[ends[0]..ends[1]] {
                if row < lowest || row >= rows {
                    return Err(Error::RowIndex { row, column });
                }
                lowest = row + 1;
            }
        }
        Ok(Self::known_sparse(rows, column_starts, row_indices, values))
    }

    /// As [`Self::sparse`], for indices that need no check.
    pub(crate) fn known_sparse(
        rows: usize,
        column_starts: &'a [usize],
        row_indices: &'a [usize],
        values: &'a [f64],
    ) -> Self {
        Self(Format::Sparse { rows, column_starts, row_indices, values })
    }

    /// The number of entries that `column_starts` promises, if it rises from 0.
    pub(crate) fn count_entries(column_starts: &[usize]) -> Result<usize, Error> {
        if column_starts.first() != Some(&0) {
            return Err(Error::ColumnStarts { column: 0 });
        }
        match column_starts.windows(2).position(|ends| ends[0] > ends[1]) {
            Some(column) => Err(Error::ColumnStarts { column }),
            None => Ok(column_starts[column_starts.len() - 1]),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        match self.0 {
            Format::Dense(view) => view.nrows(),
            Format::Sparse { rows, .. } => rows,
        }
    }

    pub(crate) fn columns(&self) -> usize {
        match self.0 {
            Format::Dense(view) => view.ncols(),
            Format::Sparse { column_starts, .. } => column_starts.len() - 1,
        }
    }

    #[inline(always)]
    pub(crate) fn compressed(&self) -> Option<Compressed<'a>> {
        match self.0 {
            Format::Dense(_) => None,
            Format::Sparse { column_starts, row_indices, values, .. } => {
                Some((column_starts, row_indices, values))
            }
        }
    }

    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.0, Format::Dense(_))
    }

    /// The mean number of stored entries in a column, rounded up.
    pub(crate) fn column_length(&self) -> usize {
        match self.0 {
            Format::Dense(view) => view.nrows(),
            Format::Sparse { values, .. } => values.len().div_ceil(self.columns().max(1)),
        }
    }

    /// The stored entries of column `j`.
    #[inline(always)]
    pub(crate) fn values(&self, j: usize) -> &[f64] {
        match &self.0 {
            Format::Dense(view) => column_of(view, j),
            Format::Sparse { column_starts, values, .. } => {
                &values[column_starts[j]..column_starts[j + 1]]
            }
        }
    }

    #[inline(always)]
    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        match &self.0 {
            Format::Dense(view) => view[(i, j)],
            Format::Sparse { column_starts, row_indices, .. } => {
                let rows = &row_indices[column_starts[j]..column_starts[j + 1]];
                rows.binary_search(&i).map_or(0.0, |k| self.values(j)[k])
            }
        }
    }

    /// Calls `visit(row, value)` for the stored entries of column `j`, in order.
    #[inline(always)]
    pub(crate) fn for_each_entry(&self, j: usize, mut visit: impl FnMut(usize, f64)) {
        let values = self.values(j);
        match &self.0 {
            Format::Dense(_) => values.iter().enumerate().for_each(|(i, &value)| visit(i, value)),
            Format::Sparse { column_starts, row_indices, .. } => {
                let rows = &row_indices[column_starts[j]..];
                rows.iter().zip(values).for_each(|(&i, &value)| visit(i, value));
            }
        }
    }

    /// Calls `visit(row, value)` for the nonzeros of column `j`. Runs of zeros are passed at the
    /// speed of reading.
    #[inline(always)]
    pub(crate) fn for_each_nonzero(&self, j: usize, mut visit: impl FnMut(usize, f64)) {
        let mut visit_nonzero = |i: usize, value: f64| {
            if value != 0.0 {
                visit(i, value);
            }
        };
        if !self.is_dense() {
            return self.for_each_entry(j, visit_nonzero);
        }
        let (runs, rest) = self.values(j).as_chunks::<32>();
        for (first, run) in (0..).step_by(32).zip(runs) {
            if run.iter().fold(0, |bits, value| bits | value.to_bits()) << 1 != 0 {
                (first..).zip(run).for_each(|(i, &value)| visit_nonzero(i, value));
            }
        }
        (32 * runs.len()..).zip(rest).for_each(|(i, &value)| visit_nonzero(i, value));
    }

    /// The diagonal of a square sparse matrix that stores all of that and nothing else.
    pub(crate) fn stored_diagonal(&self) -> Option<&'a [f64]> {
        let (starts, rows, values) = self.compressed()?;
        let has_its_size = self.rows() == self.columns() && values.len() == self.columns();
        (has_its_size && rises_by(starts, 1) && rises_by(rows, 1)).then_some(values)
    }

    pub(crate) fn is_diagonal(&self) -> bool {
        let is_on_axis = |j: usize| {
            let nonzeros = self.values(j).iter().filter(|&&entry| entry != 0.0).count();
            nonzeros == usize::from(self.entry(j, j) != 0.0)
        };
        self.stored_diagonal().is_some()
            || (self.rows() == self.columns() && (0..self.columns()).all(is_on_axis))
    }

    pub(crate) fn has_equal_columns(&self, i: usize, j: usize) -> bool {
        let same_rows = match self.0 {
            Format::Dense(_) => true,
            Format::Sparse { column_starts: starts, row_indices: rows, .. } => {
                rows[starts[i]..starts[i + 1]] == rows[starts[j]..starts[j + 1]]
            }
        };
        same_rows && self.values(i) == self.values(j)
    }

    /// The row of the first NaN or Inf in column `j`.
    pub(crate) fn non_finite_row(&self, j: usize) -> Option<usize> {
        let mut first = None;
        self.for_each_entry(j, |i, value| {
            if !value.is_finite() {
                first.get_or_insert(i);
            }
        });
        first
    }
}

/// Whether the `indices` are 0, `step`, 2 `step` and so on.
pub(crate) fn rises_by(indices: &[usize], step: usize) -> bool {
    indices.iter().enumerate().fold(0, |bits, (k, index)| bits | (index ^ (k * step))) == 0
}

/// Column `j` of a dense view, as a slice.
#[inline(always)]
pub(crate) fn column_of<'a>(view: &'a DMatrixView<'_, f64>, j: usize) -> &'a [f64] {
    view.column(j).data.into_slice()
}
