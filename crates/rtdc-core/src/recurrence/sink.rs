//! How finished vectors leave the recurrence.

use std::ops::Range;

/// Rows that share a scale factor.
pub const STRIP: usize = 8;
/// The most vectors in a batch.
pub const MOST_LANES: usize = 16;

/// Certified vectors, side by side. [`entry`](Self::entry) tells how they are stored.
pub struct Batch<'a> {
    /// The vectors are zero outside these rows, or underflow.
    pub rows: Range<usize>,
    /// The first row of their block, if the entry there is positive in exact arithmetic.
    pub first_row: Option<usize>,
    /// The column of the result for each lane, or `None` if the lane holds nothing.
    pub columns: &'a [Option<usize>],
    /// Padded to whole strips.
    pub entries: &'a [f64],
    /// 1, or 2 if only every second row of those is meant.
    pub step: usize,
    pub factors: &'a [f64],
    /// Of the even rows and of the odd, in all lanes.
    pub scales: [f64; 2],
}

impl Batch<'_> {
    /// Rows count from the first of [`rows`](Self::rows).
    #[inline(always)]
    pub fn entry(&self, row: usize, lane: usize) -> f64 {
        let (lanes, stored) = (self.columns.len(), row * self.step);
        let factor = self.factors[stored / STRIP * lanes + lane] * self.scales[row % 2];
        // Adding zero turns -0 into 0.
        self.entries[stored * lanes + lane] * factor + 0.0
    }
}

/// Takes batches from any thread. No column is given twice in one run of the recurrence.
pub trait Sink: Sync {
    fn write(&self, batch: &Batch<'_>);

    /// Whether a vector will do if no more is known of its first entry than this double.
    fn accepts_first_entry(&self, _entry: f64) -> bool {
        true
    }

    /// Hears of workspace that is about to be written for the first time. For a few vectors of a
    /// long block, fresh pages can cost as much as all else.
    fn expect_writes(&self, _bytes: Range<*const u8>) {}
}
