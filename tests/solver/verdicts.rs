//! Nothing unrelated may excuse a broken row, or make a set look empty.

use ctp::nalgebra::{DMatrix, DVector, dmatrix, dvector};
use ctp::{Options, Status, ctp_polyhedron, ctp_quadprog};
use fastrand::Rng;

use crate::support::constraints::{Constraints, INF};
use crate::support::fits::Fit;
use crate::support::polyhedra::{Expected, Polyhedron};
use crate::support::{Compressed, gaussian, gaussian_vector, normal, with};

/// A fit whose only answer is the point that `set` was built around.
fn with_known_answer(a: DMatrix<f64>, b: DVector<f64>, set: Constraints) -> Fit {
    let mut set = set.finish();
    set.expected = Expected::Point(set.b.clone());
    Fit { is_unique: true, ..Fit::new(a, b, set) }
}

#[test]
fn an_entry_of_rounding_does_not_set_an_unknowns_unit() {
    for dust in [0.0, 1e-17, -1e-33, 1e-200] {
        let answer = dvector![4.0, -3.0];
        let pair = Constraints::around(answer).pinned(&dmatrix![1.0, dust; 0.0, 2.0]);
        with_known_answer(dmatrix![3.0, 0.0], dvector![1.0], pair).assert_solved();
        let g = dmatrix![1.0, 0.0, dust; dust, 2.0, -1.0; 3.0, 1.0, 0.0];
        let triple = Constraints::around(dvector![2.0, -5.0, 1.0]).pinned(&g);
        with_known_answer(dmatrix![1.0, 0.0, 0.0], dvector![0.0], triple).assert_solved();
    }
}

#[test]
fn an_equality_holds_and_is_feasible_in_any_units() {
    for unit in [1e-14, 1e-7, 1e7, 1e14] {
        let held_by_a_bound = Constraints::around(dvector![0.0, 2.0])
            .pinned(&dmatrix![-2.0, 1.0])
            .each_bounded(dvector![0.0, -INF], dvector![INF, 5.0]);
        let in_a_corner = Constraints::around(dvector![1.0, 4.0])
            .pinned(&dmatrix![1.0, 2.0])
            .each_bounded(dvector![-INF, -INF], dvector![2.0, 4.0]);
        for set in [held_by_a_bound, in_a_corner] {
            let target = dvector![-3.0, 1.0];
            let mut it = with_known_answer(DMatrix::identity(2, 2), target, set);
            it.units.of_x[0] = unit;
            it.assert_solved();
        }
    }
}

#[test]
fn a_huge_unknown_does_not_excuse_a_row_that_it_is_not_in() {
    // The first two rows force x_2 to 1e9, and the last two miss each other by 1e-7.
    let g = dmatrix![
        -1.0, 0.0, 0.0, 0.0;
        1e9, -1.0, 0.0, 0.0;
        0.0, 0.0, 1.0, 1.0;
        0.0, 0.0, -1.0, -1.0
    ];
    let b = dvector![0.0, 0.0, 2.0, 1.0];
    for (gap, is_feasible) in [(0.0, true), (1e-7, false)] {
        let h = dvector![-1.0, 0.0, 1.0, -1.0 - gap];
        let solution = ctp_polyhedron(&g, &h, &b, &Options::default()).unwrap();
        assert_eq!(solution.info.status == Status::Optimal, is_feasible, "{solution:?}");
    }
}

#[test]
fn a_row_that_is_never_reached_does_not_fill_an_empty_set() {
    for unit in [1e-25, 1e-12, 1.0] {
        for far in [1.0, 1e20, 1e300, INF] {
            let g = dmatrix![1.0, 1.0; -1.0, -1.0; 1.0, -2.0];
            let h = dvector![2.0 * unit, -3.0 * unit, far];
            let it = Polyhedron::new(g, h, dvector![unit, 4.0 * unit], Expected::Empty);
            let solution = it.solve_as((&it.g).into(), Options::default());
            assert_eq!(it.judge(&solution), Ok(()), "{unit:e}, {far:e}");
        }
    }
}

#[test]
fn a_loose_tolerance_does_not_excuse_a_miss_by_the_size_of_another_entry() {
    let g = dmatrix![1.0, 1.0, 0.0; -1.0, -1.0, 0.0];
    let h = dvector![1.0, -1.5];
    let b = dvector![0.0, 0.0, 2e6];
    let status = |tolerance| {
        ctp_polyhedron(&g, &h, &b, &with(|it| it.tolerance = tolerance)).unwrap().info.status
    };
    assert_eq!(status(None), Status::Empty);
    assert_ne!(status(Some(1e-6)), Status::Optimal);
}

#[test]
fn events_in_unix_time_fit_only_a_window_that_is_long_enough() {
    const COUNT: usize = 2000;
    const SPACING: f64 = 2.0;
    const OPENING: f64 = 1.8e9;
    let rng = &mut Rng::with_seed(1);
    let g =
        Compressed::from_columns(COUNT - 1, COUNT, |j| vec![(j, 1.0), (j.wrapping_sub(1), -1.0)]);
    let h = DVector::repeat(COUNT - 1, -SPACING);
    let wishes = DVector::from_fn(COUNT, |j, _| OPENING + SPACING * j as f64 + 5.0 * normal(rng));
    let schedule = |spare: f64| {
        let opening = dmatrix![OPENING];
        let closing = dmatrix![OPENING + SPACING * (COUNT - 1) as f64 + spare];
        let mut options = Options::default();
        options.lower = Some(opening.as_view());
        options.upper = Some(closing.as_view());
        ctp_polyhedron(g.view(), &h, &wishes, &options).unwrap()
    };
    for spare in [-8.0, -60.0] {
        assert_eq!(schedule(spare).info.status, Status::Empty, "{spare}");
    }
    for spare in [0.0, 3.0] {
        let solution = schedule(spare);
        assert_eq!(solution.info.status, Status::Optimal, "{spare}");
        let gaps = solution.z.rows(1, COUNT - 1) - solution.z.rows(0, COUNT - 1);
        // A row's terms are two times and their floors.
        assert!(gaps.min() >= SPACING - 1e-13 * 2.1 * OPENING, "{spare}");
    }
}

/// The first two rows contradict each other, and the others all hold at the origin.
#[test]
fn a_proof_of_emptiness_has_no_multipliers_of_rounding() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut g = gaussian(rng, 60, 30);
        g.set_row(1, &-g.row(0));
        let h = DVector::from_fn(60, |i, _| if i < 2 { -1e-3 } else { rng.f64() });
        let factor = gaussian(rng, 40, 30);
        let f = 100.0 * gaussian_vector(rng, 30);
        let minima =
            ctp_quadprog(&factor.tr_mul(&factor), &f, &g, &h, &Options::default()).unwrap();
        assert_eq!(minima.info[0].status, Status::Empty);
        let least = 1e-14 * minima.multipliers.amax();
        assert!(minima.multipliers.iter().all(|&it| it == 0.0 || it > least), "seed {seed}");
    }
}
