//! The stored figures, and how far each may move.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::storage::read_json;

const FORMAT: &str = "rtdc-regress-baseline/1";
const REMEDY: &str = "`ci/regress --update` rewrites it";

/// A count that falls below this share of its baseline outdates it, or the gain could be lost again
/// unnoticed.
const STALE_BELOW: f64 = 0.7;
/// No baseline may hold an error above this: dstedc's bar on the suite's matrices is lower.
const LARGEST_ERROR: f64 = 200.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Figure {
    Residual,
    Orthogonality,
    EigenvalueError,
    SecularIterations,
    ProductFlops,
    /// Vectors that came from the tree, so that a matrix cannot leave the recurrence unnoticed.
    TreeVectors,
    LadderVectors,
    PeakHeapBytes,
    Instructions,
}

impl Figure {
    fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Orthogonality => "orthogonality",
            Self::EigenvalueError => "eigenvalue error",
            Self::SecularIterations => "secular iterations",
            Self::ProductFlops => "product flops",
            Self::TreeVectors => "vectors from the tree",
            Self::LadderVectors => "vectors by multi-word pivots",
            Self::PeakHeapBytes => "peak heap bytes",
            Self::Instructions => "instructions",
        }
    }

    fn is_count(self) -> bool {
        !matches!(self, Self::Residual | Self::Orthogonality | Self::EigenvalueError)
    }

    /// The values that pass. Another SIMD level rounds differently, which moves the worst error and
    /// tips some deflations; another compiler emits other instructions.
    fn allowed(self, old: f64, same_compiler: bool) -> std::ops::RangeInclusive<f64> {
        let (factor, slack) = match self {
            Self::Residual | Self::Orthogonality | Self::EigenvalueError => (1.5, 3.0),
            Self::SecularIterations => (1.1, 10.0),
            Self::TreeVectors => (1.0, 0.0),
            Self::LadderVectors => (1.1, 2.0),
            Self::ProductFlops | Self::PeakHeapBytes => (1.1, 2_000.0),
            Self::Instructions => (if same_compiler { 1.04 } else { 1.2 }, 2_000.0),
        };
        let highest = factor * old + slack;
        if self.is_count() {
            STALE_BELOW * old - slack..=highest
        } else {
            0.0..=highest.min(LARGEST_ERROR)
        }
    }
}

/// What an instruction count depends on, apart from the code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Platform {
    pub architecture: String,
    pub simd: String,
    pub compiler: String,
}

/// One figure of one case at one SIMD level.
pub struct Reading {
    pub case: String,
    pub figure: Figure,
    pub level: String,
    pub value: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Baseline {
    format: String,
    instructions_counted_on: Option<Platform>,
    /// The worst of each figure over the SIMD levels.
    cases: BTreeMap<String, BTreeMap<Figure, f64>>,
}

impl Baseline {
    pub fn new(readings: &[Reading], platform: Option<Platform>) -> Self {
        let mut cases = BTreeMap::<_, BTreeMap<_, f64>>::new();
        for Reading { case, figure, value, .. } in readings {
            let worst = cases.entry(case.clone()).or_default().entry(*figure).or_default();
            *worst = worst.max((value * 10.0).round() / 10.0);
        }
        Self { format: FORMAT.into(), instructions_counted_on: platform, cases }
    }

    /// Fails unless the file holds exactly the cases with these names.
    pub fn read(path: &Path, names: &[String]) -> Result<Self> {
        let read = || {
            ensure!(path.exists(), "it is missing");
            let baseline: Self = read_json(path, FORMAT)?;
            if let Some(name) = names.iter().find(|name| !baseline.cases.contains_key(*name)) {
                bail!("it is outdated: it lacks the case \"{name}\"");
            }
            for (name, figures) in &baseline.cases {
                ensure!(names.contains(name), "it is outdated: the suite has no case \"{name}\"");
                for (figure, &value) in figures {
                    // A stale count fails when compared, but an absurd error would pass anything.
                    let sound = value >= 0.0 && (figure.is_count() || value <= LARGEST_ERROR);
                    ensure!(sound, "it is malformed: \"{name}\" has {} {value}", figure.name());
                }
            }
            Ok(baseline)
        };
        read().with_context(|| format!("cannot use the baseline {} ({REMEDY})", path.display()))
    }

    /// Why counts taken on `here` cannot be compared, if so. A baseline that lacks counts is no
    /// excuse: it is outdated.
    pub fn counts_do_not_apply(&self, here: Option<&Platform>) -> Option<String> {
        let Some(here) = here else { return Some("valgrind is not installed".into()) };
        let kind =
            |platform: &Platform| format!("{} with {}", platform.architecture, platform.simd);
        let (there, here) = (kind(self.instructions_counted_on.as_ref()?), kind(here));
        (there != here).then(|| format!("the baseline's are for {there}, and this is {here}"))
    }

    /// The figures that moved too far, each at the SIMD level where it moved most.
    pub fn compare<'a>(
        &self,
        readings: &'a [Reading],
        here: Option<&Platform>,
    ) -> Result<Vec<Finding<'a>>> {
        let same_compiler = self.instructions_counted_on.as_ref() == here;
        let mut findings = BTreeMap::new();
        for reading @ Reading { case, figure, value, .. } in readings {
            let old = self.cases.get(case).and_then(|figures| figures.get(figure));
            let &old = old.with_context(|| {
                format!("the baseline is outdated: \"{case}\" has no {} ({REMEDY})", figure.name())
            })?;
            let allowed = figure.allowed(old, same_compiler);
            if !allowed.contains(value) {
                let finding = Finding { reading, old, limit: *allowed.end() };
                let kept = findings.entry((case, figure)).or_insert(finding);
                if (value - old).abs() > (kept.reading.value - old).abs() {
                    *kept = finding;
                }
            }
        }
        Ok(findings.into_values().collect())
    }
}

#[derive(Clone, Copy)]
pub struct Finding<'a> {
    reading: &'a Reading,
    old: f64,
    limit: f64,
}

impl Finding<'_> {
    pub fn is_worse(&self) -> bool {
        self.reading.value > self.limit
    }
}

impl fmt::Display for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { reading: Reading { case, figure, level, value }, old, limit } = self;
        let show =
            |x: &f64| if figure.is_count() { format!("{x:.0}") } else { crate::console::score(*x) };
        let change =
            format!("{} was {}, is {} with {level}", figure.name(), show(old), show(value));
        match self.is_worse() {
            true => write!(f, "WORSE     {case}: {change} (limit {})", show(limit)),
            false => write!(f, "OUTDATED  {case}: {change}, so the baseline is too slack"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(figure: Figure, values: &[f64]) -> Vec<Reading> {
        let reading = |&value| Reading { case: "case".into(), figure, level: "avx2".into(), value };
        values.iter().map(reading).collect()
    }

    fn platform(simd: &str, compiler: &str) -> Platform {
        Platform { architecture: "x86_64".into(), simd: simd.into(), compiler: compiler.into() }
    }

    fn messages(figure: Figure, old: f64, new: &[f64], compiler: &str) -> Vec<String> {
        let baseline = Baseline::new(&readings(figure, &[old]), Some(platform("avx2", "old")));
        let new = readings(figure, new);
        let findings = baseline.compare(&new, Some(&platform("avx2", compiler))).unwrap();
        findings.iter().map(Finding::to_string).collect()
    }

    #[test]
    fn a_finding_names_the_case_the_figure_and_both_values() {
        assert_eq!(
            messages(Figure::Residual, 4.0, &[5.0, 30.0, 12.0], "old"),
            ["WORSE     case: residual was 4.0, is 30.0 with avx2 (limit 9.0)"]
        );
        assert!(messages(Figure::Residual, 4.0, &[0.0, 9.0], "old").is_empty());
        assert!(messages(Figure::Residual, 1e300, &[1e300], "old")[0].starts_with("WORSE"));
        assert!(messages(Figure::ProductFlops, 1e6, &[5e5], "old")[0].starts_with("OUTDATED"));
    }

    #[test]
    fn a_change_of_route_fails_either_way() {
        assert!(messages(Figure::TreeVectors, 0.0, &[0.0, 10.0], "old")[0].starts_with("WORSE"));
        assert!(messages(Figure::TreeVectors, 10.0, &[0.0], "old")[0].starts_with("OUTDATED"));
    }

    #[test]
    fn another_compiler_widens_only_the_instruction_limit() {
        assert_eq!(messages(Figure::Instructions, 1e6, &[1.15e6], "old").len(), 1);
        assert_eq!(messages(Figure::Instructions, 1e6, &[1.15e6], "new").len(), 0);
        assert_eq!(messages(Figure::Instructions, 1e6, &[1.25e6], "new").len(), 1);
        assert_eq!(messages(Figure::PeakHeapBytes, 1e6, &[1.15e6], "new").len(), 1);
    }

    #[test]
    fn a_figure_that_the_baseline_lacks_is_an_error() {
        let baseline = Baseline::new(&readings(Figure::Residual, &[1.0]), None);
        let here = platform("avx2", "old");
        assert_eq!(baseline.counts_do_not_apply(Some(&here)), None);
        assert!(baseline.compare(&readings(Figure::Instructions, &[1.0]), Some(&here)).is_err());
        let counted = Baseline::new(&[], Some(here));
        assert!(counted.counts_do_not_apply(Some(&platform("scalar", "old"))).is_some());
    }
}
