//! Updates by one or two outer products.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use rtdc::{RankTwoUpdate, update_rank_one, update_rank_two};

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
    let eigen = control.run(py, first.1.len().max(values.len()), |_| match (vectors, second) {
        (Some(vectors), None) => update_rank_one(values, vectors, first),
        (Some(vectors), Some(second)) => update_rank_two(values, vectors, first, second),
        (None, None) => RankTwoUpdate::rank_one(values, first)?.eigh(),
        (None, Some(second)) => RankTwoUpdate::new(values, first, second)?.eigh(),
    })?;
    Ok((eigen.values.into_pyarray(py), eigen.vectors.into_pyarray(py)))
}
