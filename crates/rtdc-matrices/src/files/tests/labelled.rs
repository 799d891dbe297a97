use super::*;

/// The leading block of the usual matrix, with labels that are parted by commas.
fn frame(corner: &str, columns: &str, rows: &str, n: usize) -> String {
    let dense = Tridiagonal { d: MAIN[..n].to_vec(), e: OFF[..n - 1].to_vec() }.to_dense();
    let mut text = format!("{corner},{}\n", Vec::from_iter(columns.split(',').take(n)).join(","));
    for (label, row) in rows.split(',').zip(dense.rows()) {
        text += &format!("{label},{}\n", Vec::from_iter(row.iter().map(f64::to_string)).join(","));
    }
    text
}

#[test]
fn the_same_labels_on_both_sides() {
    for labels in [
        "0,1,2,3",
        "1,2,3,4",
        "-2,-1,0,1",
        "0.25,0.5,0.75,1.0",
        "w,x,y,z",
        "d,e,f,g",
        "i,j,value,k",
        "1s,2s,2p,3d",
        "site 1,site 2,site 3,site 4",
        "\"|0>\",\"|1>\",\"|2>\",\"|3>\"",
    ] {
        for n in 2..=4 {
            for corner in ["", "state", "Unnamed: 0"] {
                for separator in [",", ";", "\t"] {
                    let text = frame(corner, labels, labels, n).replace(',', separator);
                    assert_reads(&text, &MAIN[..n], &OFF[..n - 1]);
                    assert_reads(format!("Hamiltonian\n{text}# end\n"), &MAIN[..n], &OFF[..n - 1]);
                }
            }
        }
    }
    assert_reads(frame("", "w,x,y,z", "w,x,y,z", 4).replace(',', "  "), &MAIN, &OFF);
    assert_reads(
        lines(" 'a 1' 'a 2'/'a 1' 7 3/'a 2' 3 2").replace('\'', "\""),
        &MAIN[..2],
        &OFF[..1],
    );
    assert_reads(lines(";(0, 0);(0, 1)/(0, 0);7;3/(0, 1);3;2"), &MAIN[..2], &OFF[..1]);
    assert_reads(frame("", "1,2,3", "1.0,2.0,3e0", 3), &MAIN[..3], &OFF[..2]);
    assert_reads(lines(",x/x,7"), &[7.0], &[]);
    assert_reads(lines(",d,e/d,7,3/e,3,0"), &[7.0, 0.0], &[3.0]);
}

#[test]
fn other_labels_on_each_side() {
    let labels = ["0,1,2,3", "c1,c2,c3,c4", "s,p,d,f"];
    for columns in labels {
        for rows in labels {
            assert_reads(frame("", columns, rows, 4), &MAIN, &OFF);
        }
    }
    let small = frame("", "x,y,z", "r,s,t", 3);
    assert_refused(&small, 4, "--layout square");
    assert_reads_with(&with(Some(Layout::Square), None), small, &MAIN[..3], &OFF[..2]);
}

#[test]
fn numbers_as_labels_are_not_taken_in_silence() {
    assert!(notes(frame("", "2,4,6,8", "2,4,6,8", 4)).contains("read as labels"));
    let unordered = frame("", "4,2,8,6", "4,2,8,6", 4);
    assert_refused(&unordered, 1, "labels, pass --header yes");
    assert_reads_with(&with_header(true), unordered, &MAIN, &OFF);
    assert_refused(lines("site,0,1/0,7,3/1,3,0"), 1, "--layout square");
    assert_refused(lines("p,q/1,/1,0"), 2, "empty");
    assert_refused(lines(",3,0,0/3,2,-1,0/0,-1,9,6/0,0,6,5"), 1, "empty");
}

#[test]
fn faults() {
    let text = frame("", "w,x,y,z", "w,x,y,z", 4);
    assert_refused(text.replacen("-1", "-4", 1), 4, "not symmetric");
    assert_refused(text.replacen("-1", "", 1), 3, "empty");
    assert_refused(frame("", "w,x,y,z", "w,y,x,z", 4), 3, "row `y` where the columns have `x`");
    assert_refused(format!("{text}Total,10,4,14,11\n"), 6, "one row and one column of labels");
    let lost_first_row = "A,B,C,D,E/8,7,3,0,0/4,3,2,-1,0/2,0,-1,9,6/1,0,0,6,5";
    assert_refused(lines(lost_first_row), 2, "found 4 × 5");
    for lost in text.lines() {
        let short = text.replace(&format!("{lost}\n"), "");
        assert!(parse(short.as_bytes(), "m", &Options::default()).is_err(), "{short}");
    }
}
