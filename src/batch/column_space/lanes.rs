//! Block pivoting on A'A for eight targets at once, one in each lane of a vector.
//!
//! Each lane has its own basis, as a mask of bits. A turn packs each basis to the front, pads the
//! shorter ones with the identity, and factors all eight in step. This is only a guess: it need not
//! end, and the certificate decides what becomes of it.

use std::array::from_fn;

use pulp::Simd;

use crate::certificate::ColumnSpace;
use crate::kernels::{InStep, LANES, Octet, Octets};
use crate::{Error, memory};

/// A basis is a mask of this many bits.
pub(super) const MOST_COLUMNS: usize = u64::BITS as usize;
/// Turns that start from all columns and exchange all wrong ones at once, if they are well apart.
const BOLD_TURNS: usize = 6;
/// They are if the least singular value is above this. Otherwise their weights swing so wildly that
/// it is quicker to start from none, and let only the worst column enter.
const BOLD_SIGMA: f64 = 5e-3;
/// After so many turns, either one column leaves or one enters. That seldom cycles.
const BRISK_TURNS: usize = 20;
const MOST_TURNS: usize = 50;
/// A squared pivot below this leaves the weights too few digits for a guess.
const LEAST_SQUARE: f64 = 1e-13;
/// Added to a wish that a bound forbids.
const FORBIDDEN: f64 = -1e300;
const ZERO: Octet = [0.0; LANES];
const ONE: Octet = [1.0; LANES];

type Masks = [u64; LANES];

/// What the eight lanes know of one column.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Column {
    /// c_j = M_j . b
    pub product: Octet,
    /// x_j
    pub weight: Octet,
    /// 0 if the weight may be positive, or negative; otherwise `FORBIDDEN`.
    rise: Octet,
    fall: Octet,
    /// 1 in the basis, and 0 outside it.
    inside: Octet,
}

/// One place in the packed bases.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Place {
    /// The column that is there; m where a basis is shorter.
    columns: [usize; LANES],
    /// The two right sides, c and e, as they turn into the solution.
    sides: [Octet; 2],
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Entry(Octet);

/// The input and the results for eight targets.
#[derive(Default)]
pub(super) struct Group {
    /// The m columns, and one of zeros for padding.
    pub columns: Vec<Column>,
    /// |b|
    pub lengths: Octet,
    /// The basis to start from, or none; then the last.
    pub basis: Masks,
    pub additions: [u32; LANES],
    /// Bounds from below on the least eigenvalues of the last bases' G, where the whole has none of use.
    pub eigenvalues: Octet,
    /// The columns whose weights may be positive, and those whose weights may be negative.
    signs: [Masks; 2],
    places: Vec<Place>,
    /// L in a square of side m, by columns, with the reciprocals of its diagonal; and then one of its
    /// rows in the making.
    lower: Vec<Entry>,
    /// G with a last row and column of zeros, and then e.
    padded: Vec<f64>,
}

impl Group {
    pub fn fit(&mut self, space: &ColumnSpace) -> Result<(), Error> {
        let m = space.count();
        if self.padded.is_empty() {
            let entry = |i: usize, j: usize| match (i < m, j) {
                (true, j) if j < m => space.gram[j * m + i],
                (true, j) if j == m + 1 => space.scales[i],
                _ => 0.0,
            };
            self.padded =
                memory::collect((0..(m + 1) * (m + 2)).map(|k| entry(k % (m + 1), k / (m + 1))))?;
            memory::resize(&mut self.columns, m + 1, Column::default())?;
            memory::resize(&mut self.places, m, Place::default())?;
            memory::resize(&mut self.lower, m * (m + 1), Entry::default())?;
            (0..LANES).for_each(|l| self.set_signs(l, u64::MAX >> (MOST_COLUMNS - m), 0));
        }
        Ok(())
    }

    /// Says which weights of lane `l` may be positive, and which negative.
    pub fn set_signs(&mut self, l: usize, can_rise: u64, can_fall: u64) {
        (self.signs[0][l], self.signs[1][l]) = (can_rise, can_fall);
        for (j, column) in self.columns.iter_mut().enumerate().take(MOST_COLUMNS) {
            let penalty = |mask: u64| if mask >> j & 1 == 1 { 0.0 } else { FORBIDDEN };
            (column.rise[l], column.fall[l]) = (penalty(can_rise), penalty(can_fall));
        }
    }
}

impl InStep for (&mut Group, &ColumnSpace) {
    #[inline(always)]
    fn run<S: Simd>(self, v: Octets<S>) {
        let (group, space) = self;
        let bold_turns = if space.sigma > BOLD_SIGMA { BOLD_TURNS } else { 0 };
        for l in 0..LANES {
            let usable = group.signs[0][l] | group.signs[1][l];
            // A hull's basis is never empty.
            let least = if space.is_hull { usable & usable.wrapping_neg() } else { 0 };
            let (warm, cold) =
                (group.basis[l] & usable, if bold_turns > 0 { usable } else { least });
            group.basis[l] = if warm == 0 { cold } else { warm };
            group.additions[l] = if warm == 0 { cold.count_ones() } else { 0 };
        }
        for turn in 0..MOST_TURNS {
            let (multipliers, least_squares) = group.solve_on_basis(v, space);
            let (leaving, entering) = group.wrong_columns(v, space, multipliers);
            let mut changes = 0;
            for (l, &least_square) in least_squares.iter().enumerate() {
                let (all, worst) = (leaving.all[l].to_bits(), entering.worst[l].to_bits());
                let (leaving, entering) = match turn {
                    _ if least_square < LEAST_SQUARE || turn + 1 == MOST_TURNS => (0, 0),
                    _ if turn < bold_turns => (all, entering.all[l].to_bits()),
                    _ if turn < BRISK_TURNS || all == 0 => (all, worst),
                    _ => (leaving.worst[l].to_bits(), 0),
                };
                group.basis[l] ^= leaving | entering;
                group.additions[l] += entering.count_ones();
                changes |= leaving | entering;
            }
            if changes == 0 {
                break;
            }
        }
        if space.needs_local_sigma() {
            group.bound_eigenvalues(v, space.count());
        }
    }
}

impl Group {
    /// Sets the weights. Returns the multipliers of a hull's sum, and the least squared pivots.
    #[inline(always)]
    fn solve_on_basis<S: Simd>(&mut self, v: Octets<S>, space: &ColumnSpace) -> (Octet, Octet) {
        let (m, mut left, mut least) = (space.count(), self.basis, ONE);
        let size = left.iter().map(|mask| mask.count_ones()).max().unwrap_or(0) as usize;
        let (gram, lifts) = self.padded.split_at((m + 1) * (m + 1));
        // Neighbouring targets often have the same basis, and all have it at first.
        let is_shared = left.iter().all(|&mask| mask == left[0]);
        for i in 0..size {
            let columns: [usize; LANES] = from_fn(|l| take_lowest(&mut left[l], m));
            let (lower, row) = self.lower.split_at_mut(m * m);
            for (entry, other) in row.iter_mut().zip(&self.places[..i]) {
                let product = |l: usize| gram[columns[l] * (m + 1) + other.columns[l]];
                entry.0 = if is_shared { [product(0); LANES] } else { from_fn(product) };
            }
            let mut sides: [Octet; 2] =
                [from_fn(|l| self.columns[columns[l]].product[l]), from_fn(|l| lifts[columns[l]])];
            let mut square = ONE;
            for (j, other) in self.places[..i].iter().enumerate() {
                let column = &mut lower[j * m..][..=i];
                let entry = v.times(row[j].0, column[j].0);
                for (later, known) in row[j + 1..i].iter_mut().zip(&column[j + 1..]) {
                    later.0 = v.less(later.0, entry, known.0);
                }
                (column[i].0, square) = (entry, v.less(square, entry, entry));
                sides = [
                    v.less(sides[0], entry, other.sides[0]),
                    v.less(sides[1], entry, other.sides[1]),
                ];
            }
            least = v.if_above(least, square, square, least);
            let inverse = v.over(ONE, v.sqrt(v.max(square, [LEAST_SQUARE; LANES])));
            lower[i * m + i].0 = inverse;
            self.places[i] =
                Place { columns, sides: [v.times(sides[0], inverse), v.times(sides[1], inverse)] };
        }
        let (places, mut multipliers) = (&mut self.places[..size], ZERO);
        if space.is_hull {
            // With p = inverse(L) c and q = inverse(L) e, the sum is 1 for mu = (1 - q . p) / q . q.
            // The multipliers are -mu.
            let (mut shortfall, mut square) = (ONE, ZERO);
            for &Place { sides: [p, q], .. } in places.iter() {
                (shortfall, square) = (v.less(shortfall, p, q), v.less(square, q, q));
            }
            multipliers = v.over(shortfall, square);
            for Place { sides: [p, q], .. } in places.iter_mut() {
                *p = v.less(*p, multipliers, *q);
            }
        }
        for column in &mut self.columns {
            (column.weight, column.inside) = (ZERO, ZERO);
        }
        for i in (0..size).rev() {
            let x = v.times(places[i].sides[0], self.lower[i * m + i].0);
            for (place, column) in places[..i].iter_mut().zip(self.lower.chunks(m)) {
                place.sides[0] = v.less(place.sides[0], column[i].0, x);
            }
            for (l, &j) in places[i].columns.iter().enumerate() {
                (self.columns[j].weight[l], self.columns[j].inside[l]) = (x[l], 1.0);
            }
        }
        (multipliers, least)
    }

    /// 1 / trace(inverse(L L')), which is at most the least eigenvalue.
    #[inline(always)]
    fn bound_eigenvalues<S: Simd>(&mut self, v: Octets<S>, m: usize) {
        let size = self.basis.iter().map(|mask| mask.count_ones()).max().unwrap_or(0) as usize;
        let (lower, unit) = self.lower.split_at_mut(m * m);
        let mut trace = ZERO;
        for first in 0..size {
            unit[first..size].fill(Entry(ZERO));
            unit[first].0 = from_fn(|l| f64::from(self.places[first].columns[l] < m));
            for (j, column) in lower.chunks(m).enumerate().take(size).skip(first) {
                let entry = v.times(unit[j].0, column[j].0);
                for (later, known) in unit[j + 1..size].iter_mut().zip(&column[j + 1..]) {
                    later.0 = v.less(later.0, entry, known.0);
                }
                trace = v.plus(trace, v.times(entry, entry));
            }
        }
        self.eigenvalues = v.over(ONE, v.max(trace, ONE));
    }

    /// The columns that should leave each basis, and those that should enter it.
    #[inline(always)]
    fn wrong_columns<S: Simd>(
        &mut self,
        v: Octets<S>,
        space: &ColumnSpace,
        multipliers: Octet,
    ) -> (Wrong, Wrong) {
        let (m, mut scale) = (space.count(), self.lengths);
        for column in &self.columns[..m] {
            scale = v.plus(scale, v.abs(column.weight));
        }
        // A weight that rounding alone could have made counts as zero.
        let speck = v.times(scale, [(4.0 * f64::EPSILON / space.sigma.powi(2)).min(1e-9); LANES]);
        let noise = v.times(scale, [space.rounding; LANES]);
        let (mut leaving, mut entering) = (Wrong::default(), Wrong::default());
        let scores = &mut self.lower[m * m..];
        for ((score, column), &lift) in scores.iter_mut().zip(&self.columns).zip(&space.scales) {
            score.0 = v.less(column.product, multipliers, [lift; LANES]);
        }
        // Two columns at a time, of those that some lane uses.
        let mut used = self.basis.iter().fold(0, |all, mask| all | mask);
        while used != 0 {
            let mut next = || take_lowest(&mut used, m);
            let (first, second) = (next(), next());
            let (x, y) = (self.columns[first].weight, self.columns[second].weight);
            let products =
                self.padded[first * (m + 1)..].iter().zip(&self.padded[second * (m + 1)..]);
            for (score, (&g, &h)) in scores.iter_mut().zip(products) {
                score.0 = v.less(v.less(score.0, [g; LANES], x), [h; LANES], y);
            }
        }
        for (j, (column, score)) in self.columns.iter().zip(scores).enumerate() {
            let (bit, never) = ([f64::from_bits(1 << j); LANES], [FORBIDDEN; LANES]);
            let shortfall = v.minus(speck, column.wish(v, column.weight));
            leaving.note(v, bit, v.if_above(column.inside, ZERO, shortfall, never));
            let excess = v.minus(column.wish(v, score.0), noise);
            entering.note(v, bit, v.if_above(column.inside, ZERO, never, excess));
        }
        (leaving, entering)
    }
}

impl Column {
    /// How far `value` points in a direction that the weight may take.
    #[inline(always)]
    fn wish<S: Simd>(&self, v: Octets<S>, value: Octet) -> Octet {
        v.max(v.plus(self.rise, value), v.minus(self.fall, value))
    }
}

/// The columns that are wrong by more than zero, and the one that is most so, as masks in doubles.
#[derive(Default)]
struct Wrong {
    all: Octet,
    worst: Octet,
    most: Octet,
}

impl Wrong {
    #[inline(always)]
    fn note<S: Simd>(&mut self, v: Octets<S>, bit: Octet, by: Octet) {
        self.all = v.or(self.all, v.if_above(by, ZERO, bit, ZERO));
        self.worst = v.if_above(by, self.most, bit, self.worst);
        self.most = v.if_above(by, self.most, by, self.most);
    }
}

/// Clears the lowest bit of `mask` and returns its number, or `none` if there is none.
#[inline(always)]
fn take_lowest(mask: &mut u64, none: usize) -> usize {
    let lowest = (mask.trailing_zeros() as usize).min(none);
    *mask &= mask.wrapping_sub(1);
    lowest
}
