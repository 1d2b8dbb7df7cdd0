//! The one test that earns [`Status::Optimal`](crate::Status::Optimal).
//!
//! x is optimal when its residual r = t - Mx has M_j . r <= 0 for every column, with equality where
//! x_j is nonzero or free. The engine supplies a witness y, its best estimate of r. If r - y is
//! rounding and the scores M_j . y are rounding beside y itself, then x is the exact answer for data
//! that differ from the caller's by rounding. Both come from the caller's data, so nothing that the
//! engine did has to be trusted. docs/accuracy.md derives the bounds.

mod gauge;
mod witness;

pub(crate) use gauge::Gauge;
pub(crate) use witness::Witness;

use crate::problem::{Point, Problem};
use crate::{Error, memory};

/// The violation that is certified by default: a few hundred roundings.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-13;
/// Large weights that cancel make S, and so the rounding, far larger than the data. Past this
/// share of the data's own size, the answer is too uncertain to certify.
const LARGEST_DOUBT: f64 = 1e-8;

pub(crate) struct Certificate {
    /// |t - Mx|
    pub distance: f64,
    /// A bound on the breach of the optimality conditions, relative to S = |t| + sum |x_j|.
    pub violation: f64,
    pub holds: bool,
}

impl Certificate {
    /// Checks `point`. `scratch` is overwritten.
    pub fn check(
        problem: &Problem<'_>,
        point: &Point,
        witness: &mut Witness,
        scratch: &mut Vec<f64>,
    ) -> Result<Self, Error> {
        let (isa, n) = (problem.team().isa, problem.target.entries.len());
        if problem.has_light_rows() && !witness.is_wide() {
            // Rounding in the heavy rows' terms could hide the rest of a score.
            witness.wide_mut()?;
        }
        witness.price(problem);
        memory::resize(scratch, witness.y().len(), 0.0)?;
        problem.residual(point, scratch);
        let (r, scale) = (&mut scratch[..n], problem.scale(point));
        let (distance, gauge) = (isa.norm(r), Gauge::new(problem, point, scale)?);
        let (tolerance, row_tolerance) =
            (problem.tolerance, problem.tolerance.max(DEFAULT_TOLERANCE));
        let (level_error, size) = level_error_and_size(problem, point);
        // Every comparison is false for NaN.
        let passes = |breach: f64| {
            breach <= tolerance * scale
                && breach + f64::EPSILON * scale <= tolerance.max(LARGEST_DOUBT) * size
        };
        // A residual that is itself rounding needs no witness: no point is nearer than 0.
        let reached = passes(distance + level_error) && gauge.rows_admit(r, row_tolerance);

        isa.add_scaled(-1.0, witness.y(), r);
        let score = worst_score(problem, point, witness.scores());
        let mut breach = isa.norm(r) + score + level_error;
        let witnessed = passes(breach)
            && gauge.rows_admit(r, row_tolerance)
            && score
                <= allowed_score(problem, isa.norm(witness.y()), scale)
                    + dependent_score(problem, witness);
        if reached && !witnessed {
            breach = distance + level_error;
        }
        let violation = if breach == 0.0 { 0.0 } else { breach / scale };
        Ok(Self {
            distance,
            violation,
            holds: problem.is_feasible(point) && (witnessed || reached),
        })
    }
}

/// The largest score that is certified beside a witness of this `length`, at a point of this `scale`.
/// The second term is the rounding of a residual in twice double precision.
pub(crate) fn allowed_score(problem: &Problem<'_>, length: f64, scale: f64) -> f64 {
    problem.tolerance.max(DEFAULT_TOLERANCE) * problem.target.lightness * length
        + 2.0 * f64::EPSILON.powi(2) * scale
}

/// The score that a column can have by the rounding of its entries alone, if that is an excuse.
fn dependent_score(problem: &Problem<'_>, witness: &Witness) -> f64 {
    let rows = problem.generators().row_weights().filter(|_| witness.rest_are_dependent);
    rows.map_or(0.0, |rows| {
        let squares = rows.weights.iter().zip(witness.y()).map(|(weight, y)| (weight * y).powi(2));
        DEFAULT_TOLERANCE * squares.sum::<f64>().sqrt()
    })
}

/// How far z moves when a hull's heaviest weight makes up their sum, and the size of the data: |t|,
/// and a hull's longest point.
fn level_error_and_size(problem: &Problem<'_>, point: &Point) -> (f64, f64) {
    let (target, Some(lifts)) = (problem.target, problem.generators().lifts()) else {
        return (0.0, problem.target.length);
    };
    let heaviest = point.heaviest(lifts).map_or(0.0, |k| lifts[point.support[k]]);
    let longest = target.level / lifts.iter().fold(1.0, |least, &lift| lift.min(least));
    (problem.shortfall(point).abs() / heaviest, target.length + longest)
}

/// The largest M_j . y, taken in absolute value where it has to vanish.
fn worst_score(problem: &Problem<'_>, point: &Point, scores: &[f64]) -> f64 {
    let signed = problem.team().isa.largest(scores);
    let free = problem.free.iter().zip(scores).filter(|(free, _)| **free).map(|(_, score)| score);
    let used = point.support.iter().map(|&j| &scores[j]);
    free.chain(used).fold(signed, |worst, score| score.abs().max(worst))
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, dmatrix};

    use super::*;
    use crate::Options;
    use crate::generators::Generators;
    use crate::generators::Source;
    use crate::problem::Target;
    use crate::threads::with_context;

    /// Whether the weights `u` are certified, by their own residual or by a `forged` witness.
    fn holds_on(
        a: &DMatrix<f64>,
        b: &[f64],
        u: &[f64],
        free: &[bool],
        forged: Option<&[f64]>,
    ) -> bool {
        with_context(&Options::default(), |context| {
            let generators = Generators::cone(&context.team, a.into()).unwrap();
            let (mut target, mut point, mut witness) = <(Target, Point, Witness)>::default();
            target.set(&context.team, &generators, b).unwrap();
            let source = Source { context, generators: &generators, shared_gram: None };
            let problem = Problem { free, ..Problem::new(source, &target, DEFAULT_TOLERANCE) };
            point
                .assign((0..u.len()).map(|j| (j, generators.engine_weight(j, u[j], target.unit))))
                .unwrap();
            point.retain(|_, x| x != 0.0);
            witness.reset(&problem).unwrap();
            problem.residual(&point, witness.y_mut());
            forged.inspect(|y| witness.y_mut().copy_from_slice(y));
            Certificate::check(&problem, &point, &mut witness, &mut Vec::new()).unwrap().holds
        })
    }

    #[test]
    fn only_the_optimum_is_certified() {
        let plane = DMatrix::identity(2, 2);
        let holds = |b: [f64; 2], u: [f64; 2], free: &[bool]| holds_on(&plane, &b, &u, free, None);
        assert!(holds([1.0, -1.0], [1.0, 0.0], &[]));
        assert!(holds([1.0, -1.0], [1.0, -1.0], &[false, true]));
        assert!(!holds([1.0, 1e-11], [1.0, 0.0], &[]), "a missing column");
        assert!(!holds([1.0, -1.0], [1.0 + 1e-11, 0.0], &[]), "a weight too large");
        assert!(!holds([1.0, -1.0], [1.0, -1.0], &[]), "a negative weight");
        assert!(!holds([1.0, -1.0], [1.0, 0.0], &[false, true]), "an unused free column");
        assert!(!holds([1.0, -1.0], [f64::NAN, 0.0], &[]));
        let forged = holds_on(&plane, &[1.0, 1.0], &[1.0, 0.0], &[], Some(&[0.0, -1.0]));
        assert!(!forged, "a false witness");
    }

    #[test]
    fn heavy_rows_hide_no_wrong_answer() {
        // Tilting the axes mixes the heavy rows with the light one, so that no row looks light.
        let tilt = dmatrix![0.6, 0.0, 0.8; 0.0, 1.0, 0.0; -0.8, 0.0, 0.6];
        for (w, tilted) in [(1e8, false), (1e8, true), (1e12, false), (1e15, false)] {
            let axes = if tilted { tilt.clone() } else { DMatrix::identity(3, 3) };
            let (a, b) = (&axes * dmatrix![w, w, w; 0.0, w, -w; 1.0, 0.0, 0.0], axes.column(0) * w);
            assert!(holds_on(&a, b.as_slice(), &[0.0, 0.5, 0.5], &[], None));
            for forged in [None, Some(&[0.0; 3][..])] {
                assert!(!holds_on(&a, b.as_slice(), &[1.0, 0.0, 0.0], &[], forged), "{w:e}");
            }
        }
    }
}
