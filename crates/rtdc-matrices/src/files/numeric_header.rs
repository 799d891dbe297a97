//! A first row of numbers that may be no part of the matrix: column labels, or a shape.
//!
//! The file is read with that row and without it. If both readings are valid, it is refused.

use super::cells::{Separator, Splitter};
use super::error::{Fault, check_order, quoted};
use super::preamble::{Count, are_numbered_labels};
use super::table::Table;
use super::text::Line;
use super::{Layout, Matrix, Options};
use crate::Tridiagonal;

#[derive(Clone, Copy, PartialEq)]
enum Suspect {
    /// pandas' `0,1,…`
    Labels,
    /// `rows columns` of what follows.
    Shape,
    /// `n n` or `n entries`
    Order(u64),
    /// `n n entries` above triplets.
    Size { order: u64, entries: u64 },
}

pub(super) fn parse(
    lines: &[Line],
    is_dat: bool,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    let whole = Table::find(lines, is_dat, options)?;
    let first = whole.rows.first().filter(|_| options.header != Some(false));
    let Some(first) = first.filter(|_| whole.may_open_with_header()) else {
        return whole.read(None, options, notes);
    };
    let mut splitter = Splitter::new(Separator::of_row(first.text));
    let cells = splitter.cells(first.text);
    let is_stated = options.header == Some(true);
    let is_square = whole.rows.len() == cells.len() && whole.width == cells.len();
    let sizes: Option<Vec<u64>> = cells.iter().map(|cell| cell.parse().ok()).collect();
    if !is_stated && (is_square || sizes.is_none()) {
        return whole.read(None, options, notes);
    }

    let others = Vec::from_iter(lines.iter().copied().filter(|line| line.number != first.number));
    let rest = match Table::find(&others, is_dat, &Options { header: None, ..options.clone() }) {
        Ok(rest) => rest,
        Err(fault) if is_stated => return Err(fault),
        Err(_) => return whole.read(None, options, notes),
    };
    let suspect = match are_numbered_labels(&cells) && !whole.has_header() {
        // Above one row, they are more likely a diagonal above its off-diagonal.
        true => (rest.rows.len() > 1).then_some(Suspect::Labels),
        false => Suspect::of_sizes(&sizes.unwrap_or_default(), &rest),
    };
    match suspect {
        Some(suspect) if is_stated => suspect.read_below(first, &rest, options, notes),
        Some(suspect) => suspect.settle(first, [&whole, &rest], options, notes),
        None if is_stated && !whole.has_header() => rest.read(None, options, notes),
        None => whole.read(None, options, notes),
    }
}

impl Suspect {
    fn of_sizes(sizes: &[u64], below: &Table) -> Option<Self> {
        let (rows, width) = (below.rows.len() as u64, below.width as u64);
        match *sizes {
            [n, m] if n == m && (n == rows || width > 2) => Some(Self::Order(n)),
            // A column of row labels may not have been counted.
            [n, m] if n == rows && (m == width || (m > 1 && m == width.saturating_sub(1))) => {
                Some(Self::Shape)
            }
            [n, entries] if entries == rows && width == 3 => Some(Self::Order(n)),
            // Fewer rows than entries may be a list that was cut short.
            [order, m, entries]
                if order == m && width == 3 && (rows..=m.saturating_mul(m)).contains(&entries) =>
            {
                Some(Self::Size { order, entries })
            }
            _ => None,
        }
    }

    /// Reads the table that follows the header on `line`.
    fn read_below(
        self,
        line: &Line,
        below: &Table,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let count = |order| {
            check_order(order as f64, line.number).map(|order| Count { order, line: line.number })
        };
        let found = below.rows.len();
        match self {
            Self::Labels | Self::Shape => below.read(None, options, notes),
            Self::Order(order) => below.read(Some(count(order)?), options, notes),
            Self::Size { entries, .. } if entries != found as u64 => Err(Fault::doubt(
                line.number,
                format!("the size calls for {entries} entries, but {found} follow"),
            )),
            Self::Size { order, .. } => {
                let layout = options.layout.or(Some(Layout::Triplets));
                below.read(Some(count(order)?), &Options { layout, ..options.clone() }, notes)
            }
        }
    }

    /// Takes the only valid reading of `line`, the first row of `whole`.
    fn settle(
        self,
        line: &Line,
        [whole, rest]: [&Table; 2],
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Matrix, Fault> {
        let (mut row_notes, mut header_notes) = (Vec::new(), Vec::new());
        let as_row = whole.read(None, options, &mut row_notes);
        let as_header = self.read_below(line, rest, options, &mut header_notes);
        let is_possible = |reading: &Result<_, Fault>| !matches!(reading, Err(f) if !f.is_doubt);
        let meaning = if self == Self::Labels { "column labels" } else { "the shape" };
        let row = quoted(line.text.trim());
        // As an entry among indices from 0, `n n entries` would add a row that nothing touches.
        let adds_a_row = matches!(self, Self::Size { .. })
            && matches!((&as_row, &as_header), (Ok(with), Ok(without)) if with.order() > without.order());
        if adds_a_row || !is_possible(&as_row) {
            notes.push(format!("{row} was read as {meaning} (--header yes)"));
            notes.append(&mut header_notes);
            return as_header;
        }
        if is_possible(&as_header) {
            if !(self == Self::Labels && is_hollow(&as_row, whole)) {
                let fix = "pass --header yes or --header no";
                let cause = format!("{row} may be {meaning} or entries: {fix}");
                return Err(Fault::at(line.number, cause));
            }
            let fix = "if it is column labels, pass --header yes";
            notes.push(format!("{row} was read as entries, like the rows below it: {fix}"));
        }
        notes.append(&mut row_notes);
        as_row
    }
}

/// Whether every row of the table starts with a bare `0`, so that `0,1` is just one more of them.
fn is_hollow(reading: &Result<Matrix, Fault>, table: &Table) -> bool {
    matches!(reading, Ok(Matrix::Tridiagonal(Tridiagonal { d, .. }) | Matrix::Periodic { d, .. } | Matrix::Hermitian { d, .. }) if d.iter().all(|&d| d == 0.0))
        && table.width == 2
        && table.splitter().cells(table.rows[1].text).first() == Some(&"0")
}
