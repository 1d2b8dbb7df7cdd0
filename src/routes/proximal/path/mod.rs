//! The regularized central path. It finds the face; it need not find the point.
//!
//! Each bound has a slack t and a multiplier z, and mu is the mean of t z. The path is followed by
//! Mehrotra's steps, in doubles until those fail, and then in double-double.

mod equations;
mod solver;
mod start;

use super::newton::{Damping, Newton};
use super::program::Program;
use super::tuning::path::*;
use crate::Error;
use crate::algebra::augmented::Curvature;
use crate::kernels::Isa;
use crate::problem::Scaled;
use crate::routes::barrier::{Barrier, Place};
use crate::routes::indicator::Leaning;
use crate::routes::mehrotra::{Lengths, Stepper};
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use equations::Equations;
use solver::StepSolver;

/// What one step has shown.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Event {
    Gained,
    /// The rows are hardly better met than before, as happens when they have no solution.
    HeldBack,
    /// The face is worth a try.
    AtFace,
    /// No more steps will help.
    AtEnd,
}

pub(super) struct Path<'a> {
    program: &'a Program<'a>,
    isa: Isa,
    /// x and y.
    pub values: Vec<f64>,
    stepper: Stepper<Vec<f64>>,
    barrier: Barrier,
    /// Minus the objective's gradient at the origin.
    slopes: Vec<f64>,
    /// Twice the objective at the origin.
    square: f64,
    equations: Equations,
    /// The least damping in doubles, which falls whenever it holds the steps back.
    floor: Damping,
    steps_left: usize,
    /// The steps in a row that have gained nothing.
    idle: usize,
    /// The least primal error, dual error and mu before the idle steps.
    least: [f64; 3],
    /// mu when the face was last tried.
    last_try: f64,
}

impl Path<'_> {
    /// The damping for a face near the iterate.
    pub fn damping(&self) -> Damping {
        self.equations.face_damping
    }

    /// The last step's changes of x and y.
    pub fn direction(&self) -> &[f64] {
        &self.stepper.best.rest
    }

    /// The face that the path leads to.
    pub fn places(&self) -> Result<Vec<Place>, Error> {
        let all = 0..self.program.order();
        let mut places = memory::collect(all.map(|k| self.program.place_under(k, 0.0)))?;
        self.barrier.place(Leaning::ToHolding, &mut places);
        // This late the relaxation has stopped falling, and a slack that only it keeps open looks like
        // one that stays.
        if self.equations.mu < LEAST_DOUBLE_MU * self.program.scaled.force {
            self.barrier.hold_within(RELAXED_SLACK * self.equations.relaxation, &mut places);
        }
        Ok(places)
    }

    /// Theta for each column, and 1 / Theta for each row. Theta is infinite where the bounds are equal.
    pub fn barrier_diagonal(&self) -> Result<Vec<f64>, Error> {
        let ranges = self.program.lower.iter().zip(&self.program.upper);
        let own = |(lower, upper)| if lower == upper { f64::INFINITY } else { 0.0 };
        let mut theta = memory::collect(ranges.map(own))?;
        let Barrier { bounds, slacks, multipliers, .. } = &self.barrier;
        for ((bound, t), z) in bounds.iter().zip(slacks).zip(multipliers) {
            theta[bound.unknown] += z / t;
        }
        theta[self.program.column_count()..].iter_mut().for_each(|entry| *entry = entry.recip());
        Ok(theta)
    }

    pub fn step(&mut self, newton: &mut Newton<'_>) -> Result<Event, Halt> {
        if self.steps_left == 0 || self.barrier.bounds.is_empty() {
            return Ok(Event::AtEnd);
        }
        let last_error = self.equations.primal_error;
        self.linearize(newton)?;
        let Equations { primal_error, dual_error, mu, .. } = self.equations;
        let force = self.program.scaled.force;
        newton.report(self.distance(), primal_error.max(dual_error / force))?;
        if mu <= LEAST_MU * force || mu.is_nan() {
            return Ok(Event::AtEnd);
        }
        if self.is_at_face() {
            let is_beyond_doubles = mu < LEAST_DOUBLE_MU * force && self.last_try.is_finite();
            if is_beyond_doubles && newton.raise_precision() {
                return Ok(Event::Gained);
            }
            self.last_try = mu;
            return Ok(Event::AtFace);
        }
        self.steps_left -= 1;
        if self.has_stalled() {
            self.idle = 0;
            return Ok(if newton.raise_precision() { Event::HeldBack } else { Event::AtEnd });
        }

        newton.factor(&self.equations.diagonal)?;
        let n = self.program.column_count();
        let mut solver = StepSolver::new(n, &self.barrier, &mut self.equations, newton);
        let lengths = self.stepper.find(self.isa, &mut solver)?;
        let Some(lengths) = lengths.filter(|_| !solver.has_failed) else {
            return Ok(if newton.raise_precision() { Event::Gained } else { Event::AtEnd });
        };
        self.advance(lengths);
        Ok(if primal_error > GAIN * last_error { Event::HeldBack } else { Event::Gained })
    }

    fn advance(&mut self, lengths: Lengths) {
        let n = self.program.column_count();
        let direction = &self.stepper.best;
        let (dx, dy) = direction.rest.split_at(n);
        self.isa.add_scaled(lengths.primal, dx, &mut self.values[..n]);
        self.isa.add_scaled(lengths.dual, dy, &mut self.values[n..]);
        self.barrier.advance(direction, lengths);

        // The damping falls if what it leaves of an error would hold mu back.
        let [of_x, of_y] = [dx, dy].map(|change| self.isa.largest_magnitude(change));
        if self.floor.rho * of_x * self.x_size() > HINDRANCE * self.equations.mu {
            self.floor.rho = (SHARPENING * self.floor.rho).max(LEAST_RHO * self.mu_scale());
        }
        if self.floor.delta * of_y > self.equations.goals[1] {
            self.floor.delta *= SHARPENING;
        }
    }

    /// The distance that the caller is shown, or a quadratic's value.
    fn distance(&self) -> f64 {
        let n = self.program.column_count();
        let unit = self.program.scaled.unit;
        let ((x, y), (of_columns, of_rows)) =
            (self.values.split_at(n), self.equations.products.split_at(n));
        let dot = |left: &[f64], right: &[f64]| self.isa.dot(left, right);
        let twice = self.square + dot(x, of_columns) - dot(y, of_rows) - dot(x, &self.slopes);
        match self.program.curvature {
            Curvature::Given(_) => 0.5 * twice * unit * unit,
            _ => twice.max(0.0).sqrt() * unit,
        }
    }

    /// What mu is measured against. That is the force, unless the objective's share for each bound is
    /// far smaller, as in a close fit, or larger, as it is far from the data.
    fn mu_scale(&self) -> f64 {
        let Scaled { unit, force, .. } = *self.program.scaled;
        let objective = match self.program.curvature {
            Curvature::Given(_) => self.distance().abs() / unit / unit,
            _ => (self.distance() / unit).powi(2),
        };
        let per_bound = objective / self.barrier.bounds.len() as f64;
        (FAR_SMALLER * per_bound).max(LEAST_SCALE * force).min(force).max(per_bound)
    }

    /// The largest entry of x, or the size of the data.
    fn x_size(&self) -> f64 {
        self.isa.largest_magnitude(&self.values[..self.program.column_count()]).max(1.0)
    }

    /// Whether the bounds have made up their minds, or have had long enough to.
    fn is_at_face(&self) -> bool {
        let Equations { mu, primal_error, relaxation, .. } = self.equations;
        let level = (NEAR * self.mu_scale()).min(RETRY * self.last_try);
        let is_clear =
            || self.barrier.count_unclear() as f64 <= UNCLEAR * self.barrier.bounds.len() as f64;
        mu <= level
            && primal_error + relaxation <= NEARLY_MET * self.x_size()
            && (mu <= OVERDUE * level || is_clear())
    }

    /// Whether too many steps in a row have lowered neither mu nor an error.
    fn has_stalled(&mut self) -> bool {
        let Equations { primal_error, dual_error, mu, .. } = self.equations;
        self.idle += 1;
        for (least, now) in self.least.iter_mut().zip([primal_error, dual_error, mu]) {
            if now < GAIN * *least {
                *least = now;
                self.idle = 0;
            }
        }
        self.idle > PATIENCE
    }
}
