//! Safe wrappers over the LAPACK routines that rtdc is checked and timed against.
//!
//! Libraries are loaded at run time, so several can serve in one process and nothing is linked.
//!
//! ```
//! use rtdc_matrices::{Family, accuracy};
//! use rtdc_ref::Lapack;
//!
//! let lapack = Lapack::system()?;
//! let matrix = Family::Legendre.matrix(100);
//! let eigen = lapack.dsteqr(&matrix.d, &matrix.e)?;
//! let score = accuracy::measure(&matrix, &eigen.values, &eigen.vectors);
//! assert!(score.meets(lapack.bar(&matrix)?));
//! # Ok::<(), rtdc_ref::Error>(())
//! ```
//!
//! The methods of [`Lapack`] allocate their results. For timing, a [`Workspace`] keeps its buffers.

mod bar;
#[cfg(feature = "ndarray-linalg")]
mod dense;
mod error;
mod ffi;
mod library;
#[cfg_attr(not(unix), path = "no_loader.rs")]
mod loader;
mod owned;
mod vendor;
mod workspace;

pub use bar::soundness_limit;
#[cfg(feature = "ndarray-linalg")]
pub use dense::dense_eigh;
pub use error::Error;
pub use library::Lapack;
pub use owned::Eigen;
pub use workspace::Workspace;
