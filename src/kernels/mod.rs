//! Arithmetic that knows nothing of cones: vector kernels for each instruction set.

mod columns;
mod cross;
mod double_double;
mod lanes;
mod octet;
mod scalar;
mod small_gram;
mod terms;
mod triangular;
mod vector;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use double_double::{DoubleDouble, DoubleDoubleVector};
pub(crate) use octet::{InStep, LANES, ONES, Octet, Octets, ZEROS, total};
pub(crate) use scalar::Scalar;
pub(crate) use vector::{Largest, largest_of};

/// The vector instructions in use: AVX-512, AVX2, NEON or none, chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isa(pulp::Arch);

impl Default for Isa {
    fn default() -> Self {
        Self(pulp::Arch::new())
    }
}

impl Isa {
    /// Runs plain loops compiled for these instructions. `work` must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.dispatch(work)
    }
}

/// Calls `kernel(simd, arguments...)`, compiled once for each instruction set. It gets the scalar
/// one if no vector fits in `length`.
macro_rules! dispatch {
    ($isa:expr, $length:expr, $kernel:ident($($argument:expr),*)) => {
        match $isa.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V4(simd) if $length >= 8 => dispatch!(@with simd, $kernel($($argument),*)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V3(simd) if $length >= 4 => dispatch!(@with simd, $kernel($($argument),*)),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon(simd) if $length >= 2 => {
                dispatch!(@with simd, $kernel($($argument),*))
            }
            _ => $kernel(pulp::Scalar::new(), $($argument),*),
        }
    };
    (@with $simd:ident, $kernel:ident($($argument:expr),*)) => {
        pulp::Simd::vectorize($simd, #[inline(always)] move || $kernel($simd, $($argument),*))
    };
}
use dispatch;
