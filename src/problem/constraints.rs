//! The rows of G, as they act on the scaled unknowns.

use std::sync::OnceLock;

use super::Limits;
use super::limits::are_alike;
use crate::algebra::generators::{Generators, times_power_of_two};
use crate::algebra::sparse::{Lines, SparseMatrix};
use crate::runtime::memory;
use crate::runtime::threads::Team;
use crate::{Error, Matrix};

pub(crate) struct Constraints {
    /// Column i is row i of G at unit length.
    pub normals: Generators<'static>,
    h: Vec<f64>,
    is_equality: Vec<bool>,
    /// Empty, or the power of two by which each row was multiplied before it was measured.
    exponents: Vec<i32>,
    groups: OnceLock<Groups>,
    sparse: OnceLock<SparseMatrix>,
}

/// Unknowns that a chain of rows links are in one *group*, which has the number of the first.
pub(crate) struct Groups {
    pub of_unknowns: Vec<usize>,
    pub of_rows: Vec<usize>,
}

impl Constraints {
    pub fn new(team: &Team, g: Matrix<'_>, h: &[f64], equalities: &[usize]) -> Result<Self, Error> {
        if h.len() != g.rows() {
            return Err(Error::RightSideLength { expected: g.rows(), found: h.len() });
        }
        if let Some(row) = h.iter().position(|&entry| entry.is_nan() || entry == f64::NEG_INFINITY)
        {
            return Err(Error::RightSide { row });
        }
        let mut is_equality =
            memory::filled(if equalities.is_empty() { 0 } else { h.len() }, false)?;
        for &row in equalities {
            *is_equality.get_mut(row).ok_or(Error::Equality { row })? = true;
        }
        Ok(Self {
            normals: Generators::of_rows(team, g)?,
            h: memory::collect(h.iter().copied())?,
            is_equality,
            exponents: Vec::new(),
            groups: OnceLock::new(),
            sparse: OnceLock::new(),
        })
    }

    /// The same constraints on u, where x_j = u_j `units[j]`.
    pub(super) fn in_units(self, team: &Team, units: &[f64]) -> Result<Self, Error> {
        let exponents = (0..self.count()).map(|i| self.normals.binary_exponent(i));
        // An entry may underflow in these units, and still links its unknowns.
        self.groups()?;
        Ok(Self {
            exponents: memory::collect(exponents)?,
            normals: self.normals.rescaled(team, units)?,
            ..self
        })
    }

    pub fn count(&self) -> usize {
        self.h.len()
    }

    pub fn h(&self) -> &[f64] {
        &self.h
    }

    pub fn groups(&self) -> Result<&Groups, Error> {
        memory::once(&self.groups, || find_groups(self.normals.matrix()))
    }

    /// The caller's range for row `i`.
    #[inline(always)]
    pub fn range(&self, limits: Limits<'_>, i: usize) -> (f64, f64) {
        self.closed_if_equality(i, limits.of_row(i, self.h[i]))
    }

    /// Calls `visit(i, self.range(limits, i))` for each row.
    #[inline(always)]
    pub fn for_each_range(&self, limits: Limits<'_>, mut visit: impl FnMut(usize, (f64, f64))) {
        match self.is_equality.is_empty() {
            true => limits.for_each_row(&self.h, visit),
            false => limits.for_each_row(&self.h, |i, it| visit(i, self.closed_if_equality(i, it))),
        }
    }

    /// Whether all rows have the same range.
    #[inline(always)]
    pub fn are_sides_alike(&self, limits: Limits<'_>) -> bool {
        let upper = if limits.row_upper.is_empty() { &self.h } else { limits.row_upper };
        are_alike(limits.row_lower) && are_alike(upper) && are_alike(&self.is_equality)
    }

    #[inline(always)]
    fn closed_if_equality(&self, i: usize, (lower, upper): (f64, f64)) -> (f64, f64) {
        let is_equality = self.is_equality.get(i) == Some(&true) && upper.is_finite();
        (if is_equality { upper } else { lower }, upper)
    }

    /// `value` times the power of two by which the caller's row `i` was multiplied.
    #[inline(always)]
    pub fn prescaled(&self, i: usize, value: f64) -> f64 {
        self.exponents.get(i).map_or(value, |&exponent| times_power_of_two(value, exponent))
    }

    /// log2 of the length of the caller's row `i`, on the scaled unknowns.
    pub(super) fn log_length(&self, i: usize) -> f64 {
        self.normals.log_length(i) - f64::from(*self.exponents.get(i).unwrap_or(&0))
    }

    /// The rows scaled by powers of two alone, so that those that depend on each other still do so
    /// exactly. They are copied when first asked for.
    pub fn binary_rows(&self) -> Result<&SparseMatrix, Error> {
        memory::once(&self.sparse, || {
            let reader = self.normals.reader();
            let mut rows = Lines::with_room(self.count(), self.normals.nonzero_count())?;
            for i in 0..self.count() {
                let scale = self.normals.binary_scale(i);
                reader.for_each_entry(i, |j, value| rows.push(j, scale * value));
                rows.close();
            }
            SparseMatrix::from_rows(rows, self.normals.dimension())
        })
    }
}

/// The groups of the unknowns and of the `rows`, each of which is a column here, by union and find.
fn find_groups(rows: Matrix<'_>) -> Result<Groups, Error> {
    fn root(parents: &mut [usize], mut j: usize) -> usize {
        while parents[parents[j]] != parents[j] {
            parents[j] = parents[parents[j]];
            j = parents[j];
        }
        parents[j]
    }
    let mut parents = memory::collect(0..rows.rows())?;
    let mut row_groups = memory::filled(rows.columns(), 0)?;
    let mut group_count = parents.len();
    for (i, row_group) in row_groups.iter_mut().enumerate() {
        if group_count <= 1 {
            break;
        }
        let mut first = None;
        rows.for_each_nonzero(i, |j, _| {
            let own = root(&mut parents, j);
            let other = *first.get_or_insert(own);
            if own != other {
                group_count -= 1;
                parents[own.max(other)] = own.min(other);
                first = Some(own.min(other));
            }
        });
        *row_group = first.unwrap_or(0);
    }
    if group_count <= 1 {
        parents.fill(0);
        row_groups.fill(0);
        return Ok(Groups { of_unknowns: parents, of_rows: row_groups });
    }
    for j in 0..parents.len() {
        parents[j] = parents[parents[j]];
    }
    row_groups.iter_mut().for_each(|group| *group = *parents.get(*group).unwrap_or(&0));
    Ok(Groups { of_unknowns: parents, of_rows: row_groups })
}
