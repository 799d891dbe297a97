//! Gauss rules.

use numpy::{IntoPyArray, PyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use rtdc::ndarray::{Array, Dimension, Ix1, Ix2};
use rtdc::plumbing;
use rtdc::{Ends, Error, Rule, Solver};

use crate::control::Control;
use crate::errors::choose;

const ENDS: &[(&str, Ends)] = &[
    ("neither", Ends::Neither),
    ("lower", Ends::Lower),
    ("upper", Ends::Upper),
    ("both", Ends::Both),
];

type NodesAndWeights<'py, D = Ix1> =
    PyResult<(Bound<'py, PyArray<f64, D>>, Bound<'py, PyArray<f64, D>>)>;

#[pyfunction]
pub fn rule_of_matrix<'py>(
    d: PyReadonlyArray1<'py, f64>,
    e: PyReadonlyArray1<'py, f64>,
    mass: f64,
    log: bool,
    control: Control,
) -> NodesAndWeights<'py> {
    let (py, d, e) = (d.py(), d.as_array(), e.as_array());
    run(py, d.len(), &control, |solver| {
        plumbing::rule_of_matrix(solver, (d, e), mass, log)?.columns(log)
    })
}

#[pyfunction]
pub fn rules_of_batch<'py>(
    d: PyReadonlyArray2<'py, f64>,
    e: PyReadonlyArray2<'py, f64>,
    masses: PyReadonlyArray1<'py, f64>,
    log: bool,
    control: Control,
) -> NodesAndWeights<'py, Ix2> {
    let (py, d, e, masses) = (d.py(), d.as_array(), e.as_array(), masses.as_array());
    run(py, d.len(), &control, |solver| plumbing::rules_of_batch(solver, (d, e), masses, log))
}

#[pyfunction]
pub fn named_rule<'py>(
    py: Python<'py>,
    weight: (String, f64, f64),
    n: usize,
    ends: &str,
    log: bool,
    control: Control,
) -> NodesAndWeights<'py> {
    let (name, alpha, beta) = weight;
    let rules = [
        ("legendre", Rule::legendre()),
        ("chebyshev", Rule::chebyshev()),
        ("gegenbauer", Rule::gegenbauer(alpha)),
        ("jacobi", Rule::jacobi(alpha, beta)),
        ("laguerre", Rule::laguerre(alpha)),
        ("hermite", Rule::hermite()),
    ];
    let rule = choose("name", &name, &rules)?.ends(choose("ends", ends, ENDS)?);
    run(py, n, &control, |solver| plumbing::named_rule(solver, &rule, n)?.columns(log))
}

fn run<'py, D: Dimension>(
    py: Python<'py>,
    rows: usize,
    control: &Control,
    weigh: impl FnOnce(&Solver) -> Result<([Array<f64, D>; 2], bool), Error> + Send,
) -> NodesAndWeights<'py, D> {
    let ([nodes, weights], is_certified) = control.run(py, rows, weigh)?;
    if !is_certified {
        let message = c"some weights have no certificate, so tiny ones may have no correct digit";
        PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), message, 2)?;
    }
    Ok((nodes.into_pyarray(py), weights.into_pyarray(py)))
}
