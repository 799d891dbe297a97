//! A block of numbers to a matrix: as a table of diagonal and off-diagonal, or as a square.

use ndarray::{ArrayView2, s};

use super::error::Fault;
use super::{Layout, Matrix, Options, square};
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
    /// Reads the grid in whichever layout is valid. A table may start with an index if `may_index`.
    pub fn interpret(
        &self,
        may_index: bool,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let (rows, columns) = self.cells.dim();
        let fits_table = columns == 2 || (columns == 3 && may_index);
        let table = || {
            if columns == 3 {
                self.check_index(0)?;
            }
            self.table([columns - 2, columns - 1]).map(Matrix::Tridiagonal)
        };
        match (options.layout, fits_table, rows == columns) {
            (Some(Layout::Table), true, _) | (None, true, false) => table(),
            (Some(Layout::Square), _, true) | (None, false, true) => square::of_grid(self, options),
            (Some(Layout::Table), false, true) if rows == 1 => square::of_grid(self, options),
            (None, true, true) => self.only_valid(table(), options, notes),
            (layout, ..) => {
                let wanted = match layout {
                    Some(Layout::Square) => "a square matrix",
                    Some(Layout::Table) => "a table with the two columns d and e",
                    None if rows == 2 => {
                        "d and e as two columns (transpose it), or a square matrix"
                    }
                    None => "a table with the two columns d and e, or a square matrix",
                };
                let line = if rows == 0 || columns == 0 { None } else { (self.line_of)(0, 0) };
                Err(Fault::at(
                    line,
                    format!("found {rows} × {columns} numbers, but expected {wanted}"),
                ))
            }
        }
    }

    /// Settles a 2 × 2 or 3 × 3 grid, which has the shape of both layouts.
    fn only_valid(
        &self,
        table: Result<Matrix, Fault>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let n = self.cells.nrows();
        // A dense reading counts in every build, so that a file means the same in all of them.
        let square = square::of_grid(self, &Options { dense: true, ..Options::default() });
        match (table, square) {
            (Ok(table), Ok(square)) if table == square => Ok(table),
            (Ok(_), Ok(_)) => Err(Fault::at(
                (self.line_of)(0, 0),
                format!(
                    "these {n} × {n} numbers are valid both as a table of diagonal and off-diagonal \
                     and as a square matrix: pass --layout table or --layout square"
                ),
            )),
            (Ok(table), Err(_)) => {
                if !self.cells.iter().any(|cell| cell.is_nan()) {
                    notes.push(format!(
                        "the {n} × {n} numbers are not symmetric, so they were read as a table of \
                         diagonal and off-diagonal (--layout table)"
                    ));
                }
                Ok(table)
            }
            (Err(_), Ok(_)) => square::of_grid(self, options),
            (Err(table), Err(square)) if table.cause == square.cause => Err(table),
            (Err(table), Err(square)) => {
                let place = table.line.map(|line| format!(" (line {line})")).unwrap_or_default();
                let cause = format!("{}. Read as a table{place}, {}", square.cause, table.cause);
                Err(Fault::at(square.line, cause))
            }
        }
    }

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
