//! One vector to find, and where to put it.

use std::ops::Range;

use super::sink::{Batch, Sink};

#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    /// In the spectrum of its block, counted from the lowest eigenvalue.
    pub place: usize,
    pub column: usize,
    /// The eigenvalue of the scaled block: at first an estimate, and once done the corrected one.
    pub value: f64,
    /// The distance from the estimate to the nearest other one.
    pub gap: f64,
    /// Whether its vector is certified and written.
    pub is_done: bool,
}

/// Takes the vectors of one block.
#[derive(Clone, Copy)]
pub(super) struct Outlet<'a> {
    pub sink: &'a dyn Sink,
    pub rows: &'a Range<usize>,
}

impl Outlet<'_> {
    pub fn write(self, columns: &[Option<usize>], entries: &[f64], factors: &[f64]) {
        self.sink.write(&Batch { rows: self.rows.clone(), columns, entries, factors });
    }
}
