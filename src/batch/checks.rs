//! The checks that a call passes before anything is written.

use nalgebra::DMatrixView;

use crate::types::column_of;
use crate::{Error, Options, memory};

pub(super) fn check(
    n: usize,
    m: usize,
    targets: &DMatrixView<'_, f64>,
    options: &Options<'_>,
) -> Result<(), Error> {
    if targets.nrows() != n {
        return Err(Error::TargetLength { expected: n, found: targets.nrows() });
    }
    if options.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
        return Err(Error::Tolerance);
    }
    if let Some((row, column)) = first_non_finite(targets) {
        return Err(Error::NonFiniteTarget { row, column });
    }
    let Some(start) = &options.start else { return Ok(()) };
    if start.nrows() > m || ![1, targets.ncols()].contains(&start.ncols()) {
        return Err(Error::StartSize);
    }
    first_non_finite(start)
        .map_or(Ok(()), |(row, column)| Err(Error::NonFiniteStart { row, column }))
}

fn first_non_finite(view: &DMatrixView<'_, f64>) -> Option<(usize, usize)> {
    (0..view.ncols()).find_map(|column| {
        let entries = column_of(view, column);
        // Without an early exit, the usual case is vectorised.
        if entries.iter().fold(true, |finite, entry| finite & entry.is_finite()) {
            return None;
        }
        entries.iter().position(|entry| !entry.is_finite()).map(|row| (row, column))
    })
}

pub(super) fn free_mask(m: usize, columns: &[usize]) -> Result<Vec<bool>, Error> {
    let mut mask = memory::filled(if columns.is_empty() { 0 } else { m }, false)?;
    for &column in columns {
        *mask.get_mut(column).ok_or(Error::FreeColumn { column })? = true;
    }
    Ok(mask)
}
