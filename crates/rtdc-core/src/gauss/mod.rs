//! Gauss rules.

pub mod classical;
pub mod golub_welsch;
