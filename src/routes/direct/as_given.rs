//! The direct methods on the caller's own numbers, with the short form of the certificate.
//!
//! They need no units, so this leaves out all that the other routes do to pose a problem. It takes only
//! numbers of moderate size.

use nalgebra::DMatrixView;

use super::structure::{Structure, route_for_rows};
use super::{Direct, DirectStorage};
use crate::certificate::{MODERATE_IN_MATRIX, SeparableTest, Verified, is_moderate};
use crate::kernels::DoubleDouble;
use crate::problem::{Constraints, Kind, Limits, Ranges, Separable};
use crate::routes::{RouteName, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Halt, Team};
use crate::{Error, Matrix};

/// What all targets of such a problem share.
pub(crate) struct AsGiven {
    pub kind: Kind,
    route: Direct,
    structure: Structure,
    /// The row that makes a hull's weights sum to 1.
    sum: Option<Constraints>,
}

/// One target's certified answer.
pub(crate) struct Found<'a> {
    pub problem: Separable<'a>,
    pub x: &'a [f64],
    /// One for each row.
    pub multipliers: &'a [DoubleDouble],
    pub verified: Verified,
    /// It has the multipliers of the bounds.
    pub test: &'a SeparableTest,
}

impl AsGiven {
    /// For a problem of this `kind`, with the `matrix` of its objective if it has one, and with its
    /// `constraints` unless it is a hull.
    pub fn find(
        team: &Team,
        kind: Kind,
        matrix: Option<Matrix<'_>>,
        constraints: Option<&Constraints>,
    ) -> Result<Option<Self>, Error> {
        let Some(roots) = matrix.map_or(Ok(Some(Vec::new())), |it| roots_of(kind, it))? else {
            return Ok(None);
        };
        let sum = matrix.filter(|_| kind == Kind::Hull).map(|it| sum_of(team, it.columns()));
        let sum = sum.transpose()?;
        let Some(Constraints { normals, .. }) = constraints.or(sum.as_ref()) else {
            return Ok(None);
        };
        let is_moderate = |_: &Direct| normals.has_lengths_within(MODERATE_IN_MATRIX);
        let Some(route) = route_for_rows(normals).filter(is_moderate) else { return Ok(None) };
        let structure = Structure::of_rows(normals.reader().as_given(), roots, route, |_| 1.0)?;
        Ok(structure.map(|structure| Self { kind, route, structure, sum }))
    }

    pub fn name(&self) -> RouteName {
        self.route.route_name()
    }

    /// Takes the same `constraints` again. Gives way unless its answer is certified.
    pub fn solve<'a>(
        &'a self,
        team: &Team,
        constraints: Option<&'a Constraints>,
        (b, limits): (&'a [f64], Limits<'_>),
        tolerance: f64,
        workspace: &'a mut Workspace,
    ) -> Result<Found<'a>, Halt> {
        let DirectStorage { centres, bounds, sides, solver, test } = &mut workspace.direct;
        let isa = team.isa;
        let constraints = constraints.or(self.sum.as_ref()).filter(|_| is_moderate(isa, b));
        let constraints = constraints.ok_or(Halt::OverBudget)?;
        let roots = &self.structure.roots;
        let centres = self.structure.centres(b, self.kind == Kind::Quadratic, centres)?;
        let bound = |j: usize| match self.kind {
            Kind::Hull => limits.of(j),
            _ => limits.of_coordinate(j),
        };
        let side = |i: usize| constraints.range(limits, i);
        let problem = Separable {
            isa,
            rows: constraints.normals.reader().as_given(),
            roots,
            centres,
            bounds: ranges(b.len(), limits.are_bounds_alike(), bound, bounds)?,
            sides: ranges(constraints.count(), constraints.are_sides_alike(limits), side, sides)?,
            size: isa.largest_magnitude(centres),
        };
        let optimum = solver.solve(&self.structure, problem, false)?;
        let verified = test.check(&problem, &optimum.u, &optimum.multipliers, tolerance)?;
        let verified = verified.ok_or(Halt::OverBudget)?;
        Ok(Found { problem, x: &optimum.u, multipliers: &optimum.multipliers, verified, test })
    }
}

/// The roots of an objective, as [`Structure`] has them, if its `matrix` is diagonal and moderate.
fn roots_of(kind: Kind, matrix: Matrix<'_>) -> Result<Option<Vec<f64>>, Error> {
    let mut roots = match matrix.stored_diagonal() {
        Some(diagonal) => memory::collect(diagonal.iter().copied())?,
        None if matrix.is_diagonal() => {
            memory::collect((0..matrix.columns()).map(|j| matrix.entry(j, j)))?
        }
        None => return Ok(None),
    };
    if roots.iter().all(|&entry| entry == 1.0) {
        return Ok(Some(Vec::new()));
    }
    if kind == Kind::Quadratic {
        roots.iter_mut().for_each(|root| *root = root.sqrt());
    }
    let (least, most) = MODERATE_IN_MATRIX.into_inner();
    let is_moderate = |root: f64| (root >= least) & (root <= most);
    Ok(roots.iter().fold(true, |all, root| all & is_moderate(root.abs())).then_some(roots))
}

/// The constraint that this number of `weights` sum to 1.
fn sum_of(team: &Team, weights: usize) -> Result<Constraints, Error> {
    let ones = memory::filled(weights, 1.0)?;
    Constraints::new(team, DMatrixView::from_slice(&ones, 1, weights).into(), &[1.0], &[0])
}

/// The `range` of each of `count` indices. They are `listed` unless they `are_alike`.
#[inline(always)]
fn ranges(
    count: usize,
    are_alike: bool,
    range: impl Fn(usize) -> (f64, f64),
    listed: &mut Vec<(f64, f64)>,
) -> Result<Ranges<'_>, Error> {
    if are_alike && count > 0 {
        return Ok(Ranges::new(&[], range(0)));
    }
    memory::assign(listed, (0..count).map(range))?;
    Ok(Ranges::new(listed, Ranges::FREE))
}
