//! Vectors whose every entry is right beside its own size, in one pass of pivots in two or three words.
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

mod cluster;
mod pass;
mod peaks;
mod probe;
mod product;
mod row;
mod sweep;
#[cfg(test)]
mod tests;

pub(super) use self::pass::{Aim, Pass};
use self::peaks::{MOST_POINTS, beyond_peaks};
use super::LARGEST_DRIFT;
use super::perturbed::{LIFT, Perturbed};
use super::window::Excerpt;
use crate::arithmetic::{GROUP, power_of_two};
use crate::recurrence::job::{Finished, Job, Outlet};
use crate::{Context, Stop};

/// A gap must be this share of its eigenvalue for a try.
const SMALLEST_RELATIVE_GAP: f64 = power_of_two(-40);
/// Beside a smaller eigenvalue, a pivot could overflow.
const SMALLEST_VALUE: f64 = power_of_two(-560);
const MOST_PASSES: usize = 4;
/// Fewer rows do not repay a look for the peaks.
const PEAKS_FROM: usize = 32;

/// An eigenvalue is sought within this share of its estimate.
pub(in crate::recurrence) const REACH: f64 = 1.0 / 1024.0;

/// Whether a job is in range.
fn is_large_enough(matrix: &Perturbed, job: &Job) -> bool {
    matrix.point(job.value).hi.abs() >= SMALLEST_VALUE * LIFT
}

/// Whether a job is worth a try from its estimate.
pub(in crate::recurrence) fn suits(matrix: &Perturbed, job: &Job) -> bool {
    is_large_enough(matrix, job)
        && job.gap * LIFT >= SMALLEST_RELATIVE_GAP * matrix.point(job.value).hi.abs()
}

/// Grows `buffer` to the workspace of so many jobs.
pub(in crate::recurrence) fn make_room(
    matrix: &Perturbed,
    jobs: usize,
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
) {
    Pass::new(&matrix.rows, matrix.arch).workspace(jobs, outlet, buffer);
}

/// Finds the vectors of `jobs`, and marks those that it has certified and written.
pub(in crate::recurrence) fn run(
    matrix: &Perturbed,
    jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let aim = |job: &Job| {
        let x = matrix.point(job.value);
        Aim { x: x.into(), lowest: usize::MAX, near: SMALLEST_RELATIVE_GAP / 64.0 * x.hi.abs() }
    };
    let mut open: Vec<_> = jobs.iter_mut().map(|job| (aim(job), job)).collect();
    if matrix.rows.len() >= PEAKS_FROM {
        for open in open.chunks_mut(MOST_POINTS) {
            let mut points = [[1.0; MOST_POINTS]; 2];
            for (lane, (aim, job)) in open.iter().enumerate() {
                let x = aim.x.high();
                (points[0][lane], points[1][lane]) = (x, (job.gap * LIFT).min(x.abs()));
            }
            let rows = beyond_peaks(&matrix.rows, (&points, open.len()), matrix.arch);
            open.iter_mut().zip(rows).for_each(|((aim, _), row)| aim.lowest = row as usize);
        }
    }
    iterate::<2>(matrix, open, outlet, buffer, context)
}

/// The same for ascending `jobs` whose estimates are too rough for their gaps, or that need three words.
pub(in crate::recurrence) fn run_clustered(
    matrix: &Perturbed,
    jobs: &mut [Job],
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let excerpt = Excerpt::for_counts(matrix, jobs);
    let are_apart = excerpt.as_ref().is_some_and(|excerpt| excerpt.windows.len() > 1);
    for jobs in jobs.chunk_by_mut(|a, b| is_large_enough(matrix, a) == is_large_enough(matrix, b)) {
        if !is_large_enough(matrix, &jobs[0]) {
            continue;
        }
        let aims = cluster::locate((matrix, excerpt.as_ref()), jobs, context)?;
        // Close eigenvalues that live in different windows need no more than two words.
        if are_apart && outlet.sink.accepts_first_entry(0.0) {
            iterate::<2>(matrix, aimed(&aims, jobs), outlet, buffer, context)?;
        }
        iterate::<3>(matrix, aimed(&aims, jobs), outlet, buffer, context)?;
    }
    Ok(())
}

/// The open jobs that have an aim.
fn aimed<'a>(aims: &[Option<Aim>], jobs: &'a mut [Job]) -> Vec<(Aim, &'a mut Job)> {
    let open = aims.iter().zip(jobs).filter(|(_, job)| !job.is_done);
    open.filter_map(|(aim, job)| Some(((*aim)?, job))).collect()
}

/// Takes passes in `W` words until each job is done, or is beyond them.
fn iterate<const W: usize>(
    matrix: &Perturbed,
    mut open: Vec<(Aim, &mut Job)>,
    outlet: Outlet<'_>,
    buffer: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let (order, centre) = (matrix.rows.len(), matrix.centre.unwrap_or(0.0));
    // Vectors that live close together share the sweeps from both ends to there.
    if open.len() > GROUP {
        open.sort_unstable_by_key(|(aim, _)| aim.lowest);
    }
    let mut pass = Pass::new(&matrix.rows, matrix.arch);
    pass.finds_first_entries = !outlet.sink.accepts_first_entry(0.0);
    let workspace = pass.workspace(open.len(), outlet, buffer);
    for _ in 0..MOST_PASSES {
        let (mut done, mut left) = (0, 0);
        while done < open.len() {
            context.poll(order)?;
            let aims = open[done..].iter().map(|(aim, _)| *aim);
            let (found, entries, factors) = pass.at::<W>(aims, workspace);
            let mut finished = Finished::default();
            for lane in 0..found.count {
                let (Aim { x, lowest, near }, job) = &mut open[done + lane];
                let first = entries[lane] * factors[lane];
                let is_certified = found.is_certified(lane, order)
                    && (outlet.sink.accepts_first_entry(first)
                        || found.covers_first_entry(lane, order));
                let has_missed = std::mem::replace(lowest, usize::MAX) < order - 1
                    && !is_certified
                    && found.steps[lane].abs() >= *near;
                // The step from a twist that has missed the peak may lead anywhere.
                if has_missed {
                    open.swap(left, done + lane);
                    left += 1;
                    continue;
                }
                let next = x.plus(found.steps[lane], if is_certified { 2 } else { W });
                let (high, value) = (next.high(), (next.high() + centre + next.word(1)) / LIFT);
                if high.abs() < SMALLEST_VALUE * LIFT || !matrix.stands_for_block_at(high) {
                    continue;
                } else if !is_certified {
                    *x = next;
                    if found.rounding[usize::from(pass.finds_first_entries)][lane] <= f64::EPSILON {
                        open.swap(left, done + lane);
                        left += 1;
                    }
                } else if found.negatives[lane] == job.index as u64
                    && (value - job.value).abs() * LIFT <= LARGEST_DRIFT * matrix.norm
                {
                    job.finish(value, first, [0, 1].map(|part| found.first_entries[part][lane]));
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
