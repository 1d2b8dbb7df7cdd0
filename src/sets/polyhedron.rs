//! The polyhedron {x : Gx <= h}, projected on through the cone of its normals.
//!
//! The nearest point is x = b - G'lambda, where lambda >= 0 minimises |b - G'lambda|^2 / 2 + h'lambda.
//! That is the engine's problem for the columns of G', with h as their costs. Its residual is x, and
//! the score of a column is by how much x breaks that row. An equality's multiplier is free. If the
//! minimum is minus infinity, the polyhedron is empty and the way down is the proof.

use super::cone::Cone;
use super::{Outputs, Shape, Written};
use crate::generators::Generators;
use crate::problem::{Bounds, Limits, Point, Problem, Target};
use crate::threads::Team;
use crate::{Error, Matrix, memory};

pub(crate) struct Polyhedron {
    /// h_j / |g_j|: the signed distance of each plane from the origin. 0 for a row that is left out.
    offsets: Vec<f64>,
    /// The range of each multiplier.
    ranges: Vec<(f64, f64)>,
    /// The distance from the origin that some row forces on x.
    reach: f64,
    /// A row of zeros that no x meets, and the sign of its multiplier.
    pub contradiction: Option<(usize, f64)>,
}

impl Polyhedron {
    /// The polyhedron, and its unit normals.
    pub fn new<'a>(
        team: &Team,
        g: Matrix<'_>,
        h: &[f64],
        equalities: &[usize],
    ) -> Result<(Self, Generators<'a>), Error> {
        if h.len() != g.rows() {
            return Err(Error::RightSideLength { expected: g.rows(), found: h.len() });
        }
        if let Some(row) = h.iter().position(|&entry| entry.is_nan() || entry == f64::NEG_INFINITY)
        {
            return Err(Error::RightSide { row });
        }
        let mut ranges = memory::filled(h.len(), (0.0, f64::INFINITY))?;
        for &row in equalities {
            ranges.get_mut(row).ok_or(Error::Equality { row })?.0 = f64::NEG_INFINITY;
        }
        let normals = Generators::of_rows(team, g)?;
        let mut offsets = memory::filled(h.len(), 0.0)?;
        let (mut reach, mut contradiction) = (0.0, None);
        for (j, (offset, range)) in offsets.iter_mut().zip(&mut ranges).enumerate() {
            let excludes_origin = h[j] < 0.0 || (h[j] > 0.0 && range.0 < 0.0 && h[j].is_finite());
            let is_zero = normals.log_length(j) == f64::NEG_INFINITY;
            *offset = if is_zero { f64::INFINITY } else { normals.over_length(j, h[j]) };
            if is_zero && excludes_origin {
                contradiction.get_or_insert((j, -h[j].signum()));
            } else if excludes_origin {
                reach = offset.abs().max(reach);
            }
            if is_zero || (*offset == f64::INFINITY && !excludes_origin) {
                (*offset, *range) = (0.0, (0.0, 0.0));
            }
        }
        Ok((Self { offsets, ranges, reach, contradiction }, normals))
    }
}

impl Shape for Polyhedron {
    fn phase(&self) -> u32 {
        2
    }

    fn pose(
        &self,
        team: &Team,
        generators: &Generators<'_>,
        b: &[f64],
        _: Limits<'_>,
        target: &mut Target,
        bounds: &mut Bounds,
    ) -> Result<(), Error> {
        target.set(team, generators, b, self.reach)?;
        // The rows of G' are the coordinates of x, which the distance weighs alike.
        target.lightness = 1.0;
        // A plane too far to count in these units is as good as absent.
        memory::assign(
            &mut target.costs,
            self.offsets.iter().map(|offset| (offset / target.unit).min(1e150)),
        )?;
        bounds.assign(self.ranges.iter().copied())
    }

    fn engine_weight(
        &self,
        generators: &Generators<'_>,
        target: &Target,
        j: usize,
        weight: f64,
    ) -> f64 {
        Cone.engine_weight(generators, target, j, weight)
    }

    fn write(
        &self,
        problem: &Problem<'_>,
        point: &mut Point,
        y: &[f64],
        out: Outputs<'_>,
    ) -> Written {
        let Outputs { b, z, weights, .. } = out;
        if point.support.is_empty() && !z.is_empty() {
            z.copy_from_slice(b);
        } else {
            z.iter_mut().zip(y).for_each(|(x, y)| *x = y * problem.target.unit);
        }
        Cone::write_weights(problem, point, Limits::default(), weights)
    }
}
