//! Progress reports, and the reasons for which a call stops early.

use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock};

/// Receives the finished fraction of a call, and may cancel it.
pub type Hook<'a> = dyn Fn(f64) -> ControlFlow<()> + Send + Sync + 'a;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Cancelled,
    OutOfMemory { order: usize },
}

/// Adds up the finished work of one call.
#[derive(Default)]
pub struct Monitor<'a> {
    pub(crate) hook: Option<&'a Hook<'a>>,
    /// The lock is held during the hook, which therefore sees ascending fractions one at a time.
    done: Mutex<f64>,
    stop: OnceLock<Stop>,
}

impl<'a> Monitor<'a> {
    pub fn new(hook: Option<&'a Hook<'a>>) -> Self {
        Self { hook, ..Self::default() }
    }

    /// Reports exactly 1, which the sum of the shares misses by rounding.
    pub fn finish(&self) -> Result<(), Stop> {
        self.hook.map_or(Ok(()), |_| self.advance(1.0, 1.0, || Ok(())))
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        self.stop.get().map_or(Ok(()), |&stop| Err(stop))
    }

    pub(crate) fn done(&self) -> f64 {
        self.done.lock().map_or(0.0, |done| *done)
    }

    /// Adds a `share` up to a `limit`, if the call may `go_on`.
    pub(crate) fn advance(
        &self,
        share: f64,
        limit: f64,
        go_on: impl FnOnce() -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // The lock is poisoned only while a panic of the hook is on its way to the caller.
        let mut done = self.done.lock().map_err(|_| Stop::Cancelled)?;
        *done = (*done + share).min(limit);
        let ask = |()| match self.hook.map(|hook| hook(*done)) {
            Some(ControlFlow::Break(())) => Err(Stop::Cancelled),
            _ => Ok(()),
        };
        self.check()
            .and_then(|()| go_on())
            .and_then(ask)
            .map_err(|stop| *self.stop.get_or_init(|| stop))
    }
}
