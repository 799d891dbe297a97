use crate::Desk;

#[test]
fn a_baseline_that_cannot_serve_is_a_failure() {
    let desk = Desk::new();
    let good = include_str!("../../../ci/baseline.json");
    desk.expect("regress --baseline b.json", 2, &["it is missing", "ci/regress --update"]);
    for (text, cause) in [
        ("", "malformed"),
        ("{}", "malformed"),
        (&good[..good.len() / 2], "malformed"),
        (&good.replacen("\"residual\": ", "\"residual\": 9999", 1), "malformed"),
        (&good.replacen("\"residual\"", "\"speed\"", 1), "malformed"),
        (&good.replace("baseline/1", "baseline/0"), "has the format"),
        (&good.replacen("n = 100\"", "n = 101\"", 1), "outdated: it lacks"),
        (&good.replace("\"cases\": {", "\"cases\": {\"gone\": {},"), "outdated: the suite has no"),
    ] {
        desk.write("b.json", text);
        desk.expect("regress --baseline b.json", 2, &["cannot use the baseline", cause]);
    }
}
