//! Lines on the host's standard error, and the `RTDC_VERBOSE` switch.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Instant;

/// The start of a solve, if the trace is on.
#[derive(Clone, Copy)]
pub struct Trace(Option<Instant>);

impl Trace {
    pub fn start() -> Self {
        Self(verbose().then(Instant::now))
    }

    /// Writes the line that `describe` makes from the microseconds since the start.
    pub fn finish(self, describe: impl FnOnce(u128) -> String) {
        if let Some(start) = self.0 {
            write_line(&describe(start.elapsed().as_micros()));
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
pub fn write_line(line: &str) {
    // SAFETY: the pointer and the length come from one string.
    unsafe { libc::write(2, line.as_ptr().cast(), line.len() as _) };
}
