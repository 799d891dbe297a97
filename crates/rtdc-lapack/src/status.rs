//! The status codes of `rtdc.h`.

use std::ffi::{CStr, c_int};

use rtdc::Error;

pub const OK: c_int = 0;

/// The values are part of the C API and never change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    BadOrder = 1,
    NullPointer = 2,
    BadLeadingDimension = 3,
    NotFinite = 4,
    Overflow = 5,
    OutOfMemory = 6,
    Internal = 7,
}

pub fn code(outcome: Result<(), Failure>) -> c_int {
    outcome.map_or_else(|failure| failure as c_int, |()| OK)
}

pub fn message(code: c_int) -> &'static CStr {
    let failures = [
        (Failure::BadOrder, c"the order n is negative or too large"),
        (Failure::NullPointer, c"a pointer to an array that is not empty is null"),
        (Failure::BadLeadingDimension, c"the leading dimension is less than n or too large"),
        (Failure::NotFinite, c"the matrix has an entry that is NaN or infinite"),
        (Failure::Overflow, c"an eigenvalue is too large for a double"),
        (Failure::OutOfMemory, c"there is not enough memory"),
        (Failure::Internal, c"rtdc has a bug: please report it with the matrix"),
    ];
    match failures.iter().find(|(failure, _)| *failure as c_int == code) {
        Some((_, message)) => message,
        None if code == OK => c"success",
        None => c"unknown status",
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::NotFinite { .. } | Error::NotFiniteInMatrix { .. } => Self::NotFinite,
            Error::Overflow { .. } | Error::ProductOverflow { .. } => Self::Overflow,
            Error::TooLarge { .. } | Error::OrderTooLarge { .. } => Self::OutOfMemory,
            _ => Self::Internal,
        }
    }
}

impl From<std::collections::TryReserveError> for Failure {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}
