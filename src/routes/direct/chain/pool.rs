//! Neighbours on a chain that share one level.

use crate::problem::{Ranges, clamp};

#[derive(Clone, Copy, Default)]
pub(super) struct Pool {
    /// The place after its last member.
    pub end: usize,
    pub weight: f64,
    /// The weighted sum of the centres, less their offsets.
    pub sum: f64,
    pub bounds: (f64, f64),
    pub level: f64,
}

impl Pool {
    #[inline(always)]
    pub fn joined_by(&self, next: &Self) -> Self {
        let weight = self.weight + next.weight;
        let sum = self.sum + next.sum;
        let lower = if self.bounds.0 > next.bounds.0 { self.bounds.0 } else { next.bounds.0 };
        let upper = if self.bounds.1 < next.bounds.1 { self.bounds.1 } else { next.bounds.1 };
        let level = clamp(sum / weight, (lower, upper));
        Self { end: next.end, weight, sum, bounds: (lower, upper), level }
    }
}

/// Joins each run of falling levels among `count` pools without bounds, and returns how many are left.
/// `read(pools, k)` gives number k, and those that are left go to the front of the `pools`.
///
/// On noisy data that halves their number. It has no branch, which such data would defeat.
#[inline(always)]
pub(super) fn join_falling(
    pools: &mut [Pool],
    count: usize,
    read: impl Fn(&[Pool], usize) -> Pool,
) -> usize {
    let mut weight = 0.0;
    let mut sum = 0.0;
    let mut last_level = f64::NEG_INFINITY;
    let mut left = 0;
    for k in 0..count {
        let next = read(pools, k);
        let falls = last_level > next.level;
        let share = f64::from(u8::from(falls));
        weight = share * weight + next.weight;
        sum = share * sum + next.sum;
        let level = share * (sum / weight) + (1.0 - share) * next.level;
        left += usize::from(!falls);
        pools[left - 1] = Pool { end: next.end, weight, sum, bounds: Ranges::FREE, level };
        last_level = next.level;
    }
    left
}
