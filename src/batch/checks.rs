//! The checks that a call passes before anything is written.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nalgebra::DMatrixView;

use super::Onto;
use crate::problem::Limits;
use crate::sets::{Description, Kind, can_sum_to_one};
use crate::threads::Team;
use crate::types::column_of;
use crate::{Error, NonFinite, Options, memory};

/// The options that can differ from one target to the next.
pub(super) struct PerTarget<'a> {
    start: Option<DMatrixView<'a, f64>>,
    lower: Option<DMatrixView<'a, f64>>,
    upper: Option<DMatrixView<'a, f64>>,
    free: Vec<bool>,
}

impl<'a> PerTarget<'a> {
    /// Checks everything about a call but the entries of its matrix and its targets.
    pub fn new(
        onto: Onto<'_>,
        targets: &DMatrixView<'_, f64>,
        options: &Options<'a>,
    ) -> Result<Self, Error> {
        let Options { start, lower, upper, free_columns, tolerance, .. } = *options;
        let ((expected, m), (found, count)) = (onto.sizes(), targets.shape());
        let (is_hull, is_polyhedron) = match onto {
            Onto::Prepared(set) => {
                (matches!(set.kind, Kind::Hull), matches!(set.kind, Kind::Polyhedron(_)))
            }
            Onto::Fresh(set) => {
                (matches!(set, Description::Hull(_)), matches!(set, Description::Polyhedron { .. }))
            }
            Onto::Pages(pages) => (pages.are_hulls, false),
        };
        if found != expected {
            return Err(if is_polyhedron {
                Error::PointLength { expected, found }
            } else {
                Error::TargetLength { expected, found }
            });
        }
        let is_bounded = lower.is_some() || upper.is_some() || !free_columns.is_empty();
        if if is_polyhedron { is_bounded } else { !options.equalities.is_empty() } {
            return Err(Error::MisplacedOption);
        }
        if tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(Error::Tolerance);
        }
        if start.is_some_and(|start| start.nrows() > m || ![1, count].contains(&start.ncols())) {
            return Err(Error::StartSize);
        }
        for column in 0..start.map_or(0, |start| start.ncols()) {
            // Earlier results, with NaN for the targets that were skipped, may serve as starts.
            let is_skipped = || {
                options.nonfinite == NonFinite::Skip
                    && start.is_some_and(|start| start.ncols() == count)
            };
            let row = column_for(&start, column).iter().position(|entry| !entry.is_finite());
            if let Some(row) = row.filter(|_| !is_skipped()) {
                return Err(Error::NonFiniteStart { row, column });
            }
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
        let checked = Self { start, lower, upper, free };
        checked.check_limits(m, is_hull)?;
        Ok(checked)
    }

    pub fn has_start(&self) -> bool {
        self.start.is_some()
    }

    pub fn start(&self, target: usize) -> &[f64] {
        column_for(&self.start, target)
    }

    #[inline(always)]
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

    /// Checks that some weights obey the bounds.
    fn check_limits(&self, m: usize, is_hull: bool) -> Result<(), Error> {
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
            if is_hull && !can_sum_to_one(limits, m) {
                return Err(Error::HullBounds { column });
            }
        }
        Ok(())
    }
}

fn column_for<'a>(option: &'a Option<DMatrixView<'_, f64>>, target: usize) -> &'a [f64] {
    option.as_ref().map_or(&[], |view| column_of(view, target.min(view.ncols() - 1)))
}

/// Without an early exit, so that it is vectorised.
#[inline(always)]
pub(super) fn is_finite(entries: &[f64]) -> bool {
    entries.iter().fold(true, |finite, entry| finite & entry.is_finite())
}

/// Fails with the row and the column of the first NaN or Inf.
pub(super) fn check_finite(team: &Team, view: &DMatrixView<'_, f64>) -> Result<(), (usize, usize)> {
    /// Entries that a thread takes at a time.
    const PIECE: usize = 1 << 16;
    let (isa, (rows, count), finite) = (team.isa, view.shape(), AtomicBool::new(true));
    let width = PIECE.div_ceil(rows.max(1));
    team.for_each(rows * count, (0..count).step_by(width), |first| {
        let mut columns = (first..count.min(first + width)).map(|j| column_of(view, j));
        if !isa.vectorize(
            #[inline(always)]
            || columns.all(is_finite),
        ) {
            finite.store(false, Relaxed);
        }
    });
    let suspects = 0..if finite.into_inner() { 0 } else { count };
    let mut faults = suspects
        .filter_map(|j| Some((column_of(view, j).iter().position(|entry| !entry.is_finite())?, j)));
    faults.next().map_or(Ok(()), Err)
}
