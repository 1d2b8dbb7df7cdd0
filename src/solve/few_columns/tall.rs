//! One target with very many rows: one pass over A for its inner products, and one for z.
//!
//! The driver solves the `reduced` problem, with whatever options the call has.

use nalgebra::DMatrixView;

use super::reduced::Reduced;
use super::{Nearness, STRETCH, combine, gram};
use crate::certificate::{ColumnSpace, SAFE_SQUARES};
use crate::problem::{Limits, Objective, Outputs, Problem, Rows, can_sum_to_one};
use crate::routes::cost::pays_on_tall;
use crate::runtime::memory;
use crate::runtime::threads::{Context, unless_cancelled};
use crate::solve::chunk::{Chunk, Facts};
use crate::solve::{Call, Onto, run};
use crate::types::Route;
use crate::{Error, Info, Matrix, Options, Status};

/// z is formed in at most this many parts, for threads to share.
const MOST_PARTS: usize = 64;

/// Returns nothing if the problem is for the driver after all. That includes all bad entries.
pub(in crate::solve) fn solve_tall(
    context: &Context<'_>,
    problem: Problem<'_, '_>,
    call: &Call<'_>,
    options: &Options<'_>,
    chunk: &mut Chunk<'_>,
) -> Result<Option<Status>, Error> {
    let (Objective::Fit(a), Rows::None | Rows::Sum) = (problem.objective, problem.rows) else {
        return Ok(None);
    };
    let (n, m) = (a.rows(), a.columns());
    let is_hull = matches!(problem.rows, Rows::Sum);
    let is_tall = pays_on_tall(n, m);
    if !(is_tall && a.is_dense() && chunk.targets.len() == 1 && options.route.is_none()) {
        return Ok(None);
    }
    let b = call.target(0);
    context.enter(0, 0);
    let column = |j: usize| if j < m { a.values(j) } else { b };
    let Some((all, roundings)) = unless_cancelled(gram(context, n, m + 1, column))? else {
        return Ok(None);
    };
    let products = &all[m * (m + 1)..][..m];
    let square = all[m * (m + 1) + m];
    let of_a = memory::collect((0..m * m).map(|k| all[k / m * (m + 1) + k % m]))?;
    let space = unless_cancelled(ColumnSpace::new(context, of_a, m, roundings, is_hull))?.flatten();
    let space = space.filter(|space| space.is_well_conditioned() && !space.may_have_light_rows());
    let is_safe = SAFE_SQUARES.contains(&square)
        || (square == 0.0 && products.iter().all(|&it| it == 0.0) && is_hull);
    let Some(space) = space.filter(|_| is_safe) else { return Ok(None) };

    let Some(reduced) = Reduced::new(&space)? else { return Ok(None) };
    let mut target = memory::collect(all[m * (m + 1)..].iter().copied())?;
    reduced.reduce(context.team.isa, &mut target);
    let (mut weights, mut info) = solve_small(context, &reduced, &target, options)?;
    let limits = call.per_target.limits(0);
    if info.status == Status::Optimal
        && let Some([least, most]) = pin_rounding(&space, &weights, limits, square.sqrt())?
    {
        let [least, most] =
            [&least, &most].map(|bounds| Some(DMatrixView::from_slice(bounds, m, 1)));
        let start = Some(DMatrixView::from_slice(&weights, m, 1));
        let pinned = Options { lower: least, upper: most, free_columns: &[], start, ..*options };
        let (cleared, again) = solve_small(context, &reduced, &target, &pinned)?;
        weights = cleared;
        info.support = again.support;
    }
    let proof =
        space.check(&weights, products, square.sqrt(), 0.0, limits, &mut memory::filled(m, 0.0)?);
    let proof = proof.filter(|proof| {
        info.status == Status::Optimal && proof.violation <= call.settings.tolerance
    });
    if proof.is_none() && !matches!(info.status, Status::IterationLimit | Status::Interrupted) {
        return Ok(None);
    }

    let wants_facts = chunk.wants_facts();
    let Outputs { z, weights: out, .. } = chunk.outputs(0, m, b, limits);
    let wants_point = wants_facts || !z.is_empty();
    if let Some(proof) = &proof {
        // Inner products give the distance only to the square root of their rounding. Where that is
        // too coarse, it is measured before z is written, as the driver may yet take over, and
        // fail.
        let is_clear = info.distance > 2.0 * space.rounding.sqrt() * proof.scale + proof.error;
        if wants_point && !is_clear {
            info.distance = form_point(context, &a, &weights, b, &mut [])?;
            if matches!(Nearness::of(info.distance, proof), Nearness::Unclear) {
                return Ok(None);
            }
        }
        info.violation = proof.violation;
    }
    if proof.is_some_and(|proof| matches!(Nearness::of(info.distance, &proof), Nearness::Reached)) {
        info.distance = 0.0;
        z.copy_from_slice(&b[..z.len()]);
    } else if wants_point {
        info.distance = form_point(context, &a, &weights, b, z)?;
    }
    out.into_iter().for_each(|out| out.copy_from_slice(&weights));
    chunk.report(0, &Info { route: Route::Tall.name(), ..info });
    Ok(Some(info.status))
}

/// Bounds that hold at 0, or at their own bound, the `weights` that are off it only by the rounding
/// of the inner products. Absent if there are none.
fn pin_rounding(
    space: &ColumnSpace,
    weights: &[f64],
    limits: Limits<'_>,
    length: f64,
) -> Result<Option<[Vec<f64>; 2]>, Error> {
    let anchors = space.anchors(weights, length, limits);
    let anchor = |j: usize| anchors(j, weights[j]);
    let range = |j: usize| anchor(j).map_or(limits.of(j), |anchor| (anchor, anchor));
    let count = weights.len();
    let is_stray = |j: usize| anchor(j).is_some_and(|anchor| anchor != weights[j]);
    if !(0..count).any(is_stray) {
        return Ok(None);
    }
    let (lower, upper) = (
        memory::collect((0..count).map(|j| range(j).0))?,
        memory::collect((0..count).map(|j| range(j).1))?,
    );
    let is_possible = !space.is_hull
        || can_sum_to_one(Limits { lower: &lower, upper: &upper, ..Limits::default() }, count);
    Ok(is_possible.then_some([lower, upper]))
}

fn solve_small(
    context: &Context<'_>,
    reduced: &Reduced<'_>,
    target: &[f64],
    options: &Options<'_>,
) -> Result<(Vec<f64>, Info), Error> {
    let m = target.len() - 1;
    let mut weights = memory::filled(m, 0.0)?;
    let mut info = [Info::PENDING];
    let outputs = Chunk::new(1, &mut [], Some(&mut weights), Facts::Infos(&mut info));
    let exactly = Options { tolerance: None, ..*options };
    run(
        context,
        Onto::Fresh(reduced.problem()),
        DMatrixView::from_slice(target, m + 1, 1),
        &exactly,
        outputs,
    )?;
    Ok((weights, info[0]))
}

/// Returns |b - z| for z = A weights, which is stored unless `z` is empty.
fn form_point(
    context: &Context<'_>,
    a: &Matrix<'_>,
    weights: &[f64],
    b: &[f64],
    z: &mut [f64],
) -> Result<f64, Error> {
    let isa = context.team.isa;
    let piece = b.len().div_ceil(MOST_PARTS).next_multiple_of(STRETCH);
    let mut support = memory::collect(0..weights.len())?;
    support.retain(|&j| weights[j] != 0.0);
    let mut squares = [0.0; MOST_PARTS];
    let stored = z.chunks_mut(piece).map(Some).chain(std::iter::repeat_with(|| None));
    let pieces = (0..b.len()).step_by(piece).zip(stored).zip(&mut squares);
    context.team.for_each(b.len() * (support.len() + 2), pieces, |((start, mut z), square)| {
        let mut unstored = [0.0; STRETCH];
        for first in (start..b.len().min(start + piece)).step_by(STRETCH) {
            let z = z.as_mut().map_or(&mut unstored[..], |z| &mut z[first - start..]);
            let z = &mut z[..STRETCH.min(b.len() - first)];
            combine(isa, a, &support, weights, first, z);
            *square += isa.square_distance(&b[first..], z);
        }
    });
    Ok(squares.iter().sum::<f64>().sqrt())
}
