//! Rows of numbers in text: titles, then perhaps a count and a header, then the rows.

use ndarray::{Array2, s};

use super::cells::{Separator, Splitter};
use super::error::Fault;
use super::grid::Grid;
use super::header::{Header, Role};
use super::number::{Numbers, is_number};
use super::preamble::{
    find_header, first_row, no_rows, separator, take_count, take_numbered_header,
};
use super::text::Line;
use super::{Layout, Matrix, Options, layout};
use crate::Tridiagonal;

pub(super) fn parse(
    lines: &[Line],
    is_dat: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let (count, rest) = take_count(lines, is_dat, options)?;
    let (above, below) =
        lines.split_at(lines.len() - rest.len() + first_row(rest).unwrap_or(rest.len()));
    let rows: Vec<Line> = below.iter().filter(|line| !line.is_comment).copied().collect();
    let Some(first) = rows.first() else {
        return match count {
            Some(count) => count.check(0).map(|()| Matrix::Tridiagonal(Tridiagonal::default())),
            None => Err(no_rows(above)),
        };
    };
    let mut splitter = Splitter::new(separator(above, first));
    let width = rows.iter().take(2).map(|row| splitter.cells(row.text).len()).max().unwrap_or(0);
    let header = find_header(above, width, count.is_some(), &mut splitter)?;
    let (header, rows) = match header {
        None if count.is_none() => take_numbered_header(&rows, &mut splitter)?,
        header => (header, &rows[..]),
    };

    let named = header.as_ref().map(Header::entry_columns).transpose()?.flatten();
    let named = named.filter(|_| options.layout != Some(Layout::Square));
    let width = header.as_ref().map_or(width, |header| header.roles.len());
    let cells = match (&header, named) {
        (Some(header), Some(named)) => named_cells(rows, header, named, &mut splitter, options)?,
        _ => read_cells(rows, width, &Vec::from_iter(0..width), &mut splitter, options)?,
    };
    count.map_or(Ok(()), |count| count.check(rows.len()))?;
    let line_of = |row: usize, _| Some(rows[row].number);
    let grid = Grid { cells: cells.view(), line_of: &line_of, epsilon: f64::EPSILON };
    if let Some((header, named)) = header.as_ref().zip(named) {
        notes.extend((!header.names_both()).then(|| header.note(named)));
        let count_line = count.map(|count| count.line);
        let skipped =
            above.iter().rfind(|line| !line.is_comment && Some(line.number) != count_line);
        if let Some(line) = skipped.filter(|line| line.number > header.line) {
            notes.push(format!("line {} holds no numbers and was skipped", line.number));
        }
        (2..cells.ncols()).try_for_each(|column| grid.check_index(column))?;
        return grid.table([0, 1]).map(Matrix::Tridiagonal);
    }
    read_unnamed(grid, header.as_ref(), count.is_some(), options, notes)
}

/// Reads columns by their position, as no name says which is the diagonal.
fn read_unnamed(
    mut grid: Grid,
    header: Option<&Header>,
    has_count: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let margin =
        grid.cells.columns().into_iter().take_while(|c| c.iter().all(|x| x.is_nan())).count();
    grid.cells.slice_collapse(s![.., margin..]);
    let (rows, columns) = grid.cells.dim();
    let is_stcollection = has_count
        && options.layout != Some(Layout::Square)
        && (columns == 3 || (rows, columns) == (1, 2) && grid.cells[[0, 0]] == 1.0)
        && grid.check_index(0).is_ok();
    if is_stcollection && columns == 3 {
        if let Some((_, value)) = grid.last_off_diagonal(2) {
            notes.push(format!("the last off-diagonal, {value:?}, is padding and was ignored"));
        }
        return grid.padded_table([1, 2]).map(Matrix::Tridiagonal);
    } else if is_stcollection {
        return Ok(Matrix::Tridiagonal(Tridiagonal { d: vec![grid.filled(0, 1)?], e: vec![] }));
    }
    let has_index =
        columns > 2 && header.is_some_and(|header| header.roles.get(margin) == Some(&Role::Index));
    if has_index {
        grid.check_index(0)?;
        grid.cells.slice_collapse(s![.., 1..]);
    }
    if let Some(header) =
        header.filter(|header| header.names.len() > 1 && grid.cells.ncols() != rows)
    {
        notes.push(header.note([2, 1].map(|back| header.names.len() - back)));
    }
    layout::interpret(&grid, !has_index, options, notes)
}

/// The diagonal, the off-diagonal and a leading index, in that order. Other columns may hold text.
fn named_cells(
    rows: &[Line],
    header: &Header,
    [d, e]: [usize; 2],
    splitter: &mut Splitter,
    options: &Options,
) -> Result<Array2<f64>, Fault> {
    let first_row = splitter.cells(rows[0].text);
    let is_index = |&column: &usize| {
        (column < d.min(e) || header.names[column].is_empty())
            && first_row.get(column).is_some_and(|c| is_number(c))
    };
    let index = header.columns(Role::Index).find(is_index);
    let wanted: Vec<usize> = [d, e].into_iter().chain(index).collect();
    let mut cells = read_cells(rows, header.roles.len(), &wanted, splitter, options)?;
    // Between spaces an absent off-diagonal leaves no gap, so the diagonal moves into its place.
    // A zero there could be either of them, and stays an error.
    let mut last = cells.row_mut(rows.len() - 1);
    if splitter.separator == Separator::Space && d == e + 1 && last[0].is_nan() && last[1] != 0.0 {
        last.swap(0, 1);
    }
    Ok(cells)
}

/// The `wanted` columns of rows that have up to `width` cells, with NaN for empty cells.
fn read_cells(
    rows: &[Line],
    width: usize,
    wanted: &[usize],
    splitter: &mut Splitter,
    options: &Options,
) -> Result<Array2<f64>, Fault> {
    let mut numbers = Numbers::new(options.decimal);
    let mut values = Vec::new();
    let has_commas = splitter.separator == Separator::Mark(b',');
    let needed = wanted.iter().max().map_or(0, |last| last + 1);
    for (at, row) in rows.iter().enumerate() {
        let cells = splitter.row(row)?;
        for &column in wanted {
            values.push(match cells.get(column) {
                None | Some(&"") => f64::NAN,
                Some(cell) => numbers.parse(cell, row.number)?,
            });
        }
        // Stopping at a short row also keeps the padding from outgrowing the file.
        let is_short = cells.len() < needed && at + 1 < rows.len();
        if is_short || cells.len() > width {
            let hint = match (is_short, has_commas) {
                (true, _) => ": a cell is empty or missing",
                (false, true) => ": numbers with a comma need quotes, or semicolons between them",
                (false, false) => "",
            };
            let cause = format!("expected {width} cells but found {}{hint}", cells.len());
            return Err(Fault::at(row.number, cause));
        }
    }
    numbers.finish()?;
    Ok(Array2::from_shape_vec((rows.len(), wanted.len()), values).expect("one value for each cell"))
}
