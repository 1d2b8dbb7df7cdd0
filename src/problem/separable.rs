//! One target with a diagonal objective, in whatever units its rows are read.
//!
//! ```text
//! minimise    sum of k_j^2 (u_j - c_j)^2 / 2
//! subject to  each u_j within its bounds,  and each row within its sides
//! ```

use crate::algebra::generators::Reader;
use crate::kernels::Isa;

/// A lower and an upper limit for each index.
#[derive(Clone, Copy)]
pub(crate) struct Ranges<'a> {
    listed: &'a [(f64, f64)],
    /// Those of every index past the list.
    usual: (f64, f64),
}

impl<'a> Ranges<'a> {
    pub const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

    pub fn new(listed: &'a [(f64, f64)], usual: (f64, f64)) -> Self {
        Self { listed, usual }
    }

    pub fn are_alike(&self) -> bool {
        self.listed.is_empty()
    }

    pub fn are_absent(&self) -> bool {
        self.are_alike() && self.usual == Self::FREE
    }

    #[inline(always)]
    pub fn of(&self, index: usize) -> (f64, f64) {
        *self.listed.get(index).unwrap_or(&self.usual)
    }
}

/// The value within the range that is nearest to `value`, without the tests for NaN in `f64::clamp`.
#[inline(always)]
pub(crate) fn clamp(value: f64, (lower, upper): (f64, f64)) -> f64 {
    let raised = if value > lower { value } else { lower };
    if raised < upper { raised } else { upper }
}

#[derive(Clone, Copy)]
pub(crate) struct Separable<'a> {
    pub isa: Isa,
    /// Its columns are the rows.
    pub rows: Reader<'a>,
    /// k. Empty if all are 1.
    pub roots: &'a [f64],
    /// c
    pub centres: &'a [f64],
    pub bounds: Ranges<'a>,
    pub sides: Ranges<'a>,
    /// About the size of the data.
    pub size: f64,
}

impl Separable<'_> {
    #[inline(always)]
    pub fn root(&self, j: usize) -> f64 {
        *self.roots.get(j).unwrap_or(&1.0)
    }

    /// k_j^2
    #[inline(always)]
    pub fn curvature(&self, j: usize) -> f64 {
        self.root(j) * self.root(j)
    }
}
