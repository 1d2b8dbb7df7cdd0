//! The weights of a point, stored sparsely.

use super::Bounds;
use crate::Error;
use crate::kernels::DoubleDouble;
use crate::runtime::memory;

/// Weights this much larger than the target belong to some other problem.
pub(crate) const ABSURD_WEIGHT: f64 = 1e30;
const NOWHERE: usize = usize::MAX;

/// Weights x on the columns of M: those of the basis, and those held still outside it.
#[derive(Default)]
pub(crate) struct Point {
    pub support: Vec<usize>,
    pub weights: Vec<f64>,
    pub held: Held,
}

/// The nonzero weights outside the basis. Each is at one of its bounds.
#[derive(Default)]
pub(crate) struct Held {
    columns: Vec<usize>,
    weights: Vec<f64>,
    /// Where each column stands in `columns` and `weights`. Empty if no weight can be held but at
    /// zero.
    places: Vec<usize>,
    /// sum |x_j|, kept up to date as far as rounding allows.
    one_norm: f64,
}

impl Held {
    /// Holds each of `count` columns at its least weight.
    pub fn reset(&mut self, bounds: &Bounds, count: usize) -> Result<(), Error> {
        let count = if bounds.are_conic() { 0 } else { count };
        self.columns.clear();
        self.weights.clear();
        self.one_norm = 0.0;
        memory::assign(&mut self.places, (0..count).map(|_| NOWHERE))?;
        memory::reserve(&mut self.columns, count)?;
        memory::reserve(&mut self.weights, count)?;
        (0..count).for_each(|j| self.set(j, bounds.least_weight(j)));
        Ok(())
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    #[inline(always)]
    pub fn get(&self, j: usize) -> f64 {
        self.places.get(j).and_then(|&place| self.weights.get(place)).copied().unwrap_or(0.0)
    }

    /// Releases column `j`, and returns its weight.
    #[inline]
    pub fn take(&mut self, j: usize) -> f64 {
        let Some(&place) = self.places.get(j).filter(|&&place| place != NOWHERE) else {
            return 0.0;
        };
        self.places[self.columns[self.columns.len() - 1]] = place;
        self.places[j] = NOWHERE;
        self.columns.swap_remove(place);
        let weight = self.weights.swap_remove(place);
        self.one_norm = (self.one_norm - weight.abs()).max(0.0);
        weight
    }

    #[inline]
    pub fn set(&mut self, j: usize, weight: f64) {
        self.take(j);
        if weight != 0.0 {
            self.places[j] = self.columns.len();
            self.columns.push(j);
            self.weights.push(weight);
            self.one_norm += weight.abs();
        }
    }

    /// Clears the rounding that changes have left in the 1-norm.
    pub fn recount(&mut self) {
        self.one_norm = self.weights.iter().map(|weight| weight.abs()).sum();
    }
}

impl Point {
    /// The basis's columns and weights.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.support.iter().copied().zip(self.weights.iter().copied())
    }

    /// The columns and weights of the basis, and then the held ones.
    pub fn all_entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.entries()
            .chain(self.held.columns.iter().copied().zip(self.held.weights.iter().copied()))
    }

    /// Replaces the basis.
    pub fn assign(
        &mut self,
        entries: impl ExactSizeIterator<Item = (usize, f64)> + Clone,
    ) -> Result<(), Error> {
        memory::assign(&mut self.support, entries.clone().map(|(j, _)| j))?;
        memory::assign(&mut self.weights, entries.map(|(_, weight)| weight))
    }

    /// Gives each of `count` columns its `weight`. Those strictly between their bounds are the
    /// basis.
    pub fn set_all(
        &mut self,
        bounds: &Bounds,
        count: usize,
        weight: impl Fn(usize) -> f64,
    ) -> Result<(), Error> {
        self.held.reset(bounds, count)?;
        if bounds.are_default() {
            return self.assign_nonzeros(count, weight);
        }
        (0..count).for_each(|j| _ = self.held.take(j));
        self.assign((0..count).map(|j| (j, weight(j))))?;
        self.hold(|j, x| (x == 0.0 || bounds.room(j, x) <= 0.0).then_some(x));
        self.held.recount();
        Ok(())
    }

    /// Makes a basis of the columns whose `weight` is not zero, without a branch for each.
    pub fn assign_nonzeros(
        &mut self,
        count: usize,
        weight: impl Fn(usize) -> f64,
    ) -> Result<(), Error> {
        memory::resize(&mut self.support, count, 0)?;
        memory::resize(&mut self.weights, count, 0.0)?;
        let support = &mut self.support[..];
        let weights = &mut self.weights[..];
        let mut kept = 0;
        for j in 0..count {
            let x = weight(j);
            support[kept] = j;
            weights[kept] = x;
            kept += usize::from(x != 0.0);
        }
        self.support.truncate(kept);
        self.weights.truncate(kept);
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Self, Error> {
        let mut copy = Self::default();
        copy.assign(self.entries())?;
        let Held { columns, weights, places, one_norm } = &self.held;
        let held = &mut copy.held;
        memory::reserve(&mut held.columns, places.len())?;
        memory::reserve(&mut held.weights, places.len())?;
        memory::assign(&mut held.places, places.iter().copied())?;
        held.columns.extend(columns);
        held.weights.extend(weights);
        held.one_norm = *one_norm;
        Ok(copy)
    }

    /// Empties the basis.
    pub fn clear(&mut self) {
        self.support.clear();
        self.weights.clear();
    }

    /// Takes out of the basis each column for which `hold` gives a weight, and holds it there.
    pub fn hold(&mut self, mut hold: impl FnMut(usize, f64) -> Option<f64>) {
        let mut kept = 0;
        for k in 0..self.support.len() {
            let j = self.support[k];
            let x = self.weights[k];
            match hold(j, x) {
                Some(weight) => self.held.set(j, weight),
                None => {
                    (self.support[kept], self.weights[kept]) = (j, x);
                    kept += 1;
                }
            }
        }
        self.support.truncate(kept);
        self.weights.truncate(kept);
    }

    /// Sets to zero, and takes out of the basis, the weights that `keep` turns down.
    pub fn retain(&mut self, keep: impl Fn(usize, f64) -> bool) {
        self.hold(|j, x| (!keep(j, x)).then_some(0.0));
    }

    /// The position in the basis of the largest term of e'x.
    pub fn heaviest(&self, lifts: &[f64]) -> Option<usize> {
        let term = |k: usize| (lifts[self.support[k]] * self.weights[k]).abs();
        (0..self.support.len()).max_by(|&k, &l| term(k).total_cmp(&term(l)))
    }

    /// Replaces each weight x_j of the basis by `change(j, x_j)`.
    pub fn rescale(&mut self, change: impl Fn(usize, f64) -> f64) {
        self.weights.iter_mut().zip(&self.support).for_each(|(x, &j)| *x = change(j, *x));
    }

    /// sum |x_j|
    pub fn one_norm(&self) -> f64 {
        self.weights.iter().map(|weight| weight.abs()).sum::<f64>() + self.held.one_norm
    }

    /// e'x. Thousands of equal weights would all round the same way in a plain sum.
    pub fn level(&self, lifts: &[f64]) -> f64 {
        self.all_entries()
            .fold(DoubleDouble::default(), |sum, (j, x)| sum.plus(lifts[j] * x))
            .value()
    }
}
