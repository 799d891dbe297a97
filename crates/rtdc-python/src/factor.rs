//! Eigenvectors that are held implicitly.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;
use rtdc::ndarray::Array2;
use rtdc::{Error, Factored, Solver};

use crate::control::Control;

#[pyclass(frozen, module = "rtdc._native")]
pub struct Factors(Factored);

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
        let (py, d, e) = (d.py(), d.as_array(), e.as_array());
        let factor = |solver: &Solver| {
            if periodic { solver.factor_periodic(d, e) } else { solver.factor(d, e) }
        };
        Ok(Self(control.run(py, d.len(), factor)?.with_solver(&Solver::new())))
    }

    fn values<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.values().to_pyarray(py)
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
        let rows = self.0.values().len().saturating_mul(count.max(1));
        Ok(control.run(py, rows, |solver| work(self.0.with_solver(solver)))?.into_pyarray(py))
    }
}
