//! The direct methods on the caller's own numbers, with the short form of the certificate.
//!
//! They need no units, so this leaves out all that the other routes do to pose a problem. It takes only
//! numbers of moderate size.

use super::optimum::Optimum;
use super::structure::{Coupling, Structure, route_for_rows};
use super::{Direct, DirectStorage, polar_sides};
use crate::algebra::generators::{Generators, LIGHT};
use crate::certificate::{MODERATE_IN_MATRIX, Verified, is_moderate};
use crate::kernels::{DoubleDouble, Isa};
use crate::problem::{Constraints, Kind, Limits, Prepared, Ranges, Separable, Task};
use crate::routes::Workspace;
use crate::runtime::memory::{self, Buffer};
use crate::runtime::threads::{Halt, Team};
use crate::{Error, Matrix};

/// Longer targets fill the lanes of a vector well enough by themselves.
const MOST_IN_LANES: usize = 64;

/// A problem as the caller has given it.
#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Cone(&'a Generators<'a>),
    Hull(Matrix<'a>),
    Polyhedron(&'a Constraints),
    Fit(Matrix<'a>, &'a Constraints),
    Quadratic(Matrix<'a>, &'a Constraints),
}

impl<'a> Given<'a> {
    /// Absent if preparing the `problem` has changed its units.
    pub fn of(problem: &'a Prepared<'a>) -> Option<Self> {
        match problem.layout().kind {
            Kind::Cone => Some(Self::Cone(problem.generators())),
            Kind::Hull => Some(Self::Hull(problem.generators().matrix())),
            Kind::Polyhedron => problem.constrained().map(|it| Self::Polyhedron(&it.constraints)),
            Kind::Fit | Kind::Quadratic => None,
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Cone(_) => Kind::Cone,
            Self::Hull(_) => Kind::Hull,
            Self::Polyhedron(_) => Kind::Polyhedron,
            Self::Fit(..) => Kind::Fit,
            Self::Quadratic(..) => Kind::Quadratic,
        }
    }
}

/// What all targets of a problem share, if a direct method can take it as it is given.
pub(crate) struct AsGiven {
    route: Direct,
    structure: Structure,
    /// The row that makes a hull's weights sum to 1.
    sum: Option<Generators<'static>>,
}

/// One target's certified answer.
pub(crate) struct Found<'a> {
    pub problem: Separable<'a>,
    /// For a cone, the residual.
    pub x: &'a [f64],
    /// One for each row. They are a cone's weights.
    pub multipliers: &'a [DoubleDouble],
    /// What the rows leave of minus the gradient. It may be longer than x.
    pub rest: &'a [f64],
    pub verified: Verified,
}

impl AsGiven {
    pub fn find(team: &Team, given: Given<'_>) -> Result<Option<Self>, Error> {
        let roots = match given {
            Given::Cone(_) | Given::Polyhedron(_) => Some(Vec::new()),
            Given::Hull(matrix) | Given::Fit(matrix, _) => roots_of(matrix, |entry| entry)?,
            Given::Quadratic(matrix, _) => roots_of(matrix, f64::sqrt)?,
        };
        let Some(roots) = roots else { return Ok(None) };
        let sum = match given {
            Given::Hull(points) => Some(sum_of(team, points.columns())?),
            _ => None,
        };
        let rows = rows_of(given, &sum);
        // A cone with light rows needs the stricter test that the driver has for those.
        if rows.row_weights().is_some_and(|it| it.least < LIGHT) {
            return Ok(None);
        }
        let is_moderate = |_: &Direct| rows.has_lengths_within(MODERATE_IN_MATRIX);
        let Some(route) = route_for_rows(rows).filter(is_moderate) else { return Ok(None) };
        let structure = Structure::of_rows(rows.reader().as_given(), roots, route, |_| 1.0)?;
        Ok(structure.map(|structure| Self { route, structure, sum }))
    }

    /// What [`Info::route`](crate::Info::route) says.
    pub fn name(&self) -> &'static str {
        match self.route {
            Direct::OneRow => "one row",
            Direct::Chain => "chain",
        }
    }

    pub fn row_count(&self) -> usize {
        self.structure.rows
    }

    /// For the `given` problem that this was found from. Gives way unless its answer is certified.
    pub fn solve<'a>(
        &'a self,
        isa: Isa,
        given: Given<'a>,
        Task { b, limits, tolerance, .. }: Task<'a>,
        workspace: &'a mut Workspace,
    ) -> Result<Found<'a>, Halt> {
        let DirectStorage { centres, bounds, sides, solver, test, .. } = &mut workspace.direct;
        if !is_moderate(isa, b) || (given.kind() == Kind::Cone && !limits.are_conic()) {
            return Err(Halt::OverBudget);
        }
        let centres = self.structure.centres(b, given.kind() == Kind::Quadratic, centres)?;
        let size = isa.largest_magnitude(centres);
        let problem = Separable { centres, size, ..self.pose(isa, given, limits, bounds, sides)? };
        let Optimum { u: x, multipliers, .. } = solver.solve(&self.structure, problem, false)?;
        let verified = test.check(&problem, x, multipliers, tolerance)?;
        let verified = verified.ok_or(Halt::OverBudget)?;
        Ok(Found { problem, x, multipliers, rest: test.rest(), verified })
    }

    /// Whether targets with the same limits can be solved eight at a time.
    pub fn suits_lanes(&self, given: Given<'_>) -> bool {
        let rows = rows_of(given, &self.sum);
        let is_one_full_row =
            rows.count() == 1 && rows.is_plain() && self.structure.singles.is_empty();
        is_one_full_row && rows.dimension() <= MOST_IN_LANES && given.kind() != Kind::Cone
    }

    /// Solves up to eight `targets`, and calls `accept(k, found)` for each number k that is certified.
    /// The `task` has their limits.
    pub fn solve_in_lanes(
        &self,
        isa: Isa,
        given: Given<'_>,
        targets: &[&[f64]],
        Task { limits, tolerance, .. }: Task<'_>,
        workspace: &mut Workspace,
        mut accept: impl FnMut(usize, Found<'_>),
    ) -> Result<(), Error> {
        let Coupling::OneRow(row) = &self.structure.coupling else { return Ok(()) };
        let DirectStorage { bounds, sides, group, .. } = &mut workspace.direct;
        let problem = self.pose(isa, given, limits, bounds, sides)?;
        group.solve(&problem, row, targets, given.kind() == Kind::Quadratic, tolerance)?;
        for lane in 0..targets.len() {
            group.found(lane, problem).into_iter().for_each(|found| accept(lane, found));
        }
        Ok(())
    }

    /// The `given` problem under these `limits`, without a target.
    #[inline(always)]
    fn pose<'a>(
        &'a self,
        isa: Isa,
        given: Given<'a>,
        limits: Limits<'_>,
        bounds: &'a mut Vec<(f64, f64)>,
        sides: &'a mut Vec<(f64, f64)>,
    ) -> Result<Separable<'a>, Error> {
        let rows = rows_of(given, &self.sum).reader().as_given();
        let are_alike = limits.are_bounds_alike();
        let bounds = match given {
            Given::Cone(_) => Ranges::new(&[], Ranges::FREE),
            Given::Hull(_) => ranges(rows.dimension(), are_alike, |j| limits.of(j), bounds)?,
            _ => ranges(rows.dimension(), are_alike, |j| limits.of_coordinate(j), bounds)?,
        };
        let sides = match given {
            Given::Cone(_) => {
                ranges(rows.count(), are_alike, |j| polar_sides(limits.of(j)), sides)?
            }
            Given::Hull(_) => Ranges::new(&[], (1.0, 1.0)),
            Given::Polyhedron(it) | Given::Fit(_, it) | Given::Quadratic(_, it) => {
                ranges(rows.count(), it.are_sides_alike(limits), |i| it.range(limits, i), sides)?
            }
        };
        let roots = &self.structure.roots;
        Ok(Separable { isa, rows, roots, centres: &[], bounds, sides, size: 0.0 })
    }
}

/// The rows of a `given` problem, each as a column. A hull has only its `sum`.
fn rows_of<'a>(given: Given<'a>, sum: &'a Option<Generators<'a>>) -> &'a Generators<'a> {
    match given {
        Given::Cone(generators) => generators,
        Given::Hull(_) => sum.as_ref().expect("a hull has its sum"),
        Given::Polyhedron(it) | Given::Fit(_, it) | Given::Quadratic(_, it) => &it.normals,
    }
}

/// The roots of an objective, as [`Structure`] has them, if its `matrix` is diagonal and moderate.
/// `root` turns an entry into one.
fn roots_of(matrix: Matrix<'_>, root: impl Fn(f64) -> f64) -> Result<Option<Vec<f64>>, Error> {
    let roots = match matrix.stored_diagonal() {
        Some(diagonal) => memory::collect(diagonal.iter().map(|&entry| root(entry)))?,
        None if matrix.is_diagonal() => {
            memory::collect((0..matrix.columns()).map(|j| root(matrix.entry(j, j))))?
        }
        None => return Ok(None),
    };
    if roots.iter().all(|&root| root == 1.0) {
        return Ok(Some(Vec::new()));
    }
    let (least, most) = MODERATE_IN_MATRIX.into_inner();
    let is_moderate = |root: f64| (root >= least) & (root <= most);
    Ok(roots.iter().fold(true, |all, root| all & is_moderate(root.abs())).then_some(roots))
}

/// The row that sums this number of `weights`.
fn sum_of(team: &Team, weights: usize) -> Result<Generators<'static>, Error> {
    let mut ones = Buffer::zeros(weights)?;
    ones.fill(1.0);
    Generators::of_columns(team, (weights, 1), ones)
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
