//! A basis of sparse columns, too many for a tableau. It is factored afresh when it is next solved on.
//!
//! Its columns may depend on each other. Steps are then damped, which picks the shortest of those
//! that reach the optimum, and refinement removes what the damping leaves.
//!
//! Heavy rows would swamp the others in M'M, so the equations are those of TM, where the diagonal T
//! tempers them. Refinement then takes the residual of a heavy row for a Lagrange multiplier.

mod envelope;
mod normal;
mod reordered;
mod rows;
mod unknowns;

use super::Basis;
use crate::generators::{Columns, Generators, Source};
use crate::kernels::WideVector;
use crate::problem::Problem;
use crate::threads::Halt;
use crate::{Error, memory};
use normal::Normal;

const ABSENT: usize = usize::MAX;

/// How good a step has to be.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) enum Care {
    /// On a first basis, which is far from right. A few iterations tell which way the weights go.
    #[default]
    Sketch,
    /// For a guess. Steps stay damped once one basis has been dependent.
    Rough,
    /// For refinement.
    Fine,
    /// For refinement that has stalled. The damping is faint, and iterations make up for the rounding.
    Utmost,
}

impl Care {
    /// The share of their error that iterations may leave.
    fn share_left(self) -> f64 {
        if self < Self::Fine { 1e-4 } else { 1e-7 }
    }
}

/// How much of the factorization is out of date.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stale {
    Nothing,
    Numbers,
    #[default]
    Pattern,
}

#[derive(Default)]
pub(crate) struct Sparse {
    columns: Vec<usize>,
    /// The position of each column of M in the basis, or `ABSENT`.
    places: Vec<usize>,
    /// The scores that have been taken up.
    scores: Vec<f64>,
    normal: Normal,
    stale: Stale,
    /// The solutions for the scores and for e, in the order of the unknowns.
    solutions: [Vec<f64>; 2],
    /// Scratch space for T^2 v. Empty if T is the identity.
    tempered: Vec<f64>,
    pub care: Care,
}

impl Sparse {
    /// `tempering` is the diagonal of T, or empty for the identity.
    pub fn new(tempering: Vec<f64>) -> Self {
        let mut basis = Self::default();
        basis.normal.unknowns.rows.tempering = tempering;
        basis
    }

    /// Whether its steps are damped because its columns depend on each other.
    pub fn is_damped(&self) -> bool {
        self.normal.is_damped
    }

    /// Whether its steps come from a factor, and not from iterations that stop early.
    pub fn is_direct(&self) -> bool {
        self.normal.is_direct()
    }

    pub fn temper(&self, v: &mut [f64]) {
        self.normal.unknowns.rows.temper(v);
    }

    pub fn scores_mut(&mut self) -> &mut [f64] {
        &mut self.scores
    }

    /// Adds `shift(k)` to the k-th diagonal entry of M_B'M_B, until the columns change.
    pub fn shift(&mut self, source: Source<'_>, shift: impl Fn(usize) -> f64) -> Result<(), Halt> {
        self.form(source)?;
        self.stale = Stale::Numbers;
        Ok(memory::assign(
            &mut self.normal.shift,
            self.normal.unknowns.positions.iter().map(|&k| shift(k)),
        )?)
    }

    fn form(&mut self, source: Source<'_>) -> Result<(), Halt> {
        if self.stale == Stale::Pattern {
            source.context.poll()?;
            self.normal.shift.clear();
            self.normal.is_damped &= self.care < Care::Fine;
            self.normal.form(source, (&self.places, self.columns.len()))?;
            self.stale = Stale::Numbers;
        }
        Ok(())
    }

    /// Sets one of the `solutions` to that for the right side whose k-th entry is `side(k)`.
    fn solve_for(
        &mut self,
        source: Source<'_>,
        which: usize,
        side: impl Fn(&Self, usize) -> f64,
    ) -> Result<(), Halt> {
        let mut solution = std::mem::take(&mut self.solutions[which]);
        memory::assign(
            &mut solution,
            self.normal.unknowns.positions.iter().map(|&k| side(self, k)),
        )?;
        self.normal.solve(source, &mut solution, self.care)?;
        self.solutions[which] = solution;
        Ok(())
    }
}

impl Basis for Sparse {
    const IS_APPROXIMATE: bool = true;

    fn reset(&mut self, generators: &Generators<'_>) -> Result<usize, Error> {
        *self = Self::new(std::mem::take(&mut self.normal.unknowns.rows.tempering));
        self.places = memory::filled(generators.count(), ABSENT)?;
        self.tempered =
            memory::filled(if self.tempering().is_empty() { 0 } else { generators.rows() }, 0.0)?;
        Ok(generators.count())
    }

    fn columns(&self) -> &[usize] {
        &self.columns
    }

    fn width(&self) -> usize {
        self.columns.len()
    }

    fn contains(&self, j: usize) -> bool {
        self.places[j] != ABSENT
    }

    fn is_orthogonal(&self) -> bool {
        false
    }

    fn tempering(&self) -> &[f64] {
        &self.normal.unknowns.rows.tempering
    }

    fn take_utmost_care(&mut self) -> bool {
        // The damping changes, and the solution for e has to be found again.
        self.stale = if self.stale == Stale::Nothing { Stale::Numbers } else { self.stale };
        std::mem::replace(&mut self.care, Care::Utmost) < Care::Utmost
    }

    fn factor(&mut self, source: Source<'_>, columns: &[usize]) -> Result<(), Halt> {
        self.replace(source, &[], columns)
    }

    fn replace(&mut self, _: Source<'_>, kept: &[usize], columns: &[usize]) -> Result<(), Halt> {
        if self.normal.shift.is_empty() && self.columns.iter().eq(kept.iter().chain(columns)) {
            return Ok(());
        }
        self.columns.drain(..).for_each(|j| self.places[j] = ABSENT);
        memory::reserve(&mut self.columns, kept.len() + columns.len())?;
        self.columns.extend(kept.iter().chain(columns));
        self.columns.iter().enumerate().for_each(|(k, &j)| self.places[j] = k);
        self.stale = Stale::Pattern;
        Ok(memory::resize(&mut self.scores, self.columns.len(), 0.0)?)
    }

    fn load_residual(&mut self, problem: &Problem<'_>, y: &[f64]) -> f64 {
        self.load_vector(problem.source, y);
        problem.charge(Columns::Listed(&self.columns), &mut self.scores);
        problem.team().isa.largest_magnitude(&self.scores)
    }

    fn load_vector(&mut self, source: Source<'_>, v: &[f64]) {
        let Self { columns, normal, tempered, scores, .. } = self;
        tempered.iter_mut().zip(v).for_each(|(copy, entry)| *copy = *entry);
        (0..2).for_each(|_| normal.unknowns.rows.temper(tempered));
        let v = if tempered.is_empty() { v } else { tempered };
        source.generators.price(&source.context.team, Columns::Listed(columns), v, scores);
    }

    fn load_errors(
        &mut self,
        problem: &Problem<'_>,
        y: &WideVector,
        misfit: &[f64],
    ) -> Result<f64, Error> {
        let mut of_misfit = Vec::new();
        if !self.tempered.is_empty() {
            self.load_vector(problem.source, misfit);
            of_misfit = memory::collect(self.scores.iter().copied())?;
        }
        let basis = Columns::Listed(&self.columns);
        problem.generators().price_wide(problem.team(), basis, y, &mut self.scores);
        problem.charge(basis, &mut self.scores);
        let largest = problem.team().isa.largest_magnitude(&self.scores);
        self.scores.iter_mut().zip(of_misfit).for_each(|(score, more)| *score += more);
        Ok(largest)
    }

    /// Nothing is updated along a step, so there is nothing to take up.
    fn load_step(&mut self, _: &[f64]) {}

    fn solve(&mut self, source: Source<'_>, rise: f64, step: &mut Vec<f64>) -> Result<f64, Halt> {
        let lifts = source.generators.lifts();
        self.form(source)?;
        if std::mem::replace(&mut self.stale, Stale::Nothing) == Stale::Numbers {
            self.normal.factor(source, self.care)?;
            if let Some(lifts) = lifts {
                self.solve_for(source, 1, |it, k| lifts[it.columns[k]])?;
            }
        }
        self.solve_for(source, 0, |it, k| it.scores[k])?;
        let ([free, lifted], unknowns) = (&mut self.solutions, &self.normal.unknowns);
        let mut multiplier = 0.0;
        if let Some(lifts) = lifts {
            let level =
                |x: &[f64]| unknowns.columns.iter().zip(x).map(|(&j, x)| lifts[j] * x).sum::<f64>();
            // The first pass can cancel terms far larger than the step; the second removes their rounding.
            for _ in 0..2 {
                let multiple = (rise - level(free)) / level(lifted);
                source.context.team.isa.add_scaled(multiple, lifted, free);
                multiplier += multiple;
            }
        }
        memory::resize(step, free.len(), 0.0)?;
        unknowns.positions.iter().zip(&*free).for_each(|(&k, &change)| step[k] = change);
        // The equations leave out the lifted row, whose part in them is e (e'step).
        Ok(multiplier + rise)
    }

    fn subtract_move(&mut self, source: Source<'_>, _: &[f64], rise: f64, y: &mut [f64]) {
        let subtract = |entry: &mut f64, product: f64| *entry -= product;
        self.temper(y);
        self.normal.unknowns.multiply(&source.context.team, &self.solutions[0], y, subtract);
        self.temper(y);
        y[source.generators.dimension()..].iter_mut().for_each(|last| *last -= rise);
    }
}
