//! The one test that earns [`Status::Optimal`](crate::Status::Optimal).
//!
//! x is optimal when its residual r = t - Mx has M_j . r <= 0 for every column, with equality where
//! x_j is nonzero or free. The engine supplies a witness y, its best estimate of r. As columns have
//! unit length, M_j . r <= M_j . y + |r - y|; both terms come from the caller's data, so nothing
//! that the engine did has to be trusted.

use crate::generators::Columns;
use crate::problem::{Point, Problem};
use crate::{Error, memory};

/// The violation that is certified by default: a few hundred roundings.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-13;
/// Large weights that cancel make S, and so the rounding, far larger than the data. Past this
/// share of the data's own size, the answer is too uncertain to certify.
const LARGEST_DOUBT: f64 = 1e-8;

/// A vector y and its scores M'y over all columns. Only [`Self::price`] writes the scores.
#[derive(Default)]
pub(crate) struct Witness {
    y: Vec<f64>,
    scores: Vec<f64>,
    priced: bool,
}

impl Witness {
    pub fn reset(&mut self, problem: &Problem<'_>) -> Result<(), Error> {
        self.priced = false;
        memory::resize(&mut self.y, problem.generators().rows(), 0.0)?;
        memory::resize(&mut self.scores, problem.generators().count(), 0.0)
    }

    pub fn y(&self) -> &[f64] {
        &self.y
    }

    pub fn y_mut(&mut self) -> &mut [f64] {
        self.priced = false;
        &mut self.y
    }

    pub fn is_zero(&self) -> bool {
        self.y.iter().all(|&entry| entry == 0.0)
    }

    /// The scores as of the last [`Self::price`].
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    pub fn price(&mut self, problem: &Problem<'_>) {
        if std::mem::replace(&mut self.priced, true) {
            return;
        }
        if self.is_zero() {
            self.scores.fill(0.0);
        } else {
            problem.generators().price(problem.team(), Columns::All, &self.y, &mut self.scores);
        }
    }
}

pub(crate) struct Certificate {
    /// |t - Mx|
    pub distance: f64,
    /// A bound on the breach of the optimality conditions, relative to S = |t| + sum |x_j|.
    pub violation: f64,
    pub holds: bool,
}

impl Certificate {
    /// Checks `point`. `scratch` is overwritten.
    pub fn check(
        problem: &Problem<'_>,
        point: &Point,
        witness: &mut Witness,
        scratch: &mut Vec<f64>,
    ) -> Result<Self, Error> {
        let (isa, target) = (problem.team().isa, problem.target);
        witness.price(problem);
        memory::resize(scratch, witness.y.len(), 0.0)?;
        problem.residual(point, scratch);
        let r = &mut scratch[..target.entries.len()];
        let distance = isa.norm(r);
        isa.add_scaled(-1.0, &witness.y, r);
        let mut breach = isa.norm(r) + worst_score(problem, point, &witness.scores);
        let mut size = target.length;
        if let Some(lifts) = problem.generators().lifts() {
            breach += (point.level(lifts) / target.level - 1.0).abs() * point.mass();
            // The longest point.
            size += target.level / lifts.iter().fold(1.0, |least, &lift| lift.min(least));
        }
        let scale = problem.scale(point);
        let violation = if breach == 0.0 { 0.0 } else { breach / scale };
        let tolerance = problem.tolerance;
        // Every comparison is false for NaN.
        let holds = point.entries().all(|(j, weight)| weight >= 0.0 || problem.is_free(j))
            && violation <= tolerance
            && breach + f64::EPSILON * scale <= tolerance.max(LARGEST_DOUBT) * size;
        Ok(Self { distance, violation, holds })
    }
}

/// The largest M_j . y, taken in absolute value where it has to vanish.
fn worst_score(problem: &Problem<'_>, point: &Point, scores: &[f64]) -> f64 {
    let signed = problem.team().isa.largest(scores);
    let free = problem.free.iter().zip(scores).filter(|(free, _)| **free).map(|(_, score)| score);
    let used = point.support.iter().map(|&j| &scores[j]);
    free.chain(used).fold(signed, |worst, score| score.abs().max(worst))
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::Options;
    use crate::generators::Generators;
    use crate::generators::Source;
    use crate::problem::Target;
    use crate::threads::with_context;

    /// Whether weights on the unit vectors of the plane are certified, by their own residual or by
    /// a `forged` witness.
    fn holds(
        b: [f64; 2],
        entries: &[(usize, f64)],
        free: &[bool],
        forged: Option<[f64; 2]>,
    ) -> bool {
        with_context(&Options::default(), |context| {
            let a = DMatrix::identity(2, 2);
            let generators = Generators::cone(&context.team, (&a).into()).unwrap();
            let (mut target, mut point, mut witness) =
                (Target::default(), Point::default(), Witness::default());
            target.set(&context.team, &generators, &b).unwrap();
            let source = Source { context, generators: &generators, shared_gram: None };
            let problem = Problem {
                source,
                target: &target,
                free,
                tolerance: DEFAULT_TOLERANCE,
                lenient: false,
            };
            point.assign(entries.iter().copied()).unwrap();
            witness.reset(&problem).unwrap();
            problem.residual(&point, witness.y_mut());
            forged.inspect(|y| witness.y_mut().copy_from_slice(y));
            Certificate::check(&problem, &point, &mut witness, &mut Vec::new()).unwrap().holds
        })
    }

    #[test]
    fn only_the_optimum_is_certified() {
        assert!(holds([1.0, -1.0], &[(0, 1.0)], &[], None));
        assert!(holds([1.0, -1.0], &[(0, 1.0), (1, -1.0)], &[false, true], None));
        assert!(!holds([1.0, 1e-11], &[(0, 1.0)], &[], None), "a missing column");
        assert!(!holds([1.0, -1.0], &[(0, 1.0 + 1e-11)], &[], None), "a weight too large");
        assert!(!holds([1.0, -1.0], &[(0, 1.0), (1, -1.0)], &[], None), "a negative weight");
        assert!(!holds([1.0, -1.0], &[(0, 1.0)], &[false, true], None), "an unused free column");
        assert!(!holds([1.0, -1.0], &[(0, f64::NAN)], &[], None));
        assert!(!holds([1.0, 1.0], &[(0, 1.0)], &[], Some([0.0, -1.0])), "a false witness");
    }
}
