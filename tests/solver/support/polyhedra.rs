//! Polyhedra built backwards from their nearest point, or from a proof that they are empty.

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Matrix, Options, Solution, Status};
use fastrand::Rng;

use super::families::power;
use super::forms::{copied, copies_for, merge, repeated};
use super::oracle::require;
use super::{Compressed, gaussian, gaussian_vector, length, normal};

#[derive(Clone)]
pub struct Polyhedron {
    pub g: DMatrix<f64>,
    pub h: DVector<f64>,
    pub equalities: Vec<usize>,
    pub b: DVector<f64>,
    /// Absent if it is empty.
    pub answer: Option<DVector<f64>>,
}

impl Polyhedron {
    pub fn solve_as(&self, g: Matrix, options: Options) -> Solution {
        let mut options = options;
        options.equalities = &self.equalities;
        ctp::ctp_polyhedron(g, &self.h, &self.b, &options).unwrap()
    }

    /// Solves the product of many copies, and keeps the one with the largest multiplier: a proof of
    /// emptiness needs only one.
    pub fn solve_copies(&self, options: Options) -> Solution {
        let copies = copies_for((self.b.len(), self.h.len()));
        let [h, b] = [&self.h, &self.b].map(|v| repeated(v.as_slice(), copies));
        let large = Self { h, b, equalities: copied(&self.equalities, copies), ..self.clone() };
        let mut options = options;
        options.start = None;
        let solution = large.solve_as(Compressed::copies(&self.g, copies).view(), options);
        let chosen = solution.weights.iamax() % copies;
        let mut one = merge(solution, copies, |run| run[chosen]);
        // The sum of so many equal squares rounds more than that of one copy.
        let distance = length(&(&self.b - &one.z));
        if (one.info.distance - distance).abs() <= 1e-12 * distance {
            one.info.distance = distance;
        }
        one
    }

    /// Checks the point and its multipliers, or the proof, on the caller's own data.
    pub fn judge(
        &self,
        Solution { z: x, weights: lambda, info, .. }: &Solution,
    ) -> Result<(), String> {
        let lengths = DVector::from_iterator(
            self.h.len(),
            self.g.row_iter().map(|row| length(&row.transpose())),
        );
        let (mass, rows) = (lambda.abs().dot(&lengths), 0..self.h.len());
        let is_equality = |j: usize| self.equalities.contains(&j);
        for j in rows.clone().filter(|&j| !is_equality(j)) {
            require("minus a multiplier", -lambda[j], 0.0)?;
        }
        let expected = if self.answer.is_some() { Status::Optimal } else { Status::Empty };
        if info.status != expected || x.iter().any(|x| x.is_nan() != self.answer.is_none()) {
            return Err(format!("{info:?}"));
        }
        let Some(answer) = &self.answer else {
            let terms =
                || rows.clone().filter(|&j| lambda[j] != 0.0).map(|j| lambda[j] * self.h[j]);
            require("G'lambda", length(&self.g.tr_mul(lambda)), 1e-12 * mass)?;
            let rounding = f64::MIN_POSITIVE + 1e-15 * terms().map(f64::abs).sum::<f64>();
            return require("h'lambda", terms().sum(), -rounding);
        };
        let size = length(&self.b) + length(answer);
        for j in rows {
            let breach = self.g.row(j).transpose().dot(x) - self.h[j];
            let breach = if is_equality(j) || lambda[j] != 0.0 { breach.abs() } else { breach };
            require("a breach", breach, lengths[j] * (2e-11 * length(x) + 1e-28 * size))?;
        }
        require(
            "b - x - G'lambda",
            length(&(&self.b - x - self.g.tr_mul(lambda))),
            1e-13 * (size + mass),
        )?;
        require(
            "the error of the distance",
            (length(&(&self.b - x)) - info.distance).abs(),
            1e-14 * size,
        )?;
        require(
            "the error of x",
            length(&(x - answer)),
            if self.b == *answer { 0.0 } else { 1e-9 * size },
        )
    }

    /// The same polyhedron with more rows, of which the first `equalities` hold with equality.
    fn with_rows(mut self, g: &DMatrix<f64>, h: &DVector<f64>, equalities: usize) -> Self {
        let old = self.h.len();
        self.g = self.g.insert_rows(old, h.len(), 0.0);
        self.g.rows_mut(old, h.len()).copy_from(g);
        self.h.extend(h.iter().copied());
        self.equalities.extend(old..old + equalities);
        self
    }

    fn shuffled(self, rng: &mut Rng) -> Self {
        let mut order = Vec::from_iter(0..self.h.len());
        rng.shuffle(&mut order);
        let equalities =
            (0..order.len()).filter(|&k| self.equalities.contains(&order[k])).collect();
        Self { g: self.g.select_rows(&order), h: self.h.select_rows(&order), equalities, ..self }
    }
}

/// Rows through `x` with the given multipliers, of which the first are equalities, and then rows that
/// leave it room.
fn planted(
    rng: &mut Rng,
    g: DMatrix<f64>,
    x: DVector<f64>,
    lambda: DVector<f64>,
    equalities: usize,
) -> Polyhedron {
    let room =
        DVector::from_fn(g.nrows(), |j, _| if j < lambda.len() { 0.0 } else { 0.01 + rng.f64() });
    let b = &x + g.rows(0, lambda.len()).tr_mul(&lambda);
    Polyhedron { h: &g * &x + room, g, equalities: (0..equalities).collect(), b, answer: Some(x) }
}

fn at_distance(rng: &mut Rng, n: usize, m: usize, distance: f64) -> Polyhedron {
    let active = rng.usize(1..=m.min(n));
    let equalities = [0, rng.usize(..=active)][rng.usize(..2)];
    let lambda = DVector::from_fn(active, |j, _| {
        distance * if j < equalities { normal(rng) } else { 0.1 + rng.f64() }
    });
    let (g, x) = (gaussian(rng, m, n), gaussian_vector(rng, n));
    planted(rng, g, x, lambda, equalities)
}

pub fn plain(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    at_distance(rng, n, m, 1.0)
}

fn near_or_far(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let distance = [1e-9, 1e9, power(rng, -12.0, 12.0)][rng.usize(..3)];
    at_distance(rng, n, m, distance)
}

fn inside(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let (g, x) = (gaussian(rng, m, n), gaussian_vector(rng, n));
    planted(rng, g, x, DVector::zeros(0), 0)
}

fn in_any_units(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let (mut it, unit) = (
        if rng.usize(..4) == 0 { empty(rng, n, m) } else { plain(rng, n, m) },
        power(rng, -100.0, 100.0),
    );
    for (mut row, h) in it.g.row_iter_mut().zip(it.h.iter_mut()) {
        let factor = power(rng, -100.0, 100.0);
        row *= factor;
        *h *= factor * unit;
    }
    Polyhedron { b: it.b * unit, answer: it.answer.map(|x| x * unit), ..it }
}

/// Repeated rows, zero rows, rows without a bound and sums of rows.
fn redundant(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let it = plain(rng, n, m.div_ceil(2));
    let mut mix = DMatrix::zeros(m / 2 + 1, it.h.len());
    for mut row in mix.row_iter_mut() {
        (0..rng.usize(..4))
            .for_each(|_| row[rng.usize(..it.h.len())] = [1.0, 0.1 + rng.f64()][rng.usize(..2)]);
    }
    let h = (&mix * &it.h).map(|h| if rng.usize(..8) == 0 { f64::INFINITY } else { h });
    let g = mix * &it.g;
    it.with_rows(&g, &h, 0).shuffled(rng)
}

fn dependent_equalities(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let (rank, extra) = (rng.usize(1..=n.min(m)), rng.usize(1..=m.min(30)));
    let (g, x, lambda) = (gaussian(rng, m, n), gaussian_vector(rng, n), gaussian_vector(rng, rank));
    let sums = gaussian(rng, extra, rank) * g.rows(0, rank);
    planted(rng, g, x.clone(), lambda, rank).with_rows(&sums, &(&sums * x), extra).shuffled(rng)
}

/// More rows pass through the answer than it has coordinates. At times that is the origin.
fn degenerate(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let x = gaussian_vector(rng, n) * f64::from(rng.usize(..4) > 0);
    let (mut g, axis) = (gaussian(rng, m, n), gaussian_vector(rng, n));
    g.row_iter_mut().for_each(|mut row| row *= row.transpose().dot(&axis).signum());
    let lambda = DVector::from_fn(m, |j, _| f64::from(j == 0 || rng.bool()) * rng.f64());
    planted(rng, g, x, lambda, 0)
}

/// Planes through one point that close it in from all sides.
fn single_point(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let (x, g) = (gaussian_vector(rng, n), gaussian(rng, m.max(n + 2), n));
    let closing = -DMatrix::from_rows(&[g.row_sum()]);
    let b = &x + power(rng, -3.0, 3.0) * gaussian_vector(rng, n);
    let it = Polyhedron { h: &g * &x, g, equalities: Vec::new(), b, answer: Some(x.clone()) };
    it.with_rows(&closing, &(&closing * x), 0).shuffled(rng)
}

/// Small whole numbers, so that rows depend on each other and steps tie exactly.
fn whole_numbers(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let density = [1.0, 3.0 / n as f64][rng.usize(..2)];
    let g =
        DMatrix::from_fn(m, n, |_, _| f64::from(rng.i32(-1..=1)) * f64::from(rng.f64() < density));
    let x = DVector::from_fn(n, |_, _| f64::from(rng.i32(-2..=2)));
    let lambda = DVector::from_fn(rng.usize(1..=m), |_, _| f64::from(rng.i32(0..=2)));
    let equalities = rng.usize(..=lambda.len() / 2);
    planted(rng, g, x, lambda, equalities).shuffled(rng)
}

/// One row asks for the opposite of a sum of others, by a wide gap or a narrow one.
fn empty(rng: &mut Rng, n: usize, m: usize) -> Polyhedron {
    let it = if rng.bool() { plain(rng, n, m) } else { whole_numbers(rng, n, m) };
    let mut mix = DMatrix::zeros(1, m);
    (0..rng.usize(..=n + 1)).for_each(|_| mix[rng.usize(..m)] = -f64::from(rng.u8(1..4)));
    let gap = power(rng, -7.0, 1.0) * (1.0 + mix.abs().sum());
    let (g, h) = (&mix * &it.g, (mix * &it.h).add_scalar(-gap));
    Polyhedron { answer: None, ..it.with_rows(&g, &h, usize::from(rng.bool())).shuffled(rng) }
}

pub type Family = fn(&mut Rng, usize, usize) -> Polyhedron;

pub const POLYHEDRA: [(&str, Family); 10] = super::families::named![
    plain,
    near_or_far,
    inside,
    in_any_units,
    redundant,
    dependent_equalities,
    degenerate,
    single_point,
    whole_numbers,
    empty
];
