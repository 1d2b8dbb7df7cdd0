//! What the contract says of constraints, whatever the objective: row by row, in double-double.

use ctp::nalgebra::DVector;

use super::length;
use super::oracle::require;
use super::polyhedra::Polyhedron;
use super::wide::{self, Wide};

/// The contract's 1e-13, and the rounding of a change of units.
pub const TOLERANCE: f64 = 1e-13 + 8.0 * f64::EPSILON;

/// A proof of emptiness covers the points within this multiple of the data's size.
const PROOF_REACH: f64 = 1000.0;

/// What the data alone add to the terms of a row.
#[derive(Clone, Copy)]
pub struct Floor {
    /// The data's size, in the units of x.
    pub size: f64,
    /// What is added to each |x_j|.
    pub of_x: f64,
}

impl Floor {
    /// For fits and programs. The library derives units of its own for those, so the whole size is
    /// allowed in the units of the family.
    pub fn whole(size: f64) -> Self {
        Self { size, of_x: size }
    }
}

impl Polyhedron {
    /// The greatest distance from the origin that one row or one bound forces on x.
    pub fn forced_distance(&self) -> f64 {
        let distance = |(lower, upper): (f64, f64)| lower.max(-upper).max(0.0);
        let lengths = self.row_lengths();
        let rows = (0..self.h.len()).filter(|&i| lengths[i] > 0.0);
        let by_rows = rows.map(|i| distance(self.range(i)) / lengths[i]);
        let by_bounds = (0..self.g.ncols()).map(|j| distance(self.bounds(j)));
        by_rows.chain(by_bounds).fold(0.0, f64::max)
    }

    /// The median distance from the origin of the rows' upper sides, or 1 if all pass through it.
    pub fn usual_distance(&self) -> f64 {
        let distances = self.h.abs().component_div(&self.row_lengths());
        median_of_nonzero(&distances.map(|it| if it.is_finite() { it } else { 0.0 }))
    }

    /// x is finite and obeys its bounds exactly.
    pub fn judge_bounds(&self, x: &DVector<f64>) -> Result<(), String> {
        for (j, &entry) in x.iter().enumerate() {
            let (lower, upper) = self.bounds(j);
            if !(entry.is_finite() && lower <= entry && entry <= upper) {
                return Err(format!("x[{j}] is {entry:e}, with bounds {lower:e} and {upper:e}"));
            }
        }
        Ok(())
    }

    /// x obeys its bounds and meets every row.
    pub fn judge_feasible(&self, x: &DVector<f64>, floor: Floor) -> Result<(), String> {
        self.judge_rows(x, &DVector::zeros(self.h.len()), floor)
    }

    /// x is feasible, and touches each row that has a multiplier on the side that its sign names.
    pub fn judge_rows(
        &self,
        x: &DVector<f64>,
        lambda: &DVector<f64>,
        floor: Floor,
    ) -> Result<(), String> {
        self.judge_bounds(x)?;
        let values = wide::product(&self.g, x);
        let terms = self.g.abs() * x.abs().add_scalar(floor.of_x);
        let lengths = self.row_lengths();
        let terms_of_zeros = floor.size * median_of_nonzero(&lengths);
        for (i, value) in values.iter().enumerate() {
            let (lower, upper) = self.range(i);
            let terms = if lengths[i] > 0.0 { terms[i] } else { terms_of_zeros };
            for (side, outward) in [(lower, -1.0), (upper, 1.0)] {
                let excess = outward * value.excess_over(side);
                let allowed = TOLERANCE * (terms + if side.is_finite() { side.abs() } else { 0.0 });
                require("a breach", excess, allowed).map_err(|it| format!("row {i}: {it}"))?;
                if outward * lambda[i] > 0.0 {
                    require("the room under a multiplier", -excess, allowed)
                        .map_err(|it| format!("row {i}: {it}"))?;
                }
            }
        }
        Ok(())
    }

    /// Only a bound that x is at has a multiplier.
    pub fn judge_bound_multipliers(
        &self,
        x: &DVector<f64>,
        mu: &DVector<f64>,
    ) -> Result<(), String> {
        match (0..x.len()).find(|&j| mu[j] != 0.0 && !self.is_pressed(j, x[j], mu[j])) {
            Some(j) => Err(format!("x[{j}] is not at the bound whose multiplier is {:e}", mu[j])),
            None => Ok(()),
        }
    }

    /// Whether unknown `j`, at `value`, is at the bound that `push` points to.
    pub fn is_pressed(&self, j: usize, value: f64, push: f64) -> bool {
        let (lower, upper) = self.bounds(j);
        value == if push > 0.0 { upper } else { lower }
    }

    /// Whether x is in the set without any allowance.
    pub fn contains(&self, x: &DVector<f64>) -> bool {
        let is_met = |(i, value): (usize, &Wide)| {
            let (lower, upper) = self.range(i);
            value.excess_over(lower) >= 0.0 && value.excess_over(upper) <= 0.0
        };
        self.judge_bounds(x).is_ok() && wide::product(&self.g, x).iter().enumerate().all(is_met)
    }

    /// The check that docs/accuracy.md gives to callers, for a target of the length `target_size`.
    pub fn judge_proof(&self, lambda: &DVector<f64>, target_size: f64) -> Result<(), String> {
        let size = target_size + self.forced_distance();
        let mut gap = Wide::default();
        let mut side_terms = 0.0;
        for i in (0..self.h.len()).filter(|&i| lambda[i] != 0.0) {
            let (lower, upper) = self.range(i);
            let side = if lambda[i] > 0.0 { upper } else { lower };
            gap = gap.plus_product(-lambda[i], side);
            side_terms += (lambda[i] * side).abs();
        }
        let mut unused = DVector::zeros(self.g.ncols());
        for (j, push) in self.pushes(lambda).into_iter().enumerate() {
            let (lower, upper) = self.bounds(j);
            let bound = if push.value() > 0.0 { lower } else { upper };
            if bound.abs() <= PROOF_REACH * size {
                gap = gap.plus_multiple(bound, push);
            } else {
                unused[j] = push.value();
            }
        }
        require("the unused part of G'lambda", length(&unused), 1e-12 * self.weight(lambda))?;
        let margin = size * PROOF_REACH * length(&unused) + 1e-13 * side_terms;
        require("the margin", f64::MIN_POSITIVE + margin, gap.value())
    }

    /// The same proof, with multipliers `mu` for the bounds that cancel G'lambda. It must reach as
    /// far beyond the size that the objective asks for.
    pub fn judge_proof_with_bounds(
        &self,
        lambda: &DVector<f64>,
        mu: &DVector<f64>,
        floor: Floor,
    ) -> Result<(), String> {
        let rest = wide::rounded(&self.pushes(lambda)) + mu;
        require("G'lambda + mu", length(&rest), 1e-12 * self.weight(lambda))?;
        self.judge_proof(lambda, floor.size - self.forced_distance())
    }

    /// G'lambda
    pub fn pushes(&self, lambda: &DVector<f64>) -> Vec<Wide> {
        wide::transposed_product(&self.g, &wide::widened(lambda))
    }

    /// |G|'|lambda|
    pub fn push_terms(&self, lambda: &DVector<f64>) -> DVector<f64> {
        self.g.abs().tr_mul(&lambda.abs())
    }

    /// The same, where each nonzero entry gains 1/64 of its row's length, as in docs/accuracy.md.
    pub fn push_terms_with_floor(&self, lambda: &DVector<f64>) -> DVector<f64> {
        let lengths = self.row_lengths();
        let floors = self.g.map_with_location(|i, _, it| f64::from(it != 0.0) * lengths[i] / 64.0);
        self.push_terms(lambda) + floors.tr_mul(&lambda.abs())
    }

    /// sum |lambda_i| |g_i|
    pub fn weight(&self, lambda: &DVector<f64>) -> f64 {
        lambda.abs().dot(&self.row_lengths())
    }

    pub fn row_lengths(&self) -> DVector<f64> {
        DVector::from_fn(self.h.len(), |i, _| length(&self.g.row(i).transpose()))
    }
}

/// The upper median, or 1 if all are zero.
fn median_of_nonzero(lengths: &DVector<f64>) -> f64 {
    let mut sorted = Vec::from_iter(lengths.iter().copied().filter(|&length| length > 0.0));
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).copied().unwrap_or(1.0)
}
