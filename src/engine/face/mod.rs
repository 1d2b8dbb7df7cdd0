//! A feasible point and the factorization of its basis, which only this module keeps in step.
//!
//! `start` makes them from any weights, `refine` moves to the optimum on the basis, `pivot` adds
//! columns, `descend` drops them, and `tidy` clears what rounding left behind.

mod descend;
mod pivot;
mod refine;
mod refine_wide;
mod start;
mod tidy;

pub(super) use pivot::Round;

use crate::Progress;
use crate::basis::Tableau;
use crate::problem::{Point, Problem};
use crate::threads::Halt;

/// The changes of basis made for one target.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub additions: usize,
    pub deletions: usize,
    /// The limit on additions.
    pub limit: usize,
}

pub(super) struct Face<'a> {
    problem: Problem<'a>,
    point: &'a mut Point,
    tableau: &'a mut Tableau,
    /// A change of the basis's weights.
    step: &'a mut Vec<f64>,
    tally: &'a mut Tally,
    /// The length of the residual, estimated between rounds.
    distance: f64,
    /// Whether residuals are computed in twice double precision, so that no step is too small to take.
    precise: bool,
}

impl<'a> Face<'a> {
    pub fn problem(&self) -> Problem<'a> {
        self.problem
    }

    pub fn point(&self) -> &Point {
        self.point
    }

    pub fn tableau(&self) -> &Tableau {
        self.tableau
    }

    /// For changing the candidates. Whoever changes the basis ends with [`Self::adopt`].
    pub fn tableau_mut(&mut self) -> &mut Tableau {
        self.tableau
    }

    /// The number of columns in the basis.
    pub fn size(&self) -> usize {
        self.point.support.len()
    }

    pub fn distance(&self) -> f64 {
        self.distance
    }

    pub fn is_precise(&self) -> bool {
        self.precise
    }

    pub fn make_precise(&mut self) {
        self.precise = true;
    }

    /// The additions that the limit still allows.
    pub fn allowance(&self) -> usize {
        self.tally.limit - self.tally.additions
    }

    /// Whether the basis spans three quarters of the space.
    pub fn is_nearly_full(&self) -> bool {
        4 * self.size() >= 3 * self.problem.generators().rows()
    }

    /// Shows the caller where the solve stands, and learns whether to go on.
    pub fn report(&self, violation: f64) -> Result<(), Halt> {
        let context = self.problem.context();
        if context.is_watched() {
            let scale = self.problem.scale(self.point);
            context.progress.set(Progress {
                iterations: self.tally.additions,
                support: self.size(),
                distance: self.distance * self.problem.target.unit,
                violation: if violation > 0.0 { violation / scale } else { 0.0 },
                ..context.progress.get()
            });
        }
        context.poll()
    }

    /// A change of weight, or a move, below this is lost in the rounding of Mx.
    fn resolution(&self) -> f64 {
        let rounding = if self.precise { f64::EPSILON.powi(2) } else { f64::EPSILON };
        0.5 * rounding * self.problem.movable_size(self.point)
    }
}
