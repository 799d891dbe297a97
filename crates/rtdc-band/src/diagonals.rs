//! The lower half of a Hermitian band.

use rtdc_core::arithmetic::Field;
use rtdc_core::{Context, Stop};
use rtdc_runtime::memory;

/// Column by column, as in LAPACK's lower band storage, with zeros in the unused corner.
#[derive(Clone, Debug)]
pub struct Diagonals<T> {
    /// The diagonals below the main one.
    pub width: usize,
    entries: Vec<T>,
}

impl<T: Field> Diagonals<T> {
    pub fn zeros(order: usize, width: usize) -> Result<Self, Stop> {
        Ok(Self { width, entries: zeros(width + 1, order)? })
    }

    pub fn order(&self) -> usize {
        self.entries.len() / (self.width + 1)
    }

    /// Each column, from its diagonal entry down.
    pub fn columns(&self) -> std::slice::ChunksExact<'_, T> {
        self.entries.chunks_exact(self.width + 1)
    }

    pub fn columns_mut(&mut self) -> std::slice::ChunksExactMut<'_, T> {
        self.entries.chunks_exact_mut(self.width + 1)
    }

    /// Adds `value` to an entry in either triangle, and so its conjugate to the mirror image.
    pub fn add(&mut self, row: usize, column: usize, value: T) {
        debug_assert!(row.abs_diff(column) <= self.width);
        let at = row.min(column) * (self.width + 1) + row.abs_diff(column);
        self.entries[at] += if row < column { value.conjugate() } else { value };
    }

    /// The row at which Cholesky's factorisation fails, if it does.
    pub fn first_pivot_not_positive(mut self, context: Context<'_>) -> Result<Option<usize>, Stop> {
        let stride = self.width + 1;
        for index in 0..self.order() {
            let (column, later) = self.entries[index * stride..].split_at_mut(stride);
            let pivot = column[0].real_part();
            if pivot <= 0.0 || pivot.is_nan() {
                return Ok(Some(index));
            }
            for (k, later) in (1..stride).zip(later.chunks_exact_mut(stride)) {
                let multiplier = column[k].conjugate() / pivot;
                later
                    .iter_mut()
                    .zip(&column[k..])
                    .for_each(|(entry, &own)| *entry -= own * multiplier);
            }
            context.poll(if index % 64 == 0 { 64 * stride * stride } else { 0 })?;
        }
        Ok(None)
    }

    /// Calls `visit` with the row, column and value of each entry of the lower triangle that is not zero.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
        for (column, entries) in self.columns().enumerate() {
            for (row, &entry) in (column..).zip(entries).filter(|(_, entry)| !entry.is_zero()) {
                visit(row, column, entry);
            }
        }
    }
}

/// The entries of a matrix, column by column, if they fit.
pub(crate) fn zeros<T: Field>(rows: usize, columns: usize) -> Result<Vec<T>, Stop> {
    let matrix = memory::zeros(rows, columns).ok_or(Stop::OutOfMemory { order: rows.max(columns) });
    let mut entries = matrix?.into_raw_vec_and_offset().0;
    memory::prefer_huge_pages(&mut entries);
    Ok(entries)
}
