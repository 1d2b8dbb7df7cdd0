//! Vector kernels, each written once for every instruction set.

use pulp::Simd;

use super::lanes::{CHAIN, is_ragged, last, set_last, stretches, uncovered, whole};
use super::{DoubleDouble, Isa, dispatch};

impl Isa {
    pub fn dot(self, x: &[f64], y: &[f64]) -> f64 {
        dispatch!(self, y.len(), dot(x, y))
    }

    /// The Euclidean norm of a vector whose squares stay in range.
    #[inline]
    pub fn norm(self, x: &[f64]) -> f64 {
        if x.len() <= CHAIN { self.dot(x, x) } else { self.long_square(x, None) }.sqrt()
    }

    /// |x - y|^2
    pub fn square_distance(self, x: &[f64], y: &[f64]) -> f64 {
        self.long_square(y, Some(x))
    }

    fn long_square(self, x: &[f64], shift: Option<&[f64]>) -> f64 {
        dispatch!(self, x.len(), long_square(x, shift))
    }

    /// The largest of 0 and the entries.
    pub fn largest(self, x: &[f64]) -> f64 {
        dispatch!(self, x.len(), largest(x, false))
    }

    /// The largest absolute value.
    pub fn largest_magnitude(self, x: &[f64]) -> f64 {
        dispatch!(self, x.len(), largest(x, true))
    }

    /// [`largest_of`], compiled for these instructions.
    #[inline(always)]
    pub fn largest_of(self, values: impl Iterator<Item = f64>) -> f64 {
        self.vectorize(
            #[inline(always)]
            || largest_of(values),
        )
    }

    /// Sets `out` to the `values`, in a loop that is compiled for these instructions.
    #[inline(always)]
    pub fn fill(self, out: &mut [f64], values: impl Iterator<Item = f64>) {
        self.vectorize(
            #[inline(always)]
            || {
                for (out, value) in out.iter_mut().zip(values) {
                    *out = value;
                }
            },
        );
    }

    /// The number of `conditions` that hold, in such a loop.
    #[inline(always)]
    pub fn count(self, conditions: impl Iterator<Item = bool>) -> usize {
        self.vectorize(
            #[inline(always)]
            || {
                let mut count = 0;
                for holds in conditions {
                    count += usize::from(holds);
                }
                count
            },
        )
    }

    /// The index that maximises slope^2 / (|curvature| + ridge) to six digits, among slopes above
    /// `floor` with finite curvature.
    pub fn steepest(
        self,
        slopes: &[f64],
        floor: f64,
        curvatures: &[f64],
        ridge: f64,
    ) -> Option<usize> {
        dispatch!(self, slopes.len(), steepest(slopes, floor, curvatures, ridge))
    }

    /// `y += factor * x`
    pub fn add_scaled(self, factor: f64, x: &[f64], y: &mut [f64]) {
        dispatch!(self, y.len(), add_multiple(factor, false, x, y));
    }

    /// `y += sign * x^2`, entry by entry.
    pub fn add_squares(self, sign: f64, x: &[f64], y: &mut [f64]) {
        dispatch!(self, y.len(), add_multiple(sign, true, x, y));
    }

    /// `(x, y) = (cos x + sin y, cos y - sin x)`
    pub fn rotate(self, cos: f64, sin: f64, x: &mut [f64], y: &mut [f64]) {
        dispatch!(self, y.len(), rotate(cos, sin, x, y));
    }
}

/// The largest magnitude so far, or NaN if one was. Magnitudes are ordered as their bits are, and a
/// maximum of integers vectorises.
#[derive(Default)]
pub(crate) struct Largest(i64);

impl Largest {
    #[inline(always)]
    pub fn note(&mut self, value: f64) {
        self.0 = self.0.max(value.abs().to_bits() as i64);
    }

    #[inline(always)]
    pub fn value(&self) -> f64 {
        f64::from_bits(self.0 as u64)
    }
}

/// The [`Largest`] of the `values`.
#[inline(always)]
pub(crate) fn largest_of(values: impl Iterator<Item = f64>) -> f64 {
    let mut largest = Largest::default();
    for value in values {
        largest.note(value);
    }
    largest.value()
}

#[inline(always)]
fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let length = y.len();
    let mut sum = simd.splat_f64s(0.0);
    for (&x, &y) in whole::<S>(x, length).iter().zip(whole::<S>(y, length)) {
        sum = simd.mul_add_e_f64s(x, y, sum);
    }
    if is_ragged::<S>(length) {
        let y = uncovered(simd, last::<S>(y, length), length);
        sum = simd.mul_add_e_f64s(last::<S>(x, length), y, sum);
    }
    simd.reduce_sum_f64s(sum)
}

/// |x - shift|^2, to a few roundings however long x is.
#[inline(always)]
fn long_square<S: Simd>(simd: S, x: &[f64], shift: Option<&[f64]>) -> f64 {
    let mut total = DoubleDouble::default();
    for rows in stretches(x.len(), S::F64_LANES) {
        let part = &x[rows.clone()];
        let square = match shift {
            None => dot(simd, part, part),
            Some(shift) => square_distance(simd, &shift[rows], part),
        };
        if part.len() == x.len() {
            return square;
        }
        total = total.plus(square);
    }
    // The tail of a sum that overflows is NaN.
    if total.head.is_finite() { total.value() } else { total.head }
}

#[inline(always)]
fn square_distance<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let length = y.len();
    let mut sum = simd.splat_f64s(0.0);
    for (&x, &y) in whole::<S>(x, length).iter().zip(whole::<S>(y, length)) {
        sum = simd.mul_add_e_f64s(simd.sub_f64s(x, y), simd.sub_f64s(x, y), sum);
    }
    if is_ragged::<S>(length) {
        let end =
            uncovered(simd, simd.sub_f64s(last::<S>(x, length), last::<S>(y, length)), length);
        sum = simd.mul_add_e_f64s(end, end, sum);
    }
    simd.reduce_sum_f64s(sum)
}

#[inline(always)]
fn largest<S: Simd>(simd: S, x: &[f64], absolute: bool) -> f64 {
    let length = x.len();
    let mut top = simd.splat_f64s(0.0);
    let end = if is_ragged::<S>(length) { last::<S>(x, length) } else { top };
    for &x in whole::<S>(x, length).iter().chain([&end]) {
        top = simd.max_f64s(top, if absolute { simd.abs_f64s(x) } else { x });
    }
    simd.reduce_max_f64s(top)
}

#[inline(always)]
fn steepest<S: Simd>(
    simd: S,
    slopes: &[f64],
    floor: f64,
    curvatures: &[f64],
    ridge: f64,
) -> Option<usize> {
    // The index replaces the low half of each merit's bits, so that one maximum finds both.
    const INDEX_BITS: u64 = 0xffff_ffff;
    static LANES: [u64; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
    let length = slopes.len();
    let mut top = simd.splat_f64s(0.0);
    for first in (0..length).step_by(S::F64_LANES) {
        let end = length.min(first + S::F64_LANES);
        let slope = last::<S>(slopes, end);
        let curvature = last::<S>(curvatures, end);
        let curvature = simd.add_f64s(simd.abs_f64s(curvature), simd.splat_f64s(ridge));
        let merit = simd.div_f64s(simd.mul_f64s(slope, slope), curvature);
        let merit = simd.select_f64s(
            simd.greater_than_f64s(slope, simd.splat_f64s(floor)),
            merit,
            simd.splat_f64s(0.0),
        );
        let index = simd
            .add_u64s(S::as_simd_u64s(&LANES).0[0], simd.splat_u64s((end - S::F64_LANES) as u64));
        let high = simd.and_u64s(simd.transmute_u64s_f64s(merit), simd.splat_u64s(!INDEX_BITS));
        top = simd.max_f64s(top, simd.transmute_f64s_u64s(simd.or_u64s(high, index)));
    }
    let bits = simd.reduce_max_f64s(top).to_bits();
    (bits > INDEX_BITS).then_some((bits & INDEX_BITS) as usize)
}

#[inline(always)]
fn add_multiple<S: Simd>(simd: S, factor: f64, squared: bool, x: &[f64], y: &mut [f64]) {
    #[inline(always)]
    fn sum<S: Simd>(simd: S, factor: f64, squared: bool, x: S::f64s, y: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(
            simd.splat_f64s(factor),
            if squared { simd.mul_f64s(x, x) } else { x },
            y,
        )
    }
    let length = y.len();
    let end = if is_ragged::<S>(length) { Some(last::<S>(y, length)) } else { None };
    for (y, &x) in S::as_mut_simd_f64s(y).0.iter_mut().zip(whole::<S>(x, length)) {
        *y = sum(simd, factor, squared, x, *y);
    }
    if let Some(end) = end {
        set_last::<S>(y, sum(simd, factor, squared, last::<S>(x, length), end));
    }
}

#[inline(always)]
fn rotate<S: Simd>(simd: S, cos: f64, sin: f64, x: &mut [f64], y: &mut [f64]) {
    #[inline(always)]
    fn turn<S: Simd>(simd: S, cos: f64, sin: f64, x: S::f64s, y: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(simd.splat_f64s(cos), x, simd.mul_f64s(simd.splat_f64s(sin), y))
    }
    let length = y.len();
    let ends = if is_ragged::<S>(length) {
        Some((last::<S>(x, length), last::<S>(y, length)))
    } else {
        None
    };
    for (x, y) in S::as_mut_simd_f64s(x).0.iter_mut().zip(S::as_mut_simd_f64s(y).0) {
        (*x, *y) = (turn(simd, cos, sin, *x, *y), turn(simd, cos, -sin, *y, *x));
    }
    if let Some((x_end, y_end)) = ends {
        set_last::<S>(x, turn(simd, cos, sin, x_end, y_end));
        set_last::<S>(y, turn(simd, cos, -sin, y_end, x_end));
    }
}
