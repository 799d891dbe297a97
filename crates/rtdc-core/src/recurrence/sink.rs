//! How finished vectors leave the recurrence.

use std::ops::Range;

/// Rows that share a scale factor.
pub const STRIP: usize = 8;
/// The most vectors in a batch.
pub const MOST_LANES: usize = 16;

/// Certified vectors, side by side. Entry `row` of the one in `lane` is
/// `entries[row × lanes + lane] × factors[row / STRIP × lanes + lane]`, and in odd rows
/// times `odd_sign`.
///
/// The first entry of each is positive in exact arithmetic, but may have underflowed.
pub struct Batch<'a> {
    /// The rows of the block. The vectors are zero outside them.
    pub rows: Range<usize>,
    /// The column of the result for each lane, or `None` if the lane holds nothing.
    pub columns: &'a [Option<usize>],
    /// Padded to whole strips.
    pub entries: &'a [f64],
    pub factors: &'a [f64],
    pub odd_sign: f64,
}

/// Takes batches from any thread. No column is given twice in one run of the recurrence.
pub trait Sink: Sync {
    fn write(&self, batch: &Batch<'_>);

    /// Hears of workspace that is about to be written for the first time. For a few vectors of a
    /// long block, fresh pages can cost as much as all else.
    fn expect_writes(&self, _bytes: Range<*const u8>) {}
}
