//! Problems with known answers, and checks that share no code with the solver.

pub mod applied;
pub mod bounded;
pub mod constraint_oracle;
pub mod constraints;
pub mod controllers;
pub mod exact;
pub mod families;
mod fit_oracle;
pub mod fits;
pub mod forms;
pub mod oracle;
pub mod planted;
pub mod polyhedra;
mod polyhedron_oracle;
mod program_oracle;
pub mod programs;
pub mod real_polyhedra;
pub mod reference;
pub mod simplest;
pub mod stored;
pub mod units;
pub mod variants;
pub mod weighted;
mod wide;

use std::cell::Cell;
use std::ops::ControlFlow;

use ctp::nalgebra::{DMatrix, DVector};
use ctp::{Info, Matrix, Method, Options, Progress, Route, Solution, Status};
use fastrand::Rng;

#[derive(Clone)]
pub struct Case {
    pub a: DMatrix<f64>,
    pub b: DVector<f64>,
    pub hull: bool,
    pub free: Vec<usize>,
    /// Lower and upper, each of one entry or of one for each column.
    pub bounds: Option<[DMatrix<f64>; 2]>,
    /// The nearest point, where the construction gives it.
    pub answer: Option<DVector<f64>>,
    /// The basis may have a condition number above 1e6, so status 0 is not promised.
    pub ill_conditioned: bool,
    pub scrutiny: Option<Scrutiny>,
    /// The contract's S is this many times larger, as the problem was solved as part of a larger
    /// one.
    pub slack: f64,
}

/// Asks for a comparison with the weights that `exact` finds.
#[derive(Clone)]
pub struct Scrutiny {
    /// The weight of each row. The fit is judged with these divided out.
    pub rows: DVector<f64>,
    /// The weights are well determined, and are compared too.
    pub unique: bool,
}

impl Case {
    pub fn cone(a: DMatrix<f64>, b: DVector<f64>, answer: Option<DVector<f64>>) -> Self {
        Self {
            a,
            b,
            hull: false,
            free: Vec::new(),
            bounds: None,
            answer,
            ill_conditioned: false,
            scrutiny: None,
            slack: 1.0,
        }
    }

    pub fn hull(a: DMatrix<f64>, b: DVector<f64>, answer: Option<DVector<f64>>) -> Self {
        Self { hull: true, ..Self::cone(a, b, answer) }
    }

    /// The bounds of weight `j`.
    pub fn range(&self, j: usize) -> (f64, f64) {
        let given =
            self.bounds.as_ref().map(|both| both.each_ref().map(|it| it[j.min(it.len() - 1)]));
        let [lower, upper] = given.unwrap_or([0.0, f64::INFINITY]);
        (if self.free.contains(&j) { f64::NEG_INFINITY } else { lower }, upper)
    }

    /// `options`, with this problem's free columns and bounds.
    pub fn options<'a>(&'a self, mut options: Options<'a>) -> Options<'a> {
        options.free_columns = &self.free;
        if let Some([lower, upper]) = &self.bounds {
            (options.lower, options.upper) = (Some(lower.as_view()), Some(upper.as_view()));
        }
        options
    }

    pub fn solve_as(&self, a: Matrix, options: Options) -> Solution {
        let options = self.options(options);
        let project = if self.hull { ctp::ptp_project } else { ctp::ctp_project };
        project(a, &self.b, &options).unwrap()
    }

    pub fn solve(&self, options: Options) -> Solution {
        self.solve_as((&self.a).into(), options)
    }

    /// |b| for a cone, and the distance from b to the farthest point for a hull. To that comes the
    /// length of the terms that bounds force.
    pub fn size(&self) -> f64 {
        let forced = |j: usize| {
            0f64.clamp(self.range(j).0, self.range(j).1).abs() * length(&self.a.column(j).into())
        };
        let forced: f64 = (0..self.bounds.as_ref().map_or(0, |_| self.a.ncols())).map(forced).sum();
        forced
            + match self.hull {
                true => self
                    .a
                    .column_iter()
                    .map(|p| length(&(p - &self.b)))
                    .fold(length(&self.b), f64::max),
                false => length(&self.b),
            }
    }

    /// Holds a solution to the accuracy contract.
    pub fn judge(&self, solution: &Solution) -> Result<(), String> {
        oracle::feasible(self, solution)?;
        match solution.info.status {
            Status::Optimal => oracle::optimal(self, solution)?,
            Status::NotCertified if self.ill_conditioned => {}
            _ => return Err(format!("{:?}", solution.info)),
        }
        oracle::near_exact(self, solution)?;
        let Some(answer) = self.answer.as_ref().filter(|_| !self.ill_conditioned) else {
            return Ok(());
        };
        let error = length(&(&solution.z - answer));
        let bound = if self.hull { 1e-11 } else { 1e-9 } * self.size();
        if error <= bound { Ok(()) } else { Err(format!("z is off by {error:e}, over {bound:e}")) }
    }

    #[track_caller]
    pub fn assert_solved(&self, options: Options) -> Solution {
        let solution = self.solve(options);
        assert_eq!(self.judge(&solution), Ok(()), "on {:?}", self.a.shape());
        solution
    }
}

pub fn with<'a>(change: impl FnOnce(&mut Options<'a>)) -> Options<'a> {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// A callback that counts its `calls`, and cancels in the one with this `number`.
pub fn cancelling_at(number: usize, calls: &Cell<usize>) -> impl Fn(&Progress) -> ControlFlow<()> {
    move |_| {
        calls.set(calls.get() + 1);
        if calls.get() == number { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Options that force a route. Only `Info::route` shows whether it gave the answer.
pub fn on_route(route: Route) -> Options<'static> {
    with(|options| options.route = Some(route))
}

/// What `Info::route` says of a route.
pub fn route_name(route: Route) -> &'static str {
    match route {
        Route::Engine => "dense engine",
        Route::General => "general",
        Route::Proximal => "proximal",
        Route::FewColumns => "few columns",
        Route::Tall => "tall",
        Route::OneRow => "scaled one row",
        Route::Chain => "scaled chain",
    }
}

/// If `options` force a route, it is the one that answered.
#[track_caller]
pub fn assert_route(options: &Options, info: &Info) {
    if let Some(route) = options.route {
        assert_eq!(info.route, route_name(route), "{info:?}");
    }
}

pub fn both_methods() -> [Options<'static>; 2] {
    [Method::Auto, Method::TwoPhase].map(|method| with(|options| options.method = method))
}

/// The Euclidean norm, in any units.
pub fn length(v: &DVector<f64>) -> f64 {
    let top = v.iter().fold(0.0, |top, x| x.abs().max(top));
    if top == 0.0 { 0.0 } else { top * (v / top).norm() }
}

pub fn one_of<T: Copy, const N: usize>(rng: &mut Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}

pub fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

pub fn gaussian(rng: &mut Rng, n: usize, m: usize) -> DMatrix<f64> {
    DMatrix::from_fn(n, m, |_, _| normal(rng))
}

pub fn gaussian_vector(rng: &mut Rng, n: usize) -> DVector<f64> {
    DVector::from_fn(n, |_, _| normal(rng))
}

/// The nonzero entries of a matrix, in compressed columns.
pub struct Compressed {
    rows: usize,
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
}

impl Compressed {
    pub fn of(a: &DMatrix<f64>) -> Self {
        Self::copies(a, 1)
    }

    /// The Kronecker product of `a` with an identity.
    pub fn copies(a: &DMatrix<f64>, copies: usize) -> Self {
        Self::from_columns(a.nrows() * copies, a.ncols() * copies, |j| {
            (0..a.nrows()).map(|i| (i * copies + j % copies, a[(i, j / copies)])).collect()
        })
    }

    /// `column(j)` gives rows and values, in any order. Of several in one row, the first counts.
    pub fn from_columns(
        rows: usize,
        columns: usize,
        mut column: impl FnMut(usize) -> Vec<(usize, f64)>,
    ) -> Self {
        let mut it = Self { rows, starts: vec![0], indices: vec![], values: vec![] };
        for mut entries in (0..columns).map(&mut column) {
            entries.retain(|&(i, value)| i < rows && value != 0.0);
            entries.sort_by_key(|entry| entry.0);
            entries.dedup_by_key(|entry| entry.0);
            it.indices.extend(entries.iter().map(|entry| entry.0));
            it.values.extend(entries.iter().map(|entry| entry.1));
            it.starts.push(it.values.len());
        }
        it
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.starts.len() - 1)
    }

    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        (self.starts[j]..self.starts[j + 1]).map(|k| (self.indices[k], self.values[k]))
    }

    pub fn dense(&self) -> DMatrix<f64> {
        let mut a = DMatrix::zeros(self.rows, self.shape().1);
        (0..a.ncols()).for_each(|j| self.column(j).for_each(|(i, value)| a[(i, j)] = value));
        a
    }

    pub fn view(&self) -> Matrix<'_> {
        Matrix::sparse(self.rows, &self.starts, &self.indices, &self.values).unwrap()
    }
}
