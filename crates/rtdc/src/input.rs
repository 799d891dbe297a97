//! Checks that every call makes on its arguments and results.

use std::ops::Range;

use bytemuck::Zeroable;
use ndarray::{Array2, ArrayView1, ArrayView2};
use rtdc_blas::memory;
use rtdc_core::prepare::Prepared;
use rtdc_core::tree::Tree;

use crate::Error;

/// The diagonal and off-diagonal of a valid matrix. Only in a ring are they equally long.
#[derive(Clone)]
pub(crate) struct Matrix {
    pub d: Vec<f64>,
    pub e: Vec<f64>,
}

impl Matrix {
    pub fn new(d: ArrayView1<'_, f64>, e: ArrayView1<'_, f64>) -> Result<Self, Error> {
        check_length("e", e.len(), d.len().saturating_sub(1))?;
        Ok(Self { d: finite_copy("d", d)?, e: finite_copy("e", e)? })
    }

    pub fn periodic(d: ArrayView1<'_, f64>, e: ArrayView1<'_, f64>) -> Result<Self, Error> {
        check_length("e", e.len(), d.len())?;
        Ok(Self { d: finite_copy("d", d)?, e: finite_copy("e", e)? })
    }

    pub fn prepared(self) -> Prepared {
        let is_ring = !self.d.is_empty() && self.e.len() == self.d.len();
        if is_ring { Prepared::periodic(self.d, self.e) } else { Prepared::new(self.d, self.e) }
    }

    pub fn order(&self) -> usize {
        self.d.len()
    }
}

pub(crate) fn finite_copy(
    argument: &'static str,
    entries: ArrayView1<'_, f64>,
) -> Result<Vec<f64>, Error> {
    let entries = copy(entries).ok_or(Error::OrderTooLarge { order: entries.len() })?;
    match entries.iter().position(|entry| !entry.is_finite()) {
        Some(index) => Err(Error::NotFinite { argument, index, value: entries[index] }),
        None => Ok(entries),
    }
}

/// The input is checked before a call reserves its memory, so this copy must be able to fail.
fn copy(entries: ArrayView1<'_, f64>) -> Option<Vec<f64>> {
    let mut copy = Vec::new();
    (entries.len() <= Tree::MAX_ORDER && memory::fits(8 * entries.len() as u128)).then_some(())?;
    copy.try_reserve_exact(entries.len()).ok()?;
    match entries.as_slice() {
        Some(entries) => copy.extend_from_slice(entries),
        None => copy.extend(entries),
    }
    Some(copy)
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

pub(crate) fn check_no_overflow(values: &[f64]) -> Result<(), Error> {
    values
        .iter()
        .position(|value| !value.is_finite())
        .map_or(Ok(()), |index| Err(Error::Overflow { index }))
}

/// A column-major result, all zero.
pub(crate) fn allocate(rows: usize, columns: usize) -> Result<Array2<f64>, Error> {
    allocate_entries(rows, columns)
}

/// As [`allocate`], for real or complex entries.
pub(crate) fn allocate_entries<T: Zeroable>(
    rows: usize,
    columns: usize,
) -> Result<Array2<T>, Error> {
    memory::zeros(rows, columns).ok_or(Error::TooLarge {
        rows,
        columns,
        entry_bytes: size_of::<T>(),
    })
}
