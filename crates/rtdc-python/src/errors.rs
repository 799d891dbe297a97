//! The exception for each error.

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use rtdc::Error;

pyo3::import_exception!(numpy.linalg, LinAlgError);

pub fn exception(error: &Error) -> PyErr {
    let message = error.to_string().replace("Solver::factor", "rtdc.factor");
    let cause = if let Error::InBatch { cause, .. } = error { cause } else { error };
    match cause {
        Error::TooLarge { .. } | Error::OrderTooLarge { .. } => PyMemoryError::new_err(message),
        Error::Overflow { .. } | Error::ProductOverflow { .. } | Error::WeightOverflow { .. } => {
            LinAlgError::new_err(message)
        }
        _ => PyValueError::new_err(message),
    }
}

/// The value that has this `name` among the `choices` for an argument.
pub fn choose<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> Result<T, PyErr> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| format!("'{}'", choice.0)).collect();
        PyValueError::new_err(format!(
            "{argument} is '{name}', but must be one of {}",
            names.join(", ")
        ))
    })
}
