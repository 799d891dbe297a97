//! Vectors whose every entry is right beside its own size, in one pass of two-word pivots.
//!
//! With the twist's row taken out, `T - x` falls into two parts, and each entry is a product of their
//! ratios `-e / D[k]`. Beside each pivot the sweeps carry two numbers:
//!
//! ```text
//! b[k] = -D'[k] / D[k] = (1 + t b[k-1]) / D[k],      t = e² / D[k-1]
//! g[k] = 1 + |t / D[k]| (1 + g[k-1]),                its relative error, in roundings
//! ```
//!
//! The Rayleigh step δ multiplies each ratio by `1 + δ b`, which leaves an error of second order in
//! `η = |δ| Σ |b|`. The certificate asks that this and the rounding are below ε in every entry. The
//! pivots' signs are then certain, and their count is the eigenvalue's index. So it needs no gap.

mod pass;
mod peaks;
mod product;
mod sweep;

pub(super) use self::pass::Pass;
use self::peaks::{MOST_POINTS, beyond_peaks};
use super::LARGEST_DRIFT;
use super::perturbed::{LIFT, Perturbed};
use crate::arithmetic::{Wide, power_of_two};
use crate::recurrence::job::{Finished, Job, Outlet};
use crate::{Context, Stop};

/// A gap must be this share of its eigenvalue for a try.
const SMALLEST_RELATIVE_GAP: f64 = power_of_two(-40);
/// Beside a smaller eigenvalue, the low word of a ratio could underflow.
const SMALLEST_VALUE: f64 = power_of_two(-600);
const MOST_PASSES: usize = 4;
/// Fewer rows do not repay a look for the peaks.
const PEAKS_FROM: usize = 32;

/// An eigenvalue is sought within this share of its estimate.
pub(in crate::recurrence) const REACH: f64 = 1.0 / 1024.0;

/// A job, a point near its eigenvalue, and a row below which it needs no twist.
pub(super) struct Open<'a> {
    job: &'a mut Job,
    x: Wide,
    lowest: usize,
}

impl<'a> Open<'a> {
    pub fn new(x: Wide, job: &'a mut Job) -> Self {
        Self { job, x, lowest: usize::MAX }
    }
}

/// Whether a job is worth a try.
pub(in crate::recurrence) fn suits(matrix: &Perturbed, job: &Job) -> bool {
    let size = (job.value - matrix.centre.unwrap_or(0.0) / LIFT).abs();
    size >= SMALLEST_VALUE && job.gap >= SMALLEST_RELATIVE_GAP * size
}

/// Grows `buffer` to the workspace of so many jobs.
pub(in crate::recurrence) fn make_room(
    matrix: &Perturbed,
    jobs: usize,
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
) {
    Pass::new(&matrix.rows, 0.0, matrix.arch).workspace(jobs, outlet, buffer);
}

/// Finds the vectors of `jobs`, and marks those that it has certified and written.
pub(in crate::recurrence) fn run(
    matrix: &Perturbed,
    jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let centre = matrix.centre.unwrap_or(0.0);
    let mut open: Vec<_> =
        jobs.iter_mut().map(|job| Open::new(Wide::sum(job.value * LIFT, -centre), job)).collect();
    if matrix.rows.len() >= PEAKS_FROM {
        for open in open.chunks_mut(MOST_POINTS) {
            let points = std::array::from_fn(|lane| open[lane.min(open.len() - 1)].x.hi);
            let rows = beyond_peaks(&matrix.rows, (&points, open.len()), matrix.arch);
            open.iter_mut().zip(rows).for_each(|(open, row)| open.lowest = row as usize);
        }
        // Vectors that live close together share the sweeps from both ends to there.
        open.sort_unstable_by_key(|open| open.lowest);
    }
    iterate((matrix, SMALLEST_RELATIVE_GAP / 64.0), open, outlet, buffer, context)
}

/// The same, given a point near the eigenvalue of each job. No other is within the share `near` of it.
pub(super) fn iterate(
    (matrix, near): (&Perturbed, f64),
    mut open: Vec<Open<'_>>,
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let (order, centre) = (matrix.rows.len(), matrix.centre.unwrap_or(0.0));
    let pass = Pass::new(&matrix.rows, near, matrix.arch);
    let workspace = pass.workspace(open.len(), outlet, buffer);
    for _ in 0..MOST_PASSES {
        let (mut done, mut left) = (0, 0);
        while done < open.len() {
            context.poll(order)?;
            let points = open[done..].iter().map(|open| (open.x, open.lowest));
            let (found, entries, factors) = pass.at(points, workspace);
            let mut finished = Finished::default();
            for lane in 0..found.count {
                let Open { job, x, lowest } = &mut open[done + lane];
                let has_missed = std::mem::replace(lowest, usize::MAX) < order - 1
                    && !found.is_certified(lane, order)
                    && found.steps[lane].abs() >= near * x.hi.abs();
                // The step from a twist that has missed the peak may lead anywhere.
                if has_missed {
                    open.swap(left, done + lane);
                    left += 1;
                    continue;
                }
                *x = Wide::sum(x.hi, x.lo + found.steps[lane]);
                let (value, first) = ((x.hi + centre + x.lo) / LIFT, entries[lane] * factors[lane]);
                if x.hi.abs() < SMALLEST_VALUE * LIFT || !matrix.stands_for_block_at(x.hi) {
                    continue;
                } else if !found.is_certified(lane, order) {
                    if found.rounding[0][lane] <= f64::EPSILON {
                        open.swap(left, done + lane);
                        left += 1;
                    }
                } else if found.negatives[lane] == job.index as u64
                    && (value - job.value).abs() * LIFT <= LARGEST_DRIFT * matrix.norm
                    && outlet.sink.accepts_first_entry(first)
                {
                    job.finish(value, first, [first, 0.0]);
                    finished.add(lane, job);
                }
            }
            outlet.write((&finished, found.lanes), entries, factors);
            done += found.count;
        }
        open.truncate(left);
    }
    Ok(())
}

/// Each of `points` after a Rayleigh step in the rows of a `pass` alone.
pub(super) fn stepped(
    pass: &Pass<'_>,
    points: &[f64],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
) -> Vec<Wide> {
    let workspace = pass.workspace(points.len(), outlet, buffer);
    let mut stepped = Vec::with_capacity(points.len());
    while let rest @ [_, ..] = &points[stepped.len()..] {
        let (found, ..) = pass.at(rest.iter().map(|&x| (Wide::new(x), usize::MAX)), workspace);
        stepped.extend(
            rest.iter().zip(&found.steps[..found.count]).map(|(&x, &step)| Wide::sum(x, step)),
        );
    }
    stepped
}
