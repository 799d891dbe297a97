//! Writes batches of certified vectors to the caller's matrix, in any layout.

mod stream;
mod transpose;

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::{ArrayViewMut2, Axis};
use rtdc_core::arithmetic::Arch;
use rtdc_core::recurrence::{Batch, MOST_LANES, STRIP, Sink};
use rtdc_core::tuning::Tuning;
use rtdc_core::with_simd;

use self::stream::LINE;
use crate::output::{Contents, make_positive};
use rtdc_runtime::memory::{advise_huge_pages, prefer_huge_pages, prefetch};

/// The rows that are transposed at a time. With all lanes they stay in the first-level cache.
const STAGED_ROWS: usize = 128;
const FEWEST_TRANSPOSED: usize = 8;

#[repr(align(64))]
struct OnLine<T>(T);

/// A matrix whose columns are written by several threads.
pub struct Columns<'a> {
    start: *mut f64,
    shape: (usize, usize),
    /// From one row to the next, and from one column to the next.
    steps: (isize, isize),
    contents: Contents,
    is_streamed: bool,
    arch: Arch,
    /// For each column, whether a batch has had it.
    is_taken: Vec<AtomicBool>,
    borrow: PhantomData<&'a mut f64>,
}

// SAFETY: it stands for a unique borrow, and `write` lets only one batch have each column.
unsafe impl Sync for Columns<'_> {}

impl<'a> Columns<'a> {
    /// Takes over `out`, which is written in full once each column has had its batch.
    pub fn new(mut out: ArrayViewMut2<'a, f64>, contents: Contents, arch: Arch) -> Self {
        if contents == Contents::FreshZeros {
            out.as_slice_memory_order_mut().map(prefer_huge_pages);
        }
        Self {
            start: out.as_mut_ptr(),
            shape: out.dim(),
            steps: (out.stride_of(Axis(0)), out.stride_of(Axis(1))),
            contents,
            is_streamed: out.len() >= Tuning::STREAMED_FROM && stream::is_offered(arch),
            arch,
            is_taken: (0..out.ncols()).map(|_| AtomicBool::new(false)).collect(),
            borrow: PhantomData,
        }
    }

    /// The address of an entry. It is valid if the entry is within the shape.
    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> *mut f64 {
        self.start.wrapping_offset(row as isize * self.steps.0 + column as isize * self.steps.1)
    }

    /// For a few rows.
    fn write_by_entries(&self, batch: &Batch<'_>) {
        for (lane, column) in batch.columns.iter().enumerate() {
            let &Some(column) = column else { continue };
            for (k, row) in batch.rows.clone().enumerate() {
                // SAFETY: the row lies in the block, and the column is this batch's alone.
                unsafe { *self.at(row, column) = batch.entry(k, lane) };
            }
        }
    }

    /// For a matrix whose columns are contiguous.
    fn write_by_columns(&self, batch: &Batch<'_>) {
        let order = batch.rows.len();
        for first in (0..order).step_by(STAGED_ROWS) {
            let mut targets: [&mut [f64]; MOST_LANES] = Default::default();
            for (target, column) in targets.iter_mut().zip(batch.columns) {
                let &Some(column) = column else { continue };
                let (top, len) =
                    (self.at(batch.rows.start + first, column), STAGED_ROWS.min(order - first));
                // SAFETY: the rows lie in the block, and the column is this batch's alone.
                *target = unsafe { std::slice::from_raw_parts_mut(top, len) };
            }
            transpose::fill(self.arch, batch, first, &mut targets);
        }
    }

    /// The same for a result that is written past the cache, which takes whole lines.
    fn stream_by_columns(&self, batch: &Batch<'_>) {
        // Each lane has up to a line of rows left over from the last round, then those of this one.
        let (order, mut staged) =
            (batch.rows.len(), OnLine([[0.0; LINE + STAGED_ROWS]; MOST_LANES]));
        for first in (0..order).step_by(STAGED_ROWS) {
            let end = order.min(first + STAGED_ROWS);
            let mut targets = staged.0.each_mut().map(|staged| &mut staged[LINE..][..end - first]);
            transpose::fill(self.arch, batch, first, &mut targets);
            for (staged, column) in staged.0.iter_mut().zip(batch.columns) {
                let &Some(column) = column else { continue };
                let top = self.at(batch.rows.start, column);
                // Each piece ends on a cache line, so the next one starts a few rows early.
                let early = top.addr() / size_of::<f64>() % LINE;
                let rows =
                    first.saturating_sub(early)..if end == order { end } else { end - early };
                // SAFETY: the rows lie in the block, and the column is this batch's alone.
                let out =
                    unsafe { std::slice::from_raw_parts_mut(top.add(rows.start), rows.len()) };
                stream::copy(self.arch, &staged[LINE + rows.start - first..][..rows.len()], out);
                staged.copy_within(STAGED_ROWS.., 0);
            }
        }
        stream::finish();
    }

    /// For any other layout. Neighbouring columns of a row-major matrix take whole vectors.
    #[inline(always)]
    fn write_by_rows(&self, batch: &Batch<'_>) {
        /// Each row is on another page, where the hardware does not look ahead.
        const AHEAD: usize = 12;
        let lanes = batch.columns.len();
        let run_of = |columns: &mut dyn Iterator<Item = &Option<usize>>| {
            let first = (*columns.next()?).filter(|_| self.steps.1 == 1)?;
            columns.copied().eq((first + 1..first + lanes).map(Some)).then_some(first)
        };
        // Mirrored vectors come in descending order.
        let ascending = run_of(&mut batch.columns.iter());
        let run = ascending.or_else(|| run_of(&mut batch.columns.iter().rev()));
        for (k, row) in batch.rows.clone().enumerate() {
            let entries = &batch.entries[k * batch.step * lanes..][..lanes];
            let factors = &batch.factors[k * batch.step / STRIP * lanes..][..lanes];
            let scale = batch.scales[k % 2];
            let scaled =
                entries.iter().zip(factors).map(|(entry, factor)| entry * (factor * scale) + 0.0);
            if let Some(first) = run {
                prefetch(self.at(row + AHEAD, first), lanes);
                // SAFETY: these are contiguous entries of one row, in columns that are this batch's alone.
                let out = unsafe { std::slice::from_raw_parts_mut(self.at(row, first), lanes) };
                match ascending {
                    Some(_) => out.iter_mut().zip(scaled).for_each(|(out, entry)| *out = entry),
                    None => out.iter_mut().rev().zip(scaled).for_each(|(out, entry)| *out = entry),
                }
                continue;
            }
            for (column, entry) in batch.columns.iter().zip(scaled) {
                if let &Some(column) = column {
                    // SAFETY: the row lies in the block, and the column is this batch's alone.
                    unsafe { *self.at(row, column) = entry };
                }
            }
        }
    }

    fn clear(&self, rows: Range<usize>, column: usize) {
        if self.steps.0 == 1 {
            // SAFETY: the rows lie within the shape, and the column is the caller's alone.
            unsafe { self.at(rows.start, column).write_bytes(0, rows.len()) };
        } else {
            // SAFETY: as above.
            rows.for_each(|row| unsafe { *self.at(row, column) = 0.0 });
        }
    }
}

impl Sink for Columns<'_> {
    fn expect_writes(&self, bytes: Range<*const u8>) {
        advise_huge_pages(bytes);
    }

    fn write(&self, batch: &Batch<'_>) {
        let (rows, columns) = (&batch.rows, batch.columns.iter().flatten());
        assert!(
            batch.first_row <= Some(rows.start)
                && rows.start < rows.end
                && rows.end <= self.shape.0
        );
        assert!(columns.clone().all(|&column| !self.is_taken[column].swap(true, Relaxed)));
        if rows.len() < FEWEST_TRANSPOSED {
            self.write_by_entries(batch);
        } else if self.steps.0 != 1 {
            with_simd!(self.arch, |_simd| self.write_by_rows(batch));
        } else if self.is_streamed && rows.len() > STAGED_ROWS {
            self.stream_by_columns(batch);
        } else {
            self.write_by_columns(batch);
        }
        for &column in columns {
            if self.contents == Contents::Anything && rows.len() < self.shape.0 {
                self.clear(0..rows.start, column);
                self.clear(rows.end..self.shape.0, column);
            }
            if let Some(row) = batch.first_row {
                // SAFETY: the row lies in the block, and the column is this batch's alone.
                make_positive(unsafe { &mut *self.at(row, column) });
            }
        }
    }
}

#[test]
#[should_panic(expected = "is_taken")]
fn a_column_cannot_be_written_twice() {
    let mut out = ndarray::Array2::zeros((1, 1));
    let columns = Columns::new(out.view_mut(), Contents::Anything, Arch::Scalar);
    let (entries, factors) = (&[1.0; STRIP], &[1.0]);
    let batch = Batch {
        rows: 0..1,
        first_row: None,
        step: 1,
        columns: &[Some(0)],
        entries,
        factors,
        scales: [1.0; 2],
    };
    (0..2).for_each(|_| columns.write(&batch));
}
