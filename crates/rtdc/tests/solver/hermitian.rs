//! Hermitian matrices, against LAPACK's results for the real matrix of their moduli.

use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate, s};
use rtdc::{Complex64, Error, Solver, Subset, eigh_hermitian, eigvalsh_hermitian};
use rtdc_matrices::accuracy::{Accuracy, orthogonality};
use rtdc_matrices::{Family, Tridiagonal};

use crate::common::*;

fn with_phases(matrix: &Tridiagonal, seed: u64) -> Vec<Complex64> {
    let mut random = fastrand::Rng::with_seed(seed);
    matrix.e.iter().map(|&size| Complex64::from_polar(size, 7.0 * random.f64())).collect()
}

fn score(
    d: &[f64],
    e: &[Complex64],
    values: &Array1<f64>,
    z: ArrayView2<'_, Complex64>,
    norm: f64,
) -> Accuracy {
    let residual = |(z, value): (ArrayView1<'_, Complex64>, &f64)| {
        let row = |i: usize| {
            let above = if i > 0 { e[i - 1] * z[i - 1] } else { Complex64::ZERO };
            let below = e.get(i).map_or(Complex64::ZERO, |e| e.conj() * z[i + 1]);
            (z[i] * (d[i] - value) + above + below) / (f64::EPSILON * norm)
        };
        (0..d.len()).map(|i| row(i).norm_sqr()).sum::<f64>().sqrt()
    };
    let (re, im) = (z.mapv(|z| z.re), z.mapv(|z| z.im));
    // Z is unitary if this real matrix is orthogonal.
    let real =
        concatenate![Axis(1), concatenate![Axis(0), re, im], concatenate![Axis(0), -&im, re]];
    let worst = z.columns().into_iter().zip(values).map(residual).fold(0.0, f64::max);
    Accuracy::new(worst, orthogonality(&real))
}

fn assert_firsts_are_real_and_positive(vectors: &Array2<Complex64>) {
    for vector in vectors.columns() {
        let first_entry = vector.iter().find(|&&entry| entry != Complex64::ZERO).unwrap();
        assert!(first_entry.re > 0.0 && first_entry.im == 0.0);
    }
}

/// zheevd runs dstedc on the moduli and then adds rounding of its own, so this bar is no looser.
#[test]
fn every_family_meets_the_bar_of_its_moduli() {
    for family in Family::ALL {
        for n in [1, 2, 3, 17, 130, 500] {
            let mut matrix = family.matrix(n);
            if n == 130 {
                matrix.e[40] = 0.0;
            }
            let (e, bar) = (with_phases(&matrix, n as u64), bar(&matrix));
            for solver in &every_method()[..2] {
                let eigen = solver.eigh_hermitian(&matrix.d, &e).unwrap();
                let norm =
                    eigen.values.fold(f64::MIN_POSITIVE, |norm, value| value.abs().max(norm));
                let found = score(&matrix.d, &e, &eigen.values, eigen.vectors.view(), norm);
                assert!(found.meets(bar), "{}, n = {n}: {found:?} misses {bar:?}", family.name());
                assert_firsts_are_real_and_positive(&eigen.vectors);
                let error = solver.eigvalsh_hermitian(&matrix.d, &e).unwrap() - eigen.values;
                assert!(
                    error.iter().all(|error| error.abs() <= bar.residual * f64::EPSILON * norm)
                );
            }
        }
    }
}

#[test]
fn phases_keep_their_modulus_over_a_long_chain() {
    // One phase throughout, so that its rounding would add up.
    let n = 300_000;
    let (d, e) = (vec![2.0; n], vec![Complex64::new(0.6, 0.8); n - 1]);
    let eigen = Solver::new().eigh_hermitian_subset(&d, &e, 0..2).unwrap();
    let moduli = vec![e[0].norm(); n - 1];
    let real = Solver::new().eigh_subset(&d, &moduli, 0..2).unwrap();
    for (found, expected) in eigen.vectors.iter().zip(&real.vectors) {
        assert!((found.norm() - expected.abs()).abs() <= 4.0 * f64::EPSILON * expected.abs());
    }
    assert!(score(&d, &e, &eigen.values, eigen.vectors.view(), 4.0).residual <= 4.0);
}

#[test]
fn subsets_are_columns_of_the_whole_at_any_scale() {
    let matrix = Family::Goe.matrix(60);
    let e = with_phases(&matrix, 1);
    let all = eigh_hermitian(&matrix.d, &e).unwrap();
    for scale in [1.0, 2f64.powi(-900), 2f64.powi(900)] {
        let (d, e) = (Array1::from(matrix.d.clone()) * scale, Array1::from(e.clone()) * scale);
        let between = |j: usize| 0.5 * (all.values[j - 1] + all.values[j]) * scale;
        let interval = Subset::Interval { lower: between(10), upper: between(20) };
        for subset in [interval, Subset::Indices(10..20)] {
            let some = Solver::new().eigh_hermitian_subset(&d, &e, subset.clone()).unwrap();
            let difference = some.vectors - all.vectors.slice(s![.., 10..20]);
            assert!(difference.iter().all(|difference| difference.norm() < 1e-14));
            let values = Solver::new().eigvalsh_hermitian_subset(&d, &e, subset).unwrap();
            let difference = values / scale - all.values.slice(s![10..20]);
            assert!(difference.iter().all(|difference| difference.abs() < 1e-13));
        }
    }
}

#[test]
fn subnormal_entries_give_vectors_of_full_accuracy() {
    let tiny = f64::from_bits(1);
    let e = [Complex64::new(1.0, 1.0), Complex64::new(-1.0, 2.0)];
    let expected = eigh_hermitian(&[1.0, 0.0, 2.0], &e).unwrap().vectors;
    let found = eigh_hermitian(&[tiny, 0.0, 2.0 * tiny], &e.map(|entry| entry * tiny)).unwrap();
    assert!((found.vectors - expected).iter().all(|difference| difference.norm() < 1e-15));
}

#[test]
fn bad_input_is_refused() {
    let message = |e: &[Complex64]| eigh_hermitian(&[1.0; 2], e).unwrap_err().to_string();
    assert_eq!(message(&[]), "e has length 0, but must have length 1");
    assert!(message(&[Complex64::new(0.0, f64::INFINITY)]).starts_with("e[0] is inf"));
    let overflow = eigvalsh_hermitian(&[0.0; 2], &[Complex64::new(f64::MAX, f64::MAX)]);
    assert!(matches!(overflow, Err(Error::Overflow { index: 0, .. })));
    let huge = eigh_hermitian(&vec![0.0; 1_000_000], &vec![Complex64::I; 999_999]);
    assert!(huge.unwrap_err().to_string().contains("16000.0 GB"));
    assert_eq!(eigh_hermitian(&[0.0; 0], &[Complex64::I; 0]).unwrap().vectors.dim(), (0, 0));
}
