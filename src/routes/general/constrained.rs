//! A projection or a fit as the general problem. The rows of G are hard. A projection has curvature
//! 1, and a fit has the rows of K as soft ones below those.

use super::{Accuracy, Effort, Ending, Iterate, Margin, Program, run};
use crate::Error;
use crate::algebra::sparse::{Lines, SparseMatrix};
use crate::algebra::terms::ScaledColumns;
use crate::certificate::{Claim, PROOF_REMAINDER, REACHED};
use crate::problem::{Answer, Scaled};
use crate::routes::Job;
use crate::runtime::memory;
use crate::runtime::threads::Halt;

pub(super) fn solve(
    job: &Job<'_>,
    scaled: &Scaled<'_>,
    effort: Effort<'_>,
    answer: &mut Answer,
) -> Result<Claim, Halt> {
    let program = pose(job, scaled)?;
    let mut iterate = start_from(&program, scaled, answer)?;
    let ending = run(&program, scaled.context(), effort, scaled.unit, &mut iterate)?;

    let isa = scaled.team().isa;
    let n = scaled.bounds.len();
    let hard_rows = n..n + scaled.sides.len();
    let values = &mut iterate.values;
    if ending == Ok(Ending::Ray) {
        let length = isa.largest_magnitude(&values.heads[hard_rows.clone()]);
        values.heads.iter_mut().for_each(|entry| *entry /= length);
        values.tails.fill(0.0);
        scaled.set_multipliers(hard_rows.map(|k| values.get(k)), &mut answer.multipliers)?;
        return Ok(Claim::Empty);
    }
    scaled.set_multipliers(hard_rows.clone().map(|k| values.get(k)), &mut answer.multipliers)?;
    let mut u = &values.heads[..n];
    if scaled.problem.is_projection() {
        let moved = isa.square_distance(scaled.target, u).sqrt();
        if ending == Ok(Ending::Optimal) && moved <= REACHED * isa.norm(scaled.target) {
            answer.multipliers.clear();
        }
        u = if answer.multipliers.rows.is_empty() { scaled.target } else { u };
    }
    scaled.clamp_into(u, &mut answer.x)?;
    match ending {
        Ok(Ending::Optimal) => {
            answer.witness.assign(values.heads[hard_rows.end..].iter().map(|miss| -miss))?
        }
        _ => scaled.set_residual(answer)?,
    }
    ending.map(|_| Claim::Optimal)
}

fn pose<'a>(job: &Job<'a>, scaled: &Scaled<'a>) -> Result<Program<'a>, Error> {
    let n = scaled.bounds.len();
    let first_soft = n + scaled.sides.len();
    let hard_rows = scaled.problem.constraints.binary_rows()?;
    let (matrix, centre) = match scaled.problem.fit() {
        None => (hard_rows, memory::collect(scaled.target.iter().copied())?),
        Some(fit) => {
            (memory::once(&job.shared.stacked, || stack(hard_rows, fit))?, memory::filled(n, 0.0)?)
        }
    };
    let range = |k: usize| match k.checked_sub(first_soft) {
        None => scaled.binary_range(k),
        Some(i) => (scaled.target[i], scaled.target[i]),
    };
    let is_curved = |k: usize| k >= first_soft || (k < n && scaled.problem.is_projection());
    let margin = Margin {
        radius: scaled.radius(),
        breach: scaled.least_gap(),
        remainder: PROOF_REMAINDER,
        softness: 0.0,
    };
    let all = 0..matrix.order();
    let mut program = Program {
        matrix,
        lower: memory::collect(all.clone().map(|k| range(k).0))?,
        upper: memory::collect(all.clone().map(|k| range(k).1))?,
        diagonal: memory::collect(all.map(|k| f64::from(is_curved(k))))?,
        centre,
        metric: Vec::new(),
        accuracy: Accuracy { lightness: 1.0, margin: Some(margin) },
    };
    program.drop_unreached_bounds();
    Ok(program)
}

/// The `hard_rows` above those of the `fit`.
fn stack(hard_rows: &SparseMatrix, fit: ScaledColumns<'_>) -> Result<SparseMatrix, Error> {
    let columns = &hard_rows.columns;
    let first_soft = hard_rows.rows.count();
    let mut lines = Lines::with_room(columns.count(), columns.entry_count() + fit.nonzero_count())?;
    for (j, above) in columns.iter().enumerate() {
        above.entries().for_each(|(i, value)| lines.push(i, value));
        fit.for_each_nonzero(j, |i, value| lines.push(first_soft + i, value));
        lines.close();
    }
    SparseMatrix::from_columns(lines, first_soft + fit.matrix.rows())
}

fn start_from(
    program: &Program<'_>,
    scaled: &Scaled<'_>,
    start: &Answer,
) -> Result<Iterate, Error> {
    let count = if start.multipliers.rows.is_empty() { 0 } else { scaled.sides.len() };
    let mut y = memory::filled(count, 0.0)?;
    for (i, lambda) in start.multipliers.entries() {
        y[i] = lambda.head * scaled.normals().binary_ratio(i);
    }
    let mut iterate = program.iterate_from_multipliers(&y)?;
    // Without curvature, a cold start too is at the bounds that are nearest to 0.
    let is_placed = start.x.is_empty() && scaled.problem.is_projection();
    for j in (0..scaled.bounds.len()).filter(|_| !is_placed) {
        let u = program.clamp(j, *start.x.get(j).unwrap_or(&0.0));
        let pressure = f64::from(u == program.upper[j]) - f64::from(u == program.lower[j]);
        iterate.values.heads[j] = u;
        iterate.places[j] = program.place_under(j, pressure);
    }
    Ok(iterate)
}
