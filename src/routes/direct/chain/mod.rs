//! A diagonal objective on a chain: monotone regression with weights, bounds and least gaps.
//!
//! ```text
//! minimise    sum of w_j (y_j - c_j)^2 / 2
//! subject to  y_(j+1) >= y_j + gap_j,  and bounds on each y_j
//! ```
//!
//! Less its *offset*, the sum of the gaps before it, y has only to rise. Pooling adjacent violators
//! (Ayer and others, 1955) solves that in one pass. The members of a *pool* share one *level*: their
//! weighted mean, clamped to all their bounds (Best, Chakravarti and Ubhaya, 2000). The multiplier of
//! a link is the *force* on it, the sum of w_j (c_j - y_j) over the pool up to there.

mod paths;
mod pool;
mod run;

pub(super) use paths::{Paths, find_paths};

use std::ops::Range;

use super::optimum::Optimum;
use crate::kernels::DoubleDouble;
use crate::problem::{Ranges, Separable};
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use paths::{InOrder, Member, Members, NO_LINK};
use pool::Pool;
use run::Run;

/// A side of this many times the size of the data is taken for none.
const UNREACHED: f64 = 1e15;

#[derive(Default)]
pub(super) struct Pooling {
    offsets: Vec<DoubleDouble>,
    pools: Vec<Pool>,
}

impl Pooling {
    /// Gives way if linked members both rise and fall, if a link has two sides, or if the bounds
    /// leave no point.
    pub fn solve(
        &mut self,
        problem: &Separable<'_>,
        paths: &Paths,
        optimum: &mut Optimum,
    ) -> Result<(), Halt> {
        match paths {
            Paths::InOrder => self.solve_runs(problem, InOrder::new(problem.rows), optimum),
            Paths::Listed(members) => self.solve_runs(problem, &members[..], optimum),
        }
    }

    fn solve_runs<M: Members>(
        &mut self,
        problem: &Separable<'_>,
        members: M,
        optimum: &mut Optimum,
    ) -> Result<(), Halt> {
        let Self { offsets, pools } = self;
        let unknowns = problem.centres.len();
        if members.count() < unknowns {
            (0..unknowns).for_each(|j| optimum.set_unlinked(problem, j));
        }
        let mut first = 0;
        while first < members.count() {
            let links = Links::starting_at(first, problem, members, offsets)?;
            first = links.places.end;
            let is_plain =
                problem.bounds.are_absent() && links.offsets.is_empty() && !links.has_ties;
            match is_plain {
                true => Run::<M, true> { problem: *problem, links }.solve(pools, optimum)?,
                false => Run::<M, false> { problem: *problem, links }.solve(pools, optimum)?,
            }
        }
        Ok(())
    }
}

/// The sides of the link after a `member`, less those that no point of the data's size comes near.
#[inline(always)]
fn sides_after(problem: &Separable<'_>, member: Member) -> (f64, f64) {
    if member.link == NO_LINK {
        return Ranges::FREE;
    }
    let (lower, upper) = problem.sides.of(member.link);
    let is_far = |room: f64| {
        room > 0.0 && problem.rows.over_length(member.link, room) >= UNREACHED * problem.size
    };
    let lower = if lower.is_finite() && is_far(-lower) { f64::NEG_INFINITY } else { lower };
    (lower, if upper.is_finite() && is_far(upper) { f64::INFINITY } else { upper })
}

/// The members at some places, whose links all have a side and all point the same way.
struct Links<'a, M> {
    members: M,
    places: Range<usize>,
    /// 1 or -1, whichever makes y = sign s u rise.
    sign: f64,
    /// Empty if there are no gaps.
    offsets: &'a [DoubleDouble],
    /// Whether some link is an equality.
    has_ties: bool,
}

impl<'a, M: Members> Links<'a, M> {
    fn starting_at(
        first: usize,
        problem: &Separable<'_>,
        members: M,
        offsets: &'a mut Vec<DoubleDouble>,
    ) -> Result<Self, Halt> {
        let (mut rises, mut falls) = (false, false);
        let mut has_ties = false;
        let mut has_gaps = false;
        let side_of = |(lower, upper): (f64, f64)| if upper.is_finite() { upper } else { lower };
        let mut last = first;
        loop {
            let member = members.at(last);
            let (lower, upper) = sides_after(problem, member);
            match (lower.is_finite(), upper.is_finite()) {
                (false, false) => break,
                (true, true) if lower == upper => has_ties = true,
                (true, true) => return Err(Halt::OverBudget),
                (_, has_upper) if has_upper == (member.scale * member.entry > 0.0) => rises = true,
                _ => falls = true,
            }
            has_gaps |= side_of((lower, upper)) != 0.0;
            // Without gaps, one of these links speaks for all.
            let are_alike = M::ARE_ALIKE && problem.sides.are_alike() && !has_gaps;
            last = if are_alike { members.count() - 1 } else { last + 1 };
        }
        if rises && falls {
            return Err(Halt::OverBudget);
        }
        let places = first..last + 1;
        let sign = if falls { -1.0 } else { 1.0 };
        // The side of the last member's link enters no offset.
        let mut offset = DoubleDouble::default();
        let own_offset = |place: usize| {
            let member = members.at(place);
            let gap = -sign * member.scale / member.entry * side_of(sides_after(problem, member));
            let next = offset.plus(gap).normalized();
            std::mem::replace(&mut offset, next)
        };
        memory::assign(offsets, if has_gaps { places.clone() } else { 0..0 }.map(own_offset))?;
        Ok(Self { members, places, sign, offsets, has_ties })
    }
}
