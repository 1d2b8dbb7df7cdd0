//! The engine on a large sparse matrix, where one column at a time would take too many steps.
//!
//! Block pivoting guesses the basis, or the interior-point method if that stalls. The main loop is
//! then the same as on a tableau, but takes in all violated columns at once.

mod exchange;
mod interior;
mod tempered;

use super::{Face, Stalls, Tally, Violations};
use crate::basis::{Basis, Care, Sparse};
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
/// Past this, columns are entering or leaving one after another along a chain, which the interior-point
/// method takes in its stride.
const EARLY: Patience = Patience { rounds: 7, descents: 60 };
/// After the last guess, this many blocked steps mean that the normal equations are no guide.
const LATE: Patience = Patience { rounds: usize::MAX, descents: 600 };
/// Where this route fails, a tableau of up to this many columns may finish. It takes 300 MB.
pub(super) const LARGEST_TABLEAU: usize = 5000;

/// How long the main loop may go on.
struct Patience {
    rounds: usize,
    descents: usize,
}

pub(crate) fn suits(generators: &Generators<'_>, tally: &Tally) -> bool {
    let (matrix, rows, count) = (generators.matrix(), generators.dimension(), generators.count());
    !matrix.is_dense()
        && generators.max_rank() >= LEAST_RANK
        && LEAST_SPARSITY * matrix.column_length() <= rows
        && (count <= CROWDED.0 * rows || rows > CROWDED.1)
        // A guess may add every column.
        && tally.limit - tally.additions >= count
}

/// Returns whether the point has been brought within reach of the certificate.
pub(super) fn minimise(mut face: Face<'_, Sparse>, witness: &mut Witness) -> Result<bool, Halt> {
    if face.tableau().tempering().is_empty() {
        let stall = exchange::guess(&mut face, witness)?;
        if stall.is_none()
            && let Some(noise) = finish(&mut face, witness, EARLY)?
        {
            return face.tidy(witness, noise).map(|()| true);
        }
        let mass = stall.unwrap_or(face.point().mass());
        interior::guess(&mut face, witness, mass)?;
    } else {
        tempered::guess(&mut face, witness)?;
    }
    match finish(&mut face, witness, LATE)? {
        Some(noise) => face.tidy(witness, noise).map(|()| true),
        None => Ok(false),
    }
}

/// The main loop. If it succeeds, returns the rounding of the scores. Every round adds a column, which
/// the tally bounds, or takes a step that happens once.
fn finish(
    face: &mut Face<'_, Sparse>,
    witness: &mut Witness,
    patience: Patience,
) -> Result<Option<f64>, Halt> {
    let (problem, mut stalls) = (face.problem(), Stalls::default());
    face.descents_left = patience.descents;
    for _ in 0..patience.rounds {
        face.tableau_mut().care = Care::Fine;
        // Damping magnifies the rounding of the scores into changes of weight.
        if face.tableau().is_damped() && !problem.provisional {
            face.make_precise()?;
        }
        let accurate = face.refine(witness)?;
        if !accurate && problem.has_costs() && face.tableau().is_damped() {
            face.test_for_ray(witness)?;
        }
        if face.descents_left == 0 {
            break;
        }
        if accurate || face.is_precise() {
            let violations = Violations::find(face, witness);
            face.report(violations.largest)?;
            let stalled = stalls.record(face.objective(), violations.largest);
            let floor = violations.noise.max(violations.tolerated);
            let holds = accurate && violations.certifiable;
            let asks = !holds && !stalled && violations.count > 0;
            if asks && face.enter_all(witness.scores(), floor)?.additions > 0 {
                continue;
            }
            if holds || problem.provisional {
                return Ok(Some(violations.noise));
            }
        }
        if face.is_precise() {
            break;
        }
        face.make_precise()?;
        stalls = Stalls::default();
    }
    // The witness of a refinement that has failed belongs to a step that was not taken.
    problem.residual(face.point(), witness.y_mut());
    Ok(None)
}
