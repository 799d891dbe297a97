//! The eigenvalues of one block from its characteristic polynomial, in O(n) each.
//!
//! That is O(n²) for all, but at so few cycles an entry that it beats the merge tree up to an order
//! of some thousands.

mod converge;
mod counter;
mod isolate;
mod pivots;
mod refine;
mod sturm;

use std::ops::Range;

pub(crate) use counter::WIDEST;
pub(crate) use isolate::isolate;
pub(crate) use pivots::Pivots;
pub(crate) use refine::{DOUBT, REFINED_BELOW, ZERO_BELOW, refine};
pub(crate) use sturm::Sturm;

use self::counter::Counter;
use crate::options::Tuning;
use crate::progress::{Cancelled, Share};
use crate::tasks::run_all;

/// The most eigenvalues in one task. Each task first spends a few counts on finding its own.
const TASK_VALUES: usize = 256;
/// In a block of this order, two kernels' worth of eigenvalues already repay a second task.
const LONG_BLOCK: usize = 2000;
/// A block's norm is at least 1.
const RESOLUTION: f64 = 0.5 * f64::EPSILON;

/// Writes the eigenvalues from place `first` on, and returns the evaluations that the root finder made.
pub(crate) fn find_range(
    sturm: &Sturm,
    first: usize,
    values: &mut [f64],
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<u64, Cancelled> {
    let (order, count) = (sturm.order(), values.len());
    let least_tasks = if order >= LONG_BLOCK && count > 2 * WIDEST { 2 } else { 1 };
    let length =
        count.div_ceil(count.div_ceil(TASK_VALUES).max(least_tasks)).next_multiple_of(WIDEST);
    let mut tasks: Vec<_> =
        (first..).step_by(length).zip(values.chunks_mut(length)).map(|task| (task, 0)).collect();
    run_all(&mut tasks, order, tuning, &|((first, values), evaluations)| {
        *evaluations = find(sturm, *first, values, share)?;
        share.part(values.len(), count).done()
    })?;
    let evaluations = tasks.iter().map(|task| task.1).sum();
    make_ascending(values);
    Ok(evaluations)
}

fn find(
    sturm: &Sturm,
    first: usize,
    values: &mut [f64],
    share: Share<'_>,
) -> Result<u64, Cancelled> {
    let own = first..first + values.len();
    let brackets = isolate(sturm, |places| overlap(places, &own).len(), RESOLUTION, &[], share)?;
    converge::converge(
        sturm,
        &brackets,
        RESOLUTION,
        |_| None,
        |place, value| {
            if let Some(slot) = values.get_mut(place.wrapping_sub(first)) {
                *slot = value;
            }
        },
        share,
    )
}

/// The part of `places` that lies `within`.
fn overlap(places: &Range<usize>, within: &Range<usize>) -> Range<usize> {
    let held = |place: usize| place.max(within.start).min(within.end);
    held(places.start)..held(places.end)
}

/// Values that were found apart can be out of order by their rounding.
fn make_ascending(values: &mut [f64]) {
    let mut highest = f64::NEG_INFINITY;
    for value in values {
        debug_assert!(!value.is_nan(), "this would hide a NaN");
        highest = if *value > highest { *value } else { highest };
        *value = highest;
    }
}
