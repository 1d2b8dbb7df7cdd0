//! A guess for sparse problems on which block pivoting stalls: Mehrotra's interior-point method.
//!
//! Each finite bound gets a slack s and a multiplier z. Newton's method on  g + sum(sign z) = 0,
//! s z = mu,  where g is the scores, takes the normal equations of all columns, shifted by z / s.

use crate::basis::{Basis, Care, Sparse};
use crate::certificate::Witness;
use crate::engine::face::Face;
use crate::problem::Point;
use crate::threads::Halt;
use crate::{Error, memory};

const MAX_STEPS: usize = 300;
/// Each step stops this share of the way to the boundary.
const DAMPING: f64 = 0.995;
/// It ends once sum(s z), which bounds the objective's excess, is this share of |t|^2 + |Mx|^2.
const FINAL_GAP: f64 = 1e-15;
/// Or once it is this share, and each s or z is plainly on its way to zero.
const CLEAR_GAP: f64 = 1e-7;
/// Or once the weights are this many times |t|, as they come to be on an empty polyhedron.
const RUNAWAY: f64 = 1e12;
/// Weights can lose nearly all in a step, but gain only a quarter. So many steps in a row that leave
/// more than this share of the gap, while the weights double, show that they started far too small.
const CREEPING: (usize, f64) = (3, 0.6);
/// It then starts again, once, from this many times their mass. From much more, rounding stays behind.
const LEAP: f64 = 300.0;

/// One finite bound.
#[derive(Clone, Copy)]
struct Side {
    position: usize,
    /// 1 for a lower bound, and -1 for an upper one.
    sign: f64,
    slack: f64,
    multiplier: f64,
    /// The changes that the latest direction makes in those two.
    changes: (f64, f64),
    /// The change that the next is to make in their product.
    aim: f64,
}

struct Path<'f, 'a> {
    face: &'f mut Face<'a, Sparse>,
    /// On all columns whose bounds differ.
    point: Point,
    sides: Vec<Side>,
    /// The scores. They are updated, as recomputing them would bring new rounding at every step.
    scores: Vec<f64>,
    step: Vec<f64>,
    /// The change of a hull's multiplier, and of its sum, along the step.
    multiplier: f64,
    rise: f64,
}

/// Starts from weights whose sum is at least `mass`.
pub(super) fn guess(
    face: &mut Face<'_, Sparse>,
    witness: &mut Witness,
    mass: f64,
) -> Result<(), Halt> {
    let (problem, mut path) = (face.problem(), Path::start(face, witness, mass)?);
    let mut shifts = memory::filled(path.scores.len(), 0.0)?;
    let runaway = RUNAWAY * problem.target.size().max(1.0);
    let (mut doubled, mut short_steps) = (2.0 * mass.max(path.point.mass()), 0);
    for _ in 0..if path.sides.is_empty() { 0 } else { MAX_STEPS } {
        // A second try should not repeat the first.
        if short_steps >= CREEPING.0 && path.point.mass() > doubled && !problem.lenient {
            path = Path::start(path.face, witness, LEAP * path.point.mass())?;
            doubled = f64::INFINITY;
        }
        shifts.fill(0.0);
        path.sides.iter().for_each(|side| shifts[side.position] += side.multiplier / side.slack);
        path.face.tableau_mut().shift(problem.source, |k| shifts[k])?;

        // The predictor aims straight at s z = 0.
        path.sides.iter_mut().for_each(|side| side.aim = -side.slack * side.multiplier);
        let (reach, gap) = (path.find_direction()?, path.gap_after(0.0));
        let size = problem.target.size() + problem.distance(witness.y());
        let is_clear = gap <= CLEAR_GAP * size * size && path.sides.iter().all(Side::is_clear);
        let runs_away = path.point.mass() > runaway;
        if is_clear || runs_away || gap <= FINAL_GAP * size * size || !gap.is_finite() {
            break;
        }
        let mu = (path.gap_after(reach) / gap).powi(3) * gap / path.sides.len() as f64;
        path.sides.iter_mut().for_each(|side| side.aim += mu - side.changes.0 * side.changes.1);
        let reach = path.find_direction()?;
        path.advance(DAMPING * reach, witness.y_mut())?;
        short_steps = if path.gap_after(0.0) > CREEPING.1 * gap { short_steps + 1 } else { 0 };
        path.face.report_guess(&path.point, witness)?;
    }
    let Path { mut point, sides, .. } = path;
    // A bound holds if its slack is falling faster than its multiplier.
    let mut holds = memory::filled(point.support.len(), None)?;
    for side in sides.iter().filter(|side| side.shares().0 < side.shares().1) {
        let (lower, upper) = problem.bounds.of(point.support[side.position]);
        holds[side.position] = Some(if side.sign > 0.0 { lower } else { upper });
    }
    let mut holds = holds.into_iter();
    point.hold(|_, _| holds.next().flatten());
    face.tableau_mut().factor(problem.source, &point.support)?;
    face.adopt(point, witness)
}

impl Side {
    /// The shares of the slack and of the multiplier that the direction would leave.
    fn shares(&self) -> (f64, f64) {
        (1.0 + self.changes.0 / self.slack, 1.0 + self.changes.1 / self.multiplier)
    }

    /// For the predictor, the two shares sum to 1. Near the end, one tends to 0 and the other to 1.
    fn is_clear(&self) -> bool {
        let (slack, multiplier) = self.shares();
        slack.abs().min(multiplier.abs()) < 0.2
    }
}

impl<'f, 'a> Path<'f, 'a> {
    /// Every weight starts the same way inside its bounds, with the same multiplier.
    fn start(
        face: &'f mut Face<'a, Sparse>,
        witness: &mut Witness,
        mass: f64,
    ) -> Result<Self, Halt> {
        let (problem, mut point) = (face.problem(), face.point().try_clone()?);
        let (bounds, count) = (problem.bounds, problem.generators().count());
        point.clear();
        point.held.reset(bounds, count)?;
        memory::reserve(&mut point.support, count)?;
        let generators = problem.generators();
        let counts =
            |j: usize| generators.lifts().is_some() || generators.log_length(j).is_finite();
        point.support.extend((0..count).filter(|&j| bounds.of(j).0 < bounds.of(j).1 && counts(j)));
        let size = point.support.len() as f64;
        let mut room = (problem.target.size().max(1.0) / size.sqrt()).max(mass / size);
        if let Some(lifts) = problem.generators().lifts() {
            room = room
                .min(problem.target.level / point.support.iter().map(|&j| lifts[j]).sum::<f64>());
        }
        let mut sides = Vec::new();
        memory::reserve(&mut sides, 2 * count)?;
        memory::reserve(&mut point.weights, count)?;
        for (position, &j) in point.support.iter().enumerate() {
            let (lower, upper) = bounds.of(j);
            let margin = room.min(0.5 * (upper - lower));
            let x = point.held.take(j).max(lower + margin).min(upper - margin);
            point.weights.push(x);
            for (sign, slack) in [(1.0, x - lower), (-1.0, upper - x)]
                .into_iter()
                .filter(|(_, slack)| slack.is_finite())
            {
                sides.push(Side {
                    position,
                    sign,
                    slack: slack.max(f64::MIN_POSITIVE),
                    multiplier: 0.0,
                    changes: (0.0, 0.0),
                    aim: 0.0,
                });
            }
        }
        let basis = face.tableau_mut();
        basis.care = Care::Rough;
        basis.factor(problem.source, &point.support)?;
        problem.residual(&point, witness.y_mut());
        basis.load_residual(&problem, witness.y());
        let scores = memory::collect(basis.scores_mut().iter().copied())?;
        let typical =
            (scores.iter().map(|score| score.abs().min(1.0)).sum::<f64>() / size).max(1e-3 * room);
        for side in &mut sides {
            // A far bound starts with a smaller multiplier, and one that is pressed on with a larger.
            side.multiplier = typical * (room / side.slack).min(1.0)
                + (-side.sign * scores[side.position]).max(0.0);
        }
        Ok(Self { face, point, sides, scores, step: Vec::new(), multiplier: 0.0, rise: 0.0 })
    }

    /// Solves for the sides' aims. Returns how far the direction can be followed, up to 1.
    fn find_direction(&mut self) -> Result<f64, Halt> {
        let (problem, basis) = (self.face.problem(), self.face.tableau_mut());
        let right = basis.scores_mut();
        right.copy_from_slice(&self.scores);
        for side in &self.sides {
            right[side.position] += side.sign * (side.multiplier + side.aim / side.slack);
        }
        self.rise = problem.shortfall(&self.point);
        self.multiplier = basis.solve(problem.source, self.rise, &mut self.step)?;
        let mut reach = 1.0;
        for side in &mut self.sides {
            let slack = side.sign * self.step[side.position];
            side.changes = (slack, (side.aim - side.multiplier * slack) / side.slack);
            for (value, change) in [(side.slack, slack), (side.multiplier, side.changes.1)] {
                if value + reach * change < 0.0 {
                    reach = -value / change;
                }
            }
        }
        Ok(reach)
    }

    /// sum(s z) after this `fraction` of the direction.
    fn gap_after(&self, fraction: f64) -> f64 {
        let product = |side: &Side| {
            (side.slack + fraction * side.changes.0) * (side.multiplier + fraction * side.changes.1)
        };
        self.sides.iter().map(product).sum()
    }

    /// Goes this `fraction` of the direction, and takes the residual `y` along.
    fn advance(&mut self, fraction: f64, y: &mut [f64]) -> Result<(), Error> {
        let (problem, isa, basis) =
            (self.face.problem(), self.face.problem().team().isa, self.face.tableau_mut());
        let mut change = memory::filled(y.len(), 0.0)?;
        basis.subtract_move(problem.source, &self.step, self.rise, &mut change);
        problem.add_multiplier(self.multiplier, &mut change);
        basis.load_vector(problem.source, &change);
        isa.add_scaled(fraction, basis.scores_mut(), &mut self.scores);
        isa.add_scaled(fraction, &change, y);
        isa.add_scaled(fraction, &self.step, &mut self.point.weights);
        for side in &mut self.sides {
            side.slack += fraction * side.changes.0;
            side.multiplier += fraction * side.changes.1;
        }
        Ok(())
    }
}
