//! The eigenvector products and dense reductions behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead:
//! everything here is plumbing, and may change in any release.
//!
//! The eigenvector matrix is the product of a merge tree's factors. Rows of it are independent, so
//! a panel of rows goes from its leaf to the root in cache, with no n² workspace.

#[cfg(feature = "openblas")]
extern crate openblas_src;

mod apply;
mod backend;
mod columns;
pub mod dense;
mod in_place;
mod output;
mod panel;
mod plan;
mod rows;
mod update;
mod workspace;
mod writer;

pub use {
    apply::{apply, apply_transpose, chosen_vectors, sweep_height},
    backend::{BACKEND_BYTES, PANEL_HEIGHT},
    columns::Columns,
    in_place::multiply_in_place,
    output::{Contents, copy_signed, fill_zero},
    rows::vector_rows,
    update::update_vectors,
};
