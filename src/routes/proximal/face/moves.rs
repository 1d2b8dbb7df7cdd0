//! Changing the face: unknowns that break a bound move to it, and those whose multiplier has the wrong
//! sign leave theirs.

use super::Face;
use crate::Error;
use crate::routes::barrier::Place;
use crate::routes::proximal::tuning::face::ENOUGH;
use crate::routes::proximal::tuning::moves::*;
use crate::runtime::memory;
use crate::types::DEFAULT_TOLERANCE;

/// How the face changes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// All misplaced unknowns move. That is quick, but can cycle.
    Block,
    /// Only the first one moves (Murty, 1974).
    Single,
}

/// The unknowns that were misplaced.
#[derive(Clone, Copy)]
pub(super) struct Moves {
    pub count: usize,
    /// Whether they all leave their bounds.
    pub are_releases: bool,
}

/// The errors that the steps on a face may yet remove, and that so move nothing.
#[derive(Clone, Copy, Default)]
struct Doubt {
    primal: f64,
    dual: f64,
}

impl Face<'_> {
    /// Moves the misplaced unknowns. The steps began at the `centre`, and
    /// unless the point `is_settled`, more are to come.
    pub(super) fn move_misplaced(
        &mut self,
        centre: &[f64],
        is_settled: bool,
        pace: Pace,
    ) -> Result<Moves, Error> {
        let doubt = if is_settled { Doubt::default() } else { self.doubt() };
        let mut moves = Vec::new();
        for k in 0..self.places.len() {
            let place = self.right_place(k, doubt);
            if place != self.places[k] {
                memory::push(&mut moves, (k, place, self.share_of_way(centre, k, place)))?;
            }
        }
        // Bounds that block the way at its very start say that the rest of it means nothing.
        let is_blocked = moves.iter().any(|&(_, _, share)| share <= EARLY);
        let due = moves.iter().filter(|it| !is_blocked || it.2 <= EARLY);
        for &(k, place, _) in due.take(if pace == Pace::Single { 1 } else { usize::MAX }) {
            self.places[k] = place;
            self.weights.forget(k, self.is_present(k));
        }
        Ok(Moves {
            count: moves.len(),
            are_releases: moves.iter().all(|it| it.1 == Place::Between),
        })
    }

    fn doubt(&self) -> Doubt {
        let isa = self.program.scaled.team().isa;
        let (dx, dy) = self.step.heads.split_at(self.reach.len());
        let dual = NEXT_STEP * isa.largest_magnitude(dy) + SLOPE_EFFECT * self.largest_slope();
        // The multipliers of an exact fit are all zero, so their signs are noise.
        let is_exact = self.evaluation.misfit <= DEFAULT_TOLERANCE;
        Doubt {
            primal: NEXT_STEP * isa.largest_magnitude(dx),
            dual: if is_exact { f64::INFINITY } else { dual },
        }
    }

    #[inline(always)]
    fn right_place(&self, k: usize, Doubt { primal, dual }: Doubt) -> Place {
        let program = self.program;
        let place = self.places[k];
        let value = self.values.heads[k];
        let residual = self.residuals.heads[k];
        let allowed = ENOUGH * self.allowances[k];
        let is_column = k < self.reach.len();
        match (is_column, place) {
            (_, Place::Fixed) => place,
            (true, Place::Between) => {
                let excess = value - program.clamp(k, value);
                let is_broken = excess.abs() > primal + BOUND_ROUNDING * self.reach[k];
                program.place_under(k, if is_broken { excess } else { 0.0 })
            }
            (false, Place::Between) if residual.abs() > primal + allowed => {
                program.place_under(k, -residual)
            }
            (true, _) if place.sign() * residual < -dual - allowed => Place::Between,
            (false, _) if place.sign() * value < -dual && self.pulls(k) => Place::Between,
            _ => place,
        }
    }

    /// The share of the way from the `centre` at which unknown `k` came to the bound of this `place`.
    fn share_of_way(&self, centre: &[f64], k: usize, place: Place) -> f64 {
        let n = self.reach.len();
        let bound = self.program.bound(k, place);
        match place {
            Place::Between => 1.0,
            _ if k < n => (bound - centre[k]) / (self.values.heads[k] - centre[k]),
            _ => {
                let room = bound - self.program.rows.rows.get(k - n).dot(&centre[..n]);
                room / (room - self.residuals.heads[k])
            }
        }
    }

    /// Whether the gradient would miss the multiplier of unknown `k`, which is a row.
    fn pulls(&self, k: usize) -> bool {
        let row = self.program.rows.rows.get(k - self.reach.len());
        let y = self.values.heads[k];
        row.entries().any(|(j, entry)| (entry * y).abs() > NEGLIGIBLE * self.allowances[j])
    }
}
