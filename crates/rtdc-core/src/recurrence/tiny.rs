//! The certified pairs of a block that fills one batch at most, without planning or threads.

use std::sync::Mutex;

use super::centred::Centred;
use super::job::{Job, Outlet, open_first};
use super::multiword::{Perturbed, componentwise};
use super::null::write_central;
use super::sink::{Batch, MOST_LANES, Sink};
use super::spectrum::{Estimate, SMALLEST_CORRECTED, share_with_mirrors};
use crate::arithmetic::padded;
use crate::prepare::Block;
use crate::sturm::find_relative;
use crate::{Context, Stop};

/// Columns that are padded to whole groups.
struct Padded<'a>(Mutex<&'a mut [f64]>);

impl Sink for Padded<'_> {
    fn write(&self, batch: &Batch<'_>) {
        let (Ok(mut all), order) = (self.0.lock(), batch.rows.len()) else { return };
        for (lane, column) in batch.columns.iter().enumerate() {
            let Some(column) = column else { continue };
            let vector = &mut all[column * padded(order)..][..order];
            // Here all strips have one factor.
            let (lanes, factor) = (batch.columns.len(), batch.factors[lane]);
            for (entry, row) in vector.iter_mut().zip(batch.entries.chunks_exact(lanes)) {
                *entry = row[lane] * factor;
            }
            if batch.scales[1] < 0.0 {
                vector.iter_mut().skip(1).step_by(2).for_each(|entry| *entry = -*entry);
            }
            vector[0] = vector[0].max(f64::MIN_POSITIVE);
        }
    }
}

/// Writes the ascending eigenvalues and their vectors, and tells whether the componentwise
/// certificate holds for all.
pub(crate) fn certify_tiny(
    block: Block<'_>,
    values: &mut [f64],
    (entries, buffer): (&mut [f64], &mut Vec<f64>),
    context: Context<'_>,
) -> Result<bool, Stop> {
    if let Some(centred) = Centred::of(block) {
        let is_certified = certify_tiny(centred.block(), values, (entries, buffer), context)?;
        values.iter_mut().for_each(|value| *value = centred.shifted(*value));
        return Ok(is_certified);
    }
    let (rows, mut jobs) = (0..block.order(), [Job::new(0, 0, 0.0, 0.0); MOST_LANES]);
    find_relative(block, 0, values, context)?;
    let mut jobs = &mut jobs[rows.clone()];
    for (index, estimate) in Estimate::each(0, (0, values), rows.clone()).enumerate() {
        jobs[index] = Job::new(index, index, estimate.value, estimate.gap);
    }
    let outlet = Outlet { sink: &Padded(Mutex::new(entries)), rows: &rows };
    let centre = block.centre();
    if let Some(centre) = centre {
        if write_central(block, jobs, outlet) > 0 {
            values[block.order() / 2] = centre + 0.0;
        }
        let open = open_first(jobs);
        let count = share_with_mirrors(block, open);
        jobs = &mut open[..count];
    }
    let matrix = Perturbed::new(block, &context.tuning);
    if jobs.iter().all(|job| componentwise::suits(&matrix, job)) {
        componentwise::run(&matrix, jobs, outlet, buffer, context)?;
    }
    for job in jobs.iter() {
        if job.value.abs() >= SMALLEST_CORRECTED {
            values[job.index] = job.value;
        }
        if let Some((mirror, centre)) = job.mirror.zip(centre) {
            values[mirror] = 2.0 * centre - values[job.index] + 0.0;
        }
    }
    Ok(jobs.iter().all(|job| job.is_done) && values.is_sorted())
}
