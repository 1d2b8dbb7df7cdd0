//! Solves with an upper triangular R stored by rows: R[i, j] = rows[i * stride + j].
//!
//! Each takes four rows at a time: a vector kernel for the rectangle, scalars for the corner.

use pulp::Simd;

use super::columns::{add_four, dot_four, next_four};
use super::{Isa, dispatch};

impl Isa {
    /// `x = inverse(R) x`
    pub fn solve_upper(self, rows: &[f64], stride: usize, x: &mut [f64]) {
        dispatch!(self, x.len(), solve_upper(rows, stride, x));
    }

    /// `x = inverse(R') x`
    pub fn solve_upper_transposed(self, rows: &[f64], stride: usize, x: &mut [f64]) {
        dispatch!(self, x.len(), solve_upper_transposed(rows, stride, x));
    }
}

#[inline(always)]
fn solve_upper<S: Simd>(simd: S, rows: &[f64], stride: usize, x: &mut [f64]) {
    let size = x.len();
    let row = |i: usize| &rows[i * stride..][..size];
    // The reciprocals do not wait for the rows below, as divisions would.
    let blocked = size - size % 4;
    for i in (blocked..size).rev() {
        let known: f64 = (i + 1..size).map(|j| row(i)[j] * x[j]).sum();
        x[i] = (x[i] - known) * row(i)[i].recip();
    }
    for first in (0..blocked).step_by(4).rev() {
        let four = [
            &row(first)[first..],
            &row(first + 1)[first..],
            &row(first + 2)[first..],
            &row(first + 3)[first..],
        ];
        let x = &mut x[first..];
        // The latest few unknowns are read singly: a vector load would wait for their stores.
        let near = if x.len() >= 12 + S::F64_LANES { 12 } else { x.len() };
        let mut known = [0.0; 4];
        if near < x.len() {
            known = dot_four(simd, next_four(0, 4, &|k| &four[k][near..]), None, &x[near..]);
        }
        for j in (4..near).rev() {
            (0..4).for_each(|k| known[k] += four[k][j] * x[j]);
        }
        for k in (0..4).rev() {
            x[k] = (x[k] - known[k]) * four[k][k].recip();
            (0..k).for_each(|above| known[above] += four[above][k] * x[k]);
        }
    }
}

#[inline(always)]
fn solve_upper_transposed<S: Simd>(simd: S, rows: &[f64], stride: usize, x: &mut [f64]) {
    let size = x.len();
    let row = |i: usize| &rows[i * stride..][..size];
    let blocked = size - size % 4;
    for first in (0..blocked / 4).map(|block| 4 * block) {
        let four = [
            &row(first)[first..],
            &row(first + 1)[first..],
            &row(first + 2)[first..],
            &row(first + 3)[first..],
        ];
        let (corner, later) = x[first..].split_at_mut(4);
        for k in 0..4 {
            let known: f64 = (0..k).map(|above| four[above][k] * corner[above]).sum();
            corner[k] = (corner[k] - known) * four[k][k].recip();
        }
        if !later.is_empty() {
            let beside = next_four(0, 4, &|k| &four[k][4..]);
            add_four(simd, beside, next_four(0, 4, &|k| -corner[k]), None, later);
        }
    }
    for i in blocked..size {
        let known: f64 = (blocked..i).map(|above| row(above)[i] * x[above]).sum();
        x[i] = (x[i] - known) * row(i)[i].recip();
    }
}
