//! One self-contained HTML page from result files.

mod chart;
mod plots;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use html_escape::encode_text;

use crate::console::Sheet;
use crate::results::Results;
use crate::storage::{Output, scratch};
use crate::timing::{tables, targets};
use chart::Chart;

#[derive(clap::Args)]
pub struct Args {
    /// Result files, oldest first. The last one is shown in full [default: target/bench/results.json]
    results: Vec<PathBuf>,
    /// Where the page goes [default: target/bench/report.html]
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the headline plot as an image
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Also print the last file's tables as Markdown
    #[arg(long)]
    tables: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let default = [scratch("results.json")];
    let paths = if args.results.is_empty() { &default[..] } else { &args.results };
    let runs = paths.iter().map(|path| Results::read(path)).collect::<Result<Vec<_>>>()?;
    let latest = runs.last().expect("there is a default path");
    let html = Output::open(&args.html.clone().unwrap_or_else(|| scratch("report.html")))?;
    if let Some(path) = &args.svg {
        let charts = plots::headline(latest);
        let charts: Vec<_> = charts.iter().filter(|chart| !chart.is_empty()).collect();
        ensure!(!charts.is_empty(), "the last run has no time to plot");
        Output::open(path)?.write(chart::svg(&charts)?.trim_end())?;
    }
    html.write(&page(&runs, latest)?)?;
    if args.tables {
        tables::preamble(latest).iter().for_each(crate::console::say);
        tables::print(latest);
    }
    Ok(ExitCode::SUCCESS)
}

fn page(runs: &[Results], latest: &Results) -> Result<String> {
    let preamble: Vec<_> =
        tables::preamble(latest).iter().map(|line| element("div", line)).collect();
    let mut history = Sheet::new("Runs", ["commit", "machine", "cases"]);
    let row = |run: &Results| {
        vec![run.commit.clone(), run.machine.to_string(), run.cases.len().to_string()]
    };
    history.rows.extend(runs.iter().map(row));
    let body = [
        preamble.concat(),
        section(
            "Ratio to the best peer",
            "The time of the fastest correct peer over rtdc's, in the same run. Above the black line rtdc is faster.",
            &plots::ratios(latest),
        )?,
        table(&targets::sheet(&targets::evaluate(latest))),
        section(
            "Time against n",
            "The median time of a call. A solver has no point where it failed, was wrong, was cut short or was skipped.",
            &plots::times(latest),
        )?,
        section(
            "Accuracy against the bar",
            "The bar is twice dstedc's score on the same matrix, plus 20. Points on or below the black line meet it.",
            &plots::accuracy(latest),
        )?,
        section(
            "Trend",
            "One point for each run, over the cases that the runs share. Times compare only on one machine.",
            &plots::trends(runs),
        )?,
        table(&history),
        element("h2", "Every figure"),
        tables::sheets(latest).iter().map(table).collect(),
    ];
    Ok(include_str!("page.html").trim_end().replace("{body}", &body.join("\n")))
}

fn section(title: &str, explanation: &str, charts: &[Chart]) -> Result<String> {
    let shown = charts.iter().filter(|chart| !chart.is_empty());
    let images = shown.map(|chart| chart::svg(&[chart])).collect::<Result<String>>()?;
    let content = match images.is_empty() {
        true => element("p", "These results hold nothing to plot here."),
        false => format!("<div class=\"charts\">{images}</div>"),
    };
    Ok(element("h2", title) + &element("p", explanation) + &content)
}

fn table(sheet: &Sheet) -> String {
    if sheet.rows.is_empty() {
        return String::new();
    }
    let cell = |text: &String| match ["MISSED", "WRONG", "FAILED"].contains(&text.as_str()) {
        true => format!("<td class=\"bad\">{text}</td>"),
        false => element("td", text),
    };
    let header: String = sheet.header.iter().map(|text| element("th", text)).collect();
    let rows = sheet
        .rows
        .iter()
        .map(|row| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>()));
    let (title, rows) = (element("h3", &sheet.title), rows.collect::<String>());
    format!("{title}<div class=\"table\"><table><tr>{header}</tr>\n{rows}</table></div>")
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", encode_text(text))
}
