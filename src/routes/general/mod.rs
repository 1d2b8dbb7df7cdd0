//! The general route: one method for any [`Program`], at a cost that follows its nonzeros.
//!
//! On the `reduced` program, block pivoting (Judice and Pires, 1994) looks for the optimal face. If it
//! stalls, the `interior`-point method finds that face. Either way `active_set` finishes there, with exact
//! zeros and to rounding. Every step of all three solves the one system of `normal_equations`.
//! `weights` and `constrained` turn a problem into such a program, and its solution back.

mod active_set;
mod constrained;
mod face;
mod interior;
mod program;
mod proof;
mod reduced;
mod scaling;
mod search;
mod steps;
mod tuning;
mod twins;
mod weights;

use super::{Attempt, Cost, Job, Route, RouteName, cost};
use crate::certificate::Claim;
use crate::problem::{Answer, Posed};
use crate::runtime::threads::{Context, Halt};
use program::{Accuracy, Iterate, Margin, Place, Program};
use reduced::Reduced;
use search::search;
use steps::{Effort, Steps};
use tuning::route::*;

pub(crate) struct General;

impl Route for General {
    fn name(&self, _: &Job<'_>) -> RouteName {
        RouteName::General
    }

    fn cost(&self, job: &Job<'_>) -> Option<Cost> {
        cost::of_general(job.problem).map(|least| Cost { least, expected: SLOW_ITERATION * least })
    }

    fn may_drift(&self, _: &Job<'_>) -> bool {
        true
    }

    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt> {
        let Attempt { job, posed, budget, tally, .. } = attempt;
        match posed {
            Posed::Weighted(_, form) => {
                let effort = Effort { budget, is_resumed: job.per_target.has_start(), tally };
                weights::solve(&form, effort, &mut answer.weights, &mut answer.witness)
                    .map(|()| Claim::Optimal)
            }
            // The driver sees to it that a solve under linear rows can go on.
            Posed::Constrained(scaled) => constrained::solve(
                job,
                &scaled,
                Effort { budget, is_resumed: false, tally },
                answer,
            ),
        }
    }
}

/// What the method believes of its result. Only a certificate can say.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ending {
    Optimal,
    /// The multipliers are a proof that the constraints have no solution.
    Ray,
    Unsettled,
}

/// Runs the general route within an `effort`, counting each step as one addition. The outer error is
/// a halt that leaves no iterate.
fn run(
    program: &Program<'_>,
    context: &Context<'_>,
    effort: Effort<'_>,
    unit: f64,
    iterate: &mut Iterate,
) -> Result<Result<Ending, Halt>, Halt> {
    let mut steps = Steps::new(context, &effort, unit);
    let ending = solve(program, &mut steps, iterate);
    if let Err(halt @ (Halt::Failed(_) | Halt::OverBudget)) = ending {
        return Err(halt);
    }
    effort.tally.additions = steps.taken;
    Ok(ending)
}

/// Goes on from `iterate`, and leaves there how far it has come, unless it fails. Of the result,
/// only the values mean anything.
fn solve(
    program: &Program<'_>,
    steps: &mut Steps<'_>,
    iterate: &mut Iterate,
) -> Result<Ending, Halt> {
    let Some(reduced) = Reduced::new(program)? else { return search(program, steps, iterate) };
    let matrix = reduced.matrix(program)?;
    let mut part = reduced.restrict(program, iterate)?;
    let ending = search(&reduced.program(program, &matrix)?, steps, &mut part);
    reduced.restore(program, &part, ending == Ok(Ending::Ray), iterate)?;
    ending
}
