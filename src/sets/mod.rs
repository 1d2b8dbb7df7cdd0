//! The kinds of set. Each turns a target into the engine's problem, and its solution back.

mod cone;
mod hull;
mod two_phase;

pub(crate) use two_phase::Truncation;

use crate::generators::{Generators, Gram};
use crate::problem::{Point, Problem};
use crate::threads::{Context, Halt};
use crate::{Error, Matrix};
use cone::Cone;
use hull::Hull;

/// The most columns whose inner products are all computed in advance: 16 MB of them.
const SHARED_GRAM_COLUMNS: usize = 2048;

/// What differs from one kind of set to another.
pub(crate) trait Shape {
    /// The phase of Algorithm 1 that projects on such a set, for reports of progress.
    fn phase(&self) -> u32;

    /// The caller's `weight` on column `j`, in the engine's units.
    fn engine_weight(&self, problem: &Problem<'_>, j: usize, weight: f64) -> f64;

    /// Writes z and the weights in the caller's units, and may use up `point`. Returns false if the
    /// weights are wanted and doubles cannot hold them.
    fn write(
        &self,
        problem: &Problem<'_>,
        point: &mut Point,
        z: &mut [f64],
        weights: Option<&mut [f64]>,
    ) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Cone,
    Hull,
}

/// A set, with the work that does not depend on the target done.
pub(crate) struct Prepared<'a> {
    pub kind: Kind,
    pub generators: Generators<'a>,
    pub gram: Option<Gram>,
}

impl<'a> Prepared<'a> {
    /// Only measures the columns, as one target needs few of their inner products.
    pub fn for_one_target(
        context: &Context<'_>,
        kind: Kind,
        matrix: Matrix<'a>,
    ) -> Result<Self, Error> {
        let generators = match kind {
            Kind::Cone => Generators::cone(&context.team, matrix)?,
            Kind::Hull => Generators::hull(&context.team, matrix)?,
        };
        Ok(Self { kind, generators, gram: None })
    }

    pub fn for_many_targets(
        context: &Context<'_>,
        kind: Kind,
        matrix: Matrix<'a>,
    ) -> Result<Self, Error> {
        let mut set = Self::for_one_target(context, kind, matrix)?;
        // The second bound keeps the products within a small multiple of min(n, m)^2.
        if matrix.columns() <= SHARED_GRAM_COLUMNS.min(4 * matrix.rows() + 128) {
            match Gram::complete(context, &set.generators) {
                Err(Halt::Failed(error)) => return Err(error),
                // If cancelled, the set still works: each target computes what it needs.
                gram => set.gram = gram.ok(),
            }
        }
        Ok(set)
    }

    pub fn shape(&self) -> &dyn Shape {
        match self.kind {
            Kind::Cone => &Cone,
            Kind::Hull => &Hull,
        }
    }
}
