//! The problem as the proximal route holds it, and its exact gradient.

use crate::Error;
use crate::algebra::augmented::Curvature;
use crate::algebra::sparse::SparseMatrix;
use crate::kernels::{DoubleDouble, DoubleDoubleVector, largest_of};
use crate::problem::{Metric, Scaled};
use crate::routes::barrier::Place;
use crate::routes::presolve::Presolve;
use crate::runtime::memory;

/// A bound this far from zero, beside data of size 1, lies beyond all that can be certified.
const UNREACHED: f64 = 1e15;

/// The scaled problem on its binary rows G. Vectors over all *unknowns* hold the entries of the
/// columns and then those of the rows: x, and then Gx or the multipliers y.
pub(super) struct Program<'a> {
    pub scaled: &'a Scaled<'a>,
    pub curvature: Curvature<'a>,
    pub rows: &'a SparseMatrix,
    pub target: &'a [f64],
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Present if those bounds are the tightened ones. What it has removed stays in the system, as absent.
    pub presolve: Option<&'a Presolve<'a>>,
}

/// The objective at one point.
#[derive(Default)]
pub(super) struct Evaluation {
    pub value: f64,
    /// Minus the gradient, and the terms of each entry.
    pub slopes: Vec<(DoubleDouble, f64)>,
    /// A fit's t - Kx, and the largest share of its terms in any entry.
    pub residual: DoubleDoubleVector,
    pub misfit: f64,
}

impl<'a> Program<'a> {
    pub fn new(
        scaled: &'a Scaled<'a>,
        curvature: Curvature<'a>,
        rows: &'a SparseMatrix,
    ) -> Result<Self, Error> {
        let n = scaled.bounds.len();
        let row_groups = &scaled.problem.constraints.groups()?.of_rows;
        let range = |k: usize| match scaled.binary_range(k) {
            // Where no data pull, the origin is the answer.
            _ if k < n && scaled.sizes[k] == 0.0 => (0.0, 0.0),
            _ if k >= n && scaled.sizes.get(row_groups[k - n]) == Some(&0.0) => {
                (f64::NEG_INFINITY, f64::INFINITY)
            }
            (lower, upper) => (
                if lower < -UNREACHED { f64::NEG_INFINITY } else { lower },
                if upper > UNREACHED { f64::INFINITY } else { upper },
            ),
        };
        let lower = memory::collect((0..rows.order()).map(|k| range(k).0))?;
        let upper = memory::collect((0..rows.order()).map(|k| range(k).1))?;
        Ok(Self { scaled, curvature, rows, target: scaled.target, lower, upper, presolve: None })
    }

    /// Takes the bounds of the `presolve`.
    pub fn tighten(&mut self, presolve: &'a Presolve<'a>) {
        self.lower.copy_from_slice(&presolve.lower);
        self.upper.copy_from_slice(&presolve.upper);
        self.presolve = Some(presolve);
    }

    /// The same matrices with another `target`, and with each finite bound replaced by `change`.
    pub fn with(&self, target: &'a [f64], change: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let changed = |bounds: &[f64]| {
            memory::collect(bounds.iter().map(|&it| if it.is_finite() { change(it) } else { it }))
        };
        Ok(Self { target, lower: changed(&self.lower)?, upper: changed(&self.upper)?, ..*self })
    }

    /// Whether this is a weighted projection on equalities and bounds, as in balancing a table. A few
    /// changes of face settle most of those. With even weights, the general route has tried that.
    pub fn suits_block_pivoting(&self) -> bool {
        let problem = self.scaled.problem;
        let n = self.column_count();
        let is_diagonal = match &problem.metric {
            Metric::Identity => false,
            Metric::Fit { columns, .. } => columns.matrix().is_diagonal(),
            Metric::Hessian(hessian) => hessian.matrix().is_diagonal(),
        };
        let has_side = |k: usize| self.lower[k].is_finite() || self.upper[k].is_finite();
        is_diagonal
            && (0..n).all(|j| problem.length(j) > 0.0)
            && (n..self.order()).all(|k| self.lower[k] == self.upper[k] || !has_side(k))
    }

    pub fn column_count(&self) -> usize {
        self.rows.columns.count()
    }

    pub fn order(&self) -> usize {
        self.lower.len()
    }

    #[inline(always)]
    pub fn clamp(&self, k: usize, value: f64) -> f64 {
        value.max(self.lower[k]).min(self.upper[k])
    }

    /// The bound that a `place` other than `Between` stands for.
    #[inline(always)]
    pub fn bound(&self, k: usize, place: Place) -> f64 {
        if place == Place::Upper { self.upper[k] } else { self.lower[k] }
    }

    #[inline(always)]
    pub fn place_under(&self, k: usize, pressure: f64) -> Place {
        Place::under(pressure, self.lower[k], self.upper[k])
    }

    /// Evaluates the objective in double-double, at x = heads + tails. Each entry of `reach` is the
    /// magnitude of x's, with its floor.
    ///
    /// Given the `step` from the point that `out` is of, a fit's residual is updated. It then takes in
    /// steps that are too short for x, and the rounding of heavy rows does not hide the light ones.
    pub fn evaluate(
        &self,
        x: (&[f64], &[f64]),
        reach: &[f64],
        step: Option<&DoubleDoubleVector>,
        out: &mut Evaluation,
    ) -> Result<(), Error> {
        let Evaluation { value, slopes, residual, misfit } = out;
        let team = self.scaled.team();
        let t = self.target;
        let entry = |j: usize| DoubleDouble { head: x.0[j], tail: x.1[j] };
        memory::resize(slopes, self.column_count(), Default::default())?;
        *misfit = f64::INFINITY;
        match self.curvature {
            Curvature::Identity => {
                for (j, slope) in slopes.iter_mut().enumerate() {
                    *slope = (entry(j).negated().plus(t[j]), t[j].abs() + x.0[j].abs());
                }
                *value = 0.5 * team.isa.square_distance(t, x.0);
            }
            Curvature::Given(hessian) => {
                let matrix = hessian.matrix();
                *value = 0.0;
                team.isa.vectorize(
                    #[inline(always)]
                    || {
                        for (j, slope) in slopes.iter_mut().enumerate() {
                            let mut sum = DoubleDouble::from(t[j]);
                            let mut terms = t[j].abs();
                            matrix.for_each_entry(
                                j,
                                #[inline(always)]
                                |i, h| {
                                    sum = sum.plus_multiple(h, entry(i));
                                    terms += (h * x.0[i]).abs();
                                },
                            );
                            *value += 0.5 * x.0[j] * (sum.value() + t[j]);
                            *slope = (sum.negated(), terms);
                        }
                    },
                );
            }
            Curvature::ProductsOf(matrix) => {
                let mut rows = memory::filled(t.len(), (DoubleDouble::default(), 0.0))?;
                matrix.rows.map_into(
                    team,
                    &mut rows,
                    #[inline(always)]
                    |i, row, out| {
                        let rest = match step {
                            Some(step) => {
                                row.entries().fold(residual.get(i), |rest, (j, entry)| {
                                    rest.plus_multiple(-entry, step.get(j))
                                })
                            }
                            None => row.dot_double_double(x).negated().plus(t[i]),
                        };
                        let rest = rest.normalized();
                        let terms = row.terms(reach) + t[i].abs();
                        *out = (rest, rest.head / terms.max(f64::MIN_POSITIVE));
                    },
                );
                memory::assign(&mut residual.heads, rows.iter().map(|row| row.0.head))?;
                memory::assign(&mut residual.tails, rows.iter().map(|row| row.0.tail))?;
                *misfit = largest_of(rows.iter().map(|row| row.1));
                *value = 0.5 * team.isa.dot(&residual.heads, &residual.heads);
                let y = (&residual.heads[..], &residual.tails[..]);
                matrix.columns.map_into(
                    team,
                    slopes,
                    #[inline(always)]
                    |_, column, out| *out = (column.dot_double_double(y), column.terms(y.0)),
                );
            }
        }
        Ok(())
    }
}
