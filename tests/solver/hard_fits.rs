//! Fits that are ordinary in applications, and hard for a method that guesses its units.

use ctp::nalgebra::{DMatrix, DVector, dmatrix, dvector};
use ctp::{Options, Route, Status, ctp_lsqlin};
use fastrand::Rng;

use crate::support::applied::{self, cubic_splines, grid};
use crate::support::constraints::{Constraints, INF, differences, stacked, table_sums};
use crate::support::fits::Fit;
use crate::support::variants::Variant;
use crate::support::{normal, on_route, one_of, with};

/// A rising spline with more coefficients than data, which lie well inside their knots' intervals.
fn underdetermined_spline(rng: &mut Rng) -> Fit {
    const COUNT: usize = 63;
    let site = |_, _| (rng.usize(5..50) as f64 + 0.25 + 0.5 * rng.f64()) / (COUNT - 3) as f64;
    let sites = DVector::from_fn(35, site);
    let b = sites.map(|t| t.sqrt() + 0.05 * normal(rng));
    let set = Constraints::around(grid(COUNT)).between(0.0, &differences(COUNT, 1), INF);
    Fit::new(cubic_splines(&sites, COUNT), b, set.bounded(0.0, INF).finish())
}

#[test]
fn coefficients_without_data_do_not_drift() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let plain = underdetermined_spline(rng);
        for variant in [Variant::Plain, Variant::Dust] {
            let x = plain.clone().varied(rng, variant).assert_solved();
            assert!(x.amax() < 1e4, "{seed}, {variant:?}: {:e}", x.amax());
        }
    }
}

#[test]
fn a_ridge_of_any_size_is_certified() {
    let plain = underdetermined_spline(&mut Rng::with_seed(1));
    let count = plain.a.ncols();
    for decades in 1..=10 {
        let a = stacked(&plain.a, &(0.1f64.powi(decades) * DMatrix::identity(count, count)));
        let b = plain.b.clone().resize_vertically(a.nrows(), 0.0);
        Fit::new(a, b, plain.set.clone()).assert_solved();
    }
}

#[test]
fn units_and_dust_change_neither_the_status_nor_the_fitted_values() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let plain =
            [applied::spline, applied::flux, applied::transport][seed as usize % 3](rng, 40);
        let fitted = &plain.a * plain.assert_solved();
        for variant in [Variant::OtherUnits, Variant::Dust] {
            let x = plain.clone().varied(rng, variant).assert_solved();
            let gap = (&plain.a * x - &fitted).norm();
            assert!(gap <= 1e-9 * plain.b.norm(), "{seed}, {variant:?}: {gap:e}");
        }
    }
}

#[test]
fn weights_far_apart_leave_every_unknown_its_digits() {
    for weight in [1e-10, 1e-5, 1e5, 1e10] {
        let a = DMatrix::from_diagonal(&dvector![2.0, weight, 1.0]);
        let idle = Constraints::around(DVector::zeros(3));
        let idle = idle.between(-1.0, &dmatrix![1.0, weight, 1.0], INF);
        let x = Fit::new(a.clone(), dvector![6.0, 5.0, 1.0], idle.finish()).assert_solved();
        assert!((a * x - dvector![6.0, 5.0, 1.0]).amax() < 1e-12, "{weight:e}");
    }
}

#[test]
fn a_table_with_trusted_entries_is_balanced_in_a_few_steps() {
    let rng = &mut Rng::with_seed(1);
    let sums = table_sums(12, 9);
    let table = DVector::from_fn(sums.ncols(), |_, _| 10f64.powf(3.0 * rng.f64()));
    let weights = table.map(|entry| one_of(rng, [1.0, 1.0, 1e4]) / entry.sqrt());
    let old = table.map(|entry| entry * (0.8 + 0.4 * rng.f64()));
    let set = Constraints::around(table).pinned(&sums).bounded(0.0, INF).finish();
    let it = Fit::new(DMatrix::from_diagonal(&weights), old.component_mul(&weights), set);
    let fits = it.solve_alone(on_route(Route::Proximal));
    assert_eq!(it.judge(&fits, 0), Ok(()));
    assert!(fits.info[0].iterations <= 6, "{:?}", fits.info[0]);
}

#[test]
fn a_heavy_last_state_is_certified() {
    // A cart's place and speed after each of three steps, and then the three forces.
    let dynamics = dmatrix![
        1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -0.02, 0.0, 0.0;
        0.0, 1.0, 0.0, 0.0, 0.0, 0.0, -0.2, 0.0, 0.0;
        -1.0, -0.2, 1.0, 0.0, 0.0, 0.0, 0.0, -0.02, 0.0;
        0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 0.0, -0.2, 0.0;
        0.0, 0.0, -1.0, -0.2, 1.0, 0.0, 0.0, 0.0, -0.02;
        0.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0, 0.0, -0.2
    ];
    let limits = DVector::repeat(6, INF).resize_vertically(9, 1.0);
    for place in [0.01, 2.0] {
        for heavy in [1e2, 5e3, 1e6] {
            let at_rest = dvector![place, 0.0, place, 0.0, place, 0.0, 0.0, 0.0, 0.0];
            let set = Constraints::around(at_rest).pinned(&dynamics);
            let set = set.each_bounded(-&limits, limits.clone()).finish();
            let weights = dvector![1.0, 1.0, 1.0, 1.0, heavy, heavy, 0.05, 0.05, 0.05];
            Fit::new(DMatrix::from_diagonal(&weights), DVector::zeros(9), set).assert_solved();
        }
    }
}

/// A rod's temperatures, of which every third is seen, and the heat at each place, which has no data.
#[test]
fn dust_does_not_set_the_unit_of_an_unknown_with_small_entries() {
    const COUNT: usize = 90;
    let curvature = differences(COUNT + 2, 2).columns(1, COUNT) * (COUNT as f64).powi(2);
    let mut balance = curvature.insert_columns(COUNT, COUNT, 0.0);
    balance.columns_mut(COUNT, COUNT).fill_with_identity();
    let limits = DVector::repeat(COUNT, 0.5).resize_vertically(2 * COUNT, 25.0);
    let set = Constraints::around(DVector::zeros(2 * COUNT)).pinned(&balance);
    let seen = Vec::from_iter((0..COUNT).step_by(3));
    let samples = DMatrix::identity(COUNT, 2 * COUNT).select_rows(&seen);
    let b = grid(seen.len()).map(|t| (8.0 * t).sin());
    let plain = Fit::new(samples, b, set.each_bounded(-&limits, limits).finish());
    let fitted = &plain.a * plain.assert_solved();
    for seed in 0..10 {
        let rng = &mut Rng::with_seed(seed);
        let mut dusty = plain.clone();
        for mut row in dusty.set.g.row_iter_mut() {
            let dust = 1e-16 * rng.f64() * row.amax();
            row[rng.usize(..2 * COUNT)] += dust;
        }
        assert!((&plain.a * dusty.assert_solved() - &fitted).amax() < 1e-9, "{seed}");
    }
}

/// The distance of the fit that passes through the data in the rows `pinned`, whatever its status.
fn pinned_distance(a: &DMatrix<f64>, b: &DVector<f64>, pinned: &[usize]) -> f64 {
    let equalities = Vec::from_iter(0..pinned.len());
    let options = with(|it| it.equalities = &equalities);
    let fits = ctp_lsqlin(a, b, &a.select_rows(pinned), &b.select_rows(pinned), &options).unwrap();
    let residual = a * fits.x - b;
    assert!(residual.select_rows(pinned).amax() < 1e-5, "{:?}", fits.info);
    residual.norm()
}

/// The same by orthogonal factors alone: the least change to the free fit that passes through those
/// data, in an orthonormal basis of the columns.
fn pinned_distance_by_qr(a: &DMatrix<f64>, b: &DVector<f64>, pinned: &[usize]) -> f64 {
    let basis = a.clone().qr().q();
    let free_residual = b - &basis * basis.tr_mul(b);
    let triangle = basis.select_rows(pinned).transpose().qr().r();
    let change = triangle.tr_solve_upper_triangular(&free_residual.select_rows(pinned)).unwrap();
    free_residual.norm().hypot(change.norm())
}

#[test]
fn a_cubic_in_calendar_years_fits_as_well_as_in_centred_years() {
    let centred = 2.0 * grid(9).add_scalar(-0.5);
    let b = centred.map(|t| 3.0 - t + t.powi(3) + 0.04 * (7.0 * t).cos());
    let powers = |t: &DVector<f64>| DMatrix::from_fn(9, 4, |i, k| t[i].powi(k as i32));
    let years = (12.0 * &centred).add_scalar(2012.0);
    let ratio = pinned_distance(&powers(&years), &b, &[8])
        / pinned_distance_by_qr(&powers(&centred), &b, &[8]);
    assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
}

#[test]
fn wide_bells_pinned_at_both_ends_fit_as_well_as_by_orthogonal_factors() {
    let sites = grid(50);
    let b = sites.map(|t| (2.0 * t).sin() + 0.02 * (23.0 * t).cos());
    for count in [6, 7, 8] {
        let centres = (3.0 * grid(count)).add_scalar(-1.0);
        let a = DMatrix::from_fn(50, count, |i, j| (-0.55 * (sites[i] - centres[j]).powi(2)).exp());
        let ratio = pinned_distance(&a, &b, &[0, 49]) / pinned_distance_by_qr(&a, &b, &[0, 49]);
        assert!((ratio - 1.0).abs() < 1e-4, "{count}: {ratio}");
    }
}

#[test]
fn multipliers_that_were_not_asked_for_may_overflow() {
    let a = dmatrix![2.0, 1.0; 1.0, 3.0; 4.0, -1.0];
    let b = dvector![5.0, 4.0, 3.0];
    let solve = |unit: f64, options: Options| {
        ctp_lsqlin(&(unit * &a), &(unit * &b), &dmatrix![1.0, 3.0], &dvector![0.5], &options)
            .unwrap()
    };
    let huge = solve(1e165, with(|it| it.weights_only = true));
    assert_eq!(huge.info[0].status, Status::Optimal);
    assert!((huge.x - solve(1.0, Options::default()).x).amax() < 1e-14);
}
