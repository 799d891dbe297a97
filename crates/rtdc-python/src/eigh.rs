//! Eigenvalues and eigenvectors of one matrix or a batch. Each row of `d` and `e` is one matrix.

use numpy::{Element, IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use rtdc::ndarray::{Array2, Array3, ArrayView3, Axis};
use rtdc::plumbing::{Form, Goal, batch, in_form};
use rtdc::{
    Complex64, Dense, Entry, Error, Pencil, Periodic, Problem, Solver, Subset, Tridiagonal,
};

use crate::control::Control;

/// From `None`, a range of indices, or the two ends of an interval.
fn subset(selection: &Bound<'_, PyAny>) -> PyResult<Subset> {
    if selection.is_none() {
        return Ok(Subset::All);
    }
    Ok(match selection.extract() {
        Ok((lower, upper)) => Subset::Interval { lower, upper },
        Err(_) => Subset::Indices(
            selection.getattr("start")?.extract()?..selection.getattr("stop")?.extract()?,
        ),
    })
}

/// The values and the vectors of each matrix. Vectors that were not asked for have no rows.
type Stacked<T> = (Array2<f64>, Array3<T>);
type Arrays<'py, T> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray3<T>>);

#[pyfunction]
pub fn solve_real<'py>(
    d: PyReadonlyArray2<'py, f64>,
    e: PyReadonlyArray2<'py, f64>,
    with_vectors: bool,
    #[pyo3(from_py_with = subset)] selection: Subset,
    control: Control,
    periodic: bool,
) -> PyResult<Arrays<'py, f64>> {
    let (py, d, e, wanted) = (d.py(), d.as_array(), e.as_array(), (selection, with_vectors));
    let stacked = control.run(py, d.len(), |solver| match periodic {
        true => solve(solver, d.dim(), |index| Periodic::new(d.row(index), e.row(index)), wanted),
        false => {
            solve(solver, d.dim(), |index| Tridiagonal::new(d.row(index), e.row(index)), wanted)
        }
    })?;
    Ok(hand_over(py, stacked))
}

#[pyfunction]
pub fn solve_hermitian<'py>(
    d: PyReadonlyArray2<'py, f64>,
    e: PyReadonlyArray2<'py, Complex64>,
    with_vectors: bool,
    #[pyo3(from_py_with = subset)] selection: Subset,
    control: Control,
) -> PyResult<Arrays<'py, Complex64>> {
    let (py, d, e, wanted) = (d.py(), d.as_array(), e.as_array(), (selection, with_vectors));
    let problem = |index| Tridiagonal::new(d.row(index), e.row(index));
    Ok(hand_over(py, control.run(py, d.len(), |solver| solve(solver, d.dim(), problem, wanted))?))
}

/// `a` and the mass, whether their lower triangles count, and SciPy's `type`.
type Full<'py, T> = (PyReadonlyArray3<'py, T>, Option<PyReadonlyArray3<'py, T>>, bool, u8);

#[pyfunction]
pub fn solve_dense_real<'py>(
    matrices: Full<'py, f64>,
    with_vectors: bool,
    #[pyo3(from_py_with = subset)] selection: Subset,
    control: Control,
) -> PyResult<Arrays<'py, f64>> {
    solve_dense(&matrices, (selection, with_vectors), &control)
}

#[pyfunction]
pub fn solve_dense_complex<'py>(
    matrices: Full<'py, Complex64>,
    with_vectors: bool,
    #[pyo3(from_py_with = subset)] selection: Subset,
    control: Control,
) -> PyResult<Arrays<'py, Complex64>> {
    solve_dense(&matrices, (selection, with_vectors), &control)
}

fn solve_dense<'py, T: Entry + Element>(
    (a, b, is_lower, kind): &Full<'py, T>,
    wanted: (Subset, bool),
    control: &Control,
) -> PyResult<Arrays<'py, T>>
where
    for<'a> Dense<'a, T>: Problem<T>,
    for<'a> Pencil<Dense<'a, T>>: Problem<T>,
{
    /// A full matrix takes about as long as so many tridiagonal ones, for each row that it has.
    const ROWS_PER_COPY: usize = 200;
    fn triangle<T: Entry>(
        all: ArrayView3<'_, T>,
        index: usize,
        is_lower: bool,
    ) -> Result<Dense<'_, T>, Error> {
        let matrix = all.index_axis_move(Axis(0), index);
        if is_lower { Dense::lower(matrix) } else { Dense::upper(matrix) }
    }
    let (py, a, b) = (a.py(), a.as_array(), b.as_ref().map(|b| b.as_array()));
    let ((count, order, _), is_lower) = (a.dim(), *is_lower);
    let form = match kind {
        2 => Form::MassFirst,
        3 => Form::MassLast,
        _ => Form::Quotient,
    };
    let rows = (count * order).saturating_mul((order / ROWS_PER_COPY).max(1));
    let stacked = control.run(py, rows, |solver| match b {
        None => solve(solver, (count, order), |index| triangle(a, index, is_lower), wanted),
        Some(b) => {
            let pencil =
                |index| triangle(a, index, is_lower)?.with_mass(triangle(b, index, is_lower)?);
            solve(solver, (count, order), |index| Ok(in_form(pencil(index)?, form)), wanted)
        }
    })?;
    Ok(hand_over(py, stacked))
}

fn solve<T: Entry, P: Problem<T>>(
    solver: &Solver,
    (count, order): (usize, usize),
    problem: impl Fn(usize) -> Result<P, Error> + Sync,
    (subset, with_vectors): (Subset, bool),
) -> Result<Stacked<T>, Error> {
    if count > 1 {
        let goal = if with_vectors { Goal::Pairs } else { Goal::Values };
        return batch(solver, (count, order), problem, &subset, goal)
            .map(|all| (all.values, all.vectors));
    }
    let (values, vectors) = match with_vectors {
        true => solver.pairs(&problem(0)?, subset).map(|eigen| (eigen.values, eigen.vectors))?,
        false => {
            solver.values(&problem(0)?, subset).map(|values| (values, Array2::default((0, 0))))?
        }
    };
    Ok((values.insert_axis(Axis(0)), vectors.insert_axis(Axis(0))))
}

/// NumPy takes over the buffers as they are.
fn hand_over<T: Element>(py: Python<'_>, (values, vectors): Stacked<T>) -> Arrays<'_, T> {
    (values.into_pyarray(py), vectors.into_pyarray(py))
}
