use super::*;

const D: [f64; 3] = [2.0, 0.0, 4.0];
const E: [f64; 2] = [-1.0, 0.5];

fn file(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{}\n", body.replace('/', "\n"))
}

#[test]
fn every_storage_gives_the_same_matrix() {
    for (kind, body) in [
        ("coordinate real symmetric", "% note//3 3 4/1 1 2/2 1 -1/3 2 .5/3 3 4"),
        ("Coordinate REAL Symmetric", "3 3 5/3 3 4/1 2 -1/2 3 0,5/3 1 0/1 1 2D0"),
        ("coordinate real general", "3 3 6/1 1 2/2 1 -1/1 2 -1/3 2 .5/2 3 .5/3 3 4"),
        ("array real symmetric", "3 3/2/-1/0/0/.5/4"),
        ("array real general", "3 3/2/-1/0/-1/0/.5/0/.5/4"),
        ("array real general", "3 2/2/0/4/-1/.5/0"),
    ] {
        assert_reads(file(kind, body), &D, &E);
    }
    assert_reads(file("coordinate pattern symmetric", "2 2 1/2 1"), &[0.0; 2], &[1.0]);
    assert_reads(file("array unsigned-integer symmetric", "2 2/2/1/3"), &[2.0, 3.0], &[1.0]);
    assert_reads(file("array integer general", "2 2/2/1/1/0"), &[2.0, 0.0], &[1.0]);
}

#[test]
fn faults_in_a_list_of_entries() {
    let refused = |body, line: usize, cause| {
        assert_refused(file("coordinate real symmetric", body), line, cause)
    };
    refused("2 2 2/1 1 2/1 1 3", 4, "repeats the entry on line 3");
    refused("2 2 2/2 1 2/1 2 2", 4, "lists one triangle");
    for body in ["2 2 1/0 0 2", "2 2 1/3 1 2"] {
        refused(body, 3, "from 1 to 2");
    }
    refused("2 2 1/1 1", 3, "row column value");
    refused("2 2 1/1 1 nan", 3, "NaN");
    refused("3 3 1/3 1 2", 3, "only `rtdc solve`");
    refused("90000000 90000000 1/3 1 2", 3, "dense limit");
}

#[test]
fn faults_in_the_size() {
    for (body, cause) in [
        ("2 2 3/1 1 2/2 2 3", "3 entries, but 2 follow"),
        ("2 2 1/1 1 2/2 2 3", "1 entries, but 2 follow"),
        ("2 3 0", "not square"),
        ("100000001 100000001 0", "above the limit"),
        ("9 9 99999999999999999999", "but 0 follow"),
    ] {
        assert_refused(file("coordinate real symmetric", body), 2, cause);
    }
    assert_refused(file("array real general", "90000000 90000000/1"), 2, "but 1 follow");
}

#[test]
fn matrices_of_the_wrong_kind() {
    assert_refused(file("coordinate real general", "2 2 1/2 1 2"), 3, "not symmetric");
    assert_refused(file("array real general", "2 2/2/1/3/0"), 4, "not symmetric");
    assert_refused(file("coordinate complex hermitian", "1 1 1/1 1 2 0"), None, "complex");
    assert_refused(file("coordinate real skew-symmetric", "2 2 1/2 1 2"), 1, "skew");
    let bare = parse(b"1 1 1\n2 2 0\n", "m.mtx", &Options::default());
    assert!(bare.unwrap_err().cause.contains("%%MatrixMarket"));
}
