//! What `dstedc_` tells its host: bad arguments through XERBLA, and the `RTDC_VERBOSE` trace.

use std::ffi::{c_char, c_int};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Instant;

use crate::status::{self, Failure};

/// Takes the routine's name, the argument's position and the name's length.
type Xerbla = unsafe extern "C-unwind" fn(*const c_char, *const c_int, usize);

pub fn bad_argument(position: c_int) {
    let name = c"DSTEDC";
    match linked_xerbla().or_else(loaded_xerbla) {
        // SAFETY: this is XERBLA's signature. The name also ends in NUL, for handlers written in C.
        Some(xerbla) => unsafe { xerbla(name.as_ptr(), &position, name.count_bytes()) },
        None => write_line(&format!("rtdc: argument {position} of DSTEDC has an illegal value\n")),
    }
}

/// A weak reference needs no LAPACK at link time, yet reaches a handler that a statically linked
/// program does not export. Stable Rust can only declare one in assembly.
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn linked_xerbla() -> Option<Xerbla> {
    let address: *mut libc::c_void;
    // SAFETY: reads the symbol's entry in the global offset table, which is null if it is undefined.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!(
            ".weak xerbla_",
            "mov {0}, qword ptr [rip + xerbla_@GOTPCREL]",
            out(reg) address,
            options(nostack, readonly, preserves_flags),
        );
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!(
            ".weak xerbla_",
            "adrp {0}, :got:xerbla_",
            "ldr {0}, [{0}, :got_lo12:xerbla_]",
            out(reg) address,
            options(nostack, readonly, preserves_flags),
        );
        std::mem::transmute::<*mut libc::c_void, Option<Xerbla>>(address)
    }
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
fn linked_xerbla() -> Option<Xerbla> {
    None
}

/// Finds the handler of a LAPACK that was loaded after this library.
fn loaded_xerbla() -> Option<Xerbla> {
    #[cfg(unix)]
    // SAFETY: the symbol is XERBLA, and a null address is `None`.
    return unsafe {
        let address = libc::dlsym(libc::RTLD_DEFAULT, c"xerbla_".as_ptr());
        std::mem::transmute::<*mut libc::c_void, Option<Xerbla>>(address)
    };
    #[cfg(not(unix))]
    None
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
