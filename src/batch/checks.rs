//! The checks that a call passes before anything is written.

use nalgebra::DMatrixView;

use crate::problem::Limits;
use crate::sets::{Kind, Prepared};
use crate::types::column_of;
use crate::{Error, Options, memory};

/// The options that can differ from one target to the next.
pub(super) struct PerTarget<'a> {
    start: Option<DMatrixView<'a, f64>>,
    lower: Option<DMatrixView<'a, f64>>,
    upper: Option<DMatrixView<'a, f64>>,
    free: Vec<bool>,
}

impl<'a> PerTarget<'a> {
    /// Checks the options of a call with `count` targets on `m` columns.
    pub fn new(options: &Options<'a>, m: usize, count: usize) -> Result<Self, Error> {
        let Options { start, lower, upper, free_columns, tolerance, .. } = *options;
        if tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(Error::Tolerance);
        }
        if start.is_some_and(|start| start.nrows() > m || ![1, count].contains(&start.ncols())) {
            return Err(Error::StartSize);
        }
        if let Some((row, column)) = start.as_ref().and_then(first_non_finite) {
            return Err(Error::NonFiniteStart { row, column });
        }
        let fits = |bound: DMatrixView<'_, f64>| {
            [1, m].contains(&bound.nrows()) && [1, count].contains(&bound.ncols())
        };
        if !lower.into_iter().chain(upper).all(fits) {
            return Err(Error::BoundsSize);
        }
        let mut free = memory::filled(if free_columns.is_empty() { 0 } else { m }, false)?;
        for &column in free_columns {
            *free.get_mut(column).ok_or(Error::FreeColumn { column })? = true;
        }
        Ok(Self { start, lower, upper, free })
    }

    pub fn start(&self, target: usize) -> &[f64] {
        column_for(&self.start, target)
    }

    pub fn limits(&self, target: usize) -> Limits<'_> {
        Limits {
            lower: column_for(&self.lower, target),
            upper: column_for(&self.upper, target),
            free: &self.free,
        }
    }

    /// How many different sets of bounds there are.
    pub fn distinct_limits(&self) -> usize {
        self.lower.iter().chain(&self.upper).map(DMatrixView::ncols).max().unwrap_or(0)
    }

    /// Checks that the options suit the kind of set, and that some weights obey the bounds.
    pub fn check_against(&self, set: &Prepared<'_>, options: &Options<'_>) -> Result<(), Error> {
        let misplaced = match set.kind {
            Kind::Polyhedron(_) => {
                self.lower.is_some() || self.upper.is_some() || !self.free.is_empty()
            }
            _ => !options.equalities.is_empty(),
        };
        if misplaced {
            return Err(Error::MisplacedOption);
        }
        let m = set.generators.count();
        for column in 0..self.distinct_limits() {
            let limits = self.limits(column);
            if let Some(row) =
                limits.lower.iter().position(|&bound| bound.is_nan() || bound == f64::INFINITY)
            {
                return Err(Error::Lower { row, column });
            }
            if let Some(row) =
                limits.upper.iter().position(|&bound| bound.is_nan() || bound == f64::NEG_INFINITY)
            {
                return Err(Error::Upper { row, column });
            }
            if let Some(row) = (0..m).find(|&j| limits.of(j).0 > limits.of(j).1) {
                return Err(Error::CrossedBounds { row, column });
            }
            if !set.shape().admits(limits, m) {
                return Err(Error::HullBounds { column });
            }
        }
        Ok(())
    }
}

fn column_for<'a>(option: &'a Option<DMatrixView<'_, f64>>, target: usize) -> &'a [f64] {
    option.as_ref().map_or(&[], |view| column_of(view, target.min(view.ncols() - 1)))
}

pub(super) fn check_targets(n: usize, targets: &DMatrixView<'_, f64>) -> Result<(), Error> {
    if targets.nrows() != n {
        return Err(Error::TargetLength { expected: n, found: targets.nrows() });
    }
    first_non_finite(targets)
        .map_or(Ok(()), |(row, column)| Err(Error::NonFiniteTarget { row, column }))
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
