//! Sums in double-double, which has twice the digits of a double, for residuals and scores that
//! cancel past a double's digits.
//!
//! Each operation keeps its own rounding error, so a sum is good to about 1e-32 of its terms.
//!
//! A number is the unevaluated sum of two doubles (Dekker, 1971).

use super::Isa;
use super::lanes::stretches;

/// Independent sums in a dot product: two vectors of the widest kind.
const LANES: usize = 16;

/// The number head + tail.
#[derive(Clone, Copy, Default)]
pub(crate) struct DoubleDouble {
    pub head: f64,
    pub tail: f64,
}

impl DoubleDouble {
    pub fn from(head: f64) -> Self {
        Self { head, tail: 0.0 }
    }

    pub fn value(self) -> f64 {
        self.head + self.tail
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { head: -self.head, tail: -self.tail }
    }

    /// Knuth's two-sum recovers what the rounded sum loses.
    #[inline(always)]
    pub fn plus(self, term: f64) -> Self {
        let head = self.head + term;
        let taken = head - self.head;
        Self { head, tail: self.tail + ((self.head - (head - taken)) + (term - taken)) }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self { tail: self.tail - other.tail, ..self }.plus(-other.head)
    }

    /// A fused multiply-add recovers what the rounded product loses.
    #[inline(always)]
    pub fn plus_product(self, a: f64, b: f64) -> Self {
        let product = a * b;
        let sum = self.plus(product);
        Self { tail: sum.tail + a.mul_add(b, -product), ..sum }
    }

    /// `self + a b`
    #[inline(always)]
    pub fn plus_multiple(self, a: f64, b: Self) -> Self {
        let sum = self.plus_product(a, b.head);
        Self { tail: a.mul_add(b.tail, sum.tail), ..sum }
    }

    /// `self a / b`
    #[inline(always)]
    pub fn scaled(self, a: f64, b: f64) -> Self {
        let product = self.head * a;
        let inverse = b.recip();
        let head = product * inverse;
        let lost = a.mul_add(self.tail, self.head.mul_add(a, -product));
        Self { head, tail: (head.mul_add(-b, product) + lost) * inverse }
    }

    /// `column . (heads + tails)`, for a caller that is compiled for its instruction set.
    #[inline(always)]
    pub fn dot(column: &[f64], y: (&[f64], &[f64])) -> Self {
        dot(column, column, |entry, _| entry, y)
    }

    /// The same number, with the nearest double as its head.
    #[inline(always)]
    pub fn normalized(self) -> Self {
        Self::from(self.head).plus(self.tail)
    }
}

/// A vector of such numbers, as its heads and its tails.
#[derive(Default)]
pub(crate) struct DoubleDoubleVector {
    pub heads: Vec<f64>,
    pub tails: Vec<f64>,
}

impl DoubleDoubleVector {
    #[inline(always)]
    pub fn get(&self, i: usize) -> DoubleDouble {
        DoubleDouble { head: self.heads[i], tail: self.tails[i] }
    }

    #[inline(always)]
    pub fn set(&mut self, i: usize, value: DoubleDouble) {
        (self.heads[i], self.tails[i]) = (value.head, value.tail);
    }
}

impl Isa {
    /// `(column - shift) . (heads + tails)`
    pub fn dot_double_double(
        self,
        column: &[f64],
        shift: Option<&[f64]>,
        y: &DoubleDoubleVector,
    ) -> DoubleDouble {
        let y = (&y.heads[..], &y.tails[..]);
        self.vectorize(
            #[inline(always)]
            || match shift {
                None => DoubleDouble::dot(column, y),
                Some(shift) => dot(column, shift, |entry, shift| entry - shift, y),
            },
        )
    }

    /// `heads + tails += weight * (column - shift)`
    pub fn add_double_double(
        self,
        weight: DoubleDouble,
        column: &[f64],
        shift: Option<&[f64]>,
        (heads, tails): (&mut [f64], &mut [f64]),
    ) {
        let sums = heads.iter_mut().zip(tails).zip(column);
        let add = |head: &mut f64, tail: &mut f64, entry: f64| {
            let sum = DoubleDouble { head: *head, tail: *tail }.plus_multiple(entry, weight);
            (*head, *tail) = (sum.head, sum.tail);
        };
        self.vectorize(
            #[inline(always)]
            || match shift {
                None => sums.for_each(|((head, tail), &entry)| add(head, tail, entry)),
                Some(shift) => sums
                    .zip(shift)
                    .for_each(|(((head, tail), entry), shift)| add(head, tail, entry - shift)),
            },
        );
    }
}

#[inline(always)]
fn dot(
    column: &[f64],
    shift: &[f64],
    entry: impl Fn(f64, f64) -> f64,
    y: (&[f64], &[f64]),
) -> DoubleDouble {
    let mut total = DoubleDouble::default();
    for rows in stretches(column.len(), LANES) {
        let [a, c, high, low] =
            [column, shift, y.0, y.1].map(|x| x[rows.clone()].as_chunks::<LANES>().0);
        let (mut heads, mut tails) = ([0.0; LANES], [0.0; LANES]);
        for ((a, c), (high, low)) in a.iter().zip(c).zip(high.iter().zip(low)) {
            for k in 0..LANES {
                let sum = DoubleDouble { head: heads[k], tail: tails[k] }
                    .plus_multiple(entry(a[k], c[k]), DoubleDouble { head: high[k], tail: low[k] });
                (heads[k], tails[k]) = (sum.head, sum.tail);
            }
        }
        total = total.normalized();
        for k in 0..if a.is_empty() { 0 } else { LANES } {
            total = total.plus(heads[k]);
            total.tail += tails[k];
        }
    }
    for i in column.len() / LANES * LANES..column.len() {
        total = total
            .plus_multiple(entry(column[i], shift[i]), DoubleDouble { head: y.0[i], tail: y.1[i] });
    }
    total
}
