use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use rtdc_matrices::files::FileError;
use rtdc_runtime::memory::OVERRIDE_ADVICE;

/// Why a command stops. Each kind has its exit code.
#[derive(Debug)]
pub enum Failure {
    /// The machine failed us: memory, disk or threads.
    System(String),
    Usage(String),
    Input(String),
    Check(String),
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn report(self) -> ExitCode {
        let (code, message) = match self {
            Self::System(message) => (1, message),
            Self::Usage(message) => (2, message),
            Self::Input(message) => (3, message),
            Self::Check(message) => (4, message),
        };
        // If standard error is closed, the exit code still tells.
        let _ = writeln!(io::stderr(), "error: {message}");
        ExitCode::from(code)
    }

    /// Names the input that the solver refused.
    pub fn in_input(self, name: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{name}: {cause}")),
            other => other,
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<rtdc::Error> for Failure {
    fn from(error: rtdc::Error) -> Self {
        match error {
            rtdc::Error::TooLarge { rows, columns, .. } => Self::System(format!(
                "{rows} × {columns} numbers do not fit in memory: select fewer vectors, or stream \
                 them to a .npy file with a smaller --memory ({OVERRIDE_ADVICE})"
            )),
            // The command counts rows from 1, as files do.
            rtdc::Error::NotPositiveDefinite { row, .. } => Self::Input(format!(
                "the mass is not positive definite: it fails at row {0}, as its leading minor of order {0} is not positive",
                row + 1
            )),
            rtdc::Error::OrderTooLarge { .. } => Self::System(error.to_string()),
            other => Self::Input(other.to_string()),
        }
    }
}
