//! Estimates of all eigenvalues, kept block by block as the recurrence needs them.

use std::ops::Range;

use super::fast::SMALLEST_GAP;
use super::job::Job;
use super::values::make_ascending;
use crate::prepare::Prepared;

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

/// The corrected eigenvalues of `count` finished jobs, ascending.
pub(super) fn corrected<'a>(
    matrix: &Prepared,
    blocks: impl Iterator<Item = (usize, &'a [Job])>,
    count: usize,
) -> Vec<f64> {
    let mut values = vec![0.0; count];
    for (block, jobs) in blocks {
        for job in jobs {
            // The estimate did not overflow.
            values[job.column] = matrix.scales[block].undo(job.value).clamp(f64::MIN, f64::MAX);
        }
    }
    make_ascending(&mut values);
    values
}
