//! The factor L D L' of a sparse quasi-definite matrix, in either precision. It is left-looking and
//! supernodal (Ng and Peyton, 1993), and does not pivot.
//!
//! faer's own cannot be cancelled, and spends most of its time between the small panels that bands
//! and linear programs give. Its products do the large updates here.

use faer::{MatMut, MatRef};

use super::symbolic::{Supernode, Symbolic, Update};
use crate::Error;
use crate::algebra::blocked;
use crate::algebra::sparse::tuning::ldl::*;
use crate::kernels::Scalar;
use crate::runtime::memory;
use crate::runtime::threads::{Context, Halt, Team};

#[derive(Default)]
pub(crate) struct Ldl<T> {
    /// The panels, by columns. They take the matrix, and end with D on their diagonals and L below.
    pub entries: Vec<T>,
    inverse_pivots: Vec<T>,
    /// The number of pivots that the last factorization had to replace.
    pub lost_pivots: usize,
    /// Empty, or for each pivot the sum of the magnitudes of the terms that have gone into it.
    magnitudes: Vec<f64>,
    /// Where each row stands in the panel being factored.
    places: Vec<u32>,
    /// Scratch space for a block of L D, and for its product with L.
    scaled: Vec<T>,
    product: Vec<T>,
}

impl<T: Scalar> Ldl<T> {
    /// Factors the matrix that `entries` holds but for its `diagonal`. Each entry of that includes
    /// one of the `gains` from regularization, whose sign the pivot must have.
    pub fn factor(
        &mut self,
        context: &Context<'_>,
        symbolic: &Symbolic,
        diagonal: (&[T], &[f64]),
    ) -> Result<(), Halt> {
        self.magnitudes.clear();
        self.eliminate(context, symbolic, diagonal)
    }

    /// As [`Self::factor`], but also keeps each pivot above the rounding of its own terms. The
    /// gains may then be as small as one likes.
    pub fn factor_above_rounding(
        &mut self,
        context: &Context<'_>,
        symbolic: &Symbolic,
        diagonal: (&[T], &[f64]),
    ) -> Result<(), Halt> {
        let own = symbolic.order.iter().map(|&k| diagonal.0[k as usize].value().abs());
        memory::assign(&mut self.magnitudes, own)?;
        self.eliminate(context, symbolic, diagonal)
    }

    fn eliminate(
        &mut self,
        context: &Context<'_>,
        symbolic: &Symbolic,
        (diagonal, gains): (&[T], &[f64]),
    ) -> Result<(), Halt> {
        self.lost_pivots = 0;
        memory::resize(&mut self.inverse_pivots, symbolic.order.len(), T::default())?;
        memory::resize(&mut self.places, symbolic.order.len(), 0)?;
        memory::resize(&mut self.product, symbolic.highest * symbolic.widest, T::default())?;
        memory::resize(&mut self.scaled, symbolic.widest * symbolic.widest, T::default())?;
        let mut updates = symbolic.updates.as_slice();
        let mut slots = symbolic.update_slots.iter();
        let mut work = 0;
        context.team.isa.vectorize(
            #[inline(always)]
            || {
                for node in &symbolic.supernodes {
                    if node.update_count > 0 {
                        for (place, &row) in (0..).zip(symbolic.rows_of(node)) {
                            self.places[row as usize] = place;
                        }
                    }
                    for update in
                        updates.split_off(..node.update_count as usize).unwrap_or_default()
                    {
                        work += self.subtract(&context.team, symbolic, update, node)?;
                        if work > WORK_BETWEEN_POLLS {
                            context.poll()?;
                            work = 0;
                        }
                    }
                    let first = node.first as usize;
                    let height = node.height as usize;
                    if node.is_short_column() {
                        let (column, later) = self.entries[node.panel..].split_at_mut(height);
                        let k = symbolic.order[first] as usize;
                        let magnitude = self.magnitudes.get(first).copied();
                        self.lost_pivots +=
                            settle_pivot(&mut column[0], diagonal[k], gains[k], magnitude);
                        let inverse = column[0].inverse();
                        self.inverse_pivots[first] = inverse;
                        add_magnitudes(
                            &mut self.magnitudes,
                            symbolic.rows_of(node),
                            column,
                            inverse,
                        );
                        for c in 1..height {
                            let multiplier = column[c].times(inverse);
                            for (&entry, &slot) in column[c..].iter().zip(&mut slots) {
                                let sum = &mut later[slot as usize];
                                *sum = sum.less_product(multiplier, entry);
                            }
                            column[c] = multiplier;
                        }
                    } else {
                        self.factor_panel(node, symbolic, (diagonal, gains));
                    }
                }
                Ok(())
            },
        )
    }

    /// Subtracts an earlier supernode's part of L D L' from the panel of `node`. Returns the work.
    #[inline(always)]
    fn subtract(
        &mut self,
        team: &Team,
        symbolic: &Symbolic,
        update: &Update,
        node: &Supernode,
    ) -> Result<usize, Error> {
        let source = &symbolic.supernodes[update.source as usize];
        let from = update.from as usize;
        let depth = source.width as usize;
        let stride = source.height as usize;
        let rows = &symbolic.rows_of(source)[from..];
        let width = update.to as usize - from;
        let (earlier, panel) = self.entries.split_at_mut(node.panel);
        let earlier = &earlier[source.panel..][..depth * stride];
        let places = &self.places;
        let start = |c: usize| (rows[c] - node.first) as usize * node.height as usize;
        let work = rows.len() * width * depth;
        let first_place = places[rows[0] as usize] as usize;
        let is_one_run =
            places[rows[rows.len() - 1] as usize] as usize + 1 == first_place + rows.len();
        if depth == 1 {
            for c in 0..width {
                let factor = earlier[from + c].times(earlier[0]);
                let column = &mut panel[start(c)..];
                if is_one_run {
                    let sums = column[first_place + c..].iter_mut().zip(&earlier[from + c..]);
                    for (sum, &entry) in sums {
                        *sum = sum.less_product(factor, entry);
                    }
                    continue;
                }
                for (&row, &entry) in rows[c..].iter().zip(&earlier[from + c..]) {
                    let sum = &mut column[places[row as usize] as usize];
                    *sum = sum.less_product(factor, entry);
                }
            }
            return Ok(work);
        }
        let scaled = &mut self.scaled[..depth * width];
        let product = &mut self.product[..rows.len() * width];
        for (k, column) in earlier.chunks_exact(stride).enumerate() {
            (0..width).for_each(|c| scaled[c * depth + k] = column[from + c].times(column[k]));
        }
        let is_blocked = work >= BLOCKED_WORK && depth >= BLOCKED_DEPTH && width > 1;
        match T::as_doubles(earlier, scaled, product).filter(|_| is_blocked) {
            Some((earlier, scaled, product)) => {
                blocked::prepare_thread()?;
                product.fill(0.0);
                blocked::multiply(
                    team,
                    MatMut::from_column_major_slice_mut(product, rows.len(), width),
                    blocked::Update::Subtract,
                    MatRef::from_column_major_slice(earlier, stride, depth)
                        .subrows(from, rows.len()),
                    MatRef::from_column_major_slice(scaled, depth, width),
                );
            }
            None => {
                for (c, sum) in product.chunks_exact_mut(rows.len()).enumerate() {
                    sum[c..].fill(T::default());
                    let factors = &scaled[c * depth..][..depth];
                    subtract_columns(&earlier[from + c..], stride, factors, &mut sum[c..]);
                }
            }
        }
        for (c, sums) in product.chunks_exact(rows.len()).enumerate() {
            let column = &mut panel[start(c)..];
            if is_one_run {
                let entries = column[first_place + c..].iter_mut().zip(&sums[c..]);
                for (entry, &sum) in entries {
                    *entry = entry.plus_scaled(1.0, sum);
                }
                continue;
            }
            for (&row, &sum) in rows[c..].iter().zip(&sums[c..]) {
                let entry = &mut column[places[row as usize] as usize];
                *entry = entry.plus_scaled(1.0, sum);
            }
        }
        Ok(work)
    }

    #[inline(always)]
    fn factor_panel(
        &mut self,
        node: &Supernode,
        symbolic: &Symbolic,
        (diagonal, gains): (&[T], &[f64]),
    ) {
        let first = node.first as usize;
        let width = node.width as usize;
        let height = node.height as usize;
        let panel = &mut self.entries[node.panel..][..height * width];
        for k in 0..width {
            let (done, column) = panel.split_at_mut(k * height);
            let column = &mut column[k..height];
            if k > 0 {
                let factors = &mut self.scaled[..k];
                (0..k).for_each(|j| factors[j] = done[j * height + k].times(done[j * height + j]));
                subtract_columns(&done[k..], height, factors, column);
            }
            let unknown = symbolic.order[first + k] as usize;
            let magnitude = self.magnitudes.get(first + k).copied();
            self.lost_pivots +=
                settle_pivot(&mut column[0], diagonal[unknown], gains[unknown], magnitude);
            let inverse = column[0].inverse();
            add_magnitudes(&mut self.magnitudes, &symbolic.rows_of(node)[k..], column, inverse);
            column[1..].iter_mut().for_each(|entry| *entry = entry.times(inverse));
            self.inverse_pivots[first + k] = inverse;
        }
    }

    /// `x = inverse(L D L') x`, in the order of elimination.
    pub fn solve(&mut self, team: &Team, symbolic: &Symbolic, x: &mut [T]) {
        team.isa.vectorize(
            #[inline(always)]
            || {
                for node in &symbolic.supernodes {
                    self.forward(node, symbolic.rows_of(node), x);
                }
                for (x, &inverse) in x.iter_mut().zip(&self.inverse_pivots) {
                    *x = x.times(inverse);
                }
                for node in symbolic.supernodes.iter().rev() {
                    self.backward(node, symbolic.rows_of(node), x);
                }
            },
        );
    }

    #[inline(always)]
    fn forward(&mut self, node: &Supernode, rows: &[u32], x: &mut [T]) {
        let first = node.first as usize;
        let width = node.width as usize;
        let height = rows.len();
        let panel = &self.entries[node.panel..][..height * width];
        if width == 1 {
            let known = x[first];
            for (&row, &entry) in rows[1..].iter().zip(&panel[1..]) {
                x[row as usize] = x[row as usize].less_product(known, entry);
            }
            return;
        }
        let own = &mut x[first..first + width];
        let below = &mut self.product[..height - width];
        for (k, column) in panel.chunks_exact(height).enumerate() {
            let (known, later) = own.split_at_mut(k + 1);
            for (x, &entry) in later.iter_mut().zip(&column[k + 1..]) {
                *x = x.less_product(known[k], entry);
            }
        }
        below.fill(T::default());
        subtract_columns(&panel[width..], height, own, below);
        for (&row, &sum) in rows[width..].iter().zip(&*below) {
            x[row as usize] = x[row as usize].plus_scaled(1.0, sum);
        }
    }

    #[inline(always)]
    fn backward(&mut self, node: &Supernode, rows: &[u32], x: &mut [T]) {
        let first = node.first as usize;
        let width = node.width as usize;
        let height = rows.len();
        let panel = &self.entries[node.panel..][..height * width];
        if width == 1 {
            let mut sum = x[first];
            for (&row, &entry) in rows[1..].iter().zip(&panel[1..]) {
                sum = sum.less_product(x[row as usize], entry);
            }
            x[first] = sum;
            return;
        }
        let work = &mut self.product[..height];
        let less = |sum: T, a: T, b: T| sum.less_product(a, b);
        work.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = x[row as usize]);
        // The rows below come first, as those sums do not wait for each other.
        let (own, below) = work.split_at_mut(width);
        for (x, column) in own.iter_mut().zip(panel.chunks_exact(height)) {
            *x = x.plus_scaled(1.0, T::sum_of(&column[width..], below, less));
        }
        for (k, column) in panel.chunks_exact(height).enumerate().rev() {
            let later = column[k + 1..width].iter().zip(&own[k + 1..]).rev();
            own[k] = later.fold(own[k], |sum, (&entry, &x)| sum.less_product(entry, x));
        }
        x[first..first + width].copy_from_slice(own);
    }
}

/// Adds the matrix's `diagonal` entry to what the earlier columns have left there. Returns 1 if
/// rounding has spoilt that pivot, which is then replaced, and otherwise 0.
#[inline(always)]
fn settle_pivot<T: Scalar>(entry: &mut T, diagonal: T, gain: f64, magnitude: Option<f64>) -> usize {
    *entry = entry.plus_scaled(1.0, diagonal);
    let (least, replacement) = match magnitude {
        Some(terms) => {
            let rounding = T::ROUNDING * terms;
            (rounding.max(0.5 * gain.abs()), (PIVOT_ROUNDINGS * rounding).max(gain.abs()))
        }
        None => (0.5 * gain.abs(), LOST_PIVOT * gain.abs()),
    };
    let is_sound = entry.value() * gain.signum() > least;
    if !is_sound {
        *entry = T::of(replacement.copysign(gain));
    }
    usize::from(!is_sound)
}

/// Adds to the `magnitudes`, if they are kept, what a `column` of L D takes from the later pivots.
#[inline(always)]
fn add_magnitudes<T: Scalar>(magnitudes: &mut [f64], rows: &[u32], column: &[T], inverse: T) {
    if !magnitudes.is_empty() {
        let weight = inverse.value().abs();
        for (&row, entry) in rows[1..].iter().zip(&column[1..]) {
            magnitudes[row as usize] += weight * entry.value() * entry.value();
        }
    }
}

/// `sum -= columns * factors`, for columns that start `stride` apart.
#[inline(always)]
fn subtract_columns<T: Scalar>(columns: &[T], stride: usize, factors: &[T], sum: &mut [T]) {
    let length = sum.len();
    let (fours, rest) = factors.as_chunks::<4>();
    let column = |k: usize| &columns[k * stride..][..length];
    for (k, f) in (0..).step_by(4).zip(fours) {
        let (a, b, c, d) = (column(k), column(k + 1), column(k + 2), column(k + 3));
        for i in 0..length {
            sum[i] = sum[i].less_products(*f, [a[i], b[i], c[i], d[i]]);
        }
    }
    for (k, &factor) in (4 * fours.len()..).zip(rest) {
        for (sum, &entry) in sum.iter_mut().zip(column(k)) {
            *sum = sum.less_product(factor, entry);
        }
    }
}
