//! Band storage, tables of several diagonals, and sparse matrices.

use super::*;

const SQUARE: &str = "7 3 1 0 0/3 2 -1 4 0/1 -1 9 6 8/0 4 6 5 2/0 0 8 2 6";

fn read(text: &str, layout: Option<Layout>) -> Result<Loaded, FileError> {
    parse(
        lines(text).as_bytes(),
        "m",
        &Options { layout, dense: true, all_kinds: true, ..Options::default() },
    )
}

#[test]
fn every_layout_of_a_band_gives_its_matrix() {
    use Layout::{Diagonals, LowerBand, UpperBand};
    let expected = read(SQUARE, None).unwrap().matrix;
    for (text, layout, note) in [
        ("7 2 9 5 6/3 -1 6 2 0/1 4 8 0 0", Some(LowerBand), ""),
        ("7 2 9 5 6/3 -1 6 2/1 4 8", Some(LowerBand), ""),
        ("7 2 9 5 6/3 -1 6 2 9/1 4 8 nan 9", Some(LowerBand), "unused corner"),
        ("0 0 1 4 8/0 3 -1 6 2/7 2 9 5 6", Some(UpperBand), ""),
        ("5 5 1 4 8/5 3 -1 6 2/7 2 9 5 6", Some(UpperBand), "unused corner"),
        ("0 0 0 0 0/0 0 1 4 8/0 3 -1 6 2/7 2 9 5 6", Some(UpperBand), ""),
        ("0 0 1 4 8/0 3 -1 6 2/7 2 9 5 6/3 -1 6 2 0/1 4 8 0 0", Some(UpperBand), ""),
        ("7,3,1/2,-1,4/9,6,8/5,2,/6,,", Some(Diagonals), ""),
        ("7,0,0/2,3,0/9,-1,1/5,6,4/6,2,8", Some(Diagonals), "first cells"),
        ("d,e,f/7,3,1/2,-1,4/9,6,8/5,2,0/6,0,0", Some(Diagonals), ""),
        ("d0,d1,d2/7,3,1/2,-1,4/9,6,8/5,2,0/6,0,0", None, ""),
        ("d0,d1,d2/7,3,1/2,-1,4/9,6,8/5,2,/6,,", None, ""),
        ("d e1 e2/7 3 1/2 -1 4/9 6 8/5 2/6", None, ""),
        (",d0,d1,d2/0,7,3,1/1,2,-1,4/2,9,6,8/3,5,2,/4,6,,", None, ""),
        ("d0,d1,d2/7,,/2,3,/9,-1,1/5,6,4/6,2,8", None, "first cells"),
        ("d,e,f/7,,/2,3,/9,-1,1/5,6,4/6,2,8", Some(Diagonals), "first cells"),
        ("7,,/2,3,/9,-1,1/5,6,4/6,2,8", Some(Diagonals), "first cells"),
        ("# d0 d1 d2/7 3 1/2 -1 4/9 6 8/5 2 0/6 0 0", None, ""),
        ("d0,d1,d2/eV,eV,eV/7,3,1/2,-1,4/9,6,8/5,2,0/6,0,0", None, ""),
        ("d0,d1,d2,x/7,3,1,so so/2,-1,4,ok/9,6,8,/5,2,0,ok/6,0,0,ok", None, "`x`"),
        (",e2,d,e1,x/0,1,7,3,5/1,4,2,-1,5/2,8,9,6,5/3,0,5,2,5/4,0,6,0,5", None, "`x`"),
    ] {
        let loaded = read(text, layout).unwrap_or_else(|error| panic!("{text}: {error}"));
        let notes = loaded.notes.join(" ");
        assert!(
            loaded.matrix == expected
                && notes.contains(note)
                && notes.is_empty() == note.is_empty(),
            "{text}: {notes}"
        );
    }
}

#[test]
fn upper_storage_is_conjugated() {
    let expected = read("1 -1j -2j 0/1j 2 1 -3j/2j 1 3 -1j/0 3j 1j 4", None).unwrap().matrix;
    assert_eq!(
        read("1 2 3 4/1j 1 1j 0/2j 3j 0 0", Some(Layout::LowerBand)).unwrap().matrix,
        expected
    );
    assert_eq!(
        read("0 0 -2j -3j/0 -1j 1 -1j/1 2 3 4", Some(Layout::UpperBand)).unwrap().matrix,
        expected
    );
    let ring = |name: &str, sign: &str| {
        let options =
            Options { periodic: true, dense: true, all_kinds: true, ..Options::default() };
        parse(lines(&format!("d,{name}/1,{sign}1j/2,1/3,1/4,{sign}2j")).as_bytes(), "m", &options)
            .unwrap()
            .matrix
    };
    assert_eq!(ring("upper", ""), ring("lower", "-"));
}

#[test]
fn a_band_in_another_layout_is_never_read_in_silence() {
    for (text, layout, advice) in [
        ("7 2 9 5 6/3 -1 6 2 0/1 4 8 0 0", None, "--layout lower-band"),
        ("7 2 9 5 6/3 -1 6 2 0/1 4 8 0 0", Some(Layout::UpperBand), "--layout lower-band"),
        ("0 0 1 4 8/0 3 -1 6 2/7 2 9 5 6", Some(Layout::LowerBand), "--layout upper-band"),
        ("0 3 -1 6 2/7 2 9 5 6/3 -1 5 2 0", Some(Layout::UpperBand), "not symmetric"),
        ("7,3,1/2,-1,4/9,6,8/5,2,0/6,0,0", None, "--layout diagonals"),
        ("7,3,1/2,-1,4/9,6,8/5,2,0", Some(Layout::Diagonals), "row may be missing"),
        ("7,3,1/2,,4/9,6,8/5,2,0/6,0,0", Some(Layout::Diagonals), "empty"),
        ("d0,d1,d2/7,3,1/2,-1,/9,6,8/5,2,/6,,", None, "empty"),
        ("d0,d1,d2/7,3,1/2,-1,4/9,6,/5,2,/6,,", None, "empty"),
    ] {
        let error = read(text, layout).unwrap_err().to_string();
        assert!(error.contains(advice), "{text}: {error}");
    }
    let named = read("d,e,f/7,3,1/2,-1,4/9,6,8/5,2,0/6,0,0", None).unwrap();
    assert!(
        matches!(named.matrix, Matrix::Tridiagonal(_))
            && named.notes[0].contains("--layout diagonals")
    );
}

#[test]
fn a_large_sparse_matrix_is_held_by_its_entries() {
    let loaded =
        read("%%MatrixMarket matrix coordinate real general/90000 90000 3/1 5 2/5 1 2/3 3 7", None)
            .unwrap();
    let entries = vec![(4, 0, 2.0.into()), (2, 2, 7.0.into())];
    assert_eq!(loaded.matrix, Matrix::Sparse { order: 90_000, entries });
}
