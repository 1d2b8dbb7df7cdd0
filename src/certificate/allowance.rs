//! What a row, and an entry of the gradient, are measured against: their own terms, and a floor from
//! the data. That is Oettli and Prager's componentwise backward error (1964).

use crate::kernels::largest_of;
use crate::problem::{Metric, Scaled};

/// A floor is this share of the data's size, so that its tolerance covers the data's rounding.
const FLOOR: f64 = 1.0 / 64.0;
/// The terms of G'lambda count with this weight, which covers their rounding.
pub(super) const PUSH_WEIGHT: f64 = 1.0 / 8.0;
/// In those terms, each nonzero of a unit row gains this, as it may be rounding that stands for 0.
pub(crate) const ENTRY_FLOOR: f64 = FLOOR / PUSH_WEIGHT;
/// Multipliers that cancel could excuse any gradient, so their terms count for at most this many
/// times the objective's.
pub(super) const LARGEST_EXCUSE: f64 = 1e3;
/// For its floor, a column counts as at least this long. Its square is the rounding of a double.
const LEAST_LENGTH: f64 = 1e-8;

/// s_j, which is added to |u_j| in the terms of each row.
#[inline(always)]
pub(crate) fn floor(scaled: &Scaled<'_>, j: usize) -> f64 {
    FLOOR * scaled.sizes[j].min(scaled.floor_limit)
}

/// The measure of the gradient at one point.
#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    scaled: &'a Scaled<'a>,
    /// The most that a floor is taken from.
    ceiling: f64,
}

impl<'a> Allowance<'a> {
    /// `terms` has the size of the objective's terms in each entry of the gradient, and the largest
    /// caps the floors. A fit's terms are those of its residual, so a close fit has low floors. A
    /// quadratic's are divided by sqrt(P_jj), so that a poor guess of a unit widens no floor.
    pub fn new(scaled: &'a Scaled<'a>, target: &[f64], terms: impl Iterator<Item = f64>) -> Self {
        let ceiling = match scaled.problem.metric {
            Metric::Fit { .. } => largest_of(terms),
            Metric::Hessian(_) if target.iter().any(|&slope| slope != 0.0) => {
                let per_length = |(j, terms): (usize, f64)| match scaled.problem.length(j) {
                    0.0 => terms,
                    length => terms / length.max(LEAST_LENGTH),
                };
                largest_of(terms.enumerate().map(per_length))
            }
            _ => f64::INFINITY,
        };
        Self { scaled, ceiling }
    }

    /// What entry `j` is measured against, given the objective's `terms` in it and the rows' `pushes`.
    #[inline(always)]
    pub fn of(&self, j: usize, terms: f64, pushes: f64) -> f64 {
        let Self { scaled, ceiling } = *self;
        let usual = ceiling.min(scaled.force * scaled.sizes[j]);
        // The slope of a column of specks is the rounding of an ordinary column's.
        let length = if scaled.problem.is_speck(j) { 1.0 } else { scaled.problem.length(j) };
        let floor = FLOOR * length.max(LEAST_LENGTH) * usual;
        terms + floor + (PUSH_WEIGHT * pushes).min(LARGEST_EXCUSE * (terms + usual))
    }
}
