//! What [rtdc](https://docs.rs/rtdc) needs as a guest in another language's process: threads that
//! survive a fork, the default floating-point mode, and the host's own functions. Everything here is
//! plumbing, is not offered as an interface, and may change in any release.

#[cfg(target_os = "linux")]
mod cpus;
mod float_mode;
mod fork;
#[doc(hidden)]
pub mod symbols;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod trace;

#[doc(hidden)]
pub use float_mode::DefaultFloatMode;
