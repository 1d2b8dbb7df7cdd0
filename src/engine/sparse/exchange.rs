//! Block pivoting to the end: there are no cheap pivots to finish what it leaves.

use crate::basis::{Basis, Care, Sparse};
use crate::certificate::Witness;
use crate::engine::exchange::NEGLIGIBLE;
use crate::engine::face::{Face, take_violated};
use crate::problem::{Point, Problem};
use crate::threads::Halt;
use crate::{Error, memory};

/// Turns that may pass without cutting the errors by a fifth. That also rules out a cycle.
const PATIENCE: usize = 2;
/// Before this many turns, the errors can rise as the basis takes shape.
const OPENING: usize = 3;
/// With no more errors than this, or than one in so many columns of the basis, the main loop is quicker
/// than a new start.
const FEW_ERRORS: (usize, usize) = (16, 500);
/// A residual that one step shortens so many times lay in a few heavy rows. Iterations then stop before
/// they have seen the others, and have to be repeated.
const STIFF: f64 = 30.0;

/// If it stalls, leaves the point as it is and returns the mass that the weights seem to need.
pub(super) fn guess(
    face: &mut Face<'_, Sparse>,
    witness: &mut Witness,
) -> Result<Option<f64>, Halt> {
    let (problem, mut guess) = (face.problem(), face.point().try_clone()?);
    let (mut least, mut idle, mut mass) = (usize::MAX, 0, 0.0);
    // The largest mass whose rounding the residual carries.
    let (mut carried, mut excess) = (f64::INFINITY, Point::default());
    let (mut seems_right, mut is_stiff) = (false, false);
    for turn in 0.. {
        if 16.0 * guess.mass() < carried {
            problem.residual(&guess, witness.y_mut());
            carried = 0.0;
        }
        face.tableau_mut().care = match turn {
            _ if seems_right => Care::Fine,
            0..2 => Care::Sketch,
            _ => Care::Rough,
        };
        let before = problem.team().isa.norm(witness.y());
        face.correct_guess(&mut guess, witness)?;
        let length = problem.team().isa.norm(witness.y());
        is_stiff |= before > STIFF * length;
        for _ in 0..if is_stiff && !face.tableau().is_direct() { 2 } else { 0 } {
            face.correct_guess(&mut guess, witness)?;
        }
        witness.price(&problem);
        face.report_guess(&guess, witness)?;
        carried = guess.mass().max(carried);
        mass = carried.max(mass);
        // Beside |t| alone: the weights of a wrong basis can be huge.
        let (size, data) = (guess.support.len(), problem.target.size());
        let floor = NEGLIGIBLE * data / (1 + size).isqrt() as f64;
        hold_wrong_weights(&problem, &mut guess, floor, &mut excess)?;
        // Scores shrink with the residual, as far as its rounding lets them.
        let share = (100.0 * length / data).clamp(0.01, 1.0);
        let left = guess.support.len();
        take_violated(&problem, &mut guess, face.tableau(), witness.scores(), share * floor)?;
        let errors = (size - left) + (guess.support.len() - left);
        // Rough iterations can hide errors.
        seems_right = errors == 0 && !seems_right && !face.tableau().is_direct();
        if seems_right {
            continue;
        }
        idle = if turn < OPENING || errors < least - least / 5 { 0 } else { idle + 1 };
        least = if idle == 0 { errors } else { least };
        let are_few = errors <= FEW_ERRORS.0.max(size / FEW_ERRORS.1);
        if errors == 0 || (idle > PATIENCE && are_few) {
            face.tableau_mut().factor(problem.source, &guess.support)?;
            face.adopt(guess, witness)?;
            return Ok(None);
        }
        if idle > PATIENCE {
            break;
        }
        problem.combine(&excess, witness.y_mut());
    }
    Ok(Some(if face.tableau().is_damped() { 0.0 } else { mass }))
}

/// Holds at their bounds the weights that are more than `floor` past them, and notes their `excess`.
fn hold_wrong_weights(
    problem: &Problem<'_>,
    guess: &mut Point,
    floor: f64,
    excess: &mut Point,
) -> Result<(), Error> {
    let size = guess.support.len();
    // A hull keeps a column.
    let most = size.saturating_sub(usize::from(problem.generators().lifts().is_some()));
    excess.clear();
    memory::reserve(&mut excess.support, size)?;
    memory::reserve(&mut excess.weights, size)?;
    guess.hold(|j, x| {
        (problem.bounds.room(j, x) < -floor && excess.support.len() < most).then(|| {
            let bound = problem.bounds.nearer(j, x);
            excess.support.push(j);
            excess.weights.push(x - bound);
            bound
        })
    });
    Ok(())
}
