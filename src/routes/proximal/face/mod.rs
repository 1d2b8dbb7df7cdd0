//! The optimum on a face, to rounding, by the proximal method of multipliers (Rockafellar, 1976).
//!
//! A *face* is a choice of the bounds that hold with equality. Each step solves its damped system for
//! errors that are computed in double-double. What the face leaves free therefore stays where the
//! path has put it. If a bound is then broken, or a multiplier has the wrong sign, all of those move
//! at once and the steps begin again.

mod measure;
mod moves;
mod weights;

pub(super) use weights::Weights;

use super::newton::{Damping, Newton};
use super::program::{Evaluation, Program};
use super::tuning::face::*;
use crate::Error;
use crate::kernels::{DoubleDouble, DoubleDoubleVector, largest_of};
use crate::routes::barrier::Place;
use crate::routes::stall::Stall;
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use moves::{Moves, Pace};

pub(super) struct Face<'a> {
    program: &'a Program<'a>,
    places: Vec<Place>,
    /// x and y.
    pub values: DoubleDoubleVector,
    pub evaluation: Evaluation,
    /// For a column, minus the gradient with G'y. For a row at a side, by how much it falls short of
    /// that. For another row, by how much it lies below its range, or minus how far above.
    residuals: DoubleDoubleVector,
    /// What the certificate allows of each of those.
    allowances: Vec<f64>,
    /// |x_j| + s_j
    reach: Vec<f64>,
    /// Each column's rho, and each row's delta.
    dampings: Vec<f64>,
    weights: Weights,
    /// The last step, and before that the right side or the diagonal for it.
    step: DoubleDoubleVector,
    /// The point that meets the constraints with the least objective so far, and that value.
    pub best: Option<(Vec<f64>, f64)>,
}

/// How the steps on one face have ended.
enum Arrival {
    Optimal,
    Moved(Moves),
    Unsettled,
}

impl<'a> Face<'a> {
    pub fn new(program: &'a Program<'a>) -> Result<Self, Error> {
        let zeros = || memory::filled(program.order(), 0.0);
        let wide_zeros = || Ok::<_, Error>(DoubleDoubleVector { heads: zeros()?, tails: zeros()? });
        Ok(Self {
            program,
            places: Vec::new(),
            values: wide_zeros()?,
            evaluation: Evaluation::default(),
            residuals: wide_zeros()?,
            allowances: zeros()?,
            reach: memory::filled(program.column_count(), 0.0)?,
            dampings: zeros()?,
            weights: Weights::default(),
            step: wide_zeros()?,
            best: None,
        })
    }

    /// Looks for the optimum near the `centre`, from these `places`. Returns whether it has found it.
    pub fn settle(
        &mut self,
        newton: &mut Newton<'_>,
        centre: &[f64],
        places: Vec<Place>,
        damping: Damping,
        weights: Weights,
    ) -> Result<bool, Halt> {
        self.places = places;
        self.weights = weights;
        let (of_columns, of_rows) = self.dampings.split_at_mut(self.reach.len());
        of_columns.fill(damping.rho);
        of_rows.fill(damping.delta);
        let was_precise = newton.system.is_precise;
        let mut stall = Stall::NEW;
        let patience =
            |moved: usize| if moved <= FEW_MOVES { IDLE_TURNS_OF_FEW } else { IDLE_TURNS };
        // Once doubles have failed, the path may have no better face to show. Releases alone cannot
        // cycle, and so then go on whatever their number, and single moves follow a small cycle.
        let mut spare_turns = if was_precise { SPARE_TURNS } else { 0 };
        // Each turn but a few lowers the number of unknowns that move.
        let mut arrival = loop {
            match self.cross(newton, centre, Pace::Block)? {
                Arrival::Moved(moves) if moves.are_releases && spare_turns > 0 => spare_turns -= 1,
                Arrival::Moved(Moves { count, .. }) if !stall.record(count, patience(count)) => {}
                arrival => break arrival,
            }
        };
        for _ in 0..spare_turns {
            if matches!(arrival, Arrival::Moved(Moves { count: ..=FEW_MOVES, .. })) {
                arrival = self.cross(newton, centre, Pace::Single)?;
            }
        }
        newton.system.is_precise = was_precise;
        Ok(matches!(arrival, Arrival::Optimal))
    }

    /// Whether the target of a projection meets the constraints, and so is its own answer.
    pub fn settle_at_target(&mut self) -> Result<bool, Error> {
        self.places = memory::filled(self.program.order(), Place::Between)?;
        self.values.heads[..self.reach.len()].copy_from_slice(self.program.target);
        self.evaluate(false)?;
        Ok(self.best.is_some())
    }

    /// Whether an unknown may move: a column between its bounds, or a row at one.
    #[inline(always)]
    fn is_present(&self, k: usize) -> bool {
        (k < self.reach.len()) == (self.places[k] == Place::Between)
    }

    fn move_onto_face(&mut self, centre: &[f64]) {
        for (k, &value) in centre.iter().enumerate() {
            let head = match self.is_present(k) {
                true => value,
                false if k < self.reach.len() => self.program.bound(k, self.places[k]),
                false => 0.0,
            };
            self.values.set(k, DoubleDouble::from(head));
        }
    }

    /// Steps towards the optimum of the face, until that is reached or the face has to change.
    fn cross(
        &mut self,
        newton: &mut Newton<'_>,
        centre: &[f64],
        pace: Pace,
    ) -> Result<Arrival, Halt> {
        let n = self.reach.len();
        let mut last = f64::INFINITY;
        self.move_onto_face(centre);
        self.weights.reset();
        for turn in 0..MOST_STEPS {
            newton.context.poll()?;
            self.evaluate(turn > 0 && newton.system.is_precise)?;
            let [of_columns, of_rows] = self.excess(|k| self.residuals.heads[k]);
            let excess = largest_of([of_columns, of_rows].into_iter());
            let has_stalled = excess > ENOUGH.max(CONTRACTION * last);
            let is_done = excess <= ROUNDING || (excess <= ENOUGH && excess > SLOWEST * last);
            // The point that a spoilt factor leads to says nothing about the face.
            if excess > SPOILT * last && newton.raise_precision() {
                return self.cross(newton, centre, pace);
            }
            if is_done || turn > 0 {
                match self.move_misplaced(centre, is_done, pace)? {
                    Moves { count: 0, .. } if is_done => return Ok(Arrival::Optimal),
                    Moves { count: 0, .. } => {}
                    moves => return Ok(Arrival::Moved(moves)),
                }
            }
            if excess.is_nan() || (has_stalled && !self.sharpen(newton, excess)) {
                break;
            }
            if has_stalled || turn == 0 {
                for k in 0..self.places.len() {
                    self.step.heads[k] = self.dampings[k] + self.weights.of(k, self.is_present(k));
                }
                newton.factor(&self.step.heads)?;
            }
            // Dependent equations that disagree by rounding would make the other side drift.
            self.step.heads.copy_from_slice(&self.residuals.heads);
            self.step.tails.copy_from_slice(&self.residuals.tails);
            for (range, excess) in [(0..n, of_columns), (n..self.places.len(), of_rows)] {
                if excess <= ROUNDING {
                    range.for_each(|k| self.step.set(k, DoubleDouble::default()));
                }
            }
            self.clear_step_of_absent();
            newton.system.solve_precisely(&mut self.step)?;
            self.clear_step_of_absent();
            let length = largest_of(self.step.heads[..n].iter().copied());
            if length > LONGEST_STEP || length.is_nan() {
                // In doubles, that is how a factor with lost pivots shows.
                if newton.raise_precision() {
                    return self.cross(newton, centre, pace);
                }
                break;
            }
            for k in 0..self.places.len() {
                let value = self.values.get(k).plus(self.step.heads[k]).plus(self.step.tails[k]);
                self.values.set(k, value.normalized());
            }
            last = excess;
        }
        Ok(Arrival::Unsettled)
    }

    fn clear_step_of_absent(&mut self) {
        for k in 0..self.places.len() {
            if !self.is_present(k) {
                self.step.set(k, DoubleDouble::default());
            }
        }
    }

    /// After a step that has left this `excess`, removes its cause: the barrier's weights, rounding in
    /// the factor, or the damping. Returns false if nothing is left to try.
    fn sharpen(&mut self, newton: &mut Newton<'_>, excess: f64) -> bool {
        if self.weights.fade() {
            return true;
        }
        let n = self.reach.len();
        let [of_columns, of_rows] = self.excess(|k| self.left_by_damping(k));
        if of_columns.max(of_rows) < CAUSE * excess {
            return newton.raise_precision();
        }
        let force = self.program.scaled.force;
        let mut has_sharpened = false;
        for k in 0..self.places.len() {
            let (of_side, unit) =
                if k < n { (of_columns, force) } else { (of_rows, force.recip()) };
            // An error that no step can remove then gathers in the equations that allow it.
            let is_harmless =
                self.is_present(k) && self.left_by_damping(k) < HARMLESS * self.allowances[k];
            let sharper = SHARPENING * self.dampings[k];
            if of_side >= CAUSE * excess && !is_harmless && sharper >= LEAST_DAMPING * unit {
                self.dampings[k] = sharper;
                has_sharpened |= self.is_present(k);
            }
        }
        has_sharpened
    }

    /// What the last step's damping has left of the error in equation `k`.
    fn left_by_damping(&self, k: usize) -> f64 {
        (self.step.heads[k] * self.dampings[k]).abs()
    }

    pub fn last_step(&self) -> &[f64] {
        &self.step.heads
    }

    /// The multipliers of all rows at the optimum, less those that are on the wrong side by rounding.
    pub fn finish(&mut self) -> impl Iterator<Item = DoubleDouble> {
        let Self { program, places, values, evaluation, reach, .. } = self;
        let rows = reach.len()..places.len();
        for k in rows.clone() {
            if places[k].sign() * values.heads[k] < 0.0 {
                values.set(k, DoubleDouble::default());
            }
        }
        if let Some(presolve) = program.presolve {
            let held = |j: usize| match places[j] {
                Place::Between => f64::NAN,
                place => program.bound(j, place),
            };
            presolve.restore_point(held, |j| evaluation.slopes[j].0.negated(), values);
        }
        rows.map(|k| values.get(k))
    }
}
