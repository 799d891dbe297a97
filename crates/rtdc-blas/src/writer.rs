//! Writes a panel to the caller's matrix, in order of eigenvalue and with the signs.
//!
//! Each column of a large result is on another page, where the hardware does not look ahead. So the
//! root's product hands over its columns block by block, and loads their lines while it computes.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::{ArrayViewMut2, Axis};
use rtdc_core::arithmetic::Arch;
use rtdc_core::rank_one::Placement;
use rtdc_core::tree::{Leaf, Tree};
use rtdc_core::with_simd;

use crate::output::{copy_signed, make_positive};
use crate::panel::Panel;
use rtdc_runtime::memory::prefetch;

/// The slot of a vector that is not wanted has this column.
const NO_COLUMN: u32 = u32::MAX;
/// The vectors of a smaller block stay in the cache.
const PREFETCHED_FROM: usize = 200;
/// How far ahead of their writes the other columns are loaded. All pairs, n = 4,000.
const COLUMNS_AHEAD: usize = 16;

/// Which column of the output each slot goes to.
pub(crate) struct Destinations<'a> {
    /// One for each column.
    placements: &'a [Placement],
    column_of_slot: Vec<u32>,
    is_one_block: bool,
    /// All columns, with those of each block together. Leaves do without.
    by_block: OnceLock<Vec<u32>>,
}

impl<'a> Destinations<'a> {
    /// For an output that holds the given `columns` of the eigenvectors.
    pub fn new(tree: &'a Tree, columns: Range<usize>) -> Self {
        let placements = &tree.placements[columns];
        let mut column_of_slot = vec![NO_COLUMN; tree.placements.len()];
        for (column, placement) in (0..).zip(placements) {
            column_of_slot[placement.slot as usize] = column;
        }
        let is_one_block = tree.blocks.len() == 1;
        Self { placements, column_of_slot, is_one_block, by_block: OnceLock::new() }
    }

    fn columns_in(&self, block: &Range<usize>) -> &[u32] {
        let by_block = self.by_block.get_or_init(|| match self.is_one_block {
            true => (0..self.placements.len() as u32).collect(),
            false => {
                self.column_of_slot.iter().copied().filter(|&column| column != NO_COLUMN).collect()
            }
        });
        let before = |slot| {
            by_block
                .partition_point(|&column| (self.placements[column as usize].slot as usize) < slot)
        };
        &by_block[before(block.start)..before(block.end)]
    }

    /// Writes the vectors of a leaf that is a whole `block` to `out`, which holds these `rows`.
    #[inline(always)]
    pub fn write_leaf(
        &self,
        (leaf, block): (&Leaf, &Range<usize>),
        rows: &Range<usize>,
        out: &mut ArrayViewMut2<'_, f64>,
    ) {
        let shared = block.start.max(rows.start)..block.end.min(rows.end);
        for (index, &column) in self.column_of_slot[block.clone()].iter().enumerate() {
            let Some(placement) = self.placements.get(column as usize) else { continue };
            let (vector, sign) = (leaf.vector(index), placement.sign());
            for row in shared.clone() {
                out[[row - rows.start, column as usize]] = sign * vector[row - block.start] + 0.0;
            }
            let first = placement.support.start as usize;
            if shared.contains(&first) {
                make_positive(&mut out[[first - rows.start, column as usize]]);
            }
        }
    }
}

/// The memory behind a [`Writer`].
#[derive(Default)]
pub(crate) struct WriterBuffer {
    /// For each column. All false between panels.
    is_written: Vec<bool>,
    queue: Vec<u32>,
}

/// Takes the columns of one panel.
pub(crate) struct Writer<'a> {
    destinations: &'a Destinations<'a>,
    /// The rows of the vectors that the panel and `out` hold.
    rows: Range<usize>,
    out: ArrayViewMut2<'a, f64>,
    buffer: &'a mut WriterBuffer,
    addresses: Vec<*const f64>,
    arch: Arch,
}

impl<'a> Writer<'a> {
    pub fn new(
        destinations: &'a Destinations<'a>,
        rows: Range<usize>,
        out: ArrayViewMut2<'a, f64>,
        buffer: &'a mut WriterBuffer,
        arch: Arch,
    ) -> Self {
        buffer.is_written.resize(destinations.placements.len(), false);
        Self { destinations, rows, out, buffer, addresses: Vec::new(), arch }
    }

    /// Where the columns in `slots` will go, for prefetching. Empty if they are not contiguous.
    pub fn addresses(&mut self, slots: &[u32]) -> &[*const f64] {
        self.addresses.clear();
        if self.out.stride_of(Axis(0)) == 1 {
            for &slot in slots {
                let column = self.destinations.column_of_slot[slot as usize];
                self.addresses.push(self.address(if column == NO_COLUMN { 0 } else { column }));
            }
        }
        &self.addresses
    }

    /// Writes the columns in `slots`, which are final.
    pub fn write_early(&mut self, panel: &Panel<'_>, slots: &[u32]) {
        with_simd!(self.arch, |_simd| {
            for &slot in slots {
                let column = self.destinations.column_of_slot[slot as usize];
                if column != NO_COLUMN {
                    self.write(panel, column);
                    self.buffer.is_written[column as usize] = true;
                }
            }
        });
    }

    /// Writes the other columns of `block` that are not zero in the panel's rows.
    pub fn finish(mut self, panel: &Panel<'_>, block: &Range<usize>) {
        let (placements, columns) =
            (self.destinations.placements, self.destinations.columns_in(block));
        let mut queue = std::mem::take(&mut self.buffer.queue);
        queue.resize(columns.len(), 0);
        // Without a branch, as supports follow no pattern.
        let mut count = 0;
        for &column in columns {
            let is_written = std::mem::take(&mut self.buffer.is_written[column as usize]);
            queue[count] = column;
            count +=
                usize::from(!is_written & placements[column as usize].support.meets(&self.rows));
        }
        let is_far = self.out.stride_of(Axis(0)) == 1 && block.len() >= PREFETCHED_FROM;
        let mut ahead = queue[..if is_far { count } else { 0 }].iter().skip(COLUMNS_AHEAD);
        with_simd!(self.arch, |_simd| {
            for &column in &queue[..count] {
                if let Some(&next) = ahead.next() {
                    prefetch(self.address(next), self.rows.len());
                }
                self.write(panel, column);
            }
        });
        self.buffer.queue = queue;
    }

    #[inline(always)]
    fn address(&self, column: u32) -> *const f64 {
        self.out.as_ptr().wrapping_offset(column as isize * self.out.stride_of(Axis(1)))
    }

    #[inline(always)]
    fn write(&mut self, panel: &Panel<'_>, column: u32) {
        let placement = &self.destinations.placements[column as usize];
        let mut out = self.out.column_mut(column as usize);
        copy_signed(panel.column(placement.slot), placement.sign(), out.view_mut());
        let first = placement.support.start as usize;
        if self.rows.contains(&first) {
            make_positive(&mut out[first - self.rows.start]);
        }
    }
}
