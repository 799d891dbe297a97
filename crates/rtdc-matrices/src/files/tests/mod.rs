mod advice;
mod bands;
mod columns;
mod diagonals;
mod first_rows;
mod kinds;
mod labelled;
mod market;
mod npy;
mod npz;
mod round_trip;
mod symmetry;
mod tables;
mod triplets;

use super::*;

/// The matrix that most files of small whole numbers here hold.
const MAIN: [f64; 4] = [7.0, 2.0, 9.0, 5.0];
const OFF: [f64; 3] = [3.0, -1.0, 6.0];

/// A file from its lines parted by `/`.
fn lines(text: &str) -> String {
    text.replace('/', "\n") + "\n"
}

fn with_header(header: bool) -> Options {
    Options { header: Some(header), ..Options::default() }
}

fn with(layout: Option<Layout>, decimal: Option<Decimal>) -> Options {
    Options { layout, decimal, ..Options::default() }
}

#[track_caller]
fn assert_reads_with(options: &Options, file: impl AsRef<[u8]>, d: &[f64], e: &[f64]) {
    let shown = String::from_utf8_lossy(file.as_ref());
    let loaded = parse(file.as_ref(), "m", options).unwrap_or_else(|e| panic!("{shown:?}: {e}"));
    let expected = Tridiagonal { d: d.to_vec(), e: e.to_vec() };
    assert_eq!(loaded.matrix, Matrix::Tridiagonal(expected), "{shown:?}");
}

#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, d: &[f64], e: &[f64]) {
    assert_reads_with(&Options::default(), file, d, e);
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, line: impl Into<Option<usize>>, cause: &str) {
    let shown = String::from_utf8_lossy(file.as_ref());
    let error = parse(file.as_ref(), "m", &Options::default()).expect_err(&shown);
    assert!(error.line == line.into() && error.cause.contains(cause), "{shown:?}: {error}");
}

#[track_caller]
fn notes(file: impl AsRef<[u8]>) -> String {
    let options = Options { all_kinds: true, ..Options::default() };
    parse(file.as_ref(), "m", &options).unwrap().notes.join("; ")
}

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    let error = parse(b"2\n1 nan 1\n2 2 0\n", "m.dat", &Options::default()).unwrap_err();
    assert_eq!(error.to_string(), "m.dat, line 2: `nan` is NaN, and every entry must be finite");
    assert!(read_dat("absent.dat").unwrap_err().to_string().starts_with("absent.dat: cannot be"));
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused("", None, "empty");
    assert_refused(" \r\n,,\n", None, "empty");
    assert_refused("d,e\n", None, "no rows");
    assert_refused(b"PK\x03\x04\0\0", None, ".xlsx");
    assert_refused(b"\x1f\x8b\x08\0", None, "gzip -dc");
    assert_refused(b"2,1\n2,1\n2,1\n2\0\0\0", None, "damaged");
}
