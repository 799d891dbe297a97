//! Eigenvalues and eigenvectors of one matrix or a batch. Each row of `d` and `e` is one matrix.

use numpy::{
    Element, IntoPyArray, PyArray2, PyArray3, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3,
};
use pyo3::prelude::*;
use rtdc::ndarray::{Array2, Array3, ArrayView3, Axis};
use rtdc::plumbing::{Form, Goal, Sparse, Structured, banded, batch, in_form, indexed};
use rtdc::{
    Banded, Complex64, Dense, Eigen, Entry, Error, Pencil, Periodic, Problem, Solver, Subset,
    Tridiagonal,
};

use crate::control::Control;

/// From `None`, a range of indices, or the two ends of an interval.
pub fn subset(selection: &Bound<'_, PyAny>) -> PyResult<Subset> {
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

/// Defines a function of the module for real entries and one for complex ones.
macro_rules! real_and_complex {
    ($generic:ident of $given:ident: $($name:ident for $entry:ty),*) => {$(
        #[pyfunction]
        pub fn $name<'py>(
            matrices: $given<'py, $entry>,
            with_vectors: bool,
            #[pyo3(from_py_with = subset)] selection: Subset,
            control: Control,
        ) -> PyResult<Arrays<'py, $entry>> {
            $generic(&matrices, (selection, with_vectors), &control)
        }
    )*};
}

real_and_complex!(solve_chains of Chains: solve_real for f64, solve_hermitian for Complex64);
real_and_complex!(solve_dense of Full: solve_dense_real for f64, solve_dense_complex for Complex64);
real_and_complex!(solve_bands of Bands: solve_bands_real for f64, solve_bands_complex for Complex64);
real_and_complex!(solve_sparse of Triangles: solve_sparse_real for f64, solve_sparse_complex for Complex64);

/// `d`, `e`, and whether they are those of rings.
type Chains<'py, T> = (PyReadonlyArray2<'py, f64>, PyReadonlyArray2<'py, T>, bool);

fn solve_chains<'py, T: Entry + Element>(
    (d, e, periodic): &Chains<'py, T>,
    wanted: (Subset, bool),
    control: &Control,
) -> PyResult<Arrays<'py, T>>
where
    for<'a> Tridiagonal<'a, T>: Problem<T>,
    for<'a> Periodic<'a, T>: Problem<T>,
{
    let (py, d, e, periodic) = (d.py(), d.as_array(), e.as_array(), *periodic);
    let stacked = control.run(py, d.len(), |solver| match periodic {
        true => solve(solver, d.dim(), |index| Periodic::new(d.row(index), e.row(index)), wanted),
        false => {
            solve(solver, d.dim(), |index| Tridiagonal::new(d.row(index), e.row(index)), wanted)
        }
    })?;
    Ok(hand_over(py, stacked))
}

/// The band storage of `a` and of the mass, and whether it holds the lower triangles.
type Bands<'py, T> = (PyReadonlyArray3<'py, T>, Option<PyReadonlyArray3<'py, T>>, bool);

fn solve_bands<'py, T: Entry + Element>(
    (a, b, is_lower): &Bands<'py, T>,
    wanted: (Subset, bool),
    control: &Control,
) -> PyResult<Arrays<'py, T>>
where
    for<'a> Banded<'a, T>: Problem<T>,
    for<'a> Pencil<Banded<'a, T>>: Problem<T>,
{
    let (py, a, b, is_upper) = (a.py(), a.as_array(), b.as_ref().map(|b| b.as_array()), !is_lower);
    let (count, _, order) = a.dim();
    let band = |index| banded("a_band", a.index_axis(Axis(0), index), is_upper);
    let stacked = control.run(py, rows_of_full(count, order), |solver| match &b {
        None => solve(solver, (count, order), band, wanted),
        Some(b) => {
            let mass = |index| banded("b_band", b.index_axis(Axis(0), index), is_upper);
            solve(solver, (count, order), |index| band(index)?.with_mass(mass(index)?), wanted)
        }
    })?;
    Ok(hand_over(py, stacked))
}

/// The rows, columns and values of one triangle.
type Triangle<'py, T> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, T>);
/// The order, `a` and the mass.
type Triangles<'py, T> = (usize, Triangle<'py, T>, Option<Triangle<'py, T>>);

fn solve_sparse<'py, T: Entry + Element>(
    (order, a, b): &Triangles<'py, T>,
    wanted: (Subset, bool),
    control: &Control,
) -> PyResult<Arrays<'py, T>>
where
    for<'a> Structured<'a, T>: Problem<T>,
{
    let (py, order) = (a.0.py(), *order);
    let views = [Some(a), b.as_ref()]
        .map(|own| own.map(|own| (own.0.as_array(), own.1.as_array(), own.2.as_array())));
    let sparse = |argument, which: usize| {
        let (rows, columns, values) = views[which].as_ref()?;
        let given = rows
            .iter()
            .zip(columns)
            .zip(values)
            .map(|((&row, &column), &value)| (row, column, value));
        Some(Sparse::new(argument, order, given))
    };
    let problem = |_| {
        let a = sparse("a", 0).expect("there is always an a")?;
        Structured::of_sparse(&a, sparse("b", 1).transpose()?.as_ref())
    };
    Ok(hand_over(
        py,
        control
            .run(py, rows_of_full(1, order), |solver| solve(solver, (1, order), problem, wanted))?,
    ))
}

/// The rows of tridiagonal matrices that take about as long as `count` full ones.
fn rows_of_full(count: usize, order: usize) -> usize {
    const ROWS_PER_COPY: usize = 200;
    (count * order).saturating_mul((order / ROWS_PER_COPY).max(1))
}

/// `a` and the mass, whether their lower triangles count, and SciPy's `type`.
type Full<'py, T> = (PyReadonlyArray3<'py, T>, Option<PyReadonlyArray3<'py, T>>, bool, u8);

fn solve_dense<'py, T: Entry + Element>(
    (a, b, is_lower, kind): &Full<'py, T>,
    wanted: (Subset, bool),
    control: &Control,
) -> PyResult<Arrays<'py, T>>
where
    for<'a> Dense<'a, T>: Problem<T>,
    for<'a> Pencil<Dense<'a, T>>: Problem<T>,
    for<'a> Structured<'a, T>: Problem<T>,
{
    /// In a smaller matrix, no structure repays the search for it.
    const STRUCTURE_FROM: usize = 24;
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
    let structured = |index| {
        Structured::of_dense(
            triangle(a, index, is_lower)?,
            b.map(|b| triangle(b, index, is_lower)).transpose()?,
        )
    };
    let stacked = control.run(py, rows_of_full(count, order), |solver| match b {
        _ if order >= STRUCTURE_FROM && form == Form::Quotient => {
            solve(solver, (count, order), structured, wanted)
        }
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
    let Eigen { values, vectors, .. } = indexed(solver, &problem(0)?, &subset, with_vectors)?.eigen;
    Ok((values.insert_axis(Axis(0)), vectors.insert_axis(Axis(0))))
}

/// NumPy takes over the buffers as they are.
fn hand_over<T: Element>(py: Python<'_>, (values, vectors): Stacked<T>) -> Arrays<'_, T> {
    (values.into_pyarray(py), vectors.into_pyarray(py))
}
