//! The change of variables v = Ru, with R'R = P.

use std::sync::OnceLock;

use super::planes::Planes;
use crate::Error;
use crate::algebra::blocked::Cholesky;
use crate::algebra::generators::Gram;
use crate::kernels::Isa;
use crate::problem::{Constrained, Metric, Scaled};
use crate::routes::Job;
use crate::routes::cost::has_light_rows;
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};

/// P, scaled to a unit diagonal, counts as singular if a squared pivot is below this.
const LEAST_PIVOT: f64 = 1e-10;
/// Its diagonal then gains this. Refinement takes proximal steps, which converge fast unless singular
/// values lie near the square root of that.
const REGULARIZATION: f64 = 1e-8;
/// A column shorter than this is not scaled up any further, lest it swamp the rows that it is in.
const LEAST_LENGTH: f64 = 1e-4;

/// What all targets share.
pub(in crate::routes) struct Whitened {
    /// R is this factor over the `scales`, column by column.
    factor: Cholesky,
    scales: Vec<f64>,
    pub(super) regularization: f64,
    /// Those of the first call, which a loop as a rule keeps.
    pub(super) planes: OnceLock<Planes>,
}

impl Whitened {
    /// That of the `job`, whose problem is given. Over its budget if there is none.
    pub(super) fn shared<'a>(
        context: &Context<'_>,
        job: &Job<'a>,
        problem: &Constrained<'_>,
    ) -> Result<&'a Self, Halt> {
        let whitened = memory::once(&job.shared.whitened, || Self::new(context, problem))?;
        whitened.as_ref().ok_or(Halt::OverBudget)
    }

    /// Absent if P has lost what the light rows of a fit have to say.
    fn new(context: &Context<'_>, problem: &Constrained<'_>) -> Result<Option<Self>, Halt> {
        let n = problem.unknowns();
        let scales = memory::collect((0..n).map(|j| problem.length(j).max(LEAST_LENGTH).recip()))?;
        let factored = factor_metric(context, problem, &scales)?;
        Ok(factored.map(|(factor, regularization)| Self {
            factor,
            scales,
            regularization,
            planes: OnceLock::new(),
        }))
    }

    /// Multiplies each column of the `normals` by inverse(R').
    pub(super) fn normals_to_v(
        &self,
        context: &Context<'_>,
        normals: &mut [f64],
    ) -> Result<(), Halt> {
        for normal in normals.chunks_mut(self.scales.len().max(1)) {
            normal.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
        }
        self.factor.solve_transposed_many(context, normals)
    }

    /// Sets `v` to the minimum without constraints, in which any regularization pulls towards
    /// `centre`. `products` is overwritten.
    pub(super) fn free_minimum(
        &self,
        scaled: &Scaled<'_>,
        centre: &[f64],
        products: &mut Vec<(f64, f64)>,
        v: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let team = scaled.team();
        let Some(fit) = scaled.problem.fit() else {
            return self.to_v(team.isa, scaled.target.iter().map(|t| -t), centre, v);
        };
        memory::resize(products, scaled.bounds.len(), (0.0, 0.0))?;
        fit.price(team, scaled.target, products);
        self.to_v(team.isa, products.iter().map(|it| it.0), centre, v)
    }

    /// Sets `v` to inverse(R') times the `slopes`, plus the regularization's pull towards `centre`.
    pub(super) fn to_v(
        &self,
        isa: Isa,
        slopes: impl ExactSizeIterator<Item = f64>,
        centre: &[f64],
        v: &mut Vec<f64>,
    ) -> Result<(), Error> {
        memory::assign(v, slopes.zip(&self.scales).map(|(slope, scale)| slope * scale))?;
        for ((v, centre), scale) in v.iter_mut().zip(centre).zip(&self.scales) {
            *v += self.regularization * centre / scale;
        }
        self.factor.solve_transposed(isa, v);
        Ok(())
    }

    /// `v = inverse(R) v`
    pub(super) fn to_u(&self, isa: Isa, v: &mut [f64]) {
        self.factor.solve(isa, v);
        v.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
    }
}

/// The factor of P times the `scales` on both sides, and what its diagonal had to gain.
fn factor_metric(
    context: &Context<'_>,
    problem: &Constrained<'_>,
    scales: &[f64],
) -> Result<Option<(Cholesky, f64)>, Halt> {
    let n = scales.len();
    let (gram, is_weighted) = match &problem.metric {
        Metric::Fit { columns, row_weights } => {
            (Gram::complete(context, columns)?, has_light_rows(row_weights))
        }
        _ => (Gram::default(), false),
    };
    let all = memory::collect(0..n)?;
    let lengths = memory::collect((0..n).map(|j| problem.length(j) * scales[j]))?;
    let factor_with = |regularization: f64| {
        Cholesky::new(context, n, LEAST_PIVOT, |j, column| {
            let factors = match &problem.metric {
                Metric::Hessian(hessian) if hessian.matrix().is_dense() => {
                    column.copy_from_slice(&hessian.matrix().values(j)[j..]);
                    scales
                }
                Metric::Hessian(hessian) => {
                    hessian.matrix().for_each_entry(j, |i, entry| {
                        i.checked_sub(j).into_iter().for_each(|below| column[below] = entry);
                    });
                    scales
                }
                _ => {
                    gram.read(j, &all[j..], column);
                    &lengths
                }
            };
            column
                .iter_mut()
                .zip(&factors[j..])
                .for_each(|(it, factor)| *it *= factor * factors[j]);
            column[0] += regularization;
        })
    };
    Ok(match factor_with(0.0)? {
        Some(factor) => Some((factor, 0.0)),
        None if is_weighted => None,
        None => factor_with(REGULARIZATION)?.map(|factor| (factor, REGULARIZATION)),
    })
}
