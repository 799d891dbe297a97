//! What `dstedc_` tells its host: bad arguments through XERBLA, and the `RTDC_VERBOSE` trace.

use std::ffi::{c_char, c_int, c_void};

use rtdc_host::trace::{Trace, write_line};

use crate::status::{self, Failure};

/// Takes the routine's name, the argument's position and the name's length.
type Xerbla = unsafe extern "C-unwind" fn(*const c_char, *const c_int, usize);

pub fn bad_argument(position: c_int) {
    let name = c"DSTEDC";
    match xerbla() {
        // SAFETY: this is XERBLA's signature. The name also ends in NUL, for handlers written in C.
        Some(xerbla) => unsafe { xerbla(name.as_ptr(), &position, name.count_bytes()) },
        None => write_line(&format!("rtdc: argument {position} of DSTEDC has an illegal value\n")),
    }
}

fn xerbla() -> Option<Xerbla> {
    let address = rtdc_host::find!("xerbla_");
    // SAFETY: the symbol is XERBLA, and a null address is `None`.
    unsafe { std::mem::transmute::<*mut c_void, Option<Xerbla>>(address) }
}

pub fn solved(trace: Trace, compz: u8, n: c_int, outcome: Result<(), Failure>) {
    trace.finish(|micros| {
        let (compz, message) =
            (char::from(compz), status::message(status::code(outcome)).to_string_lossy());
        format!("rtdc: dstedc COMPZ={compz} N={n} {micros} us: {message}\n")
    });
}
