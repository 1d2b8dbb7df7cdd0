//! Arithmetic on eight numbers at once, as one vector or several, for eight problems in step.

use std::array::from_fn;

use pulp::Simd;

use super::{DoubleDouble, Isa, dispatch};

pub(crate) const LANES: usize = 8;
pub(crate) type Octet = [f64; LANES];
pub(crate) const ZEROS: Octet = [0.0; LANES];
pub(crate) const ONES: Octet = [1.0; LANES];

#[inline(always)]
pub(crate) fn total(octet: Octet) -> f64 {
    let half: [f64; 4] = from_fn(|k| octet[k] + octet[k + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

impl DoubleDouble {
    /// The sum of eight such numbers.
    #[inline(always)]
    pub fn of_lanes((heads, tails): (Octet, Octet)) -> Self {
        heads.into_iter().fold(Self::from(total(tails)), Self::plus)
    }
}

/// A computation on octets, compiled for each instruction set. `run` must be `#[inline(always)]`.
pub(crate) trait InStep {
    fn run<S: Simd>(self, octets: Octets<S>);
}

impl Isa {
    pub fn in_step(self, work: impl InStep) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, work: impl InStep) {
            work.run(Octets(simd));
        }
        dispatch!(self, LANES, run(work));
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Octets<S>(S);

/// Defines a method of [`Octets`] by what it does to one vector of each argument.
macro_rules! lanewise {
    ($(#[$doc:meta])* $name:ident($($argument:ident),*) = |$simd:ident| $body:expr) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, $($argument: Octet),*) -> Octet {
            let $simd = self.0;
            let mut result = [0.0; LANES];
            for (k, slot) in S::as_mut_simd_f64s(&mut result).0.iter_mut().enumerate() {
                $(let $argument = S::as_simd_f64s(&$argument).0[k];)*
                *slot = $body;
            }
            result
        }
    };
}

impl<S: Simd> Octets<S> {
    /// Octet number `k` of the `entries`, with zeros past their end.
    #[inline(always)]
    pub fn load(self, entries: &[f64], k: usize) -> Octet {
        if let Some(&octet) = entries.as_chunks().0.get(k) {
            return octet;
        }
        let mut result = [0.0; LANES];
        for (part, slot) in S::as_mut_simd_f64s(&mut result).0.iter_mut().enumerate() {
            let first = entries.len().min(LANES * k + S::F64_LANES * part);
            *slot = self.0.partial_load_f64s(&entries[first..]);
        }
        result
    }

    /// [`DoubleDouble::plus`] in each lane.
    #[inline(always)]
    pub fn two_sum(self, (heads, tails): (Octet, Octet), terms: Octet) -> (Octet, Octet) {
        let sums = self.plus(heads, terms);
        let taken = self.minus(sums, heads);
        let of_heads = self.minus(heads, self.minus(sums, taken));
        (sums, self.plus(tails, self.plus(of_heads, self.minus(terms, taken))))
    }

    lanewise!(plus(a, b) = |simd| simd.add_f64s(a, b));
    lanewise!(minus(a, b) = |simd| simd.sub_f64s(a, b));
    lanewise!(times(a, b) = |simd| simd.mul_f64s(a, b));
    lanewise!(over(a, b) = |simd| simd.div_f64s(a, b));
    lanewise!(max(a, b) = |simd| simd.max_f64s(a, b));
    lanewise!(min(a, b) = |simd| simd.min_f64s(a, b));
    lanewise!(abs(a) = |simd| simd.abs_f64s(a));
    lanewise!(sqrt(a) = |simd| simd.sqrt_f64s(a));
    lanewise!(
        /// `sum + a b`
        more(sum, a, b) = |simd| simd.mul_add_e_f64s(a, b, sum)
    );
    lanewise!(
        /// `sum - a b`
        less(sum, a, b) = |simd| simd.mul_add_e_f64s(simd.neg_f64s(a), b, sum)
    );
    lanewise!(
        /// `then` where a > b, and `otherwise` elsewhere, bit for bit.
        if_above(a, b, then, otherwise) = |simd| simd.select_f64s(simd.greater_than_f64s(a, b), then, otherwise)
    );
    lanewise!(
        /// The bits of either.
        or(a, b) = |simd| simd.or_f64s(a, b)
    );
}
