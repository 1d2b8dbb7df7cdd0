//! A problem with its matrices measured, which is the work that no target changes.

use super::metric::{Measured, Sample};
use super::shape::{Cone, Hull, Shape};
use super::{Constraints, Form, Kind, Layout, Metric, Objective, Problem, Rows};
use crate::Error;
use crate::algebra::generators::Generators;
use crate::algebra::terms::ScaledColumns;
use crate::runtime::threads::Team;

#[allow(clippy::large_enum_variant, reason = "a problem is not moved, and a box could abort")]
pub(crate) enum Prepared<'a> {
    Weighted(Weighted<'a>),
    Constrained(Constrained<'a>),
}

/// A cone or a hull.
pub(crate) struct Weighted<'a> {
    pub shape: &'static dyn Shape,
    pub columns: Generators<'a>,
}

/// Any objective under linear rows. It acts on u, where x_j = u_j units_j.
pub(crate) struct Constrained<'a> {
    pub kind: Kind,
    pub metric: Metric<'a>,
    pub constraints: Constraints,
    /// They are powers of two unless the metric is the identity.
    pub units: Vec<f64>,
    /// The square root of each unknown's curvature, which is at most about 1.
    pub lengths: Vec<f64>,
    /// The same, but 1 for each column of a fit that holds only rounding. Empty if none does.
    despeckled: Vec<f64>,
}

impl<'a> Prepared<'a> {
    pub fn new(team: &Team, problem: Problem<'a, '_>) -> Result<Self, Error> {
        let (shape, columns): (&dyn Shape, _) = match (problem.rows, problem.objective) {
            (Rows::Linear { g, h, equalities }, _) => {
                let constraints = Constraints::new(team, g, h, equalities)?;
                return Constrained::new(team, problem, constraints, Sample::default())
                    .map(Self::Constrained);
            }
            (Rows::None, Objective::Fit(a)) => (&Cone, Generators::cone(team, a)?),
            (Rows::Sum, Objective::Fit(a)) => (&Hull, Generators::hull(team, a)?),
            _ => unreachable!("only a fit has weights"),
        };
        Ok(Self::Weighted(Weighted { shape, columns }))
    }

    pub fn weighted(&self) -> Option<&Weighted<'a>> {
        if let Self::Weighted(weighted) = self { Some(weighted) } else { None }
    }

    pub fn constrained(&self) -> Option<&Constrained<'a>> {
        if let Self::Constrained(constrained) = self { Some(constrained) } else { None }
    }

    /// The columns that the paper's pivots choose among: a cone's or a hull's, or the normals.
    pub fn generators(&self) -> &Generators<'a> {
        match self {
            Self::Weighted(weighted) => &weighted.columns,
            Self::Constrained(constrained) => &constrained.constraints.normals,
        }
    }

    pub fn layout(&self) -> Layout<'_> {
        match self {
            Self::Weighted(Weighted { shape, columns }) => Layout {
                kind: if shape.form() == Form::Hull { Kind::Hull } else { Kind::Cone },
                dimension: columns.dimension(),
                unknowns: columns.count(),
                h: &[],
            },
            Self::Constrained(it) => Layout {
                kind: it.kind,
                dimension: it.fit().map_or(it.unknowns(), |fit| fit.matrix.rows()),
                unknowns: it.unknowns(),
                h: it.constraints.h(),
            },
        }
    }
}

impl<'a> Constrained<'a> {
    /// For the `constraints` that the `problem`'s rows make.
    pub fn new(
        team: &Team,
        problem: Problem<'a, '_>,
        mut constraints: Constraints,
        sample: Sample<'_>,
    ) -> Result<Self, Error> {
        let Measured { metric, units, lengths, despeckled } =
            Measured::new(team, problem.objective, &constraints, sample)?;
        if units.iter().any(|&unit| unit != 1.0) {
            constraints = constraints.in_units(team, &units)?;
        }
        Ok(Self { kind: problem.layout().kind, metric, constraints, units, lengths, despeckled })
    }

    pub fn unknowns(&self) -> usize {
        self.constraints.normals.dimension()
    }

    #[inline(always)]
    pub fn unit(&self, j: usize) -> f64 {
        self.units[j]
    }

    #[inline(always)]
    pub fn length(&self, j: usize) -> f64 {
        self.lengths[j]
    }

    /// Whether column `j` of a fit holds only rounding that stands for zeros.
    #[inline(always)]
    pub fn is_speck(&self, j: usize) -> bool {
        self.despeckled.get(j).is_some_and(|&length| length != self.lengths[j])
    }

    /// The lengths that the rounding of the gradient is relative to. The slope of a column of specks is
    /// the rounding of an ordinary column's.
    #[inline(always)]
    pub fn slope_lengths(&self) -> &[f64] {
        if self.despeckled.is_empty() { &self.lengths } else { &self.despeckled }
    }

    /// K, if the metric is that of a fit.
    pub fn fit(&self) -> Option<ScaledColumns<'_>> {
        match &self.metric {
            Metric::Fit { columns, .. } => {
                Some(ScaledColumns { matrix: columns.matrix(), factors: &self.units })
            }
            _ => None,
        }
    }

    pub fn is_projection(&self) -> bool {
        matches!(self.metric, Metric::Identity)
    }
}
