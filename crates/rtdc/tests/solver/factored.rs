//! The implicit form and subsets, against the explicit eigenvectors.

use rtdc::ndarray::{Array2, Axis, concatenate, s};
use rtdc::{Solver, Subset};
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal, accuracy};

use crate::common::*;

fn check_readers(solver: &Solver, matrix: &Tridiagonal) {
    let n = matrix.order();
    let eigen = solver.eigh(&matrix.d, &matrix.e).unwrap();
    let (factored, z) = (solver.factor(&matrix.d, &matrix.e).unwrap(), eigen.vectors.view());
    assert_eq!(factored.values(), eigen.values);
    for range in [0..0, 0..n.min(1), n / 3..n / 2, n - n / 7..n, n / 2..n, n..n, 0..n] {
        let vectors = factored.vectors(range.clone()).unwrap();
        assert_sign_rule(vectors.view());
        assert_close(vectors.view(), z.slice(s![.., range.clone()]), 20.0);
        assert_close(factored.rows(range.clone()).unwrap().view(), z.slice(s![range, ..]), 20.0);
    }
    let identity = Array2::eye(n);
    assert_close(factored.apply(identity.view()).unwrap().view(), z, 20.0);
    assert_close(factored.apply_transpose(identity.view()).unwrap().view(), z.t(), 20.0);
    assert_eq!(factored.apply(Array2::zeros((n, 0)).view()).unwrap().dim(), (n, 0));
}

#[test]
fn every_reader_sees_the_same_vectors() {
    let mut solvers = every_method();
    // Under `Auto`, explicit vectors may come from the recurrence.
    solvers[0] = tree(all_structured());
    for family in Family::ALL {
        for n in [0, 1, 2, 30, 310] {
            solvers.iter().for_each(|solver| check_readers(solver, &family.matrix(n)));
        }
    }
    let mut blocks = Family::Goe.matrix(1500);
    [0, 1, 30, 900].into_iter().for_each(|row| blocks.e[row] = 0.0);
    check_readers(&tree(Tuning::default()), &blocks);
}

#[test]
fn subsets_that_cut_a_cluster_meet_the_bar_together() {
    let (n, matrix) = (1050, Family::GluedWilkinson.matrix(1050));
    let pieces = [0..7, 7..n - 30, n - 30..n]
        .map(|range| Solver::new().eigh_subset(&matrix.d, &matrix.e, range).unwrap());
    let values = concatenate(Axis(0), &pieces.each_ref().map(|piece| piece.values.view())).unwrap();
    let vectors =
        concatenate(Axis(1), &pieces.each_ref().map(|piece| piece.vectors.view())).unwrap();
    assert!(accuracy::measure(&matrix, &values, &vectors).meets(bar(&matrix)));
}

#[test]
fn an_interval_leaves_out_its_lower_end_and_includes_its_upper() {
    let (d, e) = ([3.0, 1.0, 2.0, 2.0], [0.0; 3]);
    let cases: [(f64, f64, &[f64]); 4] = [
        (1.0, 2.0, &[2.0, 2.0]),
        (2.0, 2.0, &[]),
        (f64::NEG_INFINITY, 1.0, &[1.0]),
        (3.0, f64::INFINITY, &[]),
    ];
    for (lower, upper, expected) in cases {
        let subset = Subset::Interval { lower, upper };
        assert_eq!(
            Solver::new().eigvalsh_subset(&d, &e, subset.clone()).unwrap().to_vec(),
            expected
        );
        let eigen = Solver::new().eigh_subset(&d, &e, subset).unwrap();
        assert_eq!(
            (eigen.values.to_vec(), eigen.vectors.dim()),
            (expected.to_vec(), (4, expected.len()))
        );
    }
}

#[test]
fn subsets_of_the_smallest_matrices_come_in_order() {
    assert_eq!(Solver::new().eigh_subset(&[-5.0], &[], 0..1).unwrap().vectors[[0, 0]], 1.0);
    for (index, expected) in [(0, -3.0), (1, -1.0)] {
        let eigen = Solver::new().eigh_subset(&[-2.0, -2.0], &[1.0], index..index + 1).unwrap();
        assert_eq!(eigen.values[0], expected);
        assert_eq!(eigen.vectors[[1, 0]].signum(), expected + 2.0);
    }
}

#[test]
fn a_million_rows_are_solved_accurately() {
    let n = 1_000_000;
    let matrix = Family::Toeplitz.matrix(n);
    let factored = Solver::new().factor(&matrix.d, &matrix.e).unwrap();
    let error = accuracy::eigenvalue_error(
        &matrix,
        factored.values(),
        &Family::Toeplitz.spectrum(n).unwrap(),
    );

    let sampled = [0, 1, n / 3, n / 2, n - 1];
    let mut x = Array2::zeros((n, sampled.len() + 1));
    sampled.iter().enumerate().for_each(|(column, &index)| x[[index, column]] = 1.0);
    x.column_mut(sampled.len()).assign(&rtdc::ndarray::aview1(&Family::Uniform.matrix(n).d));
    let product = factored.apply(x.view()).unwrap();
    let values = factored.values().select(Axis(0), &sampled);
    let residual = accuracy::residual(&matrix, &values, product.slice(s![.., ..sampled.len()]));

    let length = |vectors: &Array2<f64>| vectors.pow2().sum().sqrt();
    let round_trip = length(&(factored.apply_transpose(product.view()).unwrap() - &x))
        / length(&x)
        / f64::EPSILON;
    println!("eigenvalue error {error}, residual {residual}, round trip {round_trip}");
    assert!(error <= 100.0 && residual <= 100.0 && round_trip <= 1000.0);
}
