//! A guess for bases well short of full: block pivoting.
//!
//! Each turn solves on the basis, drops every negative weight and adds the violated columns, all at
//! once. That can cycle, so as soon as it stops gaining it only drops, which has to end.

use super::violations::count_above;
use super::{Candidates, Face, Router, interior};
use crate::certificate::Witness;
use crate::memory;
use crate::problem::Point;
use crate::threads::Halt;

/// Weights and scores below this share of the problem's scale are left for the pivots to judge.
const NEGLIGIBLE: f64 = 1e-11;
/// A backstop. Each turn has to fill the basis or cut the errors by a tenth.
const MAX_TURNS: usize = 30;

/// A turn adds at most this many columns for each that it keeps, so that a small answer is found
/// before a large basis has been factored.
const GROWTH: usize = 4;
/// With more columns than rows, a turn fills this much of the room that is left. The weights of a
/// nearly full basis are too noisy to tell which columns to drop.
const FILL_PERCENT: usize = 45;

/// How near a turn came to the right basis.
#[derive(Clone, Copy)]
struct Turn {
    kept: usize,
    /// Columns dropped, and columns violated.
    errors: usize,
    /// More than a quarter of the weights were negative: the columns are coherent, or the basis is
    /// too full to exchange in.
    overshot: bool,
}

impl Turn {
    /// How many of the `violated` columns should join a basis of `size`.
    fn quota(&self, size: usize, violated: usize, rows: usize, count: usize) -> usize {
        if count > rows {
            ((rows - self.kept) * FILL_PERCENT / 100).min(GROWTH * self.kept)
        } else if self.kept == size && 10 * violated >= 9 * (count - size) {
            // No column has left and nearly all ask to enter, so the answer uses most of them.
            count
        } else {
            GROWTH * self.kept
        }
    }

    fn gains_on(&self, last: &Self) -> bool {
        let fills = 4 * self.kept > 5 * last.kept || 10 * self.errors < 9 * last.errors;
        self.errors < last.errors / 3 * 2 || (fills && !self.overshot)
    }
}

pub(super) fn guess(
    face: &mut Face<'_>,
    witness: &mut Witness,
    candidates: &mut Candidates,
    router: &mut Router,
) -> Result<(), Halt> {
    let (problem, rows) = (face.problem(), face.problem().generators().rows());
    let mut guess = Point::default();
    guess.assign(face.point().entries())?;
    face.tableau_mut().dismiss_candidates();
    let (mut last, mut adding) = (None, true);
    for _ in 0..MAX_TURNS {
        let (floor, size) = (NEGLIGIBLE * problem.scale(&guess), guess.support.len());
        let below = |bound: f64| {
            guess.entries().filter(|&(j, x)| x <= bound && !problem.is_free(j)).count()
        };
        let violated = if adding { count_above(&problem, witness.scores(), floor).0 } else { 0 };
        let kept = size - below(floor);
        let turn =
            Turn { kept, errors: violated + size - kept, overshot: 4 * below(-floor) > size };
        if let Some(last) = last.replace(turn) {
            // Pivots settle one error in twenty columns more cheaply than another turn.
            if 20 * turn.errors <= kept {
                break;
            }
            if adding && !turn.gains_on(&last) {
                if router.hands_over(face, kept) && interior::guess(face, witness, kept)? {
                    return Ok(());
                }
                adding = false;
            }
        }
        let quota = turn.quota(size, violated, rows, problem.generators().count());
        candidates.choose(face, witness.scores(), if adding { quota } else { 0 }, floor)?;
        replace_columns(face, &mut guess, candidates.chosen(), floor, size - kept)?;
        face.solve_on_basis(&mut guess, witness)?;
        if adding {
            problem.residual(&guess, witness.y_mut());
            witness.price(&problem);
        }
    }
    face.adopt(guess, witness)
}

/// Takes the `dropped` columns with weights up to `floor` out of the tableau's basis, and puts
/// the chosen ones in.
fn replace_columns(
    face: &mut Face<'_>,
    guess: &mut Point,
    chosen: &[usize],
    floor: f64,
    dropped: usize,
) -> Result<(), Halt> {
    let problem = face.problem();
    let keeps = |j: usize, weight: f64| weight > floor || problem.is_free(j);
    // Past about one column in twelve, factoring afresh is cheaper than removing each.
    if 12 * dropped > guess.support.len() {
        guess.retain(keeps);
        let size = guess.support.len() + chosen.len();
        memory::reserve(&mut guess.support, size)?;
        guess.support.extend_from_slice(chosen);
        return face.tableau_mut().factor(problem.source, &guess.support);
    }
    for position in (0..guess.support.len()).rev() {
        if !keeps(guess.support[position], guess.weights[position]) {
            problem.context().poll()?;
            face.tableau_mut().remove(position);
            face.tableau_mut().dismiss_candidates();
        }
    }
    face.tableau_mut().extend(problem.source, chosen)
}
