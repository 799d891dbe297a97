use ndarray::{Array1, Array2, array};

use super::*;

/// The matrix in each format that stores both triangles.
fn files(a: &Array2<f64>) -> Vec<Vec<u8>> {
    let stored = |format| {
        let mut bytes = Vec::new();
        write_matrix(&mut bytes, format, a.view()).unwrap();
        bytes
    };
    let entry = |((i, j), value): ((usize, usize), _)| format!("{} {} {value:?}\n", i + 1, j + 1);
    let (n, triplets) = (a.nrows(), a.indexed_iter().map(entry).collect::<String>());
    let banner = format!("%%MatrixMarket matrix coordinate real general\n{n} {n} {}\n", n * n);
    let mut files = Vec::from([Format::Csv, Format::Npy, Format::MatrixMarket].map(stored));
    files.extend([banner + &triplets, triplets].map(String::into_bytes));
    files
}

#[test]
fn a_huge_entry_hides_no_asymmetry() {
    for huge in [1e16, 1e20, -1e300] {
        for a in [
            array![[huge, 1.0, 0.0], [1.0, 4.0, -3.0], [0.0, 6.0, 9.0]],
            array![[2.0, 1.0, 0.0], [1.0, huge, -3.0], [0.0, 6.0, 9.0]],
            array![[2.0, huge, 0.0], [huge, 4.0, 1.000001], [0.0, 1.0, 9.0]],
            array![[huge, 1.0, 5.0], [1.0, 4.0, 3.0], [0.0, 3.0, 9.0]],
        ] {
            for file in files(&a) {
                let error = parse(&file, "m", &Options::default()).unwrap_err();
                assert!(error.cause.contains("not symmetric"), "{a}: {error}");
            }
        }
    }
}

#[test]
fn the_rounding_of_a_computed_product_is_averaged() {
    let n = 40;
    let spectra: [fn(i32) -> f64; 3] = [|_| 1.0, |k| (-1f64).powi(k), |k| 0.3f64.powi(k)];
    // A reflection in a graded vector gives rows of very different sizes.
    for (spectrum, grading) in spectra.into_iter().flat_map(|s| [(s, 1.0), (s, 0.4f64)]) {
        let v = Array2::from_shape_fn((n, 1), |(i, _)| (i as f64).cos() * grading.powi(i as i32));
        let q = Array2::eye(n) - v.dot(&v.t()) * (2.0 / v.t().dot(&v)[[0, 0]]);
        let d = Array1::from_shape_fn(n, |k| 0.7 * spectrum(k as i32));
        let a = (&q * &d).dot(&q.t());
        assert_ne!(a, a.t());
        for file in files(&a) {
            let loaded = parse(&file, "m", &Options { dense: true, ..Options::default() });
            assert_eq!(loaded.unwrap().matrix, Matrix::Dense((&a + &a.t()) / 2.0));
        }
    }
}
