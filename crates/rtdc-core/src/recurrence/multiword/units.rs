//! The power of two in which to measure an eigenvalue near the centre of a constant diagonal.
//!
//! A chain's edge states lie exponentially close to the centre, soon closer than any double.

use super::perturbed::{LIFT, Perturbed};
use super::pivots::Factoriser;
use super::point::Shift;
use crate::arithmetic::power_of_two;
use crate::recurrence::job::Job;
use crate::sturm::DOUBT;
use crate::{Context, Stop};

/// Within this share of the norm, rounding is better bounded by the eigenvalue than by the rows.
const CENTRAL: f64 = power_of_two(-20);
/// The least point in any unit. Its last word does not underflow.
const LEAST_POINT: f64 = power_of_two(-550);
/// Each unit is this many bits below the one before.
const UNIT_BITS: f64 = 900.0;
/// No eigenvalue is this many units down, but the exact zero of an odd order.
const DEEPEST: u64 = 1 << 35;

/// The unit for each job, or `None` for one that needs none.
pub(super) fn units(
    matrix: &Perturbed,
    jobs: &[Job],
    context: Context<'_>,
) -> Result<Vec<Option<f64>>, Stop> {
    let (order, mut counted) = (matrix.rows.len(), Vec::new());
    let unit = |depth: u64| Some(-UNIT_BITS * depth as f64);
    let mut lies_deeper = |index: usize, depth: u64| {
        context.poll(order)?;
        let known = counted.iter().find(|&&(at, _)| at == depth).map(|&(_, below)| below);
        let below = known.unwrap_or_else(|| {
            let least = [Shift::new(LEAST_POINT)];
            let below = Factoriser::new(matrix, unit(depth)).count_below::<2>(&least, 0.0)[0];
            counted.push((depth, below));
            below
        });
        Ok((index.max(order - 1 - index) as u64) < below)
    };
    let of_job = |job: &Job| {
        let distance = matrix.centre.map_or(f64::INFINITY, |at| (job.value * LIFT - at).abs());
        if distance > CENTRAL * matrix.norm {
            return Ok(None);
        } else if 2 * job.index + 1 == order {
            return Ok(unit(DEEPEST));
        }
        let (mut low, mut high) = (0, 0);
        while distance <= DOUBT * LIFT && high < DEEPEST && lies_deeper(job.index, high)? {
            (low, high) = (high + 1, 2 * high + 1);
        }
        while low < high {
            let middle = low.midpoint(high);
            if lies_deeper(job.index, middle)? { low = middle + 1 } else { high = middle }
        }
        Ok(unit(high))
    };
    jobs.iter().map(of_job).collect()
}
