//! The library, tested through its public interface against LAPACK, bisection and exact spectra.

mod accuracy;
mod common;
mod errors;
mod factored;
mod generated;
mod progress;
mod quadrature;
mod threads;
