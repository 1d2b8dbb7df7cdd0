//! The normal equations (M_B'M_B + shift) d = g, by whichever way their pattern suits.
//!
//! A band goes to `envelope`. Anything else first tries conjugate gradients, which are quickest on
//! well-conditioned columns whatever the pattern, and then `reordered`, unless its factor fills in.
//! Dense rows are left out of either factor, and conjugate gradients then make up for them.

use super::Care;
use super::envelope::Envelope;
use super::reordered::Reordered;
use super::unknowns::Unknowns;
use crate::generators::{Columns, Source};
use crate::kernels::Isa;
use crate::memory;
use crate::threads::Halt;

/// Conjugate gradients are on trial. In this many steps they have to gain two digits, and then one
/// more in each as many.
const TRIAL: usize = 25;
/// A backstop. What they leave is refined further, or fails the certificate.
const MOST_STEPS: usize = 3000;
/// On a basis that is only a guess, the next turn takes up what these leave.
const MOST_ROUGH_STEPS: usize = 200;
/// With a factor, they need about one step for each dense row or badly rounded direction.
const MOST_FACTORED_STEPS: usize = 60;
/// A squared pivot below this share of its diagonal entry marks a dependent column.
const LEAST_SQUARE: f64 = 1e-11;
/// Far enough above that for the pivots to pass, and below the squared singular values of a grid with
/// ten thousand points on a side.
const DAMPING: f64 = 1e-10;
/// A hundredth of the least squared singular value that the contract covers, and as a rule still above
/// the rounding of a pivot.
const FAINT_DAMPING: f64 = 1e-14;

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
    pub unknowns: Unknowns,
    /// Added to the diagonal. Empty for none.
    pub shift: Vec<f64>,
    /// Whether the columns are taken to be dependent, so that the diagonal gains a share of itself.
    pub is_damped: bool,
    /// That share, in the present factor.
    damping: f64,
    /// Conjugate gradients have failed their trial, on this basis or an earlier one.
    wants_factor: bool,
    /// The size of the last basis whose factor would have cost too much.
    refused: Option<usize>,
    factor: Factor,
    envelope: Envelope,
    /// The diagonal that is factored: the unknowns' squares, with the shift and the damping.
    diagonal: Vec<f64>,
    /// Scratch space: a vector of the rows, and four of the unknowns.
    image: Vec<f64>,
    vectors: [Vec<f64>; 4],
}

impl Normal {
    /// Follows a change of basis, given as to [`Unknowns::follow`].
    pub fn form(&mut self, source: Source<'_>, basis: (&[usize], usize)) -> Result<(), Halt> {
        self.factor = Factor::None;
        if self.unknowns.follow(source.generators, basis, &mut self.envelope)? {
            self.factor = Factor::Envelope;
        } else if self.wants_factor {
            self.reorder(source)?;
        }
        Ok(())
    }

    fn reorder(&mut self, source: Source<'_>) -> Result<(), Halt> {
        let size = self.unknowns.columns.len();
        // A basis that is a quarter smaller may fill in far less.
        if self.refused.is_none_or(|refused| 4 * size <= 3 * refused) {
            match Reordered::form(source.context, source.generators, &self.unknowns.rows)? {
                Some(reordered) => self.factor = Factor::Reordered(reordered),
                None => self.refused = Some(size),
            }
        }
        Ok(())
    }

    /// Follows that, or a change of `shift`.
    pub fn factor(&mut self, source: Source<'_>, care: Care) -> Result<(), Halt> {
        let (context, squares) = (source.context, &self.unknowns.squares);
        self.is_damped |= squares.contains(&0.0);
        // These two cannot do without the least singular values, nor does rounding mislead them.
        let is_delicate = (care == Care::Utmost || !self.shift.is_empty()) && self.has_factor();
        let dampings = [(!self.is_damped).then_some(0.0), is_delicate.then_some(FAINT_DAMPING)];
        // The last turn fails only on NaN.
        for damping in dampings.into_iter().flatten().chain([DAMPING]) {
            (self.damping, self.is_damped) = (damping, damping > 0.0);
            let damped = squares.iter().map(|&it| it + damping * if it > 0.0 { it } else { 1.0 });
            memory::assign(&mut self.diagonal, damped)?;
            self.diagonal.iter_mut().zip(&self.shift).for_each(|(entry, shift)| *entry += shift);
            let least = if self.is_damped { 0.1 * damping } else { LEAST_SQUARE };
            let is_sound = match &mut self.factor {
                Factor::None => true,
                Factor::Envelope => self.envelope.factor(context, &self.diagonal, least)?,
                Factor::Reordered(reordered) => reordered.factor(context, &self.diagonal, least)?,
            };
            if is_sound {
                return Ok(());
            }
        }
        self.factor = Factor::None;
        Ok(())
    }

    fn has_factor(&self) -> bool {
        !matches!(self.factor, Factor::None)
    }

    /// Whether it has a factor of all rows.
    pub fn is_direct(&self) -> bool {
        self.has_factor() && self.unknowns.rows.dense_count == 0
    }

    /// Turns g into d.
    pub fn solve(&mut self, source: Source<'_>, g: &mut [f64], care: Care) -> Result<(), Halt> {
        if self.is_direct() && care < Care::Utmost {
            self.precondition(source.context.team.isa, g);
            return Ok(());
        }
        let mut vectors = std::mem::take(&mut self.vectors);
        let converges = self.iterate(source, g, care, &mut vectors)?;
        if converges {
            g.copy_from_slice(&vectors[0]);
        }
        self.vectors = vectors;
        if converges {
            return Ok(());
        }
        if !self.has_factor() && !std::mem::replace(&mut self.wants_factor, true) {
            self.reorder(source)?;
        } else {
            self.is_damped = true;
        }
        self.factor(source, care)?;
        self.solve(source, g, care)
    }

    /// Preconditioned conjugate gradients, into the first of `vectors`. False if they fail their trial,
    /// or meet a direction that needs damping.
    fn iterate(
        &mut self,
        source: Source<'_>,
        g: &[f64],
        care: Care,
        vectors: &mut [Vec<f64>; 4],
    ) -> Result<bool, Halt> {
        let (isa, has_factor) = (source.context.team.isa, self.has_factor());
        vectors.iter_mut().try_for_each(|vector| memory::assign(vector, g.iter().map(|_| 0.0)))?;
        memory::resize(&mut self.image, source.generators.rows(), 0.0)?;
        let [d, residual, direction, work] = vectors;
        residual.copy_from_slice(g);
        let (mut first, mut last, share) = (0.0, f64::INFINITY, care.share_left());
        let is_on_trial = !has_factor && !self.wants_factor;
        let most_steps = match care {
            _ if has_factor => MOST_FACTORED_STEPS,
            Care::Sketch => TRIAL,
            Care::Rough if self.shift.is_empty() => MOST_ROUGH_STEPS,
            _ => MOST_STEPS,
        };
        for step in 0..most_steps {
            source.context.poll()?;
            work.copy_from_slice(residual);
            self.precondition(isa, work);
            let square = isa.dot(residual, work);
            // Dense rows can drown the others until each has had its step.
            first =
                if step <= self.unknowns.rows.dense_count.min(TRIAL / 2) { square } else { first };
            if square <= share * share * first || square.is_nan() {
                break;
            }
            let is_judged = is_on_trial && step > 0 && step % TRIAL == 0;
            if is_judged && square > 0.01f64.powi(1 + (step / TRIAL) as i32) * first {
                return Ok(false);
            }
            let kept = square / std::mem::replace(&mut last, square);
            direction
                .iter_mut()
                .zip(&*work)
                .for_each(|(direction, fresh)| *direction = fresh + kept * *direction);
            self.multiply(source, care, direction, work);
            let curvature = isa.dot(direction, work);
            let terms =
                direction.iter().zip(&self.unknowns.squares).map(|(d, square)| d * d * square);
            if !self.is_damped
                && care < Care::Utmost
                && curvature <= LEAST_SQUARE * terms.sum::<f64>()
            {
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

    /// `out = (M_B'M_B + shift + damping) x`, through M, whose rounding is not squared.
    fn multiply(&mut self, source: Source<'_>, care: Care, x: &[f64], out: &mut [f64]) {
        let (team, unknowns) = (&source.context.team, &mut self.unknowns);
        unknowns.multiply(team, x, &mut self.image, |entry, product| *entry = product);
        unknowns.rows.temper(&mut self.image);
        source.generators.price(team, Columns::Listed(&unknowns.columns), &self.image, out);
        // There is no shift in refinement.
        let share = if care == Care::Utmost {
            FAINT_DAMPING / self.damping.max(FAINT_DAMPING)
        } else {
            1.0
        };
        let additions =
            self.diagonal.iter().zip(&unknowns.squares).map(|(sum, it)| share * (sum - it));
        out.iter_mut().zip(x).zip(additions).for_each(|((out, x), added)| *out += added * x);
    }

    fn precondition(&mut self, isa: Isa, x: &mut [f64]) {
        match &mut self.factor {
            Factor::None => {
                x.iter_mut().zip(&self.diagonal).for_each(|(x, diagonal)| *x /= diagonal)
            }
            Factor::Envelope => self.envelope.solve(isa, x),
            Factor::Reordered(reordered) => reordered.solve(isa, x),
        }
    }
}
