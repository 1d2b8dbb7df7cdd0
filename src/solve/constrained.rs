//! One call of a fit or a quadratic program, with any linear constraints.
//!
//! A direct method has the first try. After that, a fit whose rows are really bounds, with at most a sum
//! of 1, is solved as a cone or a hull.

use std::sync::OnceLock;

use nalgebra::DMatrixView;

use super::simple_rows::SimpleRows;
use super::{Call, Chunk, Facts, Minimised, Onto, Program, Reusable, Wanted, run};
use crate::problem::{
    Constrained, Constraints, Kind, Layout, Limits, Objective, Prepared, Problem, Rows, Sample,
};
use crate::routes::{AsGiven, Given, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Team};
use crate::{Error, Matrix, Options, Status};

/// The matrix of a fit or of a quadratic objective.
fn matrix_of(objective: Objective<'_>) -> Matrix<'_> {
    match objective {
        Objective::Fit(matrix) | Objective::Quadratic(matrix) => matrix,
        Objective::Distance => unreachable!("a distance is projected, not minimised"),
    }
}

/// The rows of a `problem`, if its matrices agree in size.
pub(super) fn constraints_of(team: &Team, problem: Problem<'_, '_>) -> Result<Constraints, Error> {
    let Rows::Linear { g, h, equalities } = problem.rows else {
        unreachable!("other problems are projections")
    };
    let Layout { kind, dimension, unknowns, .. } = problem.layout();
    if kind == Kind::Quadratic && dimension != unknowns {
        return Err(Error::HessianShape { rows: dimension, columns: unknowns });
    }
    if g.columns() != unknowns {
        return Err(Error::ConstraintColumns { expected: unknowns, found: g.columns() });
    }
    Constraints::new(team, g, h, equalities)
}

/// An `objective` with its `constraints`.
fn given<'a>(objective: Objective<'a>, constraints: &'a Constraints) -> Given<'a> {
    match objective {
        Objective::Distance => Given::Polyhedron(constraints),
        Objective::Fit(c) => Given::Fit(c, constraints),
        Objective::Quadratic(h) => Given::Quadratic(h, constraints),
    }
}

/// Solves a `program`, which has linear rows and a matrix in its objective.
pub(crate) fn minimise(
    context: &Context<'_>,
    program: Program<'_, '_>,
    targets: DMatrixView<'_, f64>,
    options: &Options<'_>,
    wanted: Wanted,
    mut facts: Facts<'_>,
) -> Result<Minimised, Error> {
    let team = &context.team;
    let problem = program.problem();
    let layout = problem.layout();
    let matrix = matrix_of(problem.objective);
    let mut fresh = None;
    let (constraints, kept) = match program {
        Program::Fresh(_) => (&*fresh.insert(constraints_of(team, problem)?), None),
        Program::Prepared(it) => (&it.constraints, Some(it)),
    };
    let mut call = Call::new(layout, targets, options)?;
    let count = targets.ncols();
    let mut begun = None;
    let given = given(problem.objective, constraints);
    let own = OnceLock::new();
    if call.may_solve_directly()
        && let Some(direct) =
            memory::once(kept.map_or(&own, |it| &it.as_given), || AsGiven::find(team, given))?
    {
        let mut results = Minimised::new(layout, count, wanted)?;
        let outputs = &mut results.chunk(count, facts.reborrow());
        if call.solve_directly(context, given, direct, &mut Workspace::default(), outputs)? {
            return Ok(results.finish(team.isa, layout, wanted, Status::Optimal));
        }
        begun = Some(results);
    }
    if layout.kind == Kind::Fit
        && options.route.is_none()
        && let Some(simple) = SimpleRows::find(&call, constraints)?
    {
        let set = simple.problem(matrix);
        let own;
        let onto = match kept {
            Some(it) => Onto::Prepared(it.weighted(context, set)?),
            None if count == 1 => Onto::Fresh(set),
            None => {
                own = Reusable::new(context, set)?;
                Onto::Prepared(&own)
            }
        };
        let weights = WeightedFit { call: &call, simple, c: matrix, layout };
        return weights.fit(context, onto, options, wanted, facts);
    }

    call.per_target.note_finite_sides(constraints)?;
    let mut results = begun.map_or_else(|| Minimised::new(layout, count, wanted), Ok)?;
    let outputs = results.chunk(count, facts);
    let status = match kept.and_then(|it| it.scaled.as_ref()) {
        Some(reusable) => call.again(context, reusable, outputs)?,
        None => {
            let constraints = fresh.map_or_else(|| constraints_of(team, problem), Ok)?;
            let mut sample = Sample::default();
            if count > 0 {
                sample.b = call.target(0);
                sample.limits = call.per_target.limits(0);
            }
            let measured = Constrained::new(team, problem, constraints, sample)?;
            call.once(context, &Prepared::Constrained(measured), outputs)?
        }
    };
    Ok(results.finish(team.isa, layout, wanted, status))
}

/// Column `j` of the `matrix` times `y`.
fn dot(context: &Context<'_>, matrix: Matrix<'_>, j: usize, y: &[f64]) -> f64 {
    match matrix.compressed() {
        None => context.team.isa.dot(matrix.values(j), y),
        Some((starts, rows, _)) => {
            rows[starts[j]..].iter().zip(matrix.values(j)).map(|(&i, value)| value * y[i]).sum()
        }
    }
}

/// A fit whose x is the weights of a cone or a hull.
struct WeightedFit<'a> {
    call: &'a Call<'a>,
    simple: SimpleRows,
    c: Matrix<'a>,
    layout: Layout<'a>,
}

impl WeightedFit<'_> {
    /// The multipliers follow from the residuals.
    fn fit(
        &self,
        context: &Context<'_>,
        onto: Onto<'_>,
        options: &Options<'_>,
        wanted: Wanted,
        facts: Facts<'_>,
    ) -> Result<Minimised, Error> {
        let Self { call, ref simple, c, layout } = *self;
        let m = layout.h.len();
        let rows = c.rows();
        let n = c.columns();
        let count = call.targets.ncols();
        // The multipliers need the residuals.
        let needed = Wanted { vectors: wanted.vectors || wanted.multipliers, ..wanted };
        let mut results = Minimised::new(layout, count, needed)?;
        let Minimised { x, vectors: z, multipliers, .. } = &mut results;
        let outputs = Chunk::new(count, z, Some(x), facts);
        let status = run(context, onto, call.targets, &simple.options(options), outputs)?;

        for (k, z) in z.chunks_mut(rows.max(1)).enumerate() {
            z.iter_mut().zip(call.target(k)).for_each(|(z, b)| *z -= b);
        }
        for (k, multipliers) in multipliers.chunks_mut((m + n).max(1)).enumerate() {
            let x = &x[k * n..][..n];
            let residual = &z[k * rows..][..rows];
            let (of_rows, of_bounds) = multipliers.split_at_mut(m);
            for (j, rest) in of_bounds.iter_mut().enumerate() {
                *rest = -dot(context, c, j, residual);
            }
            simple.take_multipliers(k, x, of_rows, of_bounds);
            keep_at_bounds(call.per_target.limits(k), x, of_bounds);
        }
        Ok(results.finish(context.team.isa, layout, wanted, status))
    }
}

/// Clears what no bound takes up of `rest`, which is rounding.
fn keep_at_bounds(limits: Limits<'_>, x: &[f64], rest: &mut [f64]) {
    for (j, (x, rest)) in x.iter().zip(rest).enumerate() {
        let (lower, upper) = limits.of_coordinate(j);
        let is_kept = *x == if *rest > 0.0 { upper } else { lower } || rest.is_nan();
        *rest = if is_kept { *rest + 0.0 } else { 0.0 };
    }
}
