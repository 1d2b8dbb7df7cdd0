//! Arithmetic that is written once for doubles and for double-doubles.

use super::DoubleDouble;

/// Independent sums in an inner product: one vector of the widest kind.
const LANES: usize = 8;

pub(crate) trait Scalar: Copy + Default + Send + Sync {
    /// The relative error of one operation.
    const ROUNDING: f64;

    fn of(value: f64) -> Self;

    fn value(self) -> f64;

    fn to_double_double(self) -> DoubleDouble;

    fn times(self, other: Self) -> Self;

    fn inverse(self) -> Self;

    /// Itself or zero, without a branch.
    fn kept_if(self, condition: bool) -> Self;

    /// `self - a b`
    fn less_product(self, a: Self, b: Self) -> Self;

    /// `self - a . b`
    #[inline(always)]
    fn less_products(self, a: [Self; 4], b: [Self; 4]) -> Self {
        let part = self.less_product(a[0], b[0]).less_product(a[1], b[1]);
        part.less_product(a[2], b[2]).less_product(a[3], b[3])
    }

    /// `self + a b`
    fn plus_scaled(self, a: f64, b: Self) -> Self;

    /// The same slices if they hold doubles, for the kernels that take nothing else.
    fn as_doubles<'a>(
        left: &'a [Self],
        right: &'a [Self],
        out: &'a mut [Self],
    ) -> Option<(&'a [f64], &'a [f64], &'a mut [f64])>;

    /// Folds the pairs of entries with `add`, in an order that vectorises.
    #[inline(always)]
    fn sum_of<A: Copy>(a: &[A], b: &[Self], add: impl Fn(Self, A, Self) -> Self) -> Self {
        let (a_runs, a_rest) = a.as_chunks::<LANES>();
        let (b_runs, b_rest) = b[..a.len()].as_chunks::<LANES>();
        let mut total = Self::default();
        for (&a, &b) in a_rest.iter().zip(b_rest) {
            total = add(total, a, b);
        }
        if a_runs.is_empty() {
            return total;
        }
        let mut sums = [Self::default(); LANES];
        for (a, b) in a_runs.iter().zip(b_runs) {
            for k in 0..LANES {
                sums[k] = add(sums[k], a[k], b[k]);
            }
        }
        for half in [4, 2, 1] {
            for k in 0..half {
                sums[k] = sums[k].plus_scaled(1.0, sums[k + half]);
            }
        }
        total.plus_scaled(1.0, sums[0])
    }
}

impl Scalar for f64 {
    const ROUNDING: f64 = f64::EPSILON;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn to_double_double(self) -> DoubleDouble {
        DoubleDouble::from(self)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.recip()
    }

    #[inline(always)]
    fn kept_if(self, condition: bool) -> Self {
        f64::from_bits(self.to_bits() & u64::from(condition).wrapping_neg())
    }

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    #[inline(always)]
    fn plus_scaled(self, a: f64, b: Self) -> Self {
        self + a * b
    }

    #[inline(always)]
    fn as_doubles<'a>(
        left: &'a [Self],
        right: &'a [Self],
        out: &'a mut [Self],
    ) -> Option<(&'a [f64], &'a [f64], &'a mut [f64])> {
        Some((left, right, out))
    }
}

impl Scalar for DoubleDouble {
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::from(value)
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.head + self.tail
    }

    #[inline(always)]
    fn to_double_double(self) -> DoubleDouble {
        self
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let head = self.head * other.head;
        let cross = self.head.mul_add(other.tail, self.tail * other.head);
        Self { head, tail: self.head.mul_add(other.head, -head) + cross }
    }

    #[inline(always)]
    fn kept_if(self, condition: bool) -> Self {
        Self { head: self.head.kept_if(condition), tail: self.tail.kept_if(condition) }
    }

    /// One step of Newton's method from the reciprocal of the head.
    #[inline(always)]
    fn inverse(self) -> Self {
        let head = self.head.recip();
        Self { head, tail: head * (self.head.mul_add(-head, 1.0) - self.tail * head) }
    }

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self.minus(a.times(b)).normalized()
    }

    /// So short a sum needs normalizing only once.
    #[inline(always)]
    fn less_products(self, a: [Self; 4], b: [Self; 4]) -> Self {
        let part = self.minus(a[0].times(b[0])).minus(a[1].times(b[1]));
        part.minus(a[2].times(b[2])).minus(a[3].times(b[3])).normalized()
    }

    #[inline(always)]
    fn plus_scaled(self, a: f64, b: Self) -> Self {
        self.plus_multiple(a, b).normalized()
    }

    #[inline(always)]
    fn as_doubles<'a>(
        _: &'a [Self],
        _: &'a [Self],
        _: &'a mut [Self],
    ) -> Option<(&'a [f64], &'a [f64], &'a mut [f64])> {
        None
    }
}
