//! The symbolic analysis of a sparse L D L': an order that limits its fill, and where L has
//! entries.
//!
//! Neighbouring columns of L with nearly the same rows form a *supernode*, stored as one dense
//! panel.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::Error;
use crate::algebra::sparse::tuning::symbolic::*;
use crate::runtime::memory;

const NONE: u32 = u32::MAX;

/// Where a symmetric matrix has entries above its diagonal, by columns, in any order within each.
#[derive(Default)]
pub(crate) struct Pattern {
    pub ends: Vec<usize>,
    pub indices: Vec<u32>,
}

impl Pattern {
    pub fn size(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn column(&self, k: usize) -> Range<usize> {
        self.ends[k]..self.ends[k + 1]
    }

    /// An order of elimination that ends with the `last` unknowns, and its multiply-adds.
    pub fn ordering(&self, last: usize) -> Result<(Vec<u32>, f64), Error> {
        let size = self.size() - last;
        let mut order = memory::collect(0..self.size() as u32)?;
        let indices = &self.indices[..self.ends[size]];
        let widths = (0..size).map(|k| {
            self.indices[self.column(k)].iter().min().map_or(0, |&first| k - first as usize) as f64
        });
        let (envelope, mut work) =
            widths.fold((0.0, 0.0), |(sum, work), it| (sum + it, work + 0.5 * it * it));
        if envelope > TIGHT_ENVELOPE * indices.len() as f64 {
            // faer counts the entries of both triangles in signed 32 bits.
            if indices.len() > i32::MAX as usize / 4 {
                return Ok((order, work));
            }
            let ends = memory::collect(self.ends[..=size].iter().map(|&end| end as u32))?;
            let pattern =
                SymbolicSparseColMatRef::new_unsorted_checked(size, size, &ends, None, indices);
            let request = amd::order_maybe_unsorted_scratch::<u32>(size, indices.len());
            let mut scratch = MemBuffer::try_new(request).map_err(|_| Error::OutOfMemory)?;
            let inverse = &mut memory::filled(size, 0)?;
            let stack = MemStack::new(&mut scratch);
            let control = amd::Control::default();
            work = amd::order_maybe_unsorted(&mut order[..size], inverse, pattern, control, stack)
                .map_err(|_| Error::OutOfMemory)?
                .n_mult_subs_ldl;
        }
        Ok((order, work + 0.5 * (size * last * last) as f64))
    }
}

/// The columns `first..first + width` of L.
#[derive(Clone, Copy)]
pub(crate) struct Supernode {
    pub first: u32,
    pub width: u32,
    /// The number of its rows, its own columns' included.
    pub height: u32,
    /// How many earlier supernodes have rows among its columns.
    pub update_count: u32,
    /// Where its rows start in [`Symbolic::rows`], and its panel among the entries of L.
    pub rows: usize,
    pub panel: usize,
}

impl Supernode {
    #[inline(always)]
    pub fn is_short_column(&self) -> bool {
        self.width == 1 && self.height <= SHORT_COLUMN
    }
}

/// The rows `from..to` of the earlier supernode `source` are columns of a later one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Update {
    pub source: u32,
    pub from: u32,
    pub to: u32,
}

#[derive(Default)]
pub(crate) struct Symbolic {
    /// The unknown that stands at each position.
    pub order: Vec<u32>,
    pub supernodes: Vec<Supernode>,
    pub rows: Vec<u32>,
    /// The updates of the first supernode, then those of the second, and so on.
    pub updates: Vec<Update>,
    /// For each short column and each pair of its rows, how far after the column their entry lies.
    pub update_slots: Vec<u32>,
    /// Where each entry of the pattern goes among the entries of L, or after them if it takes no
    /// part.
    pub slots: Vec<usize>,
    pub entry_count: usize,
    /// The most rows of a panel, and the most columns.
    pub highest: usize,
    pub widest: usize,
}

impl Symbolic {
    /// Analyses the part of the matrix whose unknowns are listed in `order`.
    pub fn new(pattern: &Pattern, order: Vec<u32>) -> Result<Self, Error> {
        let (permuted, origins) = permute(pattern, &order)?;
        let (parents, counts) = elimination_tree(&permuted)?;
        let (supernodes, owners) = find_supernodes(&parents, &counts)?;
        let (row_count, entry_count) = supernodes.last().map_or((0, 0), |last| {
            let height = last.height as usize;
            (last.rows + height, last.panel + height * last.width as usize)
        });
        let mut symbolic = Self {
            order,
            highest: supernodes.iter().map(|it| it.height as usize).max().unwrap_or(0),
            widest: supernodes.iter().map(|it| it.width as usize).max().unwrap_or(0),
            supernodes,
            rows: memory::filled(row_count, 0)?,
            updates: Vec::new(),
            update_slots: Vec::new(),
            slots: memory::filled(pattern.indices.len(), entry_count)?,
            entry_count,
        };
        symbolic.list_rows(&permuted, &origins, &parents, &owners)?;
        symbolic.list_update_slots(&owners)?;
        Ok(symbolic)
    }

    #[inline(always)]
    pub fn rows_of(&self, node: &Supernode) -> &[u32] {
        &self.rows[node.rows..][..node.height as usize]
    }

    /// Row i of L has entries on the paths in the tree from those of row i of the matrix to i.
    fn list_rows(
        &mut self,
        permuted: &Pattern,
        origins: &[usize],
        parents: &[u32],
        owners: &[u32],
    ) -> Result<(), Error> {
        let Self { supernodes, rows, updates, slots, .. } = self;
        // For each supernode: its rows so far, the last of them, and its latest update.
        let mut states = memory::filled(supernodes.len(), (0u32, NONE, 0))?;
        memory::reserve(updates, rows.len() - owners.len())?;
        for (i, &owner) in owners.iter().enumerate() {
            let Supernode { first, rows: start, .. } = supernodes[owner as usize];
            rows[start + i - first as usize] = i as u32;
            states[owner as usize] = (i as u32 - first + 1, i as u32, 0);
            for p in permuted.column(i) {
                let k = permuted.indices[p] as usize;
                let mut s = owners[k] as usize;
                while states[s].1 != i as u32 {
                    let (count, last, update) = &mut states[s];
                    let node = supernodes[s];
                    if *last < first && !node.is_short_column() {
                        *update = updates.len();
                        updates.push(Update { source: s as u32, from: *count, to: 0 });
                        supernodes[owner as usize].update_count += 1;
                    }
                    rows[node.rows + *count as usize] = i as u32;
                    *count += 1;
                    *last = i as u32;
                    if !node.is_short_column() {
                        updates[*update].to = *count;
                    }
                    s = owners[parents[(node.first + node.width - 1) as usize] as usize] as usize;
                }
                let node = &supernodes[owners[k] as usize];
                let count = states[owners[k] as usize].0;
                let column = (k - node.first as usize) * node.height as usize;
                slots[origins[p]] = node.panel + column + count as usize - 1;
            }
        }
        Ok(())
    }

    fn list_update_slots(&mut self, owners: &[u32]) -> Result<(), Error> {
        let short = self.supernodes.iter().filter(|it| it.is_short_column());
        let mut slots = Vec::new();
        memory::reserve(
            &mut slots,
            short.clone().map(|it| (it.height * (it.height - 1) / 2) as usize).sum(),
        )?;
        for node in short {
            let rows = self.rows_of(node);
            let end = node.panel + node.height as usize;
            for (c, &column) in rows.iter().enumerate().skip(1) {
                let target = &self.supernodes[owners[column as usize] as usize];
                let mut place = (column - target.first) as usize;
                let others = self.rows_of(target);
                let start = target.panel + place * others.len() - end;
                for &row in &rows[c..] {
                    if others[place] != row {
                        place += if others[place + 1] == row {
                            1
                        } else {
                            others[place..].partition_point(|&it| it < row)
                        };
                    }
                    slots.push(u32::try_from(start + place).map_err(|_| Error::OutOfMemory)?);
                }
            }
        }
        self.update_slots = slots;
        Ok(())
    }
}

/// The pattern in the given `order`, and where each of its entries came from.
fn permute(pattern: &Pattern, order: &[u32]) -> Result<(Pattern, Vec<usize>), Error> {
    let mut positions = memory::filled(pattern.size(), NONE)?;
    order.iter().zip(0..).for_each(|(&k, position)| positions[k as usize] = position);
    // The entries of unknowns that take no part go to a last column, which is then dropped.
    let column = |own: u32, other: u32| (own.max(other) as usize).min(order.len());
    let mut ends = memory::filled(order.len() + 3, 0)?;
    for (&k, own) in order.iter().zip(0..) {
        for &other in &pattern.indices[pattern.column(k as usize)] {
            ends[column(own, positions[other as usize]) + 2] += 1;
        }
    }
    (2..ends.len()).for_each(|k| ends[k] += ends[k - 1]);
    let count = ends[order.len() + 2];
    let mut indices = memory::filled(count, 0)?;
    let mut origins = memory::filled(count, 0)?;
    for (&k, own) in order.iter().zip(0..) {
        for p in pattern.column(k as usize) {
            let other = positions[pattern.indices[p] as usize];
            let place = &mut ends[column(own, other) + 1];
            (indices[*place], origins[*place]) = (own.min(other), p);
            *place += 1;
        }
    }
    ends.truncate(order.len() + 1);
    Ok((Pattern { ends, indices }, origins))
}

/// Each column's parent, which is its first row below the diagonal, and its number of entries.
fn elimination_tree(pattern: &Pattern) -> Result<(Vec<u32>, Vec<u32>), Error> {
    let size = pattern.size();
    let mut parents = memory::filled(size, NONE)?;
    let mut counts = memory::filled(size, 1)?;
    let mut last_rows = memory::collect(0..size as u32)?;
    for i in 0..size as u32 {
        for &start in &pattern.indices[pattern.column(i as usize)] {
            let mut k = start as usize;
            while last_rows[k] != i {
                last_rows[k] = i;
                counts[k] += 1;
                parents[k] = parents[k].min(i);
                k = parents[k] as usize;
            }
        }
    }
    Ok((parents, counts))
}

/// Joins each column to the panel of its child or its twin before it, while that stores few zeros.
/// Returns the supernodes, and the one that owns each column.
fn find_supernodes(parents: &[u32], counts: &[u32]) -> Result<(Vec<Supernode>, Vec<u32>), Error> {
    let mut supernodes = Vec::new();
    let mut owners = memory::filled(counts.len(), 0)?;
    memory::reserve(&mut supernodes, counts.len())?;
    // Twins have all the rows of their common parent, as the dense rows of a constraint matrix do.
    let is_full = |k: usize| counts.get(parents[k] as usize) == Some(&(counts[k] - 1));
    let are_twins = |k: usize| parents[k] == parents[k + 1] && is_full(k) && is_full(k + 1);
    let mut first = 0;
    let mut rows = 0;
    let mut panel = 0;
    while first < counts.len() {
        let mut width = 1;
        let mut nonzeros = counts[first] as usize;
        while width < WIDEST_PANEL && first + width < counts.len() {
            let last = first + width - 1;
            if parents[last] as usize != last + 1 && !(width < WIDEST_TWINS && are_twins(last)) {
                break;
            }
            let count = counts[last + 1] as usize;
            let stored = (width + 1) * count + width * (width + 1) / 2;
            let zeros = stored - nonzeros - count;
            if width + count < LEAST_HEIGHT || zeros as f64 > PADDING * stored as f64 {
                break;
            }
            width += 1;
            nonzeros += count;
        }
        let height = width - 1 + counts[first + width - 1] as usize;
        owners[first..first + width].fill(supernodes.len() as u32);
        supernodes.push(Supernode {
            first: first as u32,
            width: width as u32,
            height: height as u32,
            update_count: 0,
            rows,
            panel,
        });
        first += width;
        rows += height;
        panel += height * width;
    }
    Ok((supernodes, owners))
}
