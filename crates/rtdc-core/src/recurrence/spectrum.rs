//! Estimates of all eigenvalues, kept block by block as the recurrence needs them.

use std::ops::Range;

use super::fast::SMALLEST_GAP;
use super::job::Job;
use crate::prepare::Prepared;

/// In a smaller eigenvalue of a scaled block, the nudge could show.
const SMALLEST_CORRECTED: f64 = f64::from_bits((1023 - 36) << 52);

/// Every eigenvalue of a matrix, to a few ε times the norm of its block.
#[derive(Debug)]
pub struct Spectrum {
    /// In the rows of each block, its eigenvalues: ascending, and scaled as it is.
    scaled: Vec<f64>,
    /// The row that holds each eigenvalue, from the lowest up. Equal ones go by their blocks.
    rows: Vec<u32>,
    /// Ascending. A value beyond the range of doubles is infinite.
    pub values: Vec<f64>,
}

impl Spectrum {
    pub(crate) fn new(matrix: &Prepared, scaled: Vec<f64>) -> Self {
        let mut values = scaled.clone();
        for (rows, scale) in matrix.blocks.iter().zip(&matrix.scales) {
            values[rows.clone()].iter_mut().for_each(|value| *value = scale.undo(*value));
        }
        let mut rows: Vec<u32> = (0..values.len() as u32).collect();
        if matrix.blocks.len() > 1 {
            rows.sort_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
            values.sort_unstable_by(f64::total_cmp);
        }
        Self { scaled, rows, values }
    }

    /// The distance from the eigenvalue in `row` to the nearest other in its block.
    fn gap(&self, row: usize, block: &Range<usize>) -> f64 {
        let above = if row + 1 < block.end { self.scaled[row + 1] - self.scaled[row] } else { 1.0 };
        if row > block.start { above.min(self.scaled[row] - self.scaled[row - 1]) } else { above }
    }

    /// How many eigenvalues of a block are too close to another for the first rung.
    pub(crate) fn crowded(&self, matrix: &Prepared, block: usize) -> usize {
        let (rows, norm) = (&matrix.blocks[block], matrix.block(block).norm_bound());
        rows.clone().filter(|&row| self.gap(row, rows) < SMALLEST_GAP * norm).count()
    }

    /// The jobs for the eigenvalues at `places`, with columns from 0, for each block that has any.
    pub(super) fn jobs(&self, matrix: &Prepared, places: Range<usize>) -> Vec<(usize, Vec<Job>)> {
        let mut chosen: Vec<_> =
            self.rows[places].iter().map(|&row| row as usize).zip(0..).collect();
        chosen.sort_unstable();
        let (mut blocks, mut rest) = (Vec::new(), &chosen[..]);
        while let Some(&(row, _)) = rest.first() {
            let block = matrix.blocks.partition_point(|rows| rows.end <= row);
            let rows = &matrix.blocks[block];
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|chosen| chosen.0 < rows.end));
            let job = |&(row, column): &(usize, usize)| {
                let (value, gap) = (self.scaled[row], self.gap(row, rows));
                Job { place: row - rows.start, column, value, gap, is_done: false }
            };
            blocks.push((block, own.iter().map(job).collect()));
        }
        blocks
    }
}

/// Replaces the ascending estimates `values` by the eigenvalues of finished jobs, as far as their
/// order allows: the columns are written already.
pub(super) fn correct(matrix: &Prepared, blocks: &[(usize, Vec<Job>)], values: &mut [f64]) {
    let mut corrected = values.to_vec();
    for (block, jobs) in blocks {
        for job in jobs.iter().filter(|job| job.value.abs() >= SMALLEST_CORRECTED) {
            corrected[job.column] = matrix.scales[*block].undo(job.value);
        }
    }
    // The estimates did not overflow.
    let mut below = f64::MIN;
    for (column, corrected) in corrected.into_iter().enumerate() {
        below = corrected.max(below).min(values.get(column + 1).copied().unwrap_or(f64::MAX));
        values[column] = below;
    }
}
