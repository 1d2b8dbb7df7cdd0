//! The convex hull {Aw : w >= 0, sum(w) = 1}, projected on by the paper's PTP.
//!
//! The engine's weights are x_j = w_j level / e_j, so that sum(w) = 1 becomes e'x = level.

use super::Shape;
use crate::problem::{Point, Problem};

pub(super) struct Hull;

impl Shape for Hull {
    fn phase(&self) -> u32 {
        1
    }

    fn engine_weight(&self, problem: &Problem<'_>, j: usize, weight: f64) -> f64 {
        weight * problem.target.level / problem.generators().lifts().map_or(1.0, |lifts| lifts[j])
    }

    fn write(
        &self,
        problem: &Problem<'_>,
        point: &mut Point,
        z: &mut [f64],
        weights: Option<&mut [f64]>,
    ) -> bool {
        let (matrix, lifts) =
            (problem.generators().matrix(), problem.generators().lifts().unwrap_or(&[]));
        let heaviest = point.heaviest(lifts);
        point.rescale(|j, x| x * lifts[j] / problem.target.level);
        let sum: f64 = point.weights.iter().sum();
        match heaviest {
            // Dividing would magnify the sum's rounding by the size of the weights that cancel in it.
            Some(k) if point.mass() > 2.0 => point.weights[k] += 1.0 - sum,
            _ => point.rescale(|_, weight| weight / sum),
        }
        z.fill(0.0);
        if matrix.is_dense() {
            let term = |k: usize| (matrix.values(point.support[k]), point.weights[k]);
            problem.team().isa.add_columns(point.support.len(), term, None, z);
        } else {
            point.entries().for_each(|(j, weight)| {
                matrix.for_each_entry(j, |i, value| z[i] += weight * value)
            });
        }
        if let Some(weights) = weights {
            weights.fill(0.0);
            point.entries().for_each(|(j, weight)| weights[j] = weight);
        }
        true
    }
}
