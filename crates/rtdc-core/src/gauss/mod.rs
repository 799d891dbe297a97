//! Gauss rules.

pub mod classical;
