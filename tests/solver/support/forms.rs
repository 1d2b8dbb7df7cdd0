//! One problem, passed to the solver in each of the forms that have a route of their own.

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Matrix, Options, Set, Solution, Solutions};
use fastrand::Rng;

use super::Case;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Single,
    Batch,
    Pages,
    /// With every row repeated thousands of times, which changes only the distance.
    Tall,
}

/// Eleven targets that are multiples of `b`, and the place of `b` itself among them.
pub fn targets_around(rng: &mut Rng, b: &DVector<f64>) -> (DMatrix<f64>, usize) {
    let place = rng.usize(..11);
    let factors =
        DVector::from_fn(11, |k, _| if k == place { 1.0 } else { f64::from(rng.i8(-4..=4)) / 4.0 });
    (b * factors.transpose(), place)
}

/// The result for one target of a batch, written over another solution.
pub fn pick(all: &Solutions, place: usize, mut one: Solution) -> Solution {
    (one.z, one.weights, one.info) =
        (all.z.column(place).into(), all.weights.column(place).into(), all.info[place]);
    one
}

pub fn solve_in_form(
    rng: &mut Rng,
    case: &Case,
    a: Matrix,
    options: Options,
    form: Form,
) -> Solution {
    let (n, m) = case.a.shape();
    let (single, options) = (case.solve_as(a, options), case.options(options));
    let (targets, place) = targets_around(rng, &case.b);
    match form {
        Form::Single => single,
        Form::Batch => {
            let set = if case.hull { Set::hull } else { Set::cone }(a, &options).unwrap();
            pick(&set.project_many(&targets, &options).unwrap(), place, single)
        }
        Form::Pages => {
            let pages = DMatrix::from_fn(n, 11 * m, |i, j| {
                case.a[(i, j % m)] * if j / m == place { 1.0 } else { 0.5 }
            });
            let project = if case.hull { ctp::ptp_project_pages } else { ctp::ctp_project_pages };
            pick(&project(&pages, &targets, &options).unwrap(), place, single)
        }
        Form::Tall => {
            let copies = (64 * m).max(100_000 / m).div_ceil(n) + 1;
            let rows = Vec::from_iter((0..n * copies).map(|i| i % n));
            let tall =
                Case { a: case.a.select_rows(&rows), b: case.b.select_rows(&rows), ..case.clone() };
            let mut solution = tall.solve(options);
            solution.z = solution.z.rows(n * rng.usize(..copies), n).into();
            solution.info.distance /= (copies as f64).sqrt();
            solution
        }
    }
}
