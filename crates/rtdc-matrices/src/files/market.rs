//! Matrix Market: a banner, a size line, then one entry on each line.
//!
//! Parsed here because messages need each entry's line, and repeated entries must not be summed.

use ndarray::{ArrayView2, ShapeBuilder};

use super::cells::{Separator, Splitter, words};
use super::error::{Fault, check_order, quoted};
use super::grid::Grid;
use super::layout::Block;
use super::number::{Numbers, resembles_number};
use super::square::{self, Entry};
use super::text::Line;
use super::{Layout, Matrix, Options};

pub(super) const BANNER: &str = "%%MatrixMarket matrix coordinate|array real symmetric|general";

/// The position of the banner, if one comes before the first numbers.
pub(super) fn find_banner(lines: &[Line]) -> Option<usize> {
    let is_banner = |line: &Line| {
        let mut words = words(line.text).map(str::to_ascii_lowercase);
        words.next().is_some_and(|word| word == "matrixmarket")
            && words.next().is_some_and(|word| word == "matrix" || word == "vector")
    };
    let is_text = |line: &&Line| line.is_comment || !words(line.text).all(resembles_number);
    lines.iter().take_while(is_text).position(is_banner)
}

struct Banner {
    is_coordinate: bool,
    /// Entries have no value, and stand for 1.
    is_pattern: bool,
    is_symmetric: bool,
}

impl Banner {
    fn parse(line: &Line) -> Result<Self, Fault> {
        let text = line.text.to_ascii_lowercase();
        let cause = match words(&text).skip(1).collect::<Vec<_>>()[..] {
            [_, _, "complex", _] => "the matrix is complex, and only real ones are solved".into(),
            [_, _, _, "skew-symmetric"] => "the matrix is skew-symmetric, not symmetric".into(),
            [
                "matrix",
                storage @ ("coordinate" | "array"),
                field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
                symmetry @ ("general" | "symmetric" | "hermitian"),
            ] if (storage, field) != ("array", "pattern") => {
                return Ok(Self {
                    is_coordinate: storage == "coordinate",
                    is_pattern: field == "pattern",
                    is_symmetric: symmetry != "general",
                });
            }
            _ => format!("expected `{BANNER}`"),
        };
        Err(Fault::at(line.number, cause))
    }
}

/// Reads `lines`, of which the first is the banner.
pub(super) fn parse(
    lines: &[Line],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let banner = Banner::parse(&lines[0])?;
    let body: Vec<Line> = lines[1..].iter().filter(|line| !line.is_comment).copied().collect();
    let Some((size_line, body)) = body.split_first() else {
        return Err(Fault::at(lines[0].number, "no size line follows the banner"));
    };
    let (rows, columns) = read_size(size_line, &banner, body.len())?;
    let mut numbers = Numbers::new(options.decimal);
    let mut splitter = Splitter::new(Separator::Space);
    if banner.is_coordinate {
        let read = |line| read_entry(line, rows, banner.is_pattern, &mut splitter, &mut numbers);
        let entries = body.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        numbers.finish()?;
        return square::of_entries(rows, &entries, banner.is_symmetric, f64::EPSILON, options);
    }

    let read = |line: &Line| match splitter.row(line)?[..] {
        [cell] => numbers.parse(cell, line.number),
        _ => Err(Fault::at(line.number, "expected one number on each line")),
    };
    let values = body.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    numbers.finish()?;
    if banner.is_symmetric {
        let places = (0..rows).flat_map(|column| (column..rows).map(move |row| (row, column)));
        let entries = places.zip(&values).zip(body).map(|(((row, column), &value), line)| {
            Ok(Entry { row, column, value, line: Some(line.number) })
        });
        return square::assemble(rows, entries, options);
    }
    let cells = ArrayView2::from_shape((rows, columns).f(), &values).expect("entries were counted");
    let line_of = |row: usize, column: usize| Some(body[column * rows + row].number);
    // The format stores matrices, so a square array is a table only on request.
    let layout = options.layout.or((rows == columns).then_some(Layout::Square));
    let options = Options { layout, ..options.clone() };
    Block::bare(Grid::new(cells, f64::EPSILON, &line_of, &|_, _| None)).read(&options, notes)
}

/// The rows and columns, once they are known to agree with the number of entries `found`.
fn read_size(line: &Line, banner: &Banner, found: usize) -> Result<(usize, usize), Fault> {
    let fault = |cause: String| Fault::at(line.number, cause);
    let whole = |word: &str| word.parse::<u128>().ok();
    let sizes = words(line.text).map(whole).collect::<Option<Vec<_>>>().unwrap_or_default();
    if sizes.len() != 2 + usize::from(banner.is_coordinate) {
        let wanted = if banner.is_coordinate { "rows columns entries" } else { "rows columns" };
        return Err(fault(format!("expected `{wanted}` but found {}", quoted(line.text.trim()))));
    }
    let rows = check_order(sizes[0] as f64, line.number)?;
    let columns = check_order(sizes[1] as f64, line.number)?;
    if rows != columns && (banner.is_coordinate || banner.is_symmetric) {
        return Err(fault(format!("the matrix is {rows} × {columns}, not square")));
    }
    let expected = match (banner.is_coordinate, banner.is_symmetric) {
        (true, _) => sizes[2],
        (false, true) => sizes[0] * (sizes[0] + 1) / 2,
        (false, false) => sizes[0] * sizes[1],
    };
    if expected != found as u128 {
        return Err(fault(format!("the size calls for {expected} entries, but {found} follow")));
    }
    Ok((rows, columns))
}

fn read_entry(
    line: &Line,
    n: usize,
    is_pattern: bool,
    splitter: &mut Splitter,
    numbers: &mut Numbers,
) -> Result<Entry, Fault> {
    let index = |cell: &str| {
        cell.parse::<usize>().ok().filter(|i| (1..=n).contains(i)).map(|i| i - 1).ok_or_else(|| {
            Fault::at(line.number, format!("{} is not an index from 1 to {n}", quoted(cell)))
        })
    };
    let (row, column, value) = match (&splitter.row(line)?[..], is_pattern) {
        (&[row, column], true) => (row, column, 1.0),
        (&[row, column, value], false) => (row, column, numbers.parse(value, line.number)?),
        (_, true) => return Err(Fault::at(line.number, "expected `row column`")),
        (_, false) => return Err(Fault::at(line.number, "expected `row column value`")),
    };
    Ok(Entry { row: index(row)?, column: index(column)?, value, line: Some(line.number) })
}
