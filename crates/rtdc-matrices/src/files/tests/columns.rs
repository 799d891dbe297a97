//! No column is dropped, or taken for something else, in silence.

use super::*;

#[test]
fn an_ignored_column_is_named() {
    for (text, note) in [
        ("d,e,e_im/7,3,1/2,-1,1/9,6,1/5,0,0", "column `e_im` was ignored"),
        ("d,e (re),e (im)/7,3,3/2,-1,-1/9,6,6/5,0,0", "column `e (im)` was ignored"),
        ("# d e e_im/7 3 1/2 -1 1/9 6 1/5 0 0", "column `e_im` was ignored"),
        ("i e d w/1 3 7 1/2 -1 2 1/3 6 9 1/4 0 5 1", "column `w` was ignored"),
        (
            "x,d,e,k,tag/1,7,3,4,a/1,2,-1,4,b/1,9,6,4,c/1,5,0,4,d",
            "columns `x`, `k` and `tag` were ignored",
        ),
        ("d,,e/7,,3/2,8,-1/9,,6/5,,0", "column 2 was ignored"),
        (
            "sub,d,super,b,c/0,7,3,1,1/3,2,-1,1,1/-1,9,6,1,1/6,5,0,1,1",
            "columns `b` and `c` were ignored",
        ),
        (
            "row,col,value,im/1,1,7,0/2,2,2,0/3,3,9,0/4,4,5,0/2,1,3,1/3,2,-1,1/4,3,6,1",
            "column `im` was ignored",
        ),
        ("p,q,r/1,7,3/2,2,-1/3,9,6/4,5,0", "column `p` counts the rows, and was read as an index"),
    ] {
        assert_reads(lines(text), &MAIN, &OFF);
        assert!(notes(lines(text)).contains(note), "{text}: {}", notes(lines(text)));
    }
}

#[test]
fn an_index_row_labels_and_empty_columns_need_no_note() {
    for text in ["i,d,e/0,7,3/1,2,0", ",d,e/a,7,3/b,2,0", "d,,e/7,,3/2,,0"] {
        assert_eq!(notes(lines(text)), "", "{text}");
    }
}

#[test]
fn a_title_that_starts_with_d_and_e_is_no_header() {
    assert_reads(lines("# d e values/1 7 3/2 2 -1/3 9 6/4 5 0"), &MAIN, &OFF);
}

#[test]
fn the_diagonals_of_two_matrices_are_not_triplets() {
    for header in ["", "Kd,Ke,Md,Me/"] {
        for rows in [
            "1,2,1,0/2,2,2,0/3,2,3,0/4,2,4,0/5,2,5,0/6,2,6,0",
            "1,1,1,2/2,1,2,2/3,1,3,2/4,1,4,2/5,1,5,2",
            "0,1,2,5/1,2,2,3/2,3,4,1/3,3,3,2/4,0,1,0",
        ] {
            let text = lines(&format!("{header}{rows}"));
            assert_refused(text, 1 + usize::from(!header.is_empty()), "two matrices");
        }
    }
}

#[test]
fn counted_triplets_that_list_a_diagonal_are_read_with_a_note() {
    let text = lines("0,1,1,7/1,2,2,2/2,3,3,9/3,4,4,5/4,2,1,3/5,3,2,-1/6,4,3,6");
    assert_reads(&text, &MAIN, &OFF);
    assert!(notes(text).contains("column 1 counts the rows"));
    let labelled = "0,1,2/1,0,0,7/2,1,0,3/3,1,1,2/4,2,2,9/5,3,3,5/6,4,3,6";
    assert_reads(lines(labelled), &[7.0, 2.0, 9.0, 5.0, 0.0], &[3.0, 0.0, 0.0, 6.0]);
}

#[test]
fn triplets_that_chance_could_make_get_a_note() {
    assert!(notes(lines("1,1,7/1,2,3/3,4,6/3,3,0")).contains("`row column value`"));
    assert_eq!(notes(lines("1,1,7/1,2,3/3,4,6/3,3,9")), "");
    assert_eq!(notes(lines("1,1,7/1,2,3/3,4,6/2,3,0")), "");
}
