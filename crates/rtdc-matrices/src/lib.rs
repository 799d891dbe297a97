//! Test matrices, matrix files and accuracy measures for symmetric tridiagonal eigensolvers.

mod tridiagonal;

pub use tridiagonal::Tridiagonal;
