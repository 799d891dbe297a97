//! Reductions of full matrices, real or complex: to tridiagonal form, and of a pencil to one matrix.
//!
//! Work is cut by size alone, so the bits do not depend on the number of threads.

#![allow(missing_docs)]

mod buffer;
mod cholesky;
mod pencil;
mod product;
mod reflectors;
mod square;
mod swaps;
mod tridiagonalise;
mod vector;

pub use buffer::Buffer;
pub use cholesky::Cholesky;
pub use pencil::Form;
pub use product::{Left, Update, multiply};
pub use reflectors::Reflectors;
pub use square::{Square, for_column_groups};
pub use swaps::Pivoting;
pub use tridiagonalise::{Reduction, tridiagonalise};
