//! Wolfe's major cycle among the candidates: add the most promising one, then descend.

use super::Face;
use super::refine::REACHED;
use crate::certificate::{DEFAULT_TOLERANCE, Gauge};
use crate::engine::ROUNDING;
use crate::threads::Halt;
use crate::{Error, memory};

/// Inner products resolve a basis whose smallest singular value is above this: its square is a
/// few hundred roundings.
const GRAM_SINGULAR_VALUE: f64 = 3e-7;
/// With Q, only columns that are dependent to rounding are kept out.
const ORTHOGONAL_SINGULAR_VALUE: f64 = 16.0 * f64::EPSILON;

/// The least share of a step that the leaving column must have, or the new basis is no better.
const LEAST_SWAP: f64 = 1e-4;
/// Added to every clearance, so that nearly dependent columns do not look best.
const LEAST_CLEARANCE: f64 = 1e-3;

/// What one round of pivots did.
#[derive(Default)]
pub(in crate::engine) struct Round {
    /// Candidates that were violated at the start.
    pub offered: usize,
    pub additions: usize,
    pub deletions: usize,
    /// A violated column was too nearly dependent for inner products to judge.
    pub unresolved: bool,
}

#[derive(PartialEq)]
enum Verdict {
    Enter,
    /// The column's gradient is rounding.
    Pointless,
    /// The column is too nearly dependent for this factorization to tell.
    Unresolved,
}

impl Face<'_> {
    /// Pivots until no candidate is violated by more than the `rounding` of the scores or what is
    /// `tolerated`, or `budget` columns have been added.
    pub fn pivot(&mut self, rounding: f64, tolerated: f64, budget: usize) -> Result<Round, Halt> {
        self.make_room(0)?;
        let source = self.problem.source;
        let orthogonal = self.tableau.is_orthogonal();
        let offered = self.tableau.prospects().0.iter().filter(|&&gradient| gradient > 0.0).count();
        let (mut round, deletions) = (Round { offered, ..Round::default() }, self.tally.deletions);
        let (mut noise, mut travel) = (rounding, 0.0);
        // Each turn adds a column or refuses one for the rest of the round.
        while round.additions < budget && self.point.support.len() < source.generators.rows() {
            let Some(candidate) = self.best_candidate(noise.max(tolerated)) else {
                break;
            };
            let watched = source.context.is_watched();
            self.report(if watched {
                self.problem.team().isa.largest(self.tableau.prospects().0)
            } else {
                0.0
            })?;
            let gradient = self.tableau.prospects().0[candidate].abs();
            self.tableau.propose(source, candidate)?;
            let verdict = self.judge_proposal(noise)?;
            if verdict != Verdict::Enter {
                round.unresolved |= verdict == Verdict::Unresolved;
                self.tableau.refuse();
                // So near the target, the other candidates are no better and not worth trying.
                if !self.problem.has_light_rows()
                    && self.distance <= 2.0 * REACHED * self.problem.movable_size(self.point)
                {
                    break;
                }
                continue;
            }
            if self.tally.additions >= self.tally.limit {
                return Err(Halt::IterationLimit);
            }
            self.point.support.push(self.tableau.candidates()[0]);
            self.point.weights.push(0.0);
            self.tableau.accept(source);
            self.tableau.constrain(0.0);
            self.tally.additions += 1;
            round.additions += 1;
            travel += self.descend()?;
            // Updated gradients err in proportion to what they were and, if they are kept through
            // inner products, to the change of weights.
            let drift = if orthogonal { gradient } else { travel.sqrt() };
            noise = noise.max(rounding + ROUNDING * drift);
        }
        round.deletions = self.tally.deletions - deletions;
        Ok(round)
    }

    /// Sets `self.step` for the proposed column, and decides whether that step can be believed.
    fn judge_proposal(&mut self, noise: f64) -> Result<Verdict, Error> {
        let orthogonal = self.tableau.is_orthogonal();
        let least = if orthogonal { ORTHOGONAL_SINGULAR_VALUE } else { GRAM_SINGULAR_VALUE };
        // For each unit of change in the weights, z moves by `singular` and the objective starts
        // to fall by `slope`.
        let gain = self.tableau.trial_step(self.step);
        let length = self.problem.team().isa.norm(self.step);
        let (singular, slope) = (gain / length, gain * gain / length);
        let by_rows = orthogonal && self.precise && self.problem.has_light_rows();
        let independent = match by_rows {
            true => singular > DEFAULT_TOLERANCE || self.moves_a_light_row()?,
            false => singular > least,
        };
        if independent {
            // Heavy rounding in Q lengthens the step, but by no more than the rows' ratio.
            let noise = if by_rows { noise * self.problem.target.lightness } else { noise };
            let worthwhile = slope > noise && gain > 2.0 * self.resolution();
            return Ok(if worthwhile { Verdict::Enter } else { Verdict::Pointless });
        }
        // The curvature is unknown, but below least^2. That cannot matter if another column leaves
        // soon enough, as in the simplex method, and the basis is then well-conditioned again.
        let swaps = self.first_blocker().is_some_and(|(position, fraction)| {
            fraction * length * least * least < slope && -self.step[position] > LEAST_SWAP * length
        });
        let enters = swaps && slope > noise && !orthogonal;
        Ok(if enters { Verdict::Enter } else { Verdict::Unresolved })
    }

    /// Whether the step, which leaves z the same to rounding, changes some row by more than its own.
    fn moves_a_light_row(&self) -> Result<bool, Error> {
        let (problem, step) = (&self.problem, self.step.as_slice());
        let (columns, generators) = (self.tableau.with_proposal(), problem.generators());
        let mut change = memory::filled(generators.dimension(), 0.0)?;
        generators.combine(problem.team(), columns, 1.0, step, &mut change);
        let terms = columns.iter().copied().zip(step.iter().copied());
        let gauge = Gauge::of_sum(problem, terms, problem.team().isa.norm(step))?;
        Ok(!gauge.rows_admit(&change, DEFAULT_TOLERANCE))
    }

    /// The candidate that would shorten the residual most, by gradient / sqrt(clearance), among
    /// those whose gradient exceeds `floor`.
    fn best_candidate(&mut self, floor: f64) -> Option<usize> {
        let (mut gradients, clearances) = self.tableau.prospects();
        if !self.problem.free.is_empty() {
            let columns = self.tableau.candidates().iter().zip(gradients);
            self.step.clear();
            self.step.extend(columns.map(|(&j, &gradient)| self.problem.violation(j, gradient)));
            gradients = self.step;
        }
        self.problem.team().isa.steepest(gradients, floor, clearances, LEAST_CLEARANCE)
    }
}
