//! Every family, at random sizes, by every way of calling. `make stress` runs the long version.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};

use ctp::nalgebra::DMatrix;
use ctp::{Method, Status};
use fastrand::Rng;

use crate::support::families::FAMILIES;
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

fn stress(seeds: std::ops::Range<u64>) {
    let (mut failures, mut uncertified) = (Vec::new(), BTreeMap::new());
    // Of every bit of every result, to show that a refactoring changes nothing.
    let mut digest = DefaultHasher::new();
    for seed in seeds.clone() {
        let mut rng = Rng::with_seed(seed);
        let (name, family) = FAMILIES[seed as usize % FAMILIES.len()];
        if std::env::var("FAMILY").is_ok_and(|wanted| !wanted.split(',').any(|it| it == name)) {
            continue;
        }
        let (n, m) = shape(&mut rng);
        let case = family(&mut rng, n, m);
        let stale = DMatrix::from_fn(case.a.ncols(), 1, |_, _| normal(&mut rng).max(0.0));
        let (two_phase, warm, sparse) =
            (rng.usize(..3) == 0, rng.usize(..5) == 0, rng.usize(..5) == 0);
        let options = with(|options| {
            options.method = if two_phase { Method::TwoPhase } else { Method::Auto };
            options.start = warm.then(|| stale.as_view());
        });
        let solution = match sparse {
            true => case.solve_as(Compressed::of(&case.a).view(), options),
            false => case.solve(options),
        };
        digest.write(format!("{solution:?}").as_bytes());
        if solution.info.status == Status::NotCertified {
            *uncertified.entry(name).or_insert(0) += 1;
        }
        if let Err(fault) = case.judge(&solution) {
            let how = format!("two-phase {two_phase}, warm {warm}, sparse {sparse}");
            failures.push(format!("{name}, seed {seed}, {n} x {m}, {how}: {fault}"));
        }
    }
    println!(
        "{} problems, {} rejected, not certified: {uncertified:?}, digest {:016x}",
        seeds.count(),
        failures.len(),
        digest.finish()
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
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
