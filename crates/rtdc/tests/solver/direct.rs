//! Merges by the rank-two secular equation: when they run, and that every reader handles them.

use rtdc::ndarray::{Array1, Array2, s};
use rtdc::{Method, Solver, Stats};
use rtdc_matrices::{Family, Tridiagonal};

use crate::common::{Tune, assert_close, assert_solves};

fn direct() -> Solver {
    Solver::new().method(Method::RankTwoDirect)
}

fn solve(solver: &Solver, matrix: &Tridiagonal) -> (Array2<f64>, Stats) {
    let n = matrix.order();
    let (mut values, mut vectors) = (Array1::zeros(n), Array2::zeros((n, n)));
    let stats = solver.eigh_into(&matrix.d, &matrix.e, values.view_mut(), vectors.view_mut());
    (vectors, stats.unwrap())
}

/// Eigenvalues about 1 apart, with couplings that keep a good share of each merge undeflated.
fn well_separated(n: usize) -> Tridiagonal {
    Tridiagonal { d: (0..n).map(|i| i as f64).collect(), e: vec![3.0; n - 1] }
}

#[test]
fn well_separated_problems_never_fall_back() {
    for n in [60, 200, 1000] {
        let (matrix, solver) = (well_separated(n), direct().leaf_size(16));
        let (_, stats) = solve(&solver, &matrix);
        assert!(stats.direct_merges >= n as u64 / 60 && stats.secular_iterations > 0, "{stats:?}");
        assert_eq!((stats.direct_fallbacks, stats.fused_merges), (0, 0));
        assert_solves("well separated", &matrix, &[solver]);
    }
}

#[test]
fn close_eigenvalues_fall_back_to_the_fused_merge() {
    let (_, stats) = solve(&direct(), &Family::GluedWilkinson.matrix(600));
    assert!(stats.direct_fallbacks > 0, "{stats:?}");
    assert_eq!(stats.fused_merges, stats.direct_fallbacks);
}

#[test]
fn the_factored_form_applies_direct_merges_both_ways() {
    // Toeplitz has repeated poles, so its merges also rotate.
    for matrix in [well_separated(300), Family::Toeplitz.matrix(107), Family::Goe.matrix(300)] {
        let (n, (vectors, stats)) = (matrix.order(), solve(&direct(), &matrix));
        assert!(stats.direct_merges > 0);
        let (factored, identity) = (direct().factor(&matrix.d, &matrix.e).unwrap(), Array2::eye(n));
        assert_close(factored.apply(identity.view()).unwrap().view(), vectors.view(), 10.0);
        assert_close(factored.apply_transpose(identity.view()).unwrap().view(), vectors.t(), 10.0);
        assert_close(factored.vectors(40..43).unwrap().view(), vectors.slice(s![.., 40..43]), 10.0);
        assert_close(factored.rows(50..59).unwrap().view(), vectors.slice(s![50..59, ..]), 10.0);
    }
}
