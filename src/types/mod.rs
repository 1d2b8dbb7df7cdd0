//! The plain values that callers pass in and get back. They depend on nothing else in the crate.

mod error;
mod matrix;
mod options;
mod solution;

pub use error::Error;
pub use matrix::Matrix;
pub(crate) use matrix::{Compressed, column_of, rises_by};
pub(crate) use options::{Callback, DEFAULT_TOLERANCE};
pub use options::{Method, NonFinite, Options, Progress, Route};
pub use solution::{Fits, Info, Minima, Solution, Solutions, Status};
