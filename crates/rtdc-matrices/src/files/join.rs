//! Complex numbers that hold a separator, as `2 + 1j` and `(2, 1)` do, become one word.

use std::borrow::Cow;

use super::cells::words;
use super::complex::PAIR_COMMA;
use super::number::{is_complex, is_missing, is_number};
use super::text::is_minus;

/// The text with each such number joined, ready to be split into lines and cells.
pub(super) fn complex_cells(text: &str) -> Cow<'_, str> {
    if !may_hold_one(text) {
        return text.into();
    }
    let join = |line| {
        let joined = may_hold_one(line).then(|| join_sums(&join_pairs(line)));
        joined.filter(|row| row != line && is_row(row)).map_or(Cow::from(line), Cow::from)
    };
    text.split_inclusive(['\n', '\r']).map(join).collect::<String>().into()
}

/// A quick test that spares most files the copy. Some minus signs are not ASCII.
fn may_hold_one(text: &str) -> bool {
    let has_pair =
        |piece: &str| piece.split_once(')').is_some_and(|(inside, _)| inside.contains(','));
    text.contains("+ ")
        || text.contains("- ")
        || !text.is_ascii()
        || text.split('(').skip(1).any(has_pair)
}

/// A title such as `shape (4, 2)` is left alone.
fn is_row(line: &str) -> bool {
    let is_entry = |word: &&str| is_number(word) || is_complex(word) || is_missing(word);
    words(line).filter(is_entry).count() >= words(line).take(2).count()
}

fn join_pairs(line: &str) -> String {
    let mut pieces = line.split('(');
    let mut joined = pieces.next().unwrap_or_default().to_owned();
    let pair = |piece: &str| {
        let (inside, rest) = piece.split_once(')')?;
        let (real, imaginary) = inside.split_once(',')?;
        let [real, imaginary] = [real, imaginary].map(str::trim);
        (is_number(real) && is_number(imaginary) && !imaginary.contains(','))
            .then(|| format!("{real}{PAIR_COMMA}{imaginary}){rest}"))
    };
    for piece in pieces {
        joined.extend(["(", pair(piece).as_deref().unwrap_or(piece)]);
    }
    joined
}

/// Only a sign with a space after it is joined, since `2 -1j` may be two cells.
fn join_sums(line: &str) -> String {
    let (mut joined, mut copied) = (String::new(), 0);
    for (at, sign) in line.match_indices(|c| c == '+' || is_minus(c)) {
        let (left, after) = (line[..at].trim_end_matches(' '), &line[at + sign.len()..]);
        let right = after.trim_start_matches(' ');
        if right.len() < after.len()
            && left.ends_with(|c: char| c.is_ascii_digit() || c == '.')
            && starts_imaginary(right)
        {
            joined.extend([&line[copied..left.len()], sign]);
            copied = line.len() - right.len();
        }
    }
    joined + &line[copied..]
}

fn starts_imaginary(text: &str) -> bool {
    let is_numeric = |c: char| c.is_ascii_digit() || is_minus(c) || "+.,eEdD".contains(c);
    let end = text.char_indices().find(|&(_, c)| !is_numeric(c));
    end.is_some_and(|(at, unit)| "ijIJ".contains(unit) && is_number(&text[..at]))
}
