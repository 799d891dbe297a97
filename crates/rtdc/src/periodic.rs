//! Rings: tridiagonal matrices with two more entries, in the corners.
//!
//! The merge tree cuts the ring at its corner, solves the chain, and closes it by one more update.

use ndarray::{Array1, AsArray};

use crate::input::Matrix;
use crate::{Eigen, Error, Factored, Method, Solver, Subset};

/// All eigenpairs of a periodic tridiagonal matrix, in O(n²).
///
/// `e` is as long as `d`: `e[k]` joins rows `k` and `k + 1`, and the last entry joins rows n − 1
/// and 0. Below n = 3, entries that fall on the same place add up.
///
/// Each eigenvalue is within a few ε ‖T‖, whatever [`Solver::relative_accuracy`] says. The vectors
/// come from the merge tree, so the two of a double eigenvalue are some orthonormal pair.
///
/// ```
/// // Four sites on a ring: 2 cos(2πk / 4).
/// let eigen = rtdc::eigh_periodic(&[0.0; 4], &[1.0; 4])?;
/// for (value, exact) in eigen.values.iter().zip([-2.0, 0.0, 0.0, 2.0]) {
///     assert!((value - exact).abs() < 1e-15);
/// }
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// If `e` and `d` differ in length, and otherwise as [`Solver::eigh`].
pub fn eigh_periodic<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
) -> Result<Eigen, Error> {
    Solver::new().eigh_periodic(d, e)
}

/// All eigenvalues of the matrix of [`eigh_periodic`], in O(n log n) time and O(n) memory.
///
/// # Errors
///
/// If `e` and `d` differ in length, and otherwise as [`Solver::eigvalsh`].
pub fn eigvalsh_periodic<'d, 'e>(
    d: impl AsArray<'d, f64>,
    e: impl AsArray<'e, f64>,
) -> Result<Array1<f64>, Error> {
    Solver::new().eigvalsh_periodic(d, e)
}

impl Solver {
    /// [`eigh_periodic`] with this solver's options.
    ///
    /// # Errors
    ///
    /// As [`eigh_periodic`].
    pub fn eigh_periodic<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Eigen, Error> {
        self.for_rings().fresh_pairs(Matrix::periodic(d.into(), e.into())?)
    }

    /// [`eigvalsh_periodic`] with this solver's options.
    ///
    /// # Errors
    ///
    /// As [`eigvalsh_periodic`].
    pub fn eigvalsh_periodic<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Array1<f64>, Error> {
        self.for_rings().all_values(Matrix::periodic(d.into(), e.into())?)
    }

    /// The chosen eigenpairs of a ring, in O(n log n) for each.
    ///
    /// # Errors
    ///
    /// As [`eigh_periodic`], and if the range is out of bounds or the interval is invalid.
    pub fn eigh_periodic_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Eigen, Error> {
        self.for_rings().chosen_pairs(Matrix::periodic(d.into(), e.into())?, &subset.into())
    }

    /// The chosen eigenvalues of a ring, at the cost of all.
    ///
    /// # Errors
    ///
    /// As [`eigvalsh_periodic`], and if the range is out of bounds or the interval is invalid.
    pub fn eigvalsh_periodic_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Array1<f64>, Error> {
        self.for_rings().chosen_values(Matrix::periodic(d.into(), e.into())?, &subset.into())
    }

    /// Not offered: [`factor`](Self::factor) for a ring, for the command and Python.
    #[doc(hidden)]
    pub fn factor_periodic<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Factored, Error> {
        self.for_rings().factored(Matrix::periodic(d.into(), e.into())?)
    }

    /// The recurrence and the refinement both rest on the Sturm counts of a chain.
    fn for_rings(&self) -> Self {
        let method = self.options.method;
        let method = if method == Method::Auto { Method::Tree } else { method };
        self.clone().method(method).relative_accuracy(false)
    }
}
