//! A few rows of the eigenvector matrix on their way through the tree.

use std::ops::Range;

use rtdc_core::arithmetic::{Arch, GROUP, Rotation, padded};
use rtdc_core::with_simd;

use crate::workspace::Aligned;

/// One short column for each of a range of slots.
pub(crate) struct Panel<'a> {
    /// The entries in a column, padded to whole groups.
    pub height: usize,
    pub first_slot: usize,
    pub entries: &'a mut [f64],
    /// A column that is not filled counts as zero, whatever its entries hold. Under heavy
    /// deflation most stay so, and cost nothing.
    filled: &'a mut [bool],
}

impl Panel<'_> {
    #[inline(always)]
    pub fn is_filled(&self, slot: u32) -> bool {
        self.filled[slot as usize - self.first_slot]
    }

    #[inline(always)]
    pub fn mark_filled(&mut self, slot: u32) {
        self.filled[slot as usize - self.first_slot] = true;
    }

    /// The column in `slot`, unless it is zero.
    #[inline(always)]
    pub fn column(&self, slot: u32) -> Option<&[f64]> {
        let index = slot as usize - self.first_slot;
        self.filled[index].then(|| &self.entries[index * self.height..][..self.height])
    }

    /// The column in `slot`, written out as zeros if it was not filled.
    #[inline(always)]
    pub fn column_mut(&mut self, slot: u32) -> &mut [f64] {
        let index = slot as usize - self.first_slot;
        let column = &mut self.entries[index * self.height..][..self.height];
        if !std::mem::replace(&mut self.filled[index], true) {
            column.fill(0.0);
        }
        column
    }

    /// The slots before `slot`, and the rest.
    pub fn split_at(&mut self, slot: usize) -> (Panel<'_>, Panel<'_>) {
        let (height, count) = (self.height, slot - self.first_slot);
        let (entries, filled) =
            (self.entries.split_at_mut(count * height), self.filled.split_at_mut(count));
        (
            Panel { height, first_slot: self.first_slot, entries: entries.0, filled: filled.0 },
            Panel { height, first_slot: slot, entries: entries.1, filled: filled.1 },
        )
    }

    /// Copies the columns in `slots` side by side into `out`.
    pub fn gather(&self, arch: Arch, slots: &[u32], out: &mut [f64]) {
        with_simd!(arch, |_simd| {
            for (&slot, out) in slots.iter().zip(out.chunks_exact_mut(self.height)) {
                match self.column(slot) {
                    Some(column) => out.copy_from_slice(column),
                    None => out.fill(0.0),
                }
            }
        });
    }

    /// Applies the rotations in order, and returns the flops.
    pub fn rotate(&mut self, arch: Arch, rotations: impl Iterator<Item = Rotation>) -> u64 {
        let mut flops = 0;
        with_simd!(arch, |_simd| {
            for rotation in rotations {
                if self.is_filled(rotation.zeroed) || self.is_filled(rotation.kept) {
                    self.rotate_pair(rotation);
                    flops += 6 * self.height as u64;
                }
            }
        });
        flops
    }

    #[inline(always)]
    fn rotate_pair(&mut self, rotation: Rotation) {
        self.column_mut(rotation.zeroed);
        self.column_mut(rotation.kept);
        let groups = self.height / GROUP;
        let start = |slot: u32| (slot as usize - self.first_slot) * groups;
        let (zeroed, kept) = (start(rotation.zeroed), start(rotation.kept));
        let entries = self.entries.as_chunks_mut::<GROUP>().0;
        for group in 0..groups {
            let (mut a, mut b) = (entries[zeroed + group], entries[kept + group]);
            for lane in 0..GROUP {
                (a[lane], b[lane]) = rotation.apply(a[lane], b[lane]);
            }
            (entries[zeroed + group], entries[kept + group]) = (a, b);
        }
    }
}

/// The memory behind a [`Panel`].
#[derive(Default)]
pub(crate) struct PanelBuffer {
    entries: Aligned,
    filled: Vec<bool>,
}

impl PanelBuffer {
    /// A panel of zeros.
    pub fn panel(&mut self, rows: usize, slots: Range<usize>) -> Panel<'_> {
        let height = padded(rows);
        self.filled.clear();
        self.filled.resize(slots.len(), false);
        let entries = self.entries.resized(height * slots.len());
        Panel { height, first_slot: slots.start, entries, filled: &mut self.filled }
    }
}
