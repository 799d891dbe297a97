//! Estimates of some or all eigenvalues, with what the recurrence must know about each.

use super::job::{Job, Jobs, open_first};
use super::three_term::SMALLEST_GAP;
use crate::arithmetic::{ascending, power_of_two};
use crate::prepare::{Block, Prepared};
use crate::sturm::ZERO_BELOW;
use crate::tuning::Tuning;

/// In a smaller eigenvalue of a scaled block, the perturbation could show.
pub(super) const SMALLEST_CORRECTED: f64 = power_of_two(-36);
const TWELVE_DIGITS: f64 = power_of_two(-39);

/// Eigenvalues of a matrix, each to a few ε times the norm of its block or better.
#[derive(Debug)]
pub struct Spectrum {
    estimates: Vec<Estimate>,
    /// Ascending. A value beyond the range of doubles is infinite.
    pub values: Vec<f64>,
    /// The index of the first in the whole spectrum.
    pub first: usize,
}

/// One eigenvalue of a block, scaled as that is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub block: u32,
    /// Counted from the block's lowest eigenvalue.
    pub index: u32,
    pub value: f64,
    /// The distance to the nearest other in the block.
    pub gap: f64,
}

impl Estimate {
    /// For the `chosen` indices of a block. `values` start at index `first`, and hold their neighbours.
    pub fn each(
        block: usize,
        (first, values): (usize, &[f64]),
        chosen: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = Self> {
        chosen.map(move |index| {
            let (own, value) = (index - first, values[index - first]);
            let distance =
                |other: usize| values.get(other).map_or(1.0, |other| (other - value).abs());
            let gap = distance(own.wrapping_sub(1)).min(distance(own + 1));
            Self { block: block as u32, index: index as u32, value, gap }
        })
    }

    pub fn unscaled(&self, matrix: &Prepared) -> f64 {
        matrix.scales[self.block as usize].undo(self.value)
    }
}

impl Spectrum {
    /// Takes estimates block by block, each block's ascending.
    pub(crate) fn new(matrix: &Prepared, estimates: Vec<Estimate>, first: usize) -> Self {
        let values = estimates.iter().map(|estimate| estimate.unscaled(matrix)).collect();
        Self::ordered_by(values, estimates, first)
    }

    /// The same, given the value that each stands for. Equal ones go by their blocks.
    pub(crate) fn ordered_by(
        mut values: Vec<f64>,
        mut estimates: Vec<Estimate>,
        first: usize,
    ) -> Self {
        if !values.is_sorted() {
            let sorted = ascending(values.iter().copied());
            // Adding zero turns -0 into 0.
            (values, estimates) = sorted.map(|at| (values[at] + 0.0, estimates[at])).unzip();
        }
        Self { estimates, values, first }
    }

    /// All eigenvalues, block by block and scaled as those, unless it has only some.
    pub fn into_block_values(self, matrix: &Prepared) -> Option<Vec<f64>> {
        let mut values = Some(self.values).filter(|values| values.len() == matrix.order())?;
        for Estimate { block, index, value, .. } in self.estimates {
            values[matrix.blocks[block as usize].start + index as usize] = value;
        }
        Some(values)
    }

    /// For each block, how many eigenvalues are too close to another for the three-term sweeps.
    pub(crate) fn clustered(&self, matrix: &Prepared) -> Vec<usize> {
        let least: Vec<_> =
            matrix.each_block().map(|block| SMALLEST_GAP * block.norm_bound()).collect();
        let mut counts = vec![0; least.len()];
        for Estimate { block, gap, .. } in &self.estimates {
            counts[*block as usize] += usize::from(*gap < least[*block as usize]);
        }
        counts
    }

    /// How many agree with another to 12 digits.
    pub(crate) fn relatively_clustered(&self) -> usize {
        self.estimates.iter().filter(|one| one.gap <= TWELVE_DIGITS * one.value.abs()).count()
    }

    /// The jobs for the values at `indices`, with columns from 0.
    pub(super) fn jobs(
        &self,
        matrix: &Prepared,
        indices: impl Iterator<Item = usize> + Clone,
    ) -> Jobs {
        let (chosen, mut places) =
            (indices.map(|index| &self.estimates[index]), vec![0; matrix.blocks.len()]);
        chosen.clone().for_each(|estimate| places[estimate.block as usize] += 1);
        let mut count = 0;
        places.iter_mut().for_each(|place| count += std::mem::replace(place, count));
        let mut all = vec![Job::new(0, 0, 0.0, 0.0); count];
        for (column, &Estimate { block, index, value, gap }) in chosen.enumerate() {
            all[places[block as usize]] = Job::new(index as usize, column, value, gap);
            places[block as usize] += 1;
        }
        let (mut blocks, mut start, mut kept) = (Vec::with_capacity(count.min(places.len())), 0, 0);
        for (block, end) in places.into_iter().enumerate() {
            if start < end {
                let own = share_with_mirrors(matrix.block(block), &mut all[start..end]);
                if kept < start {
                    all.copy_within(start..start + own, kept);
                }
                blocks.push((block, own));
                (start, kept) = (end, kept + own);
            }
        }
        all.truncate(kept);
        all.shrink_to_fit();
        Jobs { all, blocks }
    }
}

/// Leaves one job for each pair of mirrored eigenvalues: that of the one nearer to zero, which
/// determines the other to relative accuracy. The jobs ascend, and none is done. It moves those that are
/// left to the front, and returns their number.
pub(super) fn share_with_mirrors(block: Block<'_>, jobs: &mut [Job]) -> usize {
    let Some(centre) = block.centre().filter(|_| jobs.len() > 1) else { return jobs.len() };
    for own in 0..jobs.len() {
        let (index, mirrored) = (jobs[own].index, block.order() - 1 - jobs[own].index);
        if index < mirrored
            && let Ok(other) = jobs.binary_search_by_key(&mirrored, |other| other.index)
        {
            let [kept, dropped] = if centre > 0.0 { [own, other] } else { [other, own] };
            (jobs[kept].mirror, jobs[dropped].is_done) = (Some(jobs[dropped].column), true);
        }
    }
    open_first(jobs).len()
}

/// Replaces the ascending estimates `values` by the eigenvalues of finished jobs, as far as their
/// order allows: the columns are written already.
pub(super) fn correct(matrix: &Prepared, jobs: &Jobs, values: &mut [f64]) {
    let share = if matrix.requires_recurrence { Tuning::GRADED_PENCIL_PERTURBATION } else { 1.0 };
    let mut corrected = values.to_vec();
    let is_exact = |block: Block<'_>| block.order() == 1 || block.in_closed_form().is_some();
    for (block, jobs) in jobs.by_block().filter(|own| !is_exact(matrix.block(own.0))) {
        let centre = matrix.block(block).d[0];
        // A zero diagonal is perturbed only relatively.
        let is_relative = matrix.block(block).centre() == Some(0.0);
        let least =
            if is_relative { ZERO_BELOW / f64::EPSILON } else { share * SMALLEST_CORRECTED };
        let mut enter = |column: usize, value: f64| {
            if value.abs() >= least {
                corrected[column] = matrix.scales[block].undo(value);
            }
        };
        for job in jobs {
            enter(job.column, job.value);
            job.mirror.into_iter().for_each(|column| enter(column, 2.0 * centre - job.value));
        }
    }
    // The estimates did not overflow.
    let mut below = f64::MIN;
    for (column, corrected) in corrected.into_iter().enumerate() {
        below = corrected.max(below).min(values.get(column + 1).copied().unwrap_or(f64::MAX));
        values[column] = below;
    }
}
