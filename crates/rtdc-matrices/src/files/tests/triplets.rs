use super::*;

/// The entries that `keep` picks by row and column, and their number.
fn listed(base: usize, keep: fn(&usize, &usize) -> bool) -> (String, usize) {
    let dense = Tridiagonal { d: MAIN.to_vec(), e: OFF.to_vec() }.to_dense();
    let kept = dense.indexed_iter().filter(|((i, j), value)| keep(i, j) && **value != 0.0);
    let rows = kept.map(|((i, j), value)| format!("{} {} {value}\n", i + base, j + base));
    (rows.clone().collect(), rows.count())
}

#[test]
fn either_base_and_one_or_both_triangles() {
    for base in [0, 1] {
        for keep in [usize::le, usize::ge, |_: &usize, _: &usize| true] {
            let (rows, count) = listed(base, keep);
            for above in ["", "i j x", "row col value", "4", "4 4", "4 4 _", "4 _", "_"] {
                let text = format!("{}\n{rows}", above.replace('_', &count.to_string()));
                assert_reads(&text, &MAIN, &OFF);
                assert_reads(text.replace(' ', ","), &MAIN, &OFF);
            }
        }
    }
}

#[test]
fn a_size_line_gives_the_order_and_shows_a_lost_entry() {
    assert_reads(lines("3 3/1 1 7/2 1 3/2 2 2.5/1 2 3"), &[7.0, 2.5, 0.0], &[3.0, 0.0]);
    assert_refused(lines("3 3 5/1 1 7/2 1 3/2 2 2/3 3 9"), 1, "5 entries, but 4 follow");
    assert_refused(lines("3 3 5/1 1 7/2 1 3/2 2 2/3 2 9"), 1, "--header");
    assert_refused(lines("2 2/1 1 7/2 1 3/2 2 2/3 2 9"), 5, "beyond the order 2");
}

#[test]
fn triplets_that_may_be_a_table_need_the_option() {
    let triplets = with(Some(Layout::Triplets), None);
    for (text, d, e) in [
        ("1 1 7/2 2 2/3 3 9/4 4 5", &MAIN[..], &[0.0; 3][..]),
        ("1 1 0/2 2 2/3 3 9/4 4 5", &[0.0, 2.0, 9.0, 5.0], &[0.0; 3]),
        ("2 1 3/3 2 -1/4 3 6", &[0.0; 4], &OFF),
    ] {
        let error = parse(lines(text).as_bytes(), "m", &Options::default()).unwrap_err();
        assert!(error.cause.contains("--layout triplets"), "{error}");
        assert_reads_with(&triplets, lines(text), d, e);
    }
    assert_reads(lines("1 1 7/2 2 2/3 3 9/4 4 0"), &[1.0, 2.0, 3.0, 4.0], &[7.0, 2.0, 9.0]);
    assert_refused(lines("1 2 1/2 2 1/4 3 1/5 4 0"), 3, "a row is missing");
}

#[test]
fn a_row_of_units_leaves_the_names_in_force() {
    let rows = listed(1, usize::ge).0.replace(' ', ",");
    let value_first = |row: &str| row.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    for units in ["-,-,eV", ",,eV", "index,index,cm^-1", ",,1/cm", "[1],[1],[1/s]", "n/a,n/a,N m"] {
        let text = format!("row,col,value\n{units}\n{rows}");
        for text in [text.lines().map(value_first).collect(), text] {
            for separator in [",", ";", "\t", " "] {
                assert_reads(text.replace(',', separator), &MAIN, &OFF);
            }
            assert_eq!(notes(text), "line 2 was skipped as units");
        }
    }
    assert_reads(lines("i,j,x/-,-,eV/1,1,7/2,1,3/2,2,2"), &MAIN[..2], &OFF[..1]);
    assert_reads(
        lines("row,col,value,tag/-,-,eV,-/1,1,7,a/2,1,3,b/2,2,2,c"),
        &MAIN[..2],
        &OFF[..1],
    );
    for damaged in ["1,1,x", "NA,NA,NA", "1x,1x,7x"] {
        assert!(
            parse(format!("row,col,value\n{damaged}\n{rows}").as_bytes(), "m", &Options::default())
                .is_err()
        );
    }
}

#[test]
fn faults() {
    assert_refused(lines("1 1 7/2 1 3/1 2 4/2 2 2"), 2, "not symmetric");
    assert_refused(lines("1 1 7/2 1 3/2 2 2/2 3 1"), 2, "not symmetric");
    assert_refused(lines("1 1 7/2 1 3/2 2 2/2 2 2"), 4, "repeats the entry on line 3");
    assert_refused(lines("1 1 7/2 1 3/2 2 2/3 2 NaN"), 4, "NaN");
    assert_refused(lines("row,col/0,0/1,0/1,1/2,1"), 2, "no value");
    assert_refused(lines("row,col/-,-/0,0/1,0/1,1/2,1"), 3, "no value");
    assert_refused(lines("i,j,value/0,0,/1,0,/1,1,/2,1,"), 2, "no value");
    assert_refused(lines("i j x/1 1e300 7"), 2, "above the limit");
}
