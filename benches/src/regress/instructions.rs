//! Instruction counts from valgrind's callgrind.
//!
//! Valgrind shows the program a CPU of its own, with AVX2 at most, so every x86-64 host that has
//! AVX2 runs the same code and gets the same counts.

use std::fs;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use rtdc_core::arithmetic::{Arch, level_name};

use super::baseline::{Figure, Platform, Reading};
use super::suite::{Entry, entries};
use crate::console::say;
use crate::machine;
use crate::storage::run_tool;
use crate::worker::{Contestant, Ours, Problem};

/// glibc's `rep movsb` counts once per byte, from a size that depends on its version and the CPU.
const NO_REPEATED_MOVES: &str =
    "glibc.cpu.x86_rep_movsb_threshold=0x7fffffff:glibc.cpu.x86_rep_stosb_threshold=0x7fffffff";

/// `None` without valgrind.
pub fn count(suite: &[Entry]) -> Result<Option<(Platform, Vec<Reading>)>> {
    if Command::new("valgrind").arg("--version").output().is_err() {
        return Ok(None);
    }
    let folder = tempfile::tempdir()?;
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--quiet", "--callgrind-out-file=counts"]);
    valgrind.args(["--toggle-collect=rtdc_counted_call", "--dump-after=rtdc_counted_call"]);
    valgrind.arg(std::env::current_exe()?).arg("counted-calls");
    let simd = run_tool(valgrind.current_dir(&folder).env("GLIBC_TUNABLES", NO_REPEATED_MOVES))?;

    let mut readings = Vec::new();
    for (dump, entry) in (1..).zip(suite.iter().filter(|entry| entry.counted)) {
        let text = fs::read_to_string(folder.path().join(format!("counts.{dump}"))).ok();
        let total = text.and_then(|text| {
            text.lines().find_map(|line| line.strip_prefix("totals:")?.trim().parse::<u64>().ok())
        });
        let total = total.filter(|&total| total > 0);
        let total =
            total.with_context(|| format!("valgrind gave no count for {}", entry.name()))?;
        readings.push(entry.reading(Figure::Instructions, &simd, total as f64));
    }
    let architecture = std::env::consts::ARCH.into();
    Ok(Some((Platform { architecture, simd, compiler: machine::compiler() }, readings)))
}

/// What runs under valgrind. It prints the SIMD level that it finds there.
pub fn make_counted_calls() -> Result<ExitCode> {
    for entry in entries().iter().filter(|entry| entry.counted) {
        entry.solve(Arch::new(), rtdc_counted_call)?;
    }
    say(level_name(Arch::new()));
    Ok(ExitCode::SUCCESS)
}

// SAFETY: no other symbol has this name, by which callgrind finds the function.
#[unsafe(no_mangle)]
#[inline(never)]
fn rtdc_counted_call(ours: &mut Ours, problem: &Problem) -> Result<()> {
    std::hint::black_box(ours.solve(problem))
}
