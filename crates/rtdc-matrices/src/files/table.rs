//! Rows of numbers in text: titles, then perhaps a count and a header, then the rows.

use ndarray::{Array2, s};

use super::cells::{Separator, Splitter, words};
use super::error::{Fault, check_order, quoted};
use super::grid::Grid;
use super::header::{Header, Role};
use super::number::{Numbers, is_number, resembles_number};
use super::text::Line;
use super::{Layout, Matrix, Options};
use crate::Tridiagonal;

/// The order that a file states above its rows.
#[derive(Clone, Copy)]
struct Count {
    order: usize,
    line: usize,
}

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
    let mut splitter = Splitter::new(Separator::of_row(first.text));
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
    if named.is_some() {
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
    if let Some(Header { names, .. }) = header
        && let [.., d, e] = &names[..]
        && grid.cells.ncols() != rows
    {
        let (d, e) = (quoted(d), quoted(e));
        notes.push(format!("column {d} was read as the diagonal and {e} as the off-diagonal"));
    }
    grid.interpret(!has_index, options, notes)
}

impl Count {
    fn check(self, rows: usize) -> Result<(), Fault> {
        if rows == self.order {
            return Ok(());
        }
        let cause = format!("the count is {}, but {rows} rows follow", self.order);
        Err(Fault::at(self.line, cause))
    }
}

/// Takes a whole number that stands alone before all other numbers, and the lines after it.
fn take_count<'a>(
    lines: &'a [Line<'a>],
    is_dat: bool,
    options: &Options,
) -> Result<(Option<Count>, &'a [Line<'a>]), Fault> {
    let none = Ok((None, lines));
    let Some(at) = first_row(lines) else { return none };
    let (line, rest) = (lines[at], &lines[at + 1..]);
    let [word] = words(line.text).take(2).collect::<Vec<_>>()[..] else { return none };
    let is_whole = word.trim_start_matches('+').bytes().all(|b| b.is_ascii_digit());
    let follows_header = at > 0 && names_both(&lines[at - 1]);
    let next_width = first_row(rest).map(|next| words(rest[next].text).count());
    let could_be_row = match next_width {
        // A spreadsheet pads the count to `5,,`, but `5,` above two columns is a row with a gap.
        Some(width) => width == 1 || (width == 2 && line.text.contains([',', ';'])),
        None => follows_header || options.layout.is_some(),
    };
    let Some(order) = word.parse().ok().filter(|_| is_whole && !could_be_row) else { return none };
    if next_width.is_none() && !is_dat {
        let cause = format!(
            "{} may be a count whose rows are missing: if it is a 1 × 1 matrix, pass --layout square",
            quoted(word)
        );
        return Err(Fault::at(line.number, cause));
    }
    if follows_header && next_width == Some(2) {
        return none;
    }
    Ok((Some(Count { order: check_order(order, line.number)?, line: line.number }), rest))
}

fn names_both(line: &Line) -> bool {
    Header::of_line(line, &mut Splitter::new(Separator::of_row(line.text))).names_both()
}

/// The first line of numbers alone. Below a header that names d and e, text may stand beside them.
fn first_row(lines: &[Line]) -> Option<usize> {
    (0..lines.len()).find(|&at| {
        let mut words = words(lines[at].text).peekable();
        !lines[at].is_comment
            && words.peek().is_some()
            && (words.clone().all(resembles_number)
                || (at > 0
                    && words.filter(|w| is_number(w)).count() >= 2
                    && names_both(&lines[at - 1])))
    })
}

fn no_rows(lines: &[Line]) -> Fault {
    let has_digit = |line: &&Line| !line.is_comment && line.text.contains(|c: char| c.is_numeric());
    match lines.iter().rfind(has_digit) {
        Some(line) => {
            Fault::at(line.number, format!("{} is not a row of numbers", quoted(line.text.trim())))
        }
        None => Fault::new("the file has no rows of numbers"),
    }
}

/// The header among the lines above the rows. The others are titles.
fn find_header(
    above: &[Line],
    width: usize,
    has_count: bool,
    splitter: &mut Splitter,
) -> Result<Option<Header>, Fault> {
    // A count shows a lost row by itself.
    if !has_count && let Some(last) = above.iter().rfind(|line| !line.is_comment) {
        refuse_damaged_row(last, width, splitter)?;
    }
    // Comments count, since NumPy writes its header as one. Units may follow the names.
    let named =
        above.iter().rev().map(|line| Header::of_line(line, splitter)).find(Header::names_both);
    if let Some(mut header) = named {
        // Between commas, one cell too many is more likely a decimal comma than a row label.
        if header.roles.len() + 1 == width && splitter.separator != Separator::Mark(b',') {
            header.prepend_index();
        }
        return Ok(Some(header));
    }
    let last = above.iter().rfind(|line| !line.is_comment);
    Ok(last
        .map(|line| Header::of_line(line, splitter))
        .filter(|header| header.roles.len() == width))
}

/// Skipping a first row with a typing error as if it were a title would give another matrix.
fn refuse_damaged_row(line: &Line, width: usize, splitter: &mut Splitter) -> Result<(), Fault> {
    let cells = splitter.cells(line.text);
    let is_row = cells.first().is_some_and(|cell| is_number(cell))
        || (cells.len() == width
            && cells.iter().any(|cell| is_number(cell))
            && !line.text.contains(['=', ':']));
    match cells.iter().find(|cell| is_row && !is_number(cell)) {
        Some(cell) => Err(Fault::at(
            line.number,
            format!("{} is not a number: if this line is a title, start it with #", quoted(cell)),
        )),
        None => Ok(()),
    }
}

/// pandas labels unnamed columns `0,1,…`, after an empty cell if it writes its index.
fn take_numbered_header<'a>(
    rows: &'a [Line<'a>],
    splitter: &mut Splitter,
) -> Result<(Option<Header>, &'a [Line<'a>]), Fault> {
    let [first, second, ..] = rows else { return Ok((None, rows)) };
    let names: Vec<String> = splitter.cells(first.text).into_iter().map(String::from).collect();
    let has_index = names.first().is_some_and(String::is_empty);
    let labels = &names[usize::from(has_index)..];
    if labels.len() < 2 || labels.iter().zip(0..).any(|(label, i)| *label != format!("{i}")) {
        return Ok((None, rows));
    }
    let below = splitter.cells(second.text);
    let is_header = match has_index {
        true => below.first().is_some_and(|cell| !cell.is_empty()),
        false => labels.len() > 2 && rows.len() == labels.len() + 1 && below.first() != Some(&"1"),
    };
    if is_header {
        let role = |name: &String| if name.is_empty() { Role::Index } else { Role::Unknown };
        let roles = names.iter().map(role).collect();
        return Ok((Some(Header { line: first.number, names, roles }), &rows[1..]));
    }
    // Without that cell the labels are a valid row, but one spelled unlike the rest.
    if names.len() == 2 && below.iter().all(|cell| cell.contains(['.', ',', 'e'])) {
        let cause = "`0` and `1` may be column labels or entries: replace them with `d` and `e` \
                     if they are labels, or else put that header above them";
        return Err(Fault::at(first.number, cause));
    }
    Ok((None, rows))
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
    let is_index =
        |&column: &usize| column < d.min(e) && first_row.get(column).is_some_and(|c| is_number(c));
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
