//! One target's problem in the engine's terms, and a feasible point of it.
//!
//! Minimise |t - M[..n] x| over x >= 0, with e'x = level when the columns are lifted.

mod point;
mod target;

pub(crate) use point::Point;
pub(crate) use target::Target;

use crate::generators::{Generators, Source};
use crate::threads::{Context, Team};

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub source: Source<'a>,
    pub target: &'a Target,
    /// Whether each weight may be negative. Columns past the end may not.
    pub free: &'a [bool],
    /// The relative violation that the certificate allows.
    pub tolerance: f64,
    /// Whether the engine stops once within the tolerance, rather than at the level of rounding.
    pub lenient: bool,
}

impl<'a> Problem<'a> {
    pub fn context(&self) -> &'a Context<'a> {
        self.source.context
    }

    pub fn team(&self) -> &'a Team {
        &self.source.context.team
    }

    pub fn generators(&self) -> &'a Generators<'a> {
        self.source.generators
    }

    #[inline(always)]
    pub fn is_free(&self, j: usize) -> bool {
        self.free.get(j) == Some(&true)
    }

    /// How strongly column `j`, whose score is M_j . y, asks to enter.
    #[inline(always)]
    pub fn violation(&self, j: usize, score: f64) -> f64 {
        if self.is_free(j) { score.abs() } else { score }
    }

    /// S = |t| + sum |x_j|. Rounding in t - Mx is relative to this.
    pub fn scale(&self, point: &Point) -> f64 {
        self.target.length + point.mass()
    }

    /// y = t - Mx. Its lifted entry is the multiplier of e'x = level that makes x . M'y vanish.
    pub fn residual(&self, point: &Point, y: &mut [f64]) {
        let (r, multiplier) = y.split_at_mut(self.target.entries.len());
        r.fill(0.0);
        self.generators().combine(self.team(), &point.support, 1.0, &point.weights, r);
        let mut overlap = 0.0;
        if multiplier.is_empty() {
            r.iter_mut().zip(&self.target.entries).for_each(|(z, t)| *z = t - *z);
            return;
        }
        for (z, t) in r.iter_mut().zip(&self.target.entries) {
            overlap += *z * (t - *z);
            *z = t - *z;
        }
        multiplier[0] = -overlap / self.target.level;
    }
}
