//! The rows that matter to a stretch of the spectrum, so that a localised vector costs only those.
//!
//! Where `|d - x|` exceeds the couplings of its row for every `x` of the stretch, the pivot has the
//! sign of `d - x`, and a vector falls by at least `|e behind| / (|d - x| - |e ahead|)`.

use std::ops::Range;

use super::LARGEST_DRIFT;
use super::perturbed::{Coupling, LIFT, Perturbed, PerturbedRow};
use crate::Stop;
use crate::arithmetic::power_of_two;
use crate::recurrence::job::{Job, Outlet};
use crate::recurrence::sink::{Batch, Sink};

/// Falls are multiplied up from here, so that they stay in range.
const START: f64 = power_of_two(500);
/// A fall to this leaves an entry below the least double.
const UNDERFLOWS: f64 = START * power_of_two(-550) * power_of_two(-550);
/// The square of a fall to this is below the last of four words, beside the margin of a stretch.
const UNCOUNTED: f64 = START * power_of_two(-150);
/// A shorter block does not repay the search.
const SHORTEST: usize = 96;

/// The eigenvalues within `radius` of some jobs' estimates.
fn stretch(jobs: &[Job], radius: impl Fn(&Job) -> f64) -> [f64; 2] {
    jobs.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], job| {
        [low.min((job.value - radius(job)) * LIFT), high.max((job.value + radius(job)) * LIFT)]
    })
}

/// No vector is accepted whose eigenvalue is even half this far from its estimate.
fn margin(matrix: &Perturbed) -> f64 {
    2.0 * LARGEST_DRIFT * matrix.norm / LIFT
}

/// The runs of rows outside which every vector of a stretch has fallen to `least`.
fn windows(matrix: &Perturbed, [low, high]: [f64; 2], least: f64) -> Vec<Range<usize>> {
    let rows = &matrix.rows;
    if rows.len() < SHORTEST {
        return Vec::new();
    }
    // The margin covers the perturbation, and any lean of a count.
    let distance = |row: &PerturbedRow| {
        (row.diagonal - high).max(low - row.diagonal) - LARGEST_DRIFT * row.size
    };
    let is_dominant =
        |row: &PerturbedRow| distance(row) > row.above.entry.abs() + row.below.entry.abs();
    let reach = |rows: &mut dyn Iterator<Item = (&PerturbedRow, Coupling, Coupling)>| {
        let mut fall = START;
        let goes_on = |&(row, behind, ahead): &(&PerturbedRow, Coupling, Coupling)| {
            let is_felt = fall > least && is_dominant(row);
            fall *= behind.entry.abs() / (distance(row) - ahead.entry.abs());
            is_felt
        };
        rows.take_while(goes_on).count()
    };
    let (mut windows, mut end) = (Vec::<Range<usize>>::new(), 0);
    while let Some(skipped) = rows[end..].iter().position(|row| !is_dominant(row)) {
        let start = end + skipped;
        end = start + rows[start..].iter().take_while(|row| !is_dominant(row)).count();
        let above = reach(&mut rows[..start].iter().rev().map(|row| (row, row.below, row.above)));
        end += reach(&mut rows[end..].iter().map(|row| (row, row.above, row.below)));
        match windows.last_mut() {
            Some(last) if last.end >= start - above => last.end = end,
            _ => windows.push(start - above..end),
        }
    }
    windows
}

/// Some rows of a block.
pub(super) struct Excerpt {
    pub matrix: Perturbed,
    /// How many more eigenvalues of the block lie below the stretch.
    pub below: usize,
    /// Its rows in the block.
    pub windows: Vec<Range<usize>>,
}

impl Excerpt {
    /// For the counts that isolate some jobs.
    pub fn for_counts(matrix: &Perturbed, jobs: &[Job]) -> Option<Self> {
        // The counts near a centre rely on the order of the block.
        matrix.centre.is_none().then_some(())?;
        let stretch = stretch(jobs, |job| 0.5 * job.gap + margin(matrix));
        Self::new(matrix, stretch, windows(matrix, stretch, UNCOUNTED))
    }

    /// The place in the block of one of its rows.
    pub fn row(&self, own: usize) -> usize {
        self.windows.iter().cloned().flatten().nth(own).unwrap_or(usize::MAX)
    }

    /// `None` unless it spares a good part of the rows.
    fn new(matrix: &Perturbed, stretch: [f64; 2], windows: Vec<Range<usize>>) -> Option<Self> {
        let kept: usize = windows.iter().map(Range::len).sum();
        if kept == 0 || 8 * kept > 7 * matrix.rows.len() {
            return None;
        }
        let mut rows = Vec::with_capacity(kept);
        for window in &windows {
            let first = rows.len();
            rows.extend_from_slice(&matrix.rows[window.clone()]);
            rows[first].above = Coupling::default();
            rows[first + window.len() - 1].below = Coupling::default();
        }
        let below =
            |rows: &[PerturbedRow]| rows.iter().filter(|row| row.diagonal < stretch[0]).count();
        let below = below(&matrix.rows) - below(&rows);
        Some(Self { matrix: Perturbed { rows, stretch, ..*matrix }, below, windows })
    }
}

/// The first row outside which the vectors of `jobs` underflow, and those rows.
fn around(
    matrix: &Perturbed,
    jobs: &[Job],
    share: f64,
    outlet: Outlet<'_>,
) -> Option<(usize, Excerpt)> {
    let centre = matrix.centre.map_or(Some(0.0), |centre| share.is_finite().then_some(centre))?;
    let radius = |job: &Job| margin(matrix).min(share * (job.value - centre / LIFT).abs());
    let stretch = stretch(jobs, radius).map(|end| end - centre);
    let all = windows(matrix, stretch, UNDERFLOWS);
    let start =
        all.first().filter(|_| outlet.sink.accepts_first_entry(0.0)).map_or(0, |first| first.start);
    // Mirrored vectors and the halves of a chain go by the parity of a row.
    let start = start - start % 2;
    let window = start..all.last().map_or(0, |last| last.end);
    let excerpt = Excerpt::new(matrix, stretch, vec![window.clone()])?;
    let indices = excerpt.below..excerpt.below + window.len();
    jobs.iter().all(|job| indices.contains(&job.index)).then_some((start, excerpt))
}

/// Whether [`within`] would leave out rows.
pub(in crate::recurrence) fn spares_rows(
    matrix: &Perturbed,
    (jobs, share): (&[Job], f64),
    outlet: Outlet<'_>,
) -> bool {
    around(matrix, jobs, share, outlet).is_some()
}

/// Runs a kernel on the rows outside which the vectors of `jobs` underflow. Their eigenvalues are
/// sought within this `share` of the estimates. Unless that is infinite, the kernel must check it.
pub(in crate::recurrence) fn within(
    matrix: &Perturbed,
    (jobs, share): (&mut [Job], f64),
    outlet: Outlet<'_>,
    kernel: impl FnOnce(&Perturbed, &mut [Job], Outlet<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let Some((start, excerpt)) = around(matrix, jobs, share, outlet) else {
        return kernel(matrix, jobs, outlet);
    };
    let (stretch, window) = (excerpt.matrix.stretch, start..start + excerpt.matrix.rows.len());
    let flips =
        |row: &&PerturbedRow| (row.diagonal < stretch[0]) == row.below.entry.is_sign_negative();
    let is_flipped = matrix.rows[..start].iter().filter(flips).count() % 2 == 1;
    let (first_row, sink) = (outlet.rows.start, outlet.sink);
    let rows = &(first_row + window.start..first_row + window.end);
    jobs.iter_mut().for_each(|job| job.index -= excerpt.below);
    let outcome = kernel(
        &excerpt.matrix,
        jobs,
        Outlet { sink: &Widened { sink, first_row, is_flipped }, rows },
    );
    jobs.iter_mut().for_each(|job| job.index += excerpt.below);
    outcome
}

/// Passes on the vectors of a window as those of its block.
struct Widened<'a> {
    sink: &'a dyn Sink,
    first_row: usize,
    /// Whether they change sign an odd number of times above the window.
    is_flipped: bool,
}

impl Sink for Widened<'_> {
    fn write(&self, batch: &Batch<'_>) {
        let sign = if self.is_flipped { -1.0 } else { 1.0 };
        self.sink.write(&Batch {
            rows: batch.rows.clone(),
            first_row: Some(self.first_row),
            scales: batch.scales.map(|scale| sign * scale),
            ..*batch
        });
    }

    fn accepts_first_entry(&self, entry: f64) -> bool {
        self.sink.accepts_first_entry(entry)
    }

    fn expect_writes(&self, bytes: Range<*const u8>) {
        self.sink.expect_writes(bytes);
    }
}
