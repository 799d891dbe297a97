//! Eigenvalues and eigenvectors of real symmetric tridiagonal matrices, at least as accurate as
//! LAPACK's `dstedc`. All eigenvectors cost O(n²) and all eigenvalues O(n log n).
//!
//! A matrix of order n is its diagonal `d` and its n − 1 off-diagonal entries `e`. Pass each as a
//! slice, a `&Vec`, or an [`ndarray`] array or view.
//!
//! ```
//! let d = [2.0, 2.0, 2.0];
//! let e = [-1.0, -1.0];
//! let eigen = rtdc::eigh_tridiagonal(&d, &e)?;
//!
//! let smallest = eigen.values[0];
//! let its_vector = eigen.vectors.column(0);
//! assert!((smallest - (2.0 - 2f64.sqrt())).abs() < 1e-15);
//! assert!((its_vector[0] - 0.5).abs() < 1e-15);
//! # Ok::<(), rtdc::Error>(())
//! ```
//!
//! | To get | Call |
//! |---|---|
//! | all eigenvalues and eigenvectors | [`eigh_tridiagonal`], or [`Solver::eigh_into`] for your own buffers |
//! | all eigenvalues, in O(n) memory | [`eigvalsh_tridiagonal`] |
//! | some of them, in O(n) each | [`Solver::eigh_subset`], [`Solver::eigvalsh_subset`] |
//! | many matrices of one order at once | [`Solver::eigh_batch`], [`Solver::eigvalsh_batch`] |
//! | eigenpairs of a complex Hermitian tridiagonal matrix | [`eigh_hermitian`], [`eigvalsh_hermitian`] |
//! | eigenpairs of a ring, whose last row is joined to its first | [`eigh_periodic`], [`eigvalsh_periodic`] |
//! | products with eigenvectors too large to store | [`Solver::factor`] |
//! | eigenpairs of a diagonal matrix plus one or two outer products | [`RankTwoUpdate`] |
//! | an eigendecomposition updated by outer products | [`update_rank_one`], [`update_rank_two`] |
//! | eigenpairs of a dense symmetric matrix | `eigh`, with the feature `openblas` |
//! | the nodes and weights of a Gauss rule | [`Rule`] for the classical ones, [`gauss_quadrature`] for any |
//!
//! # What every call promises
//!
//! - Eigenvalues ascend. Column `j` of the vectors belongs to value `j` and has length 1.
//! - The first non-zero entry of each eigenvector is positive. For an isolated eigenvalue of a
//!   tridiagonal matrix that is the exact vector's sign, so every method agrees.
//! - Small eigenvalues are as accurate as the entries allow: see [`Solver::relative_accuracy`].
//! - Where [`Stats::certified_vectors`] is not 0, a vector is within 10 ε of the exact one, unless its
//!   eigenvalue is within 10⁻⁶ ‖T‖ of another or an off-diagonal is below ε times its neighbours.
//!   It then belongs to a matrix that lacks such entries, with each row perturbed by 2⁻⁷² of its size.
//! - Bad input gives an [`Error`] that names the cause. Inputs are never changed.
//! - Work runs in the caller's rayon pool, and calls may come from several threads at once. Without
//!   the feature `openblas`, results are bit-identical for any number of threads.
//! - A call makes sure of its memory before it starts, so a lack of it is an [`Error`] too, also under
//!   `ulimit -v` or a cgroup's limit. With room for one thread but not for all, it uses the caller's.
//! - Each thread that works on eigenvectors keeps up to 8 MiB of workspace for later calls.

#![forbid(unsafe_code)]

mod batch;
mod certified;
mod chosen;
#[cfg(feature = "openblas")]
mod dense;
mod error;
mod factored;
mod hermitian;
mod input;
mod normalise;
mod pairs;
mod periodic;
mod quadrature;
mod rank_two;
mod room;
mod solver;
mod subset;
mod transform;
mod update;

pub use batch::EigenBatch;
#[cfg(feature = "openblas")]
pub use dense::eigh;
pub use error::Error;
pub use factored::Factored;
pub use hermitian::{eigh_hermitian, eigvalsh_hermitian};
pub use ndarray;
use ndarray::{Array1, Array2, AsArray};
pub use num_complex::Complex64;
pub use periodic::{eigh_periodic, eigvalsh_periodic};
pub use quadrature::{
    Ends, LogQuadrature, Quadrature, Rule, gauss_log_quadrature, gauss_quadrature,
};
pub use rank_two::RankTwoUpdate;
#[doc(inline)]
pub use rtdc_core::{options::Method, stats::Stats};
pub use solver::Solver;
pub use subset::Subset;
pub use update::{update_rank_one, update_rank_two};
#[doc(hidden)]
pub use {certified::Certified, hermitian::Phases, quadrature::Weighted};

/// Eigenvalues and their eigenvectors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eigen<T = f64> {
    /// The eigenvalues, ascending.
    pub values: Array1<f64>,
    /// The eigenvectors, one in each column, stored column by column.
    pub vectors: Array2<T>,
}

impl<T: Clone + Default> Eigen<T> {
    /// Not offered: eigenvalues with vectors of no rows, for [`Solver::stack`].
    #[doc(hidden)]
    pub fn without_vectors(values: Array1<f64>) -> Self {
        Self { vectors: Array2::default((0, values.len())), values }
    }
}

/// All eigenvalues and eigenvectors of the matrix with diagonal `d` and off-diagonal `e`.
///
/// # Errors
///
/// As [`Solver::eigh`].
pub fn eigh_tridiagonal<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
) -> Result<Eigen, Error> {
    Solver::new().eigh(d, e)
}

/// All eigenvalues of the matrix with diagonal `d` and off-diagonal `e`, in O(n) memory.
///
/// ```
/// let values = rtdc::eigvalsh_tridiagonal(&[0.0, 0.0], &[3.0])?;
/// assert_eq!(values.to_vec(), [-3.0, 3.0]);
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// As [`Solver::eigvalsh`].
pub fn eigvalsh_tridiagonal<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
) -> Result<Array1<f64>, Error> {
    Solver::new().eigvalsh(d, e)
}

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
