//! The exception for each error.

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use rtdc::Error;
use rtdc_runtime::memory::OVERRIDE_ADVICE;

pyo3::import_exception!(numpy.linalg, LinAlgError);

pub fn exception(error: &Error) -> PyErr {
    let message = error.to_string();
    match if let Error::InBatch { cause, .. } = error { cause } else { error } {
        &Error::TooLarge { rows, columns, entry_bytes, is_decomposable, .. } => {
            let size = rows as f64 * columns as f64 * entry_bytes as f64 / 1e9;
            let advice = if is_decomposable {
                "; take selections in a loop, or use rtdc.factor for products with all vectors"
            } else {
                ""
            };
            PyMemoryError::new_err(format!(
                "the result needs {size:.1} GB, more memory than is free ({OVERRIDE_ADVICE}){advice}"
            ))
        }
        Error::OrderTooLarge { .. } => PyMemoryError::new_err(message),
        Error::WrongLength { argument: "the selection", expected, found, .. } => {
            PyValueError::new_err(format!(
                "the interval holds {expected} eigenvalues of the batch's first matrix but {found} of a \
             later one; solve them one by one"
            ))
        }
        Error::NotPositiveDefinite { .. }
        | Error::NearlySingularMass
        | Error::Overflow { .. }
        | Error::SingularValueOverflow
        | Error::NoCertificate
        | Error::ProductOverflow { .. }
        | Error::WeightOverflow { .. } => LinAlgError::new_err(message),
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
