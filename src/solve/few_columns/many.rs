//! Many targets on a few columns, from A'A and A'B.
//!
//! The weights are guessed in `lanes`, eight targets at a time, or by the pivots on the `reduced`
//! problem. A guess that is not certified is the driver's start on A itself.

use nalgebra::DMatrixView;

use super::lanes::{BLOCK_SIGMA, Group};
use super::products::Products;
use super::reduced::Reduced;
use super::{Nearness, STRETCH, combine, gram};
use crate::algebra::generators::LIGHT;
use crate::certificate::{ColumnSpace, SAFE_SQUARES};
use crate::kernels::{Isa, LANES};
use crate::problem::{Kind, Outputs};
use crate::routes::Job;
use crate::routes::cost::{MOST_IN_LANES, pays_on_few_columns};
use crate::runtime::memory::{self, Buffer};
use crate::runtime::threads::{Context, unless_cancelled};
use crate::solve::chunk::{Chunk, graver};
use crate::solve::driver::Driver;
use crate::solve::finite::is_finite;
use crate::solve::plan::{Plan, Settings};
use crate::solve::{Call, Reusable, spread};
use crate::types::DEFAULT_TOLERANCE;
use crate::types::Route;
use crate::{Error, Info, Matrix, Status};

/// Among more columns than this that depend on each other, the pivots find a basis sooner.
const MOST_DEPENDENT: usize = 16;

struct Many<'a> {
    call: &'a Call<'a>,
    plan: &'a Plan<'a>,
    a: Matrix<'a>,
    space: &'a ColumnSpace,
    /// Whether some bound is neither zero nor infinite.
    is_boxed: bool,
    /// Present if there are too many columns for the lanes.
    reduced: Option<(&'a Reduced<'a>, Plan<'a>)>,
}

/// One thread's storage.
#[derive(Default)]
struct Worker {
    group: Group,
    guess: Guess,
    /// One target's reduced form, or its scores.
    scratch: Vec<f64>,
    /// A stretch of z, where the caller has no room for it.
    z: Vec<f64>,
    support: Vec<usize>,
    /// One target's best weights without their bounds.
    unbounded: Vec<f64>,
    on_reduced: Driver,
    on_a: Driver,
}

/// One target's weights, in the caller's units.
#[derive(Default)]
struct Guess {
    weights: Vec<f64>,
    additions: usize,
    /// 0, or a bound from below on the least eigenvalue of its basis's G.
    eigenvalue: f64,
}

/// Returns nothing, and leaves the `outputs` alone, if the route does not suit the call.
pub(in crate::solve) fn solve_many(
    context: &Context<'_>,
    call: &Call<'_>,
    plan: &Plan<'_>,
    outputs: &mut Chunk<'_>,
) -> Result<Option<Status>, Error> {
    let generators = plan.job.problem.generators();
    let count = call.targets.ncols();
    let (n, m) = (generators.dimension(), call.m);
    let suits = plan.job.problem.weighted().is_some()
        && pays_on_few_columns(generators, count)
        && call.settled.is_empty()
        && generators.row_weights().is_none_or(|rows| rows.least >= LIGHT)
        && call.settings.forced_route.is_none()
        && plan.job.truncation.is_none();
    if !suits {
        return Ok(None);
    }
    let stored = generators.matrix();
    let mut copy = Buffer::default();
    let a = match stored.is_dense() {
        true => stored,
        false if copy.grow(n.saturating_mul(m), 0).is_err() => return Ok(None),
        false => {
            (0..m).for_each(|j| stored.for_each_entry(j, |i, value| copy[j * n + i] = value));
            DMatrixView::from_slice(&copy[..n * m], n, m).into()
        }
    };
    let space = gram(context, n, m, |j| a.values(j)).and_then(|(products, roundings)| {
        let roundings = roundings + Products::roundings(context.team.isa, n);
        ColumnSpace::new(
            context,
            products,
            m,
            roundings,
            plan.job.problem.layout().kind == Kind::Hull,
        )
    });
    let is_usable = |space: &ColumnSpace| space.sigma > 0.0 || m <= MOST_DEPENDENT;
    let Some(space) = &unless_cancelled(space)?.flatten().filter(is_usable) else {
        return Ok(None);
    };
    let reduced = if m > MOST_IN_LANES { Reduced::new(space)? } else { None };
    let small = reduced.as_ref().map(|it| Reusable::new(context, it.problem())).transpose()?;
    let settings = Settings {
        forced_route: Some(Route::Engine),
        tolerance: DEFAULT_TOLERANCE,
        two_phase: false,
        ..call.settings
    };
    let small_plan = small.as_ref().map(|Reusable { problem, shared, .. }| {
        let job =
            Job { problem, per_target: &call.per_target, shared, gram: None, truncation: None };
        Plan::new(context, job, settings, count)
    });
    let reduced = reduced.as_ref().zip(small_plan.transpose()?);
    let is_boxed =
        (0..call.per_target.distinct_limits()).any(|k| !call.per_target.limits(k).are_conic());
    Many { call, plan, a, space, reduced, is_boxed }.run(context, outputs).map(Some)
}

impl Many<'_> {
    fn run(&self, context: &Context<'_>, outputs: &mut Chunk<'_>) -> Result<Status, Error> {
        let n = self.a.rows();
        let m = self.call.m;
        let products = Products::new(context, self.call, self.a)?;
        let grain = (products.block, n * (1 + m / 4) + 100 * m);
        spread(
            context,
            outputs,
            grain,
            |context, (worker, own): &mut (Worker, Vec<f64>), mut chunk| {
                let first = chunk.targets.start;
                let mut status = Status::Optimal;
                context.enter(first, self.plan.job.problem.layout().kind.phase());
                // Once the call is cancelled, the driver gives each target that is left a feasible
                // point.
                let _ = context.poll();
                worker.fit(self)?;
                memory::resize(own, chunk.targets.len() * (m + 1), 0.0)?;
                let groups = products.get(context.team.isa, first, own).chunks(LANES * (m + 1));
                for (first, products) in (first..).step_by(LANES).zip(groups) {
                    status = graver(
                        status,
                        self.solve_group(context, worker, first, products, &mut chunk)?,
                    );
                }
                Ok(status)
            },
        )
    }

    /// Solves up to eight targets from `first` on, given their `products`.
    fn solve_group(
        &self,
        context: &Context<'_>,
        worker: &mut Worker,
        first: usize,
        products: &[f64],
        chunk: &mut Chunk<'_>,
    ) -> Result<Status, Error> {
        let isa = context.team.isa;
        let m = self.call.m;
        let mut status = Status::Optimal;
        let has_lanes = self.reduced.is_none() && !context.is_cancelled();
        let solved = if has_lanes {
            self.solve_in_lanes(isa, worker, first, products, chunk)
        } else {
            [false; LANES]
        };
        for (l, products) in products.chunks(m + 1).enumerate().filter(|&(l, _)| !solved[l]) {
            let index = first + l;
            let has_guess = match has_lanes {
                true => {
                    self.read_lane(worker, m, index, l);
                    true
                }
                false => self.guess_by_pivots(context, worker, index, products)?,
            };
            if has_guess && !has_lanes && self.accept(isa, worker, index, products, chunk) {
                continue;
            }
            let Worker { guess: Guess { weights, .. }, on_a, .. } = worker;
            let is_usable = has_guess && is_finite(weights) && self.is_within_limit(index, weights);
            let start = if is_usable { weights } else { self.call.per_target.start(index) };
            status =
                graver(status, self.call.solve(context, on_a, self.plan, index, start, chunk)?);
        }
        Ok(status)
    }

    /// Returns which of the targets have been written.
    fn solve_in_lanes(
        &self,
        isa: Isa,
        worker: &mut Worker,
        first: usize,
        products: &[f64],
        chunk: &mut Chunk<'_>,
    ) -> [bool; LANES] {
        let m = self.call.m;
        let mut solved = [false; LANES];
        isa.vectorize(
            #[inline(always)]
            || self.load(&mut worker.group, first, products),
        );
        isa.in_step((&mut worker.group, self.space));
        isa.vectorize(
            #[inline(always)]
            || {
                let mut accept_all = inlined(
                    #[inline(always)]
                    |m: usize| {
                        for (l, products) in products.chunks_exact(m + 1).enumerate() {
                            self.read_lane(worker, m, first + l, l);
                            solved[l] = self.accept(isa, worker, first + l, products, chunk);
                        }
                    },
                );
                // With its length known, a loop over so few columns is no loop.
                match m {
                    2 => accept_all(2),
                    3 => accept_all(3),
                    4 => accept_all(4),
                    _ => accept_all(m),
                }
            },
        );
        solved
    }

    #[inline(always)]
    fn load(&self, group: &mut Group, first: usize, products: &[f64]) {
        let m = self.call.m;
        let per_target = &self.call.per_target;
        for l in 0..LANES {
            // Spare lanes repeat the last target.
            let k = l.min(products.len() / (m + 1) - 1);
            let products = &products[k * (m + 1)..][..=m];
            (0..m).for_each(|j| group.columns[j].product[l] = products[j] * self.space.scales[j]);
            group.lengths[l] = products[m].sqrt();
            if per_target.distinct_limits() > 1 {
                group.set_bounds(l, per_target.limits(first + k), self.space);
            }
        }
        group.start(
            self.space,
            per_target.has_start().then_some(|l: usize| {
                per_target.start(first + l.min(products.len() / (m + 1) - 1))
            }),
        );
    }

    /// Sets the worker's guess to that in lane `l`.
    #[inline(always)]
    fn read_lane(
        &self,
        Worker { group, guess, .. }: &mut Worker,
        m: usize,
        index: usize,
        l: usize,
    ) {
        guess.additions = group.additions[l] as usize;
        guess.eigenvalue = group.eigenvalues[l];
        group.read_weights(
            l,
            self.call.per_target.limits(index),
            self.space,
            &mut guess.weights[..m],
        );
    }

    /// Sets the worker's guess, and returns whether there is one.
    fn guess_by_pivots(
        &self,
        context: &Context<'_>,
        worker: &mut Worker,
        index: usize,
        products: &[f64],
    ) -> Result<bool, Error> {
        let is_possible = !context.is_cancelled() && is_finite(products);
        let Some((reduced, plan)) = self.reduced.as_ref().filter(|_| is_possible) else {
            return Ok(false);
        };
        let Worker { guess, scratch: target, unbounded, on_reduced, .. } = worker;
        let per_target = &self.call.per_target;
        target.copy_from_slice(products);
        reduced.reduce(context.team.isa, target);
        let limits = per_target.limits(index);
        let mut start = per_target.start(index);
        if start.is_empty() && self.space.sigma > BLOCK_SIGMA {
            reduced.solve(context.team.isa, target, unbounded);
            start = unbounded;
        }
        let weights = Some(&mut guess.weights[..]);
        let outputs = Outputs { b: target, limits, z: &mut [], weights, multipliers: &mut [] };
        guess.additions = on_reduced.solve(context, plan, index, start, outputs)?.iterations;
        let anchor = self.space.anchors(&guess.weights, products[self.call.m].sqrt(), limits);
        (0..)
            .zip(&mut guess.weights)
            .for_each(|(j, weight)| *weight = anchor(j, *weight).unwrap_or(*weight));
        Ok(true)
    }

    /// Whether the limit on additions would allow these `weights` for target `index`.
    #[inline(always)]
    fn is_within_limit(&self, index: usize, weights: &[f64]) -> bool {
        let is_added = |(j, &weight): (usize, &f64)| {
            weight != 0.0 && self.call.per_target.start(index).get(j).is_none_or(|&it| it == 0.0)
        };
        self.call.settings.limit >= weights.len()
            || weights.iter().enumerate().filter(|&it| is_added(it)).count()
                <= self.call.settings.limit
    }

    /// Writes the worker's guess as the answer for target `index`, if it is certified.
    #[inline(always)]
    fn accept(
        &self,
        isa: Isa,
        worker: &mut Worker,
        index: usize,
        products: &[f64],
        chunk: &mut Chunk<'_>,
    ) -> bool {
        let m = products.len() - 1;
        let b = self.call.target(index);
        let limits = self.call.per_target.limits(index);
        let Worker { guess: Guess { weights, additions, eigenvalue }, scratch, support, .. } =
            worker;
        let weights = &weights[..m];
        let square = products[m];
        let is_safe = SAFE_SQUARES.contains(&square)
            || (square == 0.0 && b.iter().all(|&entry| entry == 0.0));
        if !(is_safe && self.is_within_limit(index, weights)) {
            return false;
        }
        let proof =
            self.space.check(weights, products, square.sqrt(), *eigenvalue, limits, scratch);
        let Some(proof) = proof.filter(|proof| proof.violation <= self.call.settings.tolerance)
        else {
            return false;
        };
        let wants_facts = chunk.wants_facts();
        let Outputs { z, weights: out, .. } = chunk.outputs(index, m, b, limits);
        out.into_iter()
            .for_each(|out| out.iter_mut().zip(weights).for_each(|(out, weight)| *out = *weight));
        if z.is_empty() && !wants_facts {
            return true;
        }
        support.clear();
        support.extend((0..m).filter(|&j| weights[j] != 0.0));
        let mut square = 0.0;
        for first in (0..b.len()).step_by(STRETCH) {
            let rows = STRETCH.min(b.len() - first);
            let z = if z.is_empty() { &mut worker.z[..rows] } else { &mut z[first..first + rows] };
            combine(isa, &self.a, support, weights, first, z);
            square += isa.square_distance(&b[first..], z);
        }
        let distance = match Nearness::of(square.sqrt(), &proof) {
            Nearness::Apart => square.sqrt(),
            Nearness::Unclear => return false,
            Nearness::Reached => {
                z.iter_mut().zip(b).for_each(|(z, b)| *z = *b);
                0.0
            }
        };
        let iterations = self.call.settings.limit.min(*additions);
        let support = support.len();
        let started =
            self.call.per_target.start(index).iter().filter(|&&weight| weight != 0.0).count();
        chunk.report(
            index,
            &Info {
                status: Status::Optimal,
                distance,
                violation: proof.violation,
                support,
                iterations,
                phase_iterations: if self.space.is_hull {
                    [iterations, 0]
                } else {
                    [0, iterations]
                },
                deletions: (started + iterations).saturating_sub(support),
                route: Route::FewColumns.name(),
                ..Info::UNTRUNCATED
            },
        );
        true
    }
}

impl Worker {
    fn fit(
        &mut self,
        Many { call, a, space, reduced, is_boxed, .. }: &Many<'_>,
    ) -> Result<(), Error> {
        memory::resize(&mut self.guess.weights, call.m, 0.0)?;
        memory::resize(&mut self.unbounded, call.m, 0.0)?;
        memory::resize(&mut self.scratch, call.m + 1, 0.0)?;
        memory::resize(&mut self.z, a.rows().min(STRETCH), 0.0)?;
        memory::reserve(&mut self.support, call.m)?;
        match reduced {
            None => self.group.fit(space, call.per_target.limits(0), *is_boxed),
            Some(_) => Ok(()),
        }
    }
}

/// Gives a closure the place of an argument, where it may carry an attribute.
#[inline(always)]
fn inlined<F: FnMut(usize)>(closure: F) -> F {
    closure
}
