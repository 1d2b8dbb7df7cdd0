//! The basis's columns as the unknowns of the normal equations.
//!
//! They are copied by rows for each new basis, unless M'M is banded as a whole. Then it is formed once,
//! and each basis takes its part.

use super::envelope::Envelope;
use super::rows::Rows;
use crate::generators::Generators;
use crate::threads::Team;
use crate::{Error, memory};

/// All columns are tried as a band once a basis has one in so many of them.
const WORTH_A_BAND: usize = 8;

#[derive(Default)]
pub(super) struct Unknowns {
    /// The columns of M in the order of the unknowns, and the position of each in the basis.
    pub columns: Vec<usize>,
    pub positions: Vec<usize>,
    /// Those columns, or all of them if there is a band.
    pub rows: Rows,
    /// The diagonal of M_B'M_B, without the dense rows.
    pub squares: Vec<f64>,
    band: Option<Band>,
    tried_band: bool,
}

/// M'M for all columns.
#[derive(Default)]
struct Band {
    envelope: Envelope,
    squares: Vec<f64>,
    /// Where each unknown stands in it.
    members: Vec<usize>,
    /// Scratch space for a weight on every column.
    weights: Vec<f64>,
}

impl Unknowns {
    /// Follows a basis of `size` columns. `places` has the position there of each column of M, or more
    /// than any. Returns whether M_B'M_B suits an `envelope`, which then holds it.
    pub fn follow(
        &mut self,
        generators: &Generators<'_>,
        (places, size): (&[usize], usize),
        envelope: &mut Envelope,
    ) -> Result<bool, Error> {
        if WORTH_A_BAND * size >= places.len() && !std::mem::replace(&mut self.tried_band, true) {
            self.rows.fill(generators, |_| true, places.len())?;
            self.band = Band::form(&self.rows)?;
            if self.band.is_none() && self.rows.dense_count == 0 && self.rows.sort(generators)? {
                self.band = Band::form(&self.rows)?;
            }
        }
        let is_banded = if let Some(Band { envelope: whole, squares, members, .. }) = &mut self.band
        {
            let all = &self.rows.columns;
            members.clear();
            members.extend((0..all.len()).filter(|&k| places[all[k]] < size));
            memory::assign(&mut self.columns, members.iter().map(|&k| all[k]))?;
            memory::assign(&mut self.squares, members.iter().map(|&k| squares[k]))?;
            envelope.restrict(whole, members)?;
            true
        } else {
            self.rows.fill(generators, |j| places[j] < size, size)?;
            memory::assign(&mut self.columns, self.rows.columns.iter().copied())?;
            self.rows.squares(&mut self.squares)?;
            envelope.form(&self.rows)?
        };
        memory::assign(&mut self.positions, self.columns.iter().map(|&j| places[j]))?;
        Ok(is_banded)
    }

    /// As [`Rows::multiply`], for weights `x` on the unknowns.
    pub fn multiply(
        &mut self,
        team: &Team,
        x: &[f64],
        out: &mut [f64],
        store: impl Fn(&mut f64, f64) + Sync,
    ) {
        let weights = self.band.as_mut().map_or(x, |Band { members, weights, .. }| {
            weights.fill(0.0);
            members.iter().zip(x).for_each(|(&k, &x)| weights[k] = x);
            weights
        });
        self.rows.multiply(team, weights, out, store);
    }
}

impl Band {
    fn form(rows: &Rows) -> Result<Option<Self>, Error> {
        let (mut band, count) = (Self::default(), rows.columns.len());
        if rows.dense_count > 0 || !band.envelope.form(rows)? {
            return Ok(None);
        }
        rows.squares(&mut band.squares)?;
        memory::reserve(&mut band.members, count)?;
        memory::resize(&mut band.weights, count, 0.0)?;
        Ok(Some(band))
    }
}
