//! Quadratic programs: their verdicts, batches, routes and errors.

use ctp::nalgebra::{DMatrix, DVector, dmatrix, dvector};
use ctp::{Error, Minima, NonFinite, Options, Route, Status};
use ctp::{ctp_lsqlin, ctp_polyhedron, ctp_project, ctp_quadprog};
use fastrand::Rng;

use crate::support::constraints::{Constraints, INF};
use crate::support::programs::{self, Program};
use crate::support::{Compressed, assert_route, gaussian, gaussian_vector, on_route, with};

fn without_rows(hessian: &DMatrix<f64>, f: &DMatrix<f64>, options: Options) -> Minima {
    let g = DMatrix::zeros(0, hessian.ncols());
    ctp_quadprog(hessian, f, &g, &DVector::zeros(0), &options).unwrap()
}

#[test]
fn a_small_program_has_the_results_that_were_worked_by_hand() {
    // The least x^2 + xy + y^2 - 7x + 2y with x + y <= 2 and y >= 0.
    let hessian = dmatrix![2.0, 1.0; 1.0, 2.0];
    let lower = dmatrix![-INF; 0.0];
    for mut options in [Options::default(), on_route(Route::Proximal)] {
        options.lower = Some(lower.as_view());
        let f = dvector![-7.0, 2.0];
        let it = ctp_quadprog(&hessian, &f, &dmatrix![1.0, 1.0], &dvector![2.0], &options).unwrap();
        assert_eq!(it.info[0].status, Status::Optimal);
        assert_route(&options, &it.info[0]);
        assert!((it.x[0] - 2.0).abs() < 1e-14 && it.x[1] == 0.0);
        assert!((it.objective[0] + 10.0).abs() < 1e-13 && (it.multipliers[0] - 3.0).abs() < 1e-13);
        assert!(it.bound_multipliers[0] == 0.0 && (it.bound_multipliers[1] + 7.0).abs() < 1e-13);
    }
}

#[test]
fn the_part_of_f_outside_the_range_of_h_counts() {
    // The objective is (x + y)^2 / 2 + x - y, which falls without end along (-1, 1).
    let hessian = DMatrix::repeat(2, 2, 1.0);
    let f = dvector![1.0, -1.0];
    let around = || Constraints::around(DVector::zeros(2));
    let open = Program::new(hessian.clone(), f.clone(), around().finish());
    let open = Program { verdict: Status::Unbounded, ..open };
    assert_eq!(open.judge(&open.solve_alone(Options::default()), 0), Ok(()));
    let closed =
        Program::new(hessian, f, around().between(-INF, &dmatrix![0.0, 1.0], 5.0).finish());
    let minima = closed.solve_alone(Options::default());
    assert_eq!(closed.judge(&minima, 0), Ok(()));
    assert!((minima.x - dvector![-6.0, 5.0]).amax() < 1e-12);
}

#[test]
fn far_bounds_do_not_excuse_rows_that_contradict() {
    // x + y <= 1 and x + y >= 1.001
    let g = dmatrix![1.0, 1.0; -1.0, -1.0];
    let h = dvector![1.0, -1.001];
    for far in [1e9, 1e14, 1e20] {
        let [lower, upper] = [-far, far].map(|bound| DMatrix::repeat(2, 1, bound));
        let mut options = Options::default();
        options.lower = Some(lower.as_view());
        options.upper = Some(upper.as_view());
        let it = ctp_quadprog(&DMatrix::zeros(2, 2), &dvector![1.0, 1.0], &g, &h, &options);
        assert_eq!(it.unwrap().info[0].status, Status::Empty, "{far:e}");
    }
}

#[test]
fn a_far_minimum_does_not_excuse_rows_that_contradict() {
    // x - y <= 0 and x - y >= gap, while the objective draws x and y out together.
    let g = dmatrix![1.0, -1.0; -1.0, 1.0];
    for (ridge, gap) in [(1e-6, 1e-8), (1e-9, 1e-5), (1e-12, 0.01), (0.0, 1e-6)] {
        let hessian = dmatrix![1.0 + ridge, -1.0; -1.0, 1.0 + ridge];
        let f = dvector![-1.0, -1.0];
        let it = ctp_quadprog(&hessian, &f, &g, &dvector![0.0, -gap], &Options::default());
        assert_eq!(it.unwrap().info[0].status, Status::Empty, "{ridge:e}");
    }
}

#[test]
fn the_bound_of_an_idle_unknown_makes_no_other_drift() {
    // Every point with x + y = 1 and y <= 0 is optimal, and z is in neither the objective nor the row.
    for far in [1.0, 1e6, 1e12, 1e18] {
        let [lower, upper] = [dmatrix![-INF; -INF; far], dmatrix![INF; 0.0; 2.0 * far]];
        let mut options = Options::default();
        options.lower = Some(lower.as_view());
        options.upper = Some(upper.as_view());
        let f = dvector![-1.0, -1.0, 0.0];
        let g = dmatrix![1.0, 1.0, 0.0];
        let it = ctp_quadprog(&DMatrix::zeros(3, 3), &f, &g, &dvector![1.0], &options).unwrap();
        assert_eq!((it.info[0].status, it.x[2]), (Status::Optimal, far));
        assert!(it.x[0] < 100.0 && (it.x[0] + it.x[1] - 1.0).abs() < 1e-13, "{far:e}: {}", it.x);
    }
}

#[test]
fn the_rows_tell_a_negative_curvature_in_a_tiny_unit_from_rounding() {
    let status = |curvature: f64, unit: f64| {
        let hessian = dmatrix![curvature * unit * unit, 0.0; 0.0, 1.0];
        let g = dmatrix![-0.8 * unit, 0.9; 0.2 * unit, 0.4];
        let f = dvector![0.4 * unit, -1.0];
        let it = ctp_quadprog(&hessian, &f, &g, &dvector![0.3, 0.8], &Options::default());
        it.unwrap().info[0].status
    };
    for unit in [1.0, 1e-9, 1e-15, 1e-18] {
        assert_eq!(status(-1e-3, unit), Status::NotConvex, "{unit:e}");
    }
    assert_eq!(status(-1e-17, 1.0), Status::Optimal);
}

#[test]
fn rows_that_force_unknowns_to_their_bounds_get_multipliers() {
    // x(0) <= 0 and x(k + 1) <= 30 x(k) hold all but the last of x >= 0 at 0.
    const COUNT: usize = 6;
    let entry = |i: usize, j: usize| f64::from(i == j) - 30.0 * f64::from(i == j + 1);
    let chain = DMatrix::from_fn(COUNT - 1, COUNT, entry);
    let answer = DVector::from_fn(COUNT, |j, _| f64::from(j == COUNT - 1));
    let set = Constraints::around(answer.clone()).between(-INF, &chain, 0.0).bounded(0.0, INF);
    let hessian = DMatrix::identity(COUNT, COUNT).add_scalar(1.0);
    let it = Program::new(hessian, DVector::repeat(COUNT, -2.0), set.finish());
    let minima = it.solve_alone(on_route(Route::Proximal));
    assert_eq!(it.judge(&minima, 0), Ok(()));
    assert_route(&on_route(Route::Proximal), &minima.info[0]);
    assert!((&minima.x - answer).amax() < 1e-14 && minima.x.rows(0, COUNT - 1).amax() == 0.0);
}

#[test]
fn an_unsymmetric_hessian_acts_as_its_symmetric_part() {
    let f = dmatrix![-4.0; -5.0];
    for hessian in [dmatrix![2.0, 2.0; 0.0, 2.0], dmatrix![2.0, -7.0; 9.0, 2.0]] {
        let stored = Compressed::of(&hessian);
        let no_rows = DMatrix::zeros(0, 2);
        let sparse = ctp_quadprog(stored.view(), &f, &no_rows, &dvector![], &Options::default());
        for minima in [without_rows(&hessian, &f, Options::default()), sparse.unwrap()] {
            assert_eq!(minima.info[0].status, Status::Optimal);
            assert!((minima.x - dvector![1.0, 2.0]).amax() < 1e-14);
        }
    }
}

#[test]
fn convexity_is_judged_in_the_units_of_the_diagonal() {
    let bounds = [dmatrix![-1.0], dmatrix![1.0]];
    let mut options = Options::default();
    [options.lower, options.upper] = bounds.each_ref().map(|bound| Some(bound.as_view()));
    // The origin meets the optimality conditions of each, and so proves nothing.
    for (hessian, status) in [
        (dmatrix![1.0, 0.0; 0.0, -1e-12], Status::NotConvex),
        (dmatrix![0.0, 1.0; 1.0, 0.0], Status::NotConvex),
        (dmatrix![1e12, 1.000_001; 1.000_001, 1e-12], Status::NotConvex),
        (dmatrix![1e12, 1.0; 1.0, 1e-12], Status::Optimal),
        (dmatrix![1.0, 1.0 + f64::EPSILON; 1.0 + f64::EPSILON, 1.0], Status::Optimal),
    ] {
        let minima = without_rows(&hessian, &DMatrix::zeros(2, 1), options);
        assert_eq!(minima.info[0].status, status, "{hessian}");
        assert!(minima.x.iter().all(|x| x.is_nan() == (status == Status::NotConvex)));
    }
}

#[test]
fn each_column_has_its_own_sides_and_verdict() {
    // The least x^2 / 2 + f'(x, y) with x + y <= side, and both at least 0.
    let hessian = dmatrix![1.0, 0.0; 0.0, 0.0];
    let f = dmatrix![-3.0, -3.0, -3.0, f64::NAN, -3.0; -1.0, -1.0, -1.0, 0.0, 1.0];
    let sides = dmatrix![5.0, INF, -1.0, 5.0, 1.0];
    let zero = dmatrix![0.0];
    let mut options = with(|it| it.nonfinite = NonFinite::Skip);
    options.row_upper = Some(sides.as_view());
    options.lower = Some(zero.as_view());
    let all = ctp_quadprog(&hessian, &f, &dmatrix![1.0, 1.0], &dvector![0.0], &options).unwrap();
    let statuses = Vec::from_iter(all.info.iter().map(|it| it.status));
    use Status::{Empty, Optimal, Skipped, Unbounded};
    assert_eq!(statuses, [Optimal, Unbounded, Empty, Skipped, Optimal]);
    assert!((all.x.select_columns(&[0, 4]) - dmatrix![2.0, 1.0; 3.0, 0.0]).amax() < 1e-13);
    assert!(all.direction[(0, 1)].abs() < 1e-12 * all.direction[(1, 1)]);
    assert!(all.multipliers[2] > 0.0 && all.x.columns(2, 2).iter().all(|x| x.is_nan()));
}

#[test]
fn a_gram_matrix_gives_the_weights_of_its_cone() {
    let rng = &mut Rng::with_seed(1);
    let a = gaussian(rng, 60, 12);
    let targets = gaussian(rng, 60, 40);
    let zero = dmatrix![0.0];
    let options = with(|it| it.lower = Some(zero.as_view()));
    let all = without_rows(&a.tr_mul(&a), &-a.tr_mul(&targets), options);
    for (k, b) in targets.column_iter().enumerate() {
        let cone = ctp_project(&a, &b.into_owned(), &Options::default()).unwrap();
        assert_eq!(all.info[k].status, Status::Optimal);
        assert!((all.x.column(k) - cone.weights).amax() < 1e-12, "{k}");
    }
}

#[test]
fn the_normal_equations_of_a_fit_give_its_answer_and_multipliers() {
    let rng = &mut Rng::with_seed(2);
    let a = gaussian(rng, 50, 20);
    let b = 5.0 * gaussian_vector(rng, 50);
    let g = gaussian(rng, 30, 20);
    let h = DVector::repeat(30, 0.2);
    let options = with(|it| it.equalities = &[0, 7]);
    let fits = ctp_lsqlin(&a, &b, &g, &h, &options).unwrap();
    let minima = ctp_quadprog(&a.tr_mul(&a), &-a.tr_mul(&b), &g, &h, &options).unwrap();
    assert_eq!([fits.info[0].status, minima.info[0].status], [Status::Optimal; 2]);
    assert!((fits.x - minima.x).amax() < 1e-11);
    assert!((fits.multipliers - minima.multipliers).amax() < 1e-9);
}

#[test]
fn a_diagonal_hessian_takes_the_route_of_its_projection() {
    let rng = &mut Rng::with_seed(3);
    let roots = DVector::from_fn(40, |_, _| 0.5 + 3.0 * rng.f64());
    let g = gaussian(rng, 60, 40);
    let h = DVector::repeat(60, 1.0);
    let b = 3.0 * gaussian_vector(rng, 40);
    let projection = ctp_polyhedron(&g, &h, &b, &Options::default()).unwrap();
    let root = DMatrix::from_diagonal(&roots);
    let minima =
        ctp_quadprog(&(&root * &root), &-(&root * b), &(g * &root), &h, &Options::default());
    let Minima { x, info, .. } = minima.unwrap();
    assert_eq!((info[0].status, info[0].route), (Status::Optimal, projection.info.route));
    assert!((root * x - projection.z).amax() < 1e-12);
}

/// The dual of a classifier with a Gaussian kernel, with a balance that holds, is loose or is absent.
#[test]
fn a_full_hessian_with_bounds_and_few_rows_takes_one_step() {
    const COUNT: usize = 150;
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let labels = DVector::from_fn(COUNT, |_, _| if rng.bool() { 1.0 } else { -1.0 });
        let points = gaussian(rng, 6, COUNT) + DVector::repeat(6, 0.5) * labels.transpose();
        let hessian = DMatrix::from_fn(COUNT, COUNT, |i, j| {
            let square = (points.column(i) - points.column(j)).norm_squared();
            labels[i] * labels[j] * f64::exp(-square / 6.0)
        });
        let row = DMatrix::from_row_slice(1, COUNT, labels.as_slice());
        for slack in [0.0, 1.0, INF] {
            let set = Constraints::around(DVector::zeros(COUNT)).between(-slack, &row, slack);
            let f = DVector::repeat(COUNT, -1.0);
            let program = Program::new(hessian.clone(), f, set.bounded(0.0, 1.0).finish());
            let minima = program.solve_alone(Options::default());
            assert_eq!(program.judge(&minima, 0), Ok(()), "{seed}, {slack}");
            assert_eq!((minima.info[0].status, minima.info[0].iterations), (Status::Optimal, 1));
        }
    }
}

#[test]
fn the_proximal_route_reaches_every_verdict() {
    let rng = &mut Rng::with_seed(4);
    let options = on_route(Route::Proximal);
    use programs::{any_rank, definite, infeasible, linear, unbounded};
    for (k, draw) in [definite, any_rank, linear, infeasible, unbounded].into_iter().enumerate() {
        let it = draw(rng, 20, 30);
        let minima = it.solve_alone(options);
        assert_eq!(it.judge(&minima, 0), Ok(()), "{k}");
        assert_route(&options, &minima.info[0]);
    }
}

/// A string over an obstacle. In full storage, H would take 20 GB.
#[test]
fn a_sparse_hessian_stays_sparse() {
    const COUNT: usize = 50_000;
    let hessian = Compressed::from_columns(COUNT, COUNT, |j| {
        vec![(j.wrapping_sub(1), -1.0), (j, 2.01), (j + 1, -1.0)]
    });
    let x = DVector::from_fn(COUNT, |j, _| (j as f64 / 300.0).sin().max(0.0));
    let f = DVector::from_fn(COUNT, |j, _| {
        let curvature: f64 = hessian.column(j).map(|(i, entry)| entry * x[i]).sum();
        f64::from(x[j] == 0.0) - curvature
    });
    let mean = DMatrix::repeat(1, COUNT, 1.0 / COUNT as f64);
    let zero = dmatrix![0.0];
    let options = with(|it| it.lower = Some(zero.as_view()));
    let minima = ctp_quadprog(hessian.view(), &f, &mean, &dvector![1.0], &options).unwrap();
    assert_eq!(minima.info[0].status, Status::Optimal);
    assert!((minima.x - x).amax() < 1e-9);
}

#[test]
fn empty_sizes_are_valid() {
    for (n, m, count) in [(0, 0, 1), (0, 2, 1), (2, 0, 1), (2, 2, 0)] {
        let f = DMatrix::repeat(n, count, 1.0);
        let g = DMatrix::repeat(m, n, 1.0);
        let h = DVector::repeat(m, 1.0);
        let all = ctp_quadprog(&DMatrix::identity(n, n), &f, &g, &h, &Options::default()).unwrap();
        assert!(all.info.len() == count && all.info.iter().all(|it| it.status == Status::Optimal));
        assert!((all.x + f).iter().all(|error| error.abs() < 1e-15));
    }
}

#[test]
fn bad_input_is_named() {
    let good = dmatrix![2.0, 1.0; 1.0, 2.0];
    let bad = dmatrix![2.0, 1.0; f64::NAN, 2.0];
    let wide = DMatrix::zeros(2, 3);
    let long = DMatrix::zeros(3, 1);
    let error = |hessian: &DMatrix<f64>, f: &DMatrix<f64>, g: &DMatrix<f64>, options: Options| {
        ctp_quadprog(hessian, f, g, &dvector![1.0, 1.0], &options).unwrap_err()
    };
    let plain = Options::default();
    assert_eq!(error(&wide, &good, &wide, plain), Error::HessianShape { rows: 2, columns: 3 });
    assert_eq!(error(&bad, &good, &good, plain), Error::NonFiniteMatrix { row: 1, column: 0 });
    assert_eq!(error(&good, &bad, &good, plain), Error::NonFiniteTarget { row: 1, column: 0 });
    assert_eq!(error(&good, &good, &bad, plain), Error::NonFiniteConstraint { row: 1, column: 0 });
    assert_eq!(error(&good, &long, &good, plain), Error::TargetLength { expected: 2, found: 3 });
    assert_eq!(
        error(&good, &good, &wide, plain),
        Error::ConstraintColumns { expected: 2, found: 3 }
    );
    for (options, expected) in [
        (with(|it| it.start = Some(long.as_view())), Error::StartSize),
        (with(|it| it.lower = Some(long.as_view())), Error::BoundsSize),
        (with(|it| it.equalities = &[2]), Error::Equality { row: 2 }),
        (with(|it| it.free_columns = &[0]), Error::MisplacedOption),
        (with(|it| it.tolerance = Some(2.0)), Error::Tolerance),
    ] {
        assert_eq!(error(&good, &good, &good, options), expected);
    }
}
