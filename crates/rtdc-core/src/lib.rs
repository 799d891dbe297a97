//! The merge tree and the recurrence behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead: everything
//! here is plumbing, and may change in any release.

#![forbid(unsafe_code)]
#![allow(missing_docs)]

pub mod arithmetic;
pub mod bidiagonal;
pub mod gauss;
pub mod multipole;
pub mod options;
pub mod prepare;
pub mod rank_one;
pub mod rank_two;
pub mod recurrence;
pub mod route;
pub mod stats;
mod sturm;
pub mod tree;
pub mod tuning;

pub use options::Context;
pub use rtdc_runtime::Stop;
