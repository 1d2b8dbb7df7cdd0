//! The engine's steps on a sparse basis, where each change costs a factorization, and so many columns
//! have to enter or leave at once.

use super::descend::Descend;
use super::{Face, Round};
use crate::basis::{Basis, Sparse};
use crate::certificate::{Witness, proves_emptiness};
use crate::problem::{Point, Problem};
use crate::threads::Halt;
use crate::{Error, memory};

/// Each trial step is this share of the one before.
const SHRINK: f64 = 0.25;
const MOST_TRIALS: usize = 12;
/// Each pass leaves a ray about the damping over sigma^2 of what it had outside the null space.
const RAY_PASSES: usize = 4;
const RAY_TURNS: usize = 6;

impl Descend for Face<'_, Sparse> {
    /// Goes past the first blocker if that is better, with every weight stopped at its bound.
    fn descend(&mut self) -> Result<f64, Halt> {
        let Some(first) = self.first_blocker() else { return Ok(0.0) };
        let (problem, fraction) = (self.problem, self.best_fraction(first.fraction)?);
        let (floor, step, before) = (self.resolution(), &*self.step, self.size());
        // A hull keeps a column.
        let spared = problem.generators().lifts().and_then(|lifts| self.point.heaviest(lifts));
        let mut leaves = memory::filled(before, false)?;
        for (k, (j, x)) in self.point.entries().enumerate() {
            let (lower, upper) = problem.bounds.of(j);
            let room = if step[k] < 0.0 { x - lower } else { upper - x };
            let is_stopped = step[k] != 0.0 && room - fraction * step[k].abs() <= floor;
            leaves[k] = k == first.position || (is_stopped && (Some(k) != spared));
        }
        self.move_weights(fraction);
        let mut leaving = leaves.iter();
        self.point.hold(|j, x| {
            leaving.next().filter(|&&leaves| leaves).map(|_| problem.bounds.nearer(j, x))
        });
        let mut leaving = leaves.iter();
        self.tails.retain(|_| leaving.next() == Some(&false));
        self.descents_left -= 1;
        self.tally.deletions += before - self.size();
        self.tableau.factor(problem.source, &self.point.support)?;
        Ok(0.0)
    }
}

impl Face<'_, Sparse> {
    /// The longest of some fractions of the step that gains more, with its weights stopped at their
    /// bounds, than going as far as the `first` blocker.
    fn best_fraction(&mut self, first: f64) -> Result<f64, Error> {
        let (problem, isa, step) = (self.problem, self.problem.team().isa, &*self.step);
        let (generators, n) = (problem.generators(), problem.generators().dimension());
        let (mut whole, mut part, mut changes) =
            (memory::filled(n, 0.0)?, memory::filled(n, 0.0)?, Vec::new());
        generators.combine(problem.team(), &self.point.support, 1.0, step, &mut whole);
        self.tableau.temper(&mut whole);
        // The step d reaches the optimum, so a change s gains (Md) . (Ms) - |Ms|^2 / 2. Unlike the
        // difference of two objectives, that is accurate however small the step is.
        let least = first * (1.0 - 0.5 * first) * isa.dot(&whole, &whole);
        for fraction in (0..MOST_TRIALS as i32)
            .map(|trial| SHRINK.powi(trial))
            .take_while(|&fraction| fraction > first)
        {
            let stopped = |((j, x), change): ((usize, f64), &f64)| {
                let (lower, upper) = problem.bounds.of(j);
                (fraction * change).max(lower - x).min(upper - x)
            };
            memory::assign(&mut changes, self.point.entries().zip(step).map(stopped))?;
            // What a hull's sum gains by the stops, the next step has to take back.
            let excess = generators.lifts().map_or(0.0, |lifts| {
                self.point.support.iter().zip(&changes).map(|(&j, change)| lifts[j] * change).sum()
            });
            part.fill(0.0);
            generators.combine(problem.team(), &self.point.support, 1.0, &changes, &mut part);
            self.tableau.temper(&mut part);
            let gain = isa.dot(&whole, &part) - 0.5 * isa.dot(&part, &part);
            if gain > least && excess.abs() <= 1e-3 * problem.target.level {
                return Ok(fraction);
            }
        }
        Ok(first)
    }

    /// Takes every column that violates by more than `floor` into the basis, at its present weight.
    /// At least one of them then moves the right way.
    pub fn enter_all(&mut self, scores: &[f64], floor: f64) -> Result<Round, Halt> {
        let before = self.size();
        take_violated(&self.problem, self.point, self.tableau, scores, floor)?;
        let additions = self.size() - before;
        self.tableau.factor(self.problem.source, &self.point.support)?;
        self.make_room(0)?;
        if additions > self.allowance() {
            return Err(Halt::IterationLimit);
        }
        self.tally.additions += additions;
        Ok(Round { additions, ..Round::default() })
    }

    /// Factors the basis of `guess`, and moves it to the optimum there, bounds or no bounds. Its residual
    /// in `witness` moves along.
    pub fn correct_guess(&mut self, guess: &mut Point, witness: &mut Witness) -> Result<(), Halt> {
        let (problem, y) = (self.problem, witness.y_mut());
        self.tableau.factor(problem.source, &guess.support)?;
        self.tableau.load_residual(&problem, y);
        let rise = problem.shortfall(guess);
        let multiplier = self.tableau.solve(problem.source, rise, self.step)?;
        problem.team().isa.add_scaled(1.0, self.step, &mut guess.weights);
        self.tableau.subtract_move(problem.source, self.step, rise, y);
        problem.add_multiplier(multiplier, y);
        Ok(())
    }

    /// Where the rows of a polyhedron's basis contradict each other, damped steps keep coming, along
    /// a ray. Ends the solve if that proves it empty.
    pub fn test_for_ray(&mut self, witness: &Witness) -> Result<(), Halt> {
        let (problem, source, mut ray) = (self.problem, self.problem.source, Point::default());
        self.tableau.load_residual(&problem, witness.y());
        self.tableau.solve(source, 0.0, self.step)?;
        ray.assign(self.point.support.iter().copied().zip(self.step.iter().copied()))?;
        let mut image = memory::filled(source.generators.rows(), 0.0)?;
        // Multipliers of the wrong sign prove nothing, but the other rows may do without theirs.
        for _ in 0..RAY_TURNS {
            for _ in 0..RAY_PASSES {
                image.fill(0.0);
                problem.combine(&ray, &mut image);
                self.tableau.load_vector(source, &image);
                self.tableau.solve(source, 0.0, self.step)?;
                problem.team().isa.add_scaled(-1.0, self.step, &mut ray.weights);
            }
            let (length, size) = (problem.team().isa.norm(&ray.weights), ray.support.len());
            ray.rescale(|_, x| x / length);
            ray.retain(|j, x| problem.bounds.room(j, x) >= 0.0);
            if proves_emptiness(&problem, &ray, &mut image)?.is_some() {
                *self.point = ray;
                return Err(Halt::Unbounded);
            }
            if [0, size].contains(&ray.support.len()) {
                break;
            }
            self.tableau.factor(source, &ray.support)?;
        }
        self.tableau.factor(source, &self.point.support)
    }
}

/// Appends to the basis of `point` the columns that `basis` lacks and that violate by more than `floor`.
pub(in crate::engine) fn take_violated(
    problem: &Problem<'_>,
    point: &mut Point,
    basis: &Sparse,
    scores: &[f64],
    floor: f64,
) -> Result<(), Error> {
    memory::reserve(&mut point.support, scores.len())?;
    memory::reserve(&mut point.weights, scores.len())?;
    for (j, &score) in scores.iter().enumerate() {
        if problem.violation(point, j, score) > floor && !basis.contains(j) {
            point.support.push(j);
            point.weights.push(point.held.take(j));
        }
    }
    Ok(())
}
