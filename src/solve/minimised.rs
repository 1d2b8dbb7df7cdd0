//! The results of a fit or a quadratic program, which are kept until the whole call has succeeded.

use super::{Chunk, Facts};
use crate::kernels::Isa;
use crate::problem::{Kind, Layout};
use crate::runtime::memory;
use crate::{Error, Status};

/// The results that a caller asks for, besides x.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub vectors: bool,
    pub objectives: bool,
    pub multipliers: bool,
}

/// The results, with a column for each target. Those that were not asked for are empty.
pub(crate) struct Minimised {
    pub status: Status,
    pub x: Vec<f64>,
    /// A fit's residual Cx - b, or the ray along which a quadratic is unbounded.
    pub vectors: Vec<f64>,
    /// The values of |Cx - b|^2 / 2, or of the quadratic.
    pub objectives: Vec<f64>,
    /// Those of the rows, and then those of the bounds.
    pub multipliers: Vec<f64>,
}

impl Minimised {
    /// Room for this `count` of targets.
    pub(super) fn new(layout: Layout<'_>, count: usize, wanted: Wanted) -> Result<Self, Error> {
        let zeros = |is_wanted: bool, rows: usize| {
            memory::filled(if is_wanted { rows.saturating_mul(count) } else { 0 }, 0.0)
        };
        let has_vectors = wanted.vectors || (wanted.objectives && layout.kind == Kind::Fit);
        Ok(Self {
            status: Status::NotCertified,
            x: zeros(true, layout.unknowns)?,
            vectors: zeros(has_vectors, layout.dimension)?,
            objectives: zeros(wanted.objectives, 1)?,
            multipliers: zeros(wanted.multipliers, layout.h.len() + layout.unknowns)?,
        })
    }

    pub(super) fn chunk<'a>(&'a mut self, count: usize, facts: Facts<'a>) -> Chunk<'a> {
        let Self { x, vectors, objectives, multipliers, .. } = self;
        Chunk { multipliers, distances: objectives, ..Chunk::new(count, vectors, Some(x), facts) }
    }

    /// Once all targets are written.
    pub(super) fn finish(
        mut self,
        isa: Isa,
        layout: Layout<'_>,
        wanted: Wanted,
        status: Status,
    ) -> Self {
        let rows = layout.dimension;
        for (k, objective) in self.objectives.iter_mut().enumerate() {
            *objective = match layout.kind {
                Kind::Fit => {
                    0.5 * isa.dot(&self.vectors[k * rows..][..rows], &self.vectors[k * rows..])
                }
                _ => *objective + 0.0,
            };
        }
        if !wanted.vectors {
            self.vectors.clear();
        }
        if layout.kind == Kind::Quadratic {
            self.vectors.iter_mut().filter(|ray| ray.is_nan()).for_each(|ray| *ray = 0.0);
        }
        Self { status, ..self }
    }
}
