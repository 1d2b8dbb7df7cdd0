//! Newton's equations at one point of the path.
//!
//! The objective gains rho |x|^2 / 2, and each row may be missed by delta y, with a rho and a delta
//! that vanish with mu. This *holding* keeps x and y from drifting where nothing else does. The
//! equations have D = Theta + rho for a column, and E = 1 / Theta + delta for a row.

use super::Path;
use crate::Error;
use crate::algebra::augmented::Curvature;
use crate::routes::proximal::newton::{Damping, Newton};
use crate::routes::proximal::program::Evaluation;
use crate::routes::proximal::tuning::equations::*;
use crate::runtime::memory;

#[derive(Default)]
pub(super) struct Equations {
    /// Px + G'y less the slopes at the origin, and then Gx.
    pub products: Vec<f64>,
    /// D, and then E.
    pub diagonal: Vec<f64>,
    /// For each unknown, what turns the barrier's aim into its part of the right side: 1 for a
    /// column, 1 / Theta for a row, and 0 if it is fixed.
    pub scales: Vec<f64>,
    /// The right side without the barrier's aim.
    pub residuals: Vec<f64>,
    /// The largest residual of the rows and the slacks.
    pub primal_error: f64,
    /// The largest residual of the columns.
    pub dual_error: f64,
    /// The most by which the holding lets a row be missed, and its delta.
    pub relaxation: f64,
    holding_delta: f64,
    /// The least mu / |x| so far, to which the holding's rho is proportional.
    strength: f64,
    pub mu: f64,
    /// The errors that a solve may leave in the columns' equations, and in the rows'.
    pub goals: [f64; 2],
    /// The damping for a face near this point.
    pub face_damping: Damping,
    /// Storage for the solves.
    pub right: Vec<f64>,
    pub error: Vec<f64>,
    pub evaluation: Evaluation,
}

impl Equations {
    pub fn new(order: usize, face_damping: Damping) -> Result<Self, Error> {
        let zeros = || memory::filled(order, 0.0);
        Ok(Self {
            products: zeros()?,
            diagonal: zeros()?,
            scales: zeros()?,
            residuals: zeros()?,
            right: zeros()?,
            error: zeros()?,
            relaxation: LARGEST_RELAXATION,
            holding_delta: f64::INFINITY,
            strength: f64::INFINITY,
            face_damping,
            ..Self::default()
        })
    }
}

impl Path<'_> {
    /// Sets the products, in the system's precision.
    pub(super) fn multiply(&mut self, newton: &Newton<'_>) -> Result<(), Error> {
        let Self { program, values, .. } = self;
        let Equations { products, evaluation, error: zeros, .. } = &mut self.equations;
        if !newton.system.is_precise {
            newton.system.matrix.multiply(values, products);
            self.isa.add_scaled(-1.0, &self.slopes, &mut products[..self.slopes.len()]);
            return Ok(());
        }
        zeros.fill(0.0);
        let (x, y) = values.split_at(program.column_count());
        program.evaluate((x, zeros), x, None, evaluation)?;
        self.isa.vectorize(
            #[inline(always)]
            || {
                let columns = program.rows.columns.iter().zip(&evaluation.slopes);
                for (out, (column, (slope, _))) in products.iter_mut().zip(columns) {
                    *out = column.dot_double_double((y, zeros)).plus_multiple(-1.0, *slope).value();
                }
                for (out, row) in products[x.len()..].iter_mut().zip(program.rows.rows.iter()) {
                    *out = row.dot_double_double((x, zeros)).value();
                }
            },
        );
        Ok(())
    }

    /// Sets up the equations at the iterate.
    pub(super) fn linearize(&mut self, newton: &Newton<'_>) -> Result<(), Error> {
        let Self { program, isa, .. } = *self;
        let n = program.column_count();
        let force = program.scaled.force;
        let Equations { diagonal, residuals, .. } = &mut self.equations;
        self.barrier.linearize(diagonal, residuals);
        for k in (n..program.order()).filter(|&k| program.lower[k] < program.upper[k]) {
            self.values[k] = -residuals[k];
        }
        self.multiply(newton)?;
        let gap = isa.dot(&self.barrier.slacks, &self.barrier.multipliers);
        self.barrier.record(gap)?;

        let mu = gap / self.barrier.bounds.len() as f64;
        let x_size = self.x_size();
        let usual_y = self.gradient_size(newton).max((mu * force).sqrt()).min(force);
        let y_size = isa.largest_magnitude(&self.values[n..]).max(usual_y);
        let rounding = ROW_ROUNDING * x_size;
        let wanted = (newton.row_holding * mu / usual_y).min(LARGEST_RELAXATION).max(rounding);
        // Where a weaker holding makes mu rise, a stronger one would lead the path round in a circle. So
        // x is never held harder again, and the rows regain only what the tolerance allows.
        let strength = (mu / x_size).min(self.equations.strength);
        let harmless = wanted.min(program.scaled.term_tolerance() * x_size);
        let relaxation = wanted.min(self.equations.relaxation).max(harmless);
        let delta = (relaxation / y_size).min(self.equations.holding_delta).max(harmless / y_size);
        let holding = Damping { rho: newton.holding * strength, delta };
        let floor = match newton.system.is_precise {
            true => Damping { rho: LEAST_PRECISE_RHO * force, delta: 0.0 },
            false => self.floor,
        };
        let damping =
            Damping { rho: floor.rho.max(holding.rho), delta: floor.delta.max(holding.delta) };
        self.regularize(holding, newton.flat_holding * strength, damping);

        let equations = &mut self.equations;
        equations.mu = mu;
        equations.relaxation = relaxation;
        equations.holding_delta = delta;
        equations.strength = strength;
        // An error in one equation moves the objective by that times x, or times y.
        equations.goals = [
            FORCING * equations.dual_error.max(mu / x_size),
            (FORCING * equations.primal_error.max(mu / y_size)).max(rounding),
        ];
        let ratio = y_size / x_size;
        equations.face_damping = Damping {
            rho: damping.rho.min(self.floor.rho),
            delta: (FACE_DELTA / force.max(ratio)).max(FACE_RELAXATION / ratio),
        };
        Ok(())
    }

    /// The size of the objective's gradient. A close fit has a small one, and so has small multipliers.
    fn gradient_size(&self, newton: &Newton<'_>) -> f64 {
        let scaled = self.program.scaled;
        match self.program.curvature {
            Curvature::ProductsOf(_) if newton.system.is_precise => {
                (2.0 * self.equations.evaluation.value).sqrt()
            }
            Curvature::ProductsOf(_) => (self.distance() / scaled.unit).max(LEAST_DISTANCE),
            _ => scaled.force,
        }
    }

    /// Turns the barrier's Theta and pushes into the equations. The `holding` changes the problem, and
    /// the `damping` only the steps. An unknown without curvature is held by `flat_rho`.
    fn regularize(&mut self, holding: Damping, flat_rho: f64, damping: Damping) {
        let Self { program, isa, .. } = *self;
        let n = program.column_count();
        let Self { barrier, values, equations, .. } = self;
        let Equations { products, diagonal, scales, residuals, .. } = equations;
        let is_fixed = |k: usize| program.lower[k] == program.upper[k];
        let relaxed = |k: usize| products[k] - holding.delta * values[k];
        barrier.measure(|k| if k < n { values[k] } else { relaxed(k) });
        for j in 0..n {
            let rho = if program.scaled.problem.length(j) > 0.0 { holding.rho } else { flat_rho };
            let slope = residuals[j] - products[j] - rho * values[j];
            (diagonal[j], residuals[j], scales[j]) = match is_fixed(j) {
                true => (f64::INFINITY, 0.0, 0.0),
                false => (diagonal[j] + damping.rho.max(rho), slope, 1.0),
            };
        }
        for k in n..program.order() {
            (residuals[k], scales[k]) = match is_fixed(k) {
                true => (program.lower[k] - relaxed(k), 0.0),
                false => (0.0, diagonal[k].recip()),
            };
            diagonal[k] = scales[k] + damping.delta;
        }
        let of_rows = isa.largest_magnitude(&residuals[n..]);
        equations.primal_error = of_rows.max(isa.largest_magnitude(&barrier.slack_errors));
        equations.dual_error = isa.largest_magnitude(&residuals[..n]);
    }
}
