//! faer's sparse Cholesky factorization, after a reordering that limits its fill.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::rows::Rows;
use crate::generators::Generators;
use crate::kernels::Isa;
use crate::kernels::packing::with_room;
use crate::threads::{Context, Halt};
use crate::{Error, blocked, memory};

/// A factorization may take this many multiply-adds for each entry of the basis, which is the time of
/// a thousand steps of conjugate gradients.
const WORK_FOR_AN_ENTRY: f64 = 4e4;
/// It cannot be cancelled, so it may not take much more than half a second.
const MOST_WORK: f64 = 1e10;
/// Nor may forming M'M and ordering it.
const MOST_PAIRS: usize = 100_000_000;
/// A bound on what faer's analysis allocates, in words for each entry of M'M and for each unknown.
const ANALYSIS_WORDS: (usize, usize) = (8, 40);

pub(super) struct Reordered {
    /// The upper triangle of M'M by columns, each of which starts with its diagonal entry.
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
    lower: Vec<f64>,
    scratch: MemBuffer,
    /// Scratch space for two vectors of the unknowns.
    vectors: Vec<f64>,
}

impl Reordered {
    /// Forms and analyses M'M. Absent if factoring it would cost too much.
    pub fn form(
        context: &Context<'_>,
        generators: &Generators<'_>,
        rows: &Rows,
    ) -> Result<Option<Self>, Halt> {
        let (size, reader) = (rows.columns.len(), generators.reader());
        if rows.pairs > MOST_PAIRS {
            return Ok(None);
        }
        let (mut starts, mut indices, mut values) =
            (memory::filled(size + 1, 0)?, Vec::new(), Vec::new());
        // Where each unknown's product with the latest column that it met is stored.
        let mut places = memory::filled(size, 0)?;
        for (k, &j) in rows.columns.iter().enumerate() {
            let mut room = starts[k] + 1;
            reader.for_each_scaled(j, |i, _| room += rows.sparse_row(i).len());
            memory::reserve(&mut indices, room)?;
            memory::reserve(&mut values, room)?;
            indices.push(k);
            values.push(0.0);
            reader.for_each_scaled(j, |i, value| {
                for &(l, other) in rows.sparse_row(i).iter().take_while(|&&(l, _)| l < k) {
                    if places[l] <= starts[k] {
                        places[l] = indices.len();
                        indices.push(l);
                        values.push(0.0);
                    }
                    values[places[l]] += value * other;
                }
            });
            starts[k + 1] = indices.len();
        }
        context.poll()?;
        if !memory::available(8 * (ANALYSIS_WORDS.0 * indices.len() + ANALYSIS_WORDS.1 * size)) {
            return Err(Error::OutOfMemory.into());
        }
        let pattern =
            SymbolicSparseColMatRef::new_unsorted_checked(size, size, &starts, None, &indices);
        let symbolic = factorize_symbolic_cholesky(
            pattern,
            Side::Upper,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .map_err(|_| Error::OutOfMemory)?;
        // The columns of the factor are of all lengths, and the long ones count most.
        let work = (symbolic.len_val() as f64).powi(2) / size as f64;
        if work > MOST_WORK.min(WORK_FOR_AN_ENTRY * rows.entry_count() as f64) {
            return Ok(None);
        }
        let request = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let request = request.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let lower = memory::filled(symbolic.len_val(), 0.0)?;
        let scratch = MemBuffer::try_new(request).map_err(|_| Error::OutOfMemory)?;
        let vectors = memory::filled(2 * size, 0.0)?;
        Ok(Some(Self { starts, indices, values, symbolic, lower, scratch, vectors }))
    }

    /// Factors M'M with the given `diagonal`. Returns false if a squared pivot is below the `least`
    /// share of its entry there.
    pub fn factor(
        &mut self,
        context: &Context<'_>,
        diagonal: &[f64],
        least: f64,
    ) -> Result<bool, Halt> {
        context.poll()?;
        blocked::prepare_thread()?;
        let size = diagonal.len();
        self.starts.iter().zip(diagonal).for_each(|(&start, &entry)| self.values[start] = entry);
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(
            size,
            size,
            &self.starts,
            None,
            &self.indices,
        );
        let (matrix, stack) =
            (SparseColMatRef::new(pattern, &self.values), MemStack::new(&mut self.scratch));
        let outcome = with_room(|| {
            self.symbolic.factorize_numeric_llt(
                &mut self.lower,
                matrix,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
        });
        if outcome.is_err() {
            return Ok(false);
        }
        let original = |k: usize| self.symbolic.perm().map_or(k, |order| order.arrays().0[k]);
        let is_sound = |(k, root): (usize, f64)| root * root > least * diagonal[original(k)];
        Ok(match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(it) => it.col_ptr()[..size]
                .iter()
                .map(|&start| self.lower[start])
                .enumerate()
                .all(is_sound),
            SymbolicCholeskyRaw::Supernodal(it) => {
                let blocks = (0..it.n_supernodes())
                    .map(|s| SupernodalLltRef::new(it, &self.lower).supernode(s).val());
                blocks
                    .flat_map(|block| (0..block.ncols()).map(move |k| block[(k, k)]))
                    .enumerate()
                    .all(is_sound)
            }
        })
    }

    pub fn solve(&mut self, isa: Isa, x: &mut [f64]) {
        if let (SymbolicCholeskyRaw::Supernodal(blocks), Some(order)) =
            (self.symbolic.raw(), self.symbolic.perm())
        {
            let ((forward, back), (ordered, work)) =
                (order.arrays(), self.vectors.split_at_mut(x.len()));
            ordered.iter_mut().zip(forward).for_each(|(entry, &k)| *entry = x[k]);
            substitute(isa, SupernodalLltRef::new(blocks, &self.lower), ordered, work);
            return x.iter_mut().zip(back).for_each(|(entry, &k)| *entry = ordered[k]);
        }
        let (size, stack) = (x.len(), MemStack::new(&mut self.scratch));
        let x = MatMut::from_column_major_slice_mut(x, size, 1);
        let factor = LltRef::new(&self.symbolic, &self.lower);
        with_room(|| factor.solve_in_place_with_conj(Conj::No, x, Par::Seq, stack));
    }
}

/// Solves L L' d = x in place. L is stored in dense blocks of columns with the same rows. Most blocks are
/// so small that the general kernels, which faer calls on each, cost more than the arithmetic.
fn substitute(isa: Isa, lower: SupernodalLltRef<'_, usize, f64>, x: &mut [f64], work: &mut [f64]) {
    let blocks = || {
        (0..lower.symbolic().n_supernodes()).map(|s| {
            let (block, first) = (lower.supernode(s), lower.symbolic().col_ptr_for_val()[s]);
            let (height, width) = block.val().shape();
            let columns =
                lower.values()[first..][..height * width].chunks_exact(height).enumerate();
            (block.start()..block.start() + width, block.pattern(), columns)
        })
    };
    for (own, below, columns) in blocks() {
        let work = &mut work[..own.len() + below.len()];
        work[..own.len()].copy_from_slice(&x[own.clone()]);
        work[own.len()..].fill(0.0);
        for (k, column) in columns {
            x[own.start + k] = work[k] / column[k];
            // Starting at a multiple of 8 keeps the vectors aligned. It spoils only entries already used.
            isa.add_scaled(-x[own.start + k], &column[k & !7..], &mut work[k & !7..]);
        }
        below.iter().zip(&work[own.len()..]).for_each(|(&i, change)| x[i] += change);
    }
    for (own, below, columns) in blocks().rev() {
        let work = &mut work[..own.len() + below.len()];
        work[own.len()..].iter_mut().zip(below).for_each(|(entry, &i)| *entry = x[i]);
        for (k, column) in columns.rev() {
            work[k] = (x[own.start + k] - isa.dot(&column[k + 1..], &work[k + 1..])) / column[k];
        }
        x[own.clone()].copy_from_slice(&work[..own.len()]);
    }
}
