//! Heavy rows, and the weights that people expect where several give the same point.

use approx::assert_abs_diff_eq;
use ctp::nalgebra::{DMatrix, DVector, dmatrix, dvector};
use ctp::{Options, Status};
use fastrand::Rng;

use crate::support::reference::lawson_hanson;
use crate::support::{Case, Compressed, both_methods, gaussian, gaussian_vector};

#[test]
fn two_columns_enter_together() {
    for w in [1e3, 1e8, 1e12] {
        let a = dmatrix![w, w, w; 0.0, w, -w; 1.0, 0.0, 0.0];
        let case = Case::cone(a, dvector![w, 0.0, 0.0], None);
        for options in both_methods() {
            let weights = case.assert_solved(options).weights;
            assert_abs_diff_eq!(weights, dvector![0.0, 0.5, 0.5], epsilon = 1e-15);
        }
    }
}

#[test]
fn a_heavy_sum_gives_the_hull() {
    let mut rng = Rng::with_seed(1);
    let a = DMatrix::from_fn(200, 400, |_, _| rng.f64());
    let b = a.columns(0, 150).column_mean() + 0.05 * gaussian_vector(&mut rng, 200);
    let hull = Case::hull(a.clone(), b.clone(), None).assert_solved(Options::default());
    for row in [0, 77, 200] {
        let case =
            Case::cone(a.clone().insert_row(row, 1e12), b.clone().insert_row(row, 1e12), None);
        for options in both_methods() {
            assert_abs_diff_eq!(case.assert_solved(options).weights, hull.weights, epsilon = 1e-11);
        }
    }
}

#[test]
fn a_heavy_row_of_zeros_hides_nothing() {
    let rng = &mut Rng::with_seed(2);
    let light = Case::cone(gaussian(rng, 30, 20), gaussian_vector(rng, 30), None);
    let case =
        Case::cone(light.a.clone().insert_row(3, 0.0), light.b.clone().insert_row(3, 1e12), None);
    let [found, expected] = [case, light].map(|it| it.assert_solved(Options::default()).weights);
    assert_abs_diff_eq!(found, expected, epsilon = 1e-12);
}

/// Rows that are tiny by nature, on a matrix that is singular to rounding.
#[test]
fn kernels_whose_rows_fade_out() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (n, m, rate) = (rng.usize(5..80), rng.usize(2..50), 60.0 * rng.f64());
        let entry = |i: usize, j: usize| {
            let (t, s) = (i as f64 / n as f64, j as f64 / m as f64);
            (if seed % 2 == 0 {
                -rate * t * (1.0 + 9.0 * s)
            } else {
                -rate * (2.0 * t - s).powi(2)
            })
            .exp()
        };
        let a = DMatrix::from_fn(n, m, entry);
        let u =
            DVector::from_fn(m, |j, _| if j == 0 || rng.usize(..m) < 3 { rng.f64() } else { 0.0 });
        let b = &a * u + [0.0, 1e-9, 1e-2][seed as usize % 3] * gaussian_vector(rng, n);
        let least = (&b - &a * lawson_hanson(&a, &b)).norm();
        let case = Case::cone(a, b, None);
        let solution = case.solve(Options::default());
        assert_eq!(case.judge(&solution), Ok(()), "seed {seed}");
        assert!(solution.info.distance <= least + 1e-14 * case.size(), "seed {seed}");
    }
}

#[test]
fn zeros_of_the_answer_are_exact() {
    let a = dmatrix![0.0, 2.0, 4.0; 3.0, 3.0, 4.0; 2.0, 1.0, 0.0; 1.0, 2.0, 2.0];
    let solution = Case::cone(a, dvector![8.0, 14.0, 4.0, 6.0], None).solve(Options::default());
    assert_eq!((solution.info.status, solution.info.support), (Status::Optimal, 2));
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let m = rng.usize(2..if seed % 20 == 0 { 150 } else { 12 });
        let (a, hull) = (DMatrix::from_fn(m + 8, m, |_, _| f64::from(rng.u8(..5))), rng.bool());
        let u =
            DVector::from_fn(m, |j, _| f64::from(j == 1 || rng.bool()) * f64::from(rng.u8(1..4)));
        let b = &a * &u / if hull { u.sum() } else { 1.0 };
        let case = Case { hull, ..Case::cone(a, b, None) };
        for options in both_methods() {
            let weights = case.assert_solved(options).weights;
            assert_eq!(weights.map(|x| x > 0.0), u.map(|x| x > 0.0), "seed {seed}");
        }
    }
}

#[test]
fn the_first_of_equal_columns_is_used() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (n, m) = if seed % 20 == 0 { (150, 200) } else { (rng.usize(1..12), rng.usize(1..12)) };
        let sources = Vec::from_iter((0..3 * m).map(|_| rng.usize(..m)));
        let a = gaussian(rng, n, m).select_columns(&sources);
        let case = Case { hull: rng.bool(), ..Case::cone(a, gaussian_vector(rng, n), None) };
        for options in both_methods() {
            let sparse = case.solve_as(Compressed::of(&case.a).view(), options);
            for weights in [case.assert_solved(options).weights, sparse.weights] {
                let mut used = (0..3 * m).filter(|&j| weights[j] > 0.0);
                assert!(used.all(|j| !sources[..j].contains(&sources[j])), "seed {seed}");
            }
        }
    }
}
