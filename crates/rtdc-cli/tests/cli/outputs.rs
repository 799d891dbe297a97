use std::f64::consts::PI;
use std::ops::Range;

use rtdc_matrices::Family;

use crate::{Folder, assert_close, numbers};

/// An entry of an eigenvector of the Toeplitz matrix.
fn exact(n: usize, row: usize, column: usize) -> f64 {
    let steps = (row + 1) * (column + 1) % (2 * (n + 1));
    (2.0 / (n + 1) as f64).sqrt() * (PI * steps as f64 / (n + 1) as f64).sin()
}

fn exact_by_columns(n: usize, columns: Range<usize>) -> Vec<f64> {
    columns.flat_map(|column| (0..n).map(move |row| exact(n, row, column))).collect()
}

#[track_caller]
fn npy_entries(bytes: &[u8], shape: &str) -> Vec<f64> {
    let (header, entries) = crate::split_npy(bytes);
    let header = header.replace(' ', "").replace(",)", ")");
    for part in ["'<f8'", "'fortran_order':True", shape] {
        assert!(header.contains(part), "{header}");
    }
    entries
}

fn mtx_entries(text: &str, size: &str) -> Vec<f64> {
    let header = format!("%%MatrixMarket matrix array real general\n{size}\n");
    numbers(text.strip_prefix(&header).unwrap())
}

#[test]
fn values_and_vectors_in_each_format() {
    let folder = Folder::with_matrix("toeplitz 40");
    for format in ["npy", "csv", "mtx"] {
        let arguments = format!("solve m.dat --index 2:5 --values w.{format} --vectors z.{format}");
        assert_eq!(folder.succeed(&arguments).stdout, "");
    }
    let values = &Family::Toeplitz.spectrum(40).unwrap()[2..5];
    assert_close(&npy_entries(&folder.read("w.npy"), "(3)"), values, 1e-14);
    assert_close(&mtx_entries(&folder.text("w.mtx"), "3 1"), values, 1e-14);
    assert_close(&numbers(&folder.text("w.csv")), values, 1e-14);

    let by_columns = exact_by_columns(40, 2..5);
    assert_close(&npy_entries(&folder.read("z.npy"), "(40,3)"), &by_columns, 1e-12);
    assert_close(&mtx_entries(&folder.text("z.mtx"), "40 3"), &by_columns, 1e-12);
    for (row, line) in folder.text("z.csv").lines().enumerate() {
        assert_close(&numbers(line), &[2, 3, 4].map(|column| exact(40, row, column)), 1e-12);
    }
    assert_eq!(folder.names().len(), 7);
}

#[test]
fn vectors_beyond_the_memory_limit_are_streamed_and_checked() {
    let folder = Folder::with_matrix("toeplitz 200");
    for (option, columns) in [("", 0..200), ("--index 7:150", 7..150)] {
        let arguments = format!("solve m.dat {option} --memory 0.1 --vectors z.npy --check --json");
        let check = &folder.succeed(&arguments).json()["check"];
        assert!(check["orthogonality"].as_f64().unwrap() > 0.0);
        let entries = npy_entries(&folder.read("z.npy"), &format!("(200,{})", columns.len()));
        assert_close(&entries, &exact_by_columns(200, columns), 1e-11);
    }
}

#[test]
fn streamed_vectors_are_certified_ones() {
    let folder = Folder::with_matrix("toeplitz 600");
    folder.succeed("solve m.dat --memory 0.5 --vectors z.npy --plot p.svg");
    // The tree's are off by 1e-13.
    assert_close(
        &npy_entries(&folder.read("z.npy"), "(600,600)"),
        &exact_by_columns(600, 0..600),
        1e-16,
    );
    assert!(folder.text("p.svg").contains("Eigenvector 3,"));
}

#[test]
fn the_plot_zooms_in_and_keeps_fractions_of_a_pixel() {
    let folder = Folder::with_matrix("schrodinger 20000");
    folder.succeed("solve m.dat --index :1 --plot p.svg");
    let svg = folder.text("p.svg");
    let curve = numbers(svg.rsplit_once("points=\"").unwrap().1.split('"').next().unwrap());
    let heights: Vec<_> = curve.chunks(2).map(|point| point[1]).collect();
    let raised = heights.iter().filter(|&&y| y < heights[0] - 1.0).count();
    assert!(2 * raised > heights.len(), "{raised} of {} points leave the axis", heights.len());
    assert!(heights.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.9));
    let top = heights.iter().copied().fold(f64::INFINITY, f64::min);
    let (rising, falling) = heights.split_at(heights.iter().position(|&y| y == top).unwrap());
    assert!(rising.iter().rev().is_sorted() && falling.is_sorted());
}

#[test]
fn each_panel_zooms_in_on_its_own_state() {
    // Two wells, far apart.
    let depth = |row| {
        [(100, -2.0), (1900, -1.0)].iter().find(|well| well.0 == row).map_or(0.0, |well| well.1)
    };
    let rows: String = (0..1999).map(|row| format!("{},-1\n", depth(row))).collect();
    let folder = Folder::new();
    folder.pipe(&format!("d,e\n{rows}0,0\n"), "solve - --index :2 --plot p.svg");
    let svg = folder.text("p.svg");
    let curves = svg.rsplit("points=\"").take(2).map(|rest| rest.split('"').next().unwrap());
    for curve in curves {
        assert!((10..50).contains(&(numbers(curve).len() / 2)), "{curve}");
    }
}

#[test]
fn the_plot_shows_the_first_selected_vectors_at_any_scale() {
    let folder = Folder::with_matrix("toeplitz 40");
    folder.succeed("solve m.dat --index 10:30 --plot p.svg");
    let svg = folder.text("p.svg");
    assert!(svg.starts_with("<svg") && svg.contains("20 selected"));
    assert_eq!((9..16).filter(|i| svg.contains(&format!("Eigenvector {i},"))).count(), 4);
    for rows in [
        "1.7e308,0\n-1.7e308",
        "5e-324,0\n0",
        "1,1e-16\n1",
        "1,3e-16\n1",
        "0,0\n0",
        "1e300,0\n1e300",
    ] {
        let run = folder.pipe(&format!("d,e\n{rows}\n"), "solve - --plot p.svg");
        assert_eq!(run.code, Some(0), "{rows}: {}", run.stderr);
        assert!(!folder.text("p.svg").contains("NaN"));
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with_matrix("toeplitz 1");
    let target = folder.0.path().join("target.csv");
    folder.write("target.csv", "old");
    std::fs::set_permissions(&target, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&target, folder.0.path().join("link.csv")).unwrap();
    folder.succeed("solve m.dat --values link.csv");
    assert_eq!(folder.text("target.csv"), "2.0\n");
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
