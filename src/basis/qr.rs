//! The tableau from the Q of M_B = Q R, for bases too ill-conditioned for inner products.

use super::{Factorization, Rows};
use crate::generators::{Columns, Source};
use crate::kernels::Isa;
use crate::threads::Halt;
use crate::{Error, memory};

/// Gram-Schmidt's pivots are good to rounding, rather than to its square root.
const LEAST_PIVOT: f64 = 16.0 * f64::EPSILON;

pub(super) struct Qr {
    height: usize,
    columns: Vec<f64>,
    correction: Vec<f64>,
}

impl Qr {
    pub fn new(height: usize) -> Self {
        Self { height, columns: Vec::new(), correction: Vec::new() }
    }

    fn column(&self, i: usize) -> &[f64] {
        &self.columns[i * self.height..][..self.height]
    }
}

impl Factorization for Qr {
    fn least_pivot(&self) -> f64 {
        LEAST_PIVOT
    }

    fn cover(&mut self, _: Source<'_>, _: &Rows) -> Result<(), Halt> {
        Ok(())
    }

    fn factor_candidates(&mut self, _: Source<'_>, _: &mut Rows) -> Result<bool, Halt> {
        Ok(false)
    }

    fn fill_candidates(
        &mut self,
        source: Source<'_>,
        rows: &mut Rows,
        first: usize,
    ) -> Result<(), Halt> {
        let (columns, width) = (Columns::Listed(&rows.order[first..]), rows.order.len());
        for (i, row) in rows.entries.chunks_mut(rows.stride.max(1)).take(rows.size).enumerate() {
            source.context.poll()?;
            source.generators.price(
                &source.context.team,
                columns,
                self.column(i),
                &mut row[first..width],
            );
        }
        Ok(())
    }

    /// Splits M_j = Q v + pivot q by Gram-Schmidt, and stores q after the basis's columns.
    fn pivot(&mut self, source: Source<'_>, j: usize, v: &mut [f64]) -> Result<f64, Error> {
        let (isa, size, height) = (source.context.team.isa, v.len(), self.height);
        memory::resize(&mut self.columns, (size + 1) * height, 0.0)?;
        memory::resize(&mut self.correction, size, 0.0)?;
        let (basis, q) = self.columns.split_at_mut(size * height);
        let column = |i: usize| &basis[i * height..][..height];
        source.generators.gather(isa, j, 0, 1.0, q);
        v.fill(0.0);
        let mut length = 1.0;
        // A pass that keeps 70% of the length leaves q orthogonal to rounding. If three do not, the
        // column is dependent and the pivot is too small to be accepted.
        for _ in 0..3 {
            isa.dot_columns(column, None, q, &mut self.correction);
            isa.add_columns(size, |i| (column(i), -self.correction[i]), None, q);
            isa.add_scaled(1.0, &self.correction, v);
            let before = std::mem::replace(&mut length, isa.norm(q));
            if length > 0.7 * before {
                break;
            }
        }
        if length > 0.0 {
            q.iter_mut().for_each(|entry| *entry /= length);
        }
        Ok(length)
    }

    fn fill_next_row(&self, source: Source<'_>, rows: &mut Rows, _: &[f64]) {
        let size = rows.size;
        let row = &mut rows.entries[size * rows.stride..][size + 1..rows.order.len()];
        let others = Columns::Listed(&rows.order[size + 1..]);
        source.generators.price(&source.context.team, others, self.column(size), row);
    }

    fn next_lift(&self, rows: &Rows, _: f64) -> f64 {
        self.column(rows.size).last().copied().unwrap_or(0.0)
    }

    fn coordinates(&self, rows: &Rows, y: &[f64], scores: &mut [f64]) {
        rows.isa.dot_columns(|i| self.column(i), None, y, scores);
    }

    fn rotate(&mut self, isa: Isa, i: usize, cos: f64, sin: f64) {
        let (left, right) = self.columns[(i - 1) * self.height..].split_at_mut(self.height);
        isa.rotate(cos, sin, left, &mut right[..self.height]);
    }
}
