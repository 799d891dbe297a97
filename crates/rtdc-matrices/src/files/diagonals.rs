//! Diagonals stored as columns. An off-diagonal is one entry short, so one end of it is padding.

use std::ops::Range;

use super::error::Fault;
use super::grid::Grid;
use super::square::{self, Entry};
use super::{Matrix, Options, Padding};
use crate::Tridiagonal;

impl Padding {
    /// The rows, out of `n`, that hold entries.
    fn entry_rows(self, n: usize) -> Range<usize> {
        match self {
            Self::First => 1..n,
            Self::Last => 0..n.saturating_sub(1),
        }
    }

    /// The row and value at this end of a column, unless it is 0 or a gap.
    fn number_in(self, grid: &Grid, column: usize) -> Option<(usize, f64)> {
        let last = grid.cells.nrows().checked_sub(1)?;
        let row = if self == Self::First { 0 } else { last };
        Some((row, grid.cells[[row, column]])).filter(|(_, value)| value.abs() > 0.0)
    }

    pub(super) fn fits(self, grid: &Grid, column: usize) -> bool {
        self.number_in(grid, column).is_none()
    }
}

/// Reads the diagonal and the off-diagonal. In STCollection's format, padding may be any number.
pub(super) fn of_two(
    grid: &Grid,
    [d, e]: [usize; 2],
    is_stcollection: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let padding = match (options.padding, Padding::Last.number_in(grid, e)) {
        (Some(stated), _) => stated,
        (None, None) => Padding::Last,
        (None, Some((_, last))) if Padding::First.fits(grid, e) => {
            notes.push(format!(
                "the last off-diagonal is {last:?}, so the first was read as padding \
                 (--padding first): if it is an entry, pass --padding last"
            ));
            Padding::First
        }
        (None, Some((_, last))) if is_stcollection => {
            notes.push(format!("the last off-diagonal, {last:?}, is padding and was ignored"));
            Padding::Last
        }
        (None, Some((row, last))) => {
            let cause = format!(
                "the last off-diagonal is {last:?}, but n rows have only n - 1: if no row is \
                 missing, say which one to drop with --padding first or --padding last"
            );
            return Err(Fault::at(grid.line(row, e), cause));
        }
    };
    let n = grid.cells.nrows();
    let off_diagonal = |row| {
        grid.filled(row, e).map_err(|fault| match row {
            0 => fault.and("If it is padding, pass --padding first"),
            _ => fault,
        })
    };
    Ok(Matrix::Tridiagonal(Tridiagonal {
        d: (0..n).map(|row| grid.filled(row, d)).collect::<Result<_, _>>()?,
        e: padding.entry_rows(n).map(off_diagonal).collect::<Result<_, _>>()?,
    }))
}

/// The ways in which the outer two of three columns can be padded, the likeliest first.
pub(super) fn outer_paddings(grid: &Grid, options: &Options) -> Vec<[Padding; 2]> {
    use Padding::{First, Last};
    // Rows of the matrix, LAPACK's band storage, and two vectors padded alike.
    let opposite = [[First, Last], [Last, First]];
    let alike = [Last, First].into_iter().filter(|&end| options.padding.is_none_or(|p| p == end));
    let fit = |[lower, upper]: &[Padding; 2]| lower.fits(grid, 0) && upper.fits(grid, 2);
    opposite.into_iter().chain(alike.map(|end| [end; 2])).filter(fit).collect()
}

/// Reads the first three columns as the lower, main and upper diagonal.
pub(super) fn of_three(grid: &Grid, options: &Options) -> Result<Matrix, Fault> {
    let paddings = outer_paddings(grid, options);
    let mut readings = paddings.into_iter().map(|padding| of_three_padded(grid, padding, options));
    let Some(likeliest) = readings.next() else {
        let cause = "the lower and the upper diagonal each need 0 or an empty cell at one end: \
                     a row is missing, or the matrix is periodic and so not tridiagonal";
        return Err(Fault::at(grid.line(0, 0), cause));
    };
    likeliest.or_else(|fault| readings.find_map(Result::ok).ok_or(fault))
}

fn of_three_padded(
    grid: &Grid,
    [lower, upper]: [Padding; 2],
    options: &Options,
) -> Result<Matrix, Fault> {
    let n = grid.cells.nrows();
    let mut entries = Vec::new();
    for (source, rows, (down, right)) in
        [(1, 0..n, (0, 0)), (0, lower.entry_rows(n), (1, 0)), (2, upper.entry_rows(n), (0, 1))]
    {
        for (k, row) in rows.enumerate() {
            let (value, line) = (grid.filled(row, source)?, grid.line(row, source));
            entries.push(Entry { row: k + down, column: k + right, value, line });
        }
    }
    square::of_entries(n, &entries, false, grid.epsilon, options)
}
