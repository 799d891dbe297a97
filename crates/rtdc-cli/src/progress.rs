//! A bar on standard error, once work has lasted a second and if that is a terminal.

use std::fmt::Display;
use std::ops::{ControlFlow, Range};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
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
    /// The part of the bar that reports fill.
    span: Arc<Mutex<Range<f64>>>,
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(stage: &'static str) -> Self {
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let mut progress = Self { bar: bar.clone(), span: Arc::default(), drawer: None };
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
        self.within(0..1, 1);
        self.bar.set_message(name);
    }

    /// Makes the next reports fill only a `part` out of the `whole` step.
    pub fn within(&self, part: Range<usize>, whole: usize) {
        if let Ok(mut span) = self.span.lock() {
            *span = part.start as f64 / whole as f64..part.end as f64 / whole as f64;
        }
        self.advance(0.0);
    }

    pub fn advance(&self, done: f64) {
        advance(&self.bar, &self.span, done);
    }

    /// What the solver reports to.
    pub fn hook(&self) -> impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static {
        let (bar, span) = (self.bar.clone(), self.span.clone());
        move |done| {
            advance(&bar, &span, done);
            ControlFlow::Continue(())
        }
    }

    /// Prints a line above the bar.
    pub fn tell(&self, line: impl Display) {
        self.bar.suspend(|| output::tell(line));
    }
}

/// A step may make several calls that each report from 0, so the bar never moves back.
fn advance(bar: &ProgressBar, span: &Mutex<Range<f64>>, done: f64) {
    if let Ok(span) = span.lock() {
        let position = (span.start + done * (span.end - span.start)) * STEPS as f64;
        bar.set_position(bar.position().max(position as u64));
    }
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

#[test]
fn reports_fill_their_part_of_the_bar_and_never_move_it_back() {
    let progress = Progress::start("reading");
    let hook = progress.hook();
    let after = |done| hook(done).continue_value().map(|()| progress.bar.position());
    progress.measured_stage("eigenvectors");
    assert_eq!(after(0.25), Some(250));
    progress.within(2..3, 4);
    assert_eq!([0.0, 0.5, 0.25, 1.0].map(after), [500, 625, 625, 750].map(Some));
    progress.measured_stage("writing");
    assert_eq!(after(0.5), Some(500));
}
