use std::fmt;

use super::complex::PAIR_COMMA;

/// Why a file was refused. Displays as `file, line N: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileError {
    /// The file's name.
    pub file: String,
    /// The line at fault, counted from 1, where there is one.
    pub line: Option<usize>,
    /// What is wrong, and the fix if one is known.
    pub cause: String,
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

impl std::error::Error for FileError {}

/// A [`FileError`] before the file's name is attached.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub line: Option<usize>,
    pub cause: String,
    /// Whether the file may well be valid, and only leaves its reading open.
    pub is_doubt: bool,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self::at(None, cause)
    }

    pub fn at(line: impl Into<Option<usize>>, cause: impl Into<String>) -> Self {
        Self { line: line.into(), cause: cause.into(), is_doubt: false }
    }

    pub fn doubt(line: impl Into<Option<usize>>, cause: impl Into<String>) -> Self {
        Self { is_doubt: true, ..Self::at(line, cause) }
    }

    /// Adds a sentence to the cause.
    pub fn and(self, sentence: &str) -> Self {
        Self { cause: format!("{}. {sentence}", self.cause), ..self }
    }

    /// Adds each of the sentences.
    pub fn and_any<'a>(self, sentences: impl IntoIterator<Item = &'a str>) -> Self {
        sentences.into_iter().fold(self, Self::and)
    }

    /// Adds why another `reading` fails too.
    pub fn or_as(self, reading: &str, other: Self) -> Self {
        if other.cause.starts_with(&self.cause) {
            return other;
        }
        let position = other.line.map(|line| format!(" (line {line})")).unwrap_or_default();
        self.and(&format!("Read as {reading}{position}, {}", other.cause))
    }

    pub fn in_file(self, file: &str) -> FileError {
        FileError { file: file.to_owned(), line: self.line, cause: self.cause }
    }
}

/// A piece of the file, made short and printable for a message.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    let shown = text.chars().take(LONGEST).map(plain).collect::<String>().replace(PAIR_COMMA, ",");
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// Names for a message, which stays short however many there are.
pub(super) fn listed(names: &[String]) -> String {
    const MOST: usize = 20;
    match names.split_at(names.len().min(MOST)) {
        ([first @ .., last], []) if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        (shown, []) => shown.concat(),
        (shown, rest) => format!("{} and {} more", shown.join(", "), rest.len()),
    }
}

/// The note on the columns or arrays that were not read, if there are any.
pub(super) fn ignored(kind: &str, names: &[String]) -> Option<String> {
    let (plural, verb) = if names.len() == 1 { ("", "was") } else { ("s", "were") };
    (!names.is_empty()).then(|| format!("{kind}{plural} {} {verb} ignored", listed(names)))
}

/// Refuses an order above [`MAX_ORDER`](super::MAX_ORDER).
pub(super) fn check_order(order: f64, line: impl Into<Option<usize>>) -> Result<usize, Fault> {
    let limit = super::MAX_ORDER;
    if order > limit as f64 {
        return Err(Fault::at(line, format!("the order {order} is above the limit of {limit}")));
    }
    Ok(order as usize)
}
