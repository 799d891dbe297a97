//! `rtdc svd`

use crate::{Folder, assert_close, json_values, numbers};

const D: [f64; 4] = [5.0, -3.0, 0.0, 6.0];
const E: [f64; 3] = [1.0, -2.0, 4.0];
const TABLE: &str = "5,1\n-3,-2\n0,4\n6,0\n";
const ENTRIES: &str = "1 1 5\n1 2 1\n2 2 -3\n2 3 -2\n3 4 4\n4 4 6\n";

#[test]
fn every_form_of_file_gives_factors_of_its_own_matrix() {
    let market = format!("%%MatrixMarket matrix coordinate real general\n4 4 6\n{ENTRIES}");
    for (text, options, is_lower) in [
        (format!("d,e\n{TABLE}"), "", false),
        (format!("d,e\n{TABLE}"), "--lower", true),
        (format!("diagonal,subdiagonal\n{TABLE}"), "", true),
        (format!("diagonal,upper\n{TABLE}"), "", false),
        ("upper,d,lower\n1,5,0\n-2,-3,0\n4,0,0\n0,6,0\n".into(), "", false),
        ("lower,d,upper\n0,5,0\n1,-3,0\n-2,0,0\n4,6,0\n".into(), "", true),
        ("5 1 0 0\n0 -3 -2 0\n0 0 0 4\n0 0 0 6\n".into(), "", false),
        ("5 0 0 0\n1 -3 0 0\n0 -2 0 0\n0 0 4 6\n".into(), "--lower", true),
        ("0 1 -2 4\n5 -3 0 6\n".into(), "--layout upper-band", false),
        ("5 -3 0 6\n1 -2 4 0\n".into(), "--layout lower-band", true),
        (ENTRIES.into(), "", false),
        (format!("column row value\n{ENTRIES}"), "", true),
        (market, "", false),
    ] {
        let folder = Folder::new();
        let run = folder
            .pipe(&text, &format!("svd - {options} --left u.npy --right v.csv --check --json"));
        assert_eq!(run.code, Some(0), "{text}: {}", run.stderr);
        assert_eq!(run.json()["lower"], is_lower, "{text}");
        let (s, u, v) =
            (json_values(&run.json()), folder.doubles("u.npy"), numbers(&folder.text("v.csv")));
        let entry = |i: usize, j: usize| (0..4).map(|k| u[4 * k + i] * s[k] * v[4 * j + k]).sum();
        let exact = |i: usize, j: usize| match if is_lower { (j, i) } else { (i, j) } {
            (i, j) if i == j => D[i],
            (i, j) if i + 1 == j => E[i],
            _ => 0.0,
        };
        let all =
            |of: &dyn Fn(usize, usize) -> f64| Vec::from_iter((0..16).map(|k| of(k / 4, k % 4)));
        assert_close(&all(&entry), &all(&exact), 1e-14);
    }
}

#[test]
fn selections_count_from_the_largest_value() {
    // d = e = 1 has the values 2 cos(kπ / (2n + 1)).
    let (folder, text) = (Folder::new(), format!("d,e\n{}1,0\n", "1,1\n".repeat(49)));
    let exact =
        Vec::from_iter((1..=50).map(|k| 2.0 * (k as f64 * std::f64::consts::PI / 101.0).cos()));
    assert_close(&numbers(&folder.pipe(&text, "svd -").stdout), &exact, 1e-14);
    for (options, chosen) in
        [("--index 3:7", 3..7), ("--index 48:", 48..50), ("--interval :1", 33..50)]
    {
        let json = folder.pipe(&text, &format!("svd - {options} --json --check")).json();
        assert_eq!(
            (&json["first_index"], &json["check"]["passed"]),
            (&chosen.start.into(), &true.into())
        );
        assert_close(&json_values(&json), &exact[chosen], 1e-14);
    }
    assert_eq!(
        folder.pipe(&text, "svd - --interval 5:6 --left u.npy --values s.csv").code,
        Some(0)
    );
    assert!(folder.doubles("u.npy").is_empty() && folder.text("s.csv").is_empty());
    assert_eq!(folder.pipe(&text, "svd - --check=0.001").code, Some(4));
}

#[test]
fn other_matrices_are_refused_with_the_cause() {
    let symmetric = format!("%%MatrixMarket matrix coordinate real symmetric\n4 4 6\n{ENTRIES}");
    for (text, options, code, cause) in [
        ("2 1 0 0\n1 2 1 0\n0 1 2 1\n0 0 1 2\n", "", 3, "on the other side of the diagonal"),
        ("2 1 7 0\n0 2 1 0\n0 0 2 1\n0 0 0 2\n", "", 3, "not bidiagonal: row 1, column 3 is 7"),
        ("2 1j 0 0\n0 2 1 0\n0 0 2 1\n0 0 0 2\n", "", 3, "takes real matrices"),
        ("NaN,4,0\n0,2,7\n0,0,3\n", "", 3, "pass --layout table"),
        ("d,e\n1,2j\n1,0\n", "", 3, "complex"),
        (&symmetric, "", 3, "declare it `general`"),
        (ENTRIES, "--lower", 3, "above the diagonal"),
        (TABLE, "--index 5", 2, "4 singular values"),
        ("d,e\n1.7e308,1.7e308\n1.7e308,0\n", "", 3, "overflows"),
    ] {
        let run = Folder::new().pipe(text, &format!("svd - {options}"));
        assert!(run.code == Some(code) && run.stderr.contains(cause), "{text}: {}", run.stderr);
    }
}
