//! `Z ← Z U` for an explicit square `U`, a panel of rows at a time.

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;
use rtdc_core::arithmetic::{Arch, GROUP, padded};
use rtdc_core::options::Tuning;
use rtdc_core::tasks::Pool;

use crate::backend::{self, DENSE_WIDTH, Gemm, PANEL_HEIGHT, Session};
use crate::output::copy_signed;
use crate::workspace::Aligned;

/// Long sums are cut to this length, which bounds their rounding and keeps a block in cache.
const DEPTH: usize = 256;

/// Multiplies `z` from the right by `u`. It needs room for a copy of `u`.
pub fn multiply_in_place(mut z: ArrayViewMut2<'_, f64>, u: ArrayView2<'_, f64>, tuning: &Tuning) {
    let _session = Session::start();
    let order = u.nrows();
    let packed = Packed::new(u);
    let buffers = Pool::<[Aligned; 2]>::default();
    let run = |mut rows: ArrayViewMut2<'_, f64>| {
        buffers.with(|buffers| {
            let height = padded(rows.nrows());
            let [panel, result] = buffers.each_mut().map(|buffer| buffer.resized(height * order));
            for (entries, column) in panel.chunks_exact_mut(height).zip(rows.columns()) {
                let (own, padding) = entries.split_at_mut(column.len());
                column.assign_to(own);
                padding.fill(0.0);
            }
            packed.multiply(tuning.arch, height, panel, result);
            for (entries, column) in result.chunks_exact(height).zip(rows.columns_mut()) {
                copy_signed(Some(entries), 1.0, column);
            }
        });
    };
    let panels: Vec<_> = z.axis_chunks_iter_mut(Axis(0), PANEL_HEIGHT).collect();
    if tuning.is_shared(order) {
        panels.into_par_iter().with_max_len(1).for_each(run);
    } else {
        panels.into_iter().for_each(run);
    }
}

/// A square matrix, block after block in the back end's layout.
struct Packed {
    entries: Aligned,
    /// The numbers of its columns.
    slots: Vec<u32>,
}

impl Packed {
    fn new(u: ArrayView2<'_, f64>) -> Self {
        let (order, mut entries) = (u.nrows(), Aligned::default());
        let mut rest = entries.resized(order * padded(order));
        for (rows, columns) in blocks(order) {
            let block;
            (block, rest) = rest.split_at_mut(rows.len() * padded(columns.len()));
            let (row_stride, group_stride) = backend::strides(rows.len(), padded(columns.len()));
            for (index, column) in u.slice(s![rows, columns]).columns().into_iter().enumerate() {
                let places = block[index / GROUP * group_stride + index % GROUP..].iter_mut();
                places.step_by(row_stride).zip(column).for_each(|(place, entry)| *place = *entry);
            }
        }
        Self { entries, slots: (0..order as u32).collect() }
    }

    fn multiply(&self, arch: Arch, height: usize, panel: &[f64], result: &mut [f64]) {
        let mut rest = self.entries.entries();
        for (rows, columns) in blocks(self.slots.len()) {
            let matrix;
            (matrix, rest) = rest.split_at(rows.len() * padded(columns.len()));
            let (accumulate, slots) = (rows.start > 0, &self.slots[columns]);
            let inputs = std::iter::once(rows);
            backend::gemm(
                arch,
                Gemm {
                    height,
                    panel,
                    inputs,
                    matrix,
                    result,
                    slots,
                    first_slot: 0,
                    accumulate,
                    bound_for: &[],
                },
            );
        }
    }
}

/// The rows and columns of each block.
fn blocks(order: usize) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
    let cut = move |length| (0..order).step_by(length).map(move |at| at..order.min(at + length));
    cut(DEPTH).flat_map(move |rows| cut(DENSE_WIDTH).map(move |columns| (rows.clone(), columns)))
}
