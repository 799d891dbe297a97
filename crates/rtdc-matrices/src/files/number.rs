//! One cell to one finite number.

use num_complex::Complex64;

use super::Decimal;
use super::complex::{PAIR_COMMA, parts};
use super::error::{Fault, quoted};
use super::text::is_minus;

/// Parses the cells of one file, and checks that they agree on the decimal mark.
pub(super) struct Numbers {
    stated: Option<Decimal>,
    first_point: Option<usize>,
    first_comma: Option<(usize, String)>,
    /// Whether some comma stands where it could not group thousands.
    comma_is_decimal: bool,
    first_pair: Option<(usize, String)>,
    /// Whether some pair could not be one number with grouped thousands.
    pair_is_complex: bool,
    /// Whether some cell was written as a complex number.
    pub has_complex: bool,
}

impl Numbers {
    pub fn new(stated: Option<Decimal>) -> Self {
        Self {
            stated,
            first_point: None,
            first_comma: None,
            comma_is_decimal: false,
            first_pair: None,
            pair_is_complex: false,
            has_complex: false,
        }
    }

    pub fn parse(&mut self, cell: &str, line: usize) -> Result<f64, Fault> {
        let value = match self.stated {
            Some(mark) => ungroup(cell, mark).and_then(|plain| spelled_value(&plain)),
            None => self.parse_either_mark(cell, line),
        };
        let cause = match value {
            Some(value) if value.is_finite() => return Ok(value),
            Some(_) if cell.contains(|c: char| c.is_ascii_digit()) => "is too large for f64",
            Some(value) if value.is_nan() => "is NaN, and every entry must be finite",
            Some(_) => "is infinite, and every entry must be finite",
            None if self.stated.is_some() => "is not a number with the --decimal mark given",
            None => match [Decimal::Point, Decimal::Comma].map(|mark| is_grouped(cell, mark)) {
                // As in `1 234` and `1 234,567`.
                [true, true] => {
                    "groups thousands: name the file's decimal mark with --decimal point or \
                     --decimal comma"
                }
                [true, false] => "groups thousands: pass --decimal point",
                [false, true] => "groups thousands: pass --decimal comma",
                [false, false] => "is not a number",
            },
        };
        Err(Fault::at(line, format!("{} {cause}", quoted(cell))))
    }

    /// Parses a cell that may be complex.
    pub fn parse_entry(&mut self, cell: &str, line: usize) -> Result<Complex64, Fault> {
        let Some([real, imaginary]) = parts(cell) else {
            return self.parse(cell, line).map(Complex64::from);
        };
        self.has_complex = true;
        if cell.contains(PAIR_COMMA) {
            self.first_pair.get_or_insert_with(|| (line, quoted(cell)));
            self.pair_is_complex =
                self.pair_is_complex || !is_grouped(&format!("{real},{imaginary}"), Decimal::Point);
        }
        let in_cell =
            |fault: Fault| Fault::at(line, format!("in {}, {}", quoted(cell), fault.cause));
        let mut part = |text| self.parse(text, line).map_err(in_cell);
        Ok(Complex64::new(part(real)?, part(imaginary)?))
    }

    fn parse_either_mark(&mut self, cell: &str, line: usize) -> Option<f64> {
        if !cell.contains(',') {
            if self.first_point.is_none() && cell.contains('.') {
                self.first_point = Some(line);
            }
            return spelled_value(cell);
        }
        self.first_comma.get_or_insert_with(|| (line, quoted(cell)));
        self.comma_is_decimal =
            self.comma_is_decimal || cell.contains(['e', 'E']) || !is_grouped(cell, Decimal::Point);
        spelled_value(&cell.replace(',', "."))
    }

    /// Refuses the file if its commas could be read another way.
    pub fn finish(self) -> Result<(), Fault> {
        let has_decimal_commas = self.first_comma.is_some() || self.stated == Some(Decimal::Comma);
        // Accountants put negative numbers in parentheses.
        if let Some((line, cell)) = self.first_pair
            && (has_decimal_commas || !self.pair_is_complex)
        {
            let fix = "write it as `a+bj`, or with a minus sign";
            return Err(Fault::at(line, format!("{cell} may be complex or negative: {fix}")));
        }
        let Some((line, cell)) = self.first_comma else { return Ok(()) };
        let doubt = match self.first_point {
            Some(other) => format!("{cell} has a comma but line {other} has a point"),
            None if self.comma_is_decimal => return Ok(()),
            None => format!("the comma in {cell} may mark decimals or thousands"),
        };
        let fix = "name the decimal mark with --decimal comma or --decimal point";
        Err(Fault::at(line, format!("{doubt}: {fix}")))
    }
}

/// Whether `cell` is a number in any spelling, finite or not.
pub(super) fn is_number(cell: &str) -> bool {
    spelled_value(&cell.replace(',', ".")).is_some()
}

/// Whether `cell` is a complex number, finite or not.
pub(super) fn is_complex(cell: &str) -> bool {
    parts(cell).is_some_and(|parts| parts.into_iter().all(is_number))
}

/// Whether `cell` is a number, or stands where one was meant: `1.5x`, `$3`, `N/A`.
pub(super) fn resembles_number(cell: &str) -> bool {
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let has_digit = cell.contains(char::is_numeric);
    (has_digit && letters <= 2 && !cell.starts_with(char::is_alphabetic) && !is_date(cell))
        || is_missing(cell)
        || cell == "?"
        || (cell.starts_with('#') && cell.len() > 1)
        || is_number(cell)
        || is_complex(cell)
}

/// Whether `cell` is what some program writes in place of a value that it lacks.
pub(super) fn is_missing(cell: &str) -> bool {
    let marks = ["nan", "-nan", "na", "<na>", "n/a", "#n/a", "null", "none", "missing"];
    marks.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// `2024-05-01` or `1/5/2024`, as titles hold.
fn is_date(cell: &str) -> bool {
    let lengths = cell.split(['-', '/', '.']).map(|part| part.parse::<u16>().map(|_| part.len()));
    let lengths = lengths.collect::<Result<Vec<_>, _>>().unwrap_or_default();
    matches!(lengths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
}

fn is_grouped(cell: &str, mark: Decimal) -> bool {
    ungroup(cell, mark).is_some_and(|plain| spelled_value(&plain).is_some())
}

/// Rewrites `cell` with a decimal point and no grouping, if its groups are thousands.
fn ungroup(cell: &str, mark: Decimal) -> Option<String> {
    let (mark, other) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let is_gap = |c: char| c == other || c.is_whitespace() || matches!(c, '\'' | '’');
    let (whole, rest) = cell.split_at(cell.find([mark, 'e', 'E', 'd', 'D']).unwrap_or(cell.len()));
    let mut groups = whole.split(is_gap);
    let leading = groups.next()?.trim_start_matches(|c| c == '+' || is_minus(c));
    let is_valid = !whole.contains(is_gap)
        || ((1..=3).contains(&leading.len())
            && !leading.starts_with('0')
            && groups.all(|group| group.len() == 3));
    (is_valid && !rest.contains(other))
        .then(|| whole.replace(is_gap, "") + &rest.replace(mark, "."))
}

/// Rust's spellings, and also Unicode minus signs and Fortran's `1.5D-03` and `1.5-300`.
fn spelled_value(cell: &str) -> Option<f64> {
    if let Ok(value) = cell.parse() {
        return Some(value);
    }
    let mut plain = cell.replace(is_minus, "-").replace(['d', 'D', 'q', 'Q'], "e");
    // Fortran drops the letter only to make room for a third digit, so `1.5-3` stays an error.
    if let [mantissa @ .., b'0'..=b'9' | b'.', b'+' | b'-', b'1'..=b'9', _, _] = plain.as_bytes()
        && plain.as_bytes()[..=mantissa.len()].contains(&b'.')
    {
        plain.insert(mantissa.len() + 1, 'e');
    }
    plain.parse().ok()
}
