//! The bidiagonal SVD.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use rtdc::plumbing::indexed_svd;
use rtdc::{Subset, Svd, Tridiagonal};

use crate::control::Control;
use crate::eigh::subset;

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// U, the values and V of an upper matrix. Vectors that were not asked for have no rows.
#[pyfunction]
pub fn svd<'py>(
    d: PyReadonlyArray1<'py, f64>,
    e: PyReadonlyArray1<'py, f64>,
    with_vectors: bool,
    #[pyo3(from_py_with = subset)] selection: Subset,
    control: Control,
) -> PyResult<(Matrix<'py>, Bound<'py, PyArray1<f64>>, Matrix<'py>)> {
    let (py, d, e) = (d.py(), d.as_array(), e.as_array());
    let (_, Svd { u, values, v, .. }) = control.run(py, d.len().saturating_mul(2), |solver| {
        indexed_svd(solver, Tridiagonal::new(d, e)?, &selection, with_vectors)
    })?;
    Ok((u.into_pyarray(py), values.into_pyarray(py), v.into_pyarray(py)))
}
