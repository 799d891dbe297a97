use super::*;

fn padded(padding: Padding) -> Options {
    Options { padding: Some(padding), ..Options::default() }
}

#[test]
fn padding_of_any_spelling_at_either_end() {
    for pad in ["0", "", "NaN", "nan", "NA", "#N/A", "<NA>"] {
        for text in [
            "7,3/2,-1/9,6/5,_",
            "7,_/2,3/9,-1/5,6",
            "d,e/7,_/2,3/9,-1/5,6",
            "e,d/_,7/3,2/-1,9/6,5",
            "e d/_ 7/3 2/-1 9/6 5",
            "4/1 7 3/2 2 -1/3 9 6/4 5 _",
            "4/1 7 _/2 2 3/3 9 -1/4 5 6",
            "0;7;_/1;2;3/2;9;-1/3;5;6",
        ] {
            assert_reads(lines(text).replace('_', pad), &MAIN, &OFF);
        }
    }
    assert_reads_with(&with_header(false), lines("7/2 3/9 -1/5 6"), &MAIN, &OFF);
    assert_refused(lines("7/2 3/9 -1/5 6"), 1, "--header no");
}

#[test]
fn ends_that_do_not_tell_the_padding() {
    let (first, last) = (padded(Padding::First), padded(Padding::Last));
    let zeros = lines("7,0/2,3/9,0");
    assert_reads(&zeros, &MAIN[..3], &[0.0, 3.0]);
    assert_reads_with(&first, &zeros, &MAIN[..3], &[3.0, 0.0]);

    let numbers = lines("7,4/2,3/9,8");
    assert_refused(&numbers, 3, "--padding first or --padding last");
    assert_reads_with(&first, &numbers, &MAIN[..3], &[3.0, 8.0]);
    assert_reads_with(&last, &numbers, &MAIN[..3], &[4.0, 3.0]);

    // This NaN may be an entry that failed, and must not be dropped in silence.
    let gap = lines("3/1 7 nan/2 2 3/3 9 0");
    assert_refused(&gap, 2, "is NaN, and every entry must be finite. If it is padding");
    assert_reads_with(&first, &gap, &MAIN[..3], &[3.0, 0.0]);

    let split = lines("3/1 7 0/2 2 3/3 9 8");
    let notes = parse(split.as_bytes(), "m", &Options::default()).unwrap().notes;
    assert!(notes[0].contains("--padding last"));
    assert_reads_with(&last, &split, &MAIN[..3], &[0.0, 3.0]);
}

#[test]
fn a_missing_value_is_only_padding() {
    assert_refused(lines("7,3/2,NA/9,0"), 2, "`NA`");
    assert_refused(lines("7,NA/2,3/9,NA"), 1, "`NA`");
    assert_refused(lines("e d/0 7/6 NA"), 3, "`NA`");
    assert!(parse(b"NaN,7\n", "m", &Options::default()).is_err());
}

#[test]
fn three_diagonals() {
    for rows in [
        "_,7,3/3,2,-1/-1,9,6/6,5,_",
        "3,7,_/-1,2,3/6,9,-1/_,5,6",
        "3,7,3/-1,2,-1/6,9,6/_,5,_",
        "_,7,_/3,2,3/-1,9,-1/6,5,6",
    ] {
        for header in ["", "lower,main,upper/", "super,diag,sub/", "dl,d,du/", "a,b,c/"] {
            for pad in ["0", "", "NaN"] {
                let text = lines(&format!("{header}{rows}")).replace('_', pad);
                assert_reads(&text, &MAIN, &OFF);
                let error =
                    parse(text.replacen("-1", "-4", 1).as_bytes(), "m", &with_header(false));
                assert!(error.unwrap_err().cause.contains("not symmetric"), "{text}");
            }
        }
    }
    assert_reads(lines(",d,sub,super/0,7,0,3/1,2,3,-1/2,9,-1,6/3,5,6,0"), &MAIN, &OFF);
    assert_refused(lines("lower,main,upper/1,2,1/1,2,1/1,2,1"), 2, "periodic");
}

#[test]
fn diagonals_as_rows() {
    for text in ["7 2 9 5/3 -1 6", "7,2,9,5/0,3,-1,6", "0 3 -1 6/7 2 9 5/3 -1 6 0"] {
        assert_refused(lines(text), 1, "--layout rows");
        assert_reads_with(&with(Some(Layout::Rows), None), lines(text), &MAIN, &OFF);
    }
}
