//! The library, tested through its public interface against LAPACK, bisection and exact spectra.

mod accuracy;
mod bands;
mod batch;
mod common;
mod dense;
mod direct;
mod edge_states;
mod errors;
mod factored;
mod generated;
mod hermitian;
mod intervals;
mod mixtures;
mod periodic;
mod problems;
mod progress;
mod quadrature;
mod rank_two;
mod recurrence;
mod relative;
mod rules;
mod signs;
mod subsets;
mod svd;
mod threads;
mod update;
