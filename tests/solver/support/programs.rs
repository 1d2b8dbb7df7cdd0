//! Quadratic programs built backwards from their minimum, or from the reason why they have none.

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Minima, Options, Status};
use fastrand::Rng;

use super::constraints::{Constraints, INF};
use super::families::{named, power};
use super::fits::any_of;
use super::polyhedra::{self, Expected, Polyhedron};
use super::units::Units;
use super::{Compressed, gaussian, gaussian_vector, normal, one_of, real_polyhedra};

/// The least x'Hx/2 + f'x over a set.
#[derive(Clone)]
pub struct Program {
    pub hessian: DMatrix<f64>,
    pub f: DVector<f64>,
    /// Its expected point is a minimum, or one that is no better.
    pub set: Polyhedron,
    pub units: Units,
    pub verdict: Status,
}

impl Program {
    pub fn new(hessian: DMatrix<f64>, f: DVector<f64>, set: Polyhedron) -> Self {
        let verdict = if set.expected == Expected::Empty { Status::Empty } else { Status::Optimal };
        Self { hessian, f, units: Units::unchanged(&set), set, verdict }
    }

    /// Solves with each column of `linear` as f. The results are in this problem's own units.
    pub fn solve(&self, linear: &DMatrix<f64>, sparse: bool, options: Options) -> Minima {
        let of_x = &self.units.of_x;
        let of_objective = self.units.of_target.powi(2);
        let hessian =
            self.hessian.map_with_location(|i, j, it| it * of_objective / (of_x[i] * of_x[j]));
        let f = linear.map_with_location(|j, _, it| it * of_objective / of_x[j]);
        let set = self.units.convert(&self.set);
        let start = options.start.map(|start| start.component_mul(of_x));
        let mut options = set.options(options);
        options.start = start.as_ref().map(|start| start.as_view());
        let mut minima = if sparse {
            let [hessian, g] = [&hessian, &set.g].map(Compressed::of);
            ctp::ctp_quadprog(hessian.view(), &f, g.view(), &set.h, &options).unwrap()
        } else {
            ctp::ctp_quadprog(&hessian, &f, &set.g, &set.h, &options).unwrap()
        };
        self.units.restore_x(&self.set, &mut minima.x);
        self.units.restore_multipliers(&mut minima.multipliers, &mut minima.bound_multipliers);
        minima.direction = minima.direction.map_with_location(|j, _, it| it / of_x[j]);
        minima.objective.iter_mut().for_each(|objective| *objective /= of_objective);
        minima
    }

    pub fn solve_alone(&self, options: Options) -> Minima {
        self.solve(&DMatrix::from_columns(std::slice::from_ref(&self.f)), false, options)
    }
}

/// A computed B'B, which is semidefinite only to rounding if the rank is below `n`.
fn gram(rng: &mut Rng, n: usize, rank: usize) -> DMatrix<f64> {
    let factor = gaussian(rng, rank, n) / (rank.max(1) as f64).sqrt();
    factor.tr_mul(&factor)
}

fn of_any_rank(rng: &mut Rng, n: usize) -> DMatrix<f64> {
    let rank = rng.usize(..=n);
    gram(rng, n, rank)
}

/// Chooses f so that the gradient at the set's nearest point is that of the distance to its target.
fn planted(rng: &mut Rng, hessian: DMatrix<f64>, set: Polyhedron) -> Program {
    let f = match &set.expected {
        Expected::Point(x) => x - &set.b - &hessian * x,
        // An f in the range of H keeps the objective bounded.
        _ => &hessian * gaussian_vector(rng, hessian.nrows()),
    };
    Program::new(hessian, f, set)
}

fn over(rng: &mut Rng, n: usize, m: usize, families: &[polyhedra::Family]) -> Program {
    let set = any_of(rng, n, m, families);
    let hessian = of_any_rank(rng, set.b.len());
    planted(rng, hessian, set)
}

pub fn definite(rng: &mut Rng, n: usize, m: usize) -> Program {
    let set = any_of(rng, n, m, &[polyhedra::plain]);
    let hessian = gram(rng, n, 2 * n + 2);
    planted(rng, hessian, set)
}

pub fn any_rank(rng: &mut Rng, n: usize, m: usize) -> Program {
    over(rng, n, m, &[polyhedra::plain, polyhedra::plain, polyhedra::inside])
}

pub fn linear(rng: &mut Rng, n: usize, m: usize) -> Program {
    let set = any_of(rng, n, m, &[polyhedra::plain, polyhedra::whole_numbers]);
    let it = planted(rng, DMatrix::zeros(n, n), set);
    // f is x - b. An entry that cancels is off by over 1e-13 of itself, and x is then no minimum.
    let has_cancelled =
        it.f.iter().zip(&it.set.b).any(|(&f, b)| f != 0.0 && f.abs() < 4e-3 * b.abs());
    if has_cancelled { linear(rng, n, m) } else { it }
}

fn degenerate(rng: &mut Rng, n: usize, m: usize) -> Program {
    use polyhedra::{degenerate, dependent_equalities, redundant, single_point, whole_numbers};
    over(rng, n, m, &[degenerate, single_point, whole_numbers, dependent_equalities, redundant])
}

/// Integer rows without an interior. H is diagonal with zeros, or the Laplacian of a sparse graph.
fn sparse(rng: &mut Rng, n: usize, m: usize) -> Program {
    use real_polyhedra::{forcing_rows, no_interior, repeated_rows};
    let set = any_of(rng, n, m, &[no_interior, repeated_rows, forcing_rows]);
    let n = set.b.len();
    let coupling = one_of(rng, [0.0, -1.0]);
    let mut factor = DMatrix::zeros(rng.usize(1..=2 * n), n);
    for mut row in factor.row_iter_mut() {
        row[rng.usize(..n)] = coupling;
        row[rng.usize(..n)] += 1.0;
    }
    planted(rng, factor.tr_mul(&factor), set)
}

/// The Gram form of non-negative least squares, from a tall or a wide matrix.
pub fn only_bounds(rng: &mut Rng, n: usize, _: usize) -> Program {
    let x = DVector::from_fn(n, |_, _| normal(rng).max(0.0));
    let mut set = Constraints::around(x.clone()).bounded(0.0, one_of(rng, [x.max(), INF])).finish();
    set.b = x.map(|entry| if entry > 0.0 { entry } else { normal(rng).min(0.0) });
    set.expected = Expected::Point(x);
    let rank = rng.usize(1..=2 * n);
    let hessian = gram(rng, n, rank);
    planted(rng, hessian, set)
}

pub fn infeasible(rng: &mut Rng, n: usize, m: usize) -> Program {
    let it = over(rng, n, m, &[polyhedra::empty, real_polyhedra::empty_integers]);
    // The objective may well fall along a ray of the rows, but there is no point to start from.
    Program { f: gaussian_vector(rng, it.f.len()), ..it }
}

/// Small whole numbers, so that Hv = 0 exactly for a ray v that keeps the constraints.
pub fn unbounded(rng: &mut Rng, n: usize, m: usize) -> Program {
    let mut ray = DVector::from_fn(n, |_, _| f64::from(rng.i8(-1..=1)));
    let pivot = rng.usize(..n);
    ray[pivot] = 1.0;
    let across_ray = |rng: &mut Rng, count: usize| {
        let mut rows = DMatrix::from_fn(count, n, |_, _| f64::from(rng.i8(-3..=3)));
        let along = &rows * &ray;
        rows.set_column(pivot, &(rows.column(pivot) - along));
        rows
    };
    let [rank, equality_count] = [n, n.min(m) / 2].map(|most| rng.usize(..=most));
    let factor = across_ray(rng, rank);
    let equalities = across_ray(rng, equality_count);
    let mut g = across_ray(rng, m);
    g.column_mut(pivot).apply(|entry| *entry -= f64::from(rng.u8(..3)));
    let mut f = across_ray(rng, 1).row(0).transpose();
    f[pivot] -= power(rng, -4.0, 1.0);
    let x = DVector::from_fn(n, |_, _| f64::from(rng.i8(-3..=3)));
    let h = (&g * &x).map(|value| value + f64::from(rng.u8(..3)));
    let [lower, upper] = [-1.0, 1.0].map(|side| {
        x.zip_map(&ray, |x, v| if side * v <= 0.0 && rng.bool() { x + side } else { side * INF })
    });
    let set = Constraints::around(x)
        .pinned(&equalities)
        .each_between(&DVector::repeat(m, -INF), &g, &h)
        .each_bounded(lower, upper);
    Program { verdict: Status::Unbounded, ..Program::new(factor.tr_mul(&factor), f, set.finish()) }
}

/// One eigenvalue is between -1e-8 and -0.1, and the others are 0 or near 1. The planted point
/// still meets the optimality conditions.
pub fn indefinite(rng: &mut Rng, n: usize, m: usize) -> Program {
    let n = n.max(2);
    let rank = rng.usize(1..n);
    let mut eigenvalues = DVector::from_fn(n, |k, _| f64::from(k < rank) * (0.5 + rng.f64()));
    eigenvalues[n - 1] = -power(rng, -8.0, -1.0);
    let axes = gaussian(rng, n, n).qr().q();
    let hessian =
        (&axes * DMatrix::from_diagonal(&eigenvalues) * axes.transpose()).symmetric_part();
    let set = any_of(rng, n, m, &[polyhedra::plain]);
    Program { verdict: Status::NotConvex, ..planted(rng, hessian, set) }
}

fn in_any_units(rng: &mut Rng, n: usize, m: usize) -> Program {
    let families =
        [definite, any_rank, linear, degenerate, only_bounds, infeasible, unbounded, indefinite];
    let it = one_of(rng, families)(rng, n, m);
    let decades = one_of(rng, [3.0, 9.0]);
    Program { units: Units::random(rng, &it.set, decades), ..it }
}

pub type Family = fn(&mut Rng, usize, usize) -> Program;

pub const PROGRAMS: [(&str, Family); 10] = named![
    definite,
    any_rank,
    linear,
    degenerate,
    sparse,
    only_bounds,
    infeasible,
    unbounded,
    indefinite,
    in_any_units
];
