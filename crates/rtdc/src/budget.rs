//! Bounds on the memory that each kind of work allocates beyond its result.
//!
//! Each leaves a margin for what the allocator loses between blocks.
//! `tests/memory.rs` holds them to what calls really take.

use rtdc_blas::{BACKEND_BYTES, Contents, PANEL_HEIGHT};
use rtdc_core::tuning::Tuning;
use rtdc_runtime::Budget;

/// Bytes for each row of the merge in progress, with the copy of the matrix.
const MERGE_PER_ROW: u128 = 400;
/// Bytes for each row and each halving of the order that factors keep, when nothing deflates.
const FACTOR_PER_ROW: u128 = 110;
/// Bytes for each row in the lists of blocks that make up the plans of one product.
const PLAN_PER_ROW: u128 = 1024;
/// A panel and its scratch columns, in panels.
const PANEL_COPIES: u128 = 5;

/// Eigenvalues, or any other work in O(n) memory.
pub(crate) fn values(order: usize) -> Budget {
    Budget { shared: MERGE_PER_ROW * order as u128, ..Budget::default() }
}

/// A tree with all its factors.
pub(crate) fn factors(order: usize) -> Budget {
    let halvings = u128::from(order.max(1).ilog2());
    Budget { at_worst: FACTOR_PER_ROW * order as u128 * halvings, ..values(order) }
}

/// All eigenpairs. The recurrence needs less than the tree, which it may have to fall back on.
pub(crate) fn all_pairs(order: usize) -> Budget {
    (factors(order) + rows(order, order)).total()
}

/// `count` matrices of this order.
pub(crate) fn squares(count: u128, order: usize) -> Budget {
    Budget { shared: count * 9 * order as u128 * (order as u128 + 8), ..Budget::default() }
}

/// A dense reduction or its products, besides the copies of the matrices.
pub(crate) fn dense<T>(order: usize) -> Budget {
    let (column, side) =
        (size_of::<T>() as u128 * (order as u128 + 16), order.min(512) as u128 + 16);
    let strips = 2 * Tuning::triangle_strips(order + 8) as u128;
    Budget { shared: (320 + strips) * column, each_thread: 64 * side * side, ..Budget::default() }
}

/// Rows of the eigenvectors of a tree.
pub(crate) fn rows(order: usize, rows: usize) -> Budget {
    products(order, rows.min(PANEL_HEIGHT).next_multiple_of(8))
}

/// `count` vectors sent through a tree.
pub(crate) fn sweep(order: usize, count: usize) -> Budget {
    products(order, rtdc_blas::sweep_height(order, count))
}

/// Products on panels of this height.
fn products(order: usize, height: usize) -> Budget {
    let panel = 8 * order as u128 * height as u128;
    let each_thread = PANEL_COPIES * panel + PLAN_PER_ROW * order as u128;
    Budget { each_thread, mapped: BACKEND_BYTES, ..Budget::default() }
}

/// The first writes to an output of doubles, whose pages are the caller's concern unless they are fresh.
pub(crate) fn output((rows, columns): (usize, usize), contents: Contents) -> Budget {
    let is_fresh = u128::from(contents == Contents::FreshZeros);
    Budget { unwritten: is_fresh * 8 * rows as u128 * columns as u128, ..Budget::default() }
}
