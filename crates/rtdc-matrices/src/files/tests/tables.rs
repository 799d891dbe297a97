use super::*;

const D: [f64; 4] = [2.5, -3.0, 4.0, 0.001];
const E: [f64; 3] = [1.5, -0.25, 7.0];
const CLEAN: &str = "2.5,1.5\n-3,-0.25\n4,7\n0.001,0\n";
const DAT: &str = "4\n1 2.5 1.5\n2 -3 -0.25\n3 4 7\n4 0.001 0\n";

#[test]
fn separators_and_line_ends() {
    for separator in [",", ";", "\t", " ", "   ", ", ", " ; ", "\t\t", " \t", ",\t", "|", "\u{a0}"]
    {
        for end in ["\n", "\r\n", "\r", "\n\n", " \n"] {
            assert_reads(CLEAN.replace(',', separator).replace('\n', end), &D, &E);
        }
    }
    assert_reads(CLEAN.replace('\n', ",\n,,\n"), &D, &E);
    assert_reads(",2.5,1.5\n,-3,-0.25\n,4,7\n,0.001,\n", &D, &E);
}

#[test]
fn spellings_of_numbers() {
    for separator in [";", "\t", " "] {
        assert_reads(CLEAN.replace(',', separator).replace('.', ","), &D, &E);
    }
    assert_reads("\"2,5\",\"1,5\"\n-3,\"-0,25\"\n4,7\n\"0,001\",\n", &D, &E);
    assert_reads("\"2.5\", \"1.5\"\n'-3', '-0.25'\n4, 7\n.001\n", &D, &E);
    assert_reads("0.25D+01 +1.5d0\n\u{2212}3 \u{2212}2.5E\u{2212}1\n4. 7\n1.0Q-3\n", &D, &E);
    assert_reads("d e\n1.5-300 -2.5+200\n5e-324\n", &[1.5e-300, 5e-324], &[-2.5e200]);
    for cell in
        ["1.5-3", "10-300", "1.5x", "5%", "5 %", "1/2", "0x10", "1+2k", "#N/A", "--1", "1.5e"]
    {
        assert_refused(format!("2,1\n2,{cell}\n2,1\n2\n"), 2, "is not a number");
    }
    assert_refused("2,1\n1e999,1\n2\n", 2, "too large");
    assert_refused("2,1\n-inf,1\n2\n", 2, "infinite");
    assert_refused("2,1\n2,1\nNaN,0\n", 3, "NaN");
    assert_refused("2,1\n\"2,1\n2\n", 2, "quotation mark");
}

#[test]
fn thousands_need_the_decimal_mark_stated() {
    let (point, comma) = (with(None, Some(Decimal::Point)), with(None, Some(Decimal::Comma)));
    let either = "d;e\n1,234;2\n5\n";
    assert_refused(either, 2, "--decimal");
    assert_reads_with(&point, either, &[1234.0, 5.0], &[2.0]);
    assert_reads_with(&comma, either, &[1.234, 5.0], &[2.0]);
    assert_reads("d;e\n1,234;0,5\n5\n", &[1.234, 5.0], &[0.5]);

    let mixed = "d;e\n1.234;0,5\n5\n";
    assert_refused(mixed, 2, "--decimal");
    assert_reads_with(&comma, mixed, &[1234.0, 5.0], &[0.5]);
    assert!(parse(mixed.as_bytes(), "m", &point).is_err());

    assert_refused("d,e\n\"1,234.5\",2\n5\n", 2, "--decimal point");
    assert_refused("d;e\n1.234,5;2\n5\n", 2, "--decimal comma");
    assert_reads_with(&comma, "d;e\n-1 234 567,5;2\n5\n", &[-1234567.5, 5.0], &[2.0]);
    assert_refused("d,e\n1,0,5\n2,0,5\n3,0\n", 2, "need quotes");
}

#[test]
fn encodings() {
    let text = format!("Messung à 20 °C\r\n{CLEAN}");
    assert_reads(format!("\u{feff}{CLEAN}"), &D, &E);
    assert_reads(text.chars().map(|c| c as u8).collect::<Vec<_>>(), &D, &E);
    for mark in ["", "\u{feff}"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<_> = format!("{mark}{text}").encode_utf16().flat_map(order).collect();
            assert_reads(bytes, &D, &E);
        }
    }
}

#[test]
fn titles_comments_and_headers() {
    for above in [
        "Run 7 of 9\n\n",
        "1D Laplacian\n",
        "2024-05-01 12:30\n",
        "sep=,\n",
        "# 5,1\n% 6,1\n",
        "D,E\n",
        "Title,\n\"Diagonal\",\"Off-Diagonal\"\n",
        "order,4\nd (eV),e (eV)\n",
        "x,y\n",
        "4\n",
        "4\nd,e\n",
    ] {
        assert_reads(format!("{above}{CLEAN}"), &D, &E);
    }
    assert_reads("2.5 1.5 # first\n! 9 9\n-3 -0.25\n4 7 ! third\n0.001\n# end\n", &D, &E);
    assert_reads(format!("4 by 4 matrix\n{}", CLEAN.replace(',', " ")), &D, &E);
    assert_reads(format!("diagonal and off-diagonal\n{DAT}"), &D, &E);
    assert_reads(format!("diagonal and off-diagonal\n{}", &DAT[2..]), &D, &E);
}

#[test]
fn names_decide_the_order_of_columns() {
    let swapped = "1.5,2.5\n-0.25,-3\n7,4\n,0.001\n";
    for header in
        ["e,d", "OFF_DIAGONAL,Diagonal", "# e d", "beta,alpha", "coupling,d", "e,d\neV,eV"]
    {
        assert_reads(format!("{header}\n{swapped}"), &D, &E);
    }
    assert_reads(format!("off diagonal  diagonal\n{}", swapped.replace(',', " ")), &D, &E);
    assert_reads(format!("e\td\n{}", swapped.replace(',', "\t")), &D, &E);
    assert_reads("site,d,e,note\nA,2.5,1.5,a b\nB,-3,-0.25\nC,4,7,\"x,y\"\nD,0.001,,z\n", &D, &E);
    assert_reads(format!("# columns: e, d\n{swapped}"), &D, &E);
    assert_reads("name,d,e\nsite 1,2,1\nsite 2,3\n", &[2.0, 3.0], &[1.0]);
    assert_reads("e,d,\n1,2,0\n,3,1\n", &[2.0, 3.0], &[1.0]);
    assert_refused("d,diag,e\n2,2,1\n2,2,0\n", 1, "keep one");
    assert_refused("d\n1.5\n2.5\n", 1, "name one column");
}

#[test]
fn index_columns() {
    let rows = "0,2.5,1.5\n1,-3,-0.25\n2,4,7\n3,0.001,\n";
    for header in ["", ",d,e\n", "Unnamed: 0,d,e\n", ",0,1\n", "index,x,y\n", "4,,\n"] {
        assert_reads(format!("{header}{rows}"), &D, &E);
    }
    assert_reads(format!("\t0\t1\n{}", rows.replace(',', "\t")), &D, &E);
    assert_reads("\"d\" \"e\"\n\"1\" 2.5 1.5\n\"2\" -3 -0.25\n\"3\" 4 7\n\"4\" 0.001 0\n", &D, &E);
    assert_refused(",d,e\n0,2,1\n2,2,1\n3,2,\n", 3, "a row is missing");
    assert_refused("5,2,1\n5,2,1\n5,2,1\n5,2,0\n", 1, "name the columns");
    assert_refused("0,1\n2.0,1.0\n2.0,1.0\n2.0,0.0\n", 1, "column labels");
    assert_reads("0,1\n0,1\n0,0\n", &[0.0; 3], &[1.0; 2]);
}

#[test]
fn a_damaged_row_is_never_skipped() {
    for first in [
        "abc,1",
        "2,one",
        "N/A,N/A",
        "#DIV/0!,1",
        "#N/A,1",
        "#####,1",
        "2,1,oops",
        "2;1x",
        "01.05.2024,1",
    ] {
        let error = parse(format!("{first}\n{CLEAN}").as_bytes(), "m", &Options::default());
        assert!(error.is_err(), "{first}");
    }
    assert_refused("2,1\n#REF!,1\n2,1\n2\n", 2, "not a number");
    assert_refused("2,1\n2,\n2,1\n2\n", 2, "empty");
    assert_refused("2,\n2,1\n2,0\n", 1, "empty");
    assert_refused("2,1\n,1\n2\n", 2, "empty");
    assert_refused("2\t1\n2\t1\n\t0\n", 3, "empty");
    assert_refused(format!("{CLEAN}Total,3.5\n"), 5, "not a number");
    assert_refused("2,1\n2,1\n2,1\n", 3, "the last off-diagonal is 1.0");
    assert_refused("2,2,2,2\n1,1,1,0\n", 1, "--layout rows");
}

#[test]
fn counted_files() {
    assert_reads(DAT, &D, &E);
    assert_reads("1\n1 5 0\n", &[5.0], &[]);
    assert_reads("1\n1 5\n", &[5.0], &[]);
    assert_reads("3\n1 2 3\n2 4 5\n3 5 0\n", &[2.0, 4.0, 5.0], &[3.0, 5.0]);
    let padded = parse(b"2\n1 2 1\n2 3 9\n", "m", &Options::default()).unwrap();
    assert_eq!(padded.matrix, Matrix::Tridiagonal(Tridiagonal { d: vec![2., 3.], e: vec![1.] }));
    assert!(padded.notes[0].contains("padding"));
    assert_refused(DAT.replacen('4', "5", 1), 1, "the count is 5, but 4 rows");
    assert_refused(DAT.replacen('4', "3", 1), 1, "the count is 3, but 4 rows");
    assert_refused(DAT.replacen('4', "99999999", 1), 1, "but 4 rows");
    assert_refused(DAT.replacen('4', "99999999999999999999999", 1), 1, "above the limit");
    assert_refused(DAT.replace("\n3 ", "\n2 "), 4, "expected the index 3");
    assert_refused("7\n", 1, "--layout square");
    assert_reads_with(&with(Some(Layout::Square), None), "7\n", &[7.0], &[]);
}

#[test]
fn unknown_names_and_skipped_lines_get_a_note() {
    for (above, note) in
        [("x,y", "`x` was read as"), ("d,y", "`y` as the off"), ("d,e\n-,-", "line 2")]
    {
        let loaded = parse(format!("{above}\n{CLEAN}").as_bytes(), "m", &Options::default());
        assert!(loaded.unwrap().notes[0].contains(note), "{above}");
    }
    assert_reads(format!("```csv\n{CLEAN}```\n"), &D, &E);
}

#[test]
fn a_file_cut_inside_its_last_number_gets_a_note() {
    assert!(notes("2\n1 2 1\n2 3.14").contains("cut short"));
    assert!(notes("2\n1 2 1\n2 3.14\n").is_empty() && notes("2\n1 2 1\n2 3.14 0").is_empty());
}

#[test]
fn small_blocks_that_fit_both_layouts() {
    let (table, square) = (with(Some(Layout::Table), None), with(Some(Layout::Square), None));
    assert_refused("2,1\n1,0\n", 1, "--layout");
    assert_reads_with(&table, "2,1\n1,0\n", &[2.0, 1.0], &[1.0]);
    assert_reads_with(&square, "2,1\n1,0\n", &[2.0, 0.0], &[1.0]);
    assert_reads("d,e\n2,1\n1,0\n", &[2.0, 1.0], &[1.0]);
    assert_reads("2,1\n1,5\n", &[2.0, 5.0], &[1.0]);
    for text in ["2,1\n3,0\n", "2 1\n3\n", "2\n2 1\n3 NA\n"] {
        assert_refused(text, text.lines().count() - 1, "--layout table or --layout rows");
        assert_reads_with(&table, text, &[2.0, 3.0], &[1.0]);
        assert_reads_with(&with(Some(Layout::Rows), None), text, &[2.0, 1.0], &[3.0]);
    }
    assert_reads("x,y\n2,1\n3,0\n", &[2.0, 3.0], &[1.0]);
    assert_reads("2,0\n0,5\n", &[2.0, 5.0], &[0.0]);
    assert_refused("2,0\n3,5\n", 2, "--layout table");
    assert_refused("2,1\n3,4\n", 2, "not symmetric");
    assert_refused("1 2 3\n2 4 5\n3 5 0\n", 1, "--layout");
    assert_reads("1 2 1\n2 4 5\n3 6 0\n", &[2.0, 4.0, 6.0], &[1.0, 5.0]);
    assert_reads("1 2 0\n2 4 5\n0 5 6\n", &[1.0, 4.0, 6.0], &[2.0, 5.0]);
}

#[test]
fn square_matrices() {
    let rows = "2.5,1.5,0,0\n1.5,-3,-0.25,0\n0,-0.25,4,7\n0,0,7,0.001\n";
    for header in ["", "A,B,C,D\n", "0,1,2,3\n", "4\n"] {
        assert_reads(format!("{header}{rows}"), &D, &E);
    }
    assert_reads(",0,1,2\n0,1,2,0\n1,2,4,5\n2,0,5,6\n", &[1.0, 4.0, 6.0], &[2.0, 5.0]);
    assert_refused(rows.replacen("1.5", "1.5000001", 1), 2, "row 2, column 1 is 1.5 but");
    assert_reads("1,1.0000000000000004\n1,1\n", &[1.0; 2], &[1.0000000000000002]);

    let dense = "5 1 2\n1 5 1\n2 1 5\n";
    assert_refused(dense, 3, "only `rtdc solve`");
    let loaded = parse(dense.as_bytes(), "m", &Options { dense: true, ..Options::default() });
    let expected = ndarray::array![[5.0, 1.0, 2.0], [1.0, 5.0, 1.0], [2.0, 1.0, 5.0]];
    assert_eq!(loaded.unwrap().matrix, Matrix::Dense(expected));
}
