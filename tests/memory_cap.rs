//! A heap that fills up during a solve gives an error, never an abort. `make test-platforms` runs
//! this on the processors where faer's products allocate in each call.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Error, Options, Status, ctp_project};
use fastrand::Rng;

// The bytes that this thread may still take.
thread_local!(static SPARE: Cell<usize> = const { Cell::new(usize::MAX) });

struct Capped;

// SAFETY: what is not refused with null is the system allocator's own block.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(left) = SPARE.get().checked_sub(layout.size()) else {
            return std::ptr::null_mut();
        };
        SPARE.set(left);
        // SAFETY: the layout is the caller's, who vouches for it.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        SPARE.set(SPARE.get().saturating_add(layout.size()));
        // SAFETY: `alloc` took this block from the system, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static HEAP: Capped = Capped;

/// Solves in a new thread with `spare` bytes, after `rehearsals` solves there with no cap.
fn solved_with(spare: usize, rehearsals: usize, (n, m): (usize, usize)) -> bool {
    let mut rng = Rng::with_seed(1);
    let a = DMatrix::from_fn(n, m, |_, _| rng.f64() - 0.5);
    let b = DVector::from_fn(n, |_, _| rng.f64() - 0.5);
    let thread = std::thread::spawn(move || {
        let mut options = Options::default();
        options.threads = Some(1);
        let solve = || ctp_project(&a, &b, &options).map(|solution| solution.info.status);
        (0..rehearsals).for_each(|_| assert_eq!(solve(), Ok(Status::Optimal)));
        SPARE.set(spare);
        let outcome = solve();
        SPARE.set(usize::MAX);
        outcome
    });
    let outcome = thread.join().unwrap();
    assert!(matches!(outcome, Ok(Status::Optimal) | Err(Error::OutOfMemory)), "{outcome:?}");
    outcome.is_ok()
}

#[test]
fn every_cap_gives_an_answer_or_an_error() {
    for shape in [(200, 150), (100, 300)] {
        for rehearsals in [0, 1] {
            let caps = std::iter::successors(Some(1usize << 14), |cap| cap.checked_add(cap / 6));
            let enough = caps.enumerate().find(|&(_, cap)| solved_with(cap, rehearsals, shape));
            assert!(enough.is_some_and(|(refusals, _)| refusals > 0), "{shape:?}: {enough:?}");
        }
    }
}
