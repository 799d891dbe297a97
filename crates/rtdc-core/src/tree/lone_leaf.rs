//! A block that is a leaf as a whole, solved on the stack.

use super::leaf::{LeafRows, diagonalise_block};
use super::signs;
use crate::arithmetic::{Arch, padded};
use crate::prepare::Block;
use crate::rank_one::Column;
use crate::recurrence::MOST_LANES;
use crate::tuning::Tuning;

pub(crate) const LARGEST_LONE_LEAF: usize = Tuning::RECURRENCE_FROM - 1;

/// Writes the ascending eigenvalues, and the vectors into `entries`, which start as zeros and are
/// padded to whole groups. It returns the slot of each value's vector, unless rounding has spoilt the
/// sign of a first entry that is not tiny.
pub(crate) fn solve_lone_leaf(
    block: Block<'_>,
    values: &mut [f64],
    entries: &mut [f64],
    arch: Arch,
) -> Option<[u8; MOST_LANES]> {
    let mut slots = [0; MOST_LANES];
    let (mut work, mut columns) =
        ([0.0; 2 * LARGEST_LONE_LEAF], [Column::default(); LARGEST_LONE_LEAF]);
    let (work, columns) = (&mut work[..2 * block.order()], &mut columns[..block.order()]);
    diagonalise_block(block, work, entries, arch)?;
    let leaf = LeafRows { rows: block.order(), entries };
    leaf.describe(work.iter().copied(), 0, true, columns);
    signs::orient_leaf((block, [0.0; 2]), leaf, 0, columns)?;
    signs::settle_by_clearing(columns)?;
    for (column, (value, slot)) in columns.iter().zip(values.iter_mut().zip(&mut slots)) {
        (*value, *slot) = (column.value.hi, column.slot as u8);
        entries[usize::from(*slot) * padded(block.order())] = column.first_entry;
    }
    Some(slots)
}
