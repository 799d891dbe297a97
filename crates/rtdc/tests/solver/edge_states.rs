//! Constant diagonals, whose vectors have half of their weight on the even rows.

use rtdc::ndarray::{Array1, ArrayView1, s};
use rtdc::{Eigen, Solver};
use rtdc_matrices::{Tridiagonal, accuracy};

use crate::common::*;

/// Weak and strong bonds in turn, from a weak one on. The pattern shifts by one at each of `walls`.
fn chain(n: usize, diagonal: f64, weak: f64, walls: &[usize]) -> Tridiagonal {
    let shift = |k: usize| walls.iter().filter(|&&wall| wall < k).count();
    from_rules(n, |_| diagonal, |k| if (k + shift(k)) % 2 == 1 { weak } else { 1.0 })
}

#[track_caller]
fn assert_balanced(eigen: &Eigen, first: usize) {
    let n = eigen.vectors.nrows();
    for (index, vector) in (first..).zip(eigen.vectors.columns()) {
        let expected = if 2 * index + 1 == n { 1.0 } else { 0.5 };
        let weight = vector.slice(s![..;2]).pow2().sum();
        assert!((weight - expected).abs() < 1e-14, "vector {index} of {n}: {weight}");
    }
}

/// The two ends of a long chain each hold a geometric series.
fn edge_state(n: usize, weak: f64, vector: ArrayView1<'_, f64>) -> f64 {
    let size =
        |k: usize| weak.powi(if k.is_multiple_of(2) { k / 2 } else { (n - 1 - k) / 2 } as i32);
    let exact = Array1::from_shape_fn(n, size) * (0.5 - 0.5 * weak * weak).sqrt();
    distance(vector.abs().view(), exact.view())
}

#[test]
fn edge_states_are_exact_however_close_they_lie() {
    for (n, weak) in [(12, 1e-4), (150, 0.5), (700, 0.5), (2400, 0.5), (300, 2f64.powi(-30))] {
        for diagonal in [0.0, 1.0, -3.7, 1e3] {
            let Tridiagonal { d, e } = &chain(n, diagonal, weak, &[]);
            for solver in every_level() {
                let pair = solver.eigh_subset(d, e, n / 2 - 1..n / 2 + 1).unwrap();
                let one = solver.eigh_subset(d, e, n / 2 - 1..n / 2).unwrap();
                for vector in pair.vectors.columns().into_iter().chain(one.vectors.columns()) {
                    let error = edge_state(n, weak, vector);
                    assert!(error <= 4.0, "n = {n}, diagonal {diagonal}: {error}");
                }
                assert!(pair.vectors.column(0).dot(&pair.vectors.column(1)).abs() < 1e-15);
                // The lower state starts with entries of opposite signs, as the first row says.
                assert!(one.vectors[[1, 0]] <= 0.0 && pair.vectors[[1, 1]] >= 0.0);
            }
            if n < 1000 && weak * 1e15 > diagonal {
                assert_balanced(&Solver::new().eigh(d, e).unwrap(), 0);
            }
        }
    }
}

#[test]
fn a_very_long_chain_has_its_edge_states() {
    let Tridiagonal { d, e } = &chain(100_000, 0.0, 0.25, &[]);
    let pair = Solver::new().eigh_subset(d, e, 50_000..50_001).unwrap();
    assert!(pair.values[0] == 0.0 && edge_state(100_000, 0.25, pair.vectors.column(0)) <= 4.0);
}

#[test]
fn the_central_vector_is_a_geometric_series() {
    for (n, weak) in [(3, 0.5), (15, 4.0), (81, 0.125), (81, 8.0), (1501, 0.5)] {
        let (half, ratio) = (n as i32 / 2, f64::min(weak, 1.0 / weak));
        let size =
            |k: usize| ratio.powi(if weak < 1.0 { k as i32 / 2 } else { half - k as i32 / 2 });
        let series = Array1::from_shape_fn(n, |k| size(k) * [1.0, 0.0, -1.0, 0.0][k % 4]);
        let exact = &series / series.dot(&series).sqrt();
        for diagonal in [0.0, -3.7, 1e9] {
            let Tridiagonal { d, e } = &chain(n, diagonal, weak, &[]);
            let one = Solver::new().eigh_subset(d, e, n / 2..n / 2 + 1).unwrap();
            let is_right = |(z, exact): (&f64, &f64)| (z - exact).abs() <= 4e-16 * exact.abs();
            assert_eq!(one.values[0], diagonal);
            assert!(one.vectors.iter().zip(&exact).all(is_right), "n = {n}, {weak}, {diagonal}");
        }
    }
}

#[test]
fn a_large_constant_diagonal_changes_no_vector() {
    let mut random = fastrand::Rng::with_seed(11);
    for n in [7, 12, 15, 41, 150, 601] {
        // Two weak bonds cut off the first rows, whose eigenvalues make `eigh` certify.
        let decades = |k: usize| if k < 3 { 4.5 } else { 0.0 };
        let bonds: Vec<_> = (0..n).map(|k| 10f64.powf(-decades(k) - 0.5 * random.f64())).collect();
        let couplings = from_rules(n, |_| 0.0, |k| bonds[k] * [1.0, -1.0, 1.0][k % 3]);
        let exact = Solver::new().eigh_subset(&couplings.d, &couplings.e, 0..n).unwrap();
        for (diagonal, solver) in
            [0.0, 100.0, -3e7, 1e10].into_iter().zip(every_level().iter().cycle())
        {
            let (d, e) = (&vec![diagonal; n], &couplings.e);
            for range in [0..n, 1..2, n / 3..n - 1] {
                let found = solver.eigh_subset(d, e, range.clone()).unwrap();
                assert_close(found.vectors.view(), exact.vectors.slice(s![.., range.clone()]), 4.0);
                let errors = found.values - (&exact.values.slice(s![range]) + diagonal);
                assert!(
                    errors
                        .iter()
                        .all(|error| error.abs() <= 4.0 * f64::EPSILON * (diagonal.abs() + 1.0))
                );
            }
            let all = solver.eigh(d, e).unwrap();
            assert_close(all.vectors.view(), exact.vectors.view(), 4.0);
            assert_balanced(&all, 0);
        }
    }
}

#[test]
fn walls_and_disorder_keep_the_balance() {
    let mut random = fastrand::Rng::with_seed(7);
    for n in [9, 60, 201, 500] {
        let bonds: Vec<_> = (0..n).map(|_| 10f64.powf(-12.0 * random.f64())).collect();
        let walls = [n / 5, 2 * n / 5, 3 * n / 5, 4 * n / 5];
        for matrix in [
            chain(n, 0.0, 0.3, &walls),
            chain(n, 2.0, 1e-9, &walls),
            chain(n, 0.0, 1e-40, &walls[1..]),
            from_rules(n, |_| 0.0, |k| bonds[k] * [1.0, -1.0, 1.0][k % 3]),
            from_rules(n, |_| -0.1, |k| bonds[k]),
        ] {
            let all = Solver::new().eigh(&matrix.d, &matrix.e).unwrap();
            assert_balanced(&all, 0);
            assert!(accuracy::measure(&matrix, &all.values, &all.vectors).meets(bar(&matrix)));
            for range in [n / 2 - 3..n / 2, n / 2..n / 2 + 2] {
                let some = Solver::new().eigh_subset(&matrix.d, &matrix.e, range.clone()).unwrap();
                assert_close(some.vectors.view(), all.vectors.slice(s![.., range]), 4.0);
            }
        }
    }
}
