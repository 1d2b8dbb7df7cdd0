//! The direct routes, through every function that can pose a problem for them.

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{
    Info, NonFinite, Options, Route, Set, Status, ctp_lsqlin, ctp_polyhedron, ctp_project,
    ptp_project,
};
use fastrand::Rng;

use crate::support::constraints::{Constraints, INF, differences};
use crate::support::families::power;
use crate::support::fits::Fit;
use crate::support::polyhedra::{Expected, Polyhedron};
use crate::support::programs::Program;
use crate::support::units::Units;
use crate::support::{
    Case, Compressed, gaussian, gaussian_vector, normal, on_route, one_of, route_name, simplest,
    with,
};

const SEEDS: u64 = 1500;

/// Only a problem with this number of unknowns is tried on the caller's own numbers.
const LEAST_AS_GIVEN: usize = 8;

/// Holds each answer of a `trial` to its verdict, and demands that nearly all come by the route of this
/// `name`. Rounding can leave a set without interior a little empty, and the route then gives way. The
/// short certificate has no floors, and leaves to the driver the chains with the widest weights whose
/// rows have been rounded.
fn for_seeds(name: &str, trial: impl Fn(&mut Rng, usize) -> (Info, Result<(), String>)) {
    let mut others = Vec::new();
    let mut left_to_driver = 0;
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let most = one_of(rng, [6, 20, 70]);
        let n = rng.usize(3..=most) + if name.starts_with("scaled") { 0 } else { LEAST_AS_GIVEN };
        let (info, verdict) = trial(rng, n);
        assert_eq!(verdict, Ok(()), "{name}, seed {seed}: {info:?}");
        if !info.route.ends_with(name) {
            others.push(seed);
        } else if info.route != name {
            left_to_driver += 1;
        }
    }
    assert!(left_to_driver <= SEEDS / 6, "{name}: {left_to_driver}");
    assert!(
        others.len() as u64 <= SEEDS / 50,
        "{name} gave way on {} seeds: {others:?}",
        others.len()
    );
}

/// The options that lead to a `route` on the caller's own numbers, and in the driver, each with its name.
fn both_forms(route: Route) -> [(Options<'static>, &'static str); 2] {
    let scaled = route_name(route);
    [(Options::default(), scaled.strip_prefix("scaled ").unwrap()), (on_route(route), scaled)]
}

fn for_sets(trial: impl Fn(&mut Rng, Polyhedron, Options) -> (Info, Result<(), String>)) {
    let families = [
        (Route::OneRow, simplest::one_row as fn(&mut Rng, usize) -> _),
        (Route::Chain, simplest::chain),
    ];
    for (route, family) in families {
        for (options, name) in both_forms(route) {
            for_seeds(name, |rng, n| {
                let set = family(rng, n);
                trial(rng, set, options)
            });
        }
    }
}

/// Equal, even, or so wide that the objective is not held as a distance.
fn diagonal(rng: &mut Rng, n: usize) -> DVector<f64> {
    let decades = one_of(rng, [0.0, 0.5, 3.0]);
    DVector::from_fn(n, |_, _| power(rng, -decades, decades))
}

fn any_units(rng: &mut Rng, set: &Polyhedron) -> Units {
    if rng.bool() { Units::unchanged(set) } else { Units::random(rng, set, 6.0) }
}

#[test]
fn projections() {
    for_sets(|rng, set, options| {
        let solution = match rng.bool() {
            true => set.solve_as((&set.g).into(), options),
            false => set.solve_as(Compressed::of(&set.g).view(), options),
        };
        (solution.info, set.judge(&solution))
    });
}

#[test]
fn weighted_fits() {
    for_sets(|rng, set, options| {
        let mut roots = diagonal(rng, set.b.len());
        roots[0] *= one_of(rng, [1.0, 1.0, -1.0]);
        let b = roots.component_mul(&set.b);
        let units = any_units(rng, &set);
        let fit = Fit { units, ..Fit::new(DMatrix::from_diagonal(&roots), b.clone(), set) };
        let fits = fit.solve(&DMatrix::from_columns(&[b]), rng.bool(), options);
        (fits.info[0], fit.judge(&fits, 0))
    });
}

#[test]
fn quadratic_programs() {
    for_sets(|rng, set, options| {
        let curvatures = diagonal(rng, set.b.len()).map(|root| root * root);
        let f = -curvatures.component_mul(&set.b);
        let units = any_units(rng, &set);
        let program =
            Program { units, ..Program::new(DMatrix::from_diagonal(&curvatures), f.clone(), set) };
        let minima = program.solve(&DMatrix::from_columns(&[f]), rng.bool(), options);
        (minima.info[0], program.judge(&minima, 0))
    });
}

#[test]
fn hulls_of_diagonal_matrices() {
    let trial = |rng: &mut Rng, n: usize, options: Options| {
        let a = DMatrix::from_diagonal(&diagonal(rng, n));
        let distance = one_of(rng, [1e-3, 1.0, 1.0, 1e6]);
        let b = &a * gaussian_vector(rng, n).map(|it| distance * it + 1.0 / n as f64);
        let cap = 1.0 / rng.usize(1..=n) as f64;
        let limits =
            one_of(rng, [None, Some([0.0, cap]), Some([-cap, INF]), Some([0.5 / n as f64, cap])]);
        let bounds = limits.map(|limits| limits.map(|bound| DMatrix::repeat(1, 1, bound)));
        let case = Case { bounds, ..Case::hull(a, b, None) };
        let solution = case.solve(options);
        (solution.info, case.judge(&solution))
    };
    for (options, name) in both_forms(Route::OneRow) {
        for_seeds(name, |rng, n| trial(rng, n, options));
    }
}

#[test]
fn cones_whose_polar_is_a_chain() {
    let trial = |rng: &mut Rng, n: usize, options: Options| {
        let mut a = differences(n, 1).transpose() * one_of(rng, [-1.0, 1.0]);
        a.column_iter_mut().for_each(|mut column| column *= power(rng, -1.0, 1.0));
        let free = (0..n - 1).filter(|_| rng.usize(..10) == 0).collect();
        let slope = normal(rng);
        let b = DVector::from_fn(n, |i, _| slope * i as f64 + normal(rng));
        let case = Case { free, ..Case::cone(a, b, None) };
        let solution = case.solve(options);
        (solution.info, case.judge(&solution))
    };
    for (options, name) in both_forms(Route::Chain) {
        for_seeds(name, |rng, n| trial(rng, n, options));
    }
}

#[test]
fn what_is_no_chain_or_has_no_point_goes_to_another_route() {
    let n = 40;
    let rng = &mut Rng::with_seed(1);
    let steps = differences(n, 1);
    let mut peak = steps.clone();
    peak.rows_mut(0, n / 2).neg_mut();
    let fork = DMatrix::from_fn(n - 1, n, |i, j| f64::from(j == i / 2) - f64::from(j == i + 1));
    let ring = DMatrix::from_fn(n, n, |i, j| f64::from(j == i) - f64::from(j == (i + 1) % n));
    let rows = |lower: f64, g: &DMatrix<f64>, upper: f64| {
        Constraints::around(DVector::zeros(n)).between(lower, g, upper)
    };
    let empty = |rows: Constraints| Polyhedron {
        expected: Expected::Empty,
        ..rows.bounded(0.0, 1.0).finish()
    };
    let sets = [
        rows(-INF, &peak, 0.0).finish(),
        rows(-INF, &fork, 0.0).finish(),
        rows(-INF, &ring, 0.0).finish(),
        rows(0.0, &steps, 0.1).finish(),
        empty(rows(0.1, &steps, INF)),
        empty(rows(50.0, &DMatrix::repeat(1, n, 1.0), INF)),
    ];
    for (number, set) in sets.into_iter().enumerate() {
        let set = Polyhedron { b: gaussian_vector(rng, n), ..set };
        let solution = set.solve_as((&set.g).into(), Options::default());
        assert_eq!(set.judge(&solution), Ok(()), "set {number}");
        let route = solution.info.route;
        assert!(!route.ends_with("one row") && !route.ends_with("chain"), "set {number}");
    }
}

fn identity(n: usize) -> Compressed {
    Compressed::from_columns(n, n, |j| vec![(j, 1.0)])
}

/// The projection on the unit simplex, by sorting.
fn by_sorting(y: &DVector<f64>) -> DVector<f64> {
    let mut sorted = y.as_slice().to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let mut sum = -1.0;
    let mut shift = f64::NEG_INFINITY;
    for (k, entry) in sorted.into_iter().enumerate() {
        sum += entry;
        shift = shift.max(sum / (k + 1) as f64);
    }
    y.map(|entry| (entry - shift).max(0.0))
}

#[test]
fn simplices_take_the_direct_route_alone_and_in_batches() {
    let rng = &mut Rng::with_seed(2);
    for spread in [1.0, 1e-5] {
        let y = spread * gaussian_vector(rng, 100_000);
        let solution = ptp_project(identity(y.len()).view(), &y, &Options::default()).unwrap();
        assert_eq!((solution.info.status, solution.info.route), (Status::Optimal, "one row"));
        assert!((solution.z - by_sorting(&y)).amax() <= 1e-13 * spread);
    }
    for n in [2, 3, 9, 30, 300] {
        let targets = gaussian(rng, n, 600);
        let points = identity(n);
        let simplex = Set::hull(points.view(), &Options::default()).unwrap();
        let all = simplex.project_many(&targets, &Options::default()).unwrap();
        for (k, info) in all.info.iter().enumerate() {
            assert_eq!((info.status, info.route), (Status::Optimal, "one row"));
            assert!((all.z.column(k) - by_sorting(&targets.column(k).into())).amax() <= 1e-14);
        }
    }
}

#[test]
fn a_long_chain_is_certified_however_long_its_pools() {
    let n = 100_000;
    let rng = &mut Rng::with_seed(3);
    let rows = Compressed::from_columns(n - 1, n, |j| vec![(j, 1.0), (j.wrapping_sub(1), -1.0)]);
    let columns = Compressed::from_columns(n, n - 1, |j| vec![(j, 1.0), (j + 1, -1.0)]);
    for slope in [3.0, 0.0, -3.0] {
        let y = DVector::from_fn(n, |i, _| slope * i as f64 / n as f64 + normal(rng));
        let fit =
            ctp_polyhedron(rows.view(), &DVector::zeros(n - 1), &y, &Options::default()).unwrap();
        let polar = ctp_project(columns.view(), &y, &Options::default()).unwrap();
        for info in [fit.info, polar.info] {
            assert_eq!((info.status, info.route), (Status::Optimal, "chain"), "slope {slope}");
        }
        let general = with(|it| it.route = Some(Route::General));
        let other = ctp_project(columns.view(), &y, &general).unwrap();
        assert!((&y - other.z - &fit.z).amax() < 1e-9 && (&y - polar.z - &fit.z).amax() < 1e-9);
    }
}

/// Weighted monotone regression, by the textbook's stack.
fn by_pooling(y: &DVector<f64>, weights: &DVector<f64>) -> DVector<f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (y, &weight) in y.iter().zip(weights) {
        let mut pool = (weight * y, weight, 1);
        while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
            pool = (last.0 + pool.0, last.1 + pool.1, last.2 + pool.2);
        }
        pools.push(pool);
    }
    let levels = pools.into_iter().flat_map(|(sum, weight, count)| vec![sum / weight; count]);
    DVector::from_iterator(y.len(), levels)
}

#[test]
fn long_weighted_chains_need_no_driver_on_any_kind_of_data() {
    let n = 20_000;
    let rng = &mut Rng::with_seed(4);
    let shapes: [fn(&mut Rng, f64) -> f64; 7] = [
        |rng, t| 3.0 * t - 1.5 + normal(rng),
        |rng, _| normal(rng),
        |_, t| 0.5 - t,
        |rng, t| f64::from(rng.f64() < t),
        |rng, t| (4.0 * t + normal(rng)).round(),
        |rng, t| 1.7e9 + 1e3 * t + normal(rng),
        |rng, t| (40.0 * t).exp() * (1.0 + 0.1 * normal(rng)),
    ];
    let mut order = Vec::from_iter(0..n - 1);
    for (number, shape) in shapes.into_iter().enumerate() {
        for decades in [0.0, 0.15, 2.0] {
            let y = DVector::from_fn(n, |i, _| shape(rng, i as f64 / n as f64));
            let roots = DVector::from_fn(n, |_, _| power(rng, -decades, decades));
            let scales = Vec::from_iter((1..n).map(|_| power(rng, -decades, decades)));
            let entry = |link: usize, sign: f64| Some((*order.get(link)?, sign * scales[link]));
            let column = |j: usize| [entry(j, 1.0), entry(j.wrapping_sub(1), -1.0)];
            let g =
                Compressed::from_columns(n - 1, n, |j| column(j).into_iter().flatten().collect());
            let c = Compressed::from_columns(n, n, |j| vec![(j, roots[j])]);
            let d = roots.component_mul(&y);
            let fits =
                ctp_lsqlin(c.view(), &d, g.view(), &DVector::zeros(n - 1), &Options::default())
                    .unwrap();
            let Info { status, route, .. } = fits.info[0];
            assert_eq!((status, route), (Status::Optimal, "chain"), "shape {number}, {decades}");
            let expected = by_pooling(&y, &roots.component_mul(&roots));
            let is_right =
                |j: usize| (fits.x[j] - expected[j]).abs() <= 1e-12 * (1.0 + expected[j].abs());
            assert!((0..n).all(is_right), "shape {number}, {decades}");
        }
        rng.shuffle(&mut order);
    }
}

#[test]
fn a_point_of_the_set_is_returned_exactly() {
    let n = 1000;
    let rng = &mut Rng::with_seed(5);
    let stairs = DVector::from_fn(n, |i, _| 0.1 * (i / 7) as f64);
    let rows = Compressed::of(&-differences(n, 1));
    let fit =
        ctp_polyhedron(rows.view(), &DVector::zeros(n - 1), &stairs, &Options::default()).unwrap();
    assert_eq!((fit.z, fit.info.distance, fit.info.route), (stairs, 0.0, "chain"));
    let generators = -differences(n, 1).transpose();
    let inside = &generators * DVector::from_fn(n - 1, |_, _| rng.f64());
    let cone = ctp_project(&generators, &inside, &Options::default()).unwrap();
    assert_eq!((cone.z, cone.info.distance, cone.info.route), (inside, 0.0, "chain"));
    for count in LEAST_AS_GIVEN..50 {
        let shares = DVector::from_fn(count, |_, _| rng.f64());
        let inside = &shares / shares.sum();
        let solution = ptp_project(identity(count).view(), &inside, &Options::default()).unwrap();
        assert_eq!((solution.z, solution.info.distance), (inside, 0.0));
    }
}

/// The targets are ordinary, too large and too small for the caller's own units, and unusable.
#[test]
fn a_batch_leaves_to_the_driver_only_the_targets_that_need_it() {
    let n = 30;
    let y = gaussian_vector(&mut Rng::with_seed(6), n);
    let expected = by_pooling(&y, &DVector::repeat(n, 1.0));
    let sizes = [1.0, 1e150, 2.0, 1e-150, f64::NAN, 3.0];
    let targets = DMatrix::from_fn(n, sizes.len(), |i, k| sizes[k] * y[i]);
    let options = with(|it| it.nonfinite = NonFinite::Skip);
    let g = -differences(n, 1);
    let h = DVector::zeros(n - 1);
    let nearest =
        Set::polyhedron(&g, &h, &options).unwrap().project_many(&targets, &options).unwrap();
    let fits = ctp_lsqlin(identity(n).view(), &targets, &g, &h, &options).unwrap();
    for (x, infos) in [(nearest.z, nearest.info), (fits.x, fits.info)] {
        let routes = Vec::from_iter(infos.iter().map(|info| info.route));
        assert_eq!(routes, ["chain", "scaled chain", "chain", "scaled chain", "none", "chain"]);
        for (k, size) in sizes.into_iter().enumerate().filter(|it| !it.1.is_nan()) {
            assert_eq!(infos[k].status, Status::Optimal);
            assert!((x.column(k) / size - &expected).amax() <= 1e-14, "target {k}");
        }
        assert!(infos[4].status == Status::Skipped && x[(0, 4)].is_nan());
    }
}

/// The generators are axes, and one more.
#[test]
fn cones_whose_polar_is_a_box_with_one_row() {
    let trial = |rng: &mut Rng, n: usize, options: Options| {
        let mut a = DMatrix::zeros(n, n + 1);
        (0..n).for_each(|j| a[(j, j)] = one_of(rng, [-1.0, 0.0, 1.0]) * power(rng, -1.0, 1.0));
        a.set_column(n, &gaussian_vector(rng, n));
        let case = Case::cone(a, gaussian_vector(rng, n), None);
        let solution = case.solve(options);
        (solution.info, case.judge(&solution))
    };
    for (options, name) in both_forms(Route::OneRow) {
        for_seeds(name, |rng, n| trial(rng, n, options));
    }
}

/// Short targets with the same limits are solved eight at a time. Each is judged as a problem of its own.
#[test]
fn batches_under_one_row() {
    const COUNT: usize = 37;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let most = one_of(rng, [6, 70]);
        let n = rng.usize(3..=most);
        let set = simplest::one_row(rng, n);
        let centres = DMatrix::from_fn(n, COUNT, |j, k| set.b[j] * k as f64 / 9.0 + normal(rng));
        let roots = DMatrix::from_diagonal(&diagonal(rng, n));
        let options = Options::default();
        let with_sides = set.options(options);
        let prepared = Set::polyhedron(&set.g, &set.h, &with_sides).unwrap();
        let nearest = prepared.project_many(&centres, &with_sides).unwrap();
        let fit = |k: usize| Fit::new(roots.clone(), &roots * centres.column(k), set.clone());
        let fits = fit(0).solve(&(&roots * &centres), false, options);
        let slopes = -&roots * &roots * &centres;
        let program =
            |k: usize| Program::new(&roots * &roots, slopes.column(k).into(), set.clone());
        let minima = program(0).solve(&slopes, false, options);
        for k in 0..COUNT {
            let own = Polyhedron { b: centres.column(k).into(), ..set.clone() };
            let mut solution = own.solve_as((&own.g).into(), options);
            solution.z = nearest.z.column(k).into();
            solution.weights = nearest.weights.column(k).into();
            solution.info = nearest.info[k];
            let verdicts =
                [own.judge(&solution), fit(k).judge(&fits, k), program(k).judge(&minima, k)];
            assert_eq!(verdicts, [Ok(()), Ok(()), Ok(())], "seed {seed}, target {k}");
        }
    }
}
