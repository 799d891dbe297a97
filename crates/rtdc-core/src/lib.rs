//! The merge tree and the recurrence behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead: everything
//! here is plumbing, is not offered as an interface, and may change in any release.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod arithmetic;
mod cores;
#[doc(hidden)]
pub mod gauss;
#[doc(hidden)]
pub mod multipole;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod prepare;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod rank_one;
#[doc(hidden)]
pub mod rank_two;
#[doc(hidden)]
pub mod recurrence;
#[doc(hidden)]
pub mod route;
#[doc(hidden)]
pub mod stats;
#[doc(hidden)]
pub mod tasks;
#[doc(hidden)]
pub mod tree;
#[doc(hidden)]
pub mod weights;
