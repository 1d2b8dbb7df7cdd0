//! What the routes compute once for a problem, and share between its targets and their threads.

use std::sync::OnceLock;

use super::{AsGiven, Given, cost, direct, least_distance, proximal};
use crate::Error;
use crate::algebra::generators::Gram;
use crate::algebra::sparse::SparseMatrix;
use crate::certificate::is_convex;
use crate::problem::{Limits, Metric, Prepared};
use crate::runtime::memory;
use crate::runtime::threads::{Context, Team, unless_cancelled};

/// The most columns whose inner products cost little more than one target does.
const CHEAP_GRAM: usize = 128;

/// Each part is computed when a route first needs it.
#[derive(Default)]
pub(crate) struct Shared {
    gram: OnceLock<Gram>,
    /// The least number of targets in a call for which `gram` pays, if it ever does.
    gram_targets: Option<usize>,
    /// Whether work pays that only speeds up later targets.
    pub(super) has_many_targets: bool,
    is_convex: OnceLock<bool>,
    pub(super) direct: direct::Recognised,
    as_given: OnceLock<Option<AsGiven>>,
    pub(super) whitened: OnceLock<Option<least_distance::Whitened>>,
    pub(super) table: OnceLock<least_distance::working_set::Table>,
    /// The rows of G above those of K, for the general route.
    pub(super) stacked: OnceLock<SparseMatrix>,
    pub(super) analysis: OnceLock<proximal::Analysis>,
}

impl Shared {
    /// For a `problem` that will have many targets. If its matrix `came_sparse`, it may have only
    /// one, as the interfaces take a sparse matrix only as a prepared set. The inner products of
    /// many columns then wait for a call with two targets.
    pub fn for_many_targets(
        context: &Context<'_>,
        problem: &Prepared<'_>,
        came_sparse: bool,
    ) -> Result<Self, Error> {
        let generators = problem.generators();
        let pivots_are_cheaper = cost::of_pivots(problem, Limits::default())
            .is_some_and(|pivots| cost::of_general(problem).is_none_or(|it| it >= pivots));
        let pays = Gram::pays_for_many_targets(generators) && pivots_are_cheaper;
        let least_targets = if came_sparse && generators.count() > CHEAP_GRAM { 2 } else { 1 };
        let gram_targets = pays.then_some(least_targets);
        let shared = Self { gram_targets, has_many_targets: true, ..Self::default() };
        shared.gram(context, problem, 1)?;
        Ok(shared)
    }

    /// Whether the objective of the `problem` is convex. A cancelled call takes it to be.
    pub fn is_convex(&self, context: &Context<'_>, problem: &Prepared<'_>) -> Result<bool, Error> {
        let Some(Metric::Hessian(hessian)) = problem.constrained().map(|it| &it.metric) else {
            return Ok(true);
        };
        let verdict = memory::once(&self.is_convex, || is_convex(context, hessian));
        Ok(*unless_cancelled(verdict)?.unwrap_or(&true))
    }

    /// The `given` problem as a direct method takes it, if one does.
    pub fn as_given(&self, team: &Team, given: Given<'_>) -> Result<Option<&AsGiven>, Error> {
        Ok(memory::once(&self.as_given, || AsGiven::find(team, given))?.as_ref())
    }

    /// The inner products for a call with this number of `targets`. Without them, as when the call
    /// is cancelled, each target computes what it needs.
    pub fn gram(
        &self,
        context: &Context<'_>,
        problem: &Prepared<'_>,
        targets: usize,
    ) -> Result<Option<&Gram>, Error> {
        if self.gram_targets.is_none_or(|least| targets < least) {
            return Ok(None);
        }
        unless_cancelled(memory::once(&self.gram, || Gram::complete(context, problem.generators())))
    }
}
