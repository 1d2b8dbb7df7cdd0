//! Every family, at random sizes, by every way of calling. `make stress` runs the long version.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};

use ctp::nalgebra::DMatrix;
use ctp::{Matrix, Method, Options, Solution, Status};
use fastrand::Rng;

use crate::support::bounded::with_random_bounds;
use crate::support::families::FAMILIES;
use crate::support::polyhedra::POLYHEDRA;
use crate::support::{Compressed, normal, with};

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
                 solve: &dyn Fn(Matrix, Options) -> Solution| {
        let stale = DMatrix::from_fn(count, 1, |_, _| normal(rng).max(0.0));
        let options = with(|options| {
            options.method = if way.two_phase { Method::TwoPhase } else { Method::Auto };
            options.start = way.warm.then(|| stale.as_view());
        });
        if way.sparse {
            solve(Compressed::of(matrix).view(), options)
        } else {
            solve(matrix.into(), options)
        }
    };
    let Some((_, draw)) = FAMILIES.get(family) else {
        let it = POLYHEDRA[family - FAMILIES.len()].1(rng, n, m);
        let solution = solve(rng, &it.g, it.h.len(), &|g, options| it.solve_as(g, options));
        let verdict = it.judge(&solution);
        return (solution, verdict);
    };
    let case = draw(rng, n, m);
    let case = if way.bounded { with_random_bounds(rng, case) } else { case };
    let solution = solve(rng, &case.a, case.a.ncols(), &|a, options| case.solve_as(a, options));
    let verdict = case.judge(&solution);
    (solution, verdict)
}

fn stress(seeds: std::ops::Range<u64>) {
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
        let way = Way { two_phase, warm, sparse, bounded };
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
    stress(0..9_000);
}

#[test]
#[ignore = "takes minutes; run by `make stress`"]
fn long_run() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("FIRST_SEED", 0);
    stress(first..first + number("PROBLEMS", 300_000));
}
