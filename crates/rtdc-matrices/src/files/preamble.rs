//! What stands above the rows of a table: titles, a count and a header.

use super::Options;
use super::cells::{Separator, Splitter, words};
use super::error::{Fault, check_order, quoted};
use super::header::{Header, Role};
use super::number::{is_complex, is_missing, is_number, resembles_number};
use super::text::Line;

/// The order that a file states above its rows.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub order: usize,
    pub line: usize,
}

impl Count {
    pub fn check(self, rows: usize) -> Result<(), Fault> {
        if rows == self.order {
            return Ok(());
        }
        let cause = format!("the count is {}, but {rows} rows follow", self.order);
        Err(Fault::at(self.line, cause))
    }
}

/// Takes a whole number that stands alone before all other numbers, and the lines after it.
pub(super) fn take_count<'a>(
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
        Some(2) => line.text.contains([',', ';']) || options.header == Some(false),
        // The first row of three diagonals, with a gap on both sides.
        Some(3) => [',', ';'].iter().any(|mark| line.text.trim() == format!("{mark}{word}{mark}")),
        Some(width) => width == 1,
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

fn as_header(line: &Line) -> Option<Header> {
    let header = || Header::of_line(line, &mut Splitter::new(Separator::of_row(line.text)));
    (!words(line.text).any(is_number)).then(header)
}

fn names_both(line: &Line) -> bool {
    as_header(line).is_some_and(|header| header.names_both())
}

/// Whether it names the diagonals of a tridiagonal matrix or a wider band.
fn names_diagonals(line: &Line) -> bool {
    as_header(line).is_some_and(|h| h.names_both() || h.numbered_diagonals().is_some())
}

/// Whether `row` has numbers where `line` names the columns of triplets.
fn is_named_triplet(line: &Line, row: &Line) -> bool {
    let columns = as_header(line).and_then(|header| header.triplet_columns());
    columns.filter(|_| !line.is_comment).is_some_and(|columns| {
        let mut splitter = Splitter::new(Separator::of_row(line.text));
        let cells = splitter.cells(row.text);
        columns.iter().all(|&at| cells.get(at).is_some_and(|cell| resembles_number(cell)))
    })
}

/// The position of a row of units, directly below the names of triplets.
pub(super) fn triplet_units(lines: &[Line]) -> Option<usize> {
    let is_unit = |word: &str| {
        let bare = word.trim_matches(['(', ')', '[', ']']);
        let is_inverse =
            bare.strip_prefix("1/").is_some_and(|unit| unit.starts_with(char::is_alphabetic));
        is_inverse || (bare == "1" && word != "1") || !resembles_number(bare)
    };
    let end = first_row(lines).map_or(lines.len(), |first| first + 1);
    (1..end).find(|&at| {
        let (names, line) = (&lines[at - 1], &lines[at]);
        !names.is_comment
            && !line.is_comment
            && words(line.text).any(is_unit)
            && words(line.text).all(|word| is_unit(word) || is_missing(word))
            && as_header(names).is_some_and(|h| h.is_of_triplets() || h.triplet_columns().is_some())
    })
}

/// The first line of numbers alone. Below a header that names them, text may stand beside them.
pub(super) fn first_row(lines: &[Line]) -> Option<usize> {
    (0..lines.len()).find(|&at| {
        let mut words = words(lines[at].text).peekable();
        !lines[at].is_comment
            && words.peek().is_some()
            && (words.clone().all(resembles_number)
                || (at > 0
                    && words.filter(|w| is_number(w) || is_complex(w)).count() >= 2
                    && names_diagonals(&lines[at - 1]))
                || (at > 0 && is_named_triplet(&lines[at - 1], &lines[at]))
                || (at > 0 && is_quoted(&lines[at - 1]) && is_labelled_row(&lines[at])))
    })
}

fn is_quoted(line: &Line) -> bool {
    line.text.trim_start().starts_with('"')
}

/// A quoted name and then numbers, as R writes a named row.
fn is_labelled_row(line: &Line) -> bool {
    let after_name = line.text.splitn(3, '"').nth(2).filter(|_| is_quoted(line));
    after_name.is_some_and(|rest| {
        words(rest).count() >= 2 && !rest.contains('"') && words(rest).all(resembles_number)
    })
}

/// A header's separator is the surer sign, since a cell of text in the row may hold spaces.
pub(super) fn separator(above: &[Line], rows: &[Line]) -> Separator {
    // A first row whose off-diagonal is absent shows no separator.
    let first = rows.iter().take(2).find(|row| words(row.text).count() > 1).unwrap_or(&rows[0]);
    let header = above.last().filter(|line| !line.is_comment && names_diagonals(line));
    match (header.map(|line| Separator::of_row(line.text)), Separator::of_row(first.text)) {
        (Some(Separator::Mark(mark)), Separator::Space)
            if first.text.contains(char::from(mark)) && !words(first.text).all(is_number) =>
        {
            Separator::Mark(mark)
        }
        (_, of_row) => of_row,
    }
}

pub(super) fn no_rows(lines: &[Line]) -> Fault {
    let has_digit = |line: &&Line| !line.is_comment && line.text.contains(|c: char| c.is_numeric());
    match lines.iter().rfind(has_digit) {
        Some(line) => {
            let has_label = words(line.text).filter(|word| is_number(word)).count() > 1;
            let rule = "Text may stand beside numbers only below the names of the columns to read, \
                or in a square matrix with one row and one column of labels";
            Fault::at(line.number, format!("{} is not a row of numbers", quoted(line.text.trim())))
                .and_any(has_label.then_some(rule))
        }
        None => Fault::new("the file has no rows of numbers"),
    }
}

/// The header among the lines above the rows. The others are titles.
pub(super) fn find_header(
    above: &[Line],
    first: &Line,
    width: usize,
    has_count: bool,
    splitter: &mut Splitter,
) -> Result<Option<Header>, Fault> {
    // A count shows a lost row by itself.
    if !has_count && let Some(last) = above.iter().rfind(|line| !line.is_comment) {
        refuse_damaged_row(last, first, width, splitter)?;
    }
    // R quotes its row names but no number, and gives their column no name.
    let has_row_names = is_quoted(first) && first.text.matches('"').count() == 2;
    // Comments count, since NumPy writes its header as one. Units may follow the names.
    let mut read = above.iter().rev().map(|line| (line.text, Header::of_line(line, splitter)));
    let names_band = |h: &Header| h.roles.len() == width && h.numbered_diagonals().is_some();
    if let Some((text, mut header)) = read.find(|(_, h)| h.names_both() || names_band(h)) {
        let named = header.roles.len();
        match splitter.separator {
            _ if named + 1 != width => {}
            Separator::Mark(mark) if text.ends_with(char::from(mark)) => header.insert_index(named),
            // Here one cell too many is more likely a decimal comma than one of R's row labels.
            Separator::Mark(b',') if !has_row_names => {}
            _ => header.insert_index(0),
        }
        return Ok(Some(header));
    }
    let spaced = above.last().filter(|_| splitter.separator == Separator::Space && !has_count);
    if let Some(header) = spaced.and_then(Header::of_spaced_line).filter(|h| h.roles.len() == width)
    {
        return Ok(Some(header));
    }
    let last = above.iter().rfind(|line| !line.is_comment).filter(|line| !line.text.contains('='));
    let Some(line) = last else { return Ok(None) };
    let mut header = Header::of_line(line, splitter);
    if width == 2 && header.is_of_triplets() {
        return Err(Fault::at(first.number, "the rows hold `row column`, but no value"));
    }
    let is_from_r = (has_row_names && is_quoted(line))
        || (header.is_made_up_by_r() && splitter.separator != Separator::Mark(b','));
    if is_from_r && header.roles.len() + 1 == width {
        header.insert_index(0);
    }
    Ok(Some(header).filter(|header| header.roles.len() == width))
}

/// Skipping a first row with a typing error as if it were a title would give another matrix.
fn refuse_damaged_row(
    line: &Line,
    below: &Line,
    width: usize,
    splitter: &mut Splitter,
) -> Result<(), Fault> {
    // Above real rows, `2i` is more likely a word of a title.
    let may_be_complex = splitter.cells(below.text).into_iter().any(is_complex);
    let is_number = |cell: &str| is_number(cell) || (may_be_complex && is_complex(cell));
    // Spaces also part the words of a title such as `200 by 200 matrix`.
    let leading = if splitter.separator == Separator::Space { 2 } else { 1 };
    let cells = splitter.cells(line.text);
    let is_row = cells.iter().take(leading).all(|cell| is_number(cell))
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

/// pandas labels unnamed columns `0,1,…`.
pub(super) fn are_numbered_labels(cells: &[&str]) -> bool {
    cells.len() >= 2 && cells.iter().zip(0..).all(|(label, i)| *label == format!("{i}"))
}

/// The first row, if it can only be such labels: they follow the empty name of pandas' index, or
/// stand above a square.
pub(super) fn numbered_header(rows: &[Line], splitter: &mut Splitter) -> Option<Header> {
    let [first, second, ..] = rows else { return None };
    let cells = splitter.cells(first.text);
    let has_index = cells.first() == Some(&"");
    if !are_numbered_labels(&cells[usize::from(has_index)..]) {
        return None;
    }
    let names: Vec<String> = cells.into_iter().map(String::from).collect();
    let below = splitter.cells(second.text);
    let is_header = match has_index {
        true => below.first().is_some_and(|cell| !cell.is_empty()),
        false => {
            names.len() > 2
                && [rows.len() - 1, below.len()] == [names.len(); 2]
                && below.first() != Some(&"1")
        }
    };
    let role = |name: &String| if name.is_empty() { Role::Index } else { Role::Unknown };
    let roles = names.iter().map(role).collect();
    is_header.then_some(Header { line: first.number, names, roles })
}
