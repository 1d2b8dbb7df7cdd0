//! A small, definite program or a small polyhedron that has many targets, as in a controller's loop.
//!
//! One `table` holds the effect of every multiplier on every bound and row. A step of the `search` then
//! reads a few of its columns, and none of the caller's matrices. The table squares the condition of
//! the normals, so whatever is in doubt is left to the pivots.

mod basis;
mod search;
mod table;

pub(in crate::routes) use table::Table;

use super::settle::settle;
use super::{LeastDistance, Whitened};
use crate::Error;
use crate::algebra::generators::Columns;
use crate::certificate::{Claim, ROW_ROUNDING, Scratch};
use crate::kernels::DoubleDouble;
use crate::problem::{Answer, Constrained, Scaled};
use crate::routes::{Attempt, Cost, DualPivots, Job, Route, RouteName, Workspace};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use search::BasisSearch;

/// The largest problem that is worth a table.
struct Largest {
    /// With more, the pivots' guesses at a whole basis are quicker than single steps.
    unknowns: usize,
    /// The bounds and the rows together.
    constraints: usize,
}

/// Its table takes 2 MB.
const LARGEST_PROGRAM: Largest = Largest { unknowns: 128, constraints: 512 };
/// On a projection the pivots have less to do, as its bounds and rows need no change of variables.
const LARGEST_PROJECTION: Largest = Largest { unknowns: 32, constraints: 128 };
/// A search that makes more additions than this for each unknown is taken to cycle.
const ADDITIONS_PER_UNKNOWN: usize = 8;

pub(crate) struct WorkingSet;

/// Over its budget if P is singular. A projection needs no change of variables.
fn tabulate<'a>(
    context: &Context<'_>,
    job: &Job<'a>,
    problem: &Constrained<'_>,
) -> Result<(Option<&'a Whitened>, &'a Table), Halt> {
    let whitened = (!problem.is_projection()).then(|| Whitened::shared(context, job, problem));
    let whitened = whitened.transpose()?;
    if whitened.is_some_and(|it| it.regularization > 0.0) {
        return Err(Halt::OverBudget);
    }
    Ok((whitened, memory::once(&job.shared.table, || Table::new(context, problem, whitened))?))
}

impl Route for WorkingSet {
    fn name(&self, job: &Job<'_>) -> RouteName {
        LeastDistance.name(job)
    }

    /// That of the route which takes over from it, and which comes later in the list of routes.
    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        let problem = job.problem.constrained().filter(|_| job.shared.has_many_targets)?;
        let n = problem.unknowns();
        let (successor, most): (&dyn Route, _) = match problem.is_projection() {
            true => (&DualPivots, LARGEST_PROJECTION),
            false => (&LeastDistance, LARGEST_PROGRAM),
        };
        let is_small =
            (1..=most.unknowns).contains(&n) && n + problem.constraints.count() <= most.constraints;
        is_small.then(|| successor.cost(job)).flatten()
    }

    fn prepare(&self, context: &Context<'_>, job: &Job<'_>, _: f64) -> Result<(), Halt> {
        job.problem.constrained().map_or(Ok(()), |it| tabulate(context, job, it).map(drop))
    }

    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { job, posed, tally, workspace, .. } = attempt;
        let scaled = posed.scaled();
        let isa = scaled.team().isa;
        let (whitened, table) = tabulate(scaled.context(), job, scaled.problem)?;
        let Workspace { working_set, checked, .. } = workspace;
        let TableStorage { search: storage, products, step, scratch } = working_set;
        if let Some(whitened) = whitened {
            whitened.free_minimum(scaled, &[], products, &mut storage.free)?;
            whitened.to_u(isa, &mut storage.free);
        } else {
            memory::assign(&mut storage.free, scaled.target.iter().copied())?;
        }

        // The pivots are better at stopping for a limit, as they leave a point to go on from.
        let allowed = tally.limit.saturating_sub(tally.additions);
        let mut search = BasisSearch { scaled, table, storage, tally: *tally };
        search.run(answer, allowed.min(ADDITIONS_PER_UNKNOWN * scaled.bounds.len()))?;
        *tally = search.tally;

        let mut face = TableFace { scaled, table, storage, step };
        scaled.clamp_into(&face.storage.values, &mut answer.x)?;
        face.write_multipliers(answer)?;
        scaled.set_residual(answer)?;
        let mut certificate = settle(scaled, answer, scratch, false, |it| Ok(face.refine(it)?))?;
        // On a projection the pivots work with the rows themselves, and may remove what is left.
        certificate.is_doubtful |= whitened.is_none() && certificate.violation > ROW_ROUNDING;
        *checked = Some(certificate);
        Ok(Claim::Optimal)
    }
}

/// One thread's storage.
#[derive(Default)]
pub(in crate::routes) struct TableStorage {
    search: search::SearchStorage,
    products: Vec<(f64, f64)>,
    step: Vec<f64>,
    scratch: Scratch,
}

/// The basis that a search has found.
struct TableFace<'a> {
    scaled: &'a Scaled<'a>,
    table: &'a Table,
    storage: &'a mut search::SearchStorage,
    step: &'a mut Vec<f64>,
}

impl TableFace<'_> {
    /// Those of the rows, less any that rounding has given the wrong sign.
    fn write_multipliers(&self, answer: &mut Answer) -> Result<(), Error> {
        answer.multipliers.clear();
        for member in &self.storage.basis.members {
            let row = member.constraint.checked_sub(self.scaled.bounds.len());
            if let Some(i) = row.filter(|_| member.sign * member.multiplier >= 0.0) {
                answer.multipliers.push(i, DoubleDouble::from(member.multiplier))?;
            }
        }
        Ok(())
    }

    /// One Newton step for what is left of the gradient, and for the errors of the basis's rows.
    /// Returns the length of the step in u.
    fn refine(&mut self, answer: &mut Answer) -> Result<f64, Error> {
        let Self { scaled, table, .. } = *self;
        let search::SearchStorage { basis, values: moves, rates: changes, .. } = self.storage;
        let team = scaled.team();
        let n = scaled.bounds.len();
        let Answer { x, rest, witness, .. } = answer;
        // A bound in the basis takes up its entry, which would only blur the others.
        let bounds = basis.members.iter().map(|it| it.constraint).filter(|&j| j < n);
        bounds.clone().for_each(|j| rest[j] = 0.0);
        moves.fill(0.0);
        team.isa.add_columns(n, |j| (table.column(j), rest[j]), None, moves);

        changes.clear();
        for member in &basis.members {
            let mut value = [member.side];
            if let Some(i) = member.constraint.checked_sub(n) {
                scaled.normals().price(team, Columns::Listed(&[i]), x, &mut value);
            }
            changes.push(value[0] - member.side + moves[member.constraint]);
        }
        basis.solve(team.isa, changes);
        memory::assign(self.step, moves[..n].iter().copied())?;
        let push = |k: usize| (table.column(basis.members[k].constraint), -changes[k]);
        team.isa.add_columns(changes.len(), push, None, self.step);
        bounds.for_each(|j| self.step[j] = 0.0);

        for ((u, change), &(lower, upper)) in x.iter_mut().zip(&*self.step).zip(scaled.bounds) {
            *u = (*u + change).max(lower).min(upper);
        }
        basis.members.iter_mut().zip(&*changes).for_each(|(it, change)| it.multiplier += change);
        scaled.subtract_image(self.step, witness.y_mut())?;
        self.write_multipliers(answer)?;
        Ok(team.isa.norm(self.step))
    }
}
