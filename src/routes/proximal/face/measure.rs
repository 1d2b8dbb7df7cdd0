//! How far a point on a face is from its optimum, by the certificate's own measure.

use super::Face;
use crate::Error;
use crate::certificate::{Allowance, ENTRY_FLOOR, REACHED, floor};
use crate::kernels::largest_of;
use crate::routes::barrier::Place;
use crate::routes::proximal::tuning::face::*;
use crate::runtime::memory;
use crate::types::DEFAULT_TOLERANCE;

impl Face<'_> {
    /// Computes the residuals and their allowances from the data. The point `has_stepped` if the last
    /// step has led to it from the one that was last evaluated.
    pub(super) fn evaluate(&mut self, has_stepped: bool) -> Result<(), Error> {
        let Self {
            program, places, values, evaluation, residuals, allowances, reach, step, ..
        } = self;
        let scaled = program.scaled;
        let n = reach.len();
        let x = (&values.heads[..n], &values.tails[..n]);
        let y = (&values.heads[n..], &values.tails[n..]);
        (0..n).for_each(|j| reach[j] = x.0[j].abs() + floor(scaled, j));
        program.evaluate(x, reach, has_stepped.then_some(step), evaluation)?;
        let allowance =
            Allowance::new(scaled, program.target, evaluation.slopes.iter().map(|slope| slope.1));
        // A residual that is rounding leaves nothing to gain, whatever the multipliers are.
        let is_fitted = evaluation.misfit <= REACHED;
        let tolerance = scaled.tolerance.clamp(LEAST_TOLERANCE, DEFAULT_TOLERANCE);
        let push =
            |(i, entry): (usize, f64)| (entry.abs() + SHORTEST_ROW * ENTRY_FLOOR) * y.0[i].abs();
        let mut is_feasible = true;
        scaled.team().isa.vectorize(
            #[inline(always)]
            || {
                for (j, column) in program.rows.columns.iter().enumerate() {
                    let (slope, terms) = evaluation.slopes[j];
                    let rest = slope.plus_multiple(-1.0, column.dot_double_double(y));
                    residuals.set(j, rest.normalized());
                    allowances[j] = match is_fitted {
                        true => f64::INFINITY,
                        false => {
                            tolerance * allowance.of(j, terms, column.entries().map(push).sum())
                        }
                    };
                    is_feasible &= program.clamp(j, x.0[j]) == x.0[j];
                }
                for (k, row) in (n..).zip(program.rows.rows.iter()) {
                    let value = row.dot_double_double(x).normalized();
                    let side = match places[k] {
                        Place::Between => program.clamp(k, value.head),
                        place => program.bound(k, place),
                    };
                    residuals.set(k, value.negated().plus(side).normalized());
                    let share = if places[k] == Place::Between {
                        scaled.term_tolerance()
                    } else {
                        tolerance
                    };
                    allowances[k] = share * (row.terms(reach) + side.abs());
                    is_feasible &= residuals.heads[k].abs() <= ENOUGH * allowances[k];
                }
            },
        );
        if is_feasible && self.best.as_ref().is_none_or(|best| evaluation.value < best.1) {
            self.best = Some((memory::collect(x.0.iter().copied())?, evaluation.value));
        }
        Ok(())
    }

    /// The largest share of its allowance that an `error` takes, among the columns' equations and among
    /// the rows'.
    pub(super) fn excess(&self, error: impl Fn(usize) -> f64) -> [f64; 2] {
        let n = self.reach.len();
        [0..n, n..self.places.len()].map(|range| {
            let present = range.filter(|&k| self.is_present(k));
            largest_of(present.map(|k| error(k) / self.allowances[k].max(f64::MIN_POSITIVE)))
        })
    }

    /// The largest error in the columns' equations.
    pub(super) fn largest_slope(&self) -> f64 {
        let columns = (0..self.reach.len()).filter(|&j| self.is_present(j));
        largest_of(columns.map(|j| self.residuals.heads[j]))
    }
}
