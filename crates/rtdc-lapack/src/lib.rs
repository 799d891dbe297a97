//! The rtdc eigensolver for C, Fortran and anything that calls LAPACK.
//!
//! The shared and the static library export [`dstedc_`], with LAPACK's contract, and the functions
//! of `include/rtdc.h`. Link them ahead of LAPACK, or preload the shared one:
//!
//! ```sh
//! cargo build --release -p rtdc-lapack
//! LD_PRELOAD=$PWD/target/release/librtdc_lapack.so ./your-program
//! ```
//!
//! Rust programs should depend on `rtdc` instead.

mod c_api;
mod dstedc;
mod report;
mod solve;
mod status;

pub use c_api::{rtdc_eigh_tridiagonal, rtdc_eigvalsh_tridiagonal, rtdc_status_message};
pub use dstedc::{Dstedc, dstedc_};
