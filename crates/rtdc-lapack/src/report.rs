//! What `dstedc_` tells its host: bad arguments through XERBLA, and the `RTDC_VERBOSE` trace.

use std::ffi::{c_char, c_int, c_void};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Instant;

use crate::status::{self, Failure};
use crate::symbols;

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
    let linked = symbols::linked!("xerbla_");
    let address = if linked.is_null() { symbols::loaded(c"xerbla_") } else { linked };
    // SAFETY: the symbol is XERBLA, and a null address is `None`.
    unsafe { std::mem::transmute::<*mut c_void, Option<Xerbla>>(address) }
}

/// The start of a solve, if the trace is on.
#[derive(Clone, Copy)]
pub struct Trace(Option<Instant>);

impl Trace {
    pub fn start() -> Self {
        Self(verbose().then(Instant::now))
    }

    pub fn finish(self, compz: u8, n: c_int, outcome: Result<(), Failure>) {
        if let Some(start) = self.0 {
            let (compz, micros) = (char::from(compz), start.elapsed().as_micros());
            let message = status::message(status::code(outcome)).to_string_lossy();
            write_line(&format!("rtdc: dstedc COMPZ={compz} N={n} {micros} us: {message}\n"));
        }
    }
}

/// Cached without a `OnceLock`, which a fork could leave locked.
fn verbose() -> bool {
    const UNREAD: u8 = 2;
    static VERBOSE: AtomicU8 = AtomicU8::new(UNREAD);
    if VERBOSE.load(Relaxed) == UNREAD {
        let on = std::env::var_os("RTDC_VERBOSE").is_some_and(|on| !on.is_empty() && on != "0");
        VERBOSE.store(on.into(), Relaxed);
    }
    VERBOSE.load(Relaxed) == 1
}

/// Unlike `eprint!`, takes no lock and cannot panic.
fn write_line(line: &str) {
    // SAFETY: the pointer and the length come from one string.
    unsafe { libc::write(2, line.as_ptr().cast(), line.len() as _) };
}
