//! The buffer that faer's products reserve in each thread.

use std::cell::Cell;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::{Error, memory};

/// A bound on the packing buffer, twice the last-level cache, that faer reserves in each thread.
#[allow(unsafe_code)]
pub(crate) fn bytes() -> usize {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: sysconf takes no pointers and is thread-safe.
    let cache = unsafe { libc::sysconf(libc::_SC_LEVEL3_CACHE_SIZE) };
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let cache = 0;
    2 * usize::try_from(cache).unwrap_or(0).max(32 << 20) + (2 << 20)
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
