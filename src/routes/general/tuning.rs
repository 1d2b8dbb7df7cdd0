//! The tuning constants of the general route, under the names of the files that use them.

pub(super) mod active_set {
    /// The turns of block pivoting in a row that may fail to gain.
    pub const IDLE_TURNS: usize = 2;
    /// The turns in a row that may fail to gain while the objective moves on and few unknowns are
    /// misplaced. A long run of bounds that all hold then grows from its ends.
    pub const CREEPING_TURNS: usize = 10;
    /// The number of misplaced unknowns that counts as few, in the smallest program.
    pub const FEW_MISPLACED: usize = 8;
    /// A program of this many more unknowns may have one more among its few misplaced ones.
    pub const UNKNOWNS_PER_MISPLACED: usize = 500;
    /// The steps in which a safe method may break a cycle of block pivoting, at about two for each
    /// misplaced unknown. The interior-point method would cost as much.
    pub const SAFE_TURNS: usize = 40;
    /// A wrong value this large, beside data of size 1, comes from a face that had no optimum. Rows
    /// that depend on each other would keep its multipliers for ever.
    pub const WILD: f64 = 1e3;
    /// A backstop for the safe methods, which as a rule start a few steps from the end.
    pub const MOST_STEPS: usize = 3000;
    /// The most refinements on one face. Each quarters the error or sharpens the system, and as a
    /// rule two are enough.
    pub const MOST_REFINEMENTS: usize = 60;
    /// The share of a face's error that its first solve may leave, by conjugate gradients.
    pub const ITERATIVE_FORCING: f64 = 1e-3;
    /// The share of a face's error that its first solve may leave, in block pivoting on a factor.
    pub const PIVOTING_FORCING: f64 = 2e-4;
    /// The share of a face's error that a solve may leave once the face may be the optimal one.
    pub const FINAL_FORCING: f64 = 1e-6;
    /// Refinement has stalled if it leaves more than this share of the error.
    pub const CONTRACTION: f64 = 0.25;
    /// Lines of K with a singular value below this depend on each other, within the certificate's
    /// tolerance.
    pub const DEPENDENT: f64 = 1e-13;
    /// An unknown blocks a ray only if it moves by more than this share of the ray's largest entry.
    pub const LEAST_RAY_RATE: f64 = 1e-9;
}

pub(super) mod face {
    /// A column that depends on the face scores up to this many roundings of the data. Released for
    /// that, it would drift along a null vector.
    pub const SCORE_ROUNDINGS: f64 = 8.0;
    /// The share of the objective by which the rows' errors, times their multipliers, may move it.
    pub const OBJECTIVE_SHIFT: f64 = 1e-13;
}

pub(super) mod interior {
    /// A backstop on the steps, of which there are 10 to 40 as a rule.
    pub const MOST_STEPS: usize = 300;
    /// The first slacks are this many times the first step. Too large a start costs a step for each
    /// factor of 100, and too small a one dozens.
    pub const FIRST_SLACK: f64 = 10.0;
    /// The first multipliers are this many times the force of the first step.
    pub const FIRST_MULTIPLIER: f64 = 1000.0;
    /// The face is plain only once the gap is this share of the objective.
    pub const PLAIN_GAP: f64 = 1e-6;
    /// On a plain face, at most this share of the bounds may go either way. Block pivoting then
    /// needs a step or two.
    pub const UNCLEAR: f64 = 0.003;
    /// A solve may leave this share of the error that the step is to remove.
    pub const FORCING: f64 = 0.1;
    /// What the gap is compared with where the optimum is 0.
    pub const LEAST_STAKE: f64 = 1e-8;
    /// Where the optimum is 0 there is no rounding to stop at, and a gap below this tells no more.
    pub const LEAST_GAP: f64 = 1e-22;
    /// Without an interior, the multipliers can grow without end. Beyond this, a face does better
    /// without them.
    pub const DIVERGED: f64 = 1e10;
}

pub(super) mod proof {
    /// The share of K'y that a solve may leave.
    pub const FORCING: f64 = 1e-6;
    /// The share of the remainder that a turn may leave, if there is to be another.
    pub const CONTRACTION: f64 = 0.75;
}

pub(super) mod route {
    /// Where conjugate gradients have to do without a factor, the route costs this many times its
    /// least.
    pub const SLOW_ITERATION: f64 = 300.0;
}

pub(super) mod search {
    /// Interior-point steps in a row that may gain nothing, before the constraints are suspected of
    /// having no solution.
    pub const PATIENCE_IF_UNSURE: usize = 6;
    /// Interior-point steps in a row that may gain nothing, where the constraints have a solution.
    pub const PATIENCE: usize = 50;
}

pub(super) mod program {
    /// A bound this far from zero, beside data of size 1, lies beyond all that can be certified.
    pub const UNREACHED: f64 = 1e15;
}
