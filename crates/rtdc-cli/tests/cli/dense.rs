//! Full matrices, and `--mass`.

use std::f64::consts::PI;

use crate::{Folder, assert_close, json_values, numbers};

#[test]
fn full_matrices_are_solved_and_checked() {
    // I + u uᴴ, with entries of modulus 1 in u.
    for text in
        ["2 1 1 1\n1 2 1 1\n1 1 2 1\n1 1 1 2\n", "2 -1j 1 1\n1j 2 1j 1j\n1 -1j 2 1\n1 -1j 1 2\n"]
    {
        for (selection, expected) in [
            ("", &[1.0, 1.0, 1.0, 5.0][..]),
            ("--index 2:", &[1.0, 5.0]),
            ("--interval :2", &[1.0; 3]),
        ] {
            let run =
                Folder::new().pipe(text, &format!("solve - --check --vectors z.npy {selection}"));
            assert_eq!(run.code, Some(0), "{}", run.stderr);
            assert_close(&numbers(&run.stdout), expected, 1e-14);
        }
    }
}

#[test]
fn a_mass_gives_the_spectrum_of_linear_elements() {
    let folder = Folder::new();
    let exact =
        (1..=50).map(|k| (f64::from(k) * PI / 51.0).cos()).map(|cos| (1.0 - cos) / (2.0 + cos));
    let exact: Vec<_> = exact.collect();
    for (stiffness, mass) in [("2,-1", "4,1"), ("2,-1j", "4,1j")] {
        for (name, row) in [("a.csv", stiffness), ("b.csv", mass)] {
            folder.write(name, &format!("d,e\n{}{},0\n", format!("{row}\n").repeat(49), &row[..1]));
        }
        let all = folder.succeed("solve a.csv --mass b.csv --check --json").json();
        assert_close(&json_values(&all), &exact, 1e-14);
        assert!(all["kind"] == "pencil" && all["check"]["passed"] == true);
        let lowest = folder.succeed("solve a.csv --mass b.csv --check --index :3 --plot p.svg");
        assert_close(&numbers(&lowest.stdout), &exact[..3], 1e-14);
    }
}

#[test]
fn a_bad_mass_names_its_cause_and_is_never_overwritten() {
    let (folder, text) = (Folder::with_matrix("toeplitz 3"), "d,e\n1,2\n1,1\n1,0\n");
    folder.write("b.csv", text);
    folder.succeed("generate toeplitz 4 -o four.dat");
    for (arguments, code, cause) in [
        ("m.dat --mass b.csv", 3, "b.csv: the mass is not positive definite: it fails at row 2"),
        ("m.dat --mass four.dat", 3, "four.dat: the mass has order 4, but the matrix has order 3"),
        ("m.dat --mass none.csv", 3, "none.csv"),
        ("m.dat --mass b.csv --values b.csv", 2, "already reads"),
        ("- --mass -", 2, "both be standard input"),
    ] {
        let run = folder.pipe("", &format!("solve {arguments}"));
        assert!(run.code == Some(code) && run.stderr.contains(cause), "{}", run.stderr);
    }
    assert_eq!(folder.text("b.csv"), text);
}
