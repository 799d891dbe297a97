use std::fmt;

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
#[derive(Debug)]
pub(super) struct Fault {
    pub line: Option<usize>,
    pub cause: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self::at(None, cause)
    }

    pub fn at(line: impl Into<Option<usize>>, cause: impl Into<String>) -> Self {
        Self { line: line.into(), cause: cause.into() }
    }

    pub fn in_file(self, file: &str) -> FileError {
        FileError { file: file.to_owned(), line: self.line, cause: self.cause }
    }
}

/// A piece of the file, made short and printable for a message.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// Refuses an order above [`MAX_ORDER`](super::MAX_ORDER).
pub(super) fn check_order(order: f64, line: impl Into<Option<usize>>) -> Result<usize, Fault> {
    let limit = super::MAX_ORDER;
    if order > limit as f64 {
        return Err(Fault::at(line, format!("the order {order} is above the limit of {limit}")));
    }
    Ok(order as usize)
}
