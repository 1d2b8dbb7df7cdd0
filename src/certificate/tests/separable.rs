//! Points with a diagonal objective, in the short form.

use std::array::from_fn;

use nalgebra::{DMatrix, dmatrix};
use pulp::Simd;

use super::INF;
use crate::Matrix;
use crate::algebra::generators::Generators;
use crate::certificate::{EightPoints, SeparableTest};
use crate::kernels::{DoubleDouble, InStep, Octets};
use crate::problem::{Ranges, Separable};
use crate::runtime::threads::Team;
use crate::types::DEFAULT_TOLERANCE;

/// A miss that is far above the tolerance, and far below what the eye would see.
const MISS: f64 = 1e-10;
/// Unknowns in no row, which make G sparse enough to stay so.
const IDLE: usize = 37;

#[derive(Clone, Copy, Default)]
struct Case<'a> {
    roots: &'a [f64],
    centres: &'a [f64],
    bounds: &'a [(f64, f64)],
    /// The upper sides of the rows.
    h: &'a [f64],
}

impl Case<'_> {
    /// The verdict must be the same for a full `g` and for a sparse one.
    fn certifies(self, g: &DMatrix<f64>, x: &[f64], lambda: &[f64]) -> bool {
        let mut starts = vec![0];
        let mut rows = Vec::new();
        for column in g.column_iter() {
            rows.extend((0..g.nrows()).filter(|&i| column[i] != 0.0));
            starts.push(rows.len());
        }
        starts.extend([rows.len(); IDLE]);
        let values = Vec::from_iter(g.iter().copied().filter(|&entry| entry != 0.0));
        // Empty rows keep the columns short of the density at which they would be stored full.
        let sparse = Matrix::sparse(g.nrows() + IDLE, &starts, &rows, &values).unwrap();
        let verdict = self.certifies_as(g.into(), x, lambda);
        assert_eq!(self.certifies_as(sparse, x, lambda), verdict);
        verdict
    }

    fn certifies_as(self, g: Matrix<'_>, x: &[f64], lambda: &[f64]) -> bool {
        let team = Team::new(Some(1));
        let normals = Generators::of_rows(&team, g).unwrap();
        assert_eq!(normals.matrix().is_dense(), g.is_dense());
        let padded = |entries: &[f64], length: usize, padding: f64| {
            Vec::from_iter((0..length).map(|k| *entries.get(k).unwrap_or(&padding)))
        };
        let sides = Vec::from_iter(self.h.iter().map(|&h| (-INF, h)));
        let problem = Separable {
            isa: team.isa,
            rows: normals.reader().as_given(),
            roots: &padded(self.roots, g.columns(), 1.0),
            centres: &padded(self.centres, g.columns(), 0.0),
            bounds: Ranges::new(self.bounds, Ranges::FREE),
            sides: Ranges::new(&sides, Ranges::FREE),
            size: 1.0,
        };
        let x = padded(x, g.columns(), 0.0);
        let lambda =
            Vec::from_iter(padded(lambda, g.rows(), 0.0).into_iter().map(DoubleDouble::from));
        let verdict = SeparableTest::default().check(&problem, &x, &lambda, DEFAULT_TOLERANCE);
        let holds = verdict.unwrap().is_some();
        if g.rows() == 1 {
            team.isa.in_step(InOneLane { problem, x: &x, multiplier: lambda[0].head, holds });
        }
        holds
    }
}

/// Demands the same verdict on a point in one lane, beside seven of NaN.
struct InOneLane<'a> {
    problem: Separable<'a>,
    x: &'a [f64],
    multiplier: f64,
    holds: bool,
}

impl InStep for InOneLane<'_> {
    fn run<S: Simd>(self, lanes: Octets<S>) {
        const LANE: usize = 5;
        let octet = |&value: &f64| from_fn(|lane| if lane == LANE { value } else { f64::NAN });
        let octets = |values: &[f64]| Vec::from_iter(values.iter().map(octet));
        let mut points = EightPoints {
            targets: octets(self.problem.centres),
            centres: octets(self.problem.centres),
            x: octets(self.x),
            multiplier: octet(&self.multiplier),
            rest: octets(self.x),
        };
        let verdicts = points.check(lanes, &self.problem, DEFAULT_TOLERANCE).map(|it| it.is_some());
        assert_eq!(verdicts, from_fn(|lane| lane == LANE && self.holds));
    }
}

#[test]
fn a_chain_needs_its_order_its_means_and_its_forces() {
    let g = &dmatrix![1.0, -1.0, 0.0; 0.0, 1.0, -1.0];
    let case =
        Case { roots: &[1.0, 2.0], centres: &[5.0, 0.0, 3.0], h: &[0.0; 2], ..Case::default() };
    assert!(case.certifies(g, &[1.0, 1.0, 3.0], &[4.0, 0.0]));
    let forgeries = [
        ("a broken row", [5.0, 0.0, 3.0], [0.0, 0.0]),
        (
            "a row that is barely broken",
            [1.0 + 4.0 * MISS, 1.0 - MISS, 3.0],
            [4.0 - 4.0 * MISS, 0.0],
        ),
        ("a row with room", [1.0 - 4.0 * MISS, 1.0 + MISS, 3.0], [4.0 + 4.0 * MISS, 0.0]),
        ("a mean without the weights", [2.5, 2.5, 3.0], [2.5, 0.0]),
        ("a wrong level", [1.0 + MISS, 1.0 + MISS, 3.0], [4.0, 0.0]),
        ("a link that pulls", [4.0 / 3.0; 3], [11.0 / 3.0, -5.0 / 3.0]),
        ("NaN in x", [1.0, 1.0, f64::NAN], [4.0, 0.0]),
        ("NaN in a multiplier", [1.0, 1.0, 3.0], [4.0, f64::NAN]),
        ("an infinite multiplier", [1.0, 1.0, 3.0], [INF, 0.0]),
    ];
    for (fault, x, lambda) in forgeries {
        assert!(!case.certifies(g, &x, &lambda), "{fault}");
    }
}

#[test]
fn bounds_hold_exactly_and_only_push() {
    let holds = |bounds: (f64, f64), x: f64| {
        let bounds = &[Ranges::FREE, bounds];
        let case = Case { centres: &[1.0, 1.0], bounds, h: &[0.5], ..Case::default() };
        case.certifies(&dmatrix![1.0, 0.0], &[0.5, x], &[0.5])
    };
    assert!(holds((0.0, 0.25), 0.25) && holds((1.5, 3.0), 1.5));
    assert!(!holds((0.0, 1f64.next_down()), 1.0), "a bound that is broken at all");
    assert!(!holds((1.0 - MISS, 3.0), 1.0 - MISS), "a lower bound that pulls");
    assert!(!holds((0.0, 1.0 + MISS), 1.0 + MISS), "an upper bound that pulls");
}

#[test]
fn a_huge_entry_excuses_nothing_else() {
    let row = &dmatrix![0.0, 1.0, 1.0, 1.0];
    let case = Case { centres: &[1e15, 1.0, 1.0, 1.0], h: &[1.5], ..Case::default() };
    assert!(case.certifies(row, &[1e15, 0.5, 0.5, 0.5], &[0.5]));
    let beyond = 0.5 + MISS;
    assert!(!case.certifies(row, &[1e15, beyond, beyond, beyond], &[0.5 - MISS]), "a broken row");
    assert!(!case.certifies(row, &[1e15, beyond, 0.5 - MISS, 0.5], &[0.5]), "along the face");
}

/// The two rows make x1 + x2 = 1, and so any amount may be added to both multipliers.
#[test]
fn huge_multipliers_that_cancel_excuse_no_gradient() {
    let g = &dmatrix![1.0, 1.0; -1.0, -1.0];
    let case = Case { centres: &[1.0, 1.0], h: &[1.0, -1.0], ..Case::default() };
    assert!(case.certifies(g, &[0.5, 0.5], &[4.5, 4.0]));
    for huge in [1e8, 1e12, 1e15, 1e30] {
        assert!(!case.certifies(g, &[0.5 + 1e-7, 0.5 - 1e-7], &[huge + 0.5, huge]), "{huge:e}");
    }
}

/// With x2 >= 0, the row x2 <= entry x1 keeps x1 from its centre of -1.
#[test]
fn an_entry_of_rounding_is_no_constraint() {
    let bounds = &[Ranges::FREE, (0.0, INF)];
    let case = Case { centres: &[-1.0, 0.0], bounds, h: &[0.0], ..Case::default() };
    let holds = |entry: f64| case.certifies(&dmatrix![-entry, 1.0], &[0.0, 0.0], &[entry.recip()]);
    assert!(holds(0.5) && !holds(1e-17));
}

#[test]
fn a_point_whose_products_could_underflow_is_refused() {
    let case = Case { centres: &[1.0], bounds: &[(-INF, 1e-300)], h: &[0.0], ..Case::default() };
    assert!(!case.certifies(&dmatrix![1e-40], &[1e-300], &[0.0]));
}
