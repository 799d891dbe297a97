//! Whoever follows the sentence of a message that is true of the file gets the file's matrix.

use super::kinds::{hermitian, ring};
use super::npy::doubles;
use super::*;

/// What the reader says, be it a refusal or notes.
fn message(file: &[u8], options: &Options) -> String {
    parse(file, "m", options).map_or_else(|error| error.cause, |loaded| loaded.notes.join(". "))
}

/// Takes each step, a condition and an option, once a sentence has offered that option for it.
#[track_caller]
fn follow(file: impl AsRef<[u8]>, steps: &[(&str, &str)]) -> Result<Matrix, FileError> {
    let mut options = Options { all_kinds: true, ..Options::default() };
    for &(condition, option) in steps {
        let message = message(file.as_ref(), &options);
        let offers = |sentence: &str| sentence.contains(condition) && sentence.contains(option);
        assert!(message.split(". ").any(offers), "{condition}, {option}: {message}");
        match option {
            "--layout table" => options.layout = Some(Layout::Table),
            "--layout square" => options.layout = Some(Layout::Square),
            "--layout rows" => options.layout = Some(Layout::Rows),
            "--layout triplets" => options.layout = Some(Layout::Triplets),
            "--layout upper-band" => options.layout = Some(Layout::UpperBand),
            "--padding first" => options.padding = Some(Padding::First),
            "--padding last" => options.padding = Some(Padding::Last),
            "--header yes" => options.header = Some(true),
            "--header no" => options.header = Some(false),
            "--decimal point" => options.decimal = Some(Decimal::Point),
            "--decimal comma" => options.decimal = Some(Decimal::Comma),
            "--periodic" => options.periodic = true,
            _ => panic!("{option} is no option"),
        }
    }
    parse(file.as_ref(), "m", &options).map(|loaded| loaded.matrix)
}

fn real(d: &[f64], e: &[f64]) -> Result<Matrix, FileError> {
    Ok(Matrix::Tridiagonal(Tridiagonal { d: d.to_vec(), e: e.to_vec() }))
}

const BAND: (&str, &str) = ("second row is the diagonal", "--layout upper-band");
const ROWS: (&str, &str) = ("first row is the diagonal", "--layout rows");

#[test]
fn band_storage_of_every_order_and_padding() {
    for n in 2..=4 {
        for last in [MAIN[n - 1], 0.0] {
            let (d, e) = ([&MAIN[..n - 1], &[last]].concat(), &OFF[..n - 1]);
            for pad in [0.0, f64::NAN] {
                let file = |rows: [&[f64]; 3]| doubles(&format!("(2, {n})"), &rows.concat());
                assert_eq!(follow(file([&[pad], e, &d]), &[BAND]), real(&d, e), "{d:?}");
                if n > 2 {
                    assert_eq!(follow(file([&d, e, &[pad]]), &[ROWS]), real(&d, e), "{d:?}");
                }
            }
        }
    }
}

#[test]
fn each_option_on_offer_gives_the_matrix() {
    let (first, last) = ("--padding first", "--padding last");
    let in_order = "d comes before e";
    let cases: &[(&str, &[(&str, &str)])] = &[
        ("0 3 -1 6/7 2 9 5", &[BAND]),
        (",3,-1,6/7,2,9,5", &[BAND]),
        ("8 3 -1 6/7 2 9 5", &[BAND]),
        ("8 3 -1 6/7 2 9 5", &[ROWS, BAND]),
        ("0,1,2,3/0,3,-1,6/7,2,9,5", &[BAND]),
        (",0,1,2,3/e,0,3,-1,6/d,7,2,9,5", &[BAND]),
        ("3 -1 6/7 2 9 5", &[BAND, ("last cell is no entry", last)]),
        ("7 2 9 5/3 -1 6 8", &[ROWS, (in_order, last)]),
        ("0 3 -1 6/7 2 9 5/3 -1 6 0", &[("middle row", "--layout rows")]),
        ("7 3/2 -1/9 6/5 8", &[(in_order, last)]),
        ("7 8/2 3/9 -1/5 6", &[(in_order, first)]),
        ("e,d/8,7/3,2/-1,9/6,5", &[("none is missing", first)]),
        ("7/2 3/9 -1/5 6", &[("first diagonal entry", "--header no")]),
        ("0,1/7,3/2,-1/9,6/5,0", &[("column labels", "--header yes")]),
        ("c,d,e,f/7,3,0,0/3,2,-1,0/0,-1,9,6/0,0,6,5", &[("square matrix", "--layout square")]),
        ("s,p,d,f/7,3,0,0/3,2,-1,0/0,-1,9,6/0,0,6,5", &[("square matrix", "--layout square")]),
    ];
    for (text, steps) in cases {
        assert_eq!(follow(lines(text), steps), real(&MAIN, &OFF), "{text}");
    }
    for (text, step, expected) in [
        ("7 3/2 -1/9 6/5 8", ("corner", "--periodic"), ring()),
        ("8 7 3/3 2 -1/-1 9 6/6 5 8", ("corners", "--periodic"), ring()),
        ("3/2 3/9 -1/5 6", ("first diagonal", "--header no"), real(&[3.0, 2.0, 9.0, 5.0], &OFF)),
        ("0 3 -1/1 2 9", BAND, real(&[1.0, 2.0, 9.0], &OFF[..2])),
        ("7 0/2 3/9 8", ("is an entry", last), real(&MAIN[..3], &[0.0, 3.0])),
        ("7 NA/2 3/9 0", ("is padding", first), real(&MAIN[..3], &[3.0, 0.0])),
        ("7 0/2 3", ("`d e`", "--layout table"), real(&MAIN[..2], &OFF[..1])),
        ("0 3 -1/7 2 9/3 -1 0", ("middle row", "--layout rows"), real(&MAIN[..3], &OFF[..2])),
        ("2 1 3/3 2 -1/4 3 6", ("`row column value`", "--layout triplets"), real(&[0.0; 4], &OFF)),
        (
            "1 1 1 7/2 1 2 3/3 3 4 6/4 3 3 9/5 4 4 0",
            ("index row column", "--layout triplets"),
            real(&[7.0, 0.0, 9.0, 0.0], &[3.0, 0.0, 6.0]),
        ),
        ("d;e/1 234,567;2/5", ("decimal mark", "--decimal comma"), real(&[1234.567, 5.0], &[2.0])),
        ("d;e/1 234;2,125/5", ("decimal mark", "--decimal comma"), real(&[1234.0, 5.0], &[2.125])),
        ("d;e/1,234.5;2/5", ("thousands", "--decimal point"), real(&[1234.5, 5.0], &[2.0])),
    ] {
        assert_eq!(follow(lines(text), &[step]), expected, "{text}");
    }
}

#[test]
fn complex_band_storage_holds_the_conjugates() {
    let expected = hermitian(&MAIN, &[(1.0, 2.0), (0.0, 3.0), (6.0, 0.0)]);
    let (upper, main, lower) = ("0 1-2j -3j 6", "7 2 9 5", "1+2j 3j 6 0");
    for (text, step) in [
        (format!("{upper}/{main}"), BAND),
        (format!("{main}/{lower}"), ROWS),
        (format!("{upper}/{main}/{lower}"), ("upper one comes first", "--layout upper-band")),
        (format!("{lower}/{main}/{upper}"), ("lower, main and upper", "--layout rows")),
    ] {
        assert_eq!(follow(lines(&text), &[step]), expected, "{text}");
    }
}

#[test]
fn no_option_is_offered_that_would_swap_the_diagonals() {
    let by_rows = with(Some(Layout::Rows), None);
    for (text, options, wrong) in [
        ("0 3 -1 6/7 2 9 5", &Options::default(), "--layout rows"),
        ("7 2 9 5/3 -1 6 0", &Options::default(), "--layout upper-band"),
        ("0 3 -1 6/7 2 9 5", &by_rows, "--padding"),
        ("0 7/3 2/-1 9/6 5", &Options::default(), "--padding"),
        ("3 7/-1 2/6 9/0 5", &Options::default(), "--padding"),
        ("1 0 7/2 3 2/3 -1 9/4 6 5", &Options::default(), "--padding"),
    ] {
        let error = parse(lines(text).as_bytes(), "m", options).unwrap_err();
        assert!(!error.cause.contains(wrong), "{text}: {error}");
    }
}

#[test]
fn each_edit_on_offer_gives_the_matrix() {
    for (text, advice, edited) in [
        ("0 7/3 2/-1 9/6 5", "swap d and e", "7 0/2 3/9 -1/5 6"),
        ("3,7/-1,2/6,9/0,5", "name the columns", "e,d/3,7/-1,2/6,9/0,5"),
        ("3 7 3/3 2 -1/-1 9 6/6 5 6", "write 0 there", "0 7 3/3 2 -1/-1 9 6/6 5 0"),
        ("n,d,e/5,7,3/6,2,-1/7,9,6/8,5,0", "others `x`", "x,d,e/5,7,3/6,2,-1/7,9,6/8,5,0"),
        ("Run 7/7 3/2 -1/9 6/5 0", "start it with #", "# Run 7/7 3/2 -1/9 6/5 0"),
    ] {
        assert!(message(lines(text).as_bytes(), &Options::default()).contains(advice), "{text}");
        assert_reads(lines(edited), &MAIN, &OFF);
    }
    assert_refused(lines("0,7,2,9,5/1,3,-1,6,0"), 1, "labels the rows, remove it first");
}
