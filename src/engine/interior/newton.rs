//! One step along the path, with Mehrotra's corrector and Gondzio's centring.

use super::Path;
use crate::generators::Columns;
use crate::memory;
use crate::threads::Halt;

/// Each step stops this share of the way to the boundary.
const DAMPING: f64 = 0.99;
/// A centring costs two passes over the columns; a third no longer saves a factorization.
const CENTRINGS: usize = 2;

/// A Newton direction, and how far its primal and dual parts can go.
struct Direction {
    /// The change that it seeks in each x_j s_j.
    aim: Vec<f64>,
    x: Vec<f64>,
    s: Vec<f64>,
    y: Vec<f64>,
    reach: (f64, f64),
}

impl Path<'_> {
    /// Returns false if rounding allows no step.
    pub(super) fn advance(&mut self) -> Result<bool, Halt> {
        let (isa, count, gap) = (self.problem.team().isa, self.x.len() as f64, self.gap());
        self.normal.factor(self.problem.source, &self.columns, &self.theta)?;
        let affine =
            self.direction(memory::collect(self.x.iter().zip(&self.s).map(|(x, s)| -x * s))?)?;
        let mu = gap * (self.products_after(&affine, 0.0).sum::<f64>() / count / gap).powi(3);
        let second_order = affine.x.iter().zip(&affine.s).map(|(dx, ds)| dx * ds);
        let aim = affine.aim.iter().zip(second_order).map(|(aim, product)| aim + mu - product);
        let mut best = self.direction(memory::collect(aim)?)?;
        for _ in 0..CENTRINGS {
            // Pull the products of a longer step back within a factor of ten of mu.
            let pull =
                |product: f64| (product.max(0.1 * mu).min(10.0 * mu) - product).max(-10.0 * mu);
            let aim = best
                .aim
                .iter()
                .zip(self.products_after(&best, 0.25))
                .map(|(aim, product)| aim + pull(product));
            let centred = self.direction(memory::collect(aim)?)?;
            if centred.reach.0 + centred.reach.1 < best.reach.0 + best.reach.1 + 0.02 {
                break;
            }
            best = centred;
        }
        // When all slacks are far too large, they can fall together without losing the path.
        let dual_damping = if mu < 1e-4 * gap { 0.9999 } else { DAMPING };
        let (primal, dual) = (DAMPING * best.reach.0, dual_damping * best.reach.1);
        if !(primal + dual > 1e-3 && (isa.norm(&best.x) + isa.norm(&best.s)).is_finite()) {
            return Ok(false);
        }
        isa.add_scaled(primal, &best.x, &mut self.x);
        isa.add_scaled(dual, &best.s, &mut self.s);
        isa.add_scaled(dual, &best.y, &mut self.y);
        self.defect.iter_mut().for_each(|defect| *defect *= 1.0 - dual);
        memory::assign(&mut self.theta, self.x.iter().zip(&self.s).map(|(x, s)| x / s))?;
        Ok(true)
    }

    /// x_j s_j after going `extra` beyond the direction's reach.
    fn products_after(
        &self,
        direction: &Direction,
        extra: f64,
    ) -> impl ExactSizeIterator<Item = f64> {
        let (primal, dual) =
            ((direction.reach.0 + extra).min(1.0), (direction.reach.1 + extra).min(1.0));
        let x = self.x.iter().zip(&direction.x).map(move |(x, dx)| x + primal * dx);
        x.zip(self.s.iter().zip(&direction.s)).map(move |(x, (s, ds))| x * (s + dual * ds))
    }

    /// Solves  M dx + D dy = t - Mx - Dy,  M'dy + ds = defect,  s dx + x ds = aim.
    fn direction(&mut self, aim: Vec<f64>) -> Result<Direction, Halt> {
        let (team, generators, target) =
            (self.problem.team(), self.problem.generators(), self.problem.target);
        self.problem.context().poll()?;
        let count = self.x.len();
        let (x, s, signs) = (&self.x[..count], &self.s[..count], &self.signs[..count]);
        let (theta, defect) = (&self.theta[..count], &self.defect[..count]);
        // With dx = aim / s - theta ds, the right side is t - Dy + M (theta defect - aim / s - x).
        let mut dx = memory::collect(aim.iter().zip(s).map(|(aim, s)| aim / s))?;
        let weights =
            memory::collect((0..count).map(|k| signs[k] * (theta[k] * defect[k] - dx[k] - x[k])))?;
        let mut dy = memory::filled(self.y.len(), target.level)?;
        dy.iter_mut().zip(target.entries.iter().zip(&self.y)).for_each(|(dy, (t, y))| *dy = t - y);
        generators.combine(team, &self.columns, 1.0, &weights, &mut dy);
        if let (Some(lifts), Some(last)) = (generators.lifts(), dy.last_mut()) {
            *last += self
                .columns
                .iter()
                .zip(&weights)
                .map(|(&j, weight)| lifts[j] * weight)
                .sum::<f64>();
        }
        self.normal.solve(&mut dy);
        let mut ds = weights;
        generators.price(team, Columns::Listed(&self.columns), &dy, &mut ds);
        for k in 0..count {
            ds[k] = defect[k] - signs[k] * ds[k];
            dx[k] -= theta[k] * ds[k];
        }
        let reach = (reach(x, &dx), reach(s, &ds));
        Ok(Direction { aim, x: dx, s: ds, y: dy, reach })
    }
}

/// The longest step up to 1 along `change` that keeps `values` non-negative.
fn reach(values: &[f64], change: &[f64]) -> f64 {
    let mut longest = 1.0;
    for (value, change) in values.iter().zip(change) {
        if value + longest * change < 0.0 {
            longest = -value / change;
        }
    }
    longest
}
