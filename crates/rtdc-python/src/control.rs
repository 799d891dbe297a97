//! Runs a call without the GIL.
//!
//! Python handles signals only on its main thread, and a callback belongs on the caller's. So a
//! long call runs on other threads, while the caller's waits for reports and looks for Ctrl-C.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use rtdc::plumbing::METHODS;
use rtdc::{Error, Solver};
use rtdc_host::{DefaultFloatMode, threads};

use crate::callback;
use crate::errors::{choose, exception};

/// A call on fewer rows ends sooner than anyone could press a key.
const WATCHED_FROM: usize = 2000;
const SIGNALS_EVERY: Duration = Duration::from_millis(20);
/// The most reports that a callback gets, besides the last.
const REPORTS: f64 = 100.0;

/// The options of a call, from Python's class of the same name.
#[derive(FromPyObject)]
pub struct Control {
    method: String,
    threads: Option<usize>,
    relative_accuracy: bool,
    progress: Option<Py<PyAny>>,
}

enum Event {
    Progress(f64),
    Finished,
}

/// Tells the watcher that the work has ended, even by a panic.
struct Finish(Sender<Event>);

impl Drop for Finish {
    fn drop(&mut self) {
        let _ = self.0.send(Event::Finished);
    }
}

impl Control {
    /// Runs `work`, which covers `rows` rows in all.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        rows: usize,
        work: impl FnOnce(&Solver) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let method = choose("method", &self.method, METHODS)?;
        let solver = Solver::new().method(method).relative_accuracy(self.relative_accuracy);
        let outcome = py.detach(|| {
            let _mode = DefaultFloatMode::enter();
            if self.progress.is_none() && rows < WATCHED_FROM {
                Ok(threads::run_on(self.threads, rows, || work(&solver)))
            } else {
                self.run_watched(solver, work)
            }
        })?;
        let result = outcome.map_err(|error| exception(&error))?;
        self.report(py, 1.0)?;
        Ok(result)
    }

    fn run_watched<T: Send>(
        &self,
        solver: Solver,
        work: impl FnOnce(&Solver) -> T + Send,
    ) -> PyResult<T> {
        let (sender, events) = channel();
        let (finish, stop) = (Finish(sender.clone()), Arc::new(AtomicBool::new(false)));
        let (must_stop, reported, is_wanted) =
            (stop.clone(), AtomicU32::new(0), self.progress.is_some());
        let solver = solver.progress(move |done| {
            let step = (done * REPORTS) as u32;
            if is_wanted && done < 1.0 && reported.fetch_max(step, Relaxed) < step {
                let _ = sender.send(Event::Progress(done));
            }
            if must_stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let solve = || {
            let _finish = finish;
            work(&solver)
        };
        let mut watched = Ok(());
        let outcome = threads::run_watched(self.threads, solve, || {
            watched = self.watch(&events);
            stop.store(true, Relaxed);
        });
        watched.map(|()| outcome)
    }

    /// Returns when the work has ended, or with the exception that is to end it.
    fn watch(&self, events: &Receiver<Event>) -> PyResult<()> {
        loop {
            let done = match events.recv_timeout(SIGNALS_EVERY) {
                Ok(Event::Finished) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Ok(Event::Progress(done)) => Some(done),
                Err(RecvTimeoutError::Timeout) => None,
            };
            let attend = |py: Python<'_>| {
                py.check_signals()?;
                done.map_or(Ok(()), |done| self.report(py, done))
            };
            // During shutdown the work goes on unwatched, as a finaliser may be waiting for it.
            Python::try_attach(attend).transpose()?;
        }
    }

    fn report(&self, py: Python<'_>, done: f64) -> PyResult<()> {
        self.progress.iter().try_for_each(|progress| callback::call(progress.bind(py), done))
    }
}
