//! Reaching the optimum on the basis to rounding, by iterative refinement.

use super::Face;
use crate::certificate::Witness;
use crate::engine::ROUNDING;
use crate::threads::Halt;

impl Face<'_> {
    /// Recomputes the residual y from the data, and corrects x and y together until y is orthogonal
    /// to the basis. Returns false if the factorization is too inaccurate for that.
    ///
    /// y is corrected rather than recomputed. Its error then lies outside the basis's span, where a
    /// nearly dependent column hardly sees it, and such a column's tiny score can be believed.
    pub fn refine(&mut self, witness: &mut Witness) -> Result<bool, Halt> {
        let (problem, isa) = (self.problem, self.problem.team().isa);
        let n = problem.generators().dimension();
        let mut previous = self.recompute_residual(witness);
        // Each turn removes a column, halves the weights or quarters the error.
        loop {
            let y = witness.y();
            let (distance, length) = (isa.norm(&y[..n]), isa.norm(y));
            self.distance = distance;
            let corrected = previous.is_finite() || self.point.support.is_empty();
            if corrected && distance <= 2.0 * self.resolution() {
                witness.y_mut().fill(0.0);
                return Ok(true);
            }
            let error = self.tableau.load_residual(problem.source, y);
            if error <= ROUNDING * length && corrected {
                return Ok(true);
            }
            if error >= 0.25 * previous {
                return Ok(error <= 32.0 * ROUNDING * length);
            }
            let multiplier = self.tableau.constrain(0.0);
            self.tableau.step(self.step);
            if !self.step.iter().all(|change| change.is_finite()) {
                return Ok(false);
            }
            if self.first_blocker().is_some() {
                self.descend()?;
                previous = self.recompute_residual(witness);
                continue;
            }
            previous = error;
            let scale = problem.scale(self.point);
            isa.add_scaled(1.0, self.step, &mut self.point.weights);
            if problem.scale(self.point) < 0.5 * scale {
                // y still carries the rounding of the larger weights.
                previous = self.recompute_residual(witness);
                continue;
            }
            let y = witness.y_mut();
            problem.generators().combine(problem.team(), &self.point.support, -1.0, self.step, y);
            y[n..].iter_mut().for_each(|last| *last += multiplier);
        }
    }

    /// Sets y = t - Mx, and returns what is known of its error: nothing.
    fn recompute_residual(&mut self, witness: &mut Witness) -> f64 {
        self.normalize();
        self.problem.residual(self.point, witness.y_mut());
        f64::INFINITY
    }
}
