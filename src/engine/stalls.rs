//! Noticing when rounding makes the rounds go in circles.

use super::ROUNDING;

/// Rounds in a row that may pass without a shorter distance or a smaller violation.
const STALL_LIMIT: usize = 12;

pub(super) struct Stalls {
    distance: f64,
    violation: f64,
    count: usize,
}

impl Default for Stalls {
    fn default() -> Self {
        Self { distance: f64::INFINITY, violation: f64::INFINITY, count: 0 }
    }
}

impl Stalls {
    /// Records a round, and tells whether too many have brought nothing.
    pub fn record(&mut self, distance: f64, violation: f64) -> bool {
        let better =
            distance < self.distance * (1.0 - ROUNDING) || violation < 0.5 * self.violation;
        self.count = if better { 0 } else { self.count + 1 };
        self.distance = self.distance.min(distance);
        self.violation = self.violation.min(violation);
        self.exhausted()
    }

    pub fn exhausted(&self) -> bool {
        self.count > STALL_LIMIT
    }
}
