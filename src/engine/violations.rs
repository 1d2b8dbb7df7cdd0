//! Finding the columns whose scores break the optimality conditions.

use super::{Face, ROUNDING};
use crate::certificate::Witness;
use crate::problem::Problem;

pub(super) struct Violations {
    pub count: usize,
    pub largest: f64,
    /// The rounding error of a score.
    pub noise: f64,
    /// Scores up to this are within the caller's tolerance.
    pub tolerated: f64,
}

impl Violations {
    /// Scores every column against the residual in `witness`.
    pub fn find(face: &Face<'_>, witness: &mut Witness) -> Self {
        let problem = face.problem();
        witness.price(&problem);
        let scores = witness.scores();
        // The basis's scores should be zero, so they show how large the rounding is.
        let observed = face.point().support.iter().fold(0.0, |top, &j| scores[j].abs().max(top));
        let length = problem.team().isa.norm(witness.y());
        let noise = (ROUNDING * length).max(1.5 * observed);
        let size = length.min(problem.target.length + problem.target.level);
        let tolerated = if problem.lenient { 0.5 * problem.tolerance * size } else { 0.0 };
        let (count, largest) = count_above(&problem, scores, noise.max(tolerated));
        Self { count, largest, noise, tolerated }
    }
}

/// How many columns violate by more than `floor`, and the largest violation.
pub(super) fn count_above(problem: &Problem<'_>, scores: &[f64], floor: f64) -> (usize, f64) {
    let isa = problem.team().isa;
    let mut count = isa.vectorize(
        #[inline(always)]
        || scores.iter().filter(|&&score| score > floor).count(),
    );
    let mut largest = isa.largest(scores);
    for (_, score) in problem.free.iter().zip(scores).filter(|(free, _)| **free) {
        count += usize::from(-score > floor);
        largest = largest.max(-score);
    }
    (count, largest)
}
