//! What one call of [rtdc](https://docs.rs/rtdc) may use of the machine, handed down as a [`Context`].
//! Depend on that crate instead: everything here is plumbing, and may change in any release.

#![allow(missing_docs)]

mod budget;
mod buffers;
mod context;
mod cores;
pub mod memory;
mod pool;
mod progress;

pub use budget::Budget;
pub use buffers::Buffers;
pub use context::{Context, Grant, PARALLEL_FROM};
pub use progress::{Hook, Monitor, Stop};
