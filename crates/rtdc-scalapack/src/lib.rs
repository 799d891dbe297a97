//! The rtdc eigensolver for programs that call ScaLAPACK.
//!
//! The shared and the static library export [`pdstedc_`], which `pdsyevd` and `pzheevd` call. They
//! use the host's own BLACS, so building them needs no MPI. Link them ahead of ScaLAPACK, or preload
//! the shared one:
//!
//! ```sh
//! cargo build --release -p rtdc-scalapack
//! mpirun -x LD_PRELOAD=$PWD/target/release/librtdc_scalapack.so ./your-program
//! ```

mod arguments;
mod blacs;
mod exchange;
mod layout;
mod machines;
mod pdstedc;
mod solve;
mod tiles;

pub use pdstedc::pdstedc_;
