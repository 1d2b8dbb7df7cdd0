//! The linear system that every step of the proximal route solves, and the count of those steps.

use crate::Progress;
use crate::algebra::augmented::AugmentedSystem;
use crate::routes::Tally;
use crate::runtime::threads::{Context, Halt};

/// The weights of the proximal terms rho |dx|^2 / 2 and -delta |dy|^2 / 2, which make any face's
/// system quasi-definite. A step leaves rho dx of the gradient, and delta dy of each row's miss.
#[derive(Clone, Copy, Default)]
pub(super) struct Damping {
    pub rho: f64,
    pub delta: f64,
}

impl Damping {
    /// The same `share` for x and for y, where the objective's gradient is of the size `force`.
    pub fn even(share: f64, force: f64) -> Self {
        Self { rho: share * force, delta: share / force }
    }
}

pub(super) struct Newton<'a> {
    pub context: &'a Context<'a>,
    pub system: AugmentedSystem<'a>,
    /// The path adds this times mu |x| to the objective.
    pub holding: f64,
    /// The same for an unknown without curvature. It is no less.
    pub flat_holding: f64,
    /// It lets a row be missed by this times mu over the usual multiplier.
    pub row_holding: f64,
    /// Whether the steps to a face keep the weights of the path's barrier.
    pub weighs_faces: bool,
    pub tally: &'a mut Tally,
}

impl Newton<'_> {
    /// Takes one step of the limit, for a factor with this `diagonal`.
    pub fn factor(&mut self, diagonal: &[f64]) -> Result<(), Halt> {
        if self.tally.additions >= self.tally.limit {
            return Err(Halt::IterationLimit);
        }
        self.tally.additions += 1;
        self.system.factor(diagonal)
    }

    /// Goes over to double-double. Returns false if the system is there already.
    pub fn raise_precision(&mut self) -> bool {
        !std::mem::replace(&mut self.system.is_precise, true)
    }

    /// Shows the caller where the solve stands, and learns whether to go on.
    pub fn report(&self, distance: f64, violation: f64) -> Result<(), Halt> {
        let iterations = self.tally.additions;
        let last = self.context.progress.get();
        self.context.progress.set(Progress { iterations, distance, violation, ..last });
        self.context.poll()
    }
}
