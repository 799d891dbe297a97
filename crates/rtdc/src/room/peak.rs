//! Bounds on the memory that each kind of work allocates beyond its result.
//!
//! Each leaves a margin for what the allocator loses between blocks.
//! `tests/memory.rs` holds them to what calls really take.

use std::ops::Add;

use rtdc_blas::{BACKEND_BYTES, Contents, PANEL_HEIGHT};
use rtdc_core::recurrence::MOST_LANES;

/// Allocations that do not grow with the order, and the steps by which a heap grows.
const BASE: u128 = 192 << 10;
/// Bytes for each row of the merge in progress, with the copy of the matrix.
const MERGE_PER_ROW: u128 = 400;
/// Bytes for each row and each halving of the order that factors keep, when nothing deflates.
const FACTOR_PER_ROW: u128 = 110;
/// Bytes for each row in the lists of blocks that make up the plans of one product.
const PLAN_PER_ROW: u128 = 1024;
/// Bytes for each row that the recurrence shares, with a job for each, and that a thread's batch takes.
const FIRST_RUNG_PER_ROW: [u128; 2] = [260, 150];
const LADDER_PER_ROW: [u128; 2] = [76, 1060];
/// A panel and its scratch columns, in panels.
const PANEL_COPIES: u128 = 5;

/// Bytes that a piece of work may have allocated at one time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    shared: u128,
    each_thread: u128,
    /// Bytes that are needed only if little deflates.
    factors: u128,
    /// Whether the products' back end is called.
    multiplies: bool,
    /// A result that is allocated already, but has no pages yet.
    unwritten: u128,
}

impl Peak {
    /// Eigenvalues, or any other work in O(n) memory.
    pub fn values(order: usize) -> Self {
        Self { shared: MERGE_PER_ROW * order as u128, ..Self::default() }
    }

    /// A tree with all its factors.
    pub fn factors(order: usize) -> Self {
        let halvings = u128::from(order.max(1).ilog2());
        Self { factors: FACTOR_PER_ROW * order as u128 * halvings, ..Self::values(order) }
    }

    /// All eigenpairs. The recurrence needs less than the tree, which it may have to fall back on.
    pub fn all_pairs(order: usize) -> Self {
        Self::factors(order).certain() + Self::rows(order, order)
    }

    /// `count` vectors from the first rung of the recurrence.
    pub fn first_rung(order: usize, count: usize) -> Self {
        Self::batches(FIRST_RUNG_PER_ROW.map(|bytes| bytes * order as u128), count)
    }

    /// `count` vectors of one block from the ladder.
    pub fn ladder(order: usize, count: usize) -> Self {
        Self::batches(LADDER_PER_ROW.map(|bytes| bytes * order as u128), count)
    }

    fn batches([shared, each_thread]: [u128; 2], count: usize) -> Self {
        // Blocks may each add a batch, but their rows add up to the order.
        if count <= MOST_LANES {
            Self { shared: shared + each_thread, ..Self::default() }
        } else {
            Self { shared, each_thread, ..Self::default() }
        }
    }

    /// `count` matrices of this shape.
    pub fn copies(count: u128, (rows, columns): (usize, usize)) -> Self {
        Self { shared: count * 9 * rows as u128 * (columns as u128 + 8), ..Self::default() }
    }

    /// Rows of the eigenvectors of a tree.
    pub fn rows(order: usize, rows: usize) -> Self {
        Self::products(order, rows.min(PANEL_HEIGHT).next_multiple_of(8))
    }

    /// `count` vectors sent through a tree.
    pub fn sweep(order: usize, count: usize) -> Self {
        Self::products(order, rtdc_blas::sweep_height(order, count))
    }

    /// Products on panels of this height.
    pub fn products(order: usize, height: usize) -> Self {
        let panel = 8 * order as u128 * height as u128;
        let each_thread = PANEL_COPIES * panel + PLAN_PER_ROW * order as u128;
        Self { each_thread, multiplies: true, ..Self::default() }
    }

    /// The first writes to a result of this shape.
    pub fn result((rows, columns): (usize, usize)) -> Self {
        Self { unwritten: 8 * rows as u128 * columns as u128, ..Self::default() }
    }

    /// The same for an output, whose pages are the caller's concern unless they are fresh.
    pub fn output(shape: (usize, usize), contents: Contents) -> Self {
        if contents == Contents::FreshZeros { Self::result(shape) } else { Self::default() }
    }

    /// This peak, for a call that may not stop half way for want of memory.
    pub fn certain(self) -> Self {
        Self { shared: self.shared + self.factors, factors: 0, ..self }
    }

    /// The same, as if everything deflated. `None` if that makes no difference.
    pub(super) fn without_factors(self) -> Option<Self> {
        (self.factors > 0).then_some(Self { factors: 0, ..self })
    }

    pub(super) fn allocated(self, threads: usize) -> u128 {
        BASE + self.shared + self.factors + self.each_thread * threads as u128
    }

    pub(super) fn written(self, threads: usize) -> u128 {
        self.allocated(threads) + self.unwritten
    }

    pub(super) fn only_mapped(self, threads: usize) -> u128 {
        if self.multiplies { BACKEND_BYTES * threads as u128 } else { 0 }
    }
}

impl Add for Peak {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            shared: self.shared + other.shared,
            each_thread: self.each_thread + other.each_thread,
            factors: self.factors + other.factors,
            multiplies: self.multiplies || other.multiplies,
            unwritten: self.unwritten + other.unwritten,
        }
    }
}
