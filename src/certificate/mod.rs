//! The verdicts. Each is a test on the caller's own data that trusts nothing from a route.
//!
//! `weights` judges a cone or a hull, and `gram` does so from inner products alone. Under linear
//! rows, `optimality` judges a point, and `proofs` the claims that there is no optimum.
//! `optimality` has two short forms: `boxed` for a quadratic with only bounds, and `separable` for a
//! diagonal objective.
//! docs/accuracy.md derives the bounds.

mod allowance;
mod boxed;
mod error_scale;
mod gram;
mod optimality;
mod proofs;
mod separable;
mod weights;

#[cfg(test)]
mod tests;

pub(crate) use allowance::{Allowance, ENTRY_FLOOR, floor};
pub(crate) use boxed::BoxedProgram;
pub(crate) use error_scale::{ErrorScale, REACHED, ROW_ROUNDING};
pub(crate) use gram::{ColumnSpace, Proof, SAFE_SQUARES};
pub(crate) use optimality::Scratch;
pub(crate) use proofs::{PROOF_REMAINDER, is_convex, is_ray};
pub(crate) use separable::{EightPoints, MODERATE_IN_MATRIX, SeparableTest, Verified, is_moderate};
pub(crate) use weights::{allowed_score, score_unit};

use crate::Error;
use crate::problem::{Answer, Posed};

/// Large entries of x that cancel make the rounding far larger than the data. Past this share of the
/// data's own size, the answer is too uncertain to certify.
pub(crate) const LARGEST_ERROR: f64 = 1e-8;

/// What a route says of its answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Claim {
    /// The point is optimal, or as near to that as the route has come.
    Optimal,
    /// The multipliers prove that no point meets the constraints.
    Empty,
    /// The point meets them, and the objective falls without end along the ray.
    Unbounded,
}

#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    /// The distance from the target to the answer, or the value of a quadratic objective.
    pub distance: f64,
    /// The largest breach of the optimality conditions, relative to its terms.
    pub violation: f64,
    /// Whether the point meets the constraints.
    pub is_feasible: bool,
    pub holds: bool,
    /// Whether another route should look further: for points beyond the reach of a proof of
    /// emptiness, or for an optimum that is nearer to the data than this one.
    pub is_doubtful: bool,
}

impl Certificate {
    /// Of no point.
    pub const NONE: Self = Self {
        distance: f64::NAN,
        violation: f64::NAN,
        is_feasible: false,
        holds: false,
        is_doubtful: false,
    };

    /// Whether there is nothing more to look for.
    pub fn is_final(&self) -> bool {
        self.holds && !self.is_doubtful
    }

    /// Judges what a route has claimed of its `answer`.
    pub fn check(
        posed: &Posed<'_>,
        claim: Claim,
        answer: &mut Answer,
        scratch: &mut Scratch,
    ) -> Result<Self, Error> {
        match (posed, claim) {
            (Posed::Weighted(_, form), _) => {
                Self::of_weights(form, &answer.weights, &mut answer.witness, &mut scratch.residual)
            }
            (Posed::Constrained(it), Claim::Optimal) => optimality::check(it, answer, scratch),
            (Posed::Constrained(it), Claim::Empty) => proofs::check_emptiness(it, answer),
            (Posed::Constrained(it), Claim::Unbounded) => {
                proofs::check_unboundedness(it, answer, scratch)
            }
        }
    }

    /// Whether this answer is to be preferred to the `other`. A final one is, then a point that meets
    /// the constraints, then a doubtful proof, and then the lower objective or the lower violation.
    pub fn is_better_than(&self, other: &Self) -> bool {
        let rank = |it: &Self| {
            let flaw = if it.is_feasible { it.distance } else { it.violation };
            (!it.is_final(), flaw.is_nan(), !it.is_feasible, !it.holds, flaw)
        };
        rank(self) < rank(other)
    }
}
