//! The merge tree behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead: everything
//! here is plumbing, is not offered as an interface, and may change in any release.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod christoffel;
#[doc(hidden)]
pub mod column;
#[doc(hidden)]
pub mod direct;
#[doc(hidden)]
pub mod fused;
#[doc(hidden)]
pub mod leaf;
#[doc(hidden)]
pub mod merge;
#[doc(hidden)]
pub mod multipole;
#[doc(hidden)]
pub mod points;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod rank_two;
#[doc(hidden)]
pub mod rotation;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod stage;
#[doc(hidden)]
pub mod stats;
#[doc(hidden)]
pub mod tree;
#[doc(hidden)]
pub mod tuning;
#[doc(hidden)]
pub mod update;
#[doc(hidden)]
pub mod wide;

mod deflate;
mod secular;
mod split;
