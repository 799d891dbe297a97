//! Changes in time between two runs, as far as they stand out from the noise.

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use crate::console::{Progress, Sheet, say, verdict};
use crate::results::{Entry, Outcome, Results, Seconds, Status};
use crate::storage::{Output, git, scratch};
use crate::timing::plan::Selection;
use crate::timing::programs::Programs;
use crate::timing::race::{Contender, Pace, race};

/// Processes per side and case. Memory layout differs between processes by more than within one.
const HEATS: usize = 3;

#[derive(clap::Args)]
pub struct Args {
    /// A result file, or a git revision to build and run in turns with the working tree
    old: String,
    /// A second result file
    new: Option<String>,
    /// The smallest change worth reporting
    #[arg(long, value_name = "PERCENT", default_value_t = 5)]
    threshold: u32,
    /// Exit with 1 if rtdc got slower or stopped giving a correct result
    #[arg(long)]
    fail_on_slowdown: bool,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let (old, new) = match &args.new {
        Some(new) => {
            ensure!(args.selection == Selection::default(), "files are compared on all they hold");
            (Results::read(Path::new(&args.old))?, Results::read(Path::new(new))?)
        }
        None => run_in_turns(&args.old, &args.selection)?,
    };
    say(format_args!("Old: rtdc {} on {}", old.commit, old.machine));
    say(format_args!("New: rtdc {} on {}", new.commit, new.machine));
    if old.machine != new.machine {
        say("The machines or compilers differ, so a change may not be the code's.");
    }

    let mut sheet = Sheet::new("Changes", ["case", "solver", "old", "new", "change", "verdict"]);
    let (mut compared, mut undecided, mut worse) = (0, 0, 0);
    for outcome in &new.cases {
        for entry in &outcome.entries {
            let before = old.find(&outcome.case).and_then(|old| old.labelled(&entry.label()));
            let Some(before) = before else { continue };
            let change = classify(before, entry, f64::from(args.threshold) / 100.0);
            compared += 1;
            undecided += usize::from(change == Change::Undecided);
            worse += usize::from(
                entry.solver.is_ours() && matches!(change, Change::Slower | Change::Broken),
            );
            if let Some(word) = change.word() {
                let percent =
                    entry.time().zip(before.time()).map(|(new, old)| 100.0 * (new / old - 1.0));
                let percent = percent.map_or(String::new(), |percent| format!("{percent:+.1}%"));
                let (case, times) = (outcome.case.to_string(), [before.summary(), entry.summary()]);
                sheet.rows.push([[case, entry.label()], times, [percent, word.into()]].concat());
            }
        }
    }
    ensure!(compared > 0, "the two runs have no case and solver in common");
    sheet.print();
    say(format_args!(
        "\n{compared} compared: {} changed beyond the noise, {worse} of them rtdc for the worse; \
         {undecided} had too few samples to tell.",
        sheet.rows.len()
    ));
    Ok(verdict(!args.fail_on_slowdown || worse == 0))
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    WithinNoise,
    Undecided,
    Faster,
    Slower,
    Broken,
    Mended,
}

impl Change {
    fn word(self) -> Option<&'static str> {
        match self {
            Self::WithinNoise | Self::Undecided => None,
            Self::Faster => Some("faster"),
            Self::Slower => Some("SLOWER"),
            Self::Broken => Some("BROKEN"),
            Self::Mended => Some("mended"),
        }
    }
}

/// A time has changed if the medians differ by `threshold` and the middle halves of the samples do
/// not overlap.
fn classify(old: &Entry, new: &Entry, threshold: f64) -> Change {
    let is_broken = |entry: &Entry| match entry.status {
        Status::Wrong | Status::Failed { .. } => true,
        Status::TimedOut { .. } => entry.solver.is_ours(),
        Status::Correct | Status::Skipped => false,
    };
    let exceeds = |high: &Seconds, low: &Seconds| {
        high.median > (1.0 + threshold) * low.median && high.quartiles().0 > low.quartiles().1
    };
    match (is_broken(old), is_broken(new), &old.seconds, &new.seconds) {
        (false, true, ..) => Change::Broken,
        (true, false, ..) if new.status == Status::Correct => Change::Mended,
        (false, false, Some(old), Some(new)) if old.samples.len().min(new.samples.len()) >= 3 => {
            match (exceeds(new, old), exceeds(old, new)) {
                (true, _) => Change::Slower,
                (_, true) => Change::Faster,
                _ => Change::WithinNoise,
            }
        }
        _ => Change::Undecided,
    }
}

/// Times our solvers from the revision and from the working tree, and saves both results.
fn run_in_turns(revision: &str, selection: &Selection) -> Result<(Results, Results)> {
    let name = format!("{revision}^{{commit}}");
    let commit =
        git(&["rev-parse", "--short", "--verify", "--quiet", "--end-of-options", &name]).ok();
    let commit = commit.with_context(|| {
        format!("`{revision}` is not a git revision, and a result file needs a second one")
    })?;
    let plan = selection.plan(true)?;
    let outputs = [Output::open(&scratch("old.json"))?, Output::open(&scratch("new.json"))?];
    let working_tree = Programs::working_tree(&plan)?;
    let sides = [Programs::revision(&plan, &commit)?, working_tree];
    let (mut old, mut new) = (Results::new(Vec::new()), Results::new(Vec::new()));
    old.commit = commit;

    let progress = Progress::new(plan.len());
    for planned in &plan {
        progress.step(&planned.case);
        let of = |side| planned.solvers.iter().map(move |&solver| Contender::new(solver, side));
        let contenders: Vec<_> = sides.iter().flat_map(of).collect();
        let heats = (0..HEATS).map(|_| race(&planned.case, &contenders, &Pace::QUICK, None));
        let mut outcome = heats.reduce(pool).expect("there is a heat");
        let entries = outcome.entries.split_off(planned.solvers.len());
        new.cases.push(Outcome { entries, ..outcome.clone() });
        old.cases.push(outcome);
    }
    drop(progress);
    for (output, results) in outputs.into_iter().zip([&old, &new]) {
        output.write(&serde_json::to_string(results)?)?;
    }
    Ok((old, new))
}

fn pool(mut all: Outcome, heat: Outcome) -> Outcome {
    for (entry, other) in all.entries.iter_mut().zip(heat.entries) {
        let times = entry.seconds.take().into_iter().chain(other.seconds);
        entry.seconds = Seconds::new(times.flat_map(|seconds| seconds.samples).collect());
        if entry.status == Status::Correct {
            entry.status = other.status;
        }
    }
    all
}
