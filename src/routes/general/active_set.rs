//! Finding the optimal face of a [`Program`], and its optimum to rounding.
//!
//! On a face, each unknown is at a bound or between them. The optimum there solves
//!
//! ```text
//! d (u - c) + K'y = 0   for the columns between their bounds
//! K u - e y = bound     for the rows at one
//! ```
//!
//! which Newton's steps refine, with residuals in double-double. The face changes by block pivoting
//! (Judice and Pires, 1994), or safely by the primal method of Lawson and Hanson (1974) or the dual
//! one of Goldfarb and Idnani (1983).

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::face::{Face, Move, Noise};
use super::program::{Iterate, Place, Program};
use super::{Ending, Steps};
use crate::Error;
use crate::algebra::normal_equations::{Step, System};
use crate::routes::general::tuning::active_set::*;
use crate::routes::stall::Stall;
use crate::runtime::memory;
use crate::runtime::threads::Halt;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Method {
    /// Takes whole steps, and then moves every unknown that is misplaced. That is quick, but can
    /// cycle, or come to a face without an optimum.
    BlockPivoting,
    /// Stops each step where u or Ku would cross a bound, and holds it there. Bounds are released
    /// only at the optimum of a face, so the objective falls from one such face to the next.
    Primal,
    /// Stops each step where a multiplier would change its sign, and releases that bound. Broken
    /// bounds are taken up only at the optimum of a face, so the dual objective rises from one such
    /// face to the next.
    Dual,
}

impl Method {
    pub fn safe_for(program: &Program<'_>) -> Self {
        if program.has_curvature() || program.may_be_empty() { Self::Dual } else { Self::Primal }
    }
}

struct Solver<'s, 'a> {
    method: Method,
    face: Face<'s, 'a>,
    system: &'s mut System<'a>,
    step: Step,
    ray: Step,
    /// The changes of face that have been found and not yet made.
    moves: Vec<Move>,
    has_forgotten: bool,
}

/// How the work on one face has ended.
enum Arrival {
    /// At its optimum, or as near as it takes to list the misplaced unknowns.
    Misplaced,
    /// Part of the way, where the listed unknowns have to move.
    Blocked,
    Ended(Ending),
}

/// Goes on from `iterate`, and leaves there how far it has come.
pub(super) fn solve<'a>(
    program: &Program<'a>,
    system: &mut System<'a>,
    method: Method,
    steps: &mut Steps<'_>,
    iterate: &mut Iterate,
) -> Result<Ending, Halt> {
    let face = Face::new(&steps.context.team, program, iterate)?;
    let mut solver = Solver {
        method,
        face,
        system,
        step: Step::default(),
        ray: Step::default(),
        moves: Vec::new(),
        has_forgotten: false,
    };
    memory::reserve(&mut solver.moves, program.order())?;
    let ending = solver.run(steps)?;
    match ending {
        Ending::Ray => solver.face.iterate.set_values(&solver.ray.values),
        _ => solver.face.clear_rounding(),
    }
    Ok(ending)
}

impl Solver<'_, '_> {
    fn run(&mut self, steps: &mut Steps<'_>) -> Result<Ending, Halt> {
        let program = self.face.program;
        let isa = self.system.isa();
        let mut stall = Stall::NEW;
        let mut visited = Vec::new();
        let mut turns_left = MOST_STEPS;
        let (mut lowest, mut highest) = (f64::INFINITY, 0f64);
        while turns_left > 0 {
            turns_left -= 1;
            let gives_up = match self.cross_face(steps)? {
                Arrival::Ended(ending) => return Ok(ending),
                Arrival::Blocked => false,
                Arrival::Misplaced if self.method == Method::BlockPivoting => {
                    let objective = program.objective(isa, &self.face.iterate.values.heads);
                    let are_few = self.moves.len()
                        <= FEW_MISPLACED + program.order() / UNKNOWNS_PER_MISPLACED;
                    let is_creeping = are_few && !(lowest..=highest).contains(&objective);
                    (lowest, highest) = (lowest.min(objective), highest.max(objective));
                    let patience = if is_creeping { CREEPING_TURNS } else { IDLE_TURNS };
                    let has_stalled = stall.record(self.moves.len(), patience);
                    // A small cycle next to the answer is no reason to start afresh.
                    if has_stalled && !is_creeping && self.moves.len() <= SAFE_TURNS / 2 {
                        self.method = Method::safe_for(program);
                        turns_left = SAFE_TURNS;
                    }
                    has_stalled && self.method == Method::BlockPivoting
                }
                Arrival::Misplaced => self.is_cycling(&mut visited)?,
            };
            if gives_up {
                break;
            }
            steps.take()?;
            if self.face.apply(&self.moves) > WILD && self.method == Method::BlockPivoting {
                self.face.forget_multipliers();
            }
        }
        Ok(Ending::Unsettled)
    }

    /// Refines towards the optimum of the face, until that is reached or the face has to change.
    fn cross_face(&mut self, steps: &mut Steps<'_>) -> Result<Arrival, Halt> {
        // These are from the last turn whose residuals were exact.
        let mut last_error = f64::INFINITY;
        let mut last_excess = f64::INFINITY;
        for turn in 0..MOST_REFINEMENTS {
            let noise = self.face.noise();
            if turn > 0 && !self.face.is_exact(noise) {
                self.face.evaluate();
            }
            let (error, excess) = self.face.error(noise);
            let is_exact = self.face.is_exact(noise);
            steps.report(self.face.program, &self.face.iterate.values.heads, error)?;
            let has_stalled =
                error > CONTRACTION * last_error && excess > CONTRACTION * last_excess;
            // Rows that depend on each other keep the rounding by which their sides disagree.
            let is_dependent = has_stalled
                && (self.step.singular_value() <= DEPENDENT || excess * CONTRACTION < 1.0);
            if is_exact && is_dependent && excess > 1.0 && self.forget_wild_multipliers() {
                (last_error, last_excess) = (f64::INFINITY, f64::INFINITY);
                continue;
            }
            if is_exact && (excess <= 1.0 || is_dependent) {
                self.face.find_misplaced(noise, &mut self.moves);
                return Ok(if self.moves.is_empty() {
                    Arrival::Ended(Ending::Optimal)
                } else {
                    Arrival::Misplaced
                });
            }
            if error.is_nan() || (has_stalled && !self.system.sharpen()) {
                return Ok(Arrival::Ended(Ending::Unsettled));
            }
            let forcing = match (turn, self.system.is_iterative()) {
                (0, true) => ITERATIVE_FORCING,
                (0, false) if self.method == Method::BlockPivoting => PIVOTING_FORCING,
                _ => FINAL_FORCING,
            };
            if let Some(arrival) =
                self.take_step(error, error * forcing.max(CONTRACTION / excess), noise)?
            {
                return Ok(arrival);
            }
            if is_exact {
                (last_error, last_excess) = (error, excess);
            }
        }
        Ok(Arrival::Ended(Ending::Unsettled))
    }

    /// Rows that depend on each other only to rounding turn large multipliers into an error in u.
    /// Returns whether there were such, which happens at most once.
    fn forget_wild_multipliers(&mut self) -> bool {
        let program = self.face.program;
        let y = &self.face.iterate.values.heads[program.column_count()..];
        let are_wild = !self.has_forgotten
            && program.may_be_empty()
            && self.system.isa().largest_magnitude(y) > WILD;
        if are_wild {
            self.has_forgotten = true;
            self.face.forget_multipliers();
        }
        are_wild
    }

    /// Takes Newton's step for the face's `error`, to within the `goal`, unless it shows the face
    /// wrong.
    fn take_step(&mut self, error: f64, goal: f64, noise: Noise) -> Result<Option<Arrival>, Halt> {
        let left = self.face.solve(self.system, goal, &mut self.step)?;
        let has_optimum = left <= goal.max(100.0 * noise.primal);
        if !has_optimum && self.face.program.accuracy.margin.is_some() {
            self.system.find_null_vector(&mut self.ray)?;
            if self.face.program.is_refuted_by(&self.ray.values, &self.ray.coupling) {
                return Ok(Some(Arrival::Ended(Ending::Ray)));
            }
        }
        if left.is_nan() || (!has_optimum && self.method == Method::BlockPivoting) {
            return Ok(Some(Arrival::Ended(Ending::Unsettled)));
        }
        let rough = noise.plus(left + 4.0 * f64::EPSILON * error);
        if self.method != Method::BlockPivoting {
            let is_ray = !has_optimum && left > 0.5 * error;
            let fraction = self.find_blockers(if has_optimum { rough } else { noise }, is_ray);
            if !self.moves.is_empty() {
                self.face.advance(&self.step, fraction);
                return Ok(Some(Arrival::Blocked));
            }
        }
        // A step along a null vector mends nothing, and its rounding would spoil the iterate.
        let size = |it: &[f64]| self.system.isa().largest_magnitude(it);
        if left > CONTRACTION * error
            && self.step.singular_value() <= DEPENDENT
            && size(&self.step.values) > size(&self.face.iterate.values.heads)
        {
            return Ok(None);
        }
        self.face.advance(&self.step, 1.0);
        self.face.find_misplaced(rough, &mut self.moves);
        Ok((!self.moves.is_empty()).then_some(Arrival::Misplaced))
    }

    /// Lists the first unknowns to leave their places along the step, and returns where they do.
    /// Those that the `noise` cannot tell apart go together (Harris's ratio test). A ray has no
    /// end.
    fn find_blockers(&mut self, noise: Noise, is_ray: bool) -> f64 {
        let face = &self.face;
        let step = &self.step;
        let is_primal = self.method == Method::Primal;
        let noise = if is_primal { noise.primal } else { noise.dual };
        let least_rate =
            is_ray.then(|| LEAST_RAY_RATE * self.system.isa().largest_magnitude(&step.values));
        let watched = (0..face.program.order())
            .filter(|&k| (face.iterate.places[k] == Place::Between) == is_primal);
        let approaches = watched
            .map(|k| (k, face.approach(k, step)))
            .map(|(k, (room, rate, place))| (k, room.max(0.0), rate, place));
        let blockers = approaches.filter(|&(_, room, rate, _)| {
            room.is_finite() && rate > least_rate.unwrap_or(room + noise)
        });
        let fraction = blockers
            .clone()
            .map(|(_, room, rate, _)| (room + noise) / rate)
            .fold(f64::INFINITY, f64::min);
        self.moves.clear();
        self.moves.extend(
            blockers
                .filter(|&(_, room, rate, _)| room / rate <= fraction)
                .map(|(k, .., place)| (k, place)),
        );
        fraction
    }

    /// Only rounding brings a safe method back to a face. The second time, its residuals are exact.
    fn is_cycling(&mut self, visited: &mut Vec<u64>) -> Result<bool, Error> {
        let hash =
            BuildHasherDefault::<DefaultHasher>::default().hash_one(&self.face.iterate.places);
        let visits = visited.iter().filter(|&&other| other == hash).count();
        memory::push(visited, hash)?;
        if visits == 1 {
            self.face.evaluate();
        }
        Ok(visits > 1)
    }
}
