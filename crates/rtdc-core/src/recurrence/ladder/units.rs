//! The power of two in which to measure an eigenvalue near the centre of a constant diagonal.
//!
//! A chain's edge states lie exponentially close to the centre, soon closer than any double.

use super::moved::{LIFT, Moved};
use super::pivots::Factoriser;
use super::point::Point;
use crate::progress::{Cancelled, Share};
use crate::recurrence::job::Job;
use crate::recurrence::values::DOUBT;

/// Within this share of the norm, rounding is better bounded by the eigenvalue than by the rows.
const CENTRAL: f64 = 1.0 / (1 << 20) as f64;
/// The least point in any unit. It leaves room for the last word.
const LEAST_POINT: f64 = f64::from_bits((1023 - 550) << 52);
/// Each unit is this many bits below the one before.
const UNIT_BITS: f64 = 900.0;
/// No eigenvalue is this many units down, but the exact zero of an odd order.
const DEEPEST: u64 = 1 << 35;

/// The unit for each job, or `None` for one that needs none.
pub(super) fn units(
    matrix: &Moved,
    jobs: &[Job],
    share: Share<'_>,
) -> Result<Vec<Option<f64>>, Cancelled> {
    let (order, mut counted) = (matrix.rows.len(), Vec::new());
    let unit = |depth: u64| Some(-UNIT_BITS * depth as f64);
    let mut lies_deeper = |place: usize, depth: u64| {
        share.poll(order)?;
        let known = counted.iter().find(|&&(at, _)| at == depth).map(|&(_, below)| below);
        let below = known.unwrap_or_else(|| {
            let least = [Point::new(LEAST_POINT)];
            let below = Factoriser::new(matrix, unit(depth)).count_below::<2>(&least, 0.0)[0];
            counted.push((depth, below));
            below
        });
        Ok((place.max(order - 1 - place) as u64) < below)
    };
    let of_job = |job: &Job| {
        let distance = matrix.centre.map_or(f64::INFINITY, |at| (job.value * LIFT - at).abs());
        if distance > CENTRAL * matrix.norm {
            return Ok(None);
        } else if 2 * job.place + 1 == order {
            return Ok(unit(DEEPEST));
        }
        let (mut low, mut high) = (0, 0);
        while distance <= DOUBT * LIFT && high < DEEPEST && lies_deeper(job.place, high)? {
            (low, high) = (high + 1, 2 * high + 1);
        }
        while low < high {
            let middle = low.midpoint(high);
            if lies_deeper(job.place, middle)? { low = middle + 1 } else { high = middle }
        }
        Ok(unit(high))
    };
    jobs.iter().map(of_job).collect()
}
