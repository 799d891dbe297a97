//! Test matrices, matrix files and accuracy measures for symmetric tridiagonal eigensolvers.
//!
//! This crate serves rtdc's command, tests and benchmarks. Its Rust interface is internal, and may
//! change in any release.
//!
//! ```
//! use rtdc_matrices::{Family, accuracy, bisection};
//!
//! let matrix = Family::Clement.matrix(50);
//! let exact = Family::Clement.spectrum(50).unwrap();
//! let found = bisection::eigenvalues(&matrix);
//! assert!(accuracy::eigenvalue_error(&matrix, &found, &exact) < 2.0);
//! ```

pub mod accuracy;
pub mod bands;
pub mod bidiagonal;
pub mod bisection;
pub mod dense_accuracy;
mod family;
pub mod files;
mod mixture;
mod random;
mod scaled;
mod tridiagonal;

pub use family::{Family, UnknownFamily};
pub use mixture::Mixture;
pub use tridiagonal::Tridiagonal;
