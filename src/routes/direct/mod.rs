//! The direct routes, for a diagonal objective on the simplest sets.
//!
//! ```text
//! minimise    sum of k_j^2 (u_j - c_j)^2 / 2
//! subject to  bounds,  and either `one_row` or a `chain` of rows with two entries
//! ```
//!
//! `structure` recognises these, and `optimum` is what the two methods leave. `as_given` runs them on the
//! caller's own numbers, and `group` does so for eight targets at once. This file runs them for the
//! driver. Three kinds of problem have this form:
//!
//! | Problem | u | Rows |
//! |---|---|---|
//! | a polyhedron, or a fit or a quadratic program with a diagonal matrix | x | those of G |
//! | the hull of a diagonal matrix | the weights | their sum |
//! | a cone | the residual, which is the projection on the polar cone | the generators |

mod as_given;
mod chain;
mod group;
mod one_row;
mod optimum;
mod structure;

pub(crate) use as_given::{AsGiven, Found, Given};
pub(super) use structure::Recognised;

use std::mem::swap;

use super::{Attempt, Cost, Job, Route, RouteName, cost};
use crate::Error;
use crate::algebra::generators::Columns;
use crate::certificate::{Claim, ErrorScale, SeparableTest};
use crate::problem::{
    Answer, Form, Kind, Metric, Point, Posed, Ranges, Scaled, Separable, UnitForm, Witness,
};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt};
use optimum::{Optimum, tightened};
use structure::{Coupling, Structure};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direct {
    OneRow,
    Chain,
}

impl Route for Direct {
    fn name(&self, _: &Job<'_>) -> RouteName {
        match self {
            Self::OneRow => RouteName::OneRow,
            Self::Chain => RouteName::Chain,
        }
    }

    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        let suits = job.shared.direct.route(job.problem) == Some(*self);
        suits.then(|| Cost::known(cost::of_direct(job.problem)))
    }

    fn prepare(&self, _: &Context<'_>, job: &Job<'_>, _budget: f64) -> Result<(), Halt> {
        job.shared.direct.structure(job.problem, *self).map(drop)
    }

    /// Gives way where the sides do not suit the method, or leave no point: that needs a proof.
    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { job, posed, tally, workspace, .. } = attempt;
        let structure = job.shared.direct.structure(job.problem, *self)?;
        let context = match posed {
            Posed::Constrained(scaled) => scaled.context(),
            Posed::Weighted(_, form) => form.source.context,
        };
        // If no step may be taken, the other routes can still make an answer of the start.
        if tally.additions >= tally.limit || context.poll().is_err() {
            return Err(Halt::OverBudget);
        }
        let storage = &mut workspace.direct;
        match (posed, job.problem.layout().kind) {
            (Posed::Constrained(scaled), _) => storage.under_rows(structure, &scaled, answer)?,
            (Posed::Weighted(_, form), Kind::Hull) => storage.on_hull(structure, &form, answer)?,
            (Posed::Weighted(_, form), _) => storage.on_cone(structure, &form, answer)?,
        }
        tally.additions += 1;
        Ok(Claim::Optimal)
    }
}

/// One thread's storage.
#[derive(Default)]
pub(super) struct DirectStorage {
    centres: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    sides: Vec<(f64, f64)>,
    solver: SeparableSolver,
    test: SeparableTest,
    group: group::Group,
}

#[derive(Default)]
struct SeparableSolver {
    /// The bounds, once the rows with one entry have tightened them.
    bounds: Vec<(f64, f64)>,
    one_row: one_row::MultiplierSearch,
    chain: chain::Pooling,
    optimum: Optimum,
}

impl DirectStorage {
    fn under_rows(
        &mut self,
        structure: &Structure,
        scaled: &Scaled<'_>,
        answer: &mut Answer,
    ) -> Result<(), Halt> {
        let is_slope = matches!(scaled.problem.metric, Metric::Hessian(_));
        let centres = structure.centres(scaled.target, is_slope, &mut self.centres)?;
        let is_fit = scaled.problem.fit().is_some();
        let problem = Separable {
            isa: scaled.team().isa,
            rows: scaled.normals().reader(),
            roots: &structure.roots,
            centres,
            bounds: Ranges::new(scaled.bounds, Ranges::FREE),
            sides: Ranges::new(scaled.sides, Ranges::FREE),
            size: 1.0,
        };
        let optimum = self.solver.solve(structure, problem, is_fit)?;
        swap(&mut answer.x, &mut optimum.u);
        answer.multipliers.clear();
        answer.multipliers.reserve(optimum.multipliers.len())?;
        optimum.pressed_rows().try_for_each(|(row, it)| answer.multipliers.push(row, it))?;
        let rows = if is_fit { centres.len() } else { 0 };
        Ok(answer.witness.assign((0..rows).map(|j| optimum.slopes[j] / structure.roots[j]))?)
    }

    fn on_hull(
        &mut self,
        structure: &Structure,
        form: &UnitForm<'_>,
        Answer { weights, witness, .. }: &mut Answer,
    ) -> Result<(), Halt> {
        let roots = &structure.roots;
        let problem = Separable {
            isa: form.team().isa,
            rows: form.generators().reader(),
            roots,
            centres: structure.centres(&form.target.entries, false, &mut self.centres)?,
            bounds: Ranges::new(form.bounds.listed(), (0.0, f64::INFINITY)),
            sides: Ranges::new(&[], (form.target.level, form.target.level)),
            size: 1.0,
        };
        let Optimum { u, slopes, multipliers } = self.solver.solve(structure, problem, true)?;
        weights.set_all(form.bounds, u.len(), |j| u[j])?;
        witness.reset(form)?;
        let (y, lifted) = witness.y_mut().split_at_mut(u.len());
        for ((y, slope), root) in y.iter_mut().zip(&*slopes).zip(roots) {
            *y = slope / root;
        }
        lifted[0] = -multipliers[0].head;
        if form.has_light_rows() {
            clear_scores_of_basis(form, roots, weights, witness)?;
        }
        Ok(clear_rounding(form, weights, witness)?)
    }

    /// By Moreau's decomposition, the residual is the point nearest to t at which no score is
    /// violated. The weights are the multipliers of that projection.
    fn on_cone(
        &mut self,
        structure: &Structure,
        form: &UnitForm<'_>,
        Answer { weights, witness, .. }: &mut Answer,
    ) -> Result<(), Halt> {
        // Algorithm 1 poses hulls on a cone's columns.
        if form.form != Form::Cone || !form.bounds.are_conic() || form.has_light_rows() {
            return Err(Halt::OverBudget);
        }
        memory::assign(&mut self.sides, form.bounds.listed().iter().copied().map(polar_sides))?;
        let problem = Separable {
            isa: form.team().isa,
            rows: form.generators().reader(),
            roots: &[],
            centres: &form.target.entries,
            bounds: Ranges::new(&[], Ranges::FREE),
            sides: Ranges::new(&self.sides, (f64::NEG_INFINITY, 0.0)),
            size: 1.0,
        };
        let optimum = self.solver.solve(structure, problem, false)?;
        let multipliers = &optimum.multipliers;
        weights.held.reset(form.bounds, multipliers.len())?;
        weights.assign_nonzeros(multipliers.len(), |j| multipliers[j].value())?;
        witness.reset(form)?;
        witness.y_mut().copy_from_slice(&optimum.u);
        Ok(clear_rounding(form, weights, witness)?)
    }
}

impl SeparableSolver {
    fn solve(
        &mut self,
        structure: &Structure,
        posed: Separable<'_>,
        wants_slopes: bool,
    ) -> Result<&mut Optimum, Halt> {
        let Self { bounds, one_row, chain, optimum } = self;
        let singles = &structure.singles;
        let problem = tightened(posed, singles, bounds)?;
        optimum.reset(posed.centres.len(), structure.rows, wants_slopes || !singles.is_empty())?;
        match &structure.coupling {
            Coupling::OneRow(row) => one_row.solve(&problem, row, optimum)?,
            Coupling::Chain(paths) => chain.solve(&problem, paths, optimum)?,
        }
        optimum.add_multipliers_of(singles, &posed)?;
        Ok(optimum)
    }
}

/// The sides of a generator's score, given the bounds of its weight. A weight without a limit in some
/// direction allows no score of that sign.
fn polar_sides((lower, upper): (f64, f64)) -> (f64, f64) {
    let side = |bound: f64, absent: f64| if bound.is_infinite() { 0.0 } else { absent };
    (side(lower, f64::NEG_INFINITY), side(upper, f64::INFINITY))
}

/// A residual that is all rounding shows that the target is in the set.
fn clear_rounding(form: &UnitForm<'_>, point: &Point, witness: &mut Witness) -> Result<(), Error> {
    if ErrorScale::is_rounding(form, point, &witness.y()[..form.target.entries.len()])? {
        witness.y_mut().fill(0.0);
    }
    Ok(())
}

/// Light rows need scores that vanish in double-double. On the diagonal matrix of these `roots`, each
/// score has its own entry of the witness to correct it.
fn clear_scores_of_basis(
    form: &UnitForm<'_>,
    roots: &[f64],
    point: &Point,
    witness: &mut Witness,
) -> Result<(), Error> {
    let y = witness.double_double_mut()?;
    let mut scores = memory::filled(point.support.len(), 0.0)?;
    let basis = Columns::Listed(&point.support);
    form.generators().price_double_double(form.team(), basis, y, &mut scores);
    point.support.iter().zip(scores).for_each(|(&j, score)| y.tails[j] -= score / roots[j]);
    Ok(())
}
