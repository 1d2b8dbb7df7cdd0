//! A fit or a quadratic program that is ready for any number of calls.

use std::cell::Cell;
use std::sync::OnceLock;

use super::Reusable;
use super::constrained::constraints_of;
use crate::problem::{Constrained, Constraints, Objective, Prepared, Problem, Rows, Sample};
use crate::routes::AsGiven;
use crate::runtime::memory;
use crate::runtime::threads::Context;
use crate::{Error, Matrix};

/// What is minimised: a problem for one call alone, or a prepared one.
#[derive(Clone, Copy)]
pub(crate) enum Program<'a, 'call> {
    Fresh(Problem<'a, 'call>),
    Prepared(&'call ReusableProgram<'a>),
}

impl<'a, 'call> Program<'a, 'call> {
    pub fn problem(self) -> Problem<'a, 'call> {
        match self {
            Self::Fresh(problem) => problem,
            Self::Prepared(it) => Problem {
                objective: it.objective,
                rows: Rows::Linear { g: it.g, h: it.constraints.h(), equalities: &it.equalities },
            },
        }
    }
}

pub(crate) struct ReusableProgram<'a> {
    objective: Objective<'a>,
    g: Matrix<'a>,
    equalities: Vec<usize>,
    /// The rows in the caller's units.
    pub(super) constraints: Constraints,
    /// The problem as a direct method takes it in those units, if one does.
    pub(super) as_given: OnceLock<Option<AsGiven>>,
    /// Absent if the matrices leave the units in doubt, so that each call's target has to tell them.
    pub(super) scaled: Option<Reusable<'a>>,
    /// For the calls whose sides make a fit a cone or a hull.
    cone: OnceLock<Reusable<'a>>,
    hull: OnceLock<Reusable<'a>>,
}

impl<'a> ReusableProgram<'a> {
    pub fn new(
        context: &Context<'_>,
        objective: Objective<'a>,
        g: Matrix<'a>,
        h: &[f64],
        equalities: &[usize],
    ) -> Result<Self, Error> {
        let team = &context.team;
        let problem = Problem { objective, rows: Rows::Linear { g, h, equalities } };
        let is_in_doubt = Cell::new(false);
        let sample = Sample { is_missed: Some(&is_in_doubt), ..Sample::default() };
        let measured = Constrained::new(team, problem, constraints_of(team, problem)?, sample)?;
        let scaled = match is_in_doubt.get() {
            true => None,
            false => Some(Reusable::of_prepared(context, Prepared::Constrained(measured), false)?),
        };
        Ok(Self {
            objective,
            g,
            equalities: memory::collect(equalities.iter().copied())?,
            constraints: constraints_of(team, problem)?,
            as_given: OnceLock::new(),
            scaled,
            cone: OnceLock::new(),
            hull: OnceLock::new(),
        })
    }

    /// The `set`, which is the cone or the hull of a fit's matrix.
    pub(super) fn weighted(
        &self,
        context: &Context<'_>,
        set: Problem<'a, '_>,
    ) -> Result<&Reusable<'a>, Error> {
        let kept = if matches!(set.rows, Rows::Sum) { &self.hull } else { &self.cone };
        memory::once(kept, || Reusable::new(context, set))
    }
}
