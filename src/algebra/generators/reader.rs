//! Reading M entry by entry, where the vector kernels cannot.

use super::Generators;
use crate::Matrix;
use crate::types::{Compressed, rises_by};

/// Two values for each column.
type Pairs<'a, T> = &'a [[T; 2]];

/// Reads columns entry by entry, having looked up only once how they are stored.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(super) generators: &'a Generators<'a>,
    /// The factor of each column. Empty if all are 1.
    pub(super) scales: &'a [f64],
    /// Present if they are sparse, and neither shifted nor prescaled.
    pub(super) compressed: Option<Compressed<'a>>,
}

impl<'a> Reader<'a> {
    /// Reads the caller's own entries in place of those of M. The columns must be neither shifted nor
    /// prescaled.
    pub fn as_given(self) -> Self {
        Self { scales: &[], ..self }
    }

    /// The caller's matrix.
    #[inline(always)]
    pub fn matrix(&self) -> Matrix<'_> {
        self.generators.matrix()
    }

    pub fn count(&self) -> usize {
        self.generators.count()
    }

    pub fn dimension(&self) -> usize {
        self.generators.dimension()
    }

    /// `value` over the length of column `j`, as that is read.
    #[inline(always)]
    pub fn over_length(&self, j: usize, value: f64) -> f64 {
        if self.scales.is_empty() { value * self.generators.scales[j] } else { value }
    }

    /// The unscaled entries of all columns, if they are sparse.
    pub fn stored_values(&self) -> &'a [f64] {
        self.compressed.map_or(&[], |(.., values)| values)
    }

    /// The rows and the unscaled entries of each column, if each stores two.
    pub fn pairs(&self) -> Option<(Pairs<'a, usize>, Pairs<'a, f64>)> {
        let (starts, rows, values) = self.compressed?;
        let are_pairs = rows.len() == 2 * (starts.len() - 1) && rises_by(starts, 2);
        are_pairs.then_some((rows.as_chunks().0, values.as_chunks().0))
    }

    #[inline(always)]
    pub fn scale(&self, j: usize) -> f64 {
        *self.scales.get(j).unwrap_or(&1.0)
    }

    #[inline(always)]
    pub fn for_each_scaled(&self, j: usize, mut visit: impl FnMut(usize, f64)) {
        let scale = self.scale(j);
        self.for_each_entry(
            j,
            #[inline(always)]
            |i, value| visit(i, scale * value),
        );
    }

    /// The number of nonzeros in column `j`, and the rows and the entries of M of the first two.
    #[inline(always)]
    pub fn first_two(&self, j: usize) -> (usize, [(usize, f64); 2]) {
        if let Some((starts, rows, values)) = self.compressed
            && let &[first, second] = &values[starts[j]..starts[j + 1]]
        {
            let scale = self.scale(j);
            let pair = [(rows[starts[j]], scale * first), (rows[starts[j] + 1], scale * second)];
            if pair[0].1 != 0.0 && pair[1].1 != 0.0 {
                return (2, pair);
            }
        }
        self.find_first_two(j)
    }

    #[inline(never)]
    fn find_first_two(&self, j: usize) -> (usize, [(usize, f64); 2]) {
        let mut count = 0;
        let mut first = [(0, 0.0); 2];
        self.for_each_scaled(j, |i, entry| {
            if entry != 0.0 {
                if let Some(slot) = first.get_mut(count) {
                    *slot = (i, entry);
                }
                count += 1;
            }
        });
        (count, first)
    }

    /// Calls `visit(i, prescale * (a_ij - c_i))` for the stored entries of column `j`. In a sparse
    /// matrix c_i is 0 unless every column stores row i, so the pattern is that of A.
    #[inline(always)]
    pub fn for_each_entry(&self, j: usize, mut visit: impl FnMut(usize, f64)) {
        let generators = self.generators;
        let j = self.generators.source(j);
        if let Some((starts, rows, values)) = self.compressed {
            let range = starts[j]..starts[j + 1];
            return rows[range.clone()]
                .iter()
                .zip(&values[range])
                .for_each(|(&i, &value)| visit(i, value));
        }
        let prescale = generators.prescale(j);
        let centre = generators.centre();
        generators.matrix().for_each_entry(j, |i, value| {
            visit(i, prescale * (value - centre.map_or(0.0, |centre| centre[i])))
        });
    }
}
