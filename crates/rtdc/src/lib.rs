//! Eigenvalues and eigenvectors of symmetric tridiagonal and banded matrices, at least as accurate as
//! LAPACK. All eigenvectors cost O(n²) and all eigenvalues O(n log n).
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
//!
//! // That is short for a problem and a verb, which also give subsets.
//! let (solver, problem) = (rtdc::Solver::new(), rtdc::Tridiagonal::new(&d, &e)?);
//! assert_eq!(solver.pairs(&problem, ..)?, eigen);
//! assert_eq!(solver.values(&problem, 0..2)?.len(), 2);
//! # Ok::<(), rtdc::Error>(())
//! ```
//!
//! | Problem | Matrix |
//! |---|---|
//! | [`Tridiagonal`] | real symmetric or complex Hermitian |
//! | [`Periodic`] | a ring, whose last row is joined to its first |
//! | [`Banded`] | a band, real or complex |
//! | [`Dense`] | any real symmetric or complex Hermitian one |
//! | [`Pencil`] | `A x = λ B x` for two bands or two full matrices, with a positive definite B |
//!
//! | To get | Call |
//! |---|---|
//! | all or [some](Subset) eigenvalues | [`Solver::values`] |
//! | their eigenvectors too | [`Solver::pairs`], or [`Solver::eigh_into`] for your own buffers |
//! | more eigenvectors than fit in memory | [`Solver::pairs`] in a loop, since subsets are orthogonal to each other |
//! | products with all eigenvectors, such as exp(−tT) x | [`Solver::decompose`] |
//! | many matrices of one order at once | [`Solver::eigh_batch`], [`Solver::eigvalsh_batch`] |
//! | eigenpairs of a diagonal matrix plus one or two outer products | [`RankTwoUpdate`] |
//! | an eigendecomposition updated by outer products | [`update_rank_one`], [`update_rank_two`] |
//! | the singular triplets of a bidiagonal matrix | [`Solver::svd_bidiagonal`], [`Solver::svdvals_bidiagonal`] |
//! | the nodes and weights of a Gauss rule | [`Rule`] for the classical ones, [`gauss_quadrature`] for any |
//!
//! # What every call promises
//!
//! - Eigenvalues ascend. Column `j` of the vectors belongs to value `j` and has length 1, or `xᴴB x = 1` in a pencil.
//! - The first non-zero entry of each eigenvector is positive. For an isolated eigenvalue of a
//!   tridiagonal matrix that is the exact vector's sign, so every method agrees. [`Banded`] has its own rule.
//! - Small eigenvalues are as accurate as the entries allow: see [`Solver::relative_accuracy`].
//! - Where [`Stats::certified_vectors`] is not 0, a vector is within 10 ε of the exact one, unless its
//!   eigenvalue is within 10⁻⁶ ‖T‖ of another or an off-diagonal is below ε times its neighbours.
//!   It then belongs to a matrix that lacks such entries, with each row perturbed by 2⁻⁷² of its size.
//! - Bad input gives an [`Error`] that names the cause. Inputs are never changed.
//! - Work runs in the caller's rayon pool, and calls may come from several threads at once. Without
//!   the feature `openblas`, results are bit-identical for any number of threads.
//! - A call makes sure of its memory before it starts, so a lack of it is an [`Error`] too, also under
//!   `ulimit -v` or a cgroup's limit. With memory for one thread but not for all, it uses the caller's.
//! - Each thread that works on eigenvectors keeps up to 8 MiB of workspace for later calls.

#![forbid(unsafe_code)]

mod band;
mod batch;
mod budget;
mod check;
mod engine;
mod error;
#[doc(hidden)]
pub mod plumbing;
mod problem;
mod quadrature;
mod result;
mod settings;
mod shorthand;
mod solver;
mod svd;
mod update;

pub use error::Error;
pub use ndarray;
pub use num_complex::Complex64;
pub use problem::{Banded, Decomposable, Dense, Pencil, Periodic, Problem, Tridiagonal};
pub use quadrature::{
    Ends, LogQuadrature, Quadrature, Rule, gauss_log_quadrature, gauss_quadrature,
};
pub use result::{Eigen, EigenBatch, Entry, Factored, Svd};
#[doc(inline)]
pub use rtdc_core::{options::Method, route::Subset, stats::Stats};
pub use shorthand::*;
pub use solver::Solver;
pub use update::{RankTwoUpdate, update_rank_one, update_rank_two};

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
