//! The optimum of one run of linked members: its pools, and then its multipliers.

use std::ops::Range;

use super::paths::{Member, Members};
use super::pool::{Pool, join_falling};
use super::{Links, sides_after};
use crate::kernels::DoubleDouble;
use crate::problem::{Ranges, Separable, clamp};
use crate::routes::direct::optimum::Optimum;
use crate::runtime::memory;
use crate::runtime::threads::Halt;

/// Values that differ by this share differ only by the rounding of their scales.
const SCALE_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The members whose pools stay in the first-level cache.
const BLOCK: usize = 256;

/// A run is *plain* if it has no bounds, no gaps and no equalities.
pub(super) struct Run<'a, M, const IS_PLAIN: bool> {
    pub problem: Separable<'a>,
    pub links: Links<'a, M>,
}

/// One member, in terms of y.
struct Knot {
    scale: f64,
    weight: f64,
    centre: f64,
    bounds: (f64, f64),
    offset: DoubleDouble,
}

impl Knot {
    /// y at this `level`.
    #[inline(always)]
    fn at(&self, level: f64) -> f64 {
        (level + self.offset.head) + self.offset.tail
    }

    /// The levels at which y is at its bounds.
    #[inline(always)]
    fn level_bounds(&self) -> (f64, f64) {
        (self.bounds.0 - self.offset.head, self.bounds.1 - self.offset.head)
    }
}

/// What holds a pool at its level.
struct Balance {
    /// What rounding has taken from the level.
    correction: f64,
    /// The places of the members that are held at a lower and an upper bound, each with the force that
    /// its bound takes up.
    holders: [Option<(usize, DoubleDouble)>; 2],
}

impl<M: Members, const IS_PLAIN: bool> Run<'_, M, IS_PLAIN> {
    pub fn solve(&self, pools: &mut Vec<Pool>, optimum: &mut Optimum) -> Result<(), Halt> {
        self.problem.isa.vectorize(
            #[inline(always)]
            || {
                pools.clear();
                if IS_PLAIN { self.pool_in_blocks(pools) } else { self.pool(pools) }?;
                let mut first = self.links.places.start;
                for pool in &*pools {
                    self.write(first..pool.end, pool, optimum);
                    first = pool.end;
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn knot(&self, place: usize) -> Knot {
        let Member { unknown, scale: own_scale, .. } = self.links.members.at(place);
        let scale = self.links.sign * own_scale;
        let (lower, upper) = self.problem.bounds.of(unknown);
        let (first, second) = (scale * lower, scale * upper);
        let bounds = if scale > 0.0 { (first, second) } else { (second, first) };
        let offset = self.links.offsets.get(place - self.links.places.start);
        Knot {
            scale,
            weight: self.problem.curvature(unknown) / (own_scale * own_scale),
            centre: scale * self.problem.centres[unknown],
            bounds: if IS_PLAIN { Ranges::FREE } else { bounds },
            offset: offset.filter(|_| !IS_PLAIN).copied().unwrap_or_default(),
        }
    }

    /// Whether an equality links the member at this `place` to the next.
    #[inline(always)]
    fn is_tied(&self, place: usize) -> bool {
        !IS_PLAIN && self.links.has_ties && {
            let (lower, upper) = sides_after(&self.problem, self.links.members.at(place));
            lower == upper
        }
    }

    /// The pool of the member at this `place` alone.
    #[inline(always)]
    fn alone(&self, place: usize) -> Pool {
        let knot = self.knot(place);
        let centre = knot.centre - knot.offset.head;
        let bounds = knot.level_bounds();
        let level = if IS_PLAIN { centre } else { clamp(centre, bounds) };
        Pool { end: place + 1, weight: knot.weight, sum: knot.weight * centre, bounds, level }
    }

    /// Finds the `pools` of the optimum, whose levels rise.
    #[inline(always)]
    fn pool(&self, pools: &mut Vec<Pool>) -> Result<(), Halt> {
        let mut place = self.links.places.start;
        while place < self.links.places.end {
            let mut pool = self.alone(place);
            while self.is_tied(pool.end - 1) {
                pool = pool.joined_by(&self.alone(pool.end));
            }
            while let Some(last) = pools.pop_if(|last| last.level > pool.level) {
                pool = last.joined_by(&pool);
            }
            let (lower, upper) = pool.bounds;
            if lower > upper {
                let offset = self.knot(place).offset.head;
                if lower - upper > SCALE_ROUNDING * (lower.abs() + offset.abs()) {
                    return Err(Halt::OverBudget);
                }
            }
            place = pool.end;
            memory::push(pools, pool)?;
        }
        Ok(())
    }

    /// The same for a plain run. Most of a block is joined in sweeps, for as long as each leaves
    /// no more than three quarters.
    #[inline(always)]
    fn pool_in_blocks(&self, pools: &mut Vec<Pool>) -> Result<(), Halt> {
        let Range { start, end } = self.links.places;
        for first in (start..end).step_by(BLOCK) {
            let mut settled = pools.len();
            let mut before = BLOCK.min(end - first);
            memory::resize(pools, settled + before, Pool::default())?;
            let block = &mut pools[settled..];
            let mut left = join_falling(
                block,
                before,
                #[inline(always)]
                |_, k| self.alone(first + k),
            );
            while 4 * left <= 3 * before {
                before = left;
                left = join_falling(block, before, |block, k| block[k]);
            }
            let unsettled = settled..settled + left;
            for k in unsettled {
                let mut pool = pools[k];
                while settled > 0 && pools[settled - 1].level > pool.level {
                    settled -= 1;
                    pool = pools[settled].joined_by(&pool);
                }
                pools[settled] = pool;
                settled += 1;
            }
            pools.truncate(settled);
        }
        Ok(())
    }

    /// Writes the members of a `pool`, which are at these `places`, and the multipliers of its links.
    /// The force is summed in double-double, or the last member of a long pool would be left with the
    /// rounding of all.
    #[inline(always)]
    fn write(&self, places: Range<usize>, pool: &Pool, optimum: &mut Optimum) {
        let problem = &self.problem;
        if places.len() == 1 {
            return optimum.set_unlinked(problem, self.links.members.at(places.start).unknown);
        }
        let Balance { correction, holders } = self.balance(places.clone(), pool);
        let mut force = DoubleDouble::default();
        for place in places {
            let Member { unknown, link, entry, scale } = self.links.members.at(place);
            let knot = self.knot(place);
            let y = knot.at(pool.level);
            let pull = knot.weight * (knot.centre - y);
            let mut u = self.links.sign * (y + correction) / scale;
            force = force.plus(pull);
            force.tail -= knot.weight * correction;
            for &(_, taken) in holders.iter().flatten().filter(|it| !IS_PLAIN && it.0 == place) {
                force = force.plus(-taken.head).plus(-taken.tail);
            }
            let (lower, upper) = problem.bounds.of(unknown);
            let rounding = SCALE_ROUNDING * u.abs();
            if !IS_PLAIN && u - lower <= rounding {
                u = lower;
            } else if !IS_PLAIN && upper - u <= rounding {
                u = upper;
            }
            optimum.set(unknown, u, knot.scale * (pull - knot.weight * correction));
            let is_pressed = force.value() > 0.0 || (force.value() < 0.0 && self.is_tied(place));
            if is_pressed && place + 1 < pool.end {
                optimum.multipliers[link] = force.normalized().scaled(knot.scale, entry);
            }
        }
    }

    #[inline(always)]
    fn balance(&self, places: Range<usize>, pool: &Pool) -> Balance {
        if !IS_PLAIN && (pool.level <= pool.bounds.0 || pool.level >= pool.bounds.1) {
            return self.balance_at_bounds(places, pool.level);
        }
        let mut total = DoubleDouble::default();
        for place in places {
            let knot = self.knot(place);
            total = total.plus(knot.weight * (knot.centre - knot.at(pool.level)));
        }
        Balance { correction: total.value() / pool.weight, holders: [None; 2] }
    }

    /// No link can pull. So the first member at a lower bound takes up all that pushes the pool down,
    /// and the last at an upper bound all that pushes it up.
    #[inline(always)]
    fn balance_at_bounds(&self, places: Range<usize>, level: f64) -> Balance {
        let mut at_lower = None;
        let mut at_upper = None;
        let mut correction = 0.0;
        for place in places.clone() {
            let knot = self.knot(place);
            let (lower, upper) = knot.level_bounds();
            if lower >= level && at_lower.is_none() {
                at_lower = Some(place);
                correction = knot.bounds.0 - knot.at(level);
            }
            if upper <= level {
                at_upper = Some(place);
                correction = knot.bounds.1 - knot.at(level);
            }
        }
        let mut total = DoubleDouble::default();
        let mut least_force = DoubleDouble::default();
        for place in places {
            let knot = self.knot(place);
            total = total.plus(knot.weight * (knot.centre - knot.at(level)));
            total.tail -= knot.weight * correction;
            let is_past_lower = at_lower.is_some_and(|first| first <= place);
            if is_past_lower && !self.is_tied(place) && total.minus(least_force).value() < 0.0 {
                least_force = total;
            }
        }
        let taken_below = if at_upper.is_some() { least_force } else { total };
        let holders =
            [at_lower.zip(Some(taken_below)), at_upper.zip(Some(total.minus(taken_below)))];
        Balance { correction, holders }
    }
}
