//! The side-by-side run.

mod groups;
mod libraries;
pub mod plan;
pub mod programs;
pub mod race;
pub mod tables;
pub mod targets;
mod writing;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use crate::console::{Progress, say, verdict};
use crate::results::{Outcome, Results, Status};
use crate::storage::{Output, scratch};
use libraries::Peers;
use plan::Selection;
use programs::Programs;
use race::{Contender, Pace, race};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    /// Time rtdc alone, briefly
    #[arg(long, conflicts_with_all = ["thorough", "lapack", "fetch_peers"])]
    quick: bool,
    /// Repeat more, and neither skip nor cut short a peer that cannot be the best
    #[arg(long)]
    thorough: bool,
    /// Stop any call after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    time_limit: u32,
    /// Add this LAPACK shared library to the peers (repeatable)
    #[arg(long, value_name = "LIBRARY")]
    lapack: Vec<PathBuf>,
    /// Add current OpenBLAS and MKL to the peers, fetching them from PyPI into target/ the first time
    #[arg(long)]
    fetch_peers: bool,
    /// Add faer to the peers. It takes minutes to build
    #[arg(long)]
    faer: bool,
    /// Where the results go [default: target/bench/results.json]
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Exit with 1 if a target is missed
    #[arg(long)]
    fail_on_miss: bool,
    /// Build, fetch and list the cases, but time nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    anyhow::ensure!(!args.faer || cfg!(feature = "faer"), "--faer needs the cargo feature `faer`");
    crate::machine::timed_level()?;
    let plan = args.selection.plan(args.quick)?;
    let output = Output::open(&args.json.clone().unwrap_or_else(|| scratch("results.json")))?;
    let programs = Programs::working_tree(&plan)?;
    let peers = Peers::gather(&programs, &plan, &args.lapack, args.fetch_peers)?;
    let mut results = Results::new(peers.descriptions());
    tables::preamble(&results).iter().for_each(say);
    if args.dry_run {
        plan.iter().for_each(|planned| say(&planned.case));
        return Ok(ExitCode::SUCCESS);
    }

    let pace = match (args.quick, args.thorough) {
        (true, _) => Pace::QUICK,
        (_, true) => Pace::THOROUGH,
        _ => Pace::USUAL,
    };
    let pace = Pace { time_limit: args.time_limit.into(), ..pace };
    let progress = Progress::new(plan.len());
    for planned in &plan {
        progress.step(&planned.case);
        let contenders: Vec<Contender> = planned
            .solvers
            .iter()
            .flat_map(|&solver| peers.contenders(solver, &programs))
            .collect();
        let earlier = results.cases.iter().rfind(|outcome| outcome.case.is_like(&planned.case));
        let outcome = race(&planned.case, &contenders, &pace, earlier);
        results.cases.push(Outcome { write_seconds: writing::seconds(&planned.case), ..outcome });
    }
    drop(progress);

    tables::print(&results);
    output.write(&serde_json::to_string(&results)?)?;

    let entries = results.cases.iter().flat_map(|outcome| &outcome.entries);
    let correct = entries.filter(|e| e.solver.is_ours()).all(|e| e.status == Status::Correct);
    let missed = targets::evaluate(&results).iter().any(|target| target.is_met() == Some(false));
    Ok(verdict(correct && !(args.fail_on_miss && missed)))
}
