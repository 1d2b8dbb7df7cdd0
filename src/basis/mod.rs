//! Ways to solve on the basis B: the columns whose weights are free to move.
//!
//! `tableau` keeps a dense factorization up to date as single columns enter and leave. `sparse`
//! factors afresh each time, or iterates, at a cost that follows the nonzeros.

mod sparse;
mod tableau;

pub(crate) use sparse::{Care, Sparse};
pub(crate) use tableau::Tableau;

use crate::Error;
use crate::generators::{Generators, Source};
use crate::kernels::WideVector;
use crate::problem::Problem;
use crate::threads::Halt;

/// A basis takes up the scores of its columns by one of the `load` methods, and then gives the step.
pub(crate) trait Basis {
    /// Whether its steps may be damped or iterated, and so miss by more than rounding.
    const IS_APPROXIMATE: bool = false;

    /// Starts afresh, with no columns. Returns the most that it can take.
    fn reset(&mut self, generators: &Generators<'_>) -> Result<usize, Error>;

    fn columns(&self) -> &[usize];

    /// How many columns it holds, whether in the basis or as candidates for it.
    fn width(&self) -> usize;

    fn contains(&self, j: usize) -> bool;

    /// Whether it has the Q of M_B = Q R.
    fn is_orthogonal(&self) -> bool;

    /// The diagonal of T, if it solves with TM in place of M. Steps then fit Tv by TM step, and
    /// `subtract_move` leaves T^2 of the difference.
    fn tempering(&self) -> &[f64] {
        &[]
    }

    /// Makes approximate steps as good as they get, whatever the cost. False if they are already.
    fn take_utmost_care(&mut self) -> bool {
        false
    }

    /// Makes `columns` the basis, in their order. It may leave out those that depend on earlier ones.
    fn factor(&mut self, source: Source<'_>, columns: &[usize]) -> Result<(), Halt>;

    /// Keeps of the basis only `kept`, which are in its order, and appends `columns`.
    fn replace(
        &mut self,
        source: Source<'_>,
        kept: &[usize],
        columns: &[usize],
    ) -> Result<(), Halt>;

    /// Takes up the residual `y` of a point that may not be optimal on the basis, and returns the
    /// largest score there.
    fn load_residual(&mut self, problem: &Problem<'_>, y: &[f64]) -> f64;

    /// Takes up a vector `v`, so that the step is the one for which M_B step is nearest to it.
    fn load_vector(&mut self, source: Source<'_>, v: &[f64]);

    /// Takes up the errors of the equations y + Mx = t and M_B'y = c, given the `misfit` of the
    /// first, which has to vanish unless there is a Q or a T. Returns the largest error of the second.
    fn load_errors(
        &mut self,
        problem: &Problem<'_>,
        y: &WideVector,
        misfit: &[f64],
    ) -> Result<f64, Error>;

    /// Takes up a `step` that is known to reach the optimum on the basis.
    fn load_step(&mut self, step: &[f64]);

    /// Sets `step`, which has the room, to the change of weights that reaches the optimum on the basis
    /// and raises e'x by `rise`. Returns the change in that constraint's Lagrange multiplier.
    fn solve(&mut self, source: Source<'_>, rise: f64, step: &mut Vec<f64>) -> Result<f64, Halt>;

    /// Subtracts from `y` the move of the last `step`, for which e'x rises by `rise`.
    fn subtract_move(&mut self, source: Source<'_>, step: &[f64], rise: f64, y: &mut [f64]);
}
