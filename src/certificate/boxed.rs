//! The test of `optimality` for a definite quadratic with only bounds, less all its floors.
//!
//! Without floors it needs no sizes from the data, and so no set-up for each target. It is the
//! stricter for that, and what it refuses may still pass the full test.

use super::LARGEST_ERROR;
use super::optimality::{allowed_shift, is_taken_up, share};
use crate::kernels::largest_of;
use crate::problem::Limits;

/// The least x'Hx / 2 + f'x within bounds.
#[derive(Clone, Copy)]
pub(crate) struct BoxedProgram<'a> {
    /// The symmetric H, by columns.
    pub hessian: &'a [f64],
    /// 1 / sqrt(H_jj)
    pub scales: &'a [f64],
    pub f: &'a [f64],
    pub limits: Limits<'a>,
}

/// What is known of a point that has passed.
pub(crate) struct Passed {
    pub violation: f64,
    pub objective: f64,
}

impl BoxedProgram<'_> {
    /// Judges `x`. Leaves in `pushes` the multipliers of the bounds, and overwrites `terms`.
    #[inline(always)]
    pub fn check(
        &self,
        x: &[f64],
        tolerance: f64,
        pushes: &mut [f64],
        terms: &mut [f64],
    ) -> Option<Passed> {
        let n = x.len();
        let f = &self.f[..n];
        let pushes = &mut pushes[..n];
        let terms = &mut terms[..n];
        for j in 0..n {
            pushes[j] = -f[j];
            terms[j] = f[j].abs();
        }
        for (&x, column) in x.iter().zip(self.hessian.chunks_exact(n)) {
            for j in 0..n {
                pushes[j] -= column[j] * x;
                terms[j] += (column[j] * x).abs();
            }
        }
        let scaled = |(value, scale): (&f64, &f64)| value * scale;
        let slope = largest_of(f.iter().zip(self.scales).map(scaled));
        let rounding = f64::EPSILON * largest_of(terms.iter().zip(self.scales).map(scaled));

        let mut is_feasible = true;
        let mut linear = 0.0;
        let mut along_x = 0.0;
        let mut descent = 0.0;
        for j in 0..n {
            let (lower, upper) = self.limits.of_coordinate(j);
            let rest = pushes[j];
            let left = if is_taken_up(rest, x[j], (lower, upper)) { 0.0 } else { rest };
            is_feasible &= (lower <= x[j]) & (x[j] <= upper);
            linear += x[j] * f[j];
            along_x += x[j] * rest;
            descent += x[j] * left;
            pushes[j] = rest - left;
            terms[j] = share(left, terms[j]);
        }
        let violation = largest_of(terms.iter().copied());
        let curved = -along_x - linear;
        let scale = curved.abs() + linear.abs();
        let holds = is_feasible
            && violation <= tolerance
            && descent.abs() <= allowed_shift(tolerance) * scale
            && rounding <= LARGEST_ERROR * slope
            && scale.is_finite()
            && (slope == 0.0 || super::SAFE_SQUARES.contains(&(slope * slope)));
        holds.then_some(Passed { violation, objective: 0.5 * curved + linear })
    }
}
