//! Wolfe's minor cycle: towards the optimum on the basis, dropping the columns that block the way.

use super::Face;
use crate::threads::Halt;

impl Face<'_> {
    /// Follows `self.step`. Where a weight reaches zero, drops its column and turns towards the
    /// optimum of the smaller basis. Returns the sum of the squared changes of weight.
    pub(super) fn descend(&mut self) -> Result<f64, Halt> {
        let (isa, mut travel) = (self.problem.team().isa, 0.0);
        // Each turn but the last removes a column.
        loop {
            let blocker = self.first_blocker();
            let fraction = blocker.map_or(1.0, |(_, fraction)| fraction);
            isa.add_scaled(fraction, self.step, &mut self.point.weights);
            travel += fraction * fraction * isa.dot(self.step, self.step);
            let fall = self.tableau.advance(fraction);
            self.distance = (self.distance * self.distance - fall).max(0.0).sqrt();
            let Some((position, _)) = blocker else { return Ok(travel) };
            self.point.support.remove(position);
            self.point.weights.remove(position);
            for (weight, &j) in self.point.weights.iter_mut().zip(&self.point.support) {
                // A tie for the blocker may have rounded below zero.
                if *weight < 0.0 && !self.problem.is_free(j) {
                    *weight = 0.0;
                }
            }
            self.tally.deletions += 1;
            self.tableau.remove(self.problem.team(), position);
            self.tableau.constrain(0.0);
            self.tableau.step(self.step);
            self.problem.context().poll()?;
        }
    }

    /// The position whose weight first falls to zero along the step, and how far along.
    pub(super) fn first_blocker(&self) -> Option<(usize, f64)> {
        let floor = self.resolution();
        let mut first: Option<(usize, f64)> = None;
        for (position, (&weight, &change)) in self.point.weights.iter().zip(&*self.step).enumerate()
        {
            if weight + change <= floor && !self.problem.is_free(self.point.support[position]) {
                let fraction = if weight < -change { weight / -change } else { 1.0 };
                if first.is_none_or(|(_, least)| fraction < least) {
                    first = Some((position, fraction));
                }
            }
        }
        first
    }
}
