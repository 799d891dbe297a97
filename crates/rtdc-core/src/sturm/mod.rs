//! The eigenvalues of one block from its characteristic polynomial, in O(n) each.
//!
//! That is O(n²) for all, but at so few cycles an entry that it beats the merge tree up to an order
//! of some thousands.

mod converge;
mod counter;
mod decimation;
mod felt;
mod fences;
mod isolate;
mod minors;
mod pivots;
mod predict;
mod pursuit;
mod refine;
mod relative;
mod squared;

use std::ops::Range;

pub(crate) use counter::WIDEST;
pub(crate) use isolate::isolate;
pub(crate) use minors::Sturm;
pub(crate) use pivots::Pivots;
pub(crate) use predict::is_predictable;
pub(crate) use pursuit::INWARDS;
pub(crate) use refine::{DOUBT, REFINED_BELOW, ZERO_BELOW, find_relative, refine};
pub(crate) use relative::SINGULAR_AGREEMENT;

use self::counter::Counter;
use self::predict::FEWEST_PREDICTED;
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// A block's norm is at least 1.
const RESOLUTION: f64 = 0.5 * f64::EPSILON;

/// Writes the eigenvalues from index `first` on, and returns the evaluations that the root finder made.
pub(crate) fn find_range(
    sturm: &Sturm,
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<u64, Stop> {
    in_tasks((sturm.order(), Tuning::TASK_VALUES), first, values, context, |first, values| {
        find(sturm, first, values, context)
    })
}

/// Shares the eigenvalues from index `first` on, of a block of this `order`, between calls of `find`
/// that each get about `most` or fewer.
fn in_tasks(
    (order, most): (usize, usize),
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
    find: impl Fn(usize, &mut [f64]) -> Result<u64, Stop> + Sync,
) -> Result<u64, Stop> {
    let count = values.len();
    if count <= WIDEST {
        let evaluations = find(first, values)?;
        make_ascending(values);
        return context.done().map(|()| evaluations);
    }
    let least_tasks = if order >= Tuning::LONG_BLOCK && count > 2 * WIDEST { 2 } else { 1 };
    let length = count.div_ceil(count.div_ceil(most).max(least_tasks)).next_multiple_of(WIDEST);
    let mut tasks: Vec<_> =
        (first..).step_by(length).zip(values.chunks_mut(length)).map(|task| (task, 0)).collect();
    context.try_for_each(&mut tasks, order, |((first, values), evaluations)| {
        *evaluations = find(*first, values)?;
        context.part(values.len(), count).done()
    })?;
    let evaluations = tasks.iter().map(|task| task.1).sum();
    make_ascending(values);
    Ok(evaluations)
}

fn find(
    sturm: &Sturm,
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<u64, Stop> {
    let own = first..first + values.len();
    let (brackets, evaluations) = if sturm.is_smooth && values.len() >= FEWEST_PREDICTED {
        let evaluations = predict::find(sturm, first, values, context)?;
        // The number of values before each that the curve has left.
        let mut left = vec![0; values.len() + 1];
        (0..values.len()).for_each(|at| left[at + 1] = left[at] + usize::from(values[at].is_nan()));
        let wanted = |indices: &_| {
            let shared = overlap(indices, &own);
            left[shared.end - first] - left[shared.start - first]
        };
        (isolate(sturm, wanted, RESOLUTION, &[], context)?, evaluations)
    } else {
        (isolate(sturm, |indices| overlap(indices, &own).len(), RESOLUTION, &[], context)?, 0)
    };
    let found = |index: usize, value| {
        if let Some(slot) = values.get_mut(index.wrapping_sub(first)) {
            *slot = value;
        }
    };
    Ok(evaluations + converge::converge(sturm, &brackets, RESOLUTION, found, context)?)
}

/// The part of `indices` that lies `within`.
fn overlap(indices: &Range<usize>, within: &Range<usize>) -> Range<usize> {
    let held = |index: usize| index.max(within.start).min(within.end);
    held(indices.start)..held(indices.end)
}

/// Values that were found apart can be out of order by their rounding.
pub(crate) fn make_ascending(values: &mut [f64]) {
    let mut highest = f64::NEG_INFINITY;
    for value in values {
        debug_assert!(!value.is_nan(), "this would hide a NaN");
        highest = if *value > highest { *value } else { highest };
        *value = highest;
    }
}
