//! A few rows of the eigenvector matrix on their way through the tree.

use std::ops::Range;

use rtdc_core::arithmetic::{Arch, Lanes, Rotation, Simd, padded};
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
        with_simd!(arch, |simd| {
            for rotation in rotations {
                if self.is_filled(rotation.zeroed) || self.is_filled(rotation.kept) {
                    self.rotate_pair(simd, rotation);
                    flops += 6 * self.height as u64;
                }
            }
        });
        flops
    }

    #[inline(always)]
    fn rotate_pair<S: Simd>(&mut self, simd: S, Rotation { zeroed, kept, cos, sin }: Rotation) {
        let (height, indices) =
            (self.height, [zeroed, kept].map(|slot| slot as usize - self.first_slot));
        let filled = indices.map(|index| std::mem::replace(&mut self.filled[index], true));
        let columns = indices.map(|index| index * height..(index + 1) * height);
        let [zeroed, kept] =
            self.entries.get_disjoint_mut(columns).expect("a rotation has two slots");
        let (lanes, zero) = (Lanes::<S>::LEN, Lanes::splat(simd, 0.0));
        for (zeroed, kept) in zeroed.chunks_exact_mut(lanes).zip(kept.chunks_exact_mut(lanes)) {
            let a = if filled[0] { Lanes::load(simd, zeroed, 0) } else { zero };
            let b = if filled[1] { Lanes::load(simd, kept, 0) } else { zero };
            (a * cos - b * sin).store(zeroed, 0);
            (a * sin + b * cos).store(kept, 0);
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

#[cfg(test)]
mod tests {
    use rtdc_core::arithmetic::levels;

    use super::*;

    #[test]
    fn rotations_match_the_formula_whichever_columns_are_filled() {
        let rotation = Rotation { zeroed: 7, kept: 5, cos: 0.6, sin: 0.8 };
        for arch in levels() {
            for filled in [[true, true], [true, false], [false, true]] {
                let mut buffer = PanelBuffer::default();
                let mut panel = buffer.panel(24, 4..8);
                panel.entries.fill(f64::NAN);
                let entry = |side: usize, row: usize| {
                    if filled[side] { (row + 30 * side) as f64 } else { 0.0 }
                };
                for (side, slot) in [7, 5].into_iter().enumerate().filter(|&(side, _)| filled[side])
                {
                    (0..24).for_each(|row| panel.column_mut(slot)[row] = entry(side, row));
                }
                panel.rotate(arch, [rotation].into_iter());
                for row in 0..24 {
                    let found = (panel.column(7).unwrap()[row], panel.column(5).unwrap()[row]);
                    assert_eq!(found, rotation.apply(entry(0, row), entry(1, row)));
                }
            }
        }
    }
}
