use std::path::PathBuf;

/// Why a library or one of its routines gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("cannot use {} as a LAPACK library: {reason}", path.display())]
    Library { path: PathBuf, reason: String },
    #[error("OpenBLAS is not installed (Debian: libopenblas-dev; Homebrew: openblas): {0}")]
    NoSystemLibrary(Box<Error>),
    /// LAPACK may hang on such input, so it is never passed on.
    #[error("{argument}[{index}] is not finite")]
    NotFinite { argument: &'static str, index: usize },
    #[error("{argument} has length {found} where {expected} is needed")]
    WrongLength { argument: &'static str, expected: usize, found: usize },
    #[error("the index range {start}..{end} does not lie in 0..{order}")]
    OutOfBounds { start: usize, end: usize, order: usize },
    #[error("the size {0} does not fit LAPACK's 32-bit integers")]
    TooLarge(usize),
    #[error("{routine} failed with INFO = {info}")]
    Failed { routine: &'static str, info: i32 },
    #[error("{routine} returned {found} eigenvalues of {expected}")]
    WrongCount { routine: &'static str, expected: usize, found: i32 },
    #[error("neither dstedc nor dsteqr gives a sound result, so there is no accuracy bar")]
    NoBar,
}
