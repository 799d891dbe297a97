//! One case: each contender solves it once and is checked, then those that count take turns.

use std::path::PathBuf;

use rtdc_matrices::accuracy::Accuracy;
use rtdc_ref::soundness_limit;

use super::programs::Programs;
use crate::case::Case;
use crate::results::{Entry, Outcome, Scores, Seconds, Status};
use crate::solver::Solver;
use crate::worker::{Job, Worker};

/// Calls shorter than this many seconds are timed in batches that last about as long.
const BATCH: f64 = 0.015;
/// Batches get this many times the rounds, since a spell of noise can outlast several of them.
const BATCH_ROUNDS: usize = 5;
/// A peer's first call counts as a sample from this many seconds, where start-up no longer shows.
const FIRST_CALL_COUNTS: f64 = 0.5;
/// A peer this many times slower than the best cannot catch up by luck.
const HOPELESS: f64 = 1.5;
/// Seconds that even a hopeless peer is given, so that the table shows its time.
const PATIENCE: f64 = 2.5;
/// Libraries within this factor of a routine's fastest all go on to a larger order.
const TIED: f64 = 1.05;
/// Our solvers are always timed this often.
const FEWEST_SAMPLES: usize = 3;

/// What our solvers must meet where no dstedc ran to set the bar.
fn limits_without_bar() -> Scores {
    Scores::limits(Accuracy::new(100.0, 1_000.0))
}

#[derive(Clone, Copy)]
pub struct Pace {
    /// The most samples of one contender, unless they are batches.
    pub rounds: usize,
    /// The seconds after which a contender gets no further turn.
    pub budget: f64,
    /// Whether peers that cannot be the best are skipped or cut short.
    pub prune: bool,
    /// The seconds after which any call is stopped.
    pub time_limit: f64,
}

impl Pace {
    pub const USUAL: Self = Self { rounds: 9, budget: 1.5, prune: true, time_limit: 120.0 };
    pub const QUICK: Self = Self { rounds: 5, budget: 0.5, ..Self::USUAL };
    pub const THOROUGH: Self = Self { rounds: 21, budget: 20.0, prune: false, ..Self::USUAL };
}

#[derive(Clone)]
pub struct Contender {
    pub solver: Solver,
    pub library: Option<String>,
    pub library_path: Option<PathBuf>,
    pub program: PathBuf,
}

impl Contender {
    pub fn new(solver: Solver, programs: &Programs) -> Self {
        Self { solver, library: None, library_path: None, program: programs.of(solver) }
    }

    fn time_in(&self, outcome: &Outcome) -> Option<f64> {
        outcome.entry(self.solver, self.library.as_deref())?.time()
    }
}

/// `earlier` is the same work on the same family at the order before. The entries come in the order
/// of `contenders`.
pub fn race(
    case: &Case,
    contenders: &[Contender],
    pace: &Pace,
    earlier: Option<&Outcome>,
) -> Outcome {
    let mut runners: Vec<_> = contenders.iter().map(Runner::new).collect();
    // The likely winner goes first, so that the others can be cut short.
    let mut turns: Vec<usize> = (0..runners.len()).collect();
    let before = |i: usize| earlier.and_then(|e| contenders[i].time_in(e)).unwrap_or(f64::INFINITY);
    turns.sort_by(|&a, &b| before(a).total_cmp(&before(b)));

    let mut best = f64::INFINITY;
    for index in turns {
        let (runner, is_peer) = (&mut runners[index], !contenders[index].solver.is_ours());
        let prune = pace.prune && is_peer;
        if prune && earlier.is_some_and(|earlier| is_outrun(&contenders[index], case, earlier)) {
            continue;
        }
        let limit = if prune { (HOPELESS * best).max(PATIENCE) } else { f64::INFINITY };
        runner.attempt(|runner| runner.start(&contenders[index], case, limit.min(pace.time_limit)));
        if is_peer && runner.entry.status == Status::Correct {
            best = best.min(runner.fastest);
        }
        runner.retire_if_done(pace, best);
    }
    while runners.iter().any(|runner| runner.worker.is_some()) {
        for runner in &mut runners {
            runner.attempt(|runner| runner.take_turn(pace.time_limit));
            if !runner.entry.solver.is_ours() && runner.entry.status == Status::Correct {
                best = best.min(runner.fastest);
            }
            runner.retire_if_done(pace, best);
        }
    }
    judge(case, runners.into_iter().map(Runner::finish).collect())
}

/// Whether a call would be slow, and another library did better with the same routine last time.
fn is_outrun(contender: &Contender, case: &Case, earlier: &Outcome) -> bool {
    let growth = case.source.order as f64 / earlier.case.source.order.max(1) as f64;
    let Some((_, best)) = earlier.best_peer() else { return false };
    let Some(own) = earlier.entry(contender.solver, contender.library.as_deref()) else {
        return false;
    };
    if best * growth * growth < PATIENCE {
        return false;
    }
    // faer's solver is a divide and conquer, and grows as dstedc does.
    let algorithm = |solver| if solver == Solver::Faer { Solver::Dstedc } else { solver };
    let rivals = || earlier.entries.iter().filter(|e| algorithm(e.solver) == algorithm(own.solver));
    let leader = rivals().filter_map(Entry::time).min_by(f64::total_cmp);
    match (&own.status, own.time(), leader) {
        (_, Some(time), Some(leader)) => time > TIED * leader,
        (Status::TimedOut { .. } | Status::Skipped, _, Some(_)) => true,
        // None of them finished, so one library tries again for all.
        (Status::TimedOut { .. } | Status::Skipped, _, None) => {
            rivals().next().is_some_and(|first| first.label() != own.label())
        }
        _ => false,
    }
}

/// Sets the bar, and holds our solvers to it.
fn judge(case: &Case, mut entries: Vec<Entry>) -> Outcome {
    let mut references = entries.iter().filter(|entry| {
        matches!(
            entry.solver,
            Solver::Dstedc | Solver::Dsyevd | Solver::Dsygvd | Solver::Zheevd | Solver::Dbdsdc
        ) && entry.status == Status::Correct
    });
    let bar = references.find_map(|entry| Some(Scores::limits(entry.scores?.pairs()?.bar())));
    let limits = bar.unwrap_or_else(limits_without_bar);
    for entry in entries.iter_mut().filter(|entry| entry.solver.is_ours()) {
        if entry.scores.is_some_and(|scores| scores.share_of(&limits) > 1.0) {
            entry.status = Status::Wrong;
        }
    }
    Outcome { case: case.clone(), bar, entries, write_seconds: None }
}

struct Runner {
    entry: Entry,
    /// There while the contender has turns left.
    worker: Option<Worker>,
    samples: Vec<f64>,
    /// The shortest time of a call so far, the first included.
    fastest: f64,
    spent: f64,
}

impl Runner {
    fn new(contender: &Contender) -> Self {
        let entry = Entry {
            solver: contender.solver,
            library: contender.library.clone(),
            status: Status::Skipped,
            seconds: None,
            scores: None,
            memory: None,
        };
        Self { entry, worker: None, samples: Vec::new(), fastest: f64::INFINITY, spent: 0.0 }
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Status>) {
        if let Err(status) = step(self) {
            (self.entry.status, self.worker) = (status, None);
        }
    }

    fn start(&mut self, contender: &Contender, case: &Case, limit: f64) -> Result<(), Status> {
        let (solver, library) = (contender.solver, contender.library_path.clone());
        let (mut worker, _) =
            Worker::start(&contender.program, Job { case: case.clone(), solver, library })?;
        let first = worker.first_call(limit)?;
        let scores = worker.check()?;
        (self.entry.scores, self.fastest) = (Some(scores), first.seconds);
        if solver.is_ours() {
            self.entry.memory = Some(first.memory);
        } else if scores.share_of(&Scores::limits(soundness_limit(case.source.order))) > 1.0 {
            return Err(Status::Wrong);
        } else if first.seconds >= FIRST_CALL_COUNTS {
            (self.samples, self.spent) = (vec![first.seconds], first.seconds);
        }
        // The first call of a tiny case is mostly start-up, and would make the batches too short.
        if first.seconds < BATCH {
            self.fastest = worker.batch(2, limit)?;
        }
        (self.entry.status, self.worker) = (Status::Correct, Some(worker));
        Ok(())
    }

    fn take_turn(&mut self, limit: f64) -> Result<(), Status> {
        let Some(worker) = &mut self.worker else { return Ok(()) };
        let calls = (BATCH / self.fastest).ceil();
        let seconds = worker.batch(calls as u32, limit)?;
        self.samples.push(seconds);
        self.fastest = self.fastest.min(seconds);
        self.spent += seconds * calls;
        Ok(())
    }

    fn retire_if_done(&mut self, pace: &Pace, best: f64) {
        let count = self.samples.len();
        let done = if self.entry.solver.is_ours() {
            count >= FEWEST_SAMPLES && self.spent >= pace.budget
        } else {
            let hopeless = pace.prune && self.fastest > HOPELESS * best;
            self.spent >= if hopeless { pace.budget / 30.0 } else { pace.budget }
        };
        let rounds = pace.rounds * if self.fastest < BATCH { BATCH_ROUNDS } else { 1 };
        if done || count >= rounds {
            self.worker = None;
        }
    }

    fn finish(self) -> Entry {
        Entry { seconds: Seconds::new(self.samples), ..self.entry }
    }
}
