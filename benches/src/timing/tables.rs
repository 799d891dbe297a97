//! The side-by-side tables.

use super::targets;
use crate::case::threads;
use crate::console::{Sheet, duration, figure};
use crate::results::{Entry, Outcome, Results, Status};

pub fn preamble(results: &Results) -> Vec<String> {
    let libraries = results.libraries.iter().map(|library| {
        format!("- {}: {}, kernel {}", library.name, library.version, library.kernel)
    });
    [format!("rtdc {} on {}", results.commit, results.machine)]
        .into_iter()
        .chain(libraries)
        .collect()
}

/// The cases in runs of the same work and thread count, each with its title.
pub fn sections(results: &Results) -> impl Iterator<Item = (String, &[Outcome])> {
    let key = |outcome: &Outcome| (outcome.case.work, outcome.case.threads);
    results.cases.chunk_by(move |a, b| key(a) == key(b)).map(|outcomes| {
        let case = &outcomes[0].case;
        (format!("{}, {}", case.work.title(), threads(case.threads)), outcomes)
    })
}

/// Every solver that occurs in these cases, ours first.
pub fn labels(outcomes: &[Outcome]) -> Vec<String> {
    let mut entries: Vec<_> = outcomes.iter().flat_map(|outcome| &outcome.entries).collect();
    entries.sort_by_key(|entry| entry.solver);
    distinct(entries.into_iter().map(Entry::label))
}

/// Each item once, in the order of first occurrence.
pub fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

/// Prints every table, the targets last.
pub fn print(results: &Results) {
    sheets(results).iter().for_each(Sheet::print);
    targets::sheet(&targets::evaluate(results)).print();
}

/// Times and accuracy for each section, then the worst ratios and the reason for each failure.
pub fn sheets(results: &Results) -> Vec<Sheet> {
    let mut sheets = Vec::new();
    for (title, outcomes) in sections(results) {
        let extras = [WRITING, SPREAD, HEAP, RATIO];
        sheets.push(sheet(format!("Time of {title} (* best peer)"), outcomes, time_cell, &extras));
        let measures = outcomes.iter().flat_map(|o| &o.entries).find_map(|entry| entry.scores);
        let measures = measures.unwrap_or_default().named().into_iter();
        let names: Vec<_> = measures.filter_map(|(name, score)| score.map(|_| name)).collect();
        let scores = |_: &Outcome, entry: &Entry| entry.scores.map(|scores| scores.to_string());
        sheets.push(sheet(
            format!("Accuracy of {title} ({})", names.join("/")),
            outcomes,
            scores,
            &[BAR],
        ));
    }
    sheets.push(worst_ratios(results));
    let mut failures = Sheet::new("Failures", ["case", "solver", "reason"]);
    for outcome in &results.cases {
        for entry in &outcome.entries {
            let reason = match (&entry.status, entry.scores) {
                (Status::Failed { reason }, _) => reason.clone(),
                (Status::Wrong, Some(scores)) => format!("wrong result, with scores of {scores}"),
                _ => continue,
            };
            failures.rows.push(vec![outcome.case.to_string(), entry.label(), reason]);
        }
    }
    sheets.push(failures);
    sheets
}

/// For a run too long to read whole.
fn worst_ratios(results: &Results) -> Sheet {
    const SHOWN: usize = 15;
    let mut ratios: Vec<_> =
        results.cases.iter().filter_map(|one| Some((one.ratio()?, one))).collect();
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut sheet = Sheet::new("The worst ratios", ["case", "best peer", RATIO.0]);
    for (ratio, outcome) in ratios.iter().take(if ratios.len() > SHOWN { SHOWN } else { 0 }) {
        let peer = outcome.best_peer().map(|(peer, _)| peer.label()).unwrap_or_default();
        sheet.rows.push(vec![outcome.case.to_string(), peer, format!("{}×", figure(*ratio))]);
    }
    sheet
}

/// A column after the solvers' own.
type Extra = (&'static str, fn(&Outcome) -> Option<String>);

const RATIO: Extra = ("best peer / rtdc", |outcome| Some(format!("{}×", figure(outcome.ratio()?))));
const WRITING: Extra = ("writing", |outcome| outcome.write_seconds.map(duration));
const SPREAD: Extra = ("rtdc spread", |outcome| {
    Some(format!("{:.0}%", 100.0 * outcome.ours()?.seconds.as_ref()?.spread))
});
const HEAP: Extra = ("rtdc heap", |outcome| {
    Some(format!("{} MB", figure(outcome.ours()?.memory?.heap_bytes as f64 / 1e6)))
});
const BAR: Extra = ("bar", |outcome| Some(outcome.bar?.to_string()));

fn sheet(
    title: String,
    outcomes: &[Outcome],
    cell: fn(&Outcome, &Entry) -> Option<String>,
    extras: &[Extra],
) -> Sheet {
    let labels = labels(outcomes);
    let extras: Vec<_> =
        extras.iter().filter(|(_, extra)| outcomes.iter().any(|o| extra(o).is_some())).collect();
    let mut sheet = Sheet::new(title, ["matrix", "n"]);
    sheet
        .header
        .extend(labels.iter().cloned().chain(extras.iter().map(|(name, _)| name.to_string())));
    for outcome in outcomes {
        let source = &outcome.case.source;
        let own = labels.iter().map(|label| cell(outcome, outcome.labelled(label)?));
        let cells = own.chain(extras.iter().map(|(_, extra)| extra(outcome)));
        let mut row = vec![source.matrix.clone(), source.order.to_string()];
        row.extend(cells.map(Option::unwrap_or_default));
        sheet.rows.push(row);
    }
    sheet
}

fn time_cell(outcome: &Outcome, entry: &Entry) -> Option<String> {
    let is_best = outcome.best_peer().is_some_and(|(best, _)| std::ptr::eq(best, entry));
    Some(format!("{}{}", if is_best { "* " } else { "" }, entry.summary()))
}
