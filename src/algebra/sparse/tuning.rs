//! The tuning constants of sparse matrices, under the names of the files that use them.

pub(crate) mod ldl {
    /// The fewest multiply-adds in an update that pay for a blocked product.
    pub const BLOCKED_WORK: usize = 4000;
    /// The narrowest panel whose updates pay for a blocked product.
    pub const BLOCKED_DEPTH: usize = 4;
    /// Multiply-adds between two chances to cancel.
    pub const WORK_BETWEEN_POLLS: usize = 20_000_000;
    /// What replaces a pivot that rounding has taken below its regularization, as a multiple of the
    /// regularization.
    pub const LOST_PIVOT: f64 = 1e3;
    /// What replaces a pivot that is lost in the rounding of its terms, as a multiple of that
    /// rounding.
    pub const PIVOT_ROUNDINGS: f64 = 16.0;
}

pub(crate) mod matrix {
    /// The cost of a multiply-add through an index array, in dense multiply-adds.
    pub const INDEXED_COST: usize = 6;
    /// A shorter run does not repay adding up the lanes of a sum in double-double.
    pub const LEAST_PRECISE_RUN: usize = 24;
}

pub(crate) mod symbolic {
    /// The largest ratio of the envelope to the matrix's entries at which the given order is kept.
    pub const TIGHT_ENVELOPE: f64 = 1.25;
    /// A panel may hold this share of zeros, for the sake of dense kernels.
    pub const PADDING: f64 = 0.2;
    /// Shorter columns gain nothing from dense kernels.
    pub const LEAST_HEIGHT: usize = 16;
    /// The most columns of a panel: enough for fast products, and few enough to factor in the
    /// cache.
    pub const WIDEST_PANEL: usize = 96;
    /// The most columns of a panel that only share their rows. Factoring it wastes work on zeros.
    pub const WIDEST_TWINS: usize = 16;
    /// The most entries of a lone column that updates the later ones itself, through a list of
    /// their places.
    pub const SHORT_COLUMN: u32 = 16;
}
