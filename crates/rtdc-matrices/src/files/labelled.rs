//! A square matrix with labels above its columns and before its rows, as pandas writes it.

use std::collections::HashSet;

use super::cells::{Separator, Splitter};
use super::complex::parts;
use super::error::{Fault, quoted};
use super::header::Header;
use super::number::{is_number, resembles_number};
use super::preamble::first_row;
use super::rows::Rows;
use super::text::Line;
use super::{Layout, Matrix, Options, square};

/// Reads `lines` as a labelled square if their labels say so, and else with `other`.
pub(super) fn parse_or(
    lines: &[Line],
    options: &Options,
    notes: &mut Vec<String>,
    other: impl FnOnce(&mut Vec<String>) -> Result<Matrix, Fault>,
) -> Result<Matrix, Fault> {
    // A label may hold any separator but the file's, so no single line shows which that is.
    let separators =
        [b';', b'|', b'\t', b',', b' '].map(Separator::Mark).into_iter().chain([Separator::Space]);
    let found = separators
        .filter(|_| matches!(options.layout, None | Some(Layout::Square)))
        .find_map(|separator| Labelled::find(lines, separator));
    let Some(labelled) = found else { return other(notes) };
    let (columns, rows) = (&labelled.columns, &labelled.rows);
    if columns == rows && !are_numbers(rows) {
        return labelled.read(options);
    }
    let mut other_notes = Vec::new();
    let fault = match other(&mut other_notes) {
        Ok(matrix) => {
            notes.append(&mut other_notes);
            return Ok(matrix);
        }
        Err(fault) => fault,
    };
    // One number on both sides is a coincidence.
    if rows.len() == 1 {
        return Err(fault);
    }
    if columns != rows {
        return labelled.read_unlike(fault, options);
    }
    // A symmetric matrix that has lost its first cell has the same form.
    let values = Vec::from_iter(rows.iter().map(|label| label.parse().unwrap_or(f64::NAN)));
    let is_ordered = values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b);
    // pandas gives a table of d and e the labels `0,1` too.
    let last = Splitter::new(labelled.separator)
        .cells(labelled.body[rows.len() - 1].text)
        .pop()
        .map(str::parse);
    let may_be_table = rows[..] == ["0", "1"] && last == Some(Ok(0.0)) && options.layout.is_none();
    match options.header {
        _ if may_be_table && !fault.is_doubt => Err(fault.and(square::ADVICE)),
        Some(true) => labelled.read(options),
        None if is_ordered && !fault.is_doubt => {
            notes.push("the first row and column were read as labels (--header yes)".into());
            labelled.read(options)
        }
        None if !fault.is_doubt => {
            Err(fault.and("If the first row and column are labels, pass --header yes"))
        }
        _ => Err(fault),
    }
}

/// The last lines of a file, if they have the shape of a labelled square.
struct Labelled<'a> {
    separator: Separator,
    body: Vec<Line<'a>>,
    columns: Vec<String>,
    rows: Vec<String>,
    names_diagonals: bool,
}

impl<'a> Labelled<'a> {
    fn find(lines: &[Line<'a>], separator: Separator) -> Option<Self> {
        let mut splitter = Splitter::new(separator);
        let mut upwards =
            lines.iter().enumerate().rev().filter(|(_, line)| !line.is_comment).peekable();
        let n = splitter.cells(upwards.peek()?.1.text).len().checked_sub(1).filter(|&n| n > 0)?;
        let mut body = Vec::from_iter(upwards.by_ref().take(n).map(|(_, line)| *line));
        body.reverse();
        let (at, header) = upwards.next()?;
        // The corner is empty, absent, or the name of the index.
        let columns = match &splitter.cells(header.text)[..] {
            [corner, labels @ ..] if labels.len() == n && !resembles_number(corner) => {
                Vec::from_iter(labels.iter().map(label))
            }
            labels if labels.len() == n => Vec::from_iter(labels.iter().map(label)),
            _ => return None,
        };
        let is_distinct = HashSet::<&String>::from_iter(&columns).len() == n;
        if !is_distinct || first_row(&lines[..at]).is_some() {
            return None;
        }
        let names_diagonals = Header::of_line(header, &mut splitter).names_both();
        let of_row = |line: &Line| splitter.cells(line.text).first().map(label);
        let rows = body.iter().map(of_row).collect::<Option<_>>()?;
        Some(Self { separator, body, columns, rows, names_diagonals })
    }

    /// Reads a square whose rows and columns differ in their labels, or else gives back `fault`.
    fn read_unlike(&self, fault: Fault, options: &Options) -> Result<Matrix, Fault> {
        let n = self.rows.len();
        let [rows, columns] = [&self.rows, &self.columns].map(HashSet::<&String>::from_iter);
        if let Some(at) = (0..n).find(|&at| self.rows[at] != self.columns[at])
            && rows == columns
        {
            let (row, column) = (quoted(&self.rows[at]), quoted(&self.columns[at]));
            let cause =
                format!("found row {row} where the columns have {column}: order both alike");
            return Err(Fault::at(self.body[at].number, cause));
        }
        // Other numbers may be the first column of a square that has lost its first row.
        let counts = |first| self.rows.iter().zip(first..).all(|(row, k)| *row == format!("{k}"));
        let are_names = !self.rows.iter().any(|row| is_real(row));
        let are_labels = are_names || ((counts(0) || counts(1)) && !are_numbers(&self.columns));
        match n {
            _ if self.names_diagonals || !are_labels => Err(fault),
            // So few columns may be diagonals.
            ..=3 if options.layout.is_none() => {
                Err(fault.and_any(are_names.then_some(square::ADVICE)))
            }
            _ => self.read(options),
        }
    }

    fn read(&self, options: &Options) -> Result<Matrix, Fault> {
        let (n, mut splitter) = (self.rows.len(), Splitter::new(self.separator));
        let cells = Rows::read(&self.body, n + 1, &Vec::from_iter(1..=n), &mut splitter, options)?;
        cells.with_grid(&self.body, |grid| square::of_grid(&grid, options))
    }
}

/// Whether `label` could be an entry that equals its mirror image, unlike the site `(1, 2)`.
fn is_real(label: &str) -> bool {
    let is_zero = |part: &str| part.parse() == Ok(0.0);
    is_number(label) || parts(label).is_some_and(|[re, im]| is_number(re) && is_zero(im))
}

fn are_numbers(labels: &[String]) -> bool {
    labels.iter().all(|label| is_real(label))
}

/// The label in a cell. A number has one spelling, as rows and columns may be formatted apart.
fn label(cell: &&str) -> String {
    cell.replace(',', ".").parse::<f64>().map_or((*cell).to_owned(), |value| value.to_string())
}
