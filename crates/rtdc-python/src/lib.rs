//! The native half of the Python package. `python/rtdc` checks and converts the arguments, and is
//! the only caller: it passes aligned arrays of doubles.

#![deny(unsafe_code)]

#[expect(unsafe_code, reason = "PyO3 has no call that may unwind")]
mod callback;
mod control;
mod eigh;
mod errors;
mod factor;
mod plain;
mod quadrature;
mod svd;
mod update;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::{
        eigh::{
            solve_bands_complex, solve_bands_real, solve_dense_complex, solve_dense_real,
            solve_hermitian, solve_real, solve_sparse_complex, solve_sparse_real,
        },
        factor::Factors,
        plain::{float_array, holds_only},
        quadrature::{named_rule, rule_of_matrix, rules_of_batch},
        svd::svd,
        update::update,
    };
}
