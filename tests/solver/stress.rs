//! Every family, at random sizes, by every way of calling. `make stress` runs the long version.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};

use ctp::nalgebra::DMatrix;
use ctp::{Matrix, Method, Options, Set, Solution, Status};
use fastrand::Rng;

use crate::support::bounded::with_random_bounds;
use crate::support::families::FAMILIES;
use crate::support::forms::{Form, copies_for, pick, solve_in_form, targets_around};
use crate::support::polyhedra::POLYHEDRA;
use crate::support::{Case, Compressed, normal, oracle, with};

/// Mostly small, but one in a hundred is large enough for the blocked kernels and the guesses.
fn shape(rng: &mut Rng) -> (usize, usize) {
    let (n, m) = match rng.usize(..100) {
        0 => (260, 700),
        1..15 => (70, 200),
        15..60 => (20, 50),
        _ => (6, 10),
    };
    (rng.usize(1..=n), rng.usize(1..=m))
}

/// How one problem is passed to the solver.
#[derive(Debug)]
struct Way {
    two_phase: bool,
    warm: bool,
    sparse: bool,
    bounded: bool,
    form: Form,
}

/// Draws and solves the problem of one family, and judges the result.
fn trial(
    rng: &mut Rng,
    family: usize,
    (n, m): (usize, usize),
    way: &Way,
) -> (Solution, Result<(), String>) {
    let solve = |rng: &mut Rng,
                 matrix: &DMatrix<f64>,
                 count: usize,
                 solve: &dyn Fn(&mut Rng, Matrix, Options) -> Solution| {
        let stale = DMatrix::from_fn(count, 1, |_, _| normal(rng).max(0.0));
        let options = with(|options| {
            options.method = if way.two_phase { Method::TwoPhase } else { Method::Auto };
            options.start = way.warm.then(|| stale.as_view());
        });
        if way.sparse {
            solve(rng, Compressed::of(matrix).view(), options)
        } else {
            solve(rng, matrix.into(), options)
        }
    };
    let Some((_, draw)) = FAMILIES.get(family) else {
        let it = POLYHEDRA[family - FAMILIES.len()].1(rng, n, m);
        let solution = solve(rng, &it.g, it.h.len(), &|rng, g, options| {
            if way.form == Form::Copies {
                return it.solve_copies(options);
            }
            let single = it.solve_as(g, options);
            if way.form == Form::Single {
                return single;
            }
            let mut options = options;
            options.equalities = &it.equalities;
            let (set, (targets, place)) =
                (Set::polyhedron(g, &it.h, &options).unwrap(), targets_around(rng, &it.b));
            pick(&set.project_many(&targets, &options).unwrap(), place, single)
        });
        let verdict = it.judge(&solution);
        return (solution, verdict);
    };
    let case = draw(rng, n, m);
    let case = if way.bounded { with_random_bounds(rng, case) } else { case };
    let solution = solve(rng, &case.a, case.a.ncols(), &|rng, a, options| {
        solve_in_form(rng, &case, a, options, way.form)
    });
    let slack = if way.form == Form::Copies { copies_for(case.a.shape()) as f64 } else { 1.0 };
    // Bounds can make heavy rows contradict each other, and thousands of those may not be certified.
    let contradicts = way.form == Form::Tall && way.bounded && case.scrutiny.is_some();
    let verdict = match solution.info.status {
        Status::NotCertified if contradicts => oracle::feasible(&case, &solution),
        _ => Case { slack: slack.sqrt(), ..case }.judge(&solution),
    };
    (solution, verdict)
}

fn stress(seeds: impl IntoIterator<Item = u64>, all_as_copies: bool) {
    let polyhedra = POLYHEDRA.iter().map(|(name, _)| format!("polyhedron_{name}"));
    let names = Vec::from_iter(FAMILIES.iter().map(|(name, _)| name.to_string()).chain(polyhedra));
    let wanted = std::env::var("FAMILY").unwrap_or_default();
    let (mut count, mut failures, mut uncertified) = (0, Vec::new(), BTreeMap::new());
    // Of every bit of every result, to show that a refactoring changes nothing.
    let mut digest = DefaultHasher::new();
    for seed in seeds {
        let (rng, family) = (&mut Rng::with_seed(seed), seed as usize % names.len());
        if !names[family].contains(&wanted) {
            continue;
        }
        let (name, size) = (&names[family], shape(rng));
        let [two_phase, warm, sparse, bounded] =
            [3, 5, 5, 6].map(|one_in| rng.usize(..one_in) == 0);
        let form = match rng.usize(..30) {
            _ if all_as_copies && size.1 <= 50 => Form::Copies,
            0..6 => Form::Batch,
            6..9 => Form::Pages,
            9 if size.1 <= 50 => Form::Tall,
            10 if size.1 <= 50 && copies_for(size) * size.1 <= 1000 => Form::Copies,
            _ => Form::Single,
        };
        let way = Way { two_phase, warm, sparse, bounded, form };
        let (solution, verdict) = trial(rng, family, size, &way);
        count += 1;
        digest.write(format!("{solution:?}").as_bytes());
        if solution.info.status == Status::NotCertified {
            *uncertified.entry(name).or_insert(0) += 1;
        }
        failures.extend(
            verdict.err().map(|fault| format!("{name}, seed {seed}, {size:?}, {way:?}: {fault}")),
        );
    }
    let (rejected, digest) = (failures.len(), digest.finish());
    println!(
        "{count} problems, {rejected} rejected, not certified: {uncertified:?}, digest {digest:016x}"
    );
    assert!(count > 0 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn quick_slice() {
    stress(0..9_000, false);
}

/// Long sums of like terms; then damped steps that converge slowly, or follow a ray, or meet heavy rows.
#[test]
fn rare_cases() {
    stress([52_332, 64_065], false);
    stress([1665, 13_515, 23_365, 275, 799, 231, 682, 830], true);
}

#[test]
#[ignore = "takes minutes; run by `make stress`"]
fn long_run() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("FIRST_SEED", 0);
    stress(first..first + number("PROBLEMS", 300_000), std::env::var_os("COPIES").is_some());
}
