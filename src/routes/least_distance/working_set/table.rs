//! W = A inverse(P) A', where the rows of A are those of the identity and then the unit normals.
//!
//! A multiplier of 1 on constraint k lowers the values Au by column k of W.

use crate::problem::Constrained;
use crate::routes::least_distance::Whitened;
use crate::runtime::memory::{self, Buffer};
use crate::runtime::threads::{Context, Halt};

pub(in crate::routes) struct Table {
    count: usize,
    entries: Buffer<f64>,
    /// 1 / sqrt(W_kk), which turns a miss into a distance in the norm of P. 1 for a row of zeros.
    pub scales: Vec<f64>,
}

impl Table {
    pub fn new(
        context: &Context<'_>,
        problem: &Constrained<'_>,
        whitened: Option<&Whitened>,
    ) -> Result<Self, Halt> {
        let isa = context.team.isa;
        let n = problem.unknowns();
        let count = n + problem.constraints.count();
        let mut normals = Buffer::zeros(n * count)?;
        let normals = &mut normals[..n * count];
        for (k, normal) in normals.chunks_mut(n).enumerate() {
            match k.checked_sub(n) {
                None => normal[k] = 1.0,
                Some(i) => problem.constraints.normals.gather(isa, i, 0, 1.0, normal),
            }
        }
        whitened.map_or(Ok(()), |it| it.normals_to_v(context, normals))?;

        let normal = |k: usize| &normals[k * n..][..n];
        let mut entries = Buffer::zeros(count * count)?;
        for k in 0..count {
            isa.dot_columns(normal, None, normal(k), &mut entries[k * count..][..=k]);
            (0..k).for_each(|i| entries[i * count + k] = entries[k * count + i]);
        }
        let scale = |k: usize| match entries[k * count + k] {
            0.0 => 1.0,
            square => f64::sqrt(square).recip(),
        };
        Ok(Self { count, scales: memory::collect((0..count).map(scale))?, entries })
    }

    #[inline(always)]
    pub fn column(&self, k: usize) -> &[f64] {
        &self.entries[k * self.count..][..self.count]
    }
}
