//! Building [`Generators`]: the lengths of the columns, checked for NaN and Inf on the way.

use std::ops::RangeInclusive;

use super::centre::nearest_corner;
use super::{Extra, Generators, Storage};
use crate::runtime::memory;
use crate::runtime::memory::Buffer;
use crate::runtime::threads::Team;
use crate::{Error, Matrix};

/// Sums of squares in this range have neither overflowed nor lost digits to underflow.
const SAFE_SQUARES: RangeInclusive<f64> = 1e-280..=1e280;
/// Columns whose largest entry is in this range multiply scaled vectors safely.
const SAFE_ENTRIES: RangeInclusive<f64> = 1e-250..=1e250;

impl<'a> Generators<'a> {
    /// The generators of the cone {Au : u >= 0}.
    pub fn cone(team: &Team, matrix: Matrix<'a>) -> Result<Self, Error> {
        Self::unit_columns(team, Storage::by_density(matrix))?.with_row_weights(team)
    }

    /// The generators of the cone of the rows of `g`, which are copied.
    pub fn of_rows(team: &Team, g: Matrix<'_>) -> Result<Self, Error> {
        Self::unit_columns(team, Storage::transpose_of(team, g)?).map_err(|error| {
            // In the order of the caller's matrix, not of the copy.
            let mut faults =
                (0..g.columns()).filter_map(|column| Some((g.non_finite_row(column)?, column)));
            faults.next().map_or(error, |(row, column)| Error::NonFiniteConstraint { row, column })
        })
    }

    /// A copy of a cone's generators, with the `extras` after them.
    pub fn with_extras(&self, team: &Team, extras: &[Extra]) -> Result<Generators<'static>, Error> {
        Generators::unit_columns(team, Storage::with_extras(self.matrix(), extras)?)
    }

    /// A copy of a cone's generators, scaled by powers of two to about unit length, and then in row
    /// i by `factors[i]`.
    pub fn rescaled(&self, team: &Team, factors: &[f64]) -> Result<Generators<'static>, Error> {
        let mut storage = Storage::with_extras(self.matrix(), &[])?;
        storage.rescale(|i, j, value| value * self.prescale(j) * self.binary_scale(j) * factors[i]);
        Generators::unit_columns(team, storage)
    }

    /// The generators of the cone of a full matrix, which they keep.
    pub fn of_columns(
        team: &Team,
        (rows, columns): (usize, usize),
        values: Buffer<f64>,
    ) -> Result<Self, Error> {
        Self::unit_columns(team, Storage::Dense { rows, columns, values })
    }

    fn unit_columns(team: &Team, storage: Storage<'a>) -> Result<Self, Error> {
        let mut cone = Self::unmeasured(storage, None);
        let count = cone.matrix().columns();
        let mut scales = cone.squared_lengths(team)?;
        if team.isa.vectorize(
            #[inline(always)]
            || invert_roots_if_safe(&mut scales),
        ) {
            return Ok(Self { scales, ..cone });
        }
        for (j, scale) in scales.iter_mut().enumerate() {
            if SAFE_SQUARES.contains(scale) {
                *scale = scale.sqrt().recip();
                continue;
            }
            cone.check_finite(j)?;
            let prescale = prescale_for(cone.largest_entry(j));
            if prescale != 1.0 {
                let prescales = cone.prescales.get_or_insert_default();
                memory::resize(prescales, count, 1.0)?;
                prescales[j] = prescale;
            }
            let length = cone.careful_length(j);
            *scale = if length > 0.0 { length.recip() } else { 0.0 };
        }
        Ok(Self { scales, ..cone })
    }

    /// The points of the hull co(A).
    pub fn hull(team: &Team, matrix: Matrix<'a>) -> Result<Self, Error> {
        if matrix.columns() == 0 {
            return Err(Error::EmptyHull);
        }
        let storage = Storage::by_density(matrix);
        let centre = nearest_corner(team.isa, storage.view())?;
        Self::hull_about(team, storage, centre)?.with_row_weights(team)
    }

    /// The hull of a cone's generators, of which there is at least one, measured from the origin.
    pub fn hull_of_generators(&self, team: &Team) -> Result<Generators<'_>, Error> {
        Generators::hull_about(team, Storage::Borrowed(self.matrix()), None)
    }

    fn hull_about(
        team: &Team,
        storage: Storage<'a>,
        centre: Option<Vec<f64>>,
    ) -> Result<Self, Error> {
        let mut hull = Self::unmeasured(storage, centre);
        let count = hull.matrix().columns();
        let mut scales = hull.squared_lengths(team)?;
        // Only the longest points need to be in range: beside them, the shortest are zero.
        let largest = scales.iter().fold(0.0, |largest, &square| square.max(largest));
        if SAFE_SQUARES.contains(&largest) && !scales.iter().any(|square| square.is_nan()) {
            scales.iter_mut().for_each(|square| *square = square.sqrt());
        } else {
            (0..count).try_for_each(|j| hull.check_finite(j))?;
            let prescale =
                prescale_for((0..count).map(|j| hull.largest_entry(j)).fold(0.0, f64::max));
            if prescale != 1.0 {
                hull.prescales = Some(memory::filled(count, prescale)?);
            }
            scales.iter_mut().enumerate().for_each(|(j, length)| *length = hull.careful_length(j));
        }
        // This height makes the added row about as long as the others.
        let mean = scales.iter().sum::<f64>() / count as f64;
        let rank = hull.dimension.clamp(1, count) as f64;
        hull.height = if mean > 0.0 { mean / rank.sqrt() } else { *SAFE_ENTRIES.start() };
        let mut lifts = memory::filled(count, 0.0)?;
        for (scale, lift) in scales.iter_mut().zip(&mut lifts) {
            *lift = (1.0 + (*scale / hull.height).powi(2)).sqrt().recip();
            *scale = *lift / hull.height;
        }
        Ok(Self { scales, lifts: Some(lifts), ..hull })
    }

    /// A cone's unit columns under the constraint sum(cost(j) x_j) + x_0 = 1, which cuts it to a
    /// polytope. The vertex 0, of weight x_0, is a new last column.
    pub fn truncated(&self, cost: impl Fn(usize) -> f64) -> Result<Generators<'_>, Error> {
        let count = self.count();
        let mut scales = memory::filled(count + 1, 0.0)?;
        let mut lifts = memory::filled(count + 1, 1.0)?;
        for j in 0..count {
            // A zero column is the vertex 0 again, and is left out.
            let cost = if self.scales[j] > 0.0 { cost(j) } else { 0.0 };
            let length = (1.0 + cost * cost).sqrt();
            (scales[j], lifts[j]) = (self.scales[j] / length, cost / length);
        }
        let prescales = self.prescales.as_ref().map(|all| memory::collect(all.iter().copied()));
        let bare = Generators::unmeasured(Storage::Borrowed(self.matrix()), None);
        Ok(Generators { prescales: prescales.transpose()?, scales, lifts: Some(lifts), ..bare })
    }

    fn with_row_weights(self, team: &Team) -> Result<Self, Error> {
        Ok(Self { row_weights: self.weigh_rows(team.isa)?, ..self })
    }

    fn unmeasured(storage: Storage<'a>, centre: Option<Vec<f64>>) -> Self {
        let matrix = storage.view();
        Self {
            dimension: matrix.rows(),
            last_column: matrix.columns().saturating_sub(1),
            dense: matrix.is_dense(),
            storage,
            centre,
            prescales: None,
            scales: Vec::new(),
            lifts: None,
            height: 0.0,
            row_weights: None,
        }
    }

    /// |a_j - c|^2 for every column, at full speed: it may overflow, underflow or be NaN.
    fn squared_lengths(&self, team: &Team) -> Result<Vec<f64>, Error> {
        let isa = team.isa;
        let matrix = self.matrix();
        if let Some((_, pairs)) = self.reader().pairs() {
            return memory::collect(pairs.iter().map(|[p, q]| p * p + q * q));
        }
        let mut squares = memory::filled(matrix.columns(), 0.0)?;
        team.for_chunks(&mut squares, matrix.column_length(), 4, |first, out| {
            if matrix.is_dense() {
                return isa.square_columns(
                    |k| matrix.values(first + k),
                    self.centre(),
                    matrix.rows(),
                    out,
                );
            }
            let reader = self.reader();
            for (k, square) in out.iter_mut().enumerate() {
                let mut sum = 0.0;
                reader.for_each_entry(first + k, |_, value| sum += value * value);
                *square = sum;
            }
        });
        Ok(squares)
    }

    fn check_finite(&self, column: usize) -> Result<(), Error> {
        self.matrix()
            .non_finite_row(column)
            .map_or(Ok(()), |row| Err(Error::NonFiniteMatrix { row, column }))
    }

    pub(super) fn largest_entry(&self, j: usize) -> f64 {
        let mut largest = 0.0;
        self.for_each_entry(j, |_, value| largest = value.abs().max(largest));
        largest
    }

    /// The length of the prescaled column, with no square out of range.
    fn careful_length(&self, j: usize) -> f64 {
        let largest = self.largest_entry(j);
        let mut sum = 0.0;
        if largest > 0.0 {
            self.for_each_entry(j, |_, value| sum += (value / largest).powi(2));
        }
        largest * sum.sqrt()
    }
}

/// Replaces each of the `squares` by 1 over its root, and returns true, if all are safe.
#[inline(always)]
fn invert_roots_if_safe(squares: &mut [f64]) -> bool {
    let (least, most) = SAFE_SQUARES.into_inner();
    let are_safe = squares.iter().fold(true, |all, &it| all & (it >= least) & (it <= most));
    if are_safe {
        squares.iter_mut().for_each(|square| *square = square.sqrt().recip());
    }
    are_safe
}

fn prescale_for(largest_entry: f64) -> f64 {
    match largest_entry {
        entry if entry == 0.0 || SAFE_ENTRIES.contains(&entry) => 1.0,
        entry if entry > 1.0 => 2f64.powi(-600),
        _ => 2f64.powi(600),
    }
}
