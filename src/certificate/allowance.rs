//! What a row, and an entry of the gradient, are measured against: their own terms, and a floor from
//! the data. That is Oettli and Prager's componentwise backward error (1964).

use crate::kernels::largest_of;
use crate::problem::{Constrained, Metric, Scaled};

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
    floor_of(scaled.sizes[j], scaled.floor_limit)
}

#[inline(always)]
fn floor_of(size: f64, limit: f64) -> f64 {
    FLOOR * size.min(limit)
}

/// s_j for each unknown.
#[inline(always)]
pub(super) fn floors<'a>(scaled: &Scaled<'a>) -> impl ExactSizeIterator<Item = f64> + 'a {
    let limit = scaled.floor_limit;
    scaled.sizes.iter().map(move |&size| floor_of(size, limit))
}

/// The measure of the gradient at one point.
#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    sizes: &'a [f64],
    lengths: &'a [f64],
    force: f64,
    /// The most that a floor is taken from.
    ceiling: f64,
}

impl<'a> Allowance<'a> {
    /// `terms` has the size of the objective's terms in each entry of the gradient, and the largest
    /// caps the floors. A fit's terms are those of its residual, so a close fit has low floors. A
    /// quadratic's are divided by sqrt(P_jj), so that a poor guess of a unit widens no floor.
    #[inline(always)]
    pub fn new(scaled: &Scaled<'a>, target: &[f64], terms: impl Iterator<Item = f64>) -> Self {
        let Constrained { metric, lengths, .. } = scaled.problem;
        let ceiling = match metric {
            Metric::Fit { .. } => largest_of(terms),
            Metric::Hessian(_) if target.iter().any(|&slope| slope != 0.0) => {
                let divisor =
                    |&length: &f64| if length == 0.0 { 1.0 } else { length.max(LEAST_LENGTH) };
                largest_of(terms.zip(lengths).map(|(terms, length)| terms / divisor(length)))
            }
            _ => f64::INFINITY,
        };
        let sizes = scaled.sizes;
        let lengths = &scaled.problem.slope_lengths()[..sizes.len()];
        Self { sizes, lengths, force: scaled.force, ceiling }
    }

    /// What entry `j` is measured against, given the objective's `terms` in it and the rows' `pushes`.
    #[inline(always)]
    pub fn of(&self, j: usize, terms: f64, pushes: f64) -> f64 {
        let usual = self.ceiling.min(self.force * self.sizes[j]);
        let floor = FLOOR * self.lengths[j].max(LEAST_LENGTH) * usual;
        terms + floor + (PUSH_WEIGHT * pushes).min(LARGEST_EXCUSE * (terms + usual))
    }
}
