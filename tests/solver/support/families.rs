//! The hard and degenerate kinds of input. Each draws a problem of about n x m.

use ctp::nalgebra::{DMatrix, DVector};
use fastrand::Rng;

use super::bounded::{bounded_cone, bounded_hull, capped_shares};
use super::planted::{self, Face, shuffled};
use super::reference::pool_adjacent_violators;
use super::weighted::*;
use super::{Case, gaussian, gaussian_vector, normal};

pub type Family = fn(&mut Rng, usize, usize) -> Case;

macro_rules! named {
    ($($name:ident),*) => { [$((stringify!($name), $name as Family)),*] };
}
pub(crate) use named;

pub const FAMILIES: [(&str, Family); 40] = named![
    plain,
    pancake,
    units,
    column_scales,
    repeated,
    opposite,
    zero_rows,
    low_rank,
    whole_space,
    zero_target,
    inside,
    on_face,
    polar,
    idle_face,
    ties,
    conditioned,
    ill_conditioned,
    cancelling,
    vandermonde,
    hilbert,
    exponentials,
    monotone,
    convex,
    free,
    plain_hull,
    far_hull,
    flat_hull,
    tiny_hull,
    near_hull,
    hull_around_origin,
    weighted_rows,
    heavy_sum,
    doubly_stochastic,
    unit_flow,
    dependent_equalities,
    thin_hull,
    far_free_hull,
    bounded_cone,
    bounded_hull,
    capped_shares
];

pub fn power(rng: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * rng.f64())
}

fn cone_with(rng: &mut Rng, n: usize, m: usize, change: impl FnOnce(&mut Face)) -> Case {
    let mut face = Face::random(rng, n, m);
    change(&mut face);
    planted::cone(rng, n, m, face)
}

fn hull_at(rng: &mut Rng, n: usize, m: usize, distance: f64) -> Case {
    let face = Face { distance, ..Face::random(rng, n, m) };
    planted::hull(rng, n, m, face)
}

fn appended(rng: &mut Rng, a: &DMatrix<f64>, extra: &DMatrix<f64>) -> DMatrix<f64> {
    let entries = a.iter().chain(extra.iter()).copied();
    shuffled(rng, &DMatrix::from_iterator(a.nrows(), a.ncols() + extra.ncols(), entries))
}

pub fn plain(rng: &mut Rng, n: usize, m: usize) -> Case {
    cone_with(rng, n, m, |_| {})
}

fn pancake(rng: &mut Rng, n: usize, m: usize) -> Case {
    let hull = rng.bool();
    planted::pancake(rng, n, m, hull)
}

fn units(rng: &mut Rng, n: usize, m: usize) -> Case {
    let hull = rng.bool();
    let mut case = if hull { plain_hull(rng, n, m) } else { plain(rng, n, m) };
    let exponent = [-170.0, 170.0, 340.0 * rng.f64() - 170.0][rng.usize(..3)];
    let unit = 10f64.powf(exponent);
    for mut column in case.a.column_iter_mut() {
        // Any unit in which the weight is still a double.
        column *= if hull {
            unit
        } else {
            power(rng, (exponent - 280.0).max(-170.0), (exponent + 280.0).min(170.0))
        };
    }
    Case { b: case.b * unit, answer: case.answer.map(|z| z * unit), ..case }
}

fn column_scales(rng: &mut Rng, n: usize, m: usize) -> Case {
    let mut case = plain(rng, n, m);
    case.a.column_iter_mut().for_each(|mut column| column *= power(rng, -13.0, 13.0));
    case
}

/// Zero, repeated and parallel generators.
fn repeated(rng: &mut Rng, n: usize, m: usize) -> Case {
    let case = plain(rng, n, m.div_ceil(2));
    let sources: Vec<usize> = (0..m / 2 + 1).map(|_| rng.usize(..case.a.ncols())).collect();
    let mut extra = case.a.select_columns(&sources);
    extra
        .column_iter_mut()
        .for_each(|mut column| column *= [0.0, 1.0, power(rng, -3.0, 3.0)][rng.usize(..3)]);
    Case { a: appended(rng, &case.a, &extra), ..case }
}

/// The columns orthogonal to the residual.
fn in_face(case: &Case) -> Vec<usize> {
    let r = &case.b - case.answer.as_ref().unwrap();
    (0..case.a.ncols()).filter(|&j| case.a.column(j).dot(&r).abs() < 1e-10).collect()
}

/// Cones that hold lines.
fn opposite(rng: &mut Rng, n: usize, m: usize) -> Case {
    let case = plain(rng, n, m);
    let mut lines = in_face(&case);
    lines.truncate(rng.usize(1..=m));
    Case { a: appended(rng, &case.a, &(case.a.select_columns(&lines) * -0.7)), ..case }
}

/// The same problem in a space of n dimensions, with a part of b that no column reaches.
fn embedded(rng: &mut Rng, case: Case, n: usize, rotate: bool) -> Case {
    let rank = case.b.len();
    let axes = if rotate {
        gaussian(rng, n, n.min(rank + 1)).qr().q()
    } else {
        shuffled(rng, &DMatrix::identity(n, n))
    };
    let span = axes.columns(0, rank);
    let mut b = span * &case.b;
    if rank < n {
        b += axes.column(rank) * normal(rng);
    }
    Case { a: span * &case.a, b, answer: case.answer.map(|z| span * z), ..case }
}

fn zero_rows(rng: &mut Rng, n: usize, m: usize) -> Case {
    let case = plain(rng, n.div_ceil(2), m);
    embedded(rng, case, n, false)
}

fn low_rank(rng: &mut Rng, n: usize, m: usize) -> Case {
    let rank = rng.usize(1..=n.div_ceil(2));
    let case = if rng.bool() { plain(rng, rank, m) } else { whole_space(rng, rank, m) };
    embedded(rng, case, n, true)
}

fn whole_space(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (a, b) = (gaussian(rng, n, m.max(n)), gaussian_vector(rng, n));
    let closing = DMatrix::from_columns(&[-a.column_sum()]);
    Case::cone(appended(rng, &a, &closing), b.clone(), Some(b))
}

fn zero_target(rng: &mut Rng, n: usize, m: usize) -> Case {
    Case::cone(gaussian(rng, n, m), DVector::zeros(n), Some(DVector::zeros(n)))
}

fn inside(rng: &mut Rng, n: usize, m: usize) -> Case {
    let a = if rng.bool() { gaussian(rng, n, m) } else { DMatrix::from_fn(n, m, |_, _| rng.f64()) };
    let b = &a * DVector::from_fn(m, |_, _| rng.f64());
    Case::cone(a, b.clone(), Some(b))
}

fn on_face(rng: &mut Rng, n: usize, m: usize) -> Case {
    cone_with(rng, n, m, |face| face.distance = 0.0)
}

/// b in the polar cone, and orthogonal to most generators.
fn polar(rng: &mut Rng, n: usize, m: usize) -> Case {
    cone_with(rng, n, m, |face| (face.support, face.idle) = (0, 3 * m / 5))
}

fn idle_face(rng: &mut Rng, n: usize, m: usize) -> Case {
    let idle = rng.usize(1..=m);
    cone_with(rng, n, m, |face| face.idle = idle)
}

/// Small integers, so that scores and steps tie exactly.
pub fn ties(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (low, hull) = (rng.i32(-1..=0), rng.bool());
    let a = DMatrix::from_fn(n, m, |_, _| f64::from(rng.i32(low..=1)));
    Case { hull, ..Case::cone(a, DVector::from_fn(n, |_, _| f64::from(rng.i32(-1..=2))), None) }
}

fn conditioned(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (condition, distance) =
        ([1e6, power(rng, 2.0, 6.0)][rng.usize(..2)], [0.0, 1e-3, 0.3][rng.usize(..3)]);
    cone_with(rng, n, m, |face| (face.condition, face.distance) = (condition, distance))
}

pub fn ill_conditioned(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (condition, distance) = (power(rng, 6.01, 12.0), [0.0, 1e-3, 0.3][rng.usize(..3)]);
    cone_with(rng, n, m, |face| (face.condition, face.distance) = (condition, distance))
}

/// Two nearly opposite generators, whose large weights cancel.
pub fn cancelling(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (case, gap) = (plain(rng, n, m), power(rng, -11.0, -2.0));
    let z = case.answer.clone().unwrap();
    let mut line = gaussian_vector(rng, n + 1).normalize();
    line.rows_mut(0, n).fill(0.0);
    // z = ((line + gap z) - line) / gap, with the line along a new axis. Its condition is 2 / gap.
    let pair = DMatrix::from_columns(&[&line + gap * z.push(0.0).normalize(), -&line]);
    let mut a = case.a.clone().insert_row(n, 0.0);
    in_face(&case).into_iter().for_each(|j| a.column_mut(j).fill(0.0));
    let lifted = Case::cone(appended(rng, &a, &pair), case.b.push(0.0), Some(z.push(0.0)));
    Case { ill_conditioned: gap < 2e-6, ..embedded(rng, lifted, n + 1, true) }
}

/// A kernel on a grid, and a mixture of a few of its columns, with or without noise.
fn smooth(rng: &mut Rng, n: usize, m: usize, entry: impl Fn(f64, usize) -> f64) -> Case {
    let a = DMatrix::from_fn(n, m, |i, j| entry(i as f64, j));
    let clean =
        &a * DVector::from_fn(m, |j, _| if j == 0 || rng.usize(..m) < 4 { rng.f64() } else { 0.0 });
    let noise = [0.0, power(rng, -10.0, 0.0)][rng.usize(..2)];
    let b = &clean + noise * gaussian_vector(rng, n);
    Case::cone(a, b, (noise == 0.0).then_some(clean))
}

pub fn vandermonde(rng: &mut Rng, n: usize, m: usize) -> Case {
    smooth(rng, n, m, |i, j| ((i + 1.0) / n as f64).powi(j as i32))
}

pub fn hilbert(rng: &mut Rng, n: usize, m: usize) -> Case {
    smooth(rng, n, m, |i, j| 1.0 / (i + j as f64 + 1.0))
}

pub fn exponentials(rng: &mut Rng, n: usize, m: usize) -> Case {
    smooth(rng, n, m, |i, j| (-i / n as f64 * 100f64.powf(j as f64 / m as f64)).exp())
}

/// Steps and a constant of either sign, on data that often tie.
fn monotone(rng: &mut Rng, n: usize, _: usize) -> Case {
    let (grain, slope) = ([1.0, 1e6][rng.usize(..2)], rng.f64());
    let b = DVector::from_fn(n, |i, _| (grain * (slope * i as f64 + normal(rng))).round() / grain);
    let steps = DMatrix::from_fn(n, n, |i, j| f64::from(i >= j));
    let case = Case::cone(steps, b.clone(), Some(pool_adjacent_violators(&b)));
    match rng.bool() {
        true => Case { free: vec![0], ..case },
        false => Case { a: case.a.insert_column(n, -1.0), ..case },
    }
}

/// Hinges and a free line. The residual's second sums are negative away from the planted knots.
fn convex(rng: &mut Rng, n: usize, _: usize) -> Case {
    let n = n + 2;
    let a =
        DMatrix::from_fn(n, n, |i, j| if j == 0 { 1.0 } else { (i + 1).saturating_sub(j) as f64 });
    let knots: Vec<bool> = (0..n).map(|j| j < 2 || rng.usize(..4) == 0).collect();
    let u = DVector::from_fn(
        n,
        |j, _| if j < 2 { normal(rng) } else { f64::from(knots[j]) * rng.f64() },
    );
    let slopes = DVector::from_fn(n, |j, _| if knots[j] { 0.0 } else { -rng.f64() });
    let (z, r) = (&a * u, a.tr_solve_lower_triangular(&slopes).unwrap());
    Case { free: vec![0, 1], ..Case::cone(a, &z + r, Some(z)) }
}

/// Generators of the optimal face, reversed and declared free.
fn free(rng: &mut Rng, n: usize, m: usize) -> Case {
    let mut case = idle_face(rng, n, m);
    case.free = in_face(&case).into_iter().filter(|_| rng.bool()).collect();
    case.free.iter().for_each(|&j| case.a.column_mut(j).neg_mut());
    case
}

pub fn plain_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (mut case, b) = (hull_at(rng, n, m, 1.0), gaussian_vector(rng, n) * f64::from(rng.bool()));
    case.a.column_iter_mut().for_each(|mut point| point += &b);
    Case { answer: case.answer.map(|z| z + &b), b, ..case }
}

/// Rounding its points tilts a face at distance D by D epsilon, so only a vertex stays the answer.
fn far_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    let distance = power(rng, 2.0, 11.0);
    let face = Face { distance, ..Face::random(rng, n, m) };
    let vertex = rng.bool() && n > 1;
    let case =
        planted::hull(rng, n, m, Face { support: if vertex { 1 } else { face.support }, ..face });
    Case { answer: case.answer.filter(|_| vertex || distance < 1e3), ..case }
}

/// Flat and collinear hulls.
fn flat_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (rank, rotate) = ([1, 2.min(n), n.div_ceil(2)][rng.usize(..3)], rng.bool());
    let case = plain_hull(rng, rank, m);
    embedded(rng, case, n, rotate)
}

/// One point, perhaps many times.
fn tiny_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    let (point, copies) = (gaussian_vector(rng, n), [1, m][rng.usize(..2)]);
    Case::hull(DMatrix::from_fn(n, copies, |i, _| point[i]), DVector::zeros(n), Some(point))
}

fn near_hull(rng: &mut Rng, n: usize, m: usize) -> Case {
    hull_at(rng, n, m + 1, 1e-6)
}

fn hull_around_origin(rng: &mut Rng, n: usize, m: usize) -> Case {
    Case::hull(whole_space(rng, n, m).a, DVector::zeros(n), Some(DVector::zeros(n)))
}
