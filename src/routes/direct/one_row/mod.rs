//! A diagonal objective with bounds and one row a'u: the continuous quadratic knapsack problem.
//!
//! For the row's multiplier m, the optimum is u_j(m) = c_j - m a_j / k_j^2, clamped to its bounds.
//! a'u(m) falls as m grows, and Newton's method finds the m at which it meets the side (Cominetti,
//! Mascarenhas and Silva, 2014). On a simplex that is Michelot's method (1986). Between two bounds it can
//! cycle, and *variable fixing* then takes over (Bitran and Hax, 1981; Kiwiel, 2008).
//!
//! Far from the set, c_j - m a_j / k_j^2 cancels. So each m that is found moves the centres, and the
//! next pass finds what is left of it.

mod in_lanes;
mod line;

pub(super) use in_lanes::guess_in_lanes;

use super::optimum::Optimum;
use crate::Error;
use crate::kernels::{DoubleDouble, Octet, Scalar};
use crate::problem::{Ranges, Separable, clamp};
use crate::runtime::memory;
use crate::runtime::threads::Halt;
use crate::types::DEFAULT_TOLERANCE;
use line::{Line, assign_octets};

/// The most passes. Each two gain about 15 digits, so these span the range of doubles.
const MOST_PASSES: usize = 48;
/// The most steps of Newton's method. On a simplex of a million random entries it takes about 15.
const MOST_NEWTON_STEPS: usize = 32;
/// Equal rates may come from different unknowns. So a step has arrived only if it also leaves no more
/// than this share of the excess.
const ARRIVED: f64 = 1e-3;
/// A search has stalled if its change of m is more than this share of the one before.
const CONTRACTION: f64 = 0.5;

pub(super) struct Row {
    /// Absent if there are only bounds.
    index: Option<usize>,
    /// a
    entries: Vec<Octet>,
    /// a_j / k_j^2, the rate at which u_j falls as m grows.
    rates: Vec<Octet>,
    /// The rate at which a'u falls if no unknown is at a bound.
    full_rate: f64,
}

impl Row {
    pub fn new(index: Option<usize>, entries: &[f64], roots: &[f64]) -> Result<Self, Error> {
        let rate = |(j, &entry): (usize, &f64)| roots.get(j).map_or(entry, |k| entry / (k * k));
        let mut row = Self { index, entries: Vec::new(), rates: Vec::new(), full_rate: 0.0 };
        assign_octets(&mut row.entries, entries.iter().copied())?;
        assign_octets(&mut row.rates, entries.iter().enumerate().map(rate))?;
        row.full_rate =
            f64::sum_of(entries, row.rates.as_flattened(), |sum, a, rate| sum + a * rate);
        Ok(row)
    }
}

#[derive(Default)]
pub(super) struct MultiplierSearch {
    line: Line,
    /// The unknowns that a search has not fixed.
    unfixed: Vec<usize>,
}

impl MultiplierSearch {
    /// Gives way if the bounds keep the row from its sides.
    pub fn solve(
        &mut self,
        problem: &Separable<'_>,
        row: &Row,
        optimum: &mut Optimum,
    ) -> Result<(), Halt> {
        let isa = problem.isa;
        self.line.reset(problem)?;
        let (lower, upper) = row.index.map_or(Ranges::FREE, |i| problem.sides.of(i));
        let side = match lower == upper {
            true => Some(lower),
            false => {
                let start = self.line.advance(isa, row, 0.0).sum.value();
                Some(clamp(start, (lower, upper))).filter(|&side| side != start)
            }
        };
        let mut multiplier = 0.0;
        if let (Some(index), Some(side)) = (row.index, side) {
            // Rounding must not give the multiplier the sign of the other side.
            let least = if side == lower { f64::NEG_INFINITY } else { 0.0 };
            let most = if side == upper { f64::INFINITY } else { 0.0 };
            multiplier = clamp(self.meet(problem, row, side)?, (least, most));
            optimum.multipliers[index] = DoubleDouble::from(multiplier);
        }
        let moved = self.line.moved();
        self.line.write_point(isa, &mut optimum.u);
        let unknowns = optimum.u.iter().zip(moved).zip(row.entries.as_flattened());
        for (j, (slope, ((&u, &moved), entry))) in
            optimum.slopes.iter_mut().zip(unknowns).enumerate()
        {
            let at_bound = problem.curvature(j) * (problem.centres[j] - u);
            *slope = at_bound.kept_if(u != moved) + (multiplier * entry).kept_if(u == moved);
        }
        Ok(())
    }

    /// Moves the centres until the row meets this `side`, and returns its multiplier. Searches take
    /// turns with Newton's steps, which as a rule remove all that rounding has left.
    fn meet(&mut self, problem: &Separable<'_>, row: &Row, side: f64) -> Result<f64, Halt> {
        let mut multiplier = 0.0;
        let mut last_search = f64::INFINITY;
        let mut newton_step = None;
        let mut is_near = false;
        for _ in 0..MOST_PASSES {
            let is_search = newton_step.is_none();
            let change = newton_step.map_or_else(|| self.search(problem, row, side), Ok)?;
            multiplier += change;
            let value = self.line.advance(problem.isa, row, change);
            let excess = value.sum.plus(-side).value();
            let terms = value.terms + side.abs();
            is_near = excess.abs() <= DEFAULT_TOLERANCE * terms;
            let has_stalled = is_search && change.abs() >= CONTRACTION * last_search;
            if excess.abs() <= f64::EPSILON * terms || has_stalled {
                break;
            }
            if is_search {
                last_search = change.abs();
            }
            newton_step = (is_search && value.rate > 0.0).then(|| excess / value.rate);
        }
        if is_near { Ok(multiplier) } else { Err(Halt::OverBudget) }
    }

    /// The change of the multiplier at which the row meets this `side`.
    ///
    /// Newton's steps start as if there were no bounds. They have arrived once a step leaves the same
    /// unknowns between their bounds, and have failed if it brings the row no nearer.
    fn search(&mut self, problem: &Separable<'_>, row: &Row, side: f64) -> Result<f64, Halt> {
        let isa = problem.isa;
        let mut rate = row.full_rate;
        let mut change = (isa.dot(row.entries.as_flattened(), self.line.moved()) - side) / rate;
        let mut last_excess = f64::INFINITY;
        for _ in 0..MOST_NEWTON_STEPS {
            let value = self.line.look(isa, row, change);
            let excess = value.sum.head - side;
            if !(value.rate > 0.0 && excess.abs() < last_excess) {
                break;
            }
            if value.rate == rate && excess.abs() <= ARRIVED * last_excess {
                return Ok(change + excess / rate);
            }
            rate = value.rate;
            change += excess / rate;
            last_excess = excess.abs();
        }
        self.fix_variables(problem, row, side)
    }

    /// The same change, by a method that cannot fail.
    ///
    /// Each turn finds it as if the unfixed unknowns had no bounds. Clamping them would then raise the
    /// row, or lower it. Those that move it that way are at their bounds in the optimum too, and are
    /// fixed.
    fn fix_variables(
        &mut self,
        problem: &Separable<'_>,
        row: &Row,
        side: f64,
    ) -> Result<f64, Halt> {
        let unfixed = &mut self.unfixed;
        memory::assign(unfixed, 0..problem.centres.len())?;
        let moved = self.line.moved();
        let entries = row.entries.as_flattened();
        let rates = row.rates.as_flattened();
        let isa = problem.isa;
        let mut unfixed_sum = isa.dot(entries, moved);
        let mut unfixed_rate = row.full_rate;
        let mut rest = side;
        let mut bracket = Ranges::FREE;
        let mut change = 0.0;
        while unfixed_rate > 0.0 {
            change = clamp((unfixed_sum - rest) / unfixed_rate, bracket);
            // The unknown within its bounds, and by how much that raises the row.
            let clamped = |j: usize| {
                let free = moved[j] - change * rates[j];
                let u = clamp(free, problem.bounds.of(j));
                (u, entries[j] * (u - free))
            };
            let rise: f64 = unfixed.iter().map(|&j| clamped(j).1).sum();
            if rise == 0.0 || !rise.is_finite() {
                break;
            }
            *if rise > 0.0 { &mut bracket.0 } else { &mut bracket.1 } = change;
            let direction = rise.signum();
            unfixed_sum = 0.0;
            unfixed_rate = 0.0;
            let mut kept = 0;
            for place in 0..unfixed.len() {
                let j = unfixed[place];
                let (u, own_rise) = clamped(j);
                let is_fixed = direction * own_rise > 0.0;
                rest -= (entries[j] * u).kept_if(is_fixed);
                unfixed_sum += (entries[j] * moved[j]).kept_if(!is_fixed);
                unfixed_rate += (entries[j] * rates[j]).kept_if(!is_fixed);
                unfixed[kept] = j;
                kept += usize::from(!is_fixed);
            }
            unfixed.truncate(kept);
        }
        Ok(change)
    }
}
