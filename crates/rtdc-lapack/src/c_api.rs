//! The functions of `rtdc.h`, which holds their reference.

use std::ffi::{c_char, c_int};

use crate::solve::{self, Request, VectorJob};
use crate::status::{self, Failure};

/// The most doubles that one array can hold.
const LONGEST: usize = isize::MAX as usize / size_of::<f64>();

/// Writes all eigenvalues, ascending, and returns a status code.
///
/// # Safety
/// Unless null, `d` and `values` point to `n` doubles and `e` to `n - 1`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rtdc_eigvalsh_tridiagonal(
    n: i64,
    d: *const f64,
    e: *const f64,
    values: *mut f64,
) -> c_int {
    let outcome = check(n, d, e, values).and_then(|order| {
        // SAFETY: the pointers are not null where they are used, and the caller vouches for them.
        unsafe {
            solve::run(Request { order, d, e, values, vectors: VectorJob::None, refines: true })
        }
    });
    status::code(outcome)
}

/// Writes all eigenvalues, ascending, and their eigenvectors, and returns a status code.
///
/// # Safety
/// Unless null, `d` and `values` point to `n` doubles, `e` to `n - 1`, and `vectors` to `n` columns
/// of `n` doubles that start `ldv` apart. `vectors` does not overlap `values`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rtdc_eigh_tridiagonal(
    n: i64,
    d: *const f64,
    e: *const f64,
    values: *mut f64,
    vectors: *mut f64,
    ldv: i64,
) -> c_int {
    let outcome = check(n, d, e, values).and_then(|order| {
        if order > 0 && vectors.is_null() {
            return Err(Failure::NullPointer);
        }
        let stride = usize::try_from(ldv)
            .ok()
            .filter(|&stride| stride >= order && stride.saturating_mul(order) <= LONGEST)
            .ok_or(Failure::BadLeadingDimension)?;
        let vectors = VectorJob::Overwrite { z: vectors, stride };
        // SAFETY: the pointers are not null where they are used, and the caller vouches for them.
        unsafe { solve::run(Request { order, d, e, values, vectors, refines: true }) }
    });
    status::code(outcome)
}

/// A static description of a status code.
#[unsafe(no_mangle)]
pub extern "C" fn rtdc_status_message(status: c_int) -> *const c_char {
    status::message(status).as_ptr()
}

fn check(n: i64, d: *const f64, e: *const f64, values: *mut f64) -> Result<usize, Failure> {
    let order = usize::try_from(n).ok().filter(|&n| n <= LONGEST).ok_or(Failure::BadOrder)?;
    let missing = (order > 0 && (d.is_null() || values.is_null())) || (order > 1 && e.is_null());
    if missing { Err(Failure::NullPointer) } else { Ok(order) }
}
