//! A cone or a hull, prepared once for any number of targets.

use nalgebra::{DMatrix, DMatrixView, DVector, DVectorView};

use crate::batch::Batch;
use crate::sets::{Description, Prepared};
use crate::threads::{Context, with_context};
use crate::{Error, Info, Matrix, Options, Solution, Solutions, memory};

/// The cone or the convex hull of a borrowed matrix, or a polyhedron, ready to project on.
///
/// Projecting does not change it, so any number of threads may share one.
pub struct Set<'a>(pub(super) Prepared<'a>);

impl<'a> Set<'a> {
    /// Prepares the cone {Au : u >= 0}. Of the options, `threads` and `progress` apply.
    ///
    /// # Errors
    /// `A` has NaN or Inf, or memory runs out.
    pub fn cone(a: impl Into<Matrix<'a>>, options: &Options<'_>) -> Result<Self, Error> {
        Self::prepare(Description::Cone(a.into()), options)
    }

    /// Prepares the hull {Aw : w >= 0, sum(w) = 1}. Of the options, `threads` and `progress` apply.
    ///
    /// # Errors
    /// `A` has NaN, Inf or no columns, or memory runs out.
    pub fn hull(a: impl Into<Matrix<'a>>, options: &Options<'_>) -> Result<Self, Error> {
        Self::prepare(Description::Hull(a.into()), options)
    }

    /// Prepares the polyhedron {x : Gx <= h}, of which it keeps a copy. Of the options,
    /// `equalities`, `threads` and `progress` apply.
    ///
    /// # Errors
    /// `G`, `h` or the equalities are invalid, or memory runs out.
    pub fn polyhedron<'b>(
        g: impl Into<Matrix<'b>>,
        h: impl Into<DVectorView<'b, f64>>,
        options: &Options<'_>,
    ) -> Result<Self, Error> {
        let h = h.into();
        Self::prepare(
            Description::Polyhedron {
                g: g.into(),
                h: h.as_slice(),
                equalities: options.equalities,
            },
            options,
        )
    }

    /// Finds the point of the set nearest to `b`.
    ///
    /// # Errors
    /// `b` or the options are invalid, or memory runs out.
    pub fn project<'b>(
        &self,
        b: impl Into<DVectorView<'b, f64>>,
        options: &Options<'_>,
    ) -> Result<Solution, Error> {
        with_context(options, |context| self.project_one(context, b.into().as_slice(), options))
    }

    /// Finds the nearest point to each column of `b`, spreading the columns over threads.
    ///
    /// # Errors
    /// `b` or the options are invalid, or memory runs out.
    pub fn project_many<'b>(
        &self,
        b: impl Into<DMatrixView<'b, f64>>,
        options: &Options<'_>,
    ) -> Result<Solutions, Error> {
        with_context(options, |context| self.project_columns(context, b.into(), options))
    }

    fn prepare(set: Description<'a, '_>, options: &Options<'_>) -> Result<Self, Error> {
        with_context(options, |context| Prepared::for_many_targets(context, set).map(Self))
    }

    pub(super) fn project_one(
        &self,
        context: &Context<'_>,
        b: &[f64],
        options: &Options<'_>,
    ) -> Result<Solution, Error> {
        let Solutions { z, weights, info } =
            self.project_columns(context, DMatrixView::from_slice(b, b.len(), 1), options)?;
        let vector = |matrix: DMatrix<f64>| DVector::from_vec(matrix.data.into());
        Ok(Solution { z: vector(z), weights: vector(weights), info: info[0] })
    }

    fn project_columns(
        &self,
        context: &Context<'_>,
        targets: DMatrixView<'_, f64>,
        options: &Options<'_>,
    ) -> Result<Solutions, Error> {
        let (n, m, count) =
            (self.0.generators.dimension(), self.0.generators.count(), targets.ncols());
        let mut z = memory::filled(n.saturating_mul(count), 0.0)?;
        let mut weights = memory::filled(m.saturating_mul(count), 0.0)?;
        let mut info = memory::filled(count, Info::PENDING)?;
        let reports = info.iter_mut().map(|slot| move |info: Info| *slot = info);
        Batch { targets, z: &mut z, weights: Some(&mut weights), reports }
            .run(&self.0, context, options)?;
        Ok(Solutions {
            z: DMatrix::from_vec(n, count, z),
            weights: DMatrix::from_vec(m, count, weights),
            info,
        })
    }
}
