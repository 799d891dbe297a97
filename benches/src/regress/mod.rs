//! A fixed suite against a committed baseline, on figures that repeat from run to run.

mod baseline;
mod instructions;
mod suite;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use rtdc_core::arithmetic::{level_name, levels};

use crate::console::{Progress, say, verdict};
use crate::storage::{Output, checkout};
use baseline::{Baseline, Figure, Platform, Reading};
pub use instructions::make_counted_calls;

#[derive(clap::Args)]
pub struct Args {
    /// Rewrite the baseline with today's figures
    #[arg(long)]
    update: bool,
    /// The baseline [default: ci/baseline.json]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let path = args.baseline.clone().unwrap_or_else(|| checkout().join("ci/baseline.json"));
    let suite = suite::entries();
    if args.update {
        let output = Output::open(&path)?;
        let (readings, platform) = measure(&suite)?;
        let baseline = Baseline::new(&readings, platform.clone());
        let findings = baseline.compare(&readings, platform.as_ref())?;
        findings.iter().for_each(say);
        ensure!(
            findings.is_empty(),
            "these figures are too bad, or differ too much between SIMD levels, for a baseline"
        );
        output.write(&serde_json::to_string_pretty(&baseline)?)?;
        return Ok(ExitCode::SUCCESS);
    }

    let baseline = Baseline::read(&path, &Vec::from_iter(suite.iter().map(suite::Entry::name)))?;
    let (mut readings, platform) = measure(&suite)?;
    if let Some(reason) = baseline.counts_do_not_apply(platform.as_ref()) {
        say(format_args!("Instruction counts are not checked: {reason}."));
        readings.retain(|reading| reading.figure != Figure::Instructions);
    }
    let findings = baseline.compare(&readings, platform.as_ref())?;
    findings.iter().for_each(say);
    let worse = findings.iter().filter(|finding| finding.is_worse()).count();
    let levels: Vec<_> = levels().into_iter().map(level_name).collect();
    say(format_args!(
        "{} readings of {} cases ({}): {worse} figures are worse, {} far better.",
        readings.len(),
        suite.len(),
        levels.join(", "),
        findings.len() - worse
    ));
    if !findings.is_empty() {
        say("If the change is meant, run `ci/regress --update` and commit the baseline.");
    }
    Ok(verdict(findings.is_empty()))
}

/// Every figure at every SIMD level, and what the instructions were counted on, if they were.
fn measure(suite: &[suite::Entry]) -> Result<(Vec<Reading>, Option<Platform>)> {
    ensure!(!cfg!(debug_assertions), "the baseline is for a release build: run ci/regress");
    ensure!(
        !cfg!(feature = "openblas"),
        "the baseline is for the default back end: run ci/regress"
    );
    let (progress, mut readings) = (Progress::new(levels().len() + 1), Vec::new());
    for arch in levels() {
        progress.step(level_name(arch));
        for entry in suite {
            readings.extend(entry.measure(arch)?);
        }
    }
    progress.step("instruction counts");
    let (platform, counts) = instructions::count(suite)?.unzip();
    readings.extend(counts.into_iter().flatten());
    Ok((readings, platform))
}
