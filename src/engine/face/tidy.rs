//! Choosing, among weights that give the same point, those that people expect.

use super::Face;
use crate::certificate::Gauge;
use crate::threads::Halt;
use crate::{Error, memory};

/// Weights below these shares of the whole are tried as zeros: first those that rounding leaves on
/// a well-conditioned basis, then those that it leaves on one with a condition number of 1e6.
const SPECKS: [f64; 2] = [1e-14, 1e-9];
/// How far z may move for it: the rounding of the sum that forms it.
const HARMLESS: f64 = 4.0 * f64::EPSILON;

impl Face<'_> {
    /// The witness stays valid, as z does not move.
    pub fn tidy(mut self, scores: &[f64], noise: f64) -> Result<(), Halt> {
        for share in SPECKS {
            if !self.drop_specks(share)? {
                break;
            }
        }
        Ok(self.prefer_first_twins(scores, noise)?)
    }

    /// Sets the weights below `share` to zero, if the others can make up for them. Returns false if
    /// they cannot; the tableau then no longer follows the point.
    fn drop_specks(&mut self, share: f64) -> Result<bool, Halt> {
        let (problem, source, size) =
            (self.problem, self.problem.source, self.problem.movable_size(self.point));
        if self.point.weights.iter().all(|weight| weight.abs() > share * size) {
            return Ok(true);
        }
        let gauge = Gauge::new(&problem, self.point, size)?;
        let is_speck = |j: usize, x: f64| gauge.admits_column(&problem, j, x, share);
        let (specks, mut rest) =
            (self.point.filtered(is_speck)?, self.point.filtered(|j, x| !is_speck(j, x))?);
        if specks.support.is_empty() {
            return Ok(true);
        }
        self.tableau.replace(source, &rest.support, &[])?;
        if self.tableau.basis() != rest.support {
            return Ok(false);
        }
        // The other weights take over M x of the specks, as far as they can.
        let (generators, n) = (source.generators, source.generators.dimension());
        let mut missing = memory::filled(generators.rows(), 0.0)?;
        generators.combine(problem.team(), &specks.support, 1.0, &specks.weights, &mut missing);
        self.tableau.load_residual(source, &missing);
        self.tableau.constrain(generators.lifts().map_or(0.0, |lifts| specks.level(lifts)));
        self.tableau.step(self.step);
        generators.combine(problem.team(), &rest.support, -1.0, self.step, &mut missing);
        problem.team().isa.add_scaled(1.0, self.step, &mut rest.weights);
        let harmless = gauge.admits(&missing[..n], HARMLESS) && problem.is_feasible(&rest);
        if harmless {
            self.tally.deletions += specks.support.len();
            *self.point = rest;
        }
        Ok(harmless)
    }

    /// Moves each weight to the first of the columns that equal its own, as other solvers do.
    fn prefer_first_twins(&mut self, scores: &[f64], noise: f64) -> Result<(), Error> {
        let (problem, generators) = (self.problem, self.problem.generators());
        let support = &mut self.point.support;
        // One bit for each length in the basis rules out nearly every other column.
        let bit = |j: usize| (generators.fingerprint(j) >> 52) as usize;
        let mut lengths = [0u64; 64];
        support.iter().for_each(|&j| lengths[bit(j) / 64] |= 1 << (bit(j) % 64));
        let end = support.iter().copied().max().unwrap_or(0);
        let mut by_length = Vec::new();
        for (i, score) in scores[..end].iter().enumerate() {
            // A twin has the same score, which vanishes on the basis.
            if score.abs() > noise || lengths[bit(i) / 64] >> (bit(i) % 64) & 1 == 0 {
                continue;
            }
            if by_length.is_empty() {
                let prints = support.iter().map(|&j| generators.fingerprint(j));
                by_length = memory::collect(prints.zip(0..support.len()))?;
                by_length.sort_unstable();
            }
            let print = generators.fingerprint(i);
            let mut alike = by_length[by_length.partition_point(|&(other, _)| other < print)..]
                .iter()
                .take_while(|&&(other, _)| other == print);
            if let Some(&(_, k)) =
                alike.find(|&&(_, k)| i < support[k] && problem.are_twins(i, support[k]))
            {
                support[k] = i;
            }
        }
        Ok(())
    }
}
