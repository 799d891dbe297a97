//! Tables on stdout and progress on stderr.

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use comfy_table::{CellAlignment, Table, presets};
use indicatif::{ProgressBar, ProgressStyle};

/// A titled table that can be shown as Markdown or HTML.
pub struct Sheet {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn new(title: impl Into<String>, header: impl IntoIterator<Item: ToString>) -> Self {
        let header = header.into_iter().map(|cell| cell.to_string()).collect();
        Self { title: title.into(), header, rows: Vec::new() }
    }

    /// Prints Markdown, unless there are no rows.
    pub fn print(&self) {
        if self.rows.is_empty() {
            return;
        }
        let mut table = Table::new();
        table.load_preset(presets::ASCII_MARKDOWN).set_header(&self.header).add_rows(&self.rows);
        for column in table.column_iter_mut().skip(1) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        say(format_args!("\n{}\n\n{table}", self.title));
    }
}

/// Prints a line. A closed pipe is no reason to panic or to change the exit code.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Exit code 1 stands for a failed check; errors exit with 2.
pub fn verdict(passed: bool) -> ExitCode {
    ExitCode::from(u8::from(!passed))
}

/// A bar on a terminal, and a line per step in a log.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(steps: usize) -> Self {
        let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {pos}/{len} {wide_msg}");
        Self(ProgressBar::new(steps as u64).with_style(style.expect("the template is valid")))
    }

    pub fn step(&self, name: impl std::fmt::Display) {
        self.0.inc(1);
        self.0.set_message(name.to_string());
        if !std::io::stderr().is_terminal() {
            let (step, steps) = (self.0.position(), self.0.length().unwrap_or(0));
            let seconds = self.0.elapsed().as_secs();
            let _ = writeln!(std::io::stderr(), "[{step}/{steps}, {seconds} s] {name}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// About three significant digits.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        ..0.001 | 1e6.. => format!("{value:.1e}"),
        ..0.1 => format!("{value:.4}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

/// An accuracy score, for which a tenth is fine enough.
pub fn score(value: f64) -> String {
    if value < 100.0 { format!("{value:.1}") } else { figure(value) }
}

pub fn duration(seconds: f64) -> String {
    in_time_unit(seconds, figure)
}

/// The time in µs, ms or s, with the number written by `number`.
pub fn in_time_unit(seconds: f64, number: fn(f64) -> String) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", number(seconds * 1e6)),
        ..1.0 => format!("{} ms", number(seconds * 1e3)),
        _ => format!("{} s", number(seconds)),
    }
}
