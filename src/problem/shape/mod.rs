//! Turning a cone or a hull into its [`UnitForm`], and the answer back into the caller's units.

mod cone;
mod hull;

pub(super) use cone::Cone;
pub(super) use hull::Hull;
pub(crate) use hull::can_sum_to_one;

use super::{Bounds, Form, Limits, Point, Target, UnitForm};
use crate::Error;
use crate::algebra::generators::Generators;
use crate::runtime::threads::Team;

/// What differs between a cone and a hull.
pub(crate) trait Shape: Sync {
    fn form(&self) -> Form;

    /// Sets `target` and `bounds` to `b` and `limits` in the unit form.
    fn pose(
        &self,
        team: &Team,
        generators: &Generators<'_>,
        b: &[f64],
        limits: Limits<'_>,
        target: &mut Target,
        bounds: &mut Bounds,
    ) -> Result<(), Error>;

    /// The caller's `weight` on column `j`, in the unit form.
    fn engine_weight(
        &self,
        generators: &Generators<'_>,
        target: &Target,
        j: usize,
        weight: f64,
    ) -> f64;

    /// Writes the answer in the caller's units, from `point`, which it may use up.
    fn write(&self, problem: &UnitForm<'_>, point: &mut Point, out: Outputs<'_>) -> Written;

    fn convert_limits(
        &self,
        generators: &Generators<'_>,
        target: &Target,
        limits: Limits<'_>,
        bounds: &mut Bounds,
    ) -> Result<(), Error> {
        let count = if limits.are_default() { 0 } else { generators.count() };
        bounds.assign((0..count).map(|j| {
            let (lower, upper) = limits.of(j);
            let convert = |bound: f64| self.engine_weight(generators, target, j, bound);
            (convert(lower), convert(upper))
        }))
    }
}

/// Where one target's answer goes, and the inputs that it has to match exactly.
pub(crate) struct Outputs<'a> {
    pub b: &'a [f64],
    pub limits: Limits<'a>,
    /// Empty if it is not wanted.
    pub z: &'a mut [f64],
    pub weights: Option<&'a mut [f64]>,
    /// Of the rows and then of the bounds, for a fit or a quadratic program. Empty if not wanted.
    pub multipliers: &'a mut [f64],
}

pub(crate) struct Written {
    /// The number of nonzero weights.
    pub support: usize,
    /// False if the weights are wanted and doubles cannot hold them.
    pub in_range: bool,
}

/// `weight`, which is `x` in the caller's units, without the rounding that would move it off a
/// bound.
fn exact_at_bounds(
    problem: &UnitForm<'_>,
    limits: Limits<'_>,
    j: usize,
    x: f64,
    weight: f64,
) -> f64 {
    if limits.are_default() {
        return weight;
    }
    match problem.bounds.of(j) {
        (lower, _) if x == lower => limits.of(j).0,
        (_, upper) if x == upper => limits.of(j).1,
        _ => limits.clamp(j, weight),
    }
}
