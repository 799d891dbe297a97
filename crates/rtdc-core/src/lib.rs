//! The merge tree behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead: everything
//! here is plumbing, is not offered as an interface, and may change in any release.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod rank_two;
#[doc(hidden)]
pub mod rotation;
#[doc(hidden)]
pub mod simd;
