//! The cone {Au : u >= 0}, projected on by CTP in the limit rho -> infinity. `two_phase` has the
//! paper's own Algorithm 1, with a finite rho.
//!
//! The engine's weights are x_j = u_j |a_j| / unit.

use super::Shape;
use crate::certificate::DEFAULT_TOLERANCE;
use crate::problem::{Point, Problem};

pub(super) struct Cone;

impl Shape for Cone {
    fn phase(&self) -> u32 {
        2
    }

    fn engine_weight(&self, problem: &Problem<'_>, j: usize, weight: f64) -> f64 {
        problem.generators().engine_weight(j, weight, problem.target.unit)
    }

    fn write(
        &self,
        problem: &Problem<'_>,
        point: &mut Point,
        z: &mut [f64],
        weights: Option<&mut [f64]>,
    ) -> bool {
        let (generators, unit) = (problem.generators(), problem.target.unit);
        z.fill(0.0);
        generators.combine(problem.team(), &point.support, 1.0, &point.weights, z);
        z.iter_mut().for_each(|entry| *entry *= unit);
        let Some(weights) = weights else { return true };
        weights.fill(0.0);
        let mut lost = 0.0;
        for (j, x) in point.entries() {
            weights[j] = generators.caller_weight(j, x, unit);
            if !weights[j].is_normal() {
                lost += (generators.engine_weight(j, weights[j], unit) - x).abs();
            }
        }
        lost <= DEFAULT_TOLERANCE * problem.scale(point)
    }
}
