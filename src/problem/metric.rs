//! The quadratic part of the objective, on the scaled unknowns u.

use std::cell::Cell;

use super::units::{balanced_units, units_of_linear};
use super::{Constraints, Limits, Objective};
use crate::algebra::generators::Generators;
use crate::algebra::symmetric::Symmetric;
use crate::algebra::terms::ScaledColumns;
use crate::kernels::largest_of;
use crate::runtime::memory;
use crate::runtime::threads::Team;
use crate::types::DEFAULT_TOLERANCE;
use crate::{Error, Matrix};

/// A diagonal objective becomes a distance if its weights are within this factor of each other.
/// Wider ones would carry their spread into the rows of G.
const DIAGONAL_SPREAD: f64 = 1e3;

#[allow(clippy::large_enum_variant, reason = "a metric is not moved, and a box could abort")]
pub(crate) enum Metric<'a> {
    /// |u - t|^2 / 2
    Identity,
    /// |Ku - t|^2 / 2, where K is C times the units. With C's unit columns, and the largest
    /// magnitude in each row of K.
    Fit { columns: Generators<'a>, row_weights: Vec<f64> },
    /// u'Pu / 2 + t'u, where P is H times the units on both sides.
    Hessian(Symmetric),
}

/// One target, which helps to tell the units where the matrices leave a doubt. It may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample<'a> {
    pub b: &'a [f64],
    pub limits: Limits<'a>,
    /// For an empty sample, a flag that is set if there is such a doubt.
    pub is_missed: Option<&'a Cell<bool>>,
}

impl Sample<'_> {
    /// Given the `size` of the target, in the units in which each column has length 1.
    fn units(
        self,
        log_lengths: &[f64],
        constraints: &Constraints,
        size: f64,
    ) -> Result<Vec<f64>, Error> {
        let forced = |i: usize| {
            self.is_missed.inspect(|flag| flag.set(true));
            let (lower, upper) = constraints.range(self.limits, i);
            if size > 0.0 { (lower.max(-upper).max(0.0) / size).log2() } else { f64::NEG_INFINITY }
        };
        balanced_units(log_lengths, &constraints.normals, forced)
    }
}

/// A metric with its units.
pub(super) struct Measured<'a> {
    pub metric: Metric<'a>,
    pub units: Vec<f64>,
    pub lengths: Vec<f64>,
    /// As [`despeckle`] returns them.
    pub despeckled: Vec<f64>,
}

impl<'a> Measured<'a> {
    pub fn new(
        team: &Team,
        objective: Objective<'a>,
        constraints: &Constraints,
        sample: Sample<'_>,
    ) -> Result<Self, Error> {
        let (matrix, root): (_, fn(f64) -> f64) = match objective {
            Objective::Distance => {
                return Self::identity(memory::filled(constraints.normals.dimension(), 1.0)?);
            }
            Objective::Fit(c) => (c, |weight| weight),
            Objective::Quadratic(h) => (h, f64::sqrt),
        };
        if let Some(units) = units_of_diagonal(matrix, root)? {
            return Self::identity(units);
        }
        match objective {
            Objective::Fit(c) => Self::fit(team, c, constraints, sample),
            _ => Self::quadratic(team, matrix, constraints, sample),
        }
    }

    fn identity(units: Vec<f64>) -> Result<Self, Error> {
        let lengths = memory::filled(units.len(), 1.0)?;
        Ok(Self { metric: Metric::Identity, units, lengths, despeckled: Vec::new() })
    }

    fn fit(
        team: &Team,
        c: Matrix<'a>,
        constraints: &Constraints,
        sample: Sample<'_>,
    ) -> Result<Self, Error> {
        let columns = Generators::cone(team, c)?;
        let all = 0..columns.count();
        let log_lengths = memory::collect(all.clone().map(|j| columns.log_length(j)))?;
        let units =
            sample.units(&log_lengths, constraints, largest_of(sample.b.iter().copied()))?;
        let lengths = memory::collect(all.map(|j| columns.engine_weight(j, units[j], 1.0)))?;
        let mut row_weights = memory::filled(c.rows(), 0.0)?;
        ScaledColumns { matrix: columns.matrix(), factors: &units }
            .raise_to_rows(team, &mut row_weights);
        let fit = ScaledColumns { matrix: columns.matrix(), factors: &units };
        let despeckled = despeckle(fit, &lengths, &row_weights)?;
        Ok(Self { metric: Metric::Fit { columns, row_weights }, units, lengths, despeckled })
    }

    fn quadratic(
        team: &Team,
        h: Matrix<'_>,
        constraints: &Constraints,
        sample: Sample<'_>,
    ) -> Result<Self, Error> {
        let all = 0..h.columns();
        for column in all.clone() {
            let is_finite = h.values(column).iter().fold(true, |all, it| all & it.is_finite());
            if let Some(row) = (!is_finite).then(|| h.non_finite_row(column)).flatten() {
                return Err(Error::NonFiniteMatrix { row, column });
            }
        }
        let mut hessian = Symmetric::part_of(team, h)?;
        let mut lengths = memory::collect(all.map(|j| h.entry(j, j).max(0.0).sqrt()))?;
        let units = if lengths.iter().any(|&length| length > 0.0) || sample.b.is_empty() {
            let curved = sample.b.iter().zip(&lengths).filter(|it| *it.1 > 0.0);
            let size = largest_of(curved.map(|(slope, length)| slope / length));
            sample.units(&log_lengths_of_hessian(h, constraints)?, constraints, size)?
        } else {
            units_of_linear(sample.b, &constraints.normals)?
        };
        hessian.rescale(&units);
        lengths.iter_mut().zip(&units).for_each(|(length, unit)| *length *= unit);
        Ok(Self { metric: Metric::Hessian(hessian), units, lengths, despeckled: Vec::new() })
    }
}

/// A negative entry on the diagonal is rounding, or else a true one of an unknown in a tiny unit. The
/// rows tell which, so it counts by its magnitude if they link its unknown to another.
fn log_lengths_of_hessian(h: Matrix<'_>, constraints: &Constraints) -> Result<Vec<f64>, Error> {
    let mut diagonal = memory::collect((0..h.columns()).map(|j| h.entry(j, j)))?;
    for (j, &first) in
        constraints.groups()?.of_unknowns.iter().enumerate().filter(|it| it.0 != *it.1)
    {
        diagonal[j] = diagonal[j].abs();
        diagonal[first] = diagonal[first].abs();
    }
    diagonal.iter_mut().for_each(|entry| *entry = 0.5 * entry.max(0.0).log2());
    Ok(diagonal)
}

/// The `lengths` of a `fit`'s columns, with 1 for each column of *specks*: one that has entries, each of
/// which is only the rounding of its row. Empty if no column is short enough for that.
fn despeckle(
    fit: ScaledColumns<'_>,
    lengths: &[f64],
    row_weights: &[f64],
) -> Result<Vec<f64>, Error> {
    let is_short = |length: &f64| *length > 0.0 && *length < DEFAULT_TOLERANCE;
    let is_speck = |j: usize| {
        let mut is_rounding = is_short(&lengths[j]);
        if is_rounding {
            fit.for_each_nonzero(j, |i, entry| {
                is_rounding &= entry.abs() <= DEFAULT_TOLERANCE * row_weights[i];
            });
        }
        is_rounding
    };
    let count = if lengths.iter().any(is_short) { lengths.len() } else { 0 };
    memory::collect((0..count).map(|j| if is_speck(j) { 1.0 } else { lengths[j] }))
}

/// The units that make the objective a distance, if its `matrix` is diagonal, positive and even.
/// `root` turns an entry into the length of a column.
fn units_of_diagonal(matrix: Matrix<'_>, root: fn(f64) -> f64) -> Result<Option<Vec<f64>>, Error> {
    if !matrix.is_diagonal() {
        return Ok(None);
    }
    let units = memory::collect((0..matrix.columns()).map(|j| root(matrix.entry(j, j)).recip()))?;
    let least = units.iter().copied().fold(f64::INFINITY, f64::min);
    let is_even = |unit: &f64| unit.is_normal() && least > 0.0 && *unit <= DIAGONAL_SPREAD * least;
    Ok(units.iter().all(is_even).then_some(units))
}
