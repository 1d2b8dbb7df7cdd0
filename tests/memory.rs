//! How much the solver takes from the heap, and that it survives being refused. Its large matrices
//! are mapped instead, and `tests/c/process.c` covers those.

#![allow(unsafe_code)]
// Elsewhere faer's products allocate in every call; `tests/memory_cap.rs` covers that.
#![cfg(target_arch = "x86_64")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{
    Error, Matrix, Method, Options, PreparedFit, Route, Set, Status, ctp_lsqlin, ctp_project,
    ptp_min_norm,
};
use fastrand::Rng;

#[derive(Clone, Copy, Default)]
struct Ledger {
    allocations: usize,
    live: isize,
    peak: isize,
    /// The allocation to refuse, from 1.
    refuse: usize,
}

const BLANK: Ledger = Ledger { allocations: 0, live: 0, peak: 0, refuse: 0 };
thread_local!(static LEDGER: Cell<Ledger> = const { Cell::new(BLANK) });

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged, or is refused with null.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let old = LEDGER.get();
        let live = old.live + layout.size() as isize;
        LEDGER.set(Ledger {
            allocations: old.allocations + 1,
            live,
            peak: old.peak.max(live),
            ..old
        });
        if old.allocations + 1 == old.refuse {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's guarantees are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LEDGER.set(Ledger { live: LEDGER.get().live - layout.size() as isize, ..LEDGER.get() });
        // SAFETY: the caller's guarantees are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The ledger of a second run, the first having reserved this thread's packing buffer.
fn account<R>(refuse: usize, run: impl Fn() -> R) -> (R, Ledger) {
    run();
    LEDGER.set(Ledger { refuse, ..Ledger::default() });
    (run(), LEDGER.take())
}

fn flat(n: usize, m: usize) -> (DMatrix<f64>, DVector<f64>) {
    let mut rng = Rng::with_seed(1);
    let a = DMatrix::from_fn(
        n,
        m,
        |i, _| if i == 0 { 1e-3 * (1.0 + rng.f64()) } else { rng.f64() - 0.5 },
    );
    (a, DVector::from_fn(n, |i, _| if i == 0 { -1.0 } else { rng.f64() - 0.5 }))
}

fn one_thread() -> Options<'static> {
    let mut options = Options::default();
    options.threads = Some(1);
    options
}

#[test]
fn small_problems_make_few_allocations_and_so_start_no_thread() {
    for (n, m) in [(3, 8), (10, 50), (96, 30)] {
        let (a, b) = flat(n, m);
        let (_, alone) = account(0, || ctp_project(&a, &b, &one_thread()));
        let (_, ledger) = account(0, || ctp_project(&a, &b, &Options::default()));
        assert!(ledger.allocations <= 24, "{} for {n} x {m}", ledger.allocations);
        assert_eq!((ledger.allocations, ledger.peak), (alone.allocations, alone.peak));
    }
}

#[test]
fn any_refused_allocation_is_an_error() {
    for (n, m, method) in
        [(5, 9, Method::TwoPhase), (100, 400, Method::Auto), (200, 180, Method::TwoPhase)]
    {
        let ((a, b), mut options) = (flat(n, m), one_thread());
        options.method = method;
        let run = || ctp_project(&a, &b, &options).map(|solution| solution.info.status);
        let (status, ledger) = account(0, run);
        assert_eq!(status, Ok(Status::Optimal));
        for refuse in 1..=ledger.allocations {
            assert_eq!(account(refuse, run).0, Err(Error::OutOfMemory), "allocation {refuse}");
        }
    }
}

#[test]
fn the_workspace_follows_the_smaller_side() {
    for (n, m) in [(20, 20000), (20000, 20), (150, 3000), (500, 500)] {
        let (a, b) = flat(n, m);
        let (_, cone) = account(0, || ctp_project(&a, &b, &one_thread()));
        let (_, hull) = account(0, || ptp_min_norm(&a, &one_thread()));
        let doubles = cone.peak.max(hull.peak) as usize / 8;
        assert!(doubles < 16 * (n.min(m).pow(2) + n + m), "{doubles} for {n} x {m}");
    }
}

#[test]
fn the_workspace_does_not_grow_with_the_targets() {
    let (a, b) = flat(30, 20);
    let set = Set::cone(&a, &one_thread()).unwrap();
    let beyond_outputs = |count: usize| {
        let targets = DMatrix::from_fn(30, count, |i, _| b[i]);
        let (_, ledger) = account(0, || set.project_many(&targets, &one_thread()));
        ledger.peak - ledger.live
    };
    assert_eq!(beyond_outputs(600), beyond_outputs(6000));
}

#[test]
fn a_sparse_matrix_is_not_made_dense() {
    let (n, m) = (50_000, 300);
    let (starts, rows) =
        (Vec::from_iter((0..=m).map(|j| 2 * j)), Vec::from_iter((0..2 * m).map(|k| k / 2 + k % 2)));
    let (values, b) = (vec![1.0; 2 * m], DVector::repeat(n, 1.0));
    let a = Matrix::sparse(n, &starts, &rows, &values).unwrap();
    let (solution, ledger) = account(0, || ctp_project(a, &b, &one_thread()).unwrap());
    assert_eq!(solution.info.status, Status::Optimal);
    assert!((ledger.peak as usize) < 8 * n * m / 20);
}

#[test]
fn a_small_prepared_polyhedron_allocates_only_its_results() {
    let (g, b) = flat(8, 2);
    let set = Set::polyhedron(&g, &DVector::repeat(8, 0.1), &one_thread()).unwrap();
    let (solution, ledger) = account(0, || set.project(b.rows(0, 2), &one_thread()).unwrap());
    assert_eq!((solution.info.status, solution.info.support > 0), (Status::Optimal, true));
    assert_eq!(ledger.allocations, 3);
}

#[test]
fn least_squares_survives_each_refusal() {
    let ((a, b), g, h) = (flat(40, 6), flat(9, 6).0, DVector::repeat(9, 0.01));
    for route in [Route::Engine, Route::General] {
        let mut options = one_thread();
        options.route = Some(route);
        let solve = || ctp_lsqlin(&a, &b, &g, &h, &options).map(|fits| fits.info[0].status);
        let (status, ledger) = account(0, solve);
        assert_eq!(status, Ok(Status::Optimal));
        assert!((1..=ledger.allocations).all(|k| account(k, solve).0 == Err(Error::OutOfMemory)));
    }
}

#[test]
fn a_batch_on_a_chain_survives_each_refusal() {
    let n = 12;
    let g = DMatrix::from_fn(n - 1, n, |i, j| f64::from(j == i) - f64::from(j == i + 1));
    let c = DMatrix::from_diagonal(&DVector::from_fn(n, |j, _| 1.0 + j as f64));
    let targets = flat(n, 3).0;
    let h = DVector::zeros(n - 1);
    let solve = || ctp_lsqlin(&c, &targets, &g, &h, &one_thread()).map(|fits| fits.info[2].route);
    let (route, ledger) = account(0, solve);
    assert_eq!(route, Ok("chain"));
    assert!((1..=ledger.allocations).all(|k| account(k, solve).0 == Err(Error::OutOfMemory)));
}

#[test]
fn a_prepared_fit_survives_each_refusal_and_then_solves() {
    let ((a, b), g, h) = (flat(40, 6), flat(9, 6).0, DVector::repeat(9, 0.01));
    let solve = || {
        let fit = PreparedFit::new(&a, &g, &h, &one_thread())?;
        let first = fit.solve(&b, &one_thread());
        first.or_else(|_| fit.solve(&b, &one_thread())).map(|fits| fits.x)
    };
    let (x, ledger) = account(0, solve);
    let outcomes = Vec::from_iter((1..=ledger.allocations).map(|k| account(k, solve).0));
    assert!(outcomes.iter().all(|it| *it == x || *it == Err(Error::OutOfMemory)));
    assert!(x.is_ok() && outcomes.contains(&x) && outcomes.contains(&Err(Error::OutOfMemory)));
}
