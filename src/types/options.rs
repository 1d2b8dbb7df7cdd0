//! What a caller may choose, and what the progress callback sees.

use std::ops::ControlFlow;

use nalgebra::DMatrixView;

/// The violation that is certified by default: a few hundred roundings.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-13;

/// How a cone is projected on. Both methods give the same point; hulls ignore the choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The limit rho -> infinity of CTP, which needs no phase 1.
    #[default]
    Auto,
    /// Nurminski's Algorithm 1: find rho from co(A), then project on co{0, rho A}.
    TwoPhase,
}

/// What happens to a target that has NaN or Inf.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NonFinite {
    /// The whole call fails.
    #[default]
    Error,
    /// It gets the status [`Skipped`](crate::Status::Skipped), as does one of several whose own
    /// page has NaN or Inf. The others are solved.
    Skip,
}

/// A way to an answer. Not part of the interface: the tests use it to force one.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Engine,
    General,
    FewColumns,
    Tall,
    Proximal,
    OneRow,
    Chain,
}

impl Route {
    /// What [`Info::route`](crate::Info::route) says.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Engine => "dense engine",
            Self::General => "general",
            Self::FewColumns => "few columns",
            Self::Tall => "tall",
            Self::Proximal => "proximal",
            Self::OneRow => "scaled one row",
            Self::Chain => "scaled chain",
        }
    }
}

/// A snapshot of a running solve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The column of the targets being solved.
    pub target: usize,
    /// 0 while a set is prepared; 1 on a hull, as in phase 1 of two; 2 on a cone.
    pub phase: u32,
    /// Additions to the basis so far.
    pub iterations: usize,
    /// The size of the basis.
    pub support: usize,
    /// An estimate of the current distance; NaN until there is one.
    pub distance: f64,
    /// The relative violation of optimality among the columns last priced.
    pub violation: f64,
}

impl Progress {
    pub(crate) fn blank(target: usize, phase: u32) -> Self {
        Self { target, phase, iterations: 0, support: 0, distance: f64::NAN, violation: f64::NAN }
    }
}

/// A callback that sees each step and cancels the solve with [`ControlFlow::Break`].
pub(crate) type Callback<'a> = &'a dyn Fn(&Progress) -> ControlFlow<()>;

/// Settings of one call. Start from `Options::default()` and set fields.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Default: [`Method::Auto`].
    pub method: Method,
    /// The largest relative violation that counts as optimal. By default the solver goes on to
    /// the level of rounding and certifies at 1e-13.
    pub tolerance: Option<f64>,
    /// The limit on additions to the basis, for each target. Default: 1000 (min(n, m) + 10), and
    /// 100 m more with `lower` or `upper`.
    pub max_iterations: Option<usize>,
    /// Default: `OMP_NUM_THREADS`, or else the cores that the process may use.
    pub threads: Option<usize>,
    /// Columns whose weights may have either sign.
    pub free_columns: &'a [usize],
    /// Weights to start from: one column, or one for each target. Missing rows count as 0.
    pub start: Option<DMatrixView<'a, f64>>,
    /// Called often, on the calling thread only. [`ControlFlow::Break`] cancels the call.
    pub progress: Option<Callback<'a>>,
    /// The least weights: one row for all columns of `A` or one for each, by one column for all
    /// targets or one for each. Default: 0. It is -Inf for `free_columns`. For a polyhedron, the
    /// least x, and by default -Inf.
    pub lower: Option<DMatrixView<'a, f64>>,
    /// The greatest weights, or x, in the same shapes. Default: Inf.
    pub upper: Option<DMatrixView<'a, f64>>,
    /// The rows of a polyhedron's `G` that hold with equality. Read when the set is prepared.
    pub equalities: &'a [usize],
    /// Default: [`NonFinite::Error`].
    pub nonfinite: NonFinite,
    /// Neither computes nor stores the nearest points.
    pub weights_only: bool,
    /// The least values of a polyhedron's Gx, in the shapes of `lower`. Default: -Inf.
    pub row_lower: Option<DMatrixView<'a, f64>>,
    /// Takes the place of a polyhedron's `h`, in the same shapes, so that each target can have its
    /// own.
    pub row_upper: Option<DMatrixView<'a, f64>>,
    /// Not part of the interface. The route to try first, whatever it costs.
    #[doc(hidden)]
    pub route: Option<Route>,
}
