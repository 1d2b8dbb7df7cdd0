//! Families with bounds on the weights.

use ctp::Options;
use ctp::nalgebra::{DMatrix, DVector};
use fastrand::Rng;

use super::{Case, gaussian, gaussian_vector, normal};

/// Built backwards: the residual's scores put each column at one of its bounds, or between them.
fn planted(rng: &mut Rng, n: usize, m: usize, hull: bool) -> Case {
    let (mut a, r) = (gaussian(rng, n, m), gaussian_vector(rng, n).normalize() * f64::from(n > 1));
    let (inner, idle) = (rng.usize(..=m.min(n - 1)), [0, rng.usize(..=m)][rng.usize(..2)]);
    for mut column in a.column_iter_mut().take(inner + idle) {
        column.axpy(-column.dot(&r), &r, 1.0);
    }
    let mut u = DVector::from_fn(m, |_, _| if hull { 0.1 + rng.f64() } else { normal(rng) });
    u /= if hull { u.sum() } else { 1.0 };
    let (mut lower, mut upper) = (u.clone(), u.clone());
    for j in 0..m {
        let mut room = || [f64::INFINITY, rng.f64(), 0.01 * rng.f64()][rng.usize(..3)];
        let (below, above, leans_up) = (room(), room(), a.column(j).dot(&r) > 0.0);
        if j < inner || rng.usize(..10) > 0 {
            lower[j] -= if j < inner || leans_up { below } else { 0.0 };
            upper[j] += if j < inner || !leans_up { above } else { 0.0 };
        }
    }
    let (z, distance) = (&a * u, [0.0, 1e-3, 1.0, 1.0][rng.usize(..4)]);
    Case {
        hull,
        bounds: Some([lower, upper].map(column)),
        ..Case::cone(a, &z + distance * r, Some(z))
    }
}

fn column(entries: DVector<f64>) -> DMatrix<f64> {
    DMatrix::from_columns(&[entries])
}

pub fn bounded_cone(rng: &mut Rng, n: usize, m: usize) -> Case {
    planted(rng, n, m, false)
}

pub fn bounded_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    planted(rng, n, m, true)
}

/// One cap on all shares, which a whole number of them fills exactly.
pub fn capped_shares(rng: &mut Rng, n: usize, m: usize) -> Case {
    let cap = 1.0 / rng.usize(1..=m) as f64;
    let case = Case::hull(gaussian(rng, n, m), 2.0 * rng.f64() * gaussian_vector(rng, n), None);
    Case { bounds: Some([0.0, cap].map(|bound| DMatrix::repeat(1, 1, bound))), ..case }
}

/// Any problem, with bounds that cut into its answer and leave out some columns.
pub fn with_random_bounds(rng: &mut Rng, case: Case) -> Case {
    if case.bounds.is_some() {
        return case;
    }
    let u = case.solve(Options::default()).weights;
    let lower = u.map(|u| if rng.usize(..8) == 0 && u > 0.0 { u * (rng.f64() - 0.5) } else { 0.0 });
    let mut upper =
        u.map(|u| [f64::INFINITY, f64::INFINITY, 0.0, 0.7 * u.abs()][rng.usize(..4)]).sup(&lower);
    upper[0] = f64::INFINITY;
    // Free weights can make the others of a hull sum to anything.
    let lower = if case.hull && lower.sum() > 1.0 { 0.0 * lower } else { lower };
    Case { bounds: Some([lower, upper].map(column)), answer: None, ..case }
}
