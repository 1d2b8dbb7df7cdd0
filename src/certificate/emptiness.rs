//! The test that earns [`Status::Empty`](crate::Status::Empty).
//!
//! By Farkas's lemma, no y has M'y <= c if some x within its bounds has Mx = 0 and c'x < 0. In
//! rounded arithmetic, the first has to hold to the tolerance and the second beyond rounding.

use super::DEFAULT_TOLERANCE;
use crate::problem::{Point, Problem};
use crate::{Error, memory};

/// |Mx| / sum |x_j| if `ray` is such an x, and otherwise nothing. `scratch` is overwritten.
pub(crate) fn proves_emptiness(
    problem: &Problem<'_>,
    ray: &Point,
    scratch: &mut Vec<f64>,
) -> Result<Option<f64>, Error> {
    memory::assign(scratch, problem.target.entries.iter().map(|_| 0.0))?;
    problem.combine(ray, scratch);
    let violation = problem.team().isa.norm(scratch) / ray.mass();
    let terms = || ray.entries().map(|(j, x)| x * problem.target.costs[j]);
    let rounding = 4.0 * f64::EPSILON * terms().map(f64::abs).sum::<f64>();
    let holds = problem.is_feasible(ray)
        && violation <= 2.0 * DEFAULT_TOLERANCE
        && terms().sum::<f64>() < -rounding;
    Ok(holds.then_some(violation))
}
