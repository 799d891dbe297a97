//! Progress reports and cancellation.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Receives the finished fraction of a call, and may cancel it.
pub type Hook<'a> = dyn Fn(f64) -> ControlFlow<()> + Send + Sync + 'a;

/// The hook asked to stop.
#[derive(Clone, Copy, Debug)]
pub struct Cancelled;

/// Adds up the finished work of one call.
pub struct Monitor<'a> {
    hook: Option<&'a Hook<'a>>,
    /// The lock is held during the hook, which therefore sees ascending fractions one at a time.
    done: Mutex<Result<f64, Cancelled>>,
    /// Can be read without waiting for the hook.
    is_cancelled: AtomicBool,
}

impl<'a> Monitor<'a> {
    pub fn new(hook: Option<&'a Hook<'a>>) -> Self {
        Self { hook, done: Mutex::new(Ok(0.0)), is_cancelled: AtomicBool::new(false) }
    }

    /// All the work of the call.
    pub fn whole(&self) -> Share<'_> {
        Share { monitor: self.hook.and(Some(self)), fraction: 1.0 }
    }

    /// Reports exactly 1, which the sum of the shares misses by rounding.
    pub fn finish(&self) -> Result<(), Cancelled> {
        self.advance(1.0, 1.0)
    }

    fn advance(&self, fraction: f64, limit: f64) -> Result<(), Cancelled> {
        let Some(hook) = self.hook else { return Ok(()) };
        // The lock is poisoned only while a panic of the hook is on its way to the caller.
        let mut done = self.done.lock().map_err(|_| Cancelled)?;
        let now = ((*done)? + fraction).min(limit);
        *done = if hook(now).is_break() { Err(Cancelled) } else { Ok(now) };
        self.is_cancelled.store(done.is_err(), Relaxed);
        done.map(drop)
    }
}

/// A part of a call's work.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    monitor: Option<&'a Monitor<'a>>,
    fraction: f64,
}

impl Share<'_> {
    /// Work that is not reported.
    pub const SILENT: Self = Self { monitor: None, fraction: 0.0 };

    /// `part` out of `whole` of this work.
    pub fn part(self, part: usize, whole: usize) -> Self {
        Self { fraction: self.fraction * part as f64 / whole.max(1) as f64, ..self }
    }

    /// Asks whether to go on, before work on this many `rows`. Short work only learns of an earlier no.
    pub fn poll(self, rows: usize) -> Result<(), Cancelled> {
        const POLLED_FROM: usize = 1 << 14;
        match self.monitor {
            Some(monitor) if monitor.is_cancelled.load(Relaxed) => Err(Cancelled),
            _ if rows < POLLED_FROM => Ok(()),
            _ => self.part(0, 1).done(),
        }
    }

    /// Reports this work as finished.
    pub fn done(self) -> Result<(), Cancelled> {
        self.monitor.map_or(Ok(()), |monitor| monitor.advance(self.fraction, 1.0 - f64::EPSILON))
    }
}
