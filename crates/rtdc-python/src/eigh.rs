//! Eigenvalues and eigenvectors of one matrix or a batch. Each row of `d` and `e` is one matrix.

use bytemuck::Zeroable;
use numpy::{Element, IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2};
use pyo3::prelude::*;
use rtdc::ndarray::{Array2, Array3, Axis};
use rtdc::{Complex64, Eigen, Error, Solver, Subset};

use crate::control::Control;

/// A range of indices or an interval of values.
#[derive(FromPyObject)]
pub enum Selection {
    Indices { start: usize, stop: usize },
    Interval(f64, f64),
}

impl From<Selection> for Subset {
    fn from(selection: Selection) -> Self {
        match selection {
            Selection::Indices { start, stop } => Self::Indices(start..stop),
            Selection::Interval(lower, upper) => Self::Interval { lower, upper },
        }
    }
}

/// The values and the vectors of each matrix. Vectors that were not asked for have no rows.
type Stacked<T> = (Array2<f64>, Array3<T>);
type Arrays<'py, T> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray3<T>>);

#[pyfunction]
pub fn solve_real<'py>(
    d: PyReadonlyArray2<'py, f64>,
    e: PyReadonlyArray2<'py, f64>,
    with_vectors: bool,
    selection: Option<Selection>,
    control: Control,
    periodic: bool,
) -> PyResult<Arrays<'py, f64>> {
    let (py, d, e, subset) = (d.py(), d.as_array(), e.as_array(), selection.map(Subset::from));
    let one = |solver: &Solver, index: usize| {
        let (d, e) = (d.row(index), e.row(index));
        let values = match (periodic, with_vectors, subset.clone()) {
            (false, true, None) => return solver.eigh(d, e),
            (false, true, Some(subset)) => return solver.eigh_subset(d, e, subset),
            (true, true, None) => return solver.eigh_periodic(d, e),
            (true, true, Some(subset)) => return solver.eigh_periodic_subset(d, e, subset),
            (false, false, None) => solver.eigvalsh(d, e),
            (false, false, Some(subset)) => solver.eigvalsh_subset(d, e, subset),
            (true, false, None) => solver.eigvalsh_periodic(d, e),
            (true, false, Some(subset)) => solver.eigvalsh_periodic_subset(d, e, subset),
        };
        values.map(Eigen::without_vectors)
    };
    let is_in_place = d.nrows() > 1 && with_vectors && subset.is_none() && !periodic;
    let stacked = control.run(py, d.len(), |solver| {
        if is_in_place {
            solver.eigh_batch(d, e).map(|batch| (batch.values, batch.vectors))
        } else {
            stack(solver, d.dim(), one)
        }
    })?;
    Ok(hand_over(py, stacked))
}

#[pyfunction]
pub fn solve_hermitian<'py>(
    d: PyReadonlyArray2<'py, f64>,
    e: PyReadonlyArray2<'py, Complex64>,
    with_vectors: bool,
    selection: Option<Selection>,
    control: Control,
) -> PyResult<Arrays<'py, Complex64>> {
    let (py, d, e, subset) = (d.py(), d.as_array(), e.as_array(), selection.map(Subset::from));
    let one = |solver: &Solver, index: usize| {
        let (d, e) = (d.row(index), e.row(index));
        let values = match (with_vectors, subset.clone()) {
            (true, None) => return solver.eigh_hermitian(d, e),
            (true, Some(subset)) => return solver.eigh_hermitian_subset(d, e, subset),
            (false, None) => solver.eigvalsh_hermitian(d, e),
            (false, Some(subset)) => solver.eigvalsh_hermitian_subset(d, e, subset),
        };
        values.map(Eigen::without_vectors)
    };
    Ok(hand_over(py, control.run(py, d.len(), |solver| stack(solver, d.dim(), one))?))
}

fn stack<T: Zeroable + Copy + Send + Sync>(
    solver: &Solver,
    (count, order): (usize, usize),
    one: impl Fn(&Solver, usize) -> Result<Eigen<T>, Error> + Sync,
) -> Result<Stacked<T>, Error> {
    if count == 1 {
        let eigen = one(solver, 0)?;
        return Ok((eigen.values.insert_axis(Axis(0)), eigen.vectors.insert_axis(Axis(0))));
    }
    solver.stack((count, order), one).map(|batch| (batch.values, batch.vectors))
}

/// NumPy takes over the buffers as they are.
fn hand_over<T: Element>(py: Python<'_>, (values, vectors): Stacked<T>) -> Arrays<'_, T> {
    (values.into_pyarray(py), vectors.into_pyarray(py))
}
