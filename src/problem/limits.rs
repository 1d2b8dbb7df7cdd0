//! One target's bounds and sides, as the caller gives them.

/// The caller's bounds for one target. Each slice is empty for the default, or has one entry for
/// all columns, or one for each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits<'a> {
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// Empty, or whether each column has no lower bound after all.
    pub free: &'a [bool],
    /// The sides of a polyhedron's rows. Its `lower` and `upper` bound x.
    pub row_lower: &'a [f64],
    pub row_upper: &'a [f64],
}

#[inline(always)]
fn entry(entries: &[f64], k: usize, default: f64) -> f64 {
    *entries.get(k).or(entries.first()).unwrap_or(&default)
}

/// Calls `visit(k, (lower, upper))` for each k below `count`. Each slice has one entry for all, or
/// one for each. Telling those cases apart first lets the loops vectorise.
#[inline(always)]
fn for_each_pair(
    count: usize,
    lower: &[f64],
    upper: &[f64],
    mut visit: impl FnMut(usize, (f64, f64)),
) {
    match (lower, upper) {
        (&[lower], &[upper]) => (0..count).for_each(|k| visit(k, (lower, upper))),
        (&[lower], upper) => (0..count).zip(upper).for_each(|(k, &it)| visit(k, (lower, it))),
        (lower, &[upper]) => (0..count).zip(lower).for_each(|(k, &it)| visit(k, (it, upper))),
        _ => {
            let pairs = lower[..count].iter().zip(&upper[..count]);
            pairs.enumerate().for_each(|(k, (&lower, &upper))| visit(k, (lower, upper)))
        }
    }
}

fn or<'a>(entries: &'a [f64], default: &'a [f64]) -> &'a [f64] {
    if entries.is_empty() { default } else { entries }
}

/// Without an early exit, so that it is vectorised.
#[inline(always)]
pub(super) fn are_alike<T: PartialEq>(entries: &[T]) -> bool {
    entries.iter().fold(true, |all, entry| all & (*entry == entries[0]))
}

impl Limits<'_> {
    /// Whether all unknowns have the same bounds.
    #[inline(always)]
    pub fn are_bounds_alike(&self) -> bool {
        are_alike(self.lower) && are_alike(self.upper) && are_alike(self.free)
    }

    pub fn are_default(&self) -> bool {
        self.lower.is_empty() && self.upper.is_empty() && self.free.is_empty()
    }

    /// Whether every bound is zero or infinite.
    pub fn are_conic(&self) -> bool {
        self.lower.iter().chain(self.upper).all(|&bound| bound == 0.0 || bound.is_infinite())
    }

    /// The bounds of the weight on column `j` of a cone or a hull.
    #[inline(always)]
    pub fn of(&self, j: usize) -> (f64, f64) {
        let is_free = self.free.get(j) == Some(&true);
        (
            if is_free { f64::NEG_INFINITY } else { entry(self.lower, j, 0.0) },
            entry(self.upper, j, f64::INFINITY),
        )
    }

    /// The bounds of a polyhedron's x_i.
    #[inline(always)]
    pub fn of_coordinate(&self, i: usize) -> (f64, f64) {
        (entry(self.lower, i, f64::NEG_INFINITY), entry(self.upper, i, f64::INFINITY))
    }

    /// The sides of a polyhedron's row `j`, for which the set itself has `h`.
    #[inline(always)]
    pub fn of_row(&self, j: usize, h: f64) -> (f64, f64) {
        (entry(self.row_lower, j, f64::NEG_INFINITY), entry(self.row_upper, j, h))
    }

    /// Calls `visit(i, self.of_coordinate(i))` for each i below `count`.
    #[inline(always)]
    pub fn for_each_coordinate(&self, count: usize, visit: impl FnMut(usize, (f64, f64))) {
        let lower = or(self.lower, &[f64::NEG_INFINITY]);
        for_each_pair(count, lower, or(self.upper, &[f64::INFINITY]), visit);
    }

    /// Calls `visit(j, self.of_row(j, h[j]))` for each row.
    #[inline(always)]
    pub fn for_each_row(&self, h: &[f64], visit: impl FnMut(usize, (f64, f64))) {
        let lower = or(self.row_lower, &[f64::NEG_INFINITY]);
        for_each_pair(h.len(), lower, or(self.row_upper, h), visit);
    }

    /// The allowed weight nearest to `weight`.
    #[inline(always)]
    pub fn clamp(&self, j: usize, weight: f64) -> f64 {
        let (lower, upper) = self.of(j);
        weight.max(lower).min(upper)
    }
}
