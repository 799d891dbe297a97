use std::f64::consts::PI;

use ndarray::{Array2, ShapeBuilder, s};
use rtdc_matrices::accuracy::{self, Accuracy, measure, measure_sampled};
use rtdc_matrices::{Family, Tridiagonal};

const EPS: f64 = f64::EPSILON;

/// The sine basis, which diagonalises the Toeplitz family.
fn toeplitz(n: usize) -> (Tridiagonal, Vec<f64>, Array2<f64>) {
    let vectors = Array2::from_shape_fn((n, n).f(), |(i, j)| {
        let angle = ((i + 1) * (j + 1) % (2 * n + 2)) as f64 * PI / (n + 1) as f64;
        (2.0 / (n + 1) as f64).sqrt() * angle.sin()
    });
    (Family::Toeplitz.matrix(n), Family::Toeplitz.spectrum(n).unwrap(), vectors)
}

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-3, "{found} against {expected}");
}

#[test]
fn exact_pairs_score_well() {
    let (matrix, values, vectors) = toeplitz(300);
    let score = measure(&matrix, &values, &vectors);
    assert!(score.meets(Accuracy::new(0.0, 0.0).bar()), "{score}");
    assert_eq!(Accuracy::new(10.0, 30.0).bar(), Accuracy::new(40.0, 80.0));
}

#[test]
fn a_wrong_eigenvalue_scores_the_same_at_any_scale() {
    let (matrix, exact, vectors) = toeplitz(40);
    let mut values = exact.clone();
    values[7] += 1e6 * EPS * exact[39];
    for scale in [1e-300, 1.0, 1e300] {
        let scaled = |entries: &[f64]| entries.iter().map(|x| x * scale).collect::<Vec<_>>();
        let matrix = Tridiagonal { d: scaled(&matrix.d), e: scaled(&matrix.e) };
        assert_close(accuracy::residual(&matrix, &scaled(&values), &vectors), 1e6);
        assert_close(accuracy::eigenvalue_error(&matrix, &scaled(&values), &scaled(&exact)), 1e6);
    }
}

#[test]
fn orthogonality_matches_the_naive_product_in_any_layout() {
    let (matrix, values, exact) = toeplitz(530);
    for (target, sources) in [(0, [1, 300, 529]), (529, [0, 256, 528]), (255, [3, 256, 512])] {
        let mut vectors = exact.clone();
        for source in sources {
            vectors.column_mut(target).scaled_add(1e-9, &exact.column(source));
        }
        let row_major = vectors.as_standard_layout();
        for view in [vectors.view(), row_major.view(), vectors.slice(s![..;-1, ..;-3])] {
            let defects = view.t().dot(&view) - Array2::<f64>::eye(view.ncols());
            let naive = defects.columns().into_iter().map(|c| c.dot(&c).sqrt()).fold(0.0, f64::max);
            assert!((accuracy::orthogonality(view) - naive / EPS).abs() < 50.0);
        }
        let sampled = measure_sampled(&matrix, &values, &vectors, 2).orthogonality;
        match target {
            255 => assert!(sampled < 100.0, "two samples see only the first and last column"),
            _ => assert_close(sampled, 3.0_f64.sqrt() * 1e-9 / EPS),
        }
    }
}

#[test]
fn nan_never_scores_well() {
    let (matrix, values, vectors) = toeplitz(9);
    let anything = Accuracy::new(f64::INFINITY, f64::INFINITY);
    for at in [0, 4, 8] {
        let mut spoiled = vectors.clone();
        spoiled[[3, at]] = f64::NAN;
        assert_eq!(measure(&matrix, &values, &spoiled), anything);
        assert_eq!(measure_sampled(&matrix, &values, &spoiled, 2), anything);
        let mut spoiled = values.clone();
        spoiled[at] = f64::NAN;
        assert!(!measure(&matrix, &spoiled, &vectors).meets(anything));
        assert_eq!(accuracy::eigenvalue_error(&matrix, &spoiled, &values), f64::INFINITY);
        let mut spoiled = matrix.clone();
        spoiled.d[at] = f64::INFINITY;
        assert_eq!(accuracy::residual(&spoiled, &values, &vectors), f64::INFINITY);
    }
    assert!(!Accuracy::new(f64::NAN, 0.0).meets(anything));
}

#[test]
fn the_zero_matrix_and_empty_results_are_measured() {
    let zero = Tridiagonal { d: vec![0.0; 3], e: vec![0.0; 2] };
    let perfect = Accuracy::new(0.0, 0.0);
    assert_eq!(measure(&zero, &[0.0; 3], &Array2::eye(3)), perfect);
    assert!(!measure(&zero, &[0.0, 0.0, 1e-300], &Array2::eye(3)).meets(perfect.bar()));
    assert_eq!(measure(&zero, &[0.0; 0], &Array2::zeros((3, 0))), perfect);
    assert_eq!(measure(&Tridiagonal::default(), &[0.0; 0], &Array2::eye(0)), perfect);
}
