//! A block of numbers that knows where each came from.

use ndarray::{ArrayView2, s};

use super::error::Fault;
use crate::Tridiagonal;

/// Numbers as they stand in a file. NaN marks an empty cell, as a written NaN never gets here.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub cells: ArrayView2<'a, f64>,
    /// The line of the cell at a row and column.
    pub line_of: &'a dyn Fn(usize, usize) -> Option<usize>,
    /// The precision in which the numbers were stored.
    pub epsilon: f64,
}

impl Grid<'_> {
    /// Takes the diagonal and the off-diagonal from two columns.
    pub fn table(&self, [d, e]: [usize; 2]) -> Result<Tridiagonal, Fault> {
        let matrix = self.padded_table([d, e])?;
        match self.last_off_diagonal(e) {
            None => Ok(matrix),
            Some((line, value)) => Err(Fault::at(
                line,
                format!(
                    "the last off-diagonal is {value:?}, but n rows have only n - 1: if no row is \
                     missing and column {} holds the entries below each diagonal one, make it 0",
                    e + 1
                ),
            )),
        }
    }

    /// As [`Self::table`], whatever the last off-diagonal holds.
    pub fn padded_table(&self, [d, e]: [usize; 2]) -> Result<Tridiagonal, Fault> {
        let n = self.cells.nrows();
        for row in 0..n {
            self.filled(row, d)?;
            if row + 1 < n {
                self.filled(row, e)?;
            }
        }
        let e = self.cells.slice(s![..n.saturating_sub(1), e]).to_vec();
        Ok(Tridiagonal { d: self.cells.column(d).to_vec(), e })
    }

    /// The line and value of the last off-diagonal, unless it is empty or zero.
    pub fn last_off_diagonal(&self, column: usize) -> Option<(Option<usize>, f64)> {
        let row = self.cells.nrows().checked_sub(1)?;
        let value = self.cells[[row, column]];
        (value.abs() > 0.0).then(|| ((self.line_of)(row, column), value))
    }

    /// Checks that a column counts the rows from 0 or 1, which shows that none is lost or moved.
    pub fn check_index(&self, column: usize) -> Result<(), Fault> {
        let first = usize::from(self.cells.get([0, column]) != Some(&0.0));
        for row in 0..self.cells.nrows() {
            let (found, expected) = (self.filled(row, column)?, first + row);
            if found != expected as f64 {
                let fix = match row {
                    0 => "if that column is no index, name the columns `d` and `e` in a header",
                    _ => "a row is missing, repeated or out of order",
                };
                let cause = format!("expected the index {expected} but found {found}: {fix}");
                return Err(Fault::at((self.line_of)(row, column), cause));
            }
        }
        Ok(())
    }

    pub fn filled(&self, row: usize, column: usize) -> Result<f64, Fault> {
        Some(self.cells[[row, column]]).filter(|value| !value.is_nan()).ok_or_else(|| {
            let cause = "a cell is empty or missing: write 0 if that is its value";
            Fault::at((self.line_of)(row, column), cause)
        })
    }
}
