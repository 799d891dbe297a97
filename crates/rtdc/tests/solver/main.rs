//! The public API, checked against independent answers.

mod quadrature;
