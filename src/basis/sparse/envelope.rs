//! L D L' for a matrix whose rows start near its diagonal, but for a few. All that lies between a
//! row's first entry and the diagonal is stored, so nothing has to be analysed or reordered.

use super::rows::Rows;
use crate::kernels::Isa;
use crate::threads::{Context, Halt};
use crate::{Error, memory};

/// The envelope suits a matrix if factoring it takes at most this many times as long as forming it.
const WORTHWHILE: usize = 40;
/// Multiply-adds between two chances to cancel.
const WORK_BETWEEN_POLLS: usize = 50_000_000;

#[derive(Default)]
pub(super) struct Envelope {
    /// Row k lies between `starts[k]` and `starts[k + 1]`, and stops short of the diagonal.
    starts: Vec<usize>,
    gram: Vec<f64>,
    lower: Vec<f64>,
    /// The reciprocals of D.
    inverses: Vec<f64>,
}

impl Envelope {
    /// Forms M'M off the diagonal, or returns false if its envelope is too wide.
    pub fn form(&mut self, rows: &Rows) -> Result<bool, Error> {
        let (size, starts) = (rows.columns.len(), &mut self.starts);
        memory::assign(starts, (0..size + 1).map(|_| 0))?;
        for row in rows.sparse_rows() {
            row.iter().for_each(|&(k, _)| starts[k + 1] = starts[k + 1].max(k - row[0].0));
        }
        // A row meets the whole of each row that its width covers, or less.
        let mut work = 0usize;
        for k in 0..size {
            let width = starts[k + 1];
            work = work.saturating_add(width + (starts[k] - starts[k - width]) / 2);
            starts[k + 1] += starts[k];
        }
        if work > WORTHWHILE * rows.pairs {
            return Ok(false);
        }
        memory::assign(&mut self.gram, (0..starts[size]).map(|_| 0.0))?;
        for row in rows.sparse_rows() {
            for (count, &(k, value)) in row.iter().enumerate() {
                row[..count]
                    .iter()
                    .for_each(|&(l, other)| self.gram[starts[k + 1] + l - k] += value * other);
            }
        }
        Ok(true)
    }

    /// Takes from the `whole` matrix the rows and columns that are `members`, which rise.
    pub fn restrict(&mut self, whole: &Self, members: &[usize]) -> Result<(), Error> {
        memory::resize(&mut self.starts, members.len() + 1, 0)?;
        self.gram.clear();
        memory::reserve(&mut self.gram, whole.gram.len())?;
        for (k, &member) in members.iter().enumerate() {
            let row = &whole.gram[whole.starts[member]..whole.starts[member + 1]];
            let edge = member - row.len();
            let width = members[..k].iter().rev().take_while(|&&other| other >= edge).count();
            self.gram.extend(members[k - width..k].iter().map(|&other| row[other - edge]));
            self.starts[k + 1] = self.gram.len();
        }
        Ok(())
    }

    /// Factors that matrix with the given `diagonal`. Returns false at a pivot below the `least` share
    /// of its entry there.
    pub fn factor(
        &mut self,
        context: &Context<'_>,
        diagonal: &[f64],
        least: f64,
    ) -> Result<bool, Halt> {
        memory::assign(&mut self.lower, self.gram.iter().copied())?;
        memory::resize(&mut self.inverses, diagonal.len(), 0.0)?;
        let (isa, starts, mut work) = (context.team.isa, &self.starts, 0);
        for (k, &diagonal) in diagonal.iter().enumerate() {
            let (above, row) = self.lower[..starts[k + 1]].split_at_mut(starts[k]);
            let first = k - row.len();
            // The row holds L D at first.
            for l in 1..row.len() {
                let other = &above[starts[first + l]..starts[first + l + 1]];
                let shared = l.min(other.len());
                row[l] -= dot(isa, &row[l - shared..l], &other[other.len() - shared..]);
                work += shared;
            }
            let mut pivot = diagonal;
            for (entry, inverse) in row.iter_mut().zip(&self.inverses[first..]) {
                let scaled = *entry * inverse;
                pivot -= std::mem::replace(entry, scaled) * scaled;
            }
            if pivot <= least * diagonal {
                return Ok(false);
            }
            self.inverses[k] = pivot.recip();
            if work > WORK_BETWEEN_POLLS {
                context.poll()?;
                work = 0;
            }
        }
        Ok(true)
    }

    pub fn solve(&self, isa: Isa, x: &mut [f64]) {
        let rows = || self.starts.windows(2).map(|ends| &self.lower[ends[0]..ends[1]]).enumerate();
        for (k, row) in rows() {
            x[k] -= dot(isa, row, &x[k - row.len()..k]);
        }
        x.iter_mut().zip(&self.inverses).for_each(|(x, inverse)| *x *= inverse);
        for (k, row) in rows().rev() {
            let known = x[k];
            x[k - row.len()..k].iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * known);
        }
    }
}

/// Most rows are too short to be worth a call, and their last entries have only just been stored.
#[inline(always)]
fn dot(isa: Isa, x: &[f64], y: &[f64]) -> f64 {
    match (x, y) {
        ([], _) => 0.0,
        ([x], [y]) => x * y,
        _ if x.len() < 32 => x.iter().zip(y).fold(0.0, |sum, (x, y)| sum + x * y),
        _ => isa.dot(x, y),
    }
}
