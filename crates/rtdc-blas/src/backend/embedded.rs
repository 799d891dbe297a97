//! The built-in gemm kernel.
//!
//! Operands are generated in the order it reads them, so it packs nothing, and it gathers and
//! scatters columns as it goes. On blocks this small, that is where a general gemm loses its time.

use rtdc_core::arithmetic::{Arch, GROUP, Lanes, Simd};
use rtdc_core::tuning::PANEL_ROWS;
use rtdc_core::with_simd;

use super::{Gemm, Runs};
use rtdc_runtime::memory::prefetch;

/// The most rows in a panel.
pub(crate) const PANEL_HEIGHT: usize = PANEL_ROWS;
/// The columns in one block of a dense matrix.
pub(crate) const DENSE_WIDTH: usize = 64;
/// A plan's blocks lie one after another and outgrow the cache. Loading them this far ahead keeps
/// the kernel near its peak. All pairs, n = 4,000.
const ENTRIES_AHEAD: usize = 768;

/// This back end has no state to set up.
pub(crate) struct Session;

impl Session {
    pub fn start() -> Self {
        Self
    }
}

/// The steps between the rows of a matrix and between its groups of columns.
#[inline(always)]
pub(crate) fn strides(rows: usize, _padded_columns: usize) -> (usize, usize) {
    (GROUP, rows * GROUP)
}

pub(crate) fn gemm(arch: Arch, mut operands: Gemm<'_, impl Runs>) {
    with_simd!(arch, |simd| multiply(simd, &mut operands));
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, operands: &mut Gemm<'_, impl Runs>) {
    // Three vectors by eight columns fill AVX-512's registers, and by four those of AVX2.
    if Lanes::<S>::LEN == GROUP {
        strips::<S, GROUP>(simd, operands);
    } else {
        strips::<S, { GROUP / 2 }>(simd, operands);
    }
}

#[inline(always)]
fn strips<S: Simd, const WIDTH: usize>(simd: S, operands: &mut Gemm<'_, impl Runs>) {
    let depth: usize = operands.inputs.clone().map(|run| run.len()).sum();
    let (lanes, matrix) = (Lanes::<S>::LEN, operands.matrix);
    for (index, slots) in operands.slots.chunks(WIDTH).enumerate() {
        let (group, column) = (index * WIDTH / GROUP, index * WIDTH % GROUP);
        let rows = &matrix.as_chunks().0[group * depth..][..depth];
        let bound_for = operands.bound_for.get(index * WIDTH..).unwrap_or_default();
        let strip = ColumnStrip { rows, column, slots, bound_for };
        let mut row = 0;
        while row < operands.height {
            row += match (operands.height - row) / lanes {
                1 => tile::<S, 1, WIDTH>(simd, operands, &strip, row),
                2 | 4 => tile::<S, 2, WIDTH>(simd, operands, &strip, row),
                _ => tile::<S, 3, WIDTH>(simd, operands, &strip, row),
            };
        }
    }
}

/// A few columns of the matrix, and where their results go.
struct ColumnStrip<'a> {
    rows: &'a [[f64; GROUP]],
    column: usize,
    slots: &'a [u32],
    bound_for: &'a [*const f64],
}

/// Computes `TALL` vectors of rows for one strip, and returns how many rows that is.
#[inline(always)]
fn tile<S: Simd, const TALL: usize, const WIDTH: usize>(
    simd: S,
    operands: &mut Gemm<'_, impl Runs>,
    strip: &ColumnStrip<'_>,
    row: usize,
) -> usize {
    let (lanes, height) = (Lanes::<S>::LEN, operands.height);
    assert!(row + TALL * lanes <= height && strip.column + WIDTH <= GROUP);
    for column in strip.bound_for.iter().take(WIDTH) {
        prefetch(column.wrapping_add(row), TALL * lanes);
    }
    let mut sums = [[Lanes::splat(simd, 0.0); TALL]; WIDTH];
    let mut factors = strip.rows;
    for run in operands.inputs.clone() {
        let mut column =
            operands.panel[run.start * height..run.end * height].as_ptr().wrapping_add(row);
        let (own, rest) = factors.split_at(run.len());
        factors = rest;
        for factors in own {
            // SAFETY: `column` is `row` entries into one of the run's columns, which were sliced
            // from the panel above, and the assertion keeps the tile within that column.
            let input = unsafe { column.cast::<[S::f64s; TALL]>().read_unaligned() };
            column = column.wrapping_add(height);
            prefetch(factors.as_ptr().wrapping_add(ENTRIES_AHEAD), 1);
            for j in 0..WIDTH {
                let factor = Lanes::splat(simd, factors[strip.column + j]);
                for i in 0..TALL {
                    sums[j][i] = Lanes(simd, input[i]).mul_add(factor, sums[j][i]);
                }
            }
        }
    }
    for (j, sums) in sums.into_iter().enumerate() {
        if let Some(&slot) = strip.slots.get(j) {
            let start = (slot as usize - operands.first_slot) * height + row;
            let result = &mut operands.result[start..start + TALL * lanes];
            for (i, mut sum) in sums.into_iter().enumerate() {
                if operands.accumulate {
                    sum += Lanes::load(simd, result, i * lanes);
                }
                sum.store(result, i * lanes);
            }
        }
    }
    TALL * lanes
}
