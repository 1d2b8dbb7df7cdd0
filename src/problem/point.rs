//! The weights of a point, stored sparsely.

use crate::{Error, memory};

/// Nonzero weights x, on the columns of M that `support` lists.
#[derive(Default)]
pub(crate) struct Point {
    pub support: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Point {
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.support.iter().copied().zip(self.weights.iter().copied())
    }

    pub fn assign(
        &mut self,
        entries: impl ExactSizeIterator<Item = (usize, f64)> + Clone,
    ) -> Result<(), Error> {
        memory::assign(&mut self.support, entries.clone().map(|(j, _)| j))?;
        memory::assign(&mut self.weights, entries.map(|(_, weight)| weight))
    }

    pub fn clear(&mut self) {
        self.support.clear();
        self.weights.clear();
    }

    pub fn retain(&mut self, keep: impl Fn(usize, f64) -> bool) {
        let mut kept = 0;
        for k in 0..self.support.len() {
            if keep(self.support[k], self.weights[k]) {
                (self.support[kept], self.weights[kept]) = (self.support[k], self.weights[k]);
                kept += 1;
            }
        }
        self.support.truncate(kept);
        self.weights.truncate(kept);
    }

    /// The entries that `keep` accepts.
    pub fn filtered(&self, keep: impl Fn(usize, f64) -> bool) -> Result<Self, Error> {
        let mut part = Self::default();
        part.assign(self.entries())?;
        part.retain(keep);
        Ok(part)
    }

    /// The position of the largest term of e'x.
    pub fn heaviest(&self, lifts: &[f64]) -> Option<usize> {
        let term = |k: usize| (lifts[self.support[k]] * self.weights[k]).abs();
        (0..self.support.len()).max_by(|&k, &l| term(k).total_cmp(&term(l)))
    }

    /// Replaces each weight x_j by `change(j, x_j)`.
    pub fn rescale(&mut self, change: impl Fn(usize, f64) -> f64) {
        self.weights.iter_mut().zip(&self.support).for_each(|(x, &j)| *x = change(j, *x));
    }

    /// sum |x_j|
    pub fn mass(&self) -> f64 {
        self.weights.iter().map(|weight| weight.abs()).sum()
    }

    /// e'x
    pub fn level(&self, lifts: &[f64]) -> f64 {
        self.entries().map(|(j, weight)| lifts[j] * weight).sum()
    }
}
