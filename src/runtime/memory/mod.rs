//! Allocation that reports failure instead of aborting the host process.

mod buffer;
mod system;

// These start a process, which an emulator of another processor cannot.
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
mod tests;

pub(crate) use buffer::Buffer;

use std::sync::OnceLock;

use crate::Error;
use crate::kernels::Isa;

/// Makes room for `length` entries in all.
#[inline(always)]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, length: usize) -> Result<(), Error> {
    if length <= vector.capacity() { Ok(()) } else { grow(vector, length) }
}

fn grow<T>(vector: &mut Vec<T>, length: usize) -> Result<(), Error> {
    system::afford(length.saturating_mul(size_of::<T>()))?;
    vector.try_reserve(length.saturating_sub(vector.len())).map_err(|_| Error::OutOfMemory)
}

/// [`Vec::resize`] that can fail.
#[inline(always)]
pub(crate) fn resize<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) -> Result<(), Error> {
    if length != vector.len() {
        reserve(vector, length)?;
        vector.resize(length, value);
    }
    Ok(())
}

/// `vec![value; length]` that can fail.
pub(crate) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    resize(&mut vector, length, value)?;
    Ok(vector)
}

/// [`Vec::push`] that can fail.
#[inline(always)]
pub(crate) fn push<T>(vector: &mut Vec<T>, value: T) -> Result<(), Error> {
    reserve(vector, vector.len() + 1)?;
    vector.push(value);
    Ok(())
}

/// Replaces the contents of `vector`, reusing its storage.
pub(crate) fn assign<T>(
    vector: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = T>,
) -> Result<(), Error> {
    vector.clear();
    reserve(vector, items.len())?;
    vector.extend(items);
    Ok(())
}

/// [`assign`] for `values` that take some arithmetic, which is compiled for the `isa`. It vectorises
/// if they come from slices in step.
#[inline(always)]
pub(crate) fn compute(
    isa: Isa,
    vector: &mut Vec<f64>,
    values: impl ExactSizeIterator<Item = f64>,
) -> Result<(), Error> {
    resize(vector, values.len(), 0.0)?;
    isa.fill(vector, values);
    Ok(())
}

/// [`Iterator::collect`] that can fail.
pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    assign(&mut vector, items)?;
    Ok(vector)
}

/// [`OnceLock::get_or_init`] that can fail. Threads that come at once each do the work.
pub(crate) fn once<T, E>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

/// Whether `bytes` could be allocated now. Asked before calling code that aborts on failure.
pub(crate) fn available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes).is_ok();
    // The optimiser may assume that an allocation nobody sees succeeds.
    std::hint::black_box(&probe);
    granted
}

/// Lets the heap keep this number of `bytes` for the next call, where first touching them takes as long
/// as the work on them. The GNU allocator keeps twice the largest block that it has seen freed, up to
/// a limit, and returns the rest to the system.
pub(crate) fn keep_heap(bytes: usize) {
    const LEAST_BLOCK: usize = 128 << 10;
    const LARGEST_BLOCK: usize = 31 << 20;
    if cfg!(all(target_os = "linux", target_env = "gnu")) && bytes / 2 > LEAST_BLOCK {
        available(LARGEST_BLOCK.min(bytes / 2));
    }
}
