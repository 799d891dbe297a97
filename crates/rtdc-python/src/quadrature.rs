//! Gauss rules.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use rtdc::plumbing::{self, Weighted};
use rtdc::{Ends, Error, Rule, Solver};

use crate::control::Control;
use crate::errors::choose;

const ENDS: &[(&str, Ends)] = &[
    ("neither", Ends::Neither),
    ("lower", Ends::Lower),
    ("upper", Ends::Upper),
    ("both", Ends::Both),
];

type NodesAndWeights<'py> = PyResult<(Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<f64>>)>;

#[pyfunction]
pub fn rule_of_matrix<'py>(
    d: PyReadonlyArray1<'py, f64>,
    e: PyReadonlyArray1<'py, f64>,
    mass: f64,
    log: bool,
    control: Control,
) -> NodesAndWeights<'py> {
    let (py, d, e) = (d.py(), d.as_array(), e.as_array());
    run(py, d.len(), log, &control, |solver| plumbing::rule_of_matrix(solver, (d, e), mass, log))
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
    run(py, n, log, &control, |solver| plumbing::named_rule(solver, &rule, n))
}

fn run<'py>(
    py: Python<'py>,
    rows: usize,
    log: bool,
    control: &Control,
    weigh: impl FnOnce(&Solver) -> Result<Weighted, Error> + Send,
) -> NodesAndWeights<'py> {
    let (nodes, weights, is_certified) = control.run(py, rows, |solver| {
        if log {
            weigh(solver)
                .map(Weighted::logarithmic)
                .map(|rule| (rule.nodes, rule.log_weights, rule.is_certified))
        } else {
            weigh(solver)?.plain().map(|rule| (rule.nodes, rule.weights, rule.is_certified))
        }
    })?;
    if !is_certified {
        let message = c"some weights have no certificate, so tiny ones may have no correct digit";
        PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), message, 2)?;
    }
    Ok((nodes.into_pyarray(py), weights.into_pyarray(py)))
}
