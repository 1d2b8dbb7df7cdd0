//! Eight short targets under one row, from the caller's columns into lanes and back.

use std::array::from_fn;

use pulp::Simd;

use super::Found;
use super::one_row::{Row, guess_in_lanes};
use crate::Error;
use crate::certificate::{EightPoints, Verified};
use crate::kernels::{DoubleDouble, InStep, LANES, Octets, ZEROS};
use crate::problem::Separable;
use crate::runtime::memory;

/// One thread's storage.
#[derive(Default)]
pub(super) struct Group {
    points: EightPoints,
    verdicts: [Option<Verified>; LANES],
    /// The centres, x and the rest of one lane, and its multiplier.
    columns: Vec<f64>,
    multiplier: [DoubleDouble; 1],
}

impl Group {
    /// The `targets` are as for `Structure::centres`, and spare lanes repeat the last.
    pub fn solve(
        &mut self,
        problem: &Separable<'_>,
        row: &Row,
        targets: &[&[f64]],
        are_slopes: bool,
        tolerance: f64,
    ) -> Result<(), Error> {
        let count = problem.rows.dimension();
        let EightPoints { targets: loaded, centres, x, rest, .. } = &mut self.points;
        for vector in [loaded, centres, x, rest] {
            memory::resize(vector, count, ZEROS)?;
        }
        memory::resize(&mut self.columns, 3 * count, 0.0)?;
        let targets = from_fn(|lane| &targets[lane.min(targets.len() - 1)][..count]);
        problem.isa.in_step(Work { group: self, problem, row, targets, are_slopes, tolerance });
        Ok(())
    }

    /// The answer in a `lane`, if it is certified.
    #[inline(always)]
    pub fn found<'a>(&'a mut self, lane: usize, problem: Separable<'a>) -> Option<Found<'a>> {
        let verified = self.verdicts[lane]?;
        let points = &self.points;
        let (centres, others) = self.columns.split_at_mut(points.x.len());
        let (x, rest) = others.split_at_mut(points.x.len());
        for j in 0..points.x.len() {
            centres[j] = points.centres[j][lane];
            x[j] = points.x[j][lane];
            rest[j] = points.rest[j][lane];
        }
        self.multiplier = [DoubleDouble::from(points.multiplier[lane])];
        let problem = Separable { centres, ..problem };
        Some(Found { problem, x, multipliers: &self.multiplier, rest, verified })
    }
}

struct Work<'a> {
    group: &'a mut Group,
    problem: &'a Separable<'a>,
    row: &'a Row,
    targets: [&'a [f64]; LANES],
    are_slopes: bool,
    tolerance: f64,
}

impl InStep for Work<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, lanes: Octets<S>) {
        let Self { group: Group { points, verdicts, .. }, problem, row, targets, .. } = self;
        for (j, (target, centre)) in points.targets.iter_mut().zip(&mut points.centres).enumerate()
        {
            *target = from_fn(|lane| targets[lane][j]);
            let divisor = if self.are_slopes { -problem.curvature(j) } else { problem.root(j) };
            *centre = lanes.over(*target, [divisor; LANES]);
        }
        guess_in_lanes(lanes, problem, row, points);
        *verdicts = points.check(lanes, problem, self.tolerance);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::problem::{Limits, Task};
    use crate::routes::{AsGiven, Given, Workspace};
    use crate::runtime::threads::Team;
    use crate::types::DEFAULT_TOLERANCE;

    /// A target that the lanes miss is solved by itself, which only the time would show.
    #[test]
    fn the_lanes_settle_each_target_of_a_simplex() {
        let mut rng = fastrand::Rng::with_seed(1);
        let team = Team::new(Some(1));
        let workspace = &mut Workspace::default();
        for n in 2..=64 {
            let points = DMatrix::from_fn(n, n, |i, j| f64::from(i == j) * (0.5 + rng.f64()));
            let given = Given::Hull((&points).into());
            let direct = AsGiven::find(&team, given).unwrap().unwrap();
            let spread = [1e-3, 1.0, 1e3][n % 3];
            let entries = Vec::from_iter((0..n * LANES).map(|_| spread * (rng.f64() - 0.5)));
            let targets = Vec::from_iter(entries.chunks(n));
            let limits = Limits::default();
            let task = Task { b: &[], limits, tolerance: DEFAULT_TOLERANCE, size_limit: 0.0 };
            let mut settled = 0;
            let count = |_, _: Found<'_>| settled += 1;
            direct.solve_in_lanes(team.isa, given, &targets, task, workspace, count).unwrap();
            assert!(direct.suits_lanes(given) && settled == LANES, "{n}: {settled}");
        }
    }
}
