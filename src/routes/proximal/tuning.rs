//! The tuning constants of the proximal route, under the names of the files that use them.
//!
//! The data are of size 1. Multipliers, mu and rho are given as shares of the objective's *force*,
//! which is the size of its gradient, and delta as a share of its reciprocal.

pub(super) mod route {
    /// A run takes about this number of factors.
    pub const EXPECTED_FACTORS: f64 = 12.0;
    /// About what a run on a sparse factor allocates for each unknown and for each row.
    pub const BYTES_PER_LINE: usize = 2048;
    /// The first run holds x with a rho of this times mu / |x|, over the square of the usual size.
    pub const HOLDING: f64 = 1e-2;
    /// For holding x, the usual size is at least this share of the largest.
    pub const LEAST_USUAL_SIZE: f64 = 1.0 / 16.0;
    /// The precise run holds x with a rho of this times mu / |x|.
    pub const FAINT_HOLDING: f64 = 1e-10;
    /// The row with the largest multiplier may be missed by this times mu over the usual multiplier.
    pub const ROW_HOLDING: f64 = 1e-2;
    /// The same for a projection. It comes here when its multipliers are huge, and those are slow to
    /// grow while they are held.
    pub const FAINT_ROW_HOLDING: f64 = 1e-4;
    /// A run that has begun may spend this many times its budget, as giving up would waste all of it.
    pub const OVERRUN: f64 = 4.0;
}

pub(super) mod search {
    /// An optimum with an entry above this counts only once the search for a ray has failed.
    pub const FAR_OUT: f64 = 1e3;
    /// A direction is first refined into a proof when its gain is this many times its error.
    pub const SUSPICIOUS: f64 = 1e3;
    /// After a refinement has failed, a direction must come this many times nearer to a proof.
    pub const NEARER: f64 = 10.0;
    /// The damping on the face of the caller's start.
    pub const WARM_DAMPING: f64 = 1e-10;
}

pub(super) mod start {
    /// The path ends after this number of steps. Hard programs take about 100.
    pub const MOST_STEPS: usize = 250;
    /// The least damping in doubles, until it holds a step back.
    pub const FIRST_FLOOR: f64 = 1e-10;
    /// The delta of the first solve, which lets equalities depend on each other.
    pub const FIRST_DELTA: f64 = 1e-6;
    /// The stiffness of the spring on an unknown without bounds. The others have 1.
    pub const FREE_SPRING: f64 = 1e-3;
    /// The springs count as stretched by at least this.
    pub const LEAST_LENGTH: f64 = 0.3;
    /// The first slacks and multipliers are this many times the springs' stretch and pull.
    pub const MARGIN: f64 = 0.3;
    /// The precise run takes a few more steps for this margin, but reaches a far set without jamming.
    pub const WIDE_MARGIN: f64 = 1e5;
    /// The precise run gives no unknown more than this many times the usual room.
    pub const LARGEST_SPAN: f64 = 1e8;
}

pub(super) mod path {
    /// A step gains if it leaves less than this share of an error, or of mu.
    pub const GAIN: f64 = 0.5;
    /// The path has stalled after more than this number of steps without a gain.
    pub const PATIENCE: usize = 15;
    /// Below this mu, slacks of any size are rounding.
    pub const LEAST_MU: f64 = 1e-36;
    /// A face that needs a smaller mu than this is not told apart in doubles.
    pub const LEAST_DOUBLE_MU: f64 = 1e-20;
    /// mu is measured against the objective if that is this many times smaller than the force.
    pub const FAR_SMALLER: f64 = 1e3;
    /// An exact fit has no objective to measure mu against, and takes this share of the force.
    pub const LEAST_SCALE: f64 = 1e-4;
    /// rho has held a step back if rho |dx| |x| exceeds this share of mu.
    pub const HINDRANCE: f64 = 0.1;
    /// Below this share of mu's scale, rho lets a factor in doubles lose its pivots.
    pub const LEAST_RHO: f64 = 1e-12;
    /// The factor on a damping that has held a step back.
    pub const SHARPENING: f64 = 1e-2;
    /// The rows' relaxation may keep open a slack of this many times itself.
    pub const RELAXED_SLACK: f64 = 1e3;
    /// The face is first tried below this mu.
    pub const NEAR: f64 = 1e-7;
    /// The face is tried again once mu has fallen to this share.
    pub const RETRY: f64 = 1e-2;
    /// A try waits until the rows are met to this share of |x|.
    pub const NEARLY_MET: f64 = 1e-4;
    /// A try waits until at most this share of the bounds may still go either way.
    pub const UNCLEAR: f64 = 0.001;
    /// A try waits for undecided bounds only until mu is this share of its level.
    pub const OVERDUE: f64 = 1e-5;
}

pub(super) mod equations {
    /// No row may be missed by more than this. Loose rows let the early steps lose the constraints.
    pub const LARGEST_RELAXATION: f64 = 1e-6;
    /// The rounding of a row, as a share of |x|.
    pub const ROW_ROUNDING: f64 = 4.0 * f64::EPSILON;
    /// The least rho that a factor in double-double does not lose.
    pub const LEAST_PRECISE_RHO: f64 = 1e-32;
    /// In doubles a fit's distance comes from its square, and is rounding below this.
    pub const LEAST_DISTANCE: f64 = 1e-8;
    /// A solve may leave this share of the errors that its step is to remove.
    pub const FORCING: f64 = 0.1;
    /// The first delta on a face, where the multipliers are no larger than x.
    pub const FACE_DELTA: f64 = 1e-10;
    /// On a face, delta |y| starts at no less than this share of |x|.
    pub const FACE_RELAXATION: f64 = 1e-13;
}

pub(super) mod solver {
    /// An equation's error is rounding within this share of its two sides.
    pub const ROUNDING: f64 = 16.0 * f64::EPSILON;
    /// A factor is trusted once a solve has left this share of the error that it may.
    pub const TRUSTED: f64 = 1e-2;
    /// The most corrections that refine one solve.
    pub const MOST_CORRECTIONS: usize = 6;
    /// A factor has failed if refinement leaves this many times the error that it may.
    pub const FAILURE: f64 = 10.0;
    /// A centring pays if a factor takes this many more multiply-adds for each entry of the matrix.
    pub const WORK_PER_CENTRING: f64 = 20.0;
}

/// An *excess* is an error over what the certificate allows.
pub(super) mod face {
    /// The most steps on one face.
    pub const MOST_STEPS: usize = 40;
    /// A step has stalled if it leaves more than this share of the excess.
    pub const CONTRACTION: f64 = 0.1;
    /// A step that multiplies the excess by this comes from a factor that rounding has spoilt.
    pub const SPOILT: f64 = 1e3;
    /// An excess of this is rounding, and ends the steps.
    pub const ROUNDING: f64 = f64::EPSILON / crate::types::DEFAULT_TOLERANCE;
    /// An excess of this passes, and ends the steps once they gain too little.
    pub const ENOUGH: f64 = 0.8;
    /// Steps that pass go on while each leaves less than this share of the excess.
    pub const SLOWEST: f64 = 0.5;
    /// The steps aim for no smaller tolerance than this, whatever the caller asks.
    pub const LEAST_TOLERANCE: f64 = crate::types::DEFAULT_TOLERANCE / 16.0;
    /// A row that is scaled by a power of two is at least this long.
    pub const SHORTEST_ROW: f64 = 0.7;
    /// The damping is the cause of a stall if it accounts for this share of the excess.
    pub const CAUSE: f64 = 0.3;
    /// The factor on a damping that has caused a stall.
    pub const SHARPENING: f64 = 1e-4;
    /// A damping stays as it is if it leaves no larger excess than this in its own equation.
    pub const HARMLESS: f64 = 0.1;
    /// A damping below this is lost in double-double.
    pub const LEAST_DAMPING: f64 = 1e-34;
    /// A longer step than this leads where no point can be certified.
    pub const LONGEST_STEP: f64 = 1e20;
    /// The changes of face in a row that may gain nothing, before the path goes on.
    pub const IDLE_TURNS: usize = 1;
    /// A change that moves at most this number of unknowns is near the end.
    pub const FEW_MOVES: usize = 8;
    /// The changes of face in a row that may gain nothing near the end.
    pub const IDLE_TURNS_OF_FEW: usize = 4;
    /// The further changes that a face in double-double may take, of kinds that do not cycle.
    pub const SPARE_TURNS: usize = 32;
}

pub(super) mod weights {
    /// The share of the barrier's weights that the first steps on a face take.
    pub const FIRST_SHARE: f64 = 1e-4;
    /// A smaller share of the barrier's weights than this is dropped.
    pub const LEAST_SHARE: f64 = 1e-9;
}

pub(super) mod moves {
    /// The next step on a face is taken to be at most this share of the last.
    pub const NEXT_STEP: f64 = 1e-3;
    /// An error in the gradient may change a multiplier by this many times itself.
    pub const SLOPE_EFFECT: f64 = 10.0;
    /// A bound is broken by rounding within this share of its unknown's size.
    pub const BOUND_ROUNDING: f64 = 1e-14;
    /// A multiplier is as good as zero if it adds at most this excess to any entry of the gradient.
    pub const NEGLIGIBLE: f64 = 0.05;
    /// A bound blocks the way if it is met within this share of it.
    pub const EARLY: f64 = 1e-3;
}

/// Directions here have a largest entry of 1.
pub(super) mod rays {
    /// The most steps that refine a proof of emptiness.
    pub const MOST_STEPS: usize = 12;
    /// A smaller multiplier than this, of a row or a bound, is no part of the proof.
    pub const NEGLIGIBLE: f64 = 1e-11;
    /// The damping of the steps that refine a direction.
    pub const DAMPING: f64 = 1e-11;
    /// The target's size in the search for a ray within the unit cube.
    pub const FAINT: f64 = 1e-8;
    /// An optimum of that search is no ray if its entries are all below this.
    pub const INSIDE: f64 = 0.5;
    /// A direction runs along a constraint if it changes it by less than this.
    pub const TOUCHING: f64 = 1e-7;
}
