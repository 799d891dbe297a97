//! Comparisons, targets and reports, from result files with made-up times.

use serde_json::{Value, json};

use crate::Desk;

fn entry(solver: &str, status: &str, samples: &[f64]) -> Value {
    json!({
        "solver": solver,
        "library": (solver != "rtdc").then_some("system"),
        "status": status,
        "seconds": { "median": samples[samples.len() / 2], "spread": 0.0, "samples": samples },
        "scores": { "residual": 0.0, "orthogonality": 9.0 },
    })
}

fn case(matrix: &str, entries: &[Value]) -> Value {
    let bar = json!({ "residual": 30.0, "orthogonality": 40.0 });
    json!({ "work": "pairs", "matrix": matrix, "order": 1000, "threads": 2, "bar": bar, "entries": entries })
}

fn results(cases: &[Value]) -> String {
    let machine = json!({ "cpu": "<cpu>", "cores": 2, "simd": "avx2", "compiler": "rustc" });
    let results = json!({
        "format": "rtdc-bench-results/1", "commit": "abc", "unix_time": 0, "machine": machine,
        "libraries": [], "cases": cases,
    });
    results.to_string()
}

fn alone(status: &str, samples: &[f64]) -> String {
    results(&[case("goe", &[entry("rtdc", status, samples)])])
}

#[test]
fn only_changes_beyond_the_noise_are_reported() {
    let desk = Desk::new();
    desk.write("old.json", &alone("correct", &[0.98, 0.99, 1.0, 1.01, 1.9]));
    for (status, samples, code, phrase) in [
        ("correct", &[1.19, 1.2, 1.21][..], 1, "+20.0% | SLOWER"),
        ("correct", &[0.49, 0.5, 0.51], 0, "-50.0% | faster"),
        ("correct", &[0.9, 1.2, 1.5], 0, "0 changed"),
        ("correct", &[1.02, 1.03, 1.04], 0, "0 changed"),
        ("correct", &[3.0], 0, "1 had too few samples"),
        ("wrong", &[0.1, 0.1, 0.1], 1, "BROKEN"),
    ] {
        desk.write("new.json", &alone(status, samples));
        desk.expect("compare old.json new.json", 0, &[phrase]);
        desk.expect("compare old.json new.json --fail-on-slowdown", code, &[phrase]);
    }
}

#[test]
fn files_that_cannot_be_compared_are_errors() {
    let desk = Desk::new();
    desk.write("old.json", &alone("correct", &[1.0]));
    for (text, cause) in [
        (results(&[]), "no case and solver in common"),
        (alone("correct", &[-1.0]), "impossible time"),
        (alone("correct", &[1.0]).replace("results/1", "results/9"), "has the format"),
        ("[1, 2".into(), "malformed"),
    ] {
        desk.write("new.json", &text);
        desk.expect("compare old.json new.json", 2, &[cause]);
    }
    desk.expect("compare old.json", 2, &["not a git revision"]);
}

/// The low-deflation families, on which the correct peer takes 1, 2, 8 and 16 times as long.
fn low_deflation(last_status: &str) -> String {
    let families = [("toeplitz", 1.0), ("legendre", 2.0), ("clement", 8.0), ("goe", 16.0)];
    results(&families.map(|(family, time)| {
        let ours = entry("rtdc", if family == "goe" { last_status } else { "correct" }, &[1.0]);
        case(
            family,
            &[ours, entry("dstedc", "correct", &[time]), entry("dstemr", "wrong", &[0.01])],
        )
    }))
}

#[test]
fn targets_count_only_correct_results() {
    let desk = Desk::new();
    desk.write("run.json", &low_deflation("correct"));
    let worst = "(toeplitz, n = 1000) | ≥ 1.5× | 1.00× | MISSED";
    desk.expect("report run.json --tables", 0, &["low deflation | ≥ 2.5× | 4.00× | met", worst]);
    desk.write("run.json", &low_deflation("wrong"));
    desk.expect("report run.json --tables", 0, &["≥ 2.5× | no correct result | MISSED"]);
}

#[test]
fn the_report_is_self_contained_and_escaped() {
    let desk = Desk::new();
    desk.write("run.json", &low_deflation("correct"));
    desk.expect("report run.json run.json --html page.html --svg headline.svg", 0, &[]);
    let page = desk.read("page.html");
    // Ratios, four families' times, two measures of accuracy and two trends.
    assert_eq!(page.matches("<svg").count(), 9);
    assert!(page.contains("&lt;cpu&gt;") && !page.contains("<cpu>"));
    assert!(!page.contains("src=") && !page.contains("href="));
    assert!(desk.read("headline.svg").contains("goe: all pairs"));

    desk.write("empty.json", &results(&[]));
    desk.expect("report empty.json", 0, &[]);
    desk.expect("report empty.json --svg none.svg", 2, &["no time to plot"]);
}
