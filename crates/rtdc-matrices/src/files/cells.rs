//! One line to cells.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::error::Fault;
use super::text::{Line, is_minus, is_padding};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// One character between cells, which can therefore be empty.
    Mark(u8),
    /// Any run of spaces and tabs.
    Space,
}

impl Separator {
    /// The separator of a row of numbers. A comma comes last, as it may be a decimal mark.
    pub fn of_row(row: &str) -> Self {
        let bare = row.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let starts_number = |c: char| c.is_ascii_digit() || is_minus(c) || matches!(c, '+' | '.');
        let spaces_part_numbers = bare.split('\t').any(|piece| {
            let words = piece.split_whitespace();
            words
                .clone()
                .zip(words.skip(1))
                .any(|(left, right)| !left.ends_with(',') && right.starts_with(starts_number))
        });
        let tabs_part_cells = bare.trim_start_matches(' ').split('\t').nth(1).is_some();
        let tabs_only_align = bare.trim().contains("\t\t") || spaces_part_numbers;
        match () {
            _ if bare.contains(';') => Self::Mark(b';'),
            _ if bare.contains('|') => Self::Mark(b'|'),
            _ if bare.contains(",\t") => Self::Mark(b','),
            _ if tabs_only_align => Self::Space,
            _ if tabs_part_cells && bare.trim().contains('\t') => Self::Mark(b'\t'),
            _ if bare.contains(',') => Self::Mark(b','),
            _ if tabs_part_cells => Self::Mark(b'\t'),
            _ => Self::Space,
        }
    }
}

/// The pieces of a line under every separator at once, for telling text from numbers.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split(|c| is_padding(c) || matches!(c, ',' | ';' | '|' | '"'))
        .map(|word| word.trim_matches('\''))
        .filter(|word| !word.is_empty())
}

/// Splits lines into trimmed, unquoted cells.
pub(super) struct Splitter {
    pub separator: Separator,
    reader: Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        let delimiter = if let Separator::Mark(mark) = separator { mark } else { b' ' };
        let reader = ReaderBuilder::new().delimiter(delimiter).build();
        Self { separator, reader, unquoted: Vec::new(), ends: Vec::new() }
    }

    /// The cells of a row of numbers.
    pub fn row<'a>(&'a mut self, line: &Line<'a>) -> Result<Vec<&'a str>, Fault> {
        if line.text.matches('"').count() % 2 == 1 {
            return Err(Fault::at(line.number, "a quotation mark is not closed"));
        }
        Ok(self.cells(line.text))
    }

    /// The cells of any line, without the empty ones at its end.
    pub fn cells<'a>(&'a mut self, line: &'a str) -> Vec<&'a str> {
        let mut cells: Vec<_> = match self.separator {
            Separator::Space => {
                line.split(is_padding).filter(|cell| !cell.is_empty()).map(trim).collect()
            }
            Separator::Mark(_) => self.delimited(line),
        };
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }

    fn delimited(&mut self, line: &str) -> Vec<&str> {
        self.unquoted.resize(line.len() + 1, 0);
        self.ends.resize(line.len() + 2, 0);
        self.reader.reset();
        let (state, _, written, mut count) =
            self.reader.read_record(line.as_bytes(), &mut self.unquoted, &mut self.ends);
        if state == ReadRecordResult::InputEmpty {
            let (output, ends) = (&mut self.unquoted[written..], &mut self.ends[count..]);
            count += self.reader.read_record(&[], output, ends).3;
        }
        let mut start = 0;
        let cell = |&end: &usize| {
            let bytes = &self.unquoted[std::mem::replace(&mut start, end)..end];
            trim(str::from_utf8(bytes).expect("text cut at ASCII characters is still UTF-8"))
        };
        self.ends[..count].iter().map(cell).collect()
    }
}

fn trim(cell: &str) -> &str {
    let cell = cell.trim_matches(is_padding);
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(cell, |inner| inner.trim_matches(is_padding))
}
