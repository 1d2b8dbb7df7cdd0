//! The ways to an answer. Each is a [`Route`], and none knows of another's failure.
//!
//! | Route | Method |
//! |---|---|
//! | `pivots` | the paper's PTP on a hull, and its limit on a cone |
//! | `algorithm_1` | the paper's Algorithm 1, which cuts a cone to a polytope |
//! | `dual_pivots` | those pivots on the multipliers of a polyhedron |
//! | `least_distance` | the same, after a change of variables that makes an objective a distance |
//! | `least_distance/working_set` | single steps on a table, for a small program with many targets |
//! | `primal` | block pivoting on the free unknowns, for a full H with bounds and a few rows |
//! | `direct` | one pass or a few, for a diagonal objective with one row or on a chain |
//! | `general` | block pivoting and an interior-point method, on sparse normal equations |
//! | `proximal` | a regularized interior-point method, on the augmented system |

mod algorithm_1;
mod barrier;
pub(crate) mod cost;
mod direct;
mod dual_pivots;
mod general;
mod indicator;
mod least_distance;
mod mehrotra;
mod pivots;
mod presolve;
mod primal;
mod proximal;
mod shared;
pub(crate) mod stall;

pub(crate) use algorithm_1::{AlgorithmOne, Truncation};
pub(crate) use direct::{AsGiven, Direct, Found, Given};
pub(crate) use dual_pivots::DualPivots;
pub(crate) use general::General;
pub(crate) use least_distance::LeastDistance;
pub(crate) use least_distance::working_set::WorkingSet;
pub(crate) use pivots::{Pivots, meet_level};
pub(crate) use primal::Primal;
pub(crate) use proximal::Proximal;
pub(crate) use shared::Shared;

use crate::algebra::generators::Gram;
use crate::certificate::{Certificate, Claim};
use crate::problem::{Answer, PerTarget, Point, Posed, Prepared};
use crate::runtime::threads::{Context, Halt};
use crate::types::Route as RouteName;

pub(crate) trait Route: Sync {
    fn name(&self, job: &Job<'_>) -> RouteName;

    /// What one target would cost. Absent if the route cannot take such a problem.
    fn cost(&self, job: &Job<'_>) -> Option<Cost>;

    /// Whether nothing holds its x near the data, where many x are optimal.
    fn may_drift(&self, _: &Job<'_>) -> bool {
        false
    }

    /// Whether it waits until another route of its name has failed.
    fn is_second_try(&self) -> bool {
        false
    }

    /// Does the work that all targets share, so that their threads need not each do it.
    fn prepare(&self, _: &Context<'_>, _: &Job<'_>, _budget: f64) -> Result<(), Halt> {
        Ok(())
    }

    /// Goes on from the `answer`, and leaves there how far it has come. If it halts for its budget,
    /// it leaves the answer as it was.
    fn solve(&self, attempt: Attempt<'_>, answer: &mut Answer) -> Result<Claim, Halt>;
}

/// In multiply-adds from memory, so that the choice of a route is the same on every run.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub least: f64,
    /// What another route may spend before this one had better take over. It is more than the least
    /// if it depends on the fill of a factor, which the route learns only at work.
    pub expected: f64,
}

impl Cost {
    /// Of a route whose cost follows from the sizes.
    pub fn known(cost: f64) -> Self {
        Self { least: cost, expected: cost }
    }

    pub fn is_known(self) -> bool {
        self.least == self.expected
    }
}

/// What all targets of one call have in common.
pub(crate) struct Job<'a> {
    pub problem: &'a Prepared<'a>,
    pub per_target: &'a PerTarget<'a>,
    pub shared: &'a Shared,
    /// The inner products of the problem's generators, where they pay.
    pub gram: Option<&'a Gram>,
    /// Present if the caller asks for Algorithm 1, once its first phase has run.
    pub truncation: Option<Truncation<'a>>,
}

/// One route's try at one target.
pub(crate) struct Attempt<'a> {
    pub job: &'a Job<'a>,
    pub posed: Posed<'a>,
    /// What it may cost.
    pub budget: f64,
    pub tally: &'a mut Tally,
    pub workspace: &'a mut Workspace,
}

/// The steps taken for one target. A step adds a column to a basis, or needs a new factor.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub additions: usize,
    pub deletions: usize,
    /// The limit on additions.
    pub limit: usize,
}

impl Tally {
    /// Counts the columns that come and go between two points, of which the `new` one lists its basis
    /// in order. The count stops at the limit.
    fn count_exchange(&mut self, old: &Point, new: &Point) {
        let stay = old.support.iter().filter(|j| new.support.binary_search(j).is_ok()).count();
        self.additions = self.limit.min(self.additions + new.support.len() - stay);
        self.deletions += old.support.len() - stay;
    }
}

/// One thread's storage for the routes that small problems take, so that those allocate nothing.
#[derive(Default)]
pub(crate) struct Workspace {
    engine: pivots::Engine,
    direct: direct::DirectStorage,
    dual: dual_pivots::Dual,
    least_distance: least_distance::ProjectionStorage,
    working_set: least_distance::working_set::TableStorage,
    /// A route whose last act is to have its answer checked leaves the result here, for the driver.
    pub checked: Option<Certificate>,
}
