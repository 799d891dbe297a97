//! Eigenvectors that are held implicitly.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use rtdc::ndarray::{Array1, Array2, ArrayView1, Axis};
use rtdc::plumbing::with_solver;
use rtdc::{Error, Factored, Periodic, Solver};
use rtdc_runtime::memory;

use crate::control::Control;

#[pyclass(frozen, module = "rtdc._native")]
pub struct Factors {
    factored: Factored,
    /// Copies of `d` and `e`, which are what a pickle holds.
    inputs: [Array1<f64>; 2],
}

type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Matrix<'py> = PyResult<Bound<'py, PyArray2<f64>>>;

#[pymethods]
impl Factors {
    #[new]
    fn new(
        d: PyReadonlyArray1<'_, f64>,
        e: PyReadonlyArray1<'_, f64>,
        periodic: bool,
        control: Control,
    ) -> PyResult<Self> {
        let (py, inputs) = (d.py(), [copy("d", d.as_array())?, copy("e", e.as_array())?]);
        let [d, e] = &inputs;
        let factor = |solver: &Solver| {
            if periodic { solver.decompose(&Periodic::new(d, e)?) } else { solver.factor(d, e) }
        };
        let factored = with_solver(&control.run(py, d.len(), factor)?, &Solver::new());
        Ok(Self { factored, inputs })
    }

    fn values<'py>(&self, py: Python<'py>) -> Vector<'py> {
        self.factored.values().to_pyarray(py)
    }

    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<(Vector<'py>, Vector<'py>)> {
        let [d, e] = &self.inputs;
        Ok((copy("d", d.view())?.into_pyarray(py), copy("e", e.view())?.into_pyarray(py)))
    }

    /// Some columns of Z, or else some rows.
    fn slice<'py>(
        &self,
        py: Python<'py>,
        ends: (usize, usize),
        of_columns: bool,
        control: Control,
    ) -> Matrix<'py> {
        let range = ends.0..ends.1;
        self.run(py, range.len(), &control, |factored| {
            if of_columns { factored.vectors(range) } else { factored.rows(range) }
        })
    }

    fn apply<'py>(
        &self,
        x: PyReadonlyArray2<'py, f64>,
        transposed: bool,
        control: Control,
    ) -> Matrix<'py> {
        let (py, x) = (x.py(), x.as_array());
        self.run(py, x.ncols(), &control, |factored| {
            if transposed { factored.apply_transpose(x) } else { factored.apply(x) }
        })
    }
}

impl Factors {
    /// Runs work on `count` vectors.
    fn run<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        control: &Control,
        work: impl FnOnce(Factored) -> Result<Array2<f64>, Error> + Send,
    ) -> Matrix<'py> {
        let rows = self.factored.values().len().saturating_mul(count.max(1));
        Ok(control
            .run(py, rows, |solver| work(with_solver(&self.factored, solver)))?
            .into_pyarray(py))
    }
}

/// A broadcast view can stand for more entries than memory holds.
fn copy(name: &str, entries: ArrayView1<'_, f64>) -> PyResult<Array1<f64>> {
    let too_large = || {
        let (len, advice) = (entries.len(), memory::OVERRIDE_ADVICE);
        PyMemoryError::new_err(format!(
            "{name} is too large: a copy of its {len} entries exceeds the free memory ({advice})"
        ))
    };
    let mut copy = memory::zeros(entries.len(), 1).ok_or_else(too_large)?.remove_axis(Axis(1));
    copy.assign(&entries);
    Ok(copy)
}
