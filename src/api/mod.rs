//! The functions that Rust callers see.

mod program;
mod set;

pub use program::{PreparedFit, PreparedQuadratic};
pub use set::Set;

use nalgebra::{DMatrix, DMatrixView, DVector, DVectorView};

use crate::problem::{Kind, Layout, Objective, Problem, Rows};
use crate::runtime::memory;
use crate::runtime::threads::with_context;
use crate::solve::{self, Chunk, Facts, Minimised, Onto, Pages, Program, Wanted};
use crate::{Error, Fits, Info, Matrix, Minima, Options, Solution, Solutions};

/// Projects `b` onto the cone {Au : u >= 0}.
///
/// # Errors
/// The input or the options are invalid, or memory runs out.
pub fn ctp_project<'a>(
    a: impl Into<Matrix<'a>>,
    b: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solution, Error> {
    project_once(Problem::cone(a.into()), b.into().as_slice(), options)
}

/// Projects `b` onto the convex hull {Aw : w >= 0, sum(w) = 1}.
///
/// # Errors
/// The input or the options are invalid, `A` has no columns, or memory runs out.
pub fn ptp_project<'a>(
    a: impl Into<Matrix<'a>>,
    b: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solution, Error> {
    project_once(Problem::hull(a.into()), b.into().as_slice(), options)
}

/// Finds the least-norm point of the convex hull of the columns of `A`.
///
/// # Errors
/// As for [`ptp_project`].
pub fn ptp_min_norm<'a>(
    a: impl Into<Matrix<'a>>,
    options: &Options<'_>,
) -> Result<Solution, Error> {
    let matrix = a.into();
    project_once(
        Problem::hull(matrix),
        &memory::Buffer::zeros(matrix.rows())?[..matrix.rows()],
        options,
    )
}

/// Projects `b` onto the polyhedron {x : Gx <= h}, where the rows in `options.equalities` hold with
/// equality. The solution's weights are the multipliers. An `h` of infinity is no constraint.
/// `options.row_lower` gives the rows a second side, and `options.lower` and `options.upper` bound
/// x.
///
/// # Errors
/// The input or the options are invalid, or memory runs out. An empty polyhedron is no error, but
/// has the status [`Empty`](crate::Status::Empty).
pub fn ctp_polyhedron<'a>(
    g: impl Into<Matrix<'a>>,
    h: impl Into<DVectorView<'a, f64>>,
    b: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solution, Error> {
    let h = h.into();
    let set = Problem::polyhedron(g.into(), h.as_slice(), options.equalities);
    project_once(set, b.into().as_slice(), options)
}

/// Minimises |Ax - b| for each column of `b`, with the constraints that [`ctp_polyhedron`] puts on
/// x. `options.start` is an x to start from. Where several x fit equally well, it returns one of
/// them.
///
/// # Errors
/// The input or the options are invalid, or memory runs out. Constraints without a solution are no
/// error, but have the status [`Empty`](crate::Status::Empty).
pub fn ctp_lsqlin<'a>(
    a: impl Into<Matrix<'a>>,
    b: impl Into<DMatrixView<'a, f64>>,
    g: impl Into<Matrix<'a>>,
    h: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Fits, Error> {
    let h = h.into();
    let rows = Rows::Linear { g: g.into(), h: h.as_slice(), equalities: options.equalities };
    fit(Program::Fresh(Problem { objective: Objective::Fit(a.into()), rows }), b.into(), options)
}

/// Minimises x'Hx / 2 + f'x for each column of `f`, with the constraints and the options of
/// [`ctp_lsqlin`]. H may be singular or zero, and its symmetric part is used.
///
/// # Errors
/// The input or the options are invalid, or memory runs out. A problem without a minimum is no
/// error, but has the status [`Empty`](crate::Status::Empty),
/// [`Unbounded`](crate::Status::Unbounded) or [`NotConvex`](crate::Status::NotConvex).
pub fn ctp_quadprog<'a>(
    hessian: impl Into<Matrix<'a>>,
    f: impl Into<DMatrixView<'a, f64>>,
    g: impl Into<Matrix<'a>>,
    h: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Minima, Error> {
    let h = h.into();
    let rows = Rows::Linear { g: g.into(), h: h.as_slice(), equalities: options.equalities };
    let problem = Problem { objective: Objective::Quadratic(hessian.into()), rows };
    minimise(Program::Fresh(problem), f.into(), options)
}

fn fit(
    program: Program<'_, '_>,
    targets: DMatrixView<'_, f64>,
    options: &Options<'_>,
) -> Result<Fits, Error> {
    let solved = minimise(program, targets, options)?;
    let Minima { x, direction: residual, multipliers, bound_multipliers, info, .. } = solved;
    Ok(Fits { x, residual, multipliers, bound_multipliers, info })
}

/// Solves a fit or a quadratic program. A fit's residuals are returned as the `direction`.
fn minimise(
    program: Program<'_, '_>,
    targets: DMatrixView<'_, f64>,
    options: &Options<'_>,
) -> Result<Minima, Error> {
    let Layout { kind, unknowns, h, .. } = program.problem().layout();
    let wants_all = !options.weights_only;
    let objectives = wants_all && kind == Kind::Quadratic;
    let wanted = Wanted { vectors: wants_all, objectives, multipliers: wants_all };
    let count = targets.ncols();
    let mut info = memory::filled(count, Info::PENDING)?;
    let Minimised { x, vectors, objectives, multipliers, .. } = with_context(options, |context| {
        solve::minimise(context, program, targets, options, wanted, Facts::Infos(&mut info))
    })?;
    let [k, m, n] = [targets.nrows(), h.len(), unknowns].map(|it| it * usize::from(wants_all));
    let part = |first: usize, rows: usize| {
        let entries = (0..rows * count).map(|p| multipliers[p / rows * (m + n) + first + p % rows]);
        memory::collect(entries).map(|entries| DMatrix::from_vec(rows, count, entries))
    };
    Ok(Minima {
        x: DMatrix::from_vec(unknowns, count, x),
        objective: objectives,
        multipliers: part(0, m)?,
        bound_multipliers: part(m, n)?,
        direction: DMatrix::from_vec(k, count, vectors),
        info,
    })
}

/// Projects each column of `b` onto a cone of its own. `a` holds their matrices, or pages, side by
/// side: with k targets it is n x mk.
///
/// # Errors
/// As for [`ctp_project`]. The column of an error in `a` counts through all pages.
pub fn ctp_project_pages<'a>(
    a: impl Into<DMatrixView<'a, f64>>,
    b: impl Into<DMatrixView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solutions, Error> {
    project_pages(false, a.into(), b.into(), options)
}

/// As [`ctp_project_pages`], for convex hulls.
///
/// # Errors
/// As for [`ptp_project`].
pub fn ptp_project_pages<'a>(
    a: impl Into<DMatrixView<'a, f64>>,
    b: impl Into<DMatrixView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solutions, Error> {
    project_pages(true, a.into(), b.into(), options)
}

fn project_pages(
    are_hulls: bool,
    a: DMatrixView<'_, f64>,
    b: DMatrixView<'_, f64>,
    options: &Options<'_>,
) -> Result<Solutions, Error> {
    let columns = a.ncols();
    let targets = b.ncols();
    if !columns.is_multiple_of(targets) {
        return Err(Error::PageCount { columns, targets });
    }
    solve_many(
        Onto::Pages(Pages { all: &a, width: columns / targets.max(1), are_hulls }),
        b,
        options,
    )
}

fn project_once(set: Problem<'_, '_>, b: &[f64], options: &Options<'_>) -> Result<Solution, Error> {
    solve_one(Onto::Fresh(set), b, options)
}

fn solve_one(onto: Onto<'_>, b: &[f64], options: &Options<'_>) -> Result<Solution, Error> {
    let Solutions { z, weights, info } =
        solve_many(onto, DMatrixView::from_slice(b, b.len(), 1), options)?;
    let vector = |matrix: DMatrix<f64>| DVector::from_vec(matrix.data.into());
    Ok(Solution { z: vector(z), weights: vector(weights), info: info[0] })
}

fn solve_many(
    onto: Onto<'_>,
    targets: DMatrixView<'_, f64>,
    options: &Options<'_>,
) -> Result<Solutions, Error> {
    let count = targets.ncols();
    let m = onto.layout().weights();
    let n = if options.weights_only { 0 } else { onto.layout().dimension };
    let mut z = memory::filled(n.saturating_mul(count), 0.0)?;
    let mut weights = memory::filled(m.saturating_mul(count), 0.0)?;
    let mut info = memory::filled(count, Info::PENDING)?;
    let outputs = Chunk::new(count, &mut z, Some(&mut weights), Facts::Infos(&mut info));
    with_context(options, |context| solve::run(context, onto, targets, options, outputs))?;
    Ok(Solutions {
        z: DMatrix::from_vec(n, count, z),
        weights: DMatrix::from_vec(m, count, weights),
        info,
    })
}
