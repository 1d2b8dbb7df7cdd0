//! The one problem, from the caller's statement of it to its answer.
//!
//! A [`Problem`] is measured once, which makes it [`Prepared`]. Each target then makes a [`Task`],
//! in units where its data are of size 1, and a route leaves an [`Answer`] for that.

mod answer;
mod constraints;
mod limits;
mod metric;
mod per_target;
mod prepared;
mod scaled;
mod separable;
mod shape;
mod task;
mod unit_form;
mod units;
mod witness;

pub(crate) use answer::{Answer, Multipliers};
pub(crate) use constraints::{Constraints, Groups};
pub(crate) use limits::Limits;
pub(crate) use metric::{Metric, Sample};
pub(crate) use per_target::{FiniteSides, PerTarget};
pub(crate) use prepared::{Constrained, Prepared, Weighted};
pub(crate) use scaled::Scaled;
pub(crate) use separable::{Ranges, Separable, clamp};
pub(crate) use shape::{Outputs, Written, can_sum_to_one};
pub(crate) use task::{Posed, Task, TaskData};
pub(crate) use unit_form::{ABSURD_WEIGHT, Bounds, Form, Point, Target, UnitForm};
pub(crate) use witness::Witness;

use crate::Matrix;

/// The matrices of
///
/// ```text
/// minimise    |x - b|^2 / 2,   |Cx - b|^2 / 2   or   x'Hx / 2 + b'x
/// subject to  lower <= x <= upper   and   row_lower <= Gx <= h
/// ```
///
/// Each *target* b comes with its own [`Limits`]. G and h are copied, and so needed only briefly.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, 'brief> {
    pub objective: Objective<'a>,
    pub rows: Rows<'brief>,
}

#[derive(Clone, Copy)]
pub(crate) enum Objective<'a> {
    Distance,
    /// With the matrix C.
    Fit(Matrix<'a>),
    /// With the matrix H.
    Quadratic(Matrix<'a>),
}

/// The constraints besides the bounds.
#[derive(Clone, Copy)]
pub(crate) enum Rows<'a> {
    /// x is the weights of a cone, and by default at least 0.
    None,
    /// x is the weights of a hull: the same, with sum(x) = 1.
    Sum,
    /// x lies in a polyhedron, and is by default free.
    Linear { g: Matrix<'a>, h: &'a [f64], equalities: &'a [usize] },
}

impl<'a, 'brief> Problem<'a, 'brief> {
    pub fn cone(a: Matrix<'a>) -> Self {
        Self { objective: Objective::Fit(a), rows: Rows::None }
    }

    pub fn hull(a: Matrix<'a>) -> Self {
        Self { objective: Objective::Fit(a), rows: Rows::Sum }
    }

    pub fn polyhedron(g: Matrix<'brief>, h: &'brief [f64], equalities: &'brief [usize]) -> Self {
        Self { objective: Objective::Distance, rows: Rows::Linear { g, h, equalities } }
    }

    pub fn layout(&self) -> Layout<'brief> {
        let (kind, h, columns) = match (self.rows, self.objective) {
            (Rows::None, _) => (Kind::Cone, &[][..], 0),
            (Rows::Sum, _) => (Kind::Hull, &[][..], 0),
            (Rows::Linear { g, h, .. }, Objective::Distance) => (Kind::Polyhedron, h, g.columns()),
            (Rows::Linear { h, .. }, Objective::Fit(_)) => (Kind::Fit, h, 0),
            (Rows::Linear { h, .. }, Objective::Quadratic(_)) => (Kind::Quadratic, h, 0),
        };
        let (dimension, unknowns) = match self.objective {
            Objective::Distance => (columns, columns),
            Objective::Fit(matrix) | Objective::Quadratic(matrix) => {
                (matrix.rows(), matrix.columns())
            }
        };
        Layout { kind, dimension, unknowns, h }
    }
}

/// The function that a problem belongs to, which decides what its start and its outputs are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Cone,
    Hull,
    Polyhedron,
    Fit,
    Quadratic,
}

impl Kind {
    /// The phase of Algorithm 1 that solves such a problem, for reports of progress.
    pub fn phase(self) -> u32 {
        if self == Self::Hull { 1 } else { 2 }
    }
}

/// The sizes of a problem's inputs and outputs.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub kind: Kind,
    /// The length of a target.
    pub dimension: usize,
    /// The length of x.
    pub unknowns: usize,
    pub h: &'a [f64],
}

impl Layout<'_> {
    pub fn has_linear_rows(&self) -> bool {
        !matches!(self.kind, Kind::Cone | Kind::Hull)
    }

    /// The length of the weights, which may serve as a start. A polyhedron's are its multipliers,
    /// and all others are x.
    pub fn weights(&self) -> usize {
        if self.kind == Kind::Polyhedron { self.h.len() } else { self.unknowns }
    }
}
