//! The memory of the kernels, and the passage between lanes and columns.

use bytemuck::{cast_slice, cast_slice_mut};
use rtdc_blas::dense::Buffer;
use rtdc_core::arithmetic::Field;
use rtdc_runtime::memory;

use super::numbers::{EachLane, LANES, Slot};
use crate::pencil::ScaledPencil;

/// The rows that pass between lanes and columns at a time, in the first-level cache.
const TILE: usize = 128;

/// Slots of `W` words, which are allocated at their first use.
pub(super) struct Slots<T, const W: usize>(Option<Buffer<T>>);

impl<T, const W: usize> Default for Slots<T, W> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Field, const W: usize> Slots<T, W> {
    /// `len` must be the same at each call.
    pub fn sized(&mut self, len: usize) -> &mut [[Slot<T>; W]] {
        let buffer = self.0.get_or_insert_with(|| {
            let mut buffer = Buffer::zeros(len * W * LANES);
            memory::prefer_huge_pages(&mut buffer);
            buffer
        });
        buffer.as_chunks_mut().0.as_chunks_mut().0
    }

    pub fn get(&self) -> &[[Slot<T>; W]] {
        self.0.as_deref().unwrap_or_default().as_chunks().0.as_chunks().0
    }
}

/// `A - σB = Uᴴ D⁻¹ U`, where D is the diagonal of U. Each row holds `1 / D`, then the rest of U.
#[derive(Default)]
pub struct Factors<T, const W: usize> {
    pub(super) slots: Slots<T, W>,
    /// Those for which the slots are filled.
    pub(super) shifts: Option<EachLane>,
}

/// One vector in each lane, with a bandwidth of zeros before and after it.
#[derive(Default)]
pub struct LaneVectors<T, const W: usize = 1>(Slots<T, W>);

impl<T: Field, const W: usize> LaneVectors<T, W> {
    pub(super) fn padded(&self) -> &[[Slot<T>; W]] {
        self.0.get()
    }

    pub(super) fn padded_mut(&mut self, pencil: &ScaledPencil<T>) -> &mut [[Slot<T>; W]] {
        self.0.sized(pencil.order + 2 * pencil.width)
    }

    pub(super) fn rows(&self, pencil: &ScaledPencil<T>) -> &[[Slot<T>; W]] {
        &self.padded()[pencil.width..][..pencil.order]
    }

    pub(super) fn rows_mut(&mut self, pencil: &ScaledPencil<T>) -> &mut [[Slot<T>; W]] {
        &mut self.padded_mut(pencil)[pencil.width..][..pencil.order]
    }

    /// Puts the same real vector in every lane.
    pub fn fill(&mut self, pencil: &ScaledPencil<T>, entries: &[f64]) {
        for (slots, &entry) in self.rows_mut(pencil).iter_mut().zip(entries) {
            *slots = [[T::zero(); LANES]; W];
            cast_slice_mut(&mut slots[0])[..LANES].fill(entry);
        }
    }

    /// Takes up to eight columns, and zeros for the other lanes.
    pub fn read(&mut self, pencil: &ScaledPencil<T>, columns: &[T]) {
        // A whole batch of real columns goes row by row, so that each slot is stored at once.
        if T::PARTS == 1 && W == 1 && columns.len() == LANES * pencil.order {
            let columns: [_; LANES] =
                std::array::from_fn(|lane| &columns[lane * pencil.order..][..pencil.order]);
            for (row, slots) in self.rows_mut(pencil).iter_mut().enumerate() {
                for lane in 0..LANES {
                    slots[0][lane] = columns[lane][row];
                }
            }
            return;
        }
        for (tile, rows) in self.rows_mut(pencil).chunks_mut(TILE).enumerate() {
            if W > 1 || columns.len() < LANES * pencil.order {
                rows.fill([[T::zero(); LANES]; W]);
            }
            for (lane, column) in columns.chunks(pencil.order).enumerate().take(LANES) {
                for (slots, entry) in rows.iter_mut().zip(&column[tile * TILE..]) {
                    for (part, value) in entry.parts().into_iter().enumerate().take(T::PARTS) {
                        cast_slice_mut(&mut slots[0])[part * LANES + lane] = value;
                    }
                }
            }
        }
    }

    /// Writes each lane that has a column, times its factor and rounded to one word.
    pub fn write(&self, pencil: &ScaledPencil<T>, columns: &mut [Option<(&mut [T], f64)>]) {
        for (tile, rows) in self.rows(pencil).chunks(TILE).enumerate() {
            for (lane, column) in columns.iter_mut().enumerate().take(LANES) {
                let Some((column, factor)) = column else { continue };
                let factor = *factor;
                for (slots, entry) in rows.iter().zip(&mut column[tile * TILE..]) {
                    let doubles: &[f64] = cast_slice(&slots[0]);
                    let last = (T::PARTS - 1) * LANES;
                    *entry = T::from_parts([doubles[lane], doubles[last + lane]]) * factor;
                }
            }
        }
    }

    /// Writes the first lanes to consecutive columns.
    pub fn write_all(&self, pencil: &ScaledPencil<T>, columns: &mut [T]) {
        let mut columns = columns.chunks_mut(pencil.order).map(|column| (column, 1.0));
        self.write(pencil, &mut [(); LANES].map(|()| columns.next()));
    }
}
