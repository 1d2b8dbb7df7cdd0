//! Each certificate is shown the right answer, and forged ones that are wrong by more than its bound.

mod gram;
mod optimality;
mod proofs;
mod separable;
mod weights;

use nalgebra::DMatrix;

use super::{Certificate, Claim, Scratch};
use crate::Options;
use crate::kernels::DoubleDouble;
use crate::problem::{
    Answer, Limits, Objective, Posed, Prepared, Problem, Rows, Scaled, Task, TaskData,
};
use crate::runtime::threads::with_context;
use crate::types::DEFAULT_TOLERANCE;

const INF: f64 = f64::INFINITY;

/// A problem and one target, as a caller gives them.
#[derive(Clone, Copy)]
struct Case<'a> {
    problem: Problem<'a, 'a>,
    b: &'a [f64],
    limits: Limits<'a>,
}

impl<'a> Case<'a> {
    fn new(problem: Problem<'a, 'a>, b: &'a [f64]) -> Self {
        Self { problem, b, limits: Limits::default() }
    }

    /// With the rows Gx <= h.
    fn under_rows(
        objective: Objective<'a>,
        b: &'a [f64],
        g: &'a DMatrix<f64>,
        h: &'a [f64],
    ) -> Self {
        Self::new(Problem { objective, rows: Rows::Linear { g: g.into(), h, equalities: &[] } }, b)
    }

    fn within(self, lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self { limits: Limits { lower, upper, ..self.limits }, ..self }
    }

    /// Whether the `claim` is certified for the answer that `forge` writes.
    fn certifies(self, claim: Claim, forge: impl FnOnce(&Posed<'_>, &mut Answer)) -> bool {
        with_context(&Options::default(), |context| {
            let prepared = Prepared::new(&context.team, self.problem).unwrap();
            let task = Task {
                b: self.b,
                limits: self.limits,
                tolerance: DEFAULT_TOLERANCE,
                size_limit: f64::INFINITY,
            };
            let mut data = TaskData::default();
            let posed = Posed::new(context, &prepared, None, task, &mut data).unwrap();
            let mut answer = Answer::default();
            forge(&posed, &mut answer);
            Certificate::check(&posed, claim, &mut answer, &mut Scratch::default()).unwrap().holds
        })
    }
}

/// The caller's `x` as the scaled unknowns.
fn scaled_point(scaled: &Scaled<'_>, x: &[f64]) -> Vec<f64> {
    x.iter().enumerate().map(|(j, x)| x / scaled.problem.unit(j) / scaled.unit).collect()
}

/// Gives the `answer` the caller's multipliers `lambda`.
fn set_multipliers(scaled: &Scaled<'_>, lambda: &[f64], answer: &mut Answer) {
    for (i, &lambda) in lambda.iter().enumerate().filter(|it| *it.1 != 0.0) {
        let of_measured_row = lambda / scaled.problem.constraints.prescaled(i, 1.0);
        let of_unit_row = scaled.normals().engine_weight(i, of_measured_row, scaled.unit);
        answer.multipliers.push(i, DoubleDouble::from(of_unit_row)).unwrap();
    }
}
