//! What each route would cost, in multiply-adds from memory. The constants are measured.

use crate::algebra::generators::{Generators, LIGHT};
use crate::problem::{Constrained, Limits, Metric, Prepared};

/// A tableau of more columns than this takes over 3 GB, and is the last thing to try.
const LARGEST_TABLEAU: usize = 16_000;
/// A dense factor of more unknowns than this takes over 200 MB, and its tableau as much again.
const LARGEST_FACTOR: usize = 5000;

/// The pivots on a full basis of r columns pass over the matrix this many times.
const PIVOTS_PASSES: f64 = 20.0;
/// A multiply-add in a blocked product costs this share of one from memory.
const BLOCKED: f64 = 0.15;
/// Their factors and updates cost this much for each r^3.
const PIVOTS_CUBIC: f64 = 0.3;
/// However many columns there are, they need the products of no more than this many bases' worth.
const CANDIDATES: f64 = 8.0;
/// Polyhedra are often degenerate, and take this many times the pivots of a cone.
const DEGENERACY: f64 = 2.0;

/// A direct route costs this much to set out, and this much for each unknown and for each row.
const DIRECT_START: f64 = 2000.0;
const DIRECT_PER_LINE: f64 = 30.0;

/// A sparse route costs this much to set out.
const SPARSE_START: f64 = 5e4;
/// The general route, but for its factors, costs this much for each unknown and for each nonzero.
const GENERAL_PER_UNKNOWN: f64 = 1000.0;
const GENERAL_PER_ENTRY: f64 = 500.0;
/// With inequalities it forms its normal matrix at each step, at best for this many times the first.
const REFORMING: f64 = 3.0;
/// The proximal route costs this much for each unknown and for each entry of its system.
const PROXIMAL_PER_ENTRY: f64 = 700.0;
/// Its factors together cost this much for each multiply-add in one.
const PROXIMAL_FACTORS: f64 = 5.0;
/// In double-double it costs this many times as much.
const DOUBLE_DOUBLE: f64 = 10.0;
/// On a fit, the general route is the less dependable, and has to promise this factor more. On full
/// matrices with fewer rows in all than unknowns, it saves enough over the others to be worth the risk.
const GENERAL_RISK: f64 = 3.0;
/// On a fit with light rows the general route has to promise this factor more, and so comes last.
const LIGHT_ROWS_RISK: f64 = 300.0;

/// Working on A'A and A'B costs this much for each multiply-add of those, for each m^3, and to set
/// out.
const GRAM_PRODUCTS: f64 = 0.3;
const GRAM_CUBIC: f64 = 0.7;
const GRAM_START: f64 = 6e4;
/// That saves this many passes over A on each target, and the pivots' cost of setting out.
const SAVED_PASSES: f64 = 8.0;
const SAVED_START: f64 = 1e4;
/// Up to this many columns can be solved for eight targets at once, as a basis is then a mask of bits.
pub(crate) const MOST_IN_LANES: usize = u64::BITS as usize;
/// With more columns than this, the rounding of scores from A'A uses up the tolerance.
const MOST_FEW_COLUMNS: usize = 700;

/// The products of more columns than this cost more than the passes that they save on one target.
const MOST_TALL_COLUMNS: usize = 128;
/// With fewer rows for each column, or fewer entries, than these, those passes run in the cache.
const LEAST_TALL_ASPECT: usize = 64;
const LEAST_TALL_ENTRIES: usize = 100_000;

/// Of the pivots on a cone or a hull, or on the multipliers of a projection. Those need a column for
/// each bound in the `limits` too.
pub(super) fn of_pivots(problem: &Prepared<'_>, limits: Limits<'_>) -> Option<f64> {
    let generators = problem.generators();
    let (rows, count) = (generators.rows(), generators.count());
    match problem.constrained() {
        None => Some(pivots(rows, count, generators.column_cost(), 1.0)),
        Some(constrained) if constrained.is_projection() => {
            let bounded = 0..if limits.are_default() { 0 } else { rows };
            let bounds = bounded.flat_map(|j| <[f64; 2]>::from(limits.of_coordinate(j)));
            let extras = bounds.filter(|bound| bound.is_finite()).count();
            Some(pivots(rows, count + extras, generators.column_cost(), DEGENERACY))
        }
        Some(_) => None,
    }
}

/// Of the least-distance form with this number of finite `sides`: the objective's matrix, its factor,
/// that factor's solve for each side, and then the pivots.
pub(super) fn of_least_distance(problem: &Constrained<'_>, sides: usize) -> Option<f64> {
    let n = problem.unknowns();
    let forming = match &problem.metric {
        Metric::Identity => return None,
        Metric::Fit { columns, .. } => columns.rows().min(4 * columns.column_cost()),
        Metric::Hessian(_) => 0,
    };
    let factoring = BLOCKED * (forming + n / 3 + sides) as f64 * (n as f64).powi(2);
    (n <= LARGEST_FACTOR).then(|| factoring + pivots(n, sides, n, DEGENERACY))
}

/// Of the primal route on `n` unknowns, as if it factored all of them once.
pub(super) fn of_primal(n: usize) -> f64 {
    BLOCKED * (n as f64).powi(3) / 3.0
}

/// Of a direct route, on a problem that has the structure for it.
pub(super) fn of_direct(problem: &Prepared<'_>) -> f64 {
    let generators = problem.generators();
    DIRECT_START + DIRECT_PER_LINE * (generators.rows() + generators.count()) as f64
}

/// The least that the general route could cost.
pub(super) fn of_general(problem: &Prepared<'_>) -> Option<f64> {
    let generators = problem.generators();
    let rows = generators.rows();
    let count = generators.count();
    let entries = generators.stored_count();
    match problem.constrained().map(|it| &it.metric) {
        None => Some(general(rows, count, entries, 1.0)),
        Some(Metric::Identity) => Some(general(rows, count, entries, REFORMING)),
        Some(Metric::Fit { columns, row_weights }) => {
            let entries = entries + columns.stored_count();
            let lines = columns.rows() + count;
            let is_wide_and_full = lines < rows && columns.matrix().is_dense();
            let risk = match has_light_rows(row_weights) {
                true => LIGHT_ROWS_RISK,
                false if is_wide_and_full => 1.0,
                false => GENERAL_RISK,
            };
            Some(risk * general(lines, rows, entries, REFORMING))
        }
        Some(_) => None,
    }
}

/// The least that the proximal route could cost.
pub(super) fn of_proximal(problem: &Constrained<'_>) -> f64 {
    let normals = &problem.constraints.normals;
    let n = problem.unknowns().max(1) as f64;
    let (forming, curvature) = match &problem.metric {
        Metric::Identity => (0.0, 0.0),
        Metric::Fit { columns, .. } => {
            let entries = columns.stored_count() as f64;
            let row_length = entries / columns.rows().max(1) as f64;
            (entries * row_length, n * n.min(2.0 * row_length) / 2.0)
        }
        Metric::Hessian(hessian) => (0.0, n * hessian.matrix().column_length() as f64 / 2.0),
    };
    let order = n + normals.count() as f64;
    let entries = curvature + normals.stored_count() as f64;
    let own = SPARSE_START
        + forming
        + PROXIMAL_PER_ENTRY * (order + entries)
        + PROXIMAL_FACTORS * entries * entries / order / 2.0;
    // On a projection the general route does with fewer unknowns what this one does.
    let rival = general(normals.rows(), normals.count(), normals.stored_count(), REFORMING);
    if problem.is_projection() { own + rival } else { own }
}

pub(super) fn of_precise_proximal(problem: &Constrained<'_>) -> f64 {
    DOUBLE_DOUBLE * of_proximal(problem)
}

/// Whether some of a fit's rows, which have these `weights`, are light beside the others.
pub(super) fn has_light_rows(weights: &[f64]) -> bool {
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    weights.iter().any(|&weight| weight > 0.0 && weight < LIGHT * heaviest)
}

/// Whether this number of `targets` is best solved from A'A and A'B, for which A is stored full.
pub(crate) fn pays_on_few_columns(columns: &Generators<'_>, targets: usize) -> bool {
    let count = targets as f64;
    let [n, m, column] =
        [columns.dimension(), columns.count(), columns.column_cost()].map(|it| it as f64);
    let shared = GRAM_PRODUCTS * n * m * (0.5 * m + count) + GRAM_CUBIC * m.powi(3) + GRAM_START;
    let saved = match columns.count() <= MOST_IN_LANES {
        true => count * (SAVED_PASSES * m * column + SAVED_START),
        // The pivots still run, on m rows, and the answer is checked twice.
        false => count * SAVED_PASSES * m * (column - 2.0 * m),
    };
    (1..=MOST_FEW_COLUMNS).contains(&columns.count()) && n > 0.0 && shared < saved
}

/// Whether one target on a full matrix of this shape is best solved from the products of [A b], which
/// saves even the pass that measures the columns.
pub(crate) fn pays_on_tall(rows: usize, columns: usize) -> bool {
    (1..=MOST_TALL_COLUMNS).contains(&columns)
        && rows >= LEAST_TALL_ASPECT * columns
        && rows * columns >= LEAST_TALL_ENTRIES
}

/// For a matrix whose products take `column_cost` a column, and `degeneracy` times the usual pivots.
fn pivots(rows: usize, count: usize, column_cost: usize, degeneracy: f64) -> f64 {
    let [rank, pass, product] =
        [rows.min(count), column_cost, column_cost.min(rows + 8)].map(|it| it as f64);
    let in_play = (count as f64).min(CANDIDATES * rank);
    let cost = PIVOTS_PASSES * count as f64 * pass
        + BLOCKED * in_play * product * rank
        + PIVOTS_CUBIC * degeneracy * rank.powi(3);
    if rows.min(count) <= LARGEST_TABLEAU { cost } else { f64::INFINITY }
}

/// For a matrix with this number of `entries`, and of `formings` of its normal matrix.
fn general(rows: usize, count: usize, entries: usize, formings: f64) -> f64 {
    // Forming the normal matrix costs least if the entries are spread evenly over the longer side.
    let forming = (entries as f64).powi(2) / rows.max(count).max(1) as f64;
    SPARSE_START
        + GENERAL_PER_UNKNOWN * (rows + count) as f64
        + GENERAL_PER_ENTRY * entries as f64
        + formings * forming
}
