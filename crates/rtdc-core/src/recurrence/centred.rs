//! Couplings on a far larger constant diagonal, with that taken out.
//!
//! A double near the diagonal keeps few digits of its distance from it, and the vector depends on
//! nothing else. Counts in two words would find them, but pivots of the couplings alone are sooner.

use super::job::Job;
use super::spectrum::Estimate;
use crate::arithmetic::power_of_two;
use crate::prepare::{Block, Prepared};
use crate::sturm::find_relative;
use crate::{Context, Stop};

/// Couplings below this, in a scaled block, lose enough digits to repay it.
const WEAK: f64 = power_of_two(-6);

/// It has the vectors of its block, and the same perturbation.
pub(super) struct Centred {
    chain: Prepared,
    centre: f64,
}

impl Centred {
    pub fn of(block: Block<'_>) -> Option<Self> {
        let centre = block
            .centre()
            .filter(|&centre| centre != 0.0 && block.e.iter().all(|e| e.abs() < WEAK))?;
        Some(Self { chain: Prepared::unsplit(vec![0.0; block.order()], block.e.to_vec()), centre })
    }

    pub fn block(&self) -> Block<'_> {
        self.chain.block(0)
    }

    /// Gives `jobs` the estimates of the couplings alone.
    pub fn enter(&self, jobs: &mut [Job], context: Context<'_>) -> Result<(), Stop> {
        jobs.sort_unstable_by_key(|job| job.index);
        for run in jobs.chunk_by_mut(|lower, upper| upper.index - lower.index <= 3) {
            let first = run[0].index.saturating_sub(1);
            let mut values =
                vec![0.0; self.chain.order().min(run[run.len() - 1].index + 2) - first];
            find_relative(self.block(), first, &mut values, context.silent())?;
            for job in run {
                for own in Estimate::each(0, (first, &values), std::iter::once(job.index)) {
                    (job.value, job.gap) = (own.value, own.gap);
                }
            }
        }
        Ok(())
    }

    /// The block's eigenvalue, given that of the couplings alone.
    pub fn shifted(&self, value: f64) -> f64 {
        self.centre + self.chain.scales[0].undo(value)
    }

    /// Turns the values of `jobs` back into those of the block.
    pub fn leave(&self, jobs: &mut [Job]) {
        jobs.iter_mut().for_each(|job| job.value = self.shifted(job.value));
    }
}
