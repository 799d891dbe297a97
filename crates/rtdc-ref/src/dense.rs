use ndarray::ArrayView2;
use ndarray_linalg::error::LinalgError;
use ndarray_linalg::{Eigh, UPLO};
use openblas_src as _;

use crate::Eigen;

/// ndarray-linalg's `eigh` of a dense symmetric matrix, on the system's OpenBLAS.
///
/// It calls dsyev, which has no use for dstedc, so a replacement of that cannot reach it.
pub fn dense_eigh(a: ArrayView2<f64>) -> Result<Eigen, LinalgError> {
    a.eigh(UPLO::Lower).map(|(values, vectors)| Eigen { values, vectors })
}
