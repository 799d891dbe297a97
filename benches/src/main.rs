//! Benchmarks and regression tracking for rtdc. `ci/bench` and `ci/regress` build and run this.

mod case;
mod compare;
mod console;
mod heap;
mod machine;
mod paper;
mod regress;
mod report;
mod results;
mod score;
mod solver;
mod storage;
mod timing;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Times rtdc beside LAPACK and shows each figure beside its target.
#[derive(Parser)]
#[command(bin_name = "ci/bench", args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    timing: timing::Args,
}

const EXAMPLES: &str = "Examples:
  ci/bench --fetch-peers                          every target, against current OpenBLAS and MKL too
  ci/bench --groups small,pairs                   some of the targets
  ci/bench --quick --families goe --sizes 4000    rtdc alone, for tuning
  ci/bench --folder my-matrices --threads 1,4     your own matrices
  ci/bench score my-matrices                      accuracy of every method
  ci/bench compare HEAD~1 --groups small          the working tree against a revision
  ci/bench report old.json new.json               plots";

#[derive(Subcommand)]
enum Command {
    /// Scores every method against the accuracy bar
    Score(score::Args),
    /// Reports changes in time between two result files, or a git revision and the working tree
    Compare(compare::Args),
    /// Makes an HTML page of plots from result files
    Report(report::Args),
    /// Checks the figures that repeat against the committed baseline
    Regress(regress::Args),
    #[command(hide = true)]
    CountedCalls,
    /// Repeats the experiments of the paper behind the rank-two method
    Paper(paper::Args),
    #[command(hide = true)]
    Worker,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match &cli.command {
        None => timing::run(&cli.timing),
        Some(Command::Score(args)) => score::run(args),
        Some(Command::Compare(args)) => compare::run(args),
        Some(Command::Report(args)) => report::run(args),
        Some(Command::Regress(args)) => regress::run(args),
        Some(Command::CountedCalls) => regress::make_counted_calls(),
        Some(Command::Paper(args)) => paper::run(args),
        Some(Command::Worker) => worker::serve(),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}
