//! What each chart shows.

use super::chart::{Chart, GUIDE, Series, plain};
use crate::case::{Work, threads};
use crate::console::in_time_unit;
use crate::results::{Entry, Outcome, Results};
use crate::solver::Solver;
use crate::timing::tables::{distinct, labels, sections};
use crate::timing::targets::geometric_mean;

/// The name shared by matrices that came from files, which have one order each.
const FILES: &str = "your matrices";
/// One family of each kind, since more lines could not be told apart.
const HEADLINE_FAMILIES: [&str; 6] =
    ["legendre", "goe", "uniform", "wilkinson", "glued-wilkinson", "graded"];
/// Scores are drawn within these shares of the bar, since a logarithmic axis has no 0.
const SHARES: (f64, f64) = (0.01, 1e6);

/// Time against n for every solver, in one chart for each kind of work and family.
pub fn times(results: &Results) -> Vec<Chart> {
    let charts = sections(results).flat_map(|(title, outcomes)| {
        families(outcomes).into_iter().map(move |family| {
            let series = by_solver(results, members(outcomes, family), |_, entry| entry.time());
            time_chart(&title, outcomes, family, series)
        })
    });
    charts.collect()
}

/// The ratio to the best peer by family, in one chart for each kind of work.
pub fn ratios(results: &Results) -> Vec<Chart> {
    sections(results)
        .map(|(title, outcomes)| ratio_chart(&title, outcomes, &families(outcomes)))
        .collect()
}

/// The times and the ratios of the run's main section: all pairs if it has them. The times are those of
/// each routine's best library, on GOE if the run has that, since it has no symmetry to exploit.
pub fn headline(results: &Results) -> Vec<Chart> {
    let rank = |outcomes: &[Outcome]| (outcomes[0].case.work == Work::Pairs, outcomes.len());
    let Some((title, outcomes)) = sections(results).max_by_key(|(_, outcomes)| rank(outcomes))
    else {
        return Vec::new();
    };
    let families = families(outcomes);
    let family = if families.contains(&"goe") { "goe" } else { families[0] };
    let mut shown = families.clone();
    if HEADLINE_FAMILIES.iter().all(|family| families.contains(family)) {
        shown = HEADLINE_FAMILIES.into();
    }
    vec![
        time_chart(&title, outcomes, family, by_routine(outcomes, family)),
        ratio_chart(&title, outcomes, &shown),
    ]
}

fn by_routine(outcomes: &[Outcome], family: &str) -> Vec<Series> {
    let entries = members(outcomes, family).flat_map(|outcome| &outcome.entries);
    let mut solvers = distinct(entries.map(|entry| entry.solver));
    // The other back end takes the same route on this family, and would hide the default's line.
    solvers.retain(|&solver| solver != Solver::RtdcOpenblas);
    let series = solvers.into_iter().enumerate().map(|(style, solver)| {
        let best = |outcome: &Outcome| {
            let times = outcome
                .entries
                .iter()
                .filter(|entry| entry.solver == solver)
                .filter_map(Entry::time);
            Some((order(outcome), times.min_by(f64::total_cmp)?))
        };
        Series {
            label: solver.to_string(),
            style,
            points: members(outcomes, family).filter_map(best).collect(),
        }
    });
    series.collect()
}

/// Each solver's residual and orthogonality as a share of the bar.
pub fn accuracy(results: &Results) -> Vec<Chart> {
    let chart = |measure: usize, name| {
        let share = |outcome: &Outcome, entry: &Entry| {
            let share = entry.scores?.named()[measure].1? / outcome.bar?.named()[measure].1?;
            Some(share.clamp(SHARES.0, SHARES.1))
        };
        let mut series = by_solver(results, results.cases.iter(), share);
        // Libraries often score alike, so each solver stands a little to the right of the last.
        for Series { points, style, .. } in &mut series {
            points.iter_mut().for_each(|point| point.0 *= 1.0 + 0.05 * *style as f64);
        }
        Chart {
            joined: false,
            ..against_order(format!("{name} against the bar"), "score / bar", series)
        }
    };
    vec![chart(0, "residual"), chart(1, "orthogonality")]
}

/// How rtdc's time and its ratio to the best peer move from run to run.
pub fn trends(runs: &[Results]) -> Vec<Chart> {
    let time = |outcome: &Outcome| outcome.ours()?.time();
    let mut times = trend(runs, "rtdc's time", "geometric mean / first run's", time);
    for series in &mut times.series {
        let first = series.points.first().map_or(1.0, |point| point.1);
        series.points.iter_mut().for_each(|point| point.1 /= first);
    }
    vec![times, trend(runs, "best peer's time over rtdc's", "geometric mean", Outcome::ratio)]
}

fn trend(
    runs: &[Results],
    title: &str,
    y_title: &'static str,
    figure: fn(&Outcome) -> Option<f64>,
) -> Chart {
    // Equal steps on a logarithmic axis.
    let place = |run: usize| 10_f64.powf(run as f64 / runs.len() as f64);
    let mut kinds: Vec<_> =
        runs.iter().flat_map(|run| &run.cases).map(|o| (o.case.work, o.case.threads)).collect();
    kinds.sort();
    kinds.dedup();
    let series = kinds.into_iter().enumerate().map(|(style, kind)| {
        let usable = |o: &&Outcome| (o.case.work, o.case.threads) == kind && figure(o).is_some();
        let having: Vec<_> = runs
            .iter()
            .enumerate()
            .filter(|(_, run)| run.cases.iter().any(|o| usable(&o)))
            .collect();
        // Means are comparable only over the cases that all these runs share.
        let candidates = having.first().into_iter().flat_map(|(_, run)| &run.cases).filter(usable);
        let in_each_run =
            |o: &Outcome| having.iter().map(|(_, run)| figure(run.find(&o.case)?)).collect();
        let shared: Vec<Vec<f64>> = candidates.filter_map(in_each_run).collect();
        let mean = |column: usize| geometric_mean(shared.iter().map(|case| case[column]).collect());
        let points =
            having.iter().enumerate().map(|(column, (run, _))| (place(*run), mean(column)));
        let points = if shared.is_empty() { Vec::new() } else { points.collect() };
        Series { label: format!("{}, {}", kind.0.name(), threads(kind.1)), style, points }
    });
    let ticks = runs.iter().enumerate().map(|(i, run)| (place(i), run.commit.clone()));
    Chart {
        x_title: "run",
        x_ticks: Some(ticks.step_by(runs.len().div_ceil(4)).collect()),
        ..against_order(title.into(), y_title, series.collect())
    }
}

fn time_chart(title: &str, outcomes: &[Outcome], family: &str, mut series: Vec<Series>) -> Chart {
    let writing = members(outcomes, family)
        .filter_map(|outcome| Some((order(outcome), outcome.write_seconds?)));
    series.push(Series {
        label: "writing the result".into(),
        style: GUIDE,
        points: writing.collect(),
    });
    Chart {
        y_format: |seconds| in_time_unit(seconds, plain),
        joined: family != FILES,
        marks_one: false,
        ..against_order(format!("{family}: {title}"), "time", series)
    }
}

fn ratio_chart(title: &str, outcomes: &[Outcome], families: &[&str]) -> Chart {
    let series = families.iter().enumerate().map(|(style, &family)| {
        let points = members(outcomes, family)
            .filter_map(|outcome| Some((order(outcome), outcome.ratio()?)));
        Series { label: family.into(), style, points: points.collect() }
    });
    Chart {
        y_format: |ratio| plain(ratio) + "×",
        joined: !families.contains(&FILES),
        ..against_order(format!("speed-up: {title}"), "best peer's time / rtdc's", series.collect())
    }
}

fn against_order(title: String, y_title: &'static str, series: Vec<Series>) -> Chart {
    Chart {
        title,
        x_title: "n",
        x_ticks: None,
        y_title,
        y_format: plain,
        joined: true,
        marks_one: true,
        series,
    }
}

fn by_solver<'a>(
    results: &Results,
    outcomes: impl Iterator<Item = &'a Outcome> + Clone,
    figure: impl Fn(&Outcome, &Entry) -> Option<f64>,
) -> Vec<Series> {
    let series = labels(&results.cases).into_iter().enumerate().map(|(style, label)| {
        let point =
            |outcome: &Outcome| Some((order(outcome), figure(outcome, outcome.labelled(&label)?)?));
        Series { points: outcomes.clone().filter_map(point).collect(), style, label }
    });
    series.collect()
}

fn members<'a>(
    outcomes: &'a [Outcome],
    family: &'a str,
) -> impl Iterator<Item = &'a Outcome> + Clone {
    outcomes.iter().filter(move |outcome| family_of(outcome) == family)
}

fn families(outcomes: &[Outcome]) -> Vec<&str> {
    distinct(outcomes.iter().map(family_of))
}

fn family_of(outcome: &Outcome) -> &str {
    if outcome.case.source.file.is_some() { FILES } else { &outcome.case.source.matrix }
}

fn order(outcome: &Outcome) -> f64 {
    outcome.case.source.order.max(1) as f64
}
