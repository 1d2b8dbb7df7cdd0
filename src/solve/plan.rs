//! The routes that one call's targets try, in order, and what each may spend.

use std::array::from_fn;

use crate::Error;
use crate::problem::Kind;
use crate::routes::{
    AlgorithmOne, Cost, Direct, DualPivots, General, Job, LeastDistance, Pivots, Primal, Proximal,
    Route, Tally, Truncation, WorkingSet,
};
use crate::runtime::threads::{Context, Halt, unless_cancelled};
use crate::types::Route as RouteName;

/// A new route needs only a place in this list.
const ROUTES: [&dyn Route; 11] = [
    &AlgorithmOne,
    &Direct::OneRow,
    &Direct::Chain,
    &Pivots,
    &WorkingSet,
    &DualPivots,
    &Primal,
    &LeastDistance,
    &General,
    &Proximal::Held,
    &Proximal::Precise,
];

/// After a failure, a route may cost this much, which is a few seconds.
const SECOND_TRY: f64 = 5e10;
/// On a large problem, it may cost this many times the least of the first route.
const SECOND_TRY_FACTOR: f64 = 100.0;

/// The options of a call that are the same for all its targets.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub tolerance: f64,
    /// The limit on steps for each target.
    pub limit: usize,
    pub two_phase: bool,
    /// The route that a test asks to be tried first.
    pub forced_route: Option<RouteName>,
}

#[derive(Clone, Copy)]
struct Offer {
    /// Its place among the `ROUTES`.
    route: u8,
    name: RouteName,
    cost: Cost,
    is_forced: bool,
    is_waiting: bool,
    has_given_way: bool,
}

/// The routes that are still to be tried for one target.
#[derive(Clone, Copy)]
pub(super) struct Queue {
    offers: [Option<Offer>; ROUTES.len()],
    /// What any of them may cost. It is infinite until one has failed.
    most: f64,
    /// The route that was handed out last.
    current: Option<Offer>,
    /// Whether that has given way, which shows that the least costs are no guide to this problem.
    is_wary: bool,
}

impl Queue {
    fn new(job: &Job<'_>, forced_route: Option<RouteName>) -> Self {
        let offers = from_fn(|place| {
            let route = ROUTES[place];
            let cost = route.cost(job)?;
            let name = route.name(job);
            let is_forced = forced_route == Some(name);
            let is_waiting = route.is_second_try();
            Some(Offer {
                route: place as u8,
                name,
                cost,
                is_forced,
                is_waiting,
                has_given_way: false,
            })
        });
        Self { offers, most: f64::INFINITY, current: None, is_wary: false }
    }

    /// The next route, and its budget. A route that learns its cost at work may spend what the best of
    /// the others is expected to. One that has given way to those comes again after them.
    pub fn next(&mut self) -> Option<(&'static dyn Route, f64)> {
        let Self { most, is_wary, .. } = *self;
        let rank = |offer: &Offer| {
            let cost = if is_wary { offer.cost.expected } else { offer.cost.least };
            (offer.has_given_way, !offer.is_forced, cost)
        };
        let mut best: Option<&mut Option<Offer>> = None;
        for slot in &mut self.offers {
            let is_open = |offer: &Offer| !offer.is_waiting && offer.cost.least <= most;
            let Some(offer) = slot.filter(is_open) else { continue };
            if best.as_ref().and_then(|it| it.as_ref()).is_none_or(|best| rank(&offer) < rank(best))
            {
                best = Some(slot);
            }
        }
        let offer = best?.take()?;
        self.current = Some(offer);
        let rivals = self.offers.iter().flatten().filter(|rival| !rival.has_given_way);
        let budget = match offer.is_forced || offer.has_given_way {
            true => most,
            false => rivals.map(|rival| rival.cost.expected).fold(most, f64::min),
        };
        Some((ROUTES[usize::from(offer.route)], budget))
    }

    /// The last route has found that it would exceed its budget.
    pub fn give_way(&mut self) {
        let may_return = |offer: &Offer| !(offer.cost.is_known() || offer.has_given_way);
        let offer = self.current.filter(may_return);
        self.is_wary |= offer.is_some();
        if let Some(slot) = self.offers.iter_mut().find(|slot| slot.is_none()) {
            *slot = offer.map(|offer| Offer { has_given_way: true, ..offer });
        }
    }

    /// The last route has ended without a verdict. Algorithm 1, which costs nothing here, has only
    /// prepared the way for the others.
    pub fn fail(&mut self) {
        let name = self.current.map(|offer| offer.name);
        for offer in self.offers.iter_mut().flatten() {
            offer.is_waiting &= Some(offer.name) != name;
        }
        let spent = self.current.map_or(0.0, |offer| offer.cost.least);
        if spent > 0.0 && self.most == f64::INFINITY {
            self.most = SECOND_TRY.max(SECOND_TRY_FACTOR * spent);
        }
    }
}

/// What all targets of one call have in common.
pub(super) struct Plan<'a> {
    pub job: Job<'a>,
    pub queue: Queue,
    pub tolerance: f64,
    /// The limit on steps, and those that phase 1 has taken.
    pub tally: Tally,
    pub is_convex: bool,
}

impl<'a> Plan<'a> {
    /// Does the work that this number of `targets` share.
    pub fn new(
        context: &Context<'_>,
        mut job: Job<'a>,
        settings: Settings,
        targets: usize,
    ) -> Result<Self, Error> {
        let mut tally = Tally { additions: 0, deletions: 0, limit: settings.limit };
        let is_convex = job.shared.is_convex(context, job.problem)?;
        let mut queue = Queue::new(&job, settings.forced_route);
        let cone = job.problem.weighted().filter(|_| job.problem.layout().kind == Kind::Cone);
        if let Some(cone) = cone.filter(|_| settings.two_phase) {
            let find =
                |route, budget| Truncation::find(context, &job, cone, (route, budget), &mut tally);
            job.truncation = first_within_budget(queue, find)?;
            queue = Queue::new(&job, settings.forced_route);
        } else if targets > 1 && is_convex {
            first_within_budget(queue, |route, budget| route.prepare(context, &job, budget))?;
        }
        job.gram = job.shared.gram(context, job.problem, targets)?;
        Ok(Self { job, queue, tolerance: settings.tolerance, tally, is_convex })
    }
}

/// The result of shared `work` on the first route that does not give way, unless it is cancelled.
fn first_within_budget<T>(
    mut queue: Queue,
    mut work: impl FnMut(&'static dyn Route, f64) -> Result<T, Halt>,
) -> Result<Option<T>, Error> {
    while let Some((route, budget)) = queue.next() {
        match work(route, budget) {
            Err(Halt::OverBudget) => queue.give_way(),
            result => return unless_cancelled(result),
        }
    }
    Ok(None)
}
