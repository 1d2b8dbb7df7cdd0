//! The functions that Rust callers see.

mod set;

pub use set::Set;

use nalgebra::DVectorView;

use crate::sets::{Description, Prepared};
use crate::threads::with_context;
use crate::{Error, Matrix, Options, Solution, memory};

/// Projects `b` onto the cone {Au : u >= 0}.
///
/// # Errors
/// The input or the options are invalid, or memory runs out.
pub fn ctp_project<'a>(
    a: impl Into<Matrix<'a>>,
    b: impl Into<DVectorView<'a, f64>>,
    options: &Options<'_>,
) -> Result<Solution, Error> {
    project_once(Description::Cone(a.into()), b.into().as_slice(), options)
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
    project_once(Description::Hull(a.into()), b.into().as_slice(), options)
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
    project_once(Description::Hull(matrix), &memory::filled(matrix.rows(), 0.0)?, options)
}

/// Projects `b` onto the polyhedron {x : Gx <= h}, where the rows in `options.equalities` hold with
/// equality. The solution's weights are the multipliers. An `h` of infinity is no constraint.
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
    let set =
        Description::Polyhedron { g: g.into(), h: h.as_slice(), equalities: options.equalities };
    project_once(set, b.into().as_slice(), options)
}

fn project_once(
    set: Description<'_, '_>,
    b: &[f64],
    options: &Options<'_>,
) -> Result<Solution, Error> {
    with_context(options, |context| {
        Set(Prepared::for_one_target(context, set)?).project_one(context, b, options)
    })
}
