//! Updates of an eigendecomposition, against the dense matrix that it stands for.

use fastrand::Rng;
use rtdc::ndarray::{Array1, Array2, ArrayView2, array, s};
use rtdc::{Error, update_rank_one, update_rank_two};
use rtdc_matrices::Family;

use crate::rank_two::{Term, assert_decomposes, plus_terms, signed};

fn basis(rows: usize) -> Array2<f64> {
    let matrix = Family::Legendre.matrix(rows);
    rtdc::eigh_tridiagonal(&matrix.d, &matrix.e).unwrap().vectors
}

fn random(rng: &mut Rng, len: usize) -> Array1<f64> {
    Array1::from_shape_simple_fn(len, || signed(rng) / (len as f64).sqrt())
}

/// Checks an update of norm about 1, and returns the number of pairs in its result.
#[track_caller]
fn checked(values: &Array1<f64>, vectors: ArrayView2<'_, f64>, terms: &[Term]) -> usize {
    let eigen = match terms {
        [(beta, v)] => update_rank_one(values, vectors, (*beta, v)),
        [(beta1, v1), (beta2, v2)] => update_rank_two(values, vectors, (*beta1, v1), (*beta2, v2)),
        _ => unreachable!(),
    }
    .unwrap();
    let matrix = plus_terms((&vectors * values).dot(&vectors.t()), terms);
    assert_decomposes(matrix.view(), &eigen, 1.0, 60.0);
    // A thin result must also leave nothing out.
    let rebuilt = (&eigen.vectors * &eigen.values).dot(&eigen.vectors.t());
    assert!((rebuilt - matrix).iter().all(|entry| entry.abs() <= 60.0 * f64::EPSILON));
    eigen.values.len()
}

#[test]
fn full_and_thin_bases_of_either_layout_are_updated() {
    let rng = &mut Rng::with_seed(1);
    for (rows, columns) in
        [(0, 0), (1, 0), (1, 1), (5, 0), (5, 4), (30, 7), (30, 30), (420, 400), (400, 400)]
    {
        let (basis, values) = (basis(rows), Array1::from_shape_simple_fn(columns, || signed(rng)));
        let terms = [(1.0, random(rng, rows)), (-2.0, random(rng, rows))];
        for vectors in [basis.view(), basis.t(), basis.slice(s![..;-1, ..;-1])] {
            for count in [1, 2] {
                let pairs = checked(&values, vectors.slice(s![.., ..columns]), &terms[..count]);
                assert_eq!(pairs, rows.min(columns + count));
            }
        }
    }
}

#[test]
fn a_thin_basis_grows_only_for_new_directions() {
    let (basis, values) = (basis(20), array![1.0, -1.0, 0.0, 1.0]);
    let (vectors, outside) = (basis.slice(s![.., ..4]), basis.column(9).to_owned());
    let inside = vectors.dot(&array![0.5, 0.5, -0.5, 0.5]);
    assert_eq!(checked(&values, vectors, &[(1.0, inside.clone())]), 4);
    assert_eq!(checked(&values, vectors, &[(0.0, outside.clone()), (1.0, Array1::zeros(20))]), 4);
    assert_eq!(checked(&values, vectors, &[(1.0, outside.clone()), (-1.0, &outside + &inside)]), 5);
    for decades in 1..20 {
        let pairs = checked(&values, vectors, &[(1.0, &outside * 0.1f64.powi(decades) + &inside)]);
        assert!(pairs == 5 || decades > 13);
    }
}

#[test]
fn a_sliding_window_stays_accurate() {
    let (rng, rows, window) = (&mut Rng::with_seed(2), 12, 20);
    let samples: Vec<_> = (0..2000).map(|_| random(rng, rows)).collect();
    let mut eigen = update_rank_one(&[], &Array2::zeros((rows, 0)), (1.0, &samples[0])).unwrap();
    for (step, sample) in samples.iter().enumerate().skip(1) {
        let old = (-f64::from(step >= window), &samples[step.saturating_sub(window)]);
        eigen = update_rank_two(&eigen.values, &eigen.vectors, (1.0, sample), old).unwrap();
    }
    let terms: Vec<Term> =
        samples[samples.len() - window..].iter().map(|v| (1.0, v.clone())).collect();
    // Errors of a few ε a step add up like a random walk.
    assert_decomposes(
        plus_terms(Array2::zeros((rows, rows)), &terms).view(),
        &eigen,
        2.0,
        20.0 * 2000f64.sqrt(),
    );
}

#[test]
fn extreme_sizes_scale_the_result_exactly() {
    let (basis, rng) = (basis(9), &mut Rng::with_seed(3));
    let (vectors, values, v) = (basis.slice(s![.., ..5]), random(rng, 5), random(rng, 9));
    let expected = update_rank_one(&values, vectors, (-1.0, &v)).unwrap();
    for factor in [2f64.powi(990), 2f64.powi(-990)] {
        let eigen =
            update_rank_one(&(&values * factor), vectors, (-1.0 / factor, &(&v * factor))).unwrap();
        assert_eq!(
            (eigen.values / factor, &eigen.vectors),
            (expected.values.clone(), &expected.vectors)
        );
    }
}

#[test]
fn bad_input_names_its_cause() {
    let error = |values: &[f64], vectors: Array2<f64>, v: &[f64]| {
        update_rank_one(values, &vectors, (1.0, v)).unwrap_err()
    };
    let (two, eye) = (&[1.0, 2.0], Array2::eye(2));
    assert!(matches!(
        error(&[1.0], eye.clone(), two),
        Error::WrongShape { argument: "vectors", .. }
    ));
    assert!(matches!(
        error(two, array![[1.0, 0.0]], &[1.0]),
        Error::WrongShape { argument: "vectors", .. }
    ));
    assert!(matches!(error(two, eye.clone(), &[1.0]), Error::WrongLength { argument: "v", .. }));
    assert!(matches!(
        error(&[1.0, f64::NAN], eye.clone(), two),
        Error::NotFinite { argument: "values", index: 1, .. }
    ));
    assert!(matches!(
        error(two, array![[1.0, f64::NAN], [0.0, 1.0]], two),
        Error::NotFiniteInMatrix { row: 0, column: 1, .. }
    ));
    for vectors in
        [&eye * 1.001, &eye * 1e300, array![[1.0, 0.6], [0.0, 0.8]], array![[1.0, 0.0], [0.0, 0.0]]]
    {
        assert!(matches!(error(two, vectors, two), Error::NotOrthonormal { .. }));
    }
    let single_precision = basis(200).mapv(|entry| f64::from(entry as f32));
    assert!(update_rank_one(&[1.0; 200], &single_precision, (1.0, &[1.0; 200])).is_ok());
}
