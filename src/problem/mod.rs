//! One target's problem in the engine's terms, and a feasible point of it.
//!
//! Minimise |t - M[..n] x| over x >= 0, with e'x = level when the columns are lifted.

mod point;
mod target;

pub(crate) use point::Point;
pub(crate) use target::Target;

use crate::generators::{Columns, Generators, Source};
use crate::kernels::WideVector;
use crate::threads::{Context, Team};
use crate::{Error, memory};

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
    /// Whether the answer is only a step towards another, and not worth extra precision.
    pub provisional: bool,
}

impl<'a> Problem<'a> {
    /// With non-negative weights, to be solved to rounding.
    pub fn new(source: Source<'a>, target: &'a Target, tolerance: f64) -> Self {
        Self { source, target, free: &[], tolerance, lenient: false, provisional: false }
    }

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

    /// The size of what the weights can change. A hull's keep their own scale however far the target
    /// is, so for a hull this is S without |t|.
    pub fn movable_size(&self, point: &Point) -> f64 {
        if self.generators().lifts().is_some() { point.mass() } else { self.scale(point) }
    }

    pub fn has_light_rows(&self) -> bool {
        self.target.lightness < 1.0
    }

    /// Whether the weights have their proper signs. False for NaN.
    pub fn is_feasible(&self, point: &Point) -> bool {
        point.entries().all(|(j, weight)| self.violation(j, weight) >= 0.0)
    }

    /// Whether nothing but their numbers tells two columns apart.
    pub fn are_twins(&self, i: usize, j: usize) -> bool {
        self.is_free(i) == self.is_free(j) && self.generators().are_equal(i, j)
    }

    /// level - e'x
    pub fn shortfall(&self, point: &Point) -> f64 {
        self.generators().lifts().map_or(0.0, |lifts| self.target.level - point.level(lifts))
    }

    /// y = t - Mx, with the multiplier of e'x = level as its lifted entry.
    pub fn residual(&self, point: &Point, y: &mut [f64]) {
        y.fill(0.0);
        self.generators().combine(self.team(), &point.support, 1.0, &point.weights, y);
        y.iter_mut().zip(&self.target.entries).for_each(|(z, t)| *z = t - *z);
        self.set_multiplier(point, y);
    }

    /// Sets the lifted entry of `y` so that the heaviest column's score vanishes.
    pub fn set_multiplier(&self, point: &Point, y: &mut [f64]) {
        let Some(lifts) = self.generators().lifts() else { return };
        let (last, mut score) = (y.len() - 1, [0.0]);
        y[last] = 0.0;
        if let Some(j) = point.heaviest(lifts).map(|k| point.support[k]).filter(|&j| lifts[j] > 0.0)
        {
            self.generators().price(self.team(), Columns::Listed(&[j]), y, &mut score);
            y[last] = -score[0] / lifts[j];
        }
    }

    /// r = t - Mx in twice double precision, with level - e'x as its lifted entry.
    pub fn wide_residual(&self, point: &Point, r: &mut WideVector) -> Result<(), Error> {
        let (rows, Target { entries, level, .. }) = (self.generators().rows(), self.target);
        memory::assign(&mut r.heads, (0..rows).map(|i| *entries.get(i).unwrap_or(level)))?;
        memory::assign(&mut r.tails, (0..rows).map(|_| 0.0))?;
        self.generators().subtract_wide(self.team(), &point.support, &point.weights, r);
        Ok(())
    }
}
