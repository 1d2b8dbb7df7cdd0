//! The accuracy contract, with both methods.

use approx::assert_relative_eq;
use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Options, Status, ptp_min_norm};
use fastrand::Rng;

use crate::support::families::{self, FAMILIES};
use crate::support::planted::{self, Face};
use crate::support::reference::{enumerate_faces, lawson_hanson};
use crate::support::{Case, both_methods, gaussian, gaussian_vector};

/// From a few pivots among all columns, through rounds of candidates, to both guesses and threads.
pub const SHAPES: [(usize, usize); 7] =
    [(1, 3), (3, 8), (30, 12), (12, 400), (420, 260), (130, 600), (200, 210)];

#[test]
fn every_family_at_every_size() {
    for (name, family) in FAMILIES {
        for (n, m) in SHAPES {
            let case = family(&mut Rng::with_seed((n * m) as u64), n, m);
            for options in both_methods() {
                assert_eq!(
                    case.judge(&case.solve(options)),
                    Ok(()),
                    "{name}, {n} x {m}, {:?}",
                    options.method
                );
            }
        }
    }
}

#[test]
fn tiny_problems_match_the_enumeration_of_faces() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (n, m) = (rng.usize(1..=4), rng.usize(1..=7));
        let random = Case {
            hull: rng.bool(),
            ..Case::cone(gaussian(rng, n, m), gaussian_vector(rng, n), None)
        };
        let mut case = if seed % 2 == 0 { random } else { families::ties(rng, n, m) };
        case.free = (0..m).filter(|_| rng.usize(..8) == 0).collect();
        case.answer = Some(enumerate_faces(&case));
        for options in both_methods() {
            assert_eq!(case.judge(&case.solve(options)), Ok(()), "seed {seed}");
        }
    }
}

#[test]
fn ill_conditioned_distances_match_lawson_and_hanson() {
    use families::{cancelling, exponentials, hilbert, ill_conditioned, vandermonde};
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (n, m) = (rng.usize(2..40), rng.usize(2..40));
        let case = [ill_conditioned, vandermonde, hilbert, exponentials, cancelling]
            [seed as usize % 5](rng, n, m);
        let u = lawson_hanson(&case.a, &case.b);
        let rounding = 1e-14 * (case.b.norm() + (case.a.abs() * &u).norm());
        let bound = (&case.b - &case.a * u).norm() + rounding;
        for options in both_methods() {
            let distance = case.assert_solved(options).info.distance;
            assert!(distance <= bound, "seed {seed}: {distance:e} > {bound:e}");
        }
    }
}

#[test]
fn a_target_in_the_polar_cone_orthogonal_to_most_generators() {
    let face = Face { support: 0, idle: 120, condition: 1.0, distance: 1.0 };
    let case = planted::cone(&mut Rng::with_seed(4), 260, 200, face);
    for options in both_methods() {
        assert!(case.assert_solved(options).z.norm() < 1e-13);
    }
}

#[test]
fn the_laplacian_has_its_closed_form_and_spans_the_space() {
    let n = 201;
    let laplacian = DMatrix::from_fn(n, n, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    // y = L \ 1
    let y = DVector::from_fn(n, |i, _| ((i + 1) * (n - i)) as f64 / 2.0);
    let nearest = ptp_min_norm(&laplacian, &Options::default()).unwrap();
    assert_eq!(nearest.info.status, Status::Optimal);
    assert!((&nearest.z - &y / y.norm_squared()).norm() < 1e-11 * nearest.z.norm());
    let mut generators = laplacian.insert_column(0, 0.0);
    generators.set_column(0, &-nearest.z);
    for seed in 0..3 {
        let b = gaussian_vector(&mut Rng::with_seed(seed), n);
        let case = Case::cone(generators.clone(), b.clone(), Some(b));
        both_methods().into_iter().for_each(|options| _ = case.assert_solved(options));
    }
}

#[test]
fn a_hull_far_along_an_axis_is_resolved_to_its_own_size() {
    for height in [1e8, 1e30, 1e200] {
        let a = DMatrix::from_column_slice(2, 2, &[-1.0, height, 3.0, height]);
        let solution = Case::hull(a, DVector::zeros(2), None).assert_solved(Options::default());
        if height < 1e9 {
            assert_relative_eq!(solution.weights[0], 0.75, epsilon = 1e-14);
        }
    }
}

#[test]
fn bounds_that_sum_to_one_but_for_rounding_are_met() {
    let rng = &mut Rng::with_seed(12);
    for m in (100..3000).step_by(100) {
        let shares = DMatrix::from_fn(m, 1, |_, _| rng.f64());
        let (shares, a) = (&shares / shares.sum(), gaussian(rng, 3, m));
        let [mut floored, mut capped] = [Options::default(); 2];
        (floored.lower, capped.upper) = (Some(shares.as_view()), Some(shares.as_view()));
        for options in [floored, capped] {
            let solution = ptp_min_norm(&a, &options).unwrap();
            assert_eq!(solution.info.status, Status::Optimal, "{m}");
            assert!((solution.weights - &shares).amax() < 1e-14, "{m}");
        }
    }
}

#[test]
fn a_target_inside_comes_back_exactly() {
    for (seed, hull) in (0..40).map(|seed| (seed, seed % 2 == 0)) {
        let rng = &mut Rng::with_seed(seed);
        let mut a = gaussian(rng, 4, 12);
        a.row_mut(3).fill(0.0);
        let b = a.column_mean();
        let solution =
            Case { hull, ..Case::cone(a, b.clone(), None) }.assert_solved(Options::default());
        assert_eq!((solution.z, solution.info.distance), (b, 0.0));
    }
}

#[test]
fn the_ends_of_the_range_of_doubles() {
    for (hull, unit) in
        [false, true].into_iter().flat_map(|hull| [(hull, 1e-308), (hull, 1e-300), (hull, 5e307)])
    {
        let a = DMatrix::from_column_slice(2, 2, &[3.0, 1.0, 3.0, -3.0]);
        let b = DVector::from_column_slice(if hull { &[-3.0, 0.0] } else { &[1.0, 2.0] });
        let expected = if hull { [3.0, 0.0] } else { [1.5, 0.5] };
        for options in both_methods() {
            let solution = Case { hull, ..Case::cone(&a * unit, &b * unit, None) }.solve(options);
            assert_eq!(solution.info.status, Status::Optimal, "{hull} {unit:e}");
            assert_relative_eq!((solution.z / unit).as_slice(), &expected[..], epsilon = 1e-13);
        }
    }
}

#[test]
fn a_point_that_overflows_is_not_certified() {
    let case = Case::cone(
        DMatrix::from_column_slice(2, 1, &[4.0, 2.0]),
        DVector::repeat(2, 1.7e308),
        None,
    );
    assert_eq!(case.solve(Options::default()).info.status, Status::NotCertified);
}

#[test]
fn weights_that_no_double_can_hold_are_flagged() {
    for (a, b) in [(1e-170, 1e170), (1e170, 1e-170)] {
        let case = Case::cone(DMatrix::repeat(1, 1, a), DVector::repeat(1, b), None);
        let solution = case.solve(Options::default());
        assert_eq!(solution.info.status, Status::WeightsOutOfRange);
        assert_relative_eq!(solution.z[0] / b, 1.0, epsilon = 1e-15);
    }
}

#[test]
fn weights_that_cancel_beyond_double_precision_are_not_certified() {
    let a = DMatrix::from_column_slice(2, 2, &[1.0, 0.0, -1.0, 1e-11]);
    let case = Case::cone(a, DVector::from_column_slice(&[0.0, 1.0]), None);
    for options in both_methods() {
        let info = case.solve(options).info;
        assert_eq!(info.status, Status::NotCertified);
        assert!(info.distance < 1e-4);
    }
}

/// Large enough for the blocked QR factorization, and for the guess that takes all columns.
#[test]
fn large_ill_conditioned_cones_reach_a_target_inside() {
    let rng = &mut Rng::with_seed(14);
    let blur = |width: f64| {
        DMatrix::from_fn(300, 300, |i, j| (-0.5 * (i.abs_diff(j) as f64 / width).powi(2)).exp())
    };
    let mut graded = |condition| {
        planted::cone(rng, 400, 200, Face { support: 200, idle: 0, condition, distance: 0.0 }).a
    };
    for a in [graded(1e8), graded(1e12), blur(2.0), blur(5.0)] {
        let b = &a * DVector::from_fn(a.ncols(), |j, _| 1.5 + (j as f64 / 20.0).sin());
        let case = Case::cone(a, b.clone(), Some(b));
        let solution = case.assert_solved(Options::default());
        assert!((&case.a * solution.weights - &case.b).norm() < 1e-13 * case.size());
    }
}
