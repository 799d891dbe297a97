//! A bar on standard error, once work has lasted a second and if that is a terminal.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rtdc_runtime::memory::can_start_one_thread;

use crate::output;

const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Dropping it clears the bar.
pub struct Progress {
    bar: ProgressBar,
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(stage: &'static str) -> Self {
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let mut progress = Self { bar: bar.clone(), drawer: None };
        progress.stage(stage);
        if !ProgressDrawTarget::stderr().is_hidden() && can_start_one_thread() {
            let (stop, stopped) = mpsc::channel();
            let draw = move || {
                let outlasts = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
                if outlasts(DELAY) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while outlasts(REDRAW) {
                        bar.tick();
                    }
                }
            };
            progress.drawer = thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread));
        }
        progress
    }

    /// Begins a step whose length is unknown.
    pub fn stage(&self, name: &'static str) {
        self.restyle(name, "{msg} {spinner} {elapsed}");
    }

    /// Begins a step that reports to [`Self::advance`] or [`Self::hook`].
    pub fn measured_stage(&self, name: &'static str) {
        self.restyle(name, "{msg} [{wide_bar}] {percent:>3}% {elapsed}");
    }

    fn restyle(&self, name: &'static str, template: &str) {
        let style = ProgressStyle::with_template(template).expect("a valid template");
        self.bar.set_style(style.progress_chars("=> ").tick_chars("-\\|/ "));
        self.bar.set_position(0);
        self.bar.set_message(name);
    }

    pub fn advance(&self, done: f64) {
        advance(&self.bar, done);
    }

    /// What the solver reports to.
    pub fn hook(&self) -> impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static {
        let bar = self.bar.clone();
        move |done| {
            // A factored form keeps its hook, and would restart the bar for each block of vectors.
            if bar.message() == SOLVING {
                advance(&bar, done);
            }
            ControlFlow::Continue(())
        }
    }

    /// Prints a line above the bar.
    pub fn tell(&self, line: impl Display) {
        self.bar.suspend(|| output::tell(line));
    }
}

/// The stage in which [`Progress::hook`] moves the bar.
pub const SOLVING: &str = "solving";

fn advance(bar: &ProgressBar, done: f64) {
    bar.set_position((done * STEPS as f64) as u64);
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.drawer.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}
