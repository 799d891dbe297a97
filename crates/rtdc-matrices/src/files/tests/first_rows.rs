use super::*;

const TABLE: &str = "7,3/2,-1/9,6/5,0";
const INDEXED: &str = "0,7,3/1,2,-1/2,9,6/3,5,0";
const SQUARE: &str = "7,3,0,0/3,2,-1,0/0,-1,9,6/0,0,6,5";
const INDEXED_SQUARE: &str = "0,7,3,0,0/1,3,2,-1,0/2,0,-1,9,6/3,0,0,6,5";
const THREE: &str = "0,7,3/3,2,-1/-1,9,6/6,5,0";

#[test]
fn a_first_row_that_may_be_entries_needs_the_option() {
    for (first, d, e) in [("0,1", 0.0, 1.0), ("4,2", 4.0, 2.0), ("4,4", 4.0, 4.0)] {
        for separator in [",", " ", "\t", ";"] {
            for rows in [TABLE, "7.0,3.0/2.0,-1.0/9.0,6.0/5.0,"] {
                let text = lines(&format!("{first}/{rows}")).replace(',', separator);
                assert_refused(&text, 1, "--header yes or --header no");
                assert_reads_with(&with_header(true), &text, &MAIN, &OFF);
                let (d, e) = ([&[d], &MAIN[..]].concat(), [&[e], &OFF[..]].concat());
                assert_reads_with(&with_header(false), &text, &d, &e);
            }
        }
    }
    assert_refused(lines("Test matrix/3 2/7 3/2 -1/9 0"), 2, "--header");
    assert_refused(lines("0,1,2/1,7,3/2,2,-1/3,9,6/4,5,0"), 1, "--header");
    assert_refused(lines("0,1/0.0,1.0/0.0,1.0/0.0,0.0"), 1, "--header");
}

#[test]
fn labels_and_shapes_that_cannot_be_entries() {
    for (first, rows) in [
        ("0,1", "7,0/2,3/9,-1/5,6"),
        ("0,1", INDEXED),
        ("0,1,2", THREE),
        ("0,1,2", INDEXED),
        ("0,1,2,3", INDEXED_SQUARE),
        ("4,4", SQUARE),
        ("4,3", INDEXED),
        ("4,3", THREE),
        ("4,2", "d,e/7,3/2,-1/9,6/5,0"),
    ] {
        for separator in [",", " "] {
            assert_reads(lines(&format!("{first}/{rows}")).replace(',', separator), &MAIN, &OFF);
        }
    }
    assert_reads(lines(&format!("4 4/{SQUARE}")), &MAIN, &OFF);
    assert_refused(lines(&format!("5,5/{INDEXED}")), 1, "but 4 rows");
}

#[test]
fn entries_that_cannot_be_a_header() {
    assert_reads(lines("3,2/7,3/2,0"), &[3.0, 7.0, 2.0], &[2.0, 3.0]);
    assert_reads(lines("2.0,2.0/7,3/2,0"), &[2.0, 7.0, 2.0], &[2.0, 3.0]);
    assert_reads(lines("d,e/0,1/7,3/2,0"), &[0.0, 7.0, 2.0], &[1.0, 3.0]);
    assert_reads(lines("0,1/1,5"), &[0.0, 5.0], &[1.0]);
    assert_reads_with(&with_header(true), lines(&format!("x,y/{TABLE}")), &MAIN, &OFF);
}

#[test]
fn what_r_writes() {
    let names = ["'1'", "1", "'row1'"];
    for (header, rows) in [
        ("'V1','V2','V3','V4'", SQUARE),
        ("'a','b','c','d'", SQUARE),
        ("'V1','V2'", "7,3/2,-1/9,6/5,NA"),
        ("'d','e'", "7,3/2,-1/9,6/5,NA"),
        ("'lower','main','upper'", THREE),
    ] {
        for separator in [",", " ", "\t", ";"] {
            let file = |text: &str| lines(text).replace(',', separator).replace('\'', "\"");
            assert_reads(file(&format!("{header}/{rows}")), &MAIN, &OFF);
            for name in names {
                let named =
                    |(row, n): (&str, u8)| format!("/{},{row}", name.replace('1', &n.to_string()));
                let rows: String = rows.split('/').zip(1..).map(named).collect();
                assert_reads(file(&format!("'',{header}{rows}")), &MAIN, &OFF);
                // Unquoted, one cell too many between commas may be a decimal comma.
                if name != "1" || separator != "," {
                    assert_reads(file(&format!("{header}{rows}")), &MAIN, &OFF);
                }
            }
        }
    }
    assert_reads(lines(INDEXED_SQUARE), &MAIN, &OFF);
    assert_reads(lines("V1 V2/1 7 0/2 0 2"), &[7.0, 2.0], &[0.0]);
}

#[test]
fn a_diagonal_that_counts_from_zero_is_no_header() {
    assert_refused(lines("0,1,2/0,4,0"), 1, "--layout rows");
}
