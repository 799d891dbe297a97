//! Rings and Hermitian matrices.

use super::*;

fn read_kind(file: &str, periodic: bool) -> Result<Matrix, FileError> {
    let options = Options { all_kinds: true, periodic, ..Options::default() };
    parse(lines(file).as_bytes(), "m", &options).map(|loaded| loaded.matrix)
}

#[track_caller]
fn assert_fault(file: &str, periodic: bool, cause: &str) {
    let error = read_kind(file, periodic).expect_err(file);
    assert!(error.cause.contains(cause), "{file}: {error}");
}

fn market(banner: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {banner}/{body}")
}

pub(super) fn ring() -> Result<Matrix, FileError> {
    Ok(Matrix::Periodic { d: MAIN.to_vec(), e: vec![3.0, -1.0, 6.0, 8.0] })
}

pub(super) fn hermitian(d: &[f64], e: &[(f64, f64)]) -> Result<Matrix, FileError> {
    let e = e.iter().map(|&(re, im)| Complex64::new(re, im)).collect();
    Ok(Matrix::Hermitian { d: d.to_vec(), e })
}

#[test]
fn a_square_ring_needs_no_flag() {
    let lower = "1 1 7/2 2 2/3 3 9/4 4 5/2 1 3/3 2 -1/4 3 6";
    for file in [
        "7 3 0 8/3 2 -1 0/0 -1 9 6/8 0 6 5",
        "7 3+0j 0 8/3 2 -1 0/0 -1 9 6/8 0 6 5",
        &format!("{lower}/4 1 8"),
        &format!("{lower}/1 4 8"),
        &market("coordinate real symmetric", &format!("4 4 8/{lower}/4 1 8")),
        &market("array real symmetric", "4 4/7/3/0/8/2/-1/0/9/6/5"),
    ] {
        assert_eq!([read_kind(file, false), read_kind(file, true)], [ring(), ring()], "{file}");
    }
    let full = Matrix::Periodic { d: vec![5.0; 3], e: vec![1.0, 3.0, 2.0] };
    assert_eq!(read_kind("5 1 2/1 5 3/2 3 5", false), Ok(full));
    assert_fault("7 3 0 8/3 2 -1 0/0 -1 9 6/0 0 6 5", false, "row 1, column 4 is 8.0");
    assert_fault("7 3 0 8/3 2 -1 4/0 -1 9 6/8 4 6 5", false, "row 4, column 2 is 4.0");
}

#[test]
fn a_table_is_a_ring_only_with_the_flag() {
    let dat = "4/1 7 3/2 2 -1/3 9 6/4 5 8";
    for file in [
        dat,
        "7 3/2 -1/9 6/5 8",
        "e,d/3,7/-1,2/6,9/8,5",
        "8 7 3/3 2 -1/-1 9 6/6 5 8",
        "3 7 3/-1 2 -1/6 9 6/8 5 8",
        "upper,d,lower/3,7,8/-1,2,3/6,9,-1/8,5,6",
    ] {
        assert_eq!(read_kind(file, true), ring(), "{file}");
    }
    let chain = Tridiagonal { d: MAIN.to_vec(), e: OFF.to_vec() };
    assert_eq!(read_kind(dat, false), Ok(Matrix::Tridiagonal(chain)));
    assert_fault("7 3/2 -1/9 6/5", true, "the last off-diagonal is the corner");
    assert_fault("2 1/1 2", true, "at least 3");
    assert_fault("1 2 5/2 3 5/3 4 5/4 1 5", true, "--layout triplets");
    assert_fault("1 2 3/2 2 1/3 1 4", true, "--layout square");
}

#[test]
fn spellings_of_complex_numbers() {
    for (cell, value) in [
        ("(1+2j)", (1.0, 2.0)),
        ("1-2j", (1.0, -2.0)),
        ("-1+2i", (-1.0, 2.0)),
        ("-2e-3j", (0.0, -2e-3)),
        ("(1.5e+01-2.5E-01j)", (15.0, -0.25)),
        ("1+-2j", (1.0, -2.0)),
        ("1,5\u{2212}0,25i", (1.5, -0.25)),
        ("4+0j", (4.0, 0.0)),
    ] {
        let expected = hermitian(&[2.0, 3.0, 4.0], &[value, (1.0, 0.0)]);
        assert_eq!(read_kind(&format!("2;{cell}/3;1/4;0"), false), expected, "{cell}");
    }
    for cell in ["1+j", "(1+2j", "1+2jj", "1+2+3j", "2j+1"] {
        assert_fault(&format!("2;1j/3;{cell}/4;0"), false, "is not a number");
    }
    assert_fault("2;1j/3;1+infj/4;0", false, "infinite");
    assert_fault("(2e0+0e0j) (1e0+1e0jx)/(2e0+0e0j) (1e0+1e0j)/2 0", false, "is not a number");
}

#[test]
fn complex_cells_that_hold_a_separator() {
    let expected = hermitian(&[7.0, 2.0, 9.0], &[(2.0, 1.0), (-0.5, -3.0)]);
    for [d, e, f] in [
        ["7", "2 + 1j", "-0.5 - 3j"],
        ["7.0 + 0.0i", "2.0000 + 1.0000i", "-5e-1 - 3e+00i"],
        ["7 + 0im", "2.0 + 1.0im", "-0.5 \u{2212} 3.0im"],
        ["7", "(2+ 1j)", "(-.5 + -3j)"],
        ["(7,0)", "(2,1)", "(-0.5,-3)"],
        ["( 7.0 , 0.0 )", "(2.0D+00, 1.0D+00)", "(  -0.5,  -3.)"],
    ] {
        for separator in [",", ", ", ";", "\t", " ", "   "] {
            for above in ["", "d_e/", "shape: (3, 2)/"] {
                for quote in ["", "\""] {
                    let file = format!("{above}'{d}'_'{e}'/2_'{f}'/9_0");
                    let file = file.replace('_', separator).replace('\'', quote);
                    assert_eq!(read_kind(&file, false), expected, "{file}");
                }
            }
        }
    }
    assert_eq!(read_kind("d,e/7,2 +1j/2,-0.5 -3j/9,0", false), expected);
    assert_eq!(read_kind("7 -2j/2 +1j/9", false), hermitian(&[7., 2., 9.], &[(0., -2.), (0., 1.)]));
}

#[test]
fn what_only_resembles_a_complex_cell_is_refused() {
    assert_fault("d;e/7,5;(2,5)/2;0", false, "`(2,5)` may be complex or negative");
    assert_fault("d;e/7;(1,234.5)/2;0", false, "complex or negative");
    for cell in ["2 + 1", "(2,1,0)", "(2,x)", "(2,1", "(2,inf)"] {
        assert_fault(&format!("d;e/7;1j/2;{cell}/9;0"), false, cell);
    }
}

#[test]
fn e_lies_below_the_diagonal_in_every_layout() {
    for file in [
        "7 1+2j/2 3j/9 (nan+0j)",
        "d,super/7,1-2j/2,-3j/9,",
        "d,e,name/7,1+2j,a/2,3j,b/9,0,c",
        "lower,d,upper/0,7,1-2j/1+2j,2,-3j/3j,9,0",
        "du,d,dl/1-2j,7,0/-3j,2,1+2j/0,9,3j",
        "7 1-2j 0/1+2j 2+1e-17j -3j/0 3j 9",
        "col,row,value/1,1,7/2,2,2/3,3,9/1,2,1+2j/2,3,3j",
        "value,row,col,note/7,1,1,a/2,2,2,b/9,3,3,c/1+2j,2,1,d/3j,3,2,e",
        "1 1 7/2 2 2/3 3 9/1 2 1-2j/2 3 -3j",
        &market("coordinate complex hermitian", "3 3 5/1 1 7 0/2 2 2 0/3 3 9 0/2 1 1 2/2 3 0 -3"),
        &market("array complex general", "3 3/7 0/1 2/0 0/1 -2/2 0/0 3/0 0/0 -3/9 0"),
    ] {
        let expected = hermitian(&[7.0, 2.0, 9.0], &[(1.0, 2.0), (0.0, 3.0)]);
        assert_eq!(read_kind(file, false), expected, "{file}");
    }
}

#[test]
fn names_tell_rows_from_columns_in_a_complex_band_of_any_order() {
    let options = Options { all_kinds: true, dense: true, ..Options::default() };
    for n in [5, 3000] {
        let diagonal = String::from_iter((1..=n).map(|k| format!("/{k},{k},7")));
        let file = lines(&format!("col,row,value{diagonal}/1,3,1+2j"));
        let mut below = Vec::new();
        let matrix = parse(file.as_bytes(), "m", &options).unwrap().matrix;
        matrix.for_each_lower(|row, column, value| {
            below.extend(((row, column) == (2, 0)).then_some((value.re, value.im)));
        });
        assert_eq!(below, [(1.0, 2.0)], "n = {n}");
    }
}

#[test]
fn other_symmetries_are_read_if_they_are_hermitian_too() {
    let symmetric = |entry| market("coordinate complex symmetric", &format!("2 2 1/2 1 {entry}"));
    let skew = |entry| market("array complex skew-symmetric", &format!("2 2/{entry}"));
    assert_eq!(read_kind(&symmetric("3 0"), false), hermitian(&[0.0; 2], &[(3.0, 0.0)]));
    assert_eq!(read_kind(&skew("0 3"), false), hermitian(&[0.0; 2], &[(0.0, 3.0)]));
    assert_fault(&symmetric("3 1"), false, "not Hermitian: row 2, column 1 is 3.0+1.0j");
    assert_fault(&skew("3 1"), false, "row 1, column 2 is -3.0-1.0j");
}

#[test]
fn a_wrong_complex_matrix_is_refused_by_its_entry() {
    assert_fault("d,e/7,1j/2+1j,0", false, "real diagonal, but row 2, column 2 is 2.0+1.0j");
    assert_fault("7 1j 0/1j 2 1/0 1 9", false, "not Hermitian: row 2, column 1 is 0.0+1.0j");
    let dense = market("coordinate complex hermitian", "4 4 1/3 1 0 2");
    assert_fault(&dense, false, "not tridiagonal (row 3, column 1 is 0.0+2.0j)");
    assert_fault("i,j,value/1,1,7/2,1+1j,3/2,2,5", false, "1.0+1.0j");
}

#[test]
fn complex_text_beside_a_real_matrix_leaves_it_real() {
    assert_reads(lines("d,e,z/7,3,1+2j/2,-1,1j/9,6,0/5,0,0"), &MAIN, &OFF);
    assert_reads(lines("shift 2i/7 3/2 -1/9 6/5 0"), &MAIN, &OFF);
}

#[test]
fn a_complex_ring_is_read_as_a_full_matrix() {
    let (real, i) = (Complex64::from, Complex64::I);
    let expected = ndarray::array![
        [real(7.0), real(1.0), -2.0 * i],
        [real(1.0), real(2.0), real(1.0)],
        [2.0 * i, real(1.0), real(9.0)]
    ];
    for (file, periodic) in [("7 1 -2j/1 2 1/2j 1 9", false), ("7 1/2 1/9 -2j", true)] {
        let options = Options { all_kinds: true, dense: true, periodic, ..Options::default() };
        let matrix = parse(lines(file).as_bytes(), "m", &options).unwrap().matrix;
        assert_eq!(matrix, Matrix::ComplexDense(expected.clone()));
    }
}
