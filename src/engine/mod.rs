//! The active-set engine: Wolfe's and Nurminski's algorithm on a hull, and Lawson and Hanson's on a
//! cone, which differ only in the constraint e'x = level.
//!
//! The *basis* is the set of columns whose weights are free to move. A column's *score* is its inner
//! product with the residual, and a column is *violated* if its score asks it to enter the basis.
//! Each *round* scores all columns in one pass over the matrix, then pivots among a few promising
//! *candidates*. When the rounds show that many pivots lie ahead, a *guess* at the whole basis
//! replaces them.

mod candidates;
mod exchange;
mod face;
mod interior;
mod route;
mod stalls;
mod violations;

pub(crate) use face::Tally;

use crate::basis::Tableau;
use crate::certificate::Witness;
use crate::generators::Gram;
use crate::problem::{Point, Problem};
use crate::threads::Halt;
use candidates::Candidates;
use face::{Face, Round};
use route::{Guess, Router};
use stalls::Stalls;
use violations::Violations;

/// The rounding of an inner product of unit vectors, as observed with vector kernels.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Storage that is reused from one target to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    /// The start on entry and the answer on exit. Feasible whenever the engine can halt.
    pub point: Point,
    pub witness: Witness,
    /// Free for any use between solves.
    pub scratch: Vec<f64>,
    tableau: Tableau,
    candidates: Candidates,
}

impl Workspace {
    /// The inner products that the last solve computed.
    pub fn into_gram(self) -> Gram {
        self.tableau.into_gram()
    }

    /// Improves `self.point` as far as rounding allows, and leaves its witness.
    pub fn solve(&mut self, problem: Problem<'_>, tally: &mut Tally) -> Result<(), Halt> {
        let Self { point, witness, scratch, tableau, candidates } = self;
        witness.reset(&problem)?;
        let outcome = Face::start(problem, point, tableau, scratch, tally, witness)
            .and_then(|mut face| minimise(&mut face, witness, candidates));
        point.retain(|_, weight| weight != 0.0);
        if matches!(outcome, Err(Halt::Interrupted | Halt::IterationLimit)) {
            problem.residual(point, witness.y_mut());
        }
        outcome
    }
}

/// The main loop. Every round adds a column, which the tally bounds, or takes a step that happens
/// at most once: a guess, or the switch to an orthogonal factorization.
fn minimise(
    face: &mut Face<'_>,
    witness: &mut Witness,
    candidates: &mut Candidates,
) -> Result<(), Halt> {
    let (mut router, mut round, mut stalls) = <(Router, Round, Stalls)>::default();
    loop {
        let accurate = face.refine(witness)?;
        let violations = Violations::find(face, witness);
        face.report(violations.largest)?;
        let mut stuck = stalls.record(face.distance(), violations.largest) || !accurate;
        if violations.count == 0 && accurate {
            return Ok(());
        }
        if let Some(guess) = router.choose(face, &violations, &round) {
            match guess {
                Guess::Exchange => exchange::guess(face, witness, candidates, &mut router)?,
                Guess::Interior => _ = interior::guess(face, witness, face.size())?,
            }
            (round, stalls) = Default::default();
            continue;
        }
        // With Q there is nothing better to turn to, so only a stall stops the pivoting.
        let orthogonal = face.tableau().is_orthogonal();
        if !stuck || (orthogonal && !stalls.exhausted()) {
            candidates.admit(face, witness, &violations, &round)?;
            round =
                face.pivot(violations.noise, violations.tolerated, router.pivot_budget(face))?;
            if round.additions > 0 {
                continue;
            }
            stuck = round.unresolved;
        }
        if !stuck || orthogonal {
            return Ok(());
        }
        face.make_orthogonal(witness)?;
        stalls = Stalls::default();
    }
}
