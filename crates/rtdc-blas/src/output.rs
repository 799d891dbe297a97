//! The caller's matrix: the zeros outside each vector's support, and the sign rule.

use std::ops::Range;

use ndarray::{ArrayViewMut, ArrayViewMut1, ArrayViewMut2, Axis, Dimension};
use rtdc_core::Context;
use rtdc_core::rank_one::Placement;

use rtdc_runtime::memory::prefer_huge_pages;

/// Up to this many entries, one pass over all is faster than two for each column.
const CLEARED_WHOLE: usize = 1 << 14;

/// What an output matrix holds beforehand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Zeros in pages that were never touched, and need not be where a vector is zero.
    FreshZeros,
    /// Entries that must all be overwritten.
    Anything,
}

/// Makes `out`, which stands for `rows` of the vectors, zero outside each vector's support.
pub(crate) fn prepare(
    mut out: ArrayViewMut2<'_, f64>,
    contents: Contents,
    placements: &[Placement],
    rows: &Range<usize>,
    context: Context<'_>,
) {
    let written: usize = placements.iter().map(|placement| inside(placement, rows).len()).sum();
    match (contents, out.as_slice_memory_order_mut()) {
        // A huge page is cleared as a whole, which loses when only a narrow band is written.
        (Contents::FreshZeros, Some(entries)) if written > entries.len() / 16 => {
            prefer_huge_pages(entries)
        }
        (Contents::Anything, Some(entries)) if entries.len() <= CLEARED_WHOLE => entries.fill(0.0),
        (Contents::Anything, _) if written < rows.len() * placements.len() => {
            clear(out, placements, rows, context)
        }
        _ => {}
    }
}

/// The part of a support that lies in `rows`, counted from their start.
#[inline(always)]
fn inside(placement: &Placement, rows: &Range<usize>) -> Range<usize> {
    let Range { start, end } = placement.support.rows();
    start.clamp(rows.start, rows.end) - rows.start..end.clamp(rows.start, rows.end) - rows.start
}

fn clear(
    mut out: ArrayViewMut2<'_, f64>,
    placements: &[Placement],
    rows: &Range<usize>,
    context: Context<'_>,
) {
    const TASK_ENTRIES: usize = 1 << 18;
    let by_columns = out.stride_of(Axis(0)).abs() <= out.stride_of(Axis(1)).abs();
    let outer = Axis(usize::from(by_columns));
    let half = out.len_of(outer) / 2;
    if out.len() > TASK_ENTRIES && half > 0 {
        let (first, second) = out.split_at(outer, half);
        let (lower, upper) =
            if by_columns { placements.split_at(half) } else { (placements, placements) };
        let size = rows.len().max(placements.len());
        context.join(
            size,
            || clear(first, lower, rows, context),
            || clear(second, upper, rows, context),
        );
    } else if by_columns {
        for (column, placement) in out.columns_mut().into_iter().zip(placements) {
            let kept = inside(placement, rows);
            let (above, rest) = column.split_at(Axis(0), kept.start);
            fill_zero(above);
            fill_zero(rest.split_at(Axis(0), kept.len()).1);
        }
    } else {
        out.rows_mut().into_iter().for_each(fill_zero);
    }
}

/// In one pass if they are contiguous.
pub fn fill_zero<D: Dimension>(mut entries: ArrayViewMut<'_, f64, D>) {
    match entries.as_slice_memory_order_mut() {
        Some(entries) => entries.fill(0.0),
        None => entries.fill(0.0),
    }
}

/// Copies the start of a column, times `sign`.
#[inline(always)]
pub fn copy_signed(column: Option<&[f64]>, sign: f64, mut out: ArrayViewMut1<'_, f64>) {
    // Adding zero turns -0 into 0.
    let signed = |(out, entry): (&mut f64, &f64)| *out = sign * entry + 0.0;
    match (column, out.as_slice_mut()) {
        (Some(column), Some(out)) => out.iter_mut().zip(column).for_each(signed),
        (Some(column), None) => out.iter_mut().zip(column).for_each(signed),
        (None, _) => fill_zero(out),
    }
}

/// Enforces the sign rule on the first entry of a support. The vector's sign is chosen so that this
/// entry is positive, has underflowed, or is rounding noise.
#[inline(always)]
pub(crate) fn make_positive(entry: &mut f64) {
    *entry = entry.max(f64::MIN_POSITIVE);
}
