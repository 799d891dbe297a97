//! Checks that every call makes on its arguments and results.

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2};
use rtdc_core::route::Subset;
use rtdc_core::tree::Tree;
use rtdc_runtime::memory;

use crate::error::Error;

/// `parts` gives the doubles of an entry.
pub(crate) fn check_finite<T>(
    argument: &'static str,
    entries: ArrayView1<'_, T>,
    parts: impl Fn(&T) -> &[f64],
) -> Result<(), Error> {
    // A broadcast view can stand for more entries than any scan could finish.
    let order = entries.len();
    if order > Tree::MAX_ORDER || !memory::fits(8 * order as u128) {
        return Err(Error::OrderTooLarge { order });
    }
    let fault = |entry| parts(entry).iter().copied().find(|part| !part.is_finite());
    if entries.fold(true, |finite, entry| finite & fault(entry).is_none()) {
        return Ok(());
    }
    let first = entries.iter().enumerate().find_map(|(index, entry)| Some((index, fault(entry)?)));
    first.map_or(Ok(()), |(index, value)| Err(Error::NotFinite { argument, index, value }))
}

/// For input that is copied before its call reserves memory.
pub(crate) fn finite_copy(
    argument: &'static str,
    entries: ArrayView1<'_, f64>,
) -> Result<Vec<f64>, Error> {
    check_finite(argument, entries, std::slice::from_ref)?;
    let (mut copy, order) = (Vec::new(), entries.len());
    copy.try_reserve_exact(order).map_err(|_| Error::OrderTooLarge { order })?;
    copy.extend(entries);
    Ok(copy)
}

pub(crate) fn check_finite_matrix(
    argument: &'static str,
    matrix: ArrayView2<'_, f64>,
) -> Result<(), Error> {
    // `fold` walks in memory order, so the slower search by index runs only on failure.
    if matrix.fold(true, |finite, entry| finite & entry.is_finite()) {
        return Ok(());
    }
    let found = matrix.indexed_iter().find(|(_, entry)| !entry.is_finite());
    found.map_or(Ok(()), |((row, column), &value)| {
        Err(Error::NotFiniteInMatrix { argument, row, column, value })
    })
}

pub(crate) fn check_length(
    argument: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::WrongLength { argument, expected, found }) }
}

pub(crate) fn check_shape(
    argument: &'static str,
    found: (usize, usize),
    expected: (usize, usize),
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::WrongShape { argument, expected, found }) }
}

pub(crate) fn check_range(&Range { start, end }: &Range<usize>, order: usize) -> Result<(), Error> {
    if start <= end && end <= order {
        Ok(())
    } else {
        Err(Error::RangeOutOfBounds { start, end, order })
    }
}

pub(crate) fn check_subset(subset: &Subset, order: usize) -> Result<(), Error> {
    match *subset {
        Subset::Indices(ref indices) => check_range(indices, order),
        Subset::Interval { lower, upper } if lower <= upper => Ok(()),
        Subset::Interval { lower, upper } => Err(Error::InvalidInterval { lower, upper }),
        _ => Ok(()),
    }
}

/// For the eigenvalues from index `first` on.
pub(crate) fn check_no_overflow(values: &[f64], first: usize) -> Result<(), Error> {
    let found = values.iter().position(|value| !value.is_finite());
    found.map_or(Ok(()), |index| Err(Error::Overflow { index: first + index }))
}
