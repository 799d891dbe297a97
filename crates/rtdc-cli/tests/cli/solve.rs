use rtdc_matrices::Family;

use crate::{Folder, assert_close, json_values, numbers};

#[test]
fn prints_the_library_s_eigenvalues_exactly_and_nothing_else() {
    let run = Folder::with_matrix("goe 90 --seed 3").succeed("solve m.dat");
    let t = Family::Goe.seeded(90, 3);
    assert_eq!(numbers(&run.stdout), rtdc::eigvalsh_tridiagonal(&t.d, &t.e).unwrap().to_vec());
    assert_eq!((run.stdout.lines().count(), run.stderr.as_str()), (90, ""));
}

#[test]
fn every_format_and_standard_input_agree() {
    let folder = Folder::new();
    let piped = folder.pipe(&folder.succeed("generate clement 30").stdout, "solve -").stdout;
    assert_close(&numbers(&piped), &Family::Clement.spectrum(30).unwrap(), 1e-13);
    for name in ["m.dat", "m.csv", "m.mtx", "m.NPY"] {
        folder.succeed(&format!("generate clement 30 -o {name}"));
        assert_eq!(folder.succeed(&format!("solve {name}")).stdout, piped, "{name}");
    }
}

#[test]
fn every_method_passes_the_check() {
    let folder = Folder::with_matrix("toeplitz 150");
    for method in
        ["auto", "tree", "rank-two-fused", "rank-two-repeated", "rank-two-direct", "cuppen"]
    {
        let run = folder.succeed(&format!("solve m.dat --check --threads 3 --method {method}"));
        assert_close(&numbers(&run.stdout), &Family::Toeplitz.spectrum(150).unwrap(), 1e-14);
        for word in ["residual", "orthogonality", "time", "passed"] {
            assert!(run.stderr.contains(word), "{}", run.stderr);
        }
    }
}

#[test]
fn selections() {
    // The eigenvalues are -9, -7, …, 9.
    let folder = Folder::with_matrix("clement 10");
    for (option, expected) in [
        ("--index 1:3", &[-7.0, -5.0][..]),
        ("--index 1..3", &[-7.0, -5.0]),
        ("--index :1", &[-9.0]),
        ("--index 8:", &[7.0, 9.0]),
        ("--index 5", &[1.0]),
        ("--index 10:10", &[]),
        ("--interval -4:0", &[-3.0, -1.0]),
        ("--interval :-8", &[-9.0]),
        ("--interval 6.5..inf", &[7.0, 9.0]),
        ("--interval 20:30", &[]),
    ] {
        for more in ["", "--check --vectors z.npy --plot p.svg"] {
            let run = folder.succeed(&format!("solve m.dat {option} {more}"));
            assert_close(&numbers(&run.stdout), expected, 1e-13);
        }
    }
    let run = folder.pipe("d,e\n1,0\n2,0\n3\n", "solve - --interval 1:2");
    assert_eq!(run.stdout, "2.0\n");
}

#[test]
fn the_ground_state_beside_a_wall_is_right() {
    let rows: String = (0..30)
        .map(|k| format!("{},{}\n", if k == 14 { 1e20 } else { 2.0 }, -i32::from(k < 29)))
        .collect();
    let exact = 2.0 - 2.0 * (std::f64::consts::PI / 16.0).cos();
    for options in
        ["", "--check", "--index 0", "--interval 0:0.04 --check", "--method tree --plot p.svg"]
    {
        let run = Folder::new().pipe(&format!("d,e\n{rows}"), &format!("solve - {options}"));
        assert_close(&numbers(&run.stdout)[..1], &[exact], 1e-15);
    }
}

#[test]
fn a_check_of_an_empty_selection_does_not_claim_to_pass() {
    let folder = Folder::with_matrix("clement 10");
    for option in ["--index 3:3", "--interval 20:30"] {
        let run = folder.succeed(&format!("solve m.dat {option} --check"));
        assert_eq!(run.stderr, "nothing was selected, so nothing was checked\n");
    }
}

#[test]
fn json() {
    let folder = Folder::with_matrix("clement 10");
    let json = folder.succeed("solve m.dat --interval 0:4 --check --json --threads 1").json();
    for (field, value) in [("version", 1), ("n", 10), ("first_index", 5), ("threads", 1)] {
        assert_eq!(json[field], value, "{field}");
    }
    assert_eq!(json["kind"], "tridiagonal");
    assert_close(&json_values(&json), &[1.0, 3.0], 1e-13);
    assert_eq!((&json["method"], &json["check"]["passed"]), (&"auto".into(), &true.into()));
    assert!(folder.succeed("solve m.dat --json").json()["check"].is_null());
}

#[test]
fn the_smallest_orders() {
    for n in 0..4 {
        let run = Folder::with_matrix(&format!("toeplitz {n}"))
            .succeed("solve m.dat --check --vectors z.csv --plot p.svg");
        assert_close(&numbers(&run.stdout), &Family::Toeplitz.spectrum(n).unwrap(), 1e-14);
    }
}

#[test]
fn options_settle_ambiguous_files() {
    let solve = |text, options| Folder::new().pipe(text, &format!("solve - {options}"));
    assert_eq!(solve("0 3\n3 0\n", "").code, Some(3));
    assert_close(&numbers(&solve("0 3\n3 0\n", "--layout square").stdout), &[-3.0, 3.0], 1e-14);
    assert_eq!(solve("d;e\n1,500;0\n", "--decimal point").stdout, "1500.0\n");
    assert_eq!(solve("d;e\n1,500;0\n", "--decimal comma").stdout, "1.5\n");
    for (text, option, choices) in [
        (
            "0,1\n0,0\n5,0\n7,0\n",
            "--header",
            [("yes", &[0.0, 5.0, 7.0][..]), ("no", &[-1.0, 1.0, 5.0, 7.0])],
        ),
        ("d,e\n0,2\n0,3\n", "--padding", [("first", &[-3.0, 3.0]), ("last", &[-2.0, 2.0])]),
        ("3 0\n2 0\n", "--layout", [("table", &[2.0, 3.0]), ("rows", &[-1.0, 4.0])]),
    ] {
        for (choice, values) in choices {
            let option = format!("{option} {choice}");
            assert!(Folder::new().pipe(text, "solve -").stderr.contains(&option), "{option}");
            let run = Folder::new().pipe(text, &format!("solve - {option}"));
            assert_close(&numbers(&run.stdout), values, 1e-14);
        }
    }
    assert!(solve("x y\n2 1\n3 0\n", "").stderr.starts_with("note: standard input: "));
}
