//! What the direct methods leave, and the rows with one entry.
//!
//! Such a row is a bound to the methods, and gets its multiplier afterwards.

use crate::Error;
use crate::kernels::DoubleDouble;
use crate::problem::{Ranges, Separable, clamp};
use crate::runtime::memory;
use crate::runtime::threads::Halt;

/// A row with one entry.
#[derive(Clone, Copy)]
pub(super) struct Single {
    pub row: usize,
    pub unknown: usize,
    pub entry: f64,
}

impl Single {
    /// The bounds that the row puts on its unknown.
    fn bounds(&self, problem: &Separable<'_>) -> (f64, f64) {
        let (lower, upper) = problem.sides.of(self.row);
        let (first, second) = (lower / self.entry + 0.0, upper / self.entry + 0.0);
        if self.entry > 0.0 { (first, second) } else { (second, first) }
    }
}

/// The same `problem` with the `singles` among its `bounds`. Gives way if those then cross.
pub(super) fn tightened<'a>(
    problem: Separable<'a>,
    singles: &[Single],
    bounds: &'a mut Vec<(f64, f64)>,
) -> Result<Separable<'a>, Halt> {
    if singles.is_empty() {
        return Ok(problem);
    }
    memory::assign(bounds, (0..problem.centres.len()).map(|j| problem.bounds.of(j)))?;
    for single in singles {
        let (least, most) = single.bounds(&problem);
        let (lower, upper) = &mut bounds[single.unknown];
        *lower = lower.max(least);
        *upper = upper.min(most);
        if lower > upper {
            return Err(Halt::OverBudget);
        }
    }
    Ok(Separable { bounds: Ranges::new(bounds, Ranges::FREE), ..problem })
}

#[derive(Default)]
pub(super) struct Optimum {
    pub u: Vec<f64>,
    /// Minus the gradient, from before u was rounded. Empty unless it is wanted.
    pub slopes: Vec<f64>,
    /// One for each row.
    pub multipliers: Vec<DoubleDouble>,
}

impl Optimum {
    pub fn reset(&mut self, unknowns: usize, rows: usize, wants_slopes: bool) -> Result<(), Error> {
        memory::assign(&mut self.multipliers, (0..rows).map(|_| DoubleDouble::default()))?;
        memory::resize(&mut self.u, unknowns, 0.0)?;
        memory::resize(&mut self.slopes, if wants_slopes { unknowns } else { 0 }, 0.0)
    }

    #[inline(always)]
    pub fn set(&mut self, j: usize, u: f64, slope: f64) {
        self.u[j] = u;
        if let Some(entry) = self.slopes.get_mut(j) {
            *entry = slope;
        }
    }

    /// For an unknown that no link presses on.
    #[inline(always)]
    pub fn set_unlinked(&mut self, problem: &Separable<'_>, j: usize) {
        let u = clamp(problem.centres[j], problem.bounds.of(j));
        self.set(j, u, problem.curvature(j) * (problem.centres[j] - u));
    }

    /// The rows whose multiplier is not zero, each with that.
    pub fn pressed_rows(&self) -> impl Iterator<Item = (usize, DoubleDouble)> {
        self.multipliers.iter().copied().enumerate().filter(|(_, it)| it.head != 0.0)
    }

    /// Gives each of the `singles` that holds its unknown what the other rows leave of the slope.
    pub fn add_multipliers_of(
        &mut self,
        singles: &[Single],
        problem: &Separable<'_>,
    ) -> Result<(), Error> {
        if singles.is_empty() {
            return Ok(());
        }
        let mut rest = memory::collect(self.slopes.iter().copied())?;
        for (row, multiplier) in self.pressed_rows() {
            problem.rows.for_each_scaled(row, |j, entry| rest[j] -= entry * multiplier.head);
        }
        for single in singles {
            let j = single.unknown;
            let (lower, upper) = single.bounds(problem);
            if (rest[j] < 0.0 && self.u[j] == lower) || (rest[j] > 0.0 && self.u[j] == upper) {
                let multiplier = std::mem::take(&mut rest[j]) / single.entry;
                self.multipliers[single.row] = DoubleDouble::from(multiplier);
            }
        }
        Ok(())
    }
}
