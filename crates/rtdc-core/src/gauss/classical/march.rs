//! `(y, y′)` at the end of a cell is a 2 × 2 transfer matrix times `(y, y′)` at its start.
//!
//! The matrices depend on the grid alone, so lanes and threads share them, and only the chain of
//! products is serial. It starts at each end and runs inwards: towards a singular point, the
//! equation's other solution would grow.

use super::equation::Ode;
use super::grid::Grid;
use super::recurrence;
use super::sample::{Sample, SampleLanes, gather, wide};
use super::taylor::{Cell, Series};
use crate::arithmetic::{Lanes, Simd, Wide, Words};
use crate::tuning::Tuning;
use crate::with_simd;
use crate::{Context, Stop};

/// The error of a whole march, if every cell were to err in the same direction.
const DRIFT: f64 = 2e-14;

/// The matrix is `2^exponent` times these columns.
#[derive(Clone, Copy, Default)]
struct Transfer {
    columns: [[Wide; 2]; 2],
    exponent: f64,
}

/// `y` and `y′` at each point of the grid.
pub(super) fn samples(
    equation: &Ode,
    Grid { points, lower, unmarched }: &Grid,
    context: Context<'_>,
) -> Result<Vec<Sample>, Stop> {
    let downwards: Vec<_> = points[*lower..].iter().rev().copied().collect();
    let mut samples = Vec::with_capacity(points.len());
    let mut transfers = vec![Transfer::default(); Tuning::MARCH_ROUND.min(points.len())];
    for (path, unmarched) in [&points[..*lower], &downwards].into_iter().zip(unmarched) {
        let head = &path[..path.len().min(unmarched + 1)];
        samples.extend(recurrence::samples(equation, head, context.part(0, 1))?);
        for first in (head.len()..path.len()).step_by(Tuning::MARCH_ROUND) {
            let transfers = &mut transfers[..Tuning::MARCH_ROUND.min(path.len() - first)];
            let mut tasks: Vec<_> = transfers
                .chunks_mut(Tuning::MARCH_TASK)
                .zip((first - 1..).step_by(Tuning::MARCH_TASK))
                .collect();
            context.try_for_each(&mut tasks, equation.degree, |(transfers, first)| {
                with_simd!(context.tuning.arch, |simd| fill(
                    simd,
                    equation,
                    &path[*first..],
                    transfers
                ));
                context.part(transfers.len(), points.len()).done()
            })?;
            with_simd!(context.tuning.arch, |simd| chain(simd, transfers, &mut samples));
        }
    }
    samples[*lower..].reverse();
    Ok(samples)
}

/// The matrices of the first cells of `path`.
#[inline(always)]
fn fill<S: Simd>(simd: S, equation: &Ode, path: &[f64], transfers: &mut [Transfer]) {
    let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
    let tolerance = one * (DRIFT / equation.degree as f64);
    // Terms can grow before they shrink, so the second word stays until they are small in any case.
    let rough = (tolerance / f64::EPSILON).min(one * 0.25);
    let cells = transfers.len();
    for (first, batch) in (0..).step_by(one.count()).zip(transfers.chunks_mut(one.count())) {
        let [point] = gather(simd, &path[first..cells], |&point| [point]);
        let [next] = gather(simd, &path[first + 1..=cells], |&point| [point]);
        // Neighbours are within a factor of two, so this is exact.
        let h = next - point;
        let cell = Cell::new(equation, point, h);
        // The solutions whose (y, h y′) start as (1, 0) and (0, 1).
        let starts = [[Words::new(one), -cell.growth], [Words::new(zero), Words::new(one)]];
        let mut sums = starts;
        for [value, slope] in &mut sums {
            *value = *value + *slope;
        }
        let mut series = cell.series(starts);
        add_terms(&mut series, &mut sums, rough);
        let mut tails = [[Words::new(zero); 2]; 2];
        add_terms(&mut series.in_one_word(), &mut tails, tolerance);
        for ([value, slope], tail) in sums.iter_mut().zip(tails) {
            *value = (*value + tail[0].resized()).settled();
            *slope = (*slope + tail[1].resized()).minus_times(-cell.growth, *value).settled();
        }
        sums[0][1] = sums[0][1] * Words::new(h).dividing(one);
        sums[1][0] = sums[1][0] * Words::new(h);
        for (lane, transfer) in batch.iter_mut().enumerate() {
            transfer.exponent = cell.m.to_array()[lane];
            for (column, [y, slope]) in transfer.columns.iter_mut().zip(sums) {
                *column = [wide(y, lane), wide(slope, lane)];
            }
        }
    }
}

/// Adds terms to `v(1)` and `v′(1)` until they fall below `limit`.
#[inline(always)]
fn add_terms<S: Simd, const W: usize>(
    series: &mut Series<S, W, 2>,
    sums: &mut [[Words<S, W>; 2]; 2],
    limit: Lanes<S>,
) {
    while series.exceeds(limit) {
        for (sum, [value, slope]) in sums.iter_mut().zip(series.next_terms()) {
            *sum = [sum[0] + value, sum[1] + slope];
        }
    }
}

/// Carries the last sample through each matrix. All lanes are alike: they are here for their fused
/// multiply-add.
#[inline(always)]
fn chain<S: Simd>(simd: S, transfers: &[Transfer], samples: &mut Vec<Sample>) {
    let mut at = SampleLanes::gather(simd, &samples[samples.len() - 1..], |&sample| sample);
    for run in transfers.chunks(SampleLanes::<S>::UNSCALED_STEPS) {
        at.rescale();
        for &Transfer { columns: [first, second], exponent } in run {
            let mut rows = [at.y; 2];
            for (index, row) in rows.iter_mut().enumerate() {
                *row = (at.y * Words::splat(simd, first[index]))
                    .minus_times(-at.slope, Words::splat(simd, second[index]));
            }
            at = SampleLanes { y: rows[0], slope: rows[1], exponent: at.exponent + exponent };
            samples.push(at.lane(0));
        }
    }
}
