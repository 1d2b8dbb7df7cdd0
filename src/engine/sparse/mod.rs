//! The engine on a large sparse matrix, where one column at a time would take too many steps.
//!
//! Block pivoting guesses the basis, or the interior-point method if that stalls. The main loop is
//! then the same as on a tableau, but takes in all violated columns at once.

mod exchange;
mod interior;

use super::{Face, Stalls, Tally, Violations};
use crate::basis::{Basis, Sparse};
use crate::certificate::Witness;
use crate::generators::Generators;
use crate::threads::Halt;

/// A basis that cannot reach this size is quicker in a tableau.
const LEAST_RANK: usize = 400;
/// So is one whose columns have entries in more than one row in so many.
const LEAST_SPARSITY: usize = 16;
/// With many more columns than rows, the violated ones are too many to take at once, and a tableau of
/// up to the second number of rows is quicker.
const CROWDED: (usize, usize) = (8, 2000);
/// After so many rounds, columns are entering one after another along a chain, which the
/// interior-point method takes in its stride.
const CHAIN: usize = 6;
/// Where this route fails, a tableau of up to this many columns may finish. It takes 300 MB.
pub(super) const LARGEST_TABLEAU: usize = 5000;

pub(super) fn suits(generators: &Generators<'_>, tally: &Tally) -> bool {
    let (matrix, rows, count) = (generators.matrix(), generators.dimension(), generators.count());
    !matrix.is_dense()
        && generators.max_rank() >= LEAST_RANK
        && LEAST_SPARSITY * matrix.column_length() <= rows
        && (count <= CROWDED.0 * rows || rows > CROWDED.1)
        // A guess may add every column.
        && tally.limit - tally.additions >= count
}

/// Returns whether the point has been brought within reach of the certificate. Every round adds a
/// column, which the tally bounds, or takes a step that happens once.
pub(super) fn minimise(mut face: Face<'_, Sparse>, witness: &mut Witness) -> Result<bool, Halt> {
    let stall = exchange::guess(&mut face, witness)?;
    let mut rounds_before_interior = if stall.is_some() { 0 } else { CHAIN };
    let (problem, mut stalls) = (face.problem(), Stalls::default());
    loop {
        if rounds_before_interior == 0 {
            let mass = stall.unwrap_or(face.point().mass());
            interior::guess(&mut face, witness, mass)?;
            stalls = Stalls::default();
        }
        rounds_before_interior = rounds_before_interior.wrapping_sub(1);
        face.tableau_mut().is_exact = true;
        // Damping magnifies the rounding of the scores into changes of weight.
        if face.tableau().is_damped() && !problem.provisional {
            face.make_precise()?;
        }
        let accurate = face.refine(witness)?;
        let violations = Violations::find(&face, witness);
        face.report(violations.largest)?;
        let stalled = stalls.record(face.objective(), violations.largest);
        if !accurate && problem.has_costs() && face.tableau().is_damped() {
            face.test_for_ray(witness)?;
        }
        let floor = violations.noise.max(violations.tolerated);
        if !violations.certifiable
            && !stalled
            && violations.count > 0
            && face.enter_all(witness.scores(), floor)?.additions > 0
        {
            continue;
        }
        if violations.certifiable || problem.provisional {
            face.tidy(witness, violations.noise)?;
            return Ok(true);
        }
        if face.is_precise() {
            return Ok(false);
        }
        face.make_precise()?;
        stalls = Stalls::default();
    }
}
