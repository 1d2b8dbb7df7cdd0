//! The primal route, for a full H with bounds and a few rows, as in a portfolio or a classifier's dual.
//!
//! ```text
//! minimise    u'Pu / 2 + t'u
//! subject to  bounds on u,  and on each entry of N'u
//! ```
//!
//! Where most bounds hold, the pivots of `least_distance` need a basis of nearly all unknowns. This
//! route factors P only on the others. A rough `descent` guesses which those are, and the `exchange`
//! corrects the guess. If that fails, the route gives way.

mod descent;
mod exchange;

use super::{Attempt, Cost, Job, Route, RouteName, cost};
use crate::certificate::Claim;
use crate::kernels::{DoubleDouble, Isa};
use crate::problem::{Answer, Constrained, Metric, Scaled};
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use crate::{Error, Matrix};

/// On fewer unknowns than this, the pivots are as quick.
const LEAST_UNKNOWNS: usize = 32;
/// There must be at least this many unknowns for each row.
const UNKNOWNS_PER_ROW: usize = 16;

pub(crate) struct Primal;

/// P, if it is stored full.
fn full_hessian<'a>(problem: &'a Constrained<'_>) -> Option<Matrix<'a>> {
    match &problem.metric {
        Metric::Hessian(hessian) => Some(hessian.matrix()).filter(|matrix| matrix.is_dense()),
        _ => None,
    }
}

impl Route for Primal {
    fn name(&self, _: &Job<'_>) -> RouteName {
        RouteName::Engine
    }

    /// Many targets are better off sharing the factor of all of P.
    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        let problem = job.problem.constrained().filter(|_| !job.shared.has_many_targets)?;
        let n = full_hessian(problem)?.columns();
        let suits = n >= LEAST_UNKNOWNS.max(UNKNOWNS_PER_ROW * problem.constraints.count());
        suits.then(|| Cost::known(cost::of_primal(n)))
    }

    /// The whole of it counts as one step.
    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { posed, tally, .. } = attempt;
        let scaled = posed.scaled();
        let hessian = full_hessian(scaled.problem).ok_or(Halt::OverBudget)?;
        if tally.additions >= tally.limit {
            return Err(Halt::OverBudget);
        }
        let mut iterate = Iterate::new(scaled, hessian, &answer.x)?;
        let ending = descent::descend(&mut iterate).and_then(|()| exchange::settle(&mut iterate));
        match ending {
            // The other routes know what to return from a cancelled solve.
            Ok(false) | Err(Halt::Interrupted) => return Err(Halt::OverBudget),
            ending => ending?,
        };
        tally.additions += 1;
        answer.clear();
        scaled.clamp_into(&iterate.u, &mut answer.x)?;
        for (i, &lambda) in iterate.multipliers.iter().enumerate().filter(|it| *it.1 != 0.0) {
            answer.multipliers.push(i, DoubleDouble::from(lambda))?;
        }
        scaled.set_residual(answer)?;
        Ok(Claim::Optimal)
    }
}

struct Iterate<'a> {
    scaled: &'a Scaled<'a>,
    isa: Isa,
    hessian: Matrix<'a>,
    /// The columns of N, one after another.
    normals: Vec<f64>,
    u: Vec<f64>,
    multipliers: Vec<f64>,
    /// Pu + t
    gradient: Vec<f64>,
    /// N'u
    values: Vec<f64>,
}

impl<'a> Iterate<'a> {
    /// At the `start`, or at the origin if that is empty, within the bounds.
    fn new(scaled: &'a Scaled<'a>, hessian: Matrix<'a>, start: &[f64]) -> Result<Self, Error> {
        let n = scaled.bounds.len();
        let count = scaled.sides.len();
        let mut iterate = Self {
            scaled,
            isa: scaled.team().isa,
            hessian,
            normals: memory::filled(n * count, 0.0)?,
            u: Vec::new(),
            multipliers: memory::filled(count, 0.0)?,
            gradient: memory::filled(n, 0.0)?,
            values: memory::filled(count, 0.0)?,
        };
        for (i, normal) in iterate.normals.chunks_exact_mut(n).enumerate() {
            scaled.normals().for_each_scaled(i, |j, entry| normal[j] = entry);
        }
        scaled.clamp_into(start, &mut iterate.u)?;
        iterate.evaluate();
        Ok(iterate)
    }

    fn normal(&self, i: usize) -> &[f64] {
        &self.normals[i * self.u.len()..][..self.u.len()]
    }

    /// Entry `j` of each normal.
    fn entries_of(&self, j: usize) -> impl Iterator<Item = f64> {
        self.normals.iter().skip(j).step_by(self.u.len()).copied()
    }

    /// Entry `j` of the gradient, with the push of the multipliers.
    fn slope(&self, j: usize) -> f64 {
        let pushes = self.entries_of(j).zip(&self.multipliers).map(|(entry, y)| entry * y);
        self.gradient[j] + pushes.sum::<f64>()
    }

    /// Computes the gradient and the rows' values afresh.
    fn evaluate(&mut self) {
        self.gradient.copy_from_slice(self.scaled.target);
        for (j, &u) in self.u.iter().enumerate().filter(|it| *it.1 != 0.0) {
            self.isa.add_scaled(u, self.hessian.values(j), &mut self.gradient);
        }
        for i in 0..self.values.len() {
            self.values[i] = self.isa.dot(self.normal(i), &self.u);
        }
    }
}
