//! Block pivoting to the end: there are no cheap pivots to finish what it leaves.

use crate::basis::{Basis, Sparse};
use crate::certificate::Witness;
use crate::engine::exchange::NEGLIGIBLE;
use crate::engine::face::{Face, take_violated};
use crate::threads::Halt;

/// Turns that may pass without cutting the errors by a fifth. That also rules out a cycle.
const PATIENCE: usize = 2;
/// Before this many turns, the errors can rise as the basis takes shape.
const OPENING: usize = 3;
/// With no more errors than this, the main loop is quicker than a new start.
const FEW_ERRORS: usize = 16;

/// If it stalls, leaves the point as it is and returns the mass that the weights seem to need.
pub(super) fn guess(
    face: &mut Face<'_, Sparse>,
    witness: &mut Witness,
) -> Result<Option<f64>, Halt> {
    let (problem, mut guess) = (face.problem(), face.point().try_clone()?);
    let (mut least, mut idle, mut mass) = (usize::MAX, 0, 0.0);
    for turn in 0.. {
        face.correct_guess(&mut guess, witness)?;
        witness.price(&problem);
        mass = guess.mass().max(mass);
        // Beside |t| alone: the weights of a wrong basis can be huge.
        let (floor, size) = (
            NEGLIGIBLE * (problem.target.length + problem.target.level)
                / (1 + guess.support.len()).isqrt() as f64,
            guess.support.len(),
        );
        let (mut left, is_hull) = (size, problem.generators().lifts().is_some());
        let wrong = |j: usize, x: f64| problem.bounds.room(j, x) < -floor;
        let mut next = guess.try_clone()?;
        next.hold(|j, x| {
            // A hull keeps a column.
            let leaves = wrong(j, x) && !(is_hull && left == 1);
            left -= usize::from(leaves);
            leaves.then(|| problem.bounds.nearer(j, x))
        });
        take_violated(&problem, &mut next, face.tableau(), witness.scores(), floor)?;
        let errors = (size - left) + (next.support.len() - left);
        face.report_guess(&guess, witness)?;
        idle = if turn < OPENING || errors < least - least / 5 { 0 } else { idle + 1 };
        least = if idle == 0 { errors } else { least };
        if errors == 0 || (idle > PATIENCE && errors <= FEW_ERRORS) {
            face.adopt(guess, witness)?;
            return Ok(None);
        }
        if idle > PATIENCE {
            break;
        }
        guess = next;
    }
    Ok(Some(if face.tableau().is_damped() { 0.0 } else { mass }))
}
