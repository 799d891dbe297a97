//! Complex Hermitian matrices.

use rtdc::Complex64;
use rtdc::ndarray::{Array2, ShapeBuilder};

use super::*;

/// The matrix that NumPy and SciPy wrote to the samples, and its spectrum by `numpy.linalg.eigvalsh`.
const D: [f64; 4] = [7.0, 2.0, 9.0, 5.0];
const E: [Complex64; 3] =
    [Complex64::new(3.0, 4.0), Complex64::new(0.0, -1.0), Complex64::new(-6.0, 0.5)];
const SPECTRUM: [f64; 4] =
    [-1.253429601958445, 0.7760500557805097, 10.04561780677887, 13.431761739399068];

/// Checks H Z = Z Λ and ZᴴZ = I by dense products. `parts` holds Z by columns.
#[track_caller]
fn assert_eigenpairs((d, e): (&[f64], &[Complex64]), values: &[f64], parts: &[f64]) {
    let (n, m) = (d.len(), values.len());
    let h = Array2::from_shape_fn((n, n), |(row, column)| match () {
        _ if row == column => d[row].into(),
        _ if row == column + 1 => e[column],
        _ if column == row + 1 => e[row].conj(),
        _ => Complex64::ZERO,
    });
    let entries = parts.chunks(2).map(|part| Complex64::new(part[0], part[1])).collect();
    let z = Array2::from_shape_vec((n, m).f(), entries).unwrap();
    let scale = values.iter().fold(0.0, |scale, value| value.abs().max(scale));
    let residuals = h.dot(&z) - Array2::from_shape_fn((n, m), |(row, j)| z[[row, j]] * values[j]);
    let defects = z.t().mapv(|entry| entry.conj()).dot(&z) - Array2::<Complex64>::eye(m);
    assert!(residuals.iter().all(|error| error.norm() < 1e-14 * scale));
    assert!(defects.iter().all(|error| error.norm() < 1e-14));
}

#[test]
fn files_from_numpy_and_scipy_are_solved() {
    for name in [
        "square-complex128.npy",
        "table-complex64.npy",
        "savetxt.txt",
        "coordinate.mtx",
        "array.mtx",
    ] {
        let folder = Folder::with_sample(name);
        let json = folder.succeed(&format!("solve {name} --vectors z.npy --check --json")).json();
        assert_eq!(json["kind"], "hermitian");
        assert_close(&json_values(&json), &SPECTRUM, 2e-14);
        assert!(String::from_utf8_lossy(&folder.read("z.npy")).contains("'<c16'"));
        assert_eigenpairs((&D, &E), &json_values(&json), &folder.doubles("z.npy"));
    }
}

#[test]
fn text_formats_hold_the_same_vectors() {
    let folder = Folder::with_sample("array.mtx");
    for name in ["z.npy", "z.csv", "z.mtx"] {
        folder.succeed(&format!("solve array.mtx --index 1:3 --vectors {name} --plot p.svg"));
    }
    let (parts, market) = (folder.doubles("z.npy"), folder.text("z.mtx"));
    let body = market.strip_prefix("%%MatrixMarket matrix array complex general\n4 2\n").unwrap();
    assert_eq!(numbers(body), parts);
    let csv = folder.text("z.csv");
    let cells: Vec<Complex64> =
        csv.split_terminator([',', '\n']).map(|c| c.parse().unwrap()).collect();
    let by_columns = (0..8).map(|at| cells[at % 4 * 2 + at / 4]).flat_map(|z| [z.re, z.im]);
    assert_eq!(Vec::from_iter(by_columns), parts);
    assert!(folder.text("p.svg").contains("modulus"));
}

#[test]
fn subsets_and_blocks_of_a_spin_matrix() {
    // Clement's matrix with a phase on each bond: the eigenvalues are -99, -97, …, 99.
    let bond = |k: i32| Complex64::from_polar(f64::from(k * (100 - k)).sqrt(), k.into());
    let e: Vec<Complex64> = (1..100).map(bond).collect();
    let rows: String = e.iter().map(|entry| format!("0,{entry}\n")).collect();
    let folder = Folder::new();
    folder.write("m.csv", &format!("d,e\n{rows}0,0\n"));
    for (selection, indices) in [("", 0..100), ("--index 3:70", 3..70), ("--interval 0:80", 50..90)]
    {
        let exact: Vec<f64> = indices.map(|k| f64::from(2 * k - 99)).collect();
        for options in ["", "--check", "--memory 0.05", "--memory 0.05 --check", "--method cuppen"]
        {
            let run = folder.succeed(&format!("solve m.csv --vectors z.npy {selection} {options}"));
            assert_close(&numbers(&run.stdout), &exact, 1e-12);
            assert_eigenpairs((&[0.0; 100], &e), &numbers(&run.stdout), &folder.doubles("z.npy"));
        }
    }
}

#[test]
fn an_interval_selects_from_a_tiny_matrix() {
    let run = Folder::new()
        .pipe("d,e\n0,3e-200+4e-200j\n0,0\n", "solve - --interval 1e-200:6e-200 --check");
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    assert_close(&numbers(&run.stdout), &[5e-200], 1e-214);
}

#[test]
fn the_check_can_fail_and_quadrature_refuses() {
    let folder = Folder::with_sample("array.mtx");
    assert_eq!(folder.pipe("", "solve array.mtx --check=0.001").code, Some(4));
    let run = folder.pipe("", "quadrature array.mtx");
    assert!(run.code == Some(3) && run.stderr.contains("is complex"), "{}", run.stderr);
}
