//! Limits, cancellation, progress, threads and repeatability.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use ctp::{Options, Progress, Set, Solutions, Status};
use fastrand::Rng;

use crate::support::{Case, both_methods, cancelling_at, gaussian, oracle, planted, with};

/// A cone and a hull for each guess.
fn cases() -> Vec<Case> {
    let shapes = [(300, 260, false), (300, 260, true), (130, 700, false), (130, 700, true)];
    shapes.map(|(n, m, hull)| planted::pancake(&mut Rng::with_seed(6), n, m, hull)).into()
}

#[test]
fn the_iteration_limit_returns_a_feasible_point() {
    for (case, mut options) in
        cases().iter().flat_map(|case| both_methods().map(|options| (case, options)))
    {
        let mut distance = f64::INFINITY;
        for limit in [0, 1, 10, 100] {
            options.max_iterations = Some(limit);
            let solution = case.solve(options);
            assert_eq!(
                (solution.info.status, solution.info.iterations),
                (Status::IterationLimit, limit)
            );
            assert_eq!(oracle::feasible(case, &solution), Ok(()));
            assert!(solution.info.violation > 1e-9 && solution.info.distance <= distance);
            distance = solution.info.distance;
        }
    }
}

#[test]
fn cancelling_at_any_time_returns_a_feasible_point() {
    for (case, options) in
        cases().iter().flat_map(|case| both_methods().map(|options| (case, options)))
    {
        let solve = |stop_at: usize| {
            let calls = Cell::new(0);
            let callback = cancelling_at(stop_at, &calls);
            let mut options = options;
            options.progress = Some(&callback);
            (case.solve(options), calls.get())
        };
        let (watched, total) = solve(0);
        assert_eq!(watched, case.solve(options), "watching changes nothing");
        for stop_at in (1..total).step_by(total / 12) {
            let (solution, calls) = solve(stop_at);
            assert_eq!(calls, stop_at);
            assert_eq!(oracle::feasible(case, &solution), Ok(()));
            if solution.info.status != Status::Interrupted {
                assert_eq!(case.judge(&solution), Ok(()));
            }
        }
        assert_eq!(solve(1).0.info.status, Status::Interrupted);
    }
}

#[test]
fn progress_ends_at_the_answer() {
    let (case, seen) =
        (planted::pancake(&mut Rng::with_seed(7), 20, 60, false), RefCell::new(Vec::new()));
    let callback = |progress: &Progress| {
        seen.borrow_mut().push(*progress);
        ControlFlow::Continue(())
    };
    let mut options = both_methods()[1];
    options.progress = Some(&callback);
    let (info, seen) = (case.assert_solved(options).info, seen.take());
    assert!(seen.is_sorted_by_key(|progress| progress.phase));
    let last = seen.last().unwrap();
    assert_eq!((seen[0].phase, last.phase, last.iterations), (1, 2, info.iterations));
    assert!((last.distance - info.distance).abs() < 1e-12 && last.violation < 1e-13);
}

#[test]
fn cancelling_a_batch_stops_every_thread() {
    let rng = &mut Rng::with_seed(8);
    let (a, b) = (gaussian(rng, 60, 50), gaussian(rng, 60, 4000));
    let caller = std::thread::current().id();
    let callback = |_: &Progress| {
        assert_eq!(std::thread::current().id(), caller);
        ControlFlow::Break(())
    };
    let mut options = with(|options| options.threads = Some(2));
    options.progress = Some(&callback);
    for hull in [false, true] {
        let set = if hull { Set::hull } else { Set::cone }(&a, &Options::default()).unwrap();
        let Solutions { z, weights, info, .. } = set.project_many(&b, &options).unwrap();
        assert!(info.iter().any(|info| info.status == Status::Interrupted));
        for (k, &info) in info.iter().enumerate().step_by(37) {
            let case = Case { hull, ..Case::cone(a.clone(), b.column(k).into(), None) };
            let mut solution = case.solve(with(|options| options.max_iterations = Some(0)));
            (solution.z, solution.weights, solution.info) =
                (z.column(k).into(), weights.column(k).into(), info);
            assert_eq!(oracle::feasible(&case, &solution), Ok(()));
        }
    }
}

#[test]
fn a_loose_tolerance_stops_sooner_and_an_impossible_one_is_not_certified() {
    let case = planted::pancake(&mut Rng::with_seed(9), 40, 400, false);
    let solve = |tolerance| case.solve(with(|options| options.tolerance = tolerance)).info;
    let (loose, exact) = (solve(Some(1e-2)), solve(None));
    assert!(
        loose.status == Status::Optimal
            && loose.violation <= 1e-2
            && loose.iterations < exact.iterations
    );
    assert_eq!(solve(Some(1e-30)).status, Status::NotCertified);
}

#[test]
fn the_bits_depend_neither_on_threads_nor_on_other_callers() {
    let rng = &mut Rng::with_seed(10);
    for case in [planted::pancake(rng, 900, 700, false), planted::pancake(rng, 260, 2400, true)] {
        let solve = |threads| case.solve(with(|options| options.threads = Some(threads)));
        let alone = case.assert_solved(with(|options| options.threads = Some(1)));
        std::thread::scope(|scope| {
            let callers = [1, 2, 2, 5].map(|threads| scope.spawn(move || solve(threads)));
            callers.into_iter().for_each(|caller| assert!(caller.join().unwrap() == alone));
        });
    }
}
