//! The result file of a timing run. docs/benchmarking.md describes each field.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rtdc_matrices::accuracy::Accuracy;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::console::{duration, score};
use crate::machine::{self, Machine};
use crate::solver::Solver;
use crate::storage::read_json;

const FORMAT: &str = "rtdc-bench-results/1";

/// The name of the system's OpenBLAS among the libraries.
pub const SYSTEM: &str = "system";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    format: String,
    pub commit: String,
    pub unix_time: u64,
    pub machine: Machine,
    pub libraries: Vec<Library>,
    pub cases: Vec<Outcome>,
}

impl Results {
    pub fn new(libraries: Vec<Library>) -> Self {
        Self {
            format: FORMAT.into(),
            commit: machine::commit(),
            unix_time: std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs()),
            machine: Machine::detect(),
            libraries,
            cases: Vec::new(),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let results: Self = read_json(path, FORMAT)?;
            for outcome in &results.cases {
                let mut times = outcome.entries.iter().filter_map(|entry| entry.seconds.as_ref());
                let is_valid = times.all(Seconds::is_valid)
                    && outcome.write_seconds.is_none_or(|time| time > 0.0);
                ensure!(is_valid, "{} has an impossible time", outcome.case);
            }
            Ok(results)
        };
        read().with_context(|| format!("cannot read the results in {}", path.display()))
    }

    pub fn find(&self, case: &Case) -> Option<&Outcome> {
        self.cases.iter().find(|outcome| outcome.case.matches(case))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Library {
    pub name: String,
    pub version: String,
    pub kernel: String,
}

/// One case, with what each solver made of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub case: Case,
    /// What our solvers must meet, if dstedc or dsyevd ran to set it.
    pub bar: Option<Scores>,
    pub entries: Vec<Entry>,
    /// For all pairs, the seconds that it takes just to write a warm result.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub write_seconds: Option<f64>,
}

impl Outcome {
    pub fn entry(&self, solver: Solver, library: Option<&str>) -> Option<&Entry> {
        self.entries.iter().find(|e| e.solver == solver && e.library.as_deref() == library)
    }

    pub fn labelled(&self, label: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.label() == label)
    }

    /// The first of our solvers, which ratios refer to.
    pub fn ours(&self) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.solver.is_ours())
    }

    /// The fastest peer whose result was correct, and its time.
    pub fn best_peer(&self) -> Option<(&Entry, f64)> {
        let peers = self.entries.iter().filter(|entry| !entry.solver.is_ours());
        peers.filter_map(|entry| Some((entry, entry.time()?))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The best peer's time over ours.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.best_peer()?.1 / self.ours()?.time()?)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub solver: Solver,
    pub library: Option<String>,
    #[serde(flatten)]
    pub status: Status,
    pub seconds: Option<Seconds>,
    pub scores: Option<Scores>,
    pub memory: Option<Memory>,
}

impl Entry {
    pub fn label(&self) -> String {
        match &self.library {
            Some(library) => format!("{}/{library}", self.solver),
            None => self.solver.to_string(),
        }
    }

    /// The time of a call, if it counts: a result that is not correct has none.
    pub fn time(&self) -> Option<f64> {
        self.seconds.as_ref().filter(|_| self.status == Status::Correct).map(|time| time.median)
    }

    /// The time, or why there is none.
    pub fn summary(&self) -> String {
        match &self.status {
            Status::Correct => self.time().map(duration).unwrap_or_default(),
            Status::Wrong => "WRONG".into(),
            Status::Failed { .. } => "FAILED".into(),
            Status::TimedOut { after_seconds } => format!("> {}", duration(*after_seconds)),
            Status::Skipped => "skipped".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "kebab-case")]
pub enum Status {
    Correct,
    /// Beyond the accuracy bar for rtdc, or beyond what LAPACK's own tests allow for a peer.
    Wrong,
    Failed {
        reason: String,
    },
    /// Stopped before its call returned.
    TimedOut {
        after_seconds: f64,
    },
    /// Not run, since another library ran the same routine faster at the order before.
    Skipped,
}

/// The time of one call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Seconds {
    pub median: f64,
    /// The distance between the quartiles over the median. 0 for a single sample.
    pub spread: f64,
    /// Ascending. Each is the mean of a batch of calls.
    pub samples: Vec<f64>,
}

impl Seconds {
    /// `None` without samples.
    pub fn new(mut samples: Vec<f64>) -> Option<Self> {
        samples.sort_by(f64::total_cmp);
        // The lower median, so that a peer timed only twice is given its better time.
        let median = *samples.get(samples.len().checked_sub(1)? / 2)?;
        let seconds = Self { median, spread: 0.0, samples };
        let (lower, upper) = seconds.quartiles();
        Some(Self { spread: (upper - lower) / median, ..seconds })
    }

    /// Rounded outwards, so up to four samples give their whole range.
    pub fn quartiles(&self) -> (f64, f64) {
        let last = self.samples.len() - 1;
        (self.samples[last / 4], self.samples[last - last / 4])
    }

    fn is_valid(&self) -> bool {
        self.median > 0.0 && self.samples.first() > Some(&0.0) && self.samples.is_sorted()
    }
}

/// The measures that apply to a result, in the units of `rtdc_matrices::accuracy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scores {
    pub residual: Option<f64>,
    pub orthogonality: Option<f64>,
    /// The distance of the eigenvalues from bisection's.
    pub eigenvalues: Option<f64>,
}

impl Scores {
    pub fn new(pairs: Option<Accuracy>, eigenvalues: Option<f64>) -> Self {
        // JSON has no infinity, and `min` turns NaN into the same huge number.
        let storable = |score: f64| score.min(1e300);
        Self {
            residual: pairs.map(|pairs| storable(pairs.residual)),
            orthogonality: pairs.map(|pairs| storable(pairs.orthogonality)),
            eigenvalues: eigenvalues.map(storable),
        }
    }

    /// Limits under which the eigenvalues share the residual's bound.
    pub fn limits(bar: Accuracy) -> Self {
        Self::new(Some(bar), Some(bar.residual))
    }

    pub fn pairs(&self) -> Option<Accuracy> {
        Some(Accuracy::new(self.residual?, self.orthogonality?))
    }

    pub fn named(&self) -> [(&'static str, Option<f64>); 3] {
        [
            ("residual", self.residual),
            ("orthogonality", self.orthogonality),
            ("eigenvalue error", self.eigenvalues),
        ]
    }

    /// The largest score as a fraction of its limit. At most 1 passes.
    pub fn share_of(&self, limits: &Self) -> f64 {
        let pairs = self.named().into_iter().zip(limits.named());
        pairs.filter_map(|((_, score), (_, limit))| Some(score? / limit?)).fold(0.0, f64::max)
    }
}

impl std::fmt::Display for Scores {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let scores = self.named().into_iter().filter_map(|(_, score)| score);
        f.write_str(&scores.map(score).collect::<Vec<_>>().join("/"))
    }
}

/// Memory use in the first call of one of our solvers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Memory {
    /// The peak of what the call allocated. For all pairs, that leaves out the result.
    pub heap_bytes: u64,
    /// The peak resident size of the whole process.
    pub resident_bytes: Option<u64>,
}
