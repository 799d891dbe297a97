//! Bytes to numbered lines: encodings, line ends and comments.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::Fault;

/// A line that is not blank.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    /// For a comment, what follows its mark. Otherwise, what precedes any comment.
    pub text: &'a str,
    pub is_comment: bool,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    let foreign: [(&[u8], &str); 4] = [
        (b"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as .csv"),
        (b"\x1f\x8b", "compressed: pipe it through `gzip -dc`"),
        (b"MATLAB 5.0 MAT", "a MATLAB workspace: export the matrix with `writematrix`"),
        (b"\xff\xfe\0\0", "in UTF-32: save it as UTF-8"),
    ];
    if let Some((_, what)) = foreign.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Fault::new(format!("the file is {what}")));
    }
    let text = match (Encoding::for_bom(bytes).map(|found| found.0), bytes) {
        (Some(encoding), _) => encoding.decode(bytes).0,
        (None, _) if bytes.contains(&0) => unmarked_utf16(bytes).decode(bytes).0,
        // Legacy code pages agree on every character that a number needs.
        (None, _) => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Cow::from),
    };
    if text.contains('\0') || (bytes.contains(&0) && !text.contains(|c: char| c.is_ascii_digit())) {
        return Err(Fault::new("the file is neither text nor .npy, or it is damaged"));
    }
    Ok(text)
}

/// Digits in UTF-16 have a zero high byte. Text with a stray zero is left to be refused.
fn unmarked_utf16(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero =
        |from| 4 * bytes.iter().skip(from).step_by(2).filter(|&&b| b == 0).count() > bytes.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => WINDOWS_1252,
    }
}

/// Space, and the invisible marks that editors and DOS leave behind.
pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}

pub(super) fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{fe63}' | '\u{ff0d}')
}

pub(super) fn lines(text: &str) -> Vec<Line<'_>> {
    let is_filler = |c| is_padding(c) || matches!(c, ',' | ';' | '|' | '"');
    text.lines()
        .flat_map(|line| line.trim_end_matches('\r').split('\r'))
        .zip(1..)
        .filter(|(text, _)| !text.chars().all(is_filler))
        .map(|(text, number)| {
            let start = text.trim_start_matches(|c| is_padding(c) || c == '"');
            if starts_comment(start) {
                Line {
                    number,
                    text: start.trim_start_matches(['#', '%', '!', '/']),
                    is_comment: true,
                }
            } else {
                Line { number, text: without_comment(text), is_comment: false }
            }
        })
        .collect()
}

fn starts_comment(text: &str) -> bool {
    ["#", "%", "!", "//", "```"].iter().any(|mark| text.starts_with(mark)) && !is_failed_cell(text)
}

/// Whether `text` opens with what a spreadsheet prints in place of a value: `#N/A`, `#DIV/0!`,
/// `#NAME?`, or `####` in a row. Taking that for a comment would drop a row.
fn is_failed_cell(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let is_break = |c| matches!(c, ',' | ';' | '\t' | '"');
    let word = rest.split(|c| is_break(c) || c == ' ').next().unwrap_or_default();
    let is_shouted = word.starts_with(char::is_uppercase) && !word.contains(char::is_lowercase);
    let is_overflow = word.len() >= 2
        && word.bytes().all(|b| b == b'#')
        && rest[word.len()..].starts_with(is_break)
        && rest.contains(|c: char| c.is_ascii_digit());
    matches!(word, "N/A" | "NV") || (is_shouted && word.ends_with(['!', '?'])) || is_overflow
}

/// A comment after data needs a space before it, so that `5%` is refused and not read as 5.
fn without_comment(text: &str) -> &str {
    let mark = text
        .match_indices(['#', '%', '!', '/'])
        .map(|(at, _)| at)
        .find(|&at| text[..at].ends_with([' ', '\t']));
    match mark {
        Some(at) if starts_comment(&text[at..]) && !is_unit_or_overflow(&text[at..]) => &text[..at],
        _ => text,
    }
}

/// `5 %` and `2 ####` are cells.
fn is_unit_or_overflow(text: &str) -> bool {
    let is_percent = |rest: &str| !rest.trim_start().starts_with(char::is_alphabetic);
    text.strip_prefix('%').is_some_and(is_percent) || text.starts_with("###")
}

/// A file cut inside its last number is still valid, so the missing line end is the only sign.
pub(super) fn warn_if_cut(text: &str, lines: &[Line]) -> Option<String> {
    let last = lines.last().filter(|line| !line.is_comment && text.ends_with(line.text))?;
    let cell = last.text.rsplit([' ', '\t', ',', ';']).next()?;
    let could_be_cut = cell.ends_with(|c: char| c.is_ascii_digit() || c == '.')
        && cell.parse::<f64>().is_ok_and(|value| value != 0.0);
    could_be_cut.then(|| {
        format!("line {} has no line end: check that the file was not cut short", last.number)
    })
}
