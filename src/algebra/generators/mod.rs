//! The columns as the routes see them: of unit length, and lifted when their weights sum to 1.
//!
//! A cone's column is M_j = a_j / |a_j|. A hull's is M_j = (a_j - c, s) / |(a_j - c, s)|, so that
//! affine independence becomes linear independence, and sum(w) = 1 becomes e'x = level, where e is
//! the last row of M. M is never stored: products are taken from the caller's own entries.

mod binary;
mod centre;
mod double_double;
mod gram;
mod measure;
mod products;
mod reader;
mod relay;
mod rows;
mod storage;
mod terms;

pub(crate) use binary::{nearest_power_of_two, times_power_of_two};
pub(crate) use gram::Gram;
pub(crate) use reader::Reader;
pub(crate) use relay::{BLOCK, Relay};
pub(crate) use rows::{LIGHT, LIGHTEST, RowWeights};
pub(crate) use storage::Extra;

use std::ops::RangeInclusive;

use crate::kernels::{DoubleDouble, Isa, Scalar};
use crate::runtime::memory;
use crate::runtime::threads::Context;
use crate::{Error, Matrix};
pub(super) use storage::Storage;

/// 2^64 over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) struct Generators<'a> {
    storage: Storage<'a>,
    /// c, the point of the hull's bounding box nearest the origin. Absent when it is the origin.
    centre: Option<Vec<f64>>,
    /// Powers of two that bring columns near the ends of the range of doubles back into it.
    /// Absent when all are 1.
    prescales: Option<Vec<f64>>,
    /// The first n entries of M_j are scales[j] * prescales[j] * (a_j - c). 0 for a zero column.
    scales: Vec<f64>,
    /// e, the last row of M. Absent for a cone.
    lifts: Option<Vec<f64>>,
    /// s, in the caller's units times the hull's one prescale.
    height: f64,
    /// n, and the number of the matrix's last column.
    dimension: usize,
    last_column: usize,
    dense: bool,
    /// Absent when no row is light or zero.
    row_weights: Option<RowWeights>,
}

/// Where a solve gets its numbers.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub context: &'a Context<'a>,
    pub generators: &'a Generators<'a>,
    /// The products of all columns, when they were computed for many targets.
    pub shared_gram: Option<&'a Gram>,
}

/// The columns that a product runs over.
#[derive(Clone, Copy)]
pub(crate) enum Columns<'a> {
    All,
    Listed(&'a [usize]),
}

impl Columns<'_> {
    #[inline(always)]
    pub fn get(self, position: usize) -> usize {
        match self {
            Self::All => position,
            Self::Listed(list) => list[position],
        }
    }
}

impl Generators<'_> {
    #[inline(always)]
    pub fn matrix(&self) -> Matrix<'_> {
        self.storage.view()
    }

    /// The number of columns of M.
    pub fn count(&self) -> usize {
        self.scales.len()
    }

    /// n, the dimension of the caller's space.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of rows of M.
    pub fn rows(&self) -> usize {
        self.dimension() + usize::from(self.lifts.is_some())
    }

    /// The largest possible basis.
    pub fn max_rank(&self) -> usize {
        self.rows().min(self.count())
    }

    pub fn lifts(&self) -> Option<&[f64]> {
        self.lifts.as_deref()
    }

    pub fn centre(&self) -> Option<&[f64]> {
        self.centre.as_deref()
    }

    pub fn row_weights(&self) -> Option<&RowWeights> {
        self.row_weights.as_ref()
    }

    /// Whether a cone's column is zero.
    #[inline(always)]
    pub fn is_zero(&self, j: usize) -> bool {
        self.scales[j] == 0.0
    }

    /// Whether each column of a cone is zero or has a length in this `range`, which is its own inverse.
    pub fn has_lengths_within(&self, range: RangeInclusive<f64>) -> bool {
        let fits = |scale: &f64| (*scale == 0.0) | range.contains(scale);
        self.prescales.is_none() && self.scales.iter().fold(true, |all, scale| all & fits(scale))
    }

    /// The sum of |a_j| times the magnitude of its weight, for a cone that is not prescaled.
    pub fn total_length(&self, isa: Isa, weights: &[DoubleDouble]) -> f64 {
        let add = |sum: f64, weight: DoubleDouble, scale: f64| {
            sum + (weight.head.abs() / scale).kept_if(scale > 0.0)
        };
        isa.vectorize(
            #[inline(always)]
            || f64::sum_of(weights, &self.scales, add),
        )
    }

    /// About how many entries are stored.
    pub fn stored_count(&self) -> usize {
        self.count() * self.matrix().column_length()
    }

    /// The entries that are stored, less the zeros of a dense matrix.
    pub fn nonzero_count(&self) -> usize {
        let matrix = self.matrix();
        let nonzeros = |j: usize| matrix.values(j).iter().filter(|&&value| value != 0.0).count();
        match self.storage.compressed() {
            // A truncated cone's last column repeats one.
            Some((.., values)) => values.len() + (self.count() - matrix.columns()) * self.dimension,
            None if self.centre.is_some() => self.count() * self.dimension,
            None => (0..self.count()).map(|j| nonzeros(self.source(j))).sum(),
        }
    }

    /// A hash that is the same for columns of the same length. Its high bits are well mixed.
    pub fn length_hash(&self, j: usize) -> u64 {
        self.scales[j].to_bits().wrapping_mul(MIXER)
    }

    /// A hash that is the same for equal columns.
    pub fn hash(&self, j: usize) -> u64 {
        let mut hash = 0u64;
        self.for_each_entry(j, |i, value| {
            if value != 0.0 {
                let mixed = (hash ^ value.to_bits()).rotate_left(29).wrapping_add(i as u64);
                hash = mixed.wrapping_mul(MIXER);
            }
        });
        hash
    }

    /// Whether two columns are the same, and not zero.
    pub fn are_equal(&self, i: usize, j: usize) -> bool {
        self.scales[i] == self.scales[j]
            && self.scales[i] > 0.0
            && self.lifts().is_none_or(|lifts| lifts[i] == lifts[j])
            && self.matrix().has_equal_columns(i, j)
    }

    /// The height s by which a hull's points are lifted, over the `unit`.
    pub fn height_in(&self, unit: f64) -> f64 {
        self.height / unit / self.prescale(0)
    }

    /// The weight of a_j that equals the weight `x * unit` of M_j.
    pub fn caller_weight(&self, j: usize, x: f64, unit: f64) -> f64 {
        scaled_twice(x * self.scales[j], unit, self.prescale(j))
    }

    /// The inverse of [`Self::caller_weight`]; 0 for a zero column.
    pub fn engine_weight(&self, j: usize, weight: f64, unit: f64) -> f64 {
        match self.scales[j] {
            0.0 => 0.0,
            scale => scaled_twice(weight, unit.recip(), self.prescale(j).recip()) / scale,
        }
    }

    /// `value` / |a_j|, for a column that is not zero.
    pub fn over_length(&self, j: usize, value: f64) -> f64 {
        if self.prescale(j) > 1.0 {
            value * self.scales[j] * self.prescale(j)
        } else {
            value * self.prescale(j) * self.scales[j]
        }
    }

    /// The weight on our column `j` that equals the weight `x` on that of `other`.
    pub fn converted(&self, other: &Generators<'_>, j: usize, x: f64) -> f64 {
        if self.scales[j] > 0.0 { x * (other.scales[j] / self.scales[j]) } else { 0.0 }
    }

    /// The factors from the first n rows of `other` to ours, if neither is shifted or prescaled.
    pub fn ratios_to(&self, other: &Generators<'_>) -> Result<Option<Vec<f64>>, Error> {
        let alike = [self, other].iter().all(|it| it.centre.is_none() && it.prescales.is_none());
        let ratios = self.scales.iter().zip(&other.scales).map(|(ours, theirs)| ours / theirs);
        alike.then(|| memory::collect(ratios)).transpose()
    }

    /// log2 |a_j| of a cone's column; minus infinity for a zero column.
    pub fn log_length(&self, j: usize) -> f64 {
        match self.scales[j] {
            0.0 => f64::NEG_INFINITY,
            scale => -scale.log2() - self.prescale(j).log2(),
        }
    }

    /// The column of A behind M_j. A truncated cone's vertex 0 borrows one, with scale 0.
    #[inline(always)]
    fn source(&self, j: usize) -> usize {
        j.min(self.last_column)
    }

    #[inline(always)]
    fn prescale(&self, j: usize) -> f64 {
        self.prescales.as_ref().map_or(1.0, |prescales| prescales[j])
    }

    /// Whether the vector kernels can read the caller's columns as they stand.
    pub fn is_plain(&self) -> bool {
        self.dense && self.prescales.is_none()
    }

    /// Calls `visit(i, M_ij)` for the stored entries of column `j`, but not for its lift.
    pub fn for_each_scaled(&self, j: usize, visit: impl FnMut(usize, f64)) {
        self.reader().for_each_scaled(j, visit);
    }

    #[inline(always)]
    fn for_each_entry(&self, j: usize, visit: impl FnMut(usize, f64)) {
        self.reader().for_each_entry(j, visit);
    }

    /// For loops over many short columns.
    #[inline(always)]
    pub fn reader(&self) -> Reader<'_> {
        let is_bare = self.centre.is_none() && self.prescales.is_none();
        let compressed = self.storage.compressed().filter(|_| is_bare);
        Reader { generators: self, scales: &self.scales, compressed }
    }
}

/// `value * first * second` for powers of two, without an overflow on the way to a finite result.
fn scaled_twice(value: f64, first: f64, second: f64) -> f64 {
    if (first < 1.0) == (second < 1.0) { value * first * second } else { value * (first * second) }
}
