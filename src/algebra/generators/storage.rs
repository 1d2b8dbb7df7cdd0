//! Where the columns' entries lie: in the caller's matrix, or in a copy that is quicker to read.

use nalgebra::DMatrixView;

use crate::runtime::memory::{self, Buffer};
use crate::runtime::threads::Team;
use crate::types::Compressed;
use crate::{Error, Matrix};

/// The side of a tile whose rows and columns both stay in the first-level cache.
const TILE: usize = 32;

/// A matrix is compressed if at most this share of its entries are not zero, and otherwise stored
/// full.
const DENSITY: f64 = 0.1;
/// A full matrix with fewer entries stays in the cache, and is not compressed.
const LEAST_COMPRESSED_ENTRIES: usize = 10_000;
/// A full matrix with no more columns is not compressed, as it may suit the routes that take only
/// full ones.
const FEW_COLUMNS: usize = 128;
/// The columns from which the density of a full matrix is first estimated, as a rule within a
/// factor of 3.
const SAMPLE: usize = 8;

/// A column to append to a matrix.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extra {
    /// Minus one of its columns.
    Opposite(usize),
    /// A column of the identity, and minus one.
    Axis(usize),
    OppositeAxis(usize),
}

pub(in crate::algebra) enum Storage<'a> {
    Borrowed(Matrix<'a>),
    Dense { rows: usize, columns: usize, values: Buffer<f64> },
    Sparse { rows: usize, starts: Vec<usize>, indices: Vec<usize>, values: Vec<f64> },
}

impl<'a> Storage<'a> {
    /// The `matrix`, or a copy if its density asks for the other form and there is room for that.
    pub fn by_density(matrix: Matrix<'a>) -> Self {
        Self::converted(matrix).unwrap_or(Self::Borrowed(matrix))
    }

    fn converted(matrix: Matrix<'_>) -> Option<Self> {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let density = |step: usize| {
            let nonzeros = |j: usize| matrix.values(j).iter().filter(|&&it| it != 0.0).count();
            let count: usize = (0..columns).step_by(step).map(nonzeros).sum();
            count as f64 / (rows as f64 * columns.div_ceil(step) as f64)
        };
        if !matrix.is_dense() {
            let is_full = matrix.column_length() as f64 > DENSITY * rows as f64;
            return is_full.then(|| Self::full(matrix, &[]).ok())?;
        }
        let is_sparse = rows * columns >= LEAST_COMPRESSED_ENTRIES
            && columns > FEW_COLUMNS
            && density(columns / SAMPLE) <= 3.0 * DENSITY;
        let most = (DENSITY * (rows * columns) as f64) as usize;
        is_sparse.then(|| Self::compress(matrix, &[], most).ok()?)?
    }

    #[inline(always)]
    pub fn view(&self) -> Matrix<'_> {
        match self {
            Self::Borrowed(matrix) => *matrix,
            Self::Dense { rows, columns, values } => {
                DMatrixView::from_slice(&values[..rows * columns], *rows, *columns).into()
            }
            Self::Sparse { rows, starts, indices, values } => {
                Matrix::known_sparse(*rows, starts, indices, values)
            }
        }
    }

    #[inline(always)]
    pub fn compressed(&self) -> Option<Compressed<'_>> {
        match self {
            Self::Borrowed(matrix) => matrix.compressed(),
            Self::Dense { .. } => None,
            Self::Sparse { starts, indices, values, .. } => Some((starts, indices, values)),
        }
    }

    /// A copy of `matrix`, stored as it is, with the `extras` after its columns.
    pub fn with_extras(matrix: Matrix<'_>, extras: &[Extra]) -> Result<Self, Error> {
        match matrix.is_dense() {
            true => Self::full(matrix, extras),
            false => Self::compress(matrix, extras, usize::MAX)?.ok_or(Error::OutOfMemory),
        }
    }

    /// Replaces each entry of a copy by `change(i, j, value)`.
    pub fn rescale(&mut self, change: impl Fn(usize, usize, f64) -> f64) {
        match self {
            Self::Borrowed(_) => unreachable!("the caller's matrix is never changed"),
            Self::Dense { rows, columns, values } => {
                for (j, column) in values[..*rows * *columns].chunks_mut(1.max(*rows)).enumerate() {
                    (0..).zip(column).for_each(|(i, value)| *value = change(i, j, *value));
                }
            }
            Self::Sparse { starts, indices, values, .. } => {
                for (j, ends) in starts.windows(2).enumerate() {
                    (ends[0]..ends[1]).for_each(|k| values[k] = change(indices[k], j, values[k]));
                }
            }
        }
    }

    fn full(matrix: Matrix<'_>, extras: &[Extra]) -> Result<Self, Error> {
        let (rows, columns) = (matrix.rows(), matrix.columns() + extras.len());
        let mut values = Buffer::zeros(rows.saturating_mul(columns))?;
        for (k, column) in values.chunks_mut(rows.max(1)).take(columns).enumerate() {
            match k < matrix.columns() && matrix.is_dense() {
                true => column[..rows].copy_from_slice(matrix.values(k)),
                false => for_each_nonzero(matrix, extras, k, |i, value| column[i] = value),
            }
        }
        Ok(Self::Dense { rows, columns, values })
    }

    /// Absent if there are more nonzeros than the `most`.
    fn compress(matrix: Matrix<'_>, extras: &[Extra], most: usize) -> Result<Option<Self>, Error> {
        let (rows, columns) = (matrix.rows(), matrix.columns() + extras.len());
        let mut starts = memory::filled(columns + 1, 0)?;
        let mut indices = Vec::new();
        let mut values = Vec::new();
        let stored = matrix.compressed().map_or(0, |(.., values)| values.len() + rows);
        memory::reserve(&mut indices, stored)?;
        memory::reserve(&mut values, stored)?;
        for k in 0..columns {
            if values.len() > most {
                return Ok(None);
            }
            memory::reserve(&mut indices, starts[k] + rows)?;
            memory::reserve(&mut values, starts[k] + rows)?;
            for_each_nonzero(matrix, extras, k, |i, value| {
                indices.push(i);
                values.push(value);
            });
            starts[k + 1] = values.len();
        }
        Ok(Some(Self::Sparse { rows, starts, indices, values }))
    }

    pub fn transpose_of(team: &Team, matrix: Matrix<'_>) -> Result<Self, Error> {
        let converted = Storage::converted(matrix);
        let matrix = converted.as_ref().map_or(matrix, Storage::view);
        let (rows, columns) = (matrix.columns(), matrix.rows());
        let Some((column_starts, row_indices, entries)) = matrix.compressed() else {
            let mut values = Buffer::default();
            values.grow(rows * columns, 0)?;
            let bands = values[..rows * columns].chunks_mut(TILE * rows.max(1)).enumerate();
            team.for_each(4 * rows * columns, bands, |(k, band)| {
                transpose_band(matrix, k * TILE, band)
            });
            return Ok(Self::Dense { rows, columns, values });
        };
        // Counted two places up, so that filling each column moves its start to the right one.
        let mut starts = memory::filled(columns + 2, 0)?;
        row_indices.iter().for_each(|&j| starts[j + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut indices = memory::filled(total, 0)?;
        let mut values = memory::filled(total, 0.0)?;
        for (i, ends) in column_starts.windows(2).enumerate() {
            for k in ends[0]..ends[1] {
                let next = &mut starts[row_indices[k] + 1];
                let place = std::mem::replace(next, *next + 1);
                indices[place] = i;
                values[place] = entries[k];
            }
        }
        starts.pop();
        Ok(Self::Sparse { rows, starts, indices, values })
    }
}

/// Calls `visit(i, value)` for the nonzeros in column `k` of `matrix` followed by the `extras`.
#[inline(always)]
fn for_each_nonzero(
    matrix: Matrix<'_>,
    extras: &[Extra],
    k: usize,
    mut visit: impl FnMut(usize, f64),
) {
    let (j, sign) = match k.checked_sub(matrix.columns()).map(|k| extras[k]) {
        None => (k, 1.0),
        Some(Extra::Opposite(j)) => (j, -1.0),
        Some(Extra::Axis(i)) => return visit(i, 1.0),
        Some(Extra::OppositeAxis(i)) => return visit(i, -1.0),
    };
    matrix.for_each_nonzero(j, |i, value| visit(i, sign * value));
}

/// Copies the rows of `matrix` from `first` on into the columns of `band`.
fn transpose_band(matrix: Matrix<'_>, first: usize, band: &mut [f64]) {
    let length = matrix.columns();
    for start in (0..length).step_by(8) {
        let sources: [&[f64]; 8] =
            std::array::from_fn(|k| &matrix.values((start + k).min(length - 1))[first..]);
        for (i, column) in band.chunks_mut(length).enumerate() {
            column[start..].iter_mut().zip(sources).for_each(|(entry, source)| *entry = source[i]);
        }
    }
}
