//! The proximal route: any convex quadratic under linear rows, however singular or degenerate.
//!
//! A regularized interior-point method on the augmented system follows the central `path` until its
//! face is plain (Friedlander and Orban, 2012; Schwan, Jiang, Kuhn and Jones, 2023). Damped Newton
//! steps then finish on that `face`. If they cannot, the path is followed further, in double-double
//! once doubles fail. Where it runs away, `rays` makes a proof of its direction.

mod face;
mod newton;
mod path;
mod program;
mod rays;
mod search;
mod tuning;

use super::presolve::Presolve;
use super::{Attempt, Cost, Job, Route, RouteName, cost};
use crate::Error;
use crate::algebra::augmented::{Augmented, AugmentedSystem, Curvature};
use crate::algebra::sparse::{Lines, SparseMatrix};
use crate::algebra::terms::ScaledColumns;
use crate::certificate::Claim;
use crate::problem::{Answer, Constrained, Metric};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use newton::Newton;
use program::Program;
use search::search;
use tuning::route::*;

/// The first run holds x near the origin, and starts in doubles. On an ill-conditioned objective whose
/// optimum is far out, both mislead the path. The precise run does neither, nor does it trust the path's
/// weights on a face, or presolve, whose multipliers can grow along a chain of rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Proximal {
    Held,
    Precise,
}

/// What all targets share.
pub(super) struct Analysis {
    /// K, for a fit.
    fit: Option<SparseMatrix>,
    system: Augmented,
}

fn curvature<'a>(problem: &'a Constrained<'_>, fit: &'a Option<SparseMatrix>) -> Curvature<'a> {
    match (&problem.metric, fit) {
        (Metric::Hessian(hessian), _) => Curvature::Given(hessian),
        (_, Some(matrix)) => Curvature::ProductsOf(matrix),
        _ => Curvature::Identity,
    }
}

fn compress(fit: ScaledColumns<'_>) -> Result<SparseMatrix, Error> {
    let mut columns = Lines::with_room(fit.matrix.columns(), fit.nonzero_count())?;
    for j in 0..fit.matrix.columns() {
        fit.for_each_nonzero(j, |i, value| columns.push(i, value));
        columns.close();
    }
    SparseMatrix::from_columns(columns, fit.matrix.rows())
}

fn analysis<'a>(
    context: &Context<'_>,
    job: &Job<'a>,
    problem: &Constrained<'_>,
    budget: f64,
) -> Result<&'a Analysis, Halt> {
    memory::once(&job.shared.analysis, || {
        let normals = &problem.constraints.normals;
        let lines = problem.unknowns() + normals.count();
        memory::keep_heap(BYTES_PER_LINE.saturating_mul(lines));
        let fit = problem.fit().map(compress).transpose()?;
        let rows = &problem.constraints.binary_rows()?.rows;
        let affordable = budget / EXPECTED_FACTORS;
        let system = Augmented::new(
            context,
            problem.unknowns(),
            curvature(problem, &fit),
            rows,
            affordable,
        )?;
        Ok(Analysis { fit, system })
    })
}

impl Route for Proximal {
    fn name(&self, _: &Job<'_>) -> RouteName {
        RouteName::Proximal
    }

    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        let problem = job.problem.constrained()?;
        let least = match self {
            Self::Held => cost::of_proximal(problem),
            Self::Precise => cost::of_precise_proximal(problem),
        };
        Some(Cost { least, expected: f64::INFINITY })
    }

    fn is_second_try(&self) -> bool {
        *self == Self::Precise
    }

    fn prepare(&self, context: &Context<'_>, job: &Job<'_>, budget: f64) -> Result<(), Halt> {
        job.problem.constrained().map_or(Ok(()), |it| analysis(context, job, it, budget).map(drop))
    }

    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { job, posed, budget, tally, .. } = attempt;
        let scaled = posed.scaled();
        let context = posed.scaled().context();
        let Analysis { fit, system } = analysis(context, job, scaled.problem, budget)?;
        let curvature = curvature(scaled.problem, fit);
        let rows = scaled.problem.constraints.binary_rows()?;
        let mut program = Program::new(scaled, curvature, rows)?;
        let presolve;
        if *self == Self::Held {
            presolve = Presolve::new(rows, (&program.lower, &program.upper), |_| true)?;
            program.tighten(&presolve);
        }
        let mut system = AugmentedSystem::new(context, system, curvature, OVERRUN * budget);
        system.is_precise = *self == Self::Precise;
        // A few rows may force a size far above the usual one, which is where x is to be held.
        let usual = match scaled.floor_limit < scaled.size {
            true => (scaled.floor_limit / scaled.size).max(LEAST_USUAL_SIZE),
            false => 1.0,
        };
        let flat_holding = HOLDING / usual.powi(2);
        let holding = if system.is_precise { FAINT_HOLDING } else { flat_holding };
        let row_holding =
            if scaled.problem.is_projection() { FAINT_ROW_HOLDING } else { ROW_HOLDING };
        let weighs_faces = *self == Self::Held;
        let mut newton =
            Newton { context, system, holding, flat_holding, row_holding, weighs_faces, tally };
        search(&program, &mut newton, answer)
    }
}
