//! One-off calls that return their results. [`Workspace`] describes each routine.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2};
use rtdc_matrices::Tridiagonal;

use crate::{Error, Lapack, Workspace};

/// Eigenpairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigen {
    /// The eigenvalues, ascending.
    pub values: Array1<f64>,
    /// The eigenvectors, one per column.
    pub vectors: Array2<f64>,
}

impl Lapack {
    /// All eigenpairs by divide and conquer.
    pub fn dstedc(&'static self, d: &[f64], e: &[f64]) -> Result<Eigen, Error> {
        self.once(|workspace| workspace.dstedc(d, e))
    }

    /// All eigenpairs by the QL or QR iteration.
    pub fn dsteqr(&'static self, d: &[f64], e: &[f64]) -> Result<Eigen, Error> {
        self.once(|workspace| workspace.dsteqr(d, e))
    }

    /// The eigenpairs at `range` (`0..n` for all) by relatively robust representations.
    pub fn dstemr(
        &'static self,
        d: &[f64],
        e: &[f64],
        range: Range<usize>,
    ) -> Result<Eigen, Error> {
        self.once(|workspace| workspace.dstemr(d, e, range))
    }

    /// The eigenpairs at `range` by bisection and inverse iteration.
    pub fn dstebz_dstein(
        &'static self,
        d: &[f64],
        e: &[f64],
        range: Range<usize>,
    ) -> Result<Eigen, Error> {
        self.once(|workspace| workspace.dstebz_dstein(d, e, range))
    }

    /// All eigenvalues by the root-free QL or QR iteration.
    pub fn dsterf(&'static self, d: &[f64], e: &[f64]) -> Result<Array1<f64>, Error> {
        Ok(self.once(|workspace| workspace.dsterf(d, e))?.values)
    }

    /// The eigenvalues at `range` (`0..n` for all) by bisection.
    pub fn dstebz(
        &'static self,
        d: &[f64],
        e: &[f64],
        range: Range<usize>,
    ) -> Result<Array1<f64>, Error> {
        Ok(self.once(|workspace| workspace.dstebz(d, e, range))?.values)
    }

    /// All eigenpairs of a dense symmetric matrix, from its lower triangle.
    pub fn dsyevd(&'static self, a: ArrayView2<f64>) -> Result<Eigen, Error> {
        self.once(|workspace| workspace.dsyevd(a))
    }

    /// The Householder reduction of a dense symmetric matrix, from its lower triangle.
    pub fn dsytrd(&'static self, a: ArrayView2<f64>) -> Result<Tridiagonal, Error> {
        Workspace::new(self).dsytrd(a)
    }

    fn once(
        &'static self,
        call: impl FnOnce(&mut Workspace) -> Result<(), Error>,
    ) -> Result<Eigen, Error> {
        let mut workspace = Workspace::new(self);
        call(&mut workspace)?;
        Ok(Eigen { values: workspace.values().to_owned(), vectors: workspace.vectors().to_owned() })
    }
}
