//! Recognising the problems that a direct route can take, from their matrices alone.

use std::sync::OnceLock;

use super::Direct;
use super::chain::{Paths, find_paths};
use super::one_row::Row;
use super::optimum::Single;
use crate::Error;
use crate::algebra::generators::{Generators, Reader};
use crate::problem::{Kind, Metric, Prepared};
use crate::runtime::memory;
use crate::runtime::threads::Halt;

/// The square of a smaller root, or its reciprocal, could leave the range of doubles.
const LEAST_ROOT: f64 = 1e-50;
/// About what a whole call allocates for each unknown and for each row.
const BYTES_PER_LINE: usize = 256;

/// What all targets of a problem share.
#[derive(Default)]
pub(crate) struct Recognised {
    route: OnceLock<Option<Direct>>,
    structure: OnceLock<Option<Structure>>,
}

pub(super) struct Structure {
    /// The square root of each unknown's curvature, with the sign that a fit gives it. Empty if all
    /// are 1.
    pub roots: Vec<f64>,
    /// The number of rows.
    pub rows: usize,
    pub singles: Vec<Single>,
    pub coupling: Coupling,
}

/// The rows with more than one entry.
pub(super) enum Coupling {
    OneRow(Row),
    Chain(Paths),
}

impl Recognised {
    /// The route that the counts of nonzeros suggest. Most problems are ruled out by a column or two.
    pub fn route(&self, problem: &Prepared<'_>) -> Option<Direct> {
        *self.route.get_or_init(|| {
            let generators = problem.generators();
            match problem.layout().kind {
                Kind::Hull => {
                    let is_plain = generators.centre().is_none();
                    (is_plain && has_diagonal_objective(problem)).then_some(Direct::OneRow)
                }
                Kind::Cone => route_for_rows(generators),
                _ => has_diagonal_objective(problem).then(|| route_for_rows(generators))?,
            }
        })
    }

    /// For the `route` that was suggested. Gives way if a closer look rules that out.
    pub(super) fn structure(
        &self,
        problem: &Prepared<'_>,
        route: Direct,
    ) -> Result<&Structure, Halt> {
        let structure = memory::once(&self.structure, || Structure::new(problem, route))?;
        structure.as_ref().ok_or(Halt::OverBudget)
    }
}

fn has_diagonal_objective(problem: &Prepared<'_>) -> bool {
    match problem.constrained().map(|it| &it.metric) {
        None => problem.generators().matrix().is_diagonal(),
        Some(Metric::Identity) => true,
        Some(Metric::Fit { columns, .. }) => columns.matrix().is_diagonal(),
        Some(Metric::Hessian(hessian)) => hessian.matrix().is_diagonal(),
    }
}

/// Paths through n unknowns have fewer than n links.
pub(super) fn route_for_rows(rows: &Generators<'_>) -> Option<Direct> {
    if (2..rows.dimension()).contains(&rows.count()) && rows.reader().pairs().is_some() {
        return Some(Direct::Chain);
    }
    let matrix = rows.matrix();
    let mut links = 0;
    let mut longer = 0;
    for i in 0..rows.count() {
        let entries = matrix.values(i).iter().filter(|&&entry| entry != 0.0).count();
        links += usize::from(entries == 2);
        longer += usize::from(entries > 2);
        if links + longer > 1 && (longer > 0 || links >= rows.dimension()) {
            return None;
        }
    }
    Some(if links > 1 { Direct::Chain } else { Direct::OneRow })
}

impl Structure {
    fn new(problem: &Prepared<'_>, route: Direct) -> Result<Option<Self>, Error> {
        let generators = problem.generators();
        let roots = find_roots(problem)?;
        if !roots.iter().all(|root| root.abs() >= LEAST_ROOT) {
            return Ok(None);
        }
        let Some(lifts) = generators.lifts() else {
            let unit = |j: usize| problem.constrained().map_or(1.0, |it| it.unit(j));
            return Self::of_rows(generators.reader(), roots, route, unit);
        };
        memory::keep_heap(BYTES_PER_LINE.saturating_mul(2 * lifts.len()));
        let coupling = Coupling::OneRow(Row::new(Some(0), lifts, &roots)?);
        Ok(Some(Self { roots, rows: 1, singles: Vec::new(), coupling }))
    }

    /// For `rows` on the unknowns u, where the caller's x_j is u_j `unit(j)`.
    pub fn of_rows(
        rows: Reader<'_>,
        roots: Vec<f64>,
        route: Direct,
        unit: impl Fn(usize) -> f64,
    ) -> Result<Option<Self>, Error> {
        let linked = rows.dimension().min(rows.count() * rows.matrix().column_length());
        memory::keep_heap(BYTES_PER_LINE.saturating_mul(linked + rows.count()));
        let mut singles = Vec::new();
        let coupling = match route {
            Direct::OneRow => Some(Coupling::OneRow(find_row(rows, &roots, &mut singles)?)),
            Direct::Chain => find_paths(rows, unit, &mut singles)?.map(Coupling::Chain),
        };
        Ok(coupling.map(|coupling| Self { roots, rows: rows.count(), singles, coupling }))
    }

    /// Where each unknown would be without constraints. The `target` is that of a fit, unless it
    /// `is_slope`, the linear term of a quadratic.
    pub fn centres<'a>(
        &self,
        target: &'a [f64],
        is_slope: bool,
        storage: &'a mut Vec<f64>,
    ) -> Result<&'a [f64], Error> {
        let entries = target.iter().zip(&self.roots);
        match (self.roots.is_empty(), is_slope) {
            (true, false) => return Ok(target),
            (true, true) => memory::assign(storage, target.iter().map(|t| -t))?,
            (false, false) => memory::assign(storage, entries.map(|(t, root)| t / root))?,
            (false, true) => memory::assign(storage, entries.map(|(t, root)| -t / (root * root)))?,
        }
        Ok(storage)
    }
}

fn find_roots(problem: &Prepared<'_>) -> Result<Vec<f64>, Error> {
    let generators = problem.generators();
    let reader = generators.reader();
    let all = 0..generators.dimension();
    match problem.constrained() {
        None if generators.lifts().is_none() => Ok(Vec::new()),
        None => memory::collect(all.map(|j| {
            let mut root = 0.0;
            reader.for_each_scaled(j, |_, entry| root += entry);
            root
        })),
        Some(it) if it.is_projection() => Ok(Vec::new()),
        Some(it) => match it.fit() {
            Some(fit) => memory::collect(all.map(|j| fit.matrix.entry(j, j) * fit.factor(j))),
            None => memory::collect(all.map(|j| it.length(j))),
        },
    }
}

/// Adds the `rows` with one entry to the `singles`, and returns the one with more. If there is none,
/// that is a row of zeros.
fn find_row(rows: Reader<'_>, roots: &[f64], singles: &mut Vec<Single>) -> Result<Row, Error> {
    let mut index = None;
    let mut entries = memory::filled(rows.dimension(), 0.0)?;
    for row in 0..rows.count() {
        match rows.first_two(row) {
            (0, _) => {}
            (1, [(unknown, entry), _]) => memory::push(singles, Single { row, unknown, entry })?,
            _ => {
                index = Some(row);
                rows.for_each_scaled(row, |j, entry| entries[j] = entry);
            }
        }
    }
    Row::new(index, &entries, roots)
}
