//! What a block of numbers stands for.

use super::error::Fault;
use super::grid::Grid;
use super::{Layout, Matrix, Options, square};

/// Reads the grid in whichever layout is valid. A table may start with an index if `may_index`.
pub(super) fn interpret(
    grid: &Grid,
    may_index: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let (rows, columns) = grid.cells.dim();
    let fits_table = columns == 2 || (columns == 3 && may_index);
    let table = || {
        if columns == 3 {
            grid.check_index(0)?;
        }
        grid.table([columns - 2, columns - 1]).map(Matrix::Tridiagonal)
    };
    match (options.layout, fits_table, rows == columns) {
        (Some(Layout::Table), true, _) | (None, true, false) => table(),
        (Some(Layout::Square), _, true) | (None, false, true) => square::of_grid(grid, options),
        (Some(Layout::Table), false, true) if rows == 1 => square::of_grid(grid, options),
        (None, true, true) => only_valid(grid, table(), options, notes),
        (layout, ..) => {
            let wanted = match layout {
                Some(Layout::Square) => "a square matrix",
                Some(Layout::Table) => "a table with the two columns d and e",
                None if rows == 2 => "d and e as two columns (transpose it), or a square matrix",
                None => "a table with the two columns d and e, or a square matrix",
            };
            let line = if rows == 0 || columns == 0 { None } else { (grid.line_of)(0, 0) };
            Err(Fault::at(line, format!("found {rows} × {columns} numbers, but expected {wanted}")))
        }
    }
}

/// Settles a 2 × 2 or 3 × 3 grid, which has the shape of both layouts.
fn only_valid(
    grid: &Grid,
    table: Result<Matrix, Fault>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let n = grid.cells.nrows();
    // A dense reading counts in every build, so that a file means the same in all of them.
    let square = square::of_grid(grid, &Options { dense: true, ..Options::default() });
    match (table, square) {
        (Ok(table), Ok(square)) if table == square => Ok(table),
        (Ok(_), Ok(_)) => Err(Fault::at(
            (grid.line_of)(0, 0),
            format!(
                "these {n} × {n} numbers are valid both as a table of diagonal and off-diagonal \
                     and as a square matrix: pass --layout table or --layout square"
            ),
        )),
        (Ok(table), Err(_)) => {
            if !grid.cells.iter().any(|cell| cell.is_nan()) {
                notes.push(format!(
                    "the {n} × {n} numbers are not symmetric, so they were read as a table of \
                         diagonal and off-diagonal (--layout table)"
                ));
            }
            Ok(table)
        }
        (Err(_), Ok(_)) => square::of_grid(grid, options),
        (Err(table), Err(square)) if table.cause == square.cause => Err(table),
        (Err(table), Err(square)) => {
            let place = table.line.map(|line| format!(" (line {line})")).unwrap_or_default();
            let cause = format!("{}. Read as a table{place}, {}", square.cause, table.cause);
            Err(Fault::at(square.line, cause))
        }
    }
}
