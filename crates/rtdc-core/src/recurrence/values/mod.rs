//! The eigenvalues of one block from its characteristic polynomial, in O(n) each.
//!
//! That is O(n²) for all, but at so few cycles an entry that it beats the merge tree up to an order
//! of some thousands.

mod converge;
mod isolate;
mod sturm;

use std::ops::Range;

pub(crate) use isolate::isolate;
pub(crate) use sturm::Sturm;

use crate::options::Tuning;
use crate::progress::{Cancelled, Share};
use crate::tasks::run_all;

/// The most eigenvalues in one task. Each task first spends a few counts on finding its own.
const TASK_VALUES: usize = 256;
/// A block's norm is at least 1.
const RESOLUTION: f64 = 0.5 * f64::EPSILON;

/// Writes all eigenvalues, ascending, and returns the evaluations that the root finder made.
pub(crate) fn find_all(
    sturm: &Sturm,
    values: &mut [f64],
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<u64, Cancelled> {
    let order = values.len();
    let length = order.div_ceil(order.div_ceil(TASK_VALUES)).next_multiple_of(sturm::WIDEST);
    let mut tasks: Vec<_> =
        (0..).step_by(length).zip(values.chunks_mut(length)).map(|task| (task, 0)).collect();
    run_all(&mut tasks, order, tuning, &|((first, values), evaluations)| {
        *evaluations = find(sturm, *first, values);
        share.part(values.len(), order).done()
    })?;
    let evaluations = tasks.iter().map(|task| task.1).sum();
    make_ascending(values);
    Ok(evaluations)
}

/// Writes the eigenvalues from place `first` on.
fn find(sturm: &Sturm, first: usize, values: &mut [f64]) -> u64 {
    let end = first + values.len();
    let wanted =
        |places: &Range<usize>| places.end.min(end).saturating_sub(places.start.max(first));
    let brackets = isolate(sturm, wanted, RESOLUTION);
    converge::converge(sturm, &brackets, RESOLUTION, |place, value| {
        if let Some(slot) = values.get_mut(place.wrapping_sub(first)) {
            *slot = value;
        }
    })
}

/// Values that were found apart can be out of order by their rounding.
fn make_ascending(values: &mut [f64]) {
    let mut highest = f64::NEG_INFINITY;
    for value in values {
        highest = if *value > highest { *value } else { highest };
        *value = highest;
    }
}
