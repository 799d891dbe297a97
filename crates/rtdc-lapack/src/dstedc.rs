//! LAPACK's calling contract: argument checks, workspace sizes and INFO.

use std::ffi::{c_char, c_int};

use rtdc_host::trace::Trace;

use crate::report;
use crate::solve::{self, Request, VectorJob};

/// Up to this order LAPACK asks for less workspace. It is what ILAENV gives for SMLSIZ.
const SMALL_ORDER: c_int = 25;
/// As LWORK or LIWORK, asks for the workspace sizes.
const QUERY: c_int = -1;
/// INFO after any failure. Drivers such as zheevd and dspgvd go on to process INFO − 1 eigenpairs,
/// of which there are none, and dsygvd's callers take INFO > N for a fault of B.
const FAILED: c_int = 1;

#[derive(Clone, Copy, PartialEq)]
enum Compz {
    Values,
    VectorJob,
    Update,
}

/// The positions by which LAPACK names arguments.
#[derive(Clone, Copy)]
enum Argument {
    Compz = 1,
    N = 2,
    Ldz = 6,
    Lwork = 8,
    Liwork = 10,
}

/// The type of the symbol, for the tests and benchmarks that look it up.
#[doc(hidden)]
pub type Dstedc = unsafe extern "C-unwind" fn(
    *const c_char,
    *const c_int,
    *mut f64,
    *mut f64,
    *mut f64,
    *const c_int,
    *mut f64,
    *const c_int,
    *mut c_int,
    *const c_int,
    *mut c_int,
);

/// LAPACK's DSTEDC, with 32-bit integers.
///
/// Fortran also passes the length of COMPZ, which C callers often leave out, so it is never read.
/// The only unwinding that passes through is an exception thrown by the host's XERBLA.
///
/// # Safety
/// Every argument is valid as LAPACK documents it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn dstedc_(
    compz: *const c_char,
    n: *const c_int,
    d: *mut f64,
    e: *mut f64,
    z: *mut f64,
    ldz: *const c_int,
    work: *mut f64,
    lwork: *const c_int,
    iwork: *mut c_int,
    liwork: *const c_int,
    info: *mut c_int,
) {
    // SAFETY: the caller's contract. WORK and IWORK always have at least one entry. Nothing here
    // has a destructor, so XERBLA may leave by `longjmp`.
    unsafe {
        let (compz, n, ldz, lwork, liwork) = (*compz.cast::<u8>(), *n, *ldz, *lwork, *liwork);
        let query = lwork == QUERY || liwork == QUERY;
        let checked = check(compz, n, ldz).and_then(|job| {
            let (doubles, integers) = workspace(job, n);
            (*work, *iwork) = (doubles.into(), integers);
            if !query && lwork < doubles {
                Err(Argument::Lwork)
            } else if !query && liwork < integers {
                Err(Argument::Liwork)
            } else {
                Ok(job)
            }
        });
        match checked {
            Err(argument) => {
                *info = -(argument as c_int);
                report::bad_argument(argument as c_int);
            }
            Ok(_) if query => *info = 0,
            Ok(job) => {
                let stride = ldz as usize;
                let vectors = match job {
                    Compz::Values => VectorJob::None,
                    Compz::Update if n > 1 => VectorJob::Update { z, stride },
                    // For N = 1, LAPACK sets Z to 1 whatever it held.
                    Compz::VectorJob | Compz::Update => VectorJob::Overwrite { z, stride },
                };
                let trace = Trace::start();
                // Drivers ask for vectors after a reduction, which has spoiled small eigenvalues.
                let refines = matches!(vectors, VectorJob::None);
                let outcome =
                    solve::run(Request { order: n as usize, d, e, values: d, vectors, refines });
                report::solved(trace, compz, n, outcome);
                *info = if outcome.is_ok() { 0 } else { FAILED };
            }
        }
    }
}

fn check(compz: u8, n: c_int, ldz: c_int) -> Result<Compz, Argument> {
    let job = match compz.to_ascii_uppercase() {
        b'N' => Compz::Values,
        b'I' => Compz::VectorJob,
        b'V' => Compz::Update,
        _ => return Err(Argument::Compz),
    };
    if n < 0 {
        Err(Argument::N)
    } else if ldz < 1 || (job != Compz::Values && ldz < n) {
        Err(Argument::Ldz)
    } else {
        Ok(job)
    }
}

/// LAPACK's least LWORK and LIWORK. The solver uses neither array, but insisting on them keeps a
/// caller correct for LAPACK too. Where LWORK would not fit an integer, the small sizes serve.
fn workspace(job: Compz, n: c_int) -> (c_int, c_int) {
    if job == Compz::Values || n <= 1 {
        return (1, 1);
    }
    let small = ((n - 1).saturating_mul(2), 1);
    if n <= SMALL_ORDER {
        return small;
    }
    let (lg, n) = (i128::from((n - 1).ilog2() + 1), i128::from(n));
    let (doubles, integers) = match job {
        Compz::Update => (1 + n * (3 + 2 * lg + 4 * n), 6 + n * (6 + 5 * lg)),
        _ => (1 + n * (4 + n), 3 + 5 * n),
    };
    c_int::try_from(doubles).ok().zip(c_int::try_from(integers).ok()).unwrap_or(small)
}
