//! Updates by one or two outer products.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::control::Control;

type Term<'py> = (f64, PyReadonlyArray1<'py, f64>);
type Pairs<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray2<f64>>);

/// Without `vectors`, the matrix to update is diagonal.
#[pyfunction]
pub fn update<'py>(
    values: PyReadonlyArray1<'py, f64>,
    vectors: Option<PyReadonlyArray2<'py, f64>>,
    first: Term<'py>,
    second: Option<Term<'py>>,
    control: Control,
) -> PyResult<Pairs<'py>> {
    let (py, values) = (values.py(), values.as_array());
    let vectors = vectors.as_ref().map(|vectors| vectors.as_array());
    let first = (first.0, first.1.as_array());
    let second = second.as_ref().map(|(beta, v)| (*beta, v.as_array()));
    let rows = first.1.len().max(values.len());
    let eigen = control
        .run(py, rows, |solver| rtdc::plumbing::update(solver, values, vectors, first, second))?;
    Ok((eigen.values.into_pyarray(py), eigen.vectors.into_pyarray(py)))
}
