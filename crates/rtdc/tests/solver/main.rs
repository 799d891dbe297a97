//! The library, tested through its public interface against LAPACK, bisection and exact spectra.

mod accuracy;
mod common;
#[cfg(feature = "openblas")]
mod dense;
mod direct;
mod errors;
mod factored;
mod generated;
mod progress;
mod quadrature;
mod rank_two;
mod recurrence;
mod relative;
mod rules;
mod subsets;
mod threads;
mod update;
