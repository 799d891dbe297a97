//! The speed and memory targets, each beside what a run measured.

use std::ops::Range;

use rtdc_matrices::Family;

use super::groups::{
    BAND_TARGETS, DIMERS, FEW, HEADLINE, LEAST_RATIOS, PAIRED, THREADS, UNSYMMETRIC,
};
use crate::case::{Case, Source, Work};
use crate::console::{Sheet, figure};
use crate::results::{Entry, Outcome, Results, SYSTEM, Status};
use crate::solver::Solver;

#[derive(Clone, Copy)]
enum Bound {
    AtLeast(f64),
    AtMost(f64),
}
use Bound::{AtLeast, AtMost};

pub struct Target {
    name: String,
    bound: Bound,
    unit: &'static str,
    /// `None` unless the run has every case behind it. NaN if one of our solvers gave no correct
    /// result there, since speed without that does not count.
    measured: Option<f64>,
}

impl Target {
    pub fn is_met(&self) -> Option<bool> {
        self.measured.map(|measured| match self.bound {
            AtLeast(bound) => measured >= bound,
            AtMost(bound) => measured <= bound,
        })
    }
}

pub fn evaluate(results: &Results) -> Vec<Target> {
    use Work::{Dense, Factor, Pairs, Tenth, Update, Values};
    let run = Run(results);
    let (seven, low, legendre) = (Family::BENCHMARK, Family::LOW_DEFLATION, Family::Legendre);
    let ratios = |work, families: &[Family], n| -> Option<Vec<f64>> {
        families.iter().map(|&family| ratio(run.family(work, family, n)?)).collect()
    };
    let mut targets = Vec::new();
    let mut add = |name: &str, bound, unit, measured| {
        targets.push(Target { name: name.into(), bound, unit, measured });
    };

    for (n, bound) in [(30, 1.5), (100, 2.0), (300, 2.5), (1_000, 1.7), (4_000, 1.7)] {
        let name = format!("all pairs, n = {n}, mean of the seven families");
        add(&name, AtLeast(bound), "×", ratios(Pairs, seven, n).map(geometric_mean));
    }
    for (n, bound) in [(1_000, 2.5), (4_000, 4.0), (8_000, 7.0)] {
        let name = format!("all pairs, n = {n}, mean of low deflation");
        add(&name, AtLeast(bound), "×", ratios(Pairs, low, n).map(geometric_mean));
    }
    for (n, bound) in [(1_000, 6.0), (4_000, 20.0), (8_000, 35.0)] {
        let name = format!("all pairs, n = {n}, mean of low deflation and Laguerre");
        add(&name, AtLeast(bound), "×", ratios(Pairs, HEADLINE, n).map(geometric_mean));
    }
    let name = "all pairs, n = 4000, worse of GOE and Laguerre";
    add(name, AtLeast(15.0), "×", ratios(Pairs, UNSYMMETRIC, 4_000).map(least));
    let files = run.file_ratios();
    let name = format!("all pairs, {} files with 1000 ≤ n ≤ 6500", files.len());
    let files = Some(files).filter(|ratios| !ratios.is_empty());
    add(&format!("{name}, mean"), AtLeast(6.0), "×", files.clone().map(geometric_mean));
    add(&format!("{name}, worst"), AtLeast(1.5), "×", files.map(least));
    let name = "all pairs, n = 4000, worst of the seven families";
    add(name, AtLeast(3.0), "×", ratios(Pairs, seven, 4_000).map(least));
    let ends = LEAST_RATIOS.iter().skip(1).map(|(order, _)| *order).chain([usize::MAX]);
    for ((start, bound), end) in LEAST_RATIOS.into_iter().zip(ends) {
        let (name, worst) = run.worst_ratio(start..end);
        add(&name, AtLeast(bound), "×", worst);
    }
    let measured = run.find(Pairs, Source::named(DIMERS.0, DIMERS.1), THREADS).and_then(ratio);
    add(&format!("all pairs, dimers, n = {}", DIMERS.1), AtLeast(15.0), "×", measured);
    for matrix in PAIRED.0 {
        let [half, all] = [Work::LowerHalf, Pairs]
            .map(|work| run.find(work, Source::named(matrix, PAIRED.1), THREADS));
        add(
            &format!("time of half the pairs over all, {matrix}, n = {}", PAIRED.1),
            AtMost(4.0),
            "×",
            time_over(half, all),
        );
    }

    let on_one = run.find(Pairs, Source::family(legendre, 4_000), 1);
    let speedup = time_over(on_one, run.family(Pairs, legendre, 4_000));
    add("all pairs, Legendre, n = 4000, two threads over one", AtLeast(1.7), "×", speedup);
    let growth = |work, from, to| {
        time_over(run.family(work, legendre, to), run.family(work, legendre, from))
    };
    let name = "all pairs, Legendre, growth of time from n = 4000 to 16000";
    add(name, AtMost(20.0), "×", growth(Pairs, 4_000, 16_000));
    for (n, bound) in [(1_000, 1.0), (4_000, 1.0), (8_000, 0.15)] {
        let name = format!("all pairs, n = {n}, largest workspace in doubles");
        add(&name, AtMost(bound), " n²", run.largest_workspace(n));
    }
    let back_end: Option<Vec<_>> =
        seven.iter().map(|&f| same_library(run.family(Pairs, f, 4_000)?, Solver::Dstedc)).collect();
    let name = "openblas back end over its dstedc, n = 4000, mean of the seven families";
    add(name, AtLeast(1.5), "×", back_end.map(geometric_mean));

    let name = "eigenvalues alone, n = 4000, worst of low deflation";
    add(name, AtLeast(4.0), "×", ratios(Values, low, 4_000).map(least));
    for (n, bound) in [(4_000, 10.0), (32_000, 50.0)] {
        let name = format!("eigenvalues alone, Legendre, n = {n}");
        add(&name, AtLeast(bound), "×", run.family(Values, legendre, n).and_then(ratio));
    }
    for (n, bound) in [(100, 2.0), (4_000, 30.0), (32_000, 100.0)] {
        let name = format!("eigenvalues alone, n = {n}, mean of GOE and Laguerre");
        add(&name, AtLeast(bound), "×", ratios(Values, UNSYMMETRIC, n).map(geometric_mean));
    }
    let name = "eigenvalues alone, Legendre, growth of time from n = 100000 to 1000000";
    add(name, AtMost(14.0), "×", growth(Values, 100_000, 1_000_000));
    for (work, bound) in [(Values, 500.0), (Factor, 2_000.0)] {
        let name = format!("{}, Legendre, n = 1000000, peak memory", work.title());
        add(&name, AtMost(bound), " MB", run.family(work, legendre, 1_000_000).and_then(megabytes));
    }
    let name = "a tenth of the pairs, n = 20000, worst of low deflation";
    add(name, AtLeast(3.0), "×", ratios(Tenth, low, 20_000).map(least));
    for (index, (count, bound)) in [(1, 2.0), (10, 8.0), (100, 30.0)].into_iter().enumerate() {
        let cases = FEW.iter().flat_map(|(works, family)| {
            [5_000, 200_000].map(|n| run.family(works[index], *family, n))
        });
        let over_dstein: Option<Vec<_>> =
            cases.map(|outcome| over_routine(outcome?, Solver::Dstein)).collect();
        let name = format!("{count} of the pairs over dstebz + dstein, n = 5000 and 200000, worst");
        add(&name, AtLeast(bound), "×", over_dstein.map(least));
    }

    let random = |work| run.find(work, Source::random(2_000), THREADS);
    add(
        "RankTwoUpdate::eigh over dsyevd, n = 2000",
        AtLeast(15.0),
        "×",
        random(Update).and_then(ratio),
    );
    // The result is allocated in the call, so it is part of the peak.
    let kinds = [
        (Dense, 1.3, 1.0, 1.0),
        (Work::DenseComplex, 0.77, 2.0, 1.0),
        (Work::DensePencil, 0.77, 1.0, 2.0),
    ];
    for (work, bound, parts, copies) in kinds {
        let find = |n| run.find(work, Source::random(n), THREADS);
        for n in [100, 1_000, 3_000] {
            add(
                &format!("{}, n = {n}", work.title()),
                AtLeast(bound),
                "×",
                find(n).and_then(ratio),
            );
        }
        let peak = find(3_000)
            .and_then(|outcome| Some(outcome.entry(Solver::Rtdc, None)?.memory?.heap_bytes));
        let beyond = peak.map(|bytes| bytes as f64 / (parts * 8.0 * 9e6) - 1.0);
        add(
            &format!("{}, n = 3000, workspace", work.title()),
            AtMost(copies + 0.2),
            " matrices",
            beyond,
        );
    }
    for (work, band, n, bound) in BAND_TARGETS {
        let measured = run.find(work, Source::named(band, n), THREADS).and_then(ratio);
        add(&format!("{}, {band}, n = {n}", work.title()), AtLeast(bound), "×", measured);
    }
    let measured = run.find(Work::FluxRing, Source::random(4_000), THREADS).and_then(ratio);
    add("ring with a flux, n = 4000", AtLeast(20.0), "×", measured);
    let measured = run.find(Work::Svd, Source::named("chi", 4_000), THREADS).and_then(ratio);
    add("bidiagonal SVD, chi, n = 4000", AtLeast(25.0), "×", measured);
    for (name, is_svd) in [("any band", false), ("any bidiagonal SVD", true)] {
        let cases = results.cases.iter().filter(|Outcome { case, .. }| {
            let is_own = if is_svd { case.work == Work::Svd } else { case.work.is_banded() };
            is_own && case.threads == THREADS && case.source.order >= 100
        });
        let ratios: Vec<_> = cases.filter_map(ratio).collect();
        let name = format!("{name} from n = 100, worst of {} cases", ratios.len());
        add(&name, AtLeast(0.8), "×", Some(ratios).filter(|ratios| !ratios.is_empty()).map(least));
    }
    targets
}

/// The targets that the run measured.
pub fn sheet(targets: &[Target]) -> Sheet {
    let count = targets.iter().filter(|target| target.measured.is_some()).count();
    let title = format!(
        "Targets on two threads, {count} of {} measured (ratios are to the best peer, means geometric)",
        targets.len()
    );
    let mut sheet = Sheet::new(title, ["work", "target", "measured", "verdict"]);
    for target @ Target { name, bound, unit, measured } in targets {
        let Some(measured) = measured else { continue };
        let bound = match bound {
            AtLeast(bound) => format!("≥ {bound}{unit}"),
            AtMost(bound) => format!("≤ {bound}{unit}"),
        };
        let measured =
            if measured.is_nan() { "no correct result".into() } else { figure(*measured) + unit };
        let verdict = if target.is_met() == Some(true) { "met" } else { "MISSED" };
        sheet.rows.push(vec![name.clone(), bound, measured, verdict.into()]);
    }
    sheet
}

struct Run<'a>(&'a Results);

impl Run<'_> {
    fn find(&self, work: Work, source: Source, threads: usize) -> Option<&Outcome> {
        self.0.find(&Case { work, source, threads })
    }

    fn family(&self, work: Work, family: Family, n: usize) -> Option<&Outcome> {
        self.find(work, Source::family(family, n), THREADS)
    }

    fn family_pairs(&self) -> impl Iterator<Item = &Outcome> {
        self.0.cases.iter().filter(|Outcome { case, .. }| {
            case.work == Work::Pairs && case.threads == THREADS && case.source.file.is_none()
        })
    }

    /// The targets for these are set on STCollection.
    fn file_ratios(&self) -> Vec<f64> {
        let files = self.0.cases.iter().filter(|Outcome { case, .. }| {
            let is_within =
                case.source.file.is_some() && (1_000..=6_500).contains(&case.source.order);
            case.work == Work::Pairs && case.threads == THREADS && is_within
        });
        files.filter_map(ratio).collect()
    }

    /// Over the cases that were run, which the name counts.
    fn worst_ratio(&self, orders: Range<usize>) -> (String, Option<f64>) {
        let within = self.family_pairs().filter(|o| orders.contains(&o.case.source.order));
        let ratios: Vec<_> = within.filter_map(|o| Some((&o.case.source, ratio(o)?))).collect();
        let name = format!("all pairs, from n = {}, worst of {} cases", orders.start, ratios.len());
        let worst = least(ratios.iter().map(|(_, ratio)| *ratio).collect());
        match ratios.iter().find(|(_, ratio)| ratio.is_nan() || *ratio == worst) {
            Some((at, _)) => (format!("{name} ({}, n = {})", at.matrix, at.order), Some(worst)),
            None => (name, None),
        }
    }

    fn largest_workspace(&self, n: usize) -> Option<f64> {
        let outcomes = self.family_pairs().filter(|outcome| outcome.case.source.order == n);
        let bytes = outcomes.filter_map(|o| Some(o.entry(Solver::Rtdc, None)?.memory?.heap_bytes));
        Some(bytes.max()? as f64 / (size_of::<f64>() * n * n) as f64)
    }
}

fn our_time(outcome: &Outcome, solver: Solver) -> Option<f64> {
    Some(outcome.entry(solver, None)?.time().unwrap_or(f64::NAN))
}

/// The best peer over the default build. It needs each usual routine, or "best" would flatter.
fn ratio(outcome: &Outcome) -> Option<f64> {
    let entered = |solver: &Solver| outcome.entries.iter().any(|entry| entry.solver == *solver);
    Solver::usual(outcome.case.work).iter().filter(|s| s.is_lapack()).all(entered).then_some(())?;
    Some(outcome.best_peer()?.1 / our_time(outcome, Solver::Rtdc)?)
}

/// The fastest correct run of one routine, or the time at which the first was stopped, over rtdc.
fn over_routine(outcome: &Outcome, routine: Solver) -> Option<f64> {
    let time = |entry: &Entry| match entry.status {
        Status::TimedOut { after_seconds } => Some(after_seconds),
        _ => entry.time(),
    };
    let times = outcome.entries.iter().filter(|entry| entry.solver == routine).filter_map(time);
    Some(times.reduce(f64::min)? / our_time(outcome, Solver::Rtdc)?)
}

/// The system library's routine over the build that links that library.
fn same_library(outcome: &Outcome, routine: Solver) -> Option<f64> {
    Some(outcome.entry(routine, Some(SYSTEM))?.time()? / our_time(outcome, Solver::RtdcOpenblas)?)
}

fn time_over(first: Option<&Outcome>, second: Option<&Outcome>) -> Option<f64> {
    Some(our_time(first?, Solver::Rtdc)? / our_time(second?, Solver::Rtdc)?)
}

/// Of the whole process, where the system tells.
fn megabytes(outcome: &Outcome) -> Option<f64> {
    Some(match outcome.entry(Solver::Rtdc, None)? {
        Entry { status: Status::Correct, memory: Some(memory), .. } => {
            memory.heap_bytes.max(memory.resident_bytes.unwrap_or(0)) as f64 / 1e6
        }
        _ => f64::NAN,
    })
}

pub fn geometric_mean(ratios: Vec<f64>) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// NaN if any is.
fn least(ratios: Vec<f64>) -> f64 {
    ratios
        .into_iter()
        .fold(f64::INFINITY, |least, x| if x.is_nan() || x < least { x } else { least })
}
