//! One vector to find, and where to put it.

use std::ops::Range;

use super::sink::{Batch, MOST_LANES, Sink};
use crate::arithmetic::Magnitude;
use crate::tuning::Tuning;

/// A smaller first entry may have lost digits to underflow.
pub(crate) const SMALLEST_WRITTEN: f64 = 1e-270;

#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    /// In the spectrum of its block, counted from the lowest eigenvalue.
    pub index: usize,
    pub column: usize,
    /// The column of the mirrored eigenvalue of a constant diagonal, if that is wanted too.
    pub mirror: Option<usize>,
    /// The eigenvalue of the scaled block: at first an estimate, and once done the corrected one.
    pub value: f64,
    /// The distance from the estimate to the nearest other one.
    pub gap: f64,
    /// Whether its vector is certified and written.
    pub is_done: bool,
    /// As a factor and a power of two.
    first_entry: [f64; 2],
}

impl Job {
    pub fn new(index: usize, column: usize, value: f64, gap: f64) -> Self {
        Self { index, column, mirror: None, value, gap, is_done: false, first_entry: [0.0; 2] }
    }

    /// Once done, the first entry of its vector in the block, even if that underflows.
    pub fn first_entry(&self) -> Magnitude {
        Magnitude::new(self.first_entry[0], self.first_entry[1])
    }

    /// The columns that its vector fills.
    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        std::iter::once(self.column).chain(self.mirror)
    }

    /// Records a certified vector. `written` is its first entry as a double, which is the more
    /// accurate unless it is near underflow.
    #[inline(always)]
    pub fn finish(&mut self, value: f64, written: f64, apart: [f64; 2]) {
        self.first_entry = if written.abs() > SMALLEST_WRITTEN { [written, 0.0] } else { apart };
        (self.value, self.is_done) = (value, true);
    }
}

/// Moves the jobs that are not done to the front, in their order, and returns them.
pub(super) fn open_first(jobs: &mut [Job]) -> &mut [Job] {
    let in_place = jobs.iter().take_while(|job| !job.is_done).count();
    let mut open = in_place;
    for at in in_place..jobs.len() {
        if !jobs[at].is_done {
            jobs.swap(open, at);
            open += 1;
        }
    }
    &mut jobs[..open]
}

/// The jobs of a call, block after block.
pub(super) struct Jobs {
    pub all: Vec<Job>,
    /// The index of each block that has any, and their number.
    pub blocks: Vec<(usize, usize)>,
}

impl Jobs {
    pub fn by_block(&self) -> impl Iterator<Item = (usize, &[Job])> {
        let mut rest = &self.all[..];
        self.blocks
            .iter()
            .map(move |&(block, count)| (block, rest.split_off(..count).unwrap_or_default()))
    }

    pub fn by_block_mut(&mut self) -> impl Iterator<Item = (usize, &mut [Job])> {
        let mut rest = &mut self.all[..];
        self.blocks
            .iter()
            .map(move |&(block, count)| (block, rest.split_off_mut(..count).unwrap_or_default()))
    }
}

/// The columns for the lanes whose jobs are finished, and those for their mirror images.
#[derive(Default)]
pub(super) struct Finished([[Option<usize>; MOST_LANES]; 2]);

impl Finished {
    #[inline(always)]
    pub fn add(&mut self, lane: usize, job: &Job) {
        (self.0[0][lane], self.0[1][lane]) = (Some(job.column), job.mirror);
    }
}

/// The number of columns that `jobs` fill.
pub(super) fn columns<'a>(jobs: impl Iterator<Item = &'a Job>) -> usize {
    jobs.flat_map(Job::columns).count()
}

/// Even a few vectors make several tasks, if the block is long.
pub(super) fn task_length(order: usize, count: usize) -> usize {
    if count <= MOST_LANES && order >= Tuning::SMALL_BLOCK {
        return MOST_LANES / 2;
    }
    let most =
        if order < Tuning::SMALL_BLOCK { Tuning::SMALL_TASK_VECTORS } else { Tuning::TASK_VECTORS };
    let share = if count < order / 2 { count.div_ceil(4).max(1) } else { most };
    share.next_multiple_of(MOST_LANES).min(most)
}

/// Takes the vectors of one block.
#[derive(Clone, Copy)]
pub(super) struct Outlet<'a> {
    pub sink: &'a dyn Sink,
    pub rows: &'a Range<usize>,
}

impl Outlet<'_> {
    /// `len` entries of `buffer` that start on a cache line. They hold anything.
    pub fn workspace(self, buffer: &mut Vec<f64>, len: usize) -> &mut [f64] {
        const LINE: usize = 8;
        let is_fresh = buffer.len() < len + LINE;
        if is_fresh {
            *buffer = Vec::new();
            *buffer = vec![0.0; len + LINE];
        }
        let start = buffer.as_ptr().align_offset(size_of::<[f64; LINE]>()).min(LINE);
        let entries = &mut buffer[start..start + len];
        if is_fresh {
            self.expect_writes(entries);
        }
        entries
    }

    pub fn expect_writes<T>(self, items: &[T]) {
        let Range { start, end } = items.as_ptr_range();
        self.sink.expect_writes(start.cast()..end.cast());
    }

    /// Writes the vector in each of so many `lanes` that has a finished job.
    pub fn write(self, (finished, lanes): (&Finished, usize), entries: &[f64], factors: &[f64]) {
        self.write_columns(finished.0.each_ref().map(|all| &all[..lanes]), entries, factors);
    }

    /// The same, given each lane's column and that of its mirror image.
    #[inline]
    pub fn write_columns(self, columns: [&[Option<usize>]; 2], entries: &[f64], factors: &[f64]) {
        for (columns, odd_sign) in columns.into_iter().zip([1.0, -1.0]) {
            let rows = self.rows.clone();
            if columns.iter().any(Option::is_some) {
                self.sink.write(&Batch {
                    first_row: Some(rows.start),
                    step: 1,
                    rows,
                    columns,
                    entries,
                    factors,
                    scales: [1.0, odd_sign],
                });
            }
        }
    }
}
