//! Deciding when a guess will be cheaper than going on one pivot at a time.
//!
//! The decision rests on how the last rounds went, so it needs no knowledge of the data.

use super::{Face, Round, Violations};

/// With fewer columns still to come, pivots cost less than factoring.
const EXCHANGE_COLUMNS: usize = 64;
/// In fewer dimensions, even ten pivots for each cost less than the interior-point method.
const INTERIOR_ROWS: usize = 80;
/// The distance has levelled off when a round leaves this share of it. Towards a target inside the
/// set it keeps falling faster, and few pivots remain.
const LEVELLED: f64 = 0.7;
/// Random columns span the space as a cone once there are two for each row. Well past that the
/// target is usually inside, which pivots find more cheaply than the interior-point method.
const CROWDED: f64 = 2.5;

pub(super) enum Guess {
    Exchange,
    Interior,
}

/// Each guess is made at most once, so neither can spoil the engine's finite termination.
#[derive(Default)]
pub(super) struct Router {
    tried_exchange: bool,
    tried_interior: bool,
    /// Columns dropped from a nearly full basis.
    churn: usize,
    /// The distance one round ago.
    distance: f64,
}

impl Router {
    pub fn choose(
        &mut self,
        face: &Face<'_>,
        violations: &Violations,
        last: &Round,
    ) -> Option<Guess> {
        let (size, rank) = (face.size(), face.problem().generators().max_rank());
        // A guess may add a whole basis, and relies on inner products.
        if face.allowance() < rank || face.tableau().is_orthogonal() {
            return None;
        }
        let levelled =
            face.distance() > LEVELLED * std::mem::replace(&mut self.distance, face.distance());
        if self.watches_for_churn(face) {
            self.churn += last.deletions;
            if levelled && self.churn.min(violations.count) >= rank / 8 {
                (self.tried_exchange, self.tried_interior) = (true, true);
                return Some(Guess::Interior);
            }
        }
        // Most of what was offered went in and stayed, and there is much more to come.
        let growth = last.additions.saturating_sub(last.deletions);
        let growing =
            growth >= 16 && 2 * growth >= last.offered && 4 * growth >= 3 * last.additions;
        let worthwhile =
            growing && violations.count.min(rank.saturating_sub(size)) >= EXCHANGE_COLUMNS;
        (worthwhile && !std::mem::replace(&mut self.tried_exchange, true))
            .then_some(Guess::Exchange)
    }

    /// Whether an exchange that stalled on a basis of `size` should call the interior-point method.
    pub fn hands_over(&mut self, face: &Face<'_>, size: usize) -> bool {
        let (rows, count) =
            (face.problem().generators().rows(), face.problem().generators().count());
        let worthwhile = 2 * size >= rows && count > rows && count as f64 <= CROWDED * rows as f64;
        worthwhile && !std::mem::replace(&mut self.tried_interior, true)
    }

    /// The most additions in a round: few while the next decision is near.
    pub fn pivot_budget(&self, face: &Face<'_>) -> usize {
        let size = face.size();
        if self.watches_for_churn(face) {
            size / 3
        } else {
            4 * (size + face.tableau().candidates().len())
        }
    }

    /// Whether the basis is nearly full and the interior-point method could pay. Past rows^3
    /// entries, both routes spend their time reading the matrix, and pivots read it less.
    fn watches_for_churn(&self, face: &Face<'_>) -> bool {
        let generators = face.problem().generators();
        let (rows, count) = (generators.rows(), generators.count());
        let reading = count.saturating_mul(generators.column_cost());
        let pays = rows >= INTERIOR_ROWS && count > rows && reading <= rows.saturating_pow(3);
        !self.tried_interior && pays && face.is_nearly_full()
    }
}
