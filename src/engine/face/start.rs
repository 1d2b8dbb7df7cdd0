//! Turning any weights, or none, into a feasible point with a factored basis.

use super::{Face, Tally};
use crate::basis::Tableau;
use crate::certificate::Witness;
use crate::problem::{Point, Problem};
use crate::threads::Halt;
use crate::{Error, memory};

/// Weights this much larger than the target belong to some other problem.
const ABSURD_WEIGHT: f64 = 1e30;
/// The first room made for a basis, so that small problems allocate once.
const FIRST_ROOM: usize = 128;

impl<'a> Face<'a> {
    /// Starts from whatever is usable in `point`.
    pub fn start(
        problem: Problem<'a>,
        point: &'a mut Point,
        tableau: &'a mut Tableau,
        step: &'a mut Vec<f64>,
        tally: &'a mut Tally,
        witness: &mut Witness,
    ) -> Result<Self, Halt> {
        let mut face = Self { problem, point, tableau, step, tally, distance: 0.0, precise: false };
        face.keep_usable_weights()?;
        face.make_feasible(witness)?;
        face.factor_point(witness)?;
        Ok(face)
    }

    /// Factors the point's basis again, with Q if `orthogonal`.
    pub fn refactor(&mut self, orthogonal: bool, witness: &mut Witness) -> Result<(), Halt> {
        if orthogonal != self.tableau.is_orthogonal() {
            self.tableau.set_orthogonal(orthogonal, self.problem.generators());
        }
        self.factor_point(witness)
    }

    fn keep_usable_weights(&mut self) -> Result<(), Error> {
        let problem = self.problem;
        self.tableau.reset(problem.generators())?;
        self.make_room(FIRST_ROOM)?;
        self.point.retain(|j, weight| {
            (f64::MIN_POSITIVE..ABSURD_WEIGHT).contains(&problem.violation(j, weight))
        });
        let rank = problem.generators().max_rank();
        if self.point.support.len() > rank {
            let mut heaviest = memory::collect(self.point.entries())?;
            heaviest.sort_unstable_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            self.point.assign(heaviest[..rank].iter().copied())?;
        }
        Ok(())
    }

    /// Factors the point's support, less the columns that depend on others.
    fn factor_point(&mut self, witness: &mut Witness) -> Result<(), Halt> {
        self.tableau.factor(self.problem.source, &self.point.support)?;
        self.make_room(0)?;
        let (tableau, before) = (&*self.tableau, self.point.support.len());
        self.point.retain(|j, _| tableau.contains(j));
        self.tally.deletions += before - self.point.support.len();
        if self.make_feasible(witness)? {
            self.tableau.factor(self.problem.source, &self.point.support)?;
        }
        Ok(())
    }

    /// Sets `guess` to the weights, of any sign, that are best on the tableau's basis.
    pub fn solve_on_basis(&mut self, guess: &mut Point, witness: &mut Witness) -> Result<(), Halt> {
        let problem = self.problem;
        memory::assign(&mut guess.support, self.tableau.basis().iter().copied())?;
        memory::reserve(&mut guess.weights, guess.support.len())?;
        problem.residual(&Point::default(), witness.y_mut());
        self.tableau.load_residual(problem.source, witness.y());
        self.tableau.constrain(problem.target.level);
        self.tableau.step(&mut guess.weights);
        Ok(())
    }

    /// Scores every column against the residual of a `guess` from [`Self::solve_on_basis`].
    pub fn price_guess(&mut self, guess: &Point, witness: &mut Witness) {
        let (problem, y) = (self.problem, witness.y_mut());
        problem.residual(guess, y);
        if self.tableau.is_orthogonal() {
            // Left in, the rounding along the basis would swamp the scores.
            self.tableau.load_residual(problem.source, y);
            let multiplier = self.tableau.constrain(0.0);
            self.tableau.subtract_move(problem.source, &[], 0.0, y);
            y[problem.generators().dimension()..].iter_mut().for_each(|last| *last += multiplier);
        }
        witness.price(&problem);
    }

    /// Moves to a guessed point on the tableau's basis, counting the columns that come and go.
    pub fn adopt(&mut self, mut guess: Point, witness: &mut Witness) -> Result<(), Halt> {
        let stay = self.point.support.iter().filter(|&&j| self.tableau.contains(j)).count();
        self.tally.additions += guess.support.len() - stay;
        self.tally.deletions += self.point.support.len() - stay;
        for (weight, &j) in guess.weights.iter_mut().zip(&guess.support) {
            if !(0.0..ABSURD_WEIGHT).contains(&self.problem.violation(j, *weight)) {
                *weight = 0.0;
            }
        }
        *self.point = guess;
        self.make_room(0)?;
        if self.make_feasible(witness)? { self.factor_point(witness) } else { Ok(()) }
    }

    /// Reserves what the pivots among the tableau's columns, or among `least`, will need.
    pub(super) fn make_room(&mut self, least: usize) -> Result<(), Error> {
        let room = (self.tableau.basis().len() + self.tableau.candidates().len()).max(least) + 1;
        memory::reserve(&mut self.point.support, room)?;
        memory::reserve(&mut self.point.weights, room)?;
        memory::reserve(self.step, room)
    }

    /// Scales the weights to meet e'x = level. Returns false if they cannot be.
    fn normalize(&mut self) -> bool {
        let Some(lifts) = self.problem.generators().lifts() else { return true };
        let factor = self.problem.target.level / self.point.level(lifts);
        let possible = factor > 0.0 && factor * self.point.mass() < ABSURD_WEIGHT;
        if possible {
            self.point.weights.iter_mut().for_each(|weight| *weight *= factor);
        }
        possible
    }

    /// Normalizes the point or, failing that, returns true and moves to the nearest vertex.
    fn make_feasible(&mut self, witness: &mut Witness) -> Result<bool, Error> {
        let (problem, level) = (self.problem, self.problem.target.level);
        let Some(lifts) = problem.generators().lifts() else { return Ok(false) };
        if self.normalize() {
            return Ok(false);
        }
        problem.residual(&Point::default(), witness.y_mut());
        witness.price(&problem);
        // Vertex j is p = M_j level / e_j, less its last entry; this is (|p|^2 - 2 p . t) / level.
        let remoteness = |j: usize| (level / lifts[j] - 2.0 * witness.scores()[j]) / lifts[j];
        let vertices = (0..lifts.len()).filter(|&j| lifts[j] > 0.0).map(|j| (remoteness(j), j));
        let nearest = vertices.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, j)| j);
        self.point.assign(std::iter::once((nearest, level / lifts[nearest])))?;
        Ok(true)
    }
}
