//! The buffer that faer's products reserve in each thread.

use std::cell::Cell;
use std::fs;
use std::sync::OnceLock;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::{Error, memory};

/// What faer assumes at least.
const LEAST_CACHE: usize = 2 << 20;
/// Assumed where the system has no such list.
const LARGE_CACHE: usize = 64 << 20;
/// Room for the small allocations that finding the size of the caches makes.
const SLACK: usize = 1 << 20;

/// A bound on the buffer, which faer sizes as two last-level caches. `usize::MAX` if there is not
/// even the memory to find out.
pub(crate) fn bytes() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    if BYTES.get().is_none() && !memory::available(SLACK) {
        return usize::MAX;
    }
    *BYTES.get_or_init(|| 2 * listed_cache().unwrap_or(LARGE_CACHE).max(LEAST_CACHE) + SLACK)
}

/// The last-level caches of all processors, as Linux lists them, and at least four second-level
/// ones. faer reads the same files; a virtual machine's `cpuid` tells of its whole host instead.
fn listed_cache() -> Option<usize> {
    let (mut processors, mut share, mut second) = (0, 0, 0);
    for entry in fs::read_dir("/sys/devices/system/cpu").ok()?.flatten() {
        let read = |index: usize, name: &str| {
            fs::read_to_string(entry.path().join(format!("cache/index{index}/{name}"))).ok()
        };
        // In the form "32768K", and "0-7,64-71".
        let cache = |index: usize| {
            let kilobytes: usize =
                read(index, "size")?.trim().trim_end_matches('K').parse().ok()?;
            let count = |run: &str| {
                let (first, last) = run.split_once('-').unwrap_or((run, run));
                Some(last.parse::<usize>().ok()?.checked_sub(first.parse().ok()?)? + 1)
            };
            let sharers: Option<usize> =
                read(index, "shared_cpu_list")?.trim().split(',').map(count).sum();
            Some((kilobytes << 10, sharers?))
        };
        processors += usize::from(cache(0).is_some());
        second = second.max(cache(2).map_or(0, |(bytes, _)| bytes));
        share = share.max(cache(3).map_or(0, |(bytes, sharers)| bytes.div_ceil(sharers)));
    }
    Some((processors * share).max(4 * second))
}

/// Has faer reserve this thread's packing buffer now, if there is room. faer aborts if it tries
/// and there is none, so this comes before any other call to it.
pub(crate) fn prepare_thread() -> Result<(), Error> {
    thread_local!(static PREPARED: Cell<bool> = const { Cell::new(false) });
    if !PREPARED.get() {
        if !memory::available(bytes()) {
            return Err(Error::OutOfMemory);
        }
        // Large enough to miss faer's unpacked kernels for tiny matrices.
        const SIDE: usize = 24;
        let (factor, mut product) = ([0.0; SIDE * SIDE], [0.0; SIDE * SIDE]);
        let factor = MatRef::from_column_major_slice(&factor, SIDE, SIDE);
        let product = MatMut::from_column_major_slice_mut(&mut product, SIDE, SIDE);
        matmul(product, Accum::Replace, factor, factor, 1.0, Par::Seq);
        PREPARED.set(true);
    }
    Ok(())
}
