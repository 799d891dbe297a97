//! What [rtdc](https://docs.rs/rtdc) needs as a guest in another language's process: threads that
//! survive a fork, the default floating-point mode, and the host's own functions. Everything here is
//! plumbing, and may change in any release.

#![allow(missing_docs)]

#[cfg(target_os = "linux")]
mod cpus;
mod float_mode;
mod fork;
pub mod symbols;
pub mod threads;
pub mod trace;

pub use float_mode::DefaultFloatMode;
