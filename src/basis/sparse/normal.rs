//! The normal equations (M_B'M_B + shift) d = g, by whichever way their pattern suits.
//!
//! A band goes to `envelope`. Anything else first tries conjugate gradients, which are quickest on
//! well-conditioned columns whatever the pattern, and then `reordered`, unless its factor fills in.
//! Dense rows are left out of either factor, and conjugate gradients then make up for them.

use super::envelope::Envelope;
use super::reordered::Reordered;
use super::rows::Rows;
use super::{DAMPING, LEAST_SQUARE};
use crate::generators::{Columns, Source};
use crate::kernels::Isa;
use crate::memory;
use crate::threads::Halt;

/// Conjugate gradients are on trial for this many steps, which have to leave this share of the error.
const TRIAL: (usize, f64) = (25, 0.01);
/// A backstop. What they leave is refined further, or fails the certificate.
const MOST_STEPS: usize = 3000;
/// With a factor, they need about one step for each dense row or badly rounded direction.
const MOST_FACTORED_STEPS: usize = 60;

/// What the bases of one problem have shown about those that are not banded.
#[derive(Clone, Copy, Default, PartialEq)]
enum Plan {
    #[default]
    TryIterating,
    Factor,
    Iterate,
}

#[derive(Default)]
#[expect(clippy::large_enum_variant, reason = "a box aborts when memory runs out")]
enum Factor {
    #[default]
    None,
    Envelope,
    Reordered(Reordered),
}

#[derive(Default)]
pub(super) struct Normal {
    pub rows: Rows,
    /// Added to the diagonal. Empty for none.
    pub shift: Vec<f64>,
    /// Whether the columns are taken to be dependent, so that the diagonal gains `DAMPING` of itself.
    pub is_damped: bool,
    plan: Plan,
    factor: Factor,
    envelope: Envelope,
    /// The diagonal without the dense rows, and the same with the shift and the damping.
    bare: Vec<f64>,
    diagonal: Vec<f64>,
    /// Scratch space: a vector of the rows, and four of the unknowns.
    image: Vec<f64>,
    vectors: [Vec<f64>; 4],
}

impl Normal {
    /// Follows a change of `rows`.
    pub fn form(&mut self, source: Source<'_>) -> Result<(), Halt> {
        memory::assign(&mut self.bare, self.rows.columns.iter().map(|_| 0.0))?;
        self.rows.sparse_rows().flatten().for_each(|&(k, value)| self.bare[k] += value * value);
        self.factor = Factor::None;
        if self.envelope.form(&self.rows)? {
            self.factor = Factor::Envelope;
        } else if self.plan == Plan::Factor {
            match Reordered::form(source.context, source.generators, &self.rows)? {
                Some(reordered) => self.factor = Factor::Reordered(reordered),
                None => self.plan = Plan::Iterate,
            }
        }
        Ok(())
    }

    /// Follows that, or a change of `shift`.
    pub fn factor(&mut self, source: Source<'_>) -> Result<(), Halt> {
        self.is_damped |= self.bare.contains(&0.0);
        // The second turn is damped, and so fails only on NaN.
        for _ in 0..2 {
            let damping = if self.is_damped { DAMPING } else { 0.0 };
            let damped =
                self.bare.iter().map(|&bare| bare + damping * if bare > 0.0 { bare } else { 1.0 });
            memory::assign(&mut self.diagonal, damped)?;
            self.diagonal.iter_mut().zip(&self.shift).for_each(|(entry, shift)| *entry += shift);
            let is_sound = match &mut self.factor {
                Factor::None => true,
                Factor::Envelope => self.envelope.factor(source.context, &self.diagonal)?,
                Factor::Reordered(reordered) => reordered.factor(source.context, &self.diagonal)?,
            };
            if is_sound {
                return Ok(());
            }
            self.is_damped = true;
        }
        self.factor = Factor::None;
        Ok(())
    }

    /// Turns g into d. Iterations go on until they leave `share` of the error. A factor of all rows
    /// needs none.
    pub fn solve(&mut self, source: Source<'_>, g: &mut [f64], share: f64) -> Result<(), Halt> {
        let has_factor = !matches!(self.factor, Factor::None);
        if has_factor && !self.rows.has_dense_rows {
            self.precondition(source.context.team.isa, g);
            return Ok(());
        }
        let mut vectors = std::mem::take(&mut self.vectors);
        let converges = self.iterate(source, g, share, &mut vectors)?;
        if converges {
            g.copy_from_slice(&vectors[0]);
        }
        self.vectors = vectors;
        if converges {
            return Ok(());
        }
        if self.plan == Plan::TryIterating && !has_factor {
            self.plan = Plan::Factor;
            self.form(source)?;
        } else {
            self.is_damped = true;
        }
        self.factor(source)?;
        self.solve(source, g, share)
    }

    /// Preconditioned conjugate gradients, into the first of `vectors`. False if they fail their trial,
    /// or meet a direction that needs damping.
    fn iterate(
        &mut self,
        source: Source<'_>,
        g: &[f64],
        share: f64,
        vectors: &mut [Vec<f64>; 4],
    ) -> Result<bool, Halt> {
        let (isa, has_factor) = (source.context.team.isa, !matches!(self.factor, Factor::None));
        vectors.iter_mut().try_for_each(|vector| memory::assign(vector, g.iter().map(|_| 0.0)))?;
        memory::resize(&mut self.image, source.generators.rows(), 0.0)?;
        let [d, residual, direction, work] = vectors;
        residual.copy_from_slice(g);
        let (mut first, mut last) = (0.0, f64::INFINITY);
        for step in 0..if has_factor { MOST_FACTORED_STEPS } else { MOST_STEPS } {
            source.context.poll()?;
            work.copy_from_slice(residual);
            self.precondition(isa, work);
            let square = isa.dot(residual, work);
            first = if step == 0 { square } else { first };
            if square <= share * share * first || square.is_nan() {
                break;
            }
            if step == TRIAL.0
                && !has_factor
                && self.plan == Plan::TryIterating
                && square > TRIAL.1.powi(2) * first
            {
                return Ok(false);
            }
            let kept = square / std::mem::replace(&mut last, square);
            direction
                .iter_mut()
                .zip(&*work)
                .for_each(|(direction, fresh)| *direction = fresh + kept * *direction);
            self.multiply(source, direction, work);
            let curvature = isa.dot(direction, work);
            if !self.is_damped && curvature <= LEAST_SQUARE * isa.dot(direction, direction) {
                return Ok(false);
            }
            if curvature <= 0.0 {
                break;
            }
            isa.add_scaled(square / curvature, direction, d);
            isa.add_scaled(-square / curvature, work, residual);
        }
        Ok(true)
    }

    /// `out = (M_B'M_B + shift) x`, through M, whose rounding is not squared.
    fn multiply(&mut self, source: Source<'_>, x: &[f64], out: &mut [f64]) {
        let team = &source.context.team;
        self.rows.multiply(team, x, &mut self.image);
        source.generators.price(team, Columns::Listed(&self.rows.columns), &self.image, out);
        for ((out, x), (diagonal, bare)) in
            out.iter_mut().zip(x).zip(self.diagonal.iter().zip(&self.bare))
        {
            *out += (diagonal - bare) * x;
        }
    }

    fn precondition(&mut self, isa: Isa, x: &mut [f64]) {
        match &mut self.factor {
            Factor::None => {
                x.iter_mut().zip(&self.diagonal).for_each(|(x, diagonal)| *x /= diagonal)
            }
            Factor::Envelope => self.envelope.solve(isa, x),
            Factor::Reordered(reordered) => reordered.solve(x),
        }
    }
}
