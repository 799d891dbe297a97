//! Subsets from separate calls, which together must be one eigendecomposition.

use rtdc::ndarray::{Array1, Axis, concatenate, s};
use rtdc::plumbing::{Goal, Route, Stream};
use rtdc::{Eigen, Solver, Subset};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal, accuracy, bisection};

use crate::common::*;

fn double_well(n: usize, depth: f64) -> Tridiagonal {
    let x = |k: usize| 4.0 * (k as f64 + 0.5) / n as f64 - 2.0;
    from_rules(n, |k| 2.0 + depth * (x(k) * x(k) - 1.0).powi(2), |_| -1.0)
}

/// Lanczos steps without reorthogonalisation, far beyond the order, repeat each eigenvalue.
fn lanczos_with_ghosts(steps: usize) -> Tridiagonal {
    let poles = Array1::logspace(10.0, -3.0, 2.0, 40);
    let (mut now, mut before) = (Array1::from_elem(40, 40f64.sqrt().recip()), Array1::zeros(40));
    let (mut d, mut e) = (Vec::new(), vec![0.0]);
    for k in 0..steps {
        let mut next = &poles * &now - &before * e[k];
        d.push(next.dot(&now));
        next.scaled_add(-d[k], &now);
        e.push(next.dot(&next).sqrt());
        (before, now) = (now, next / e[k + 1]);
    }
    Tridiagonal { d, e: e[1..steps].to_vec() }
}

fn hard_matrices() -> Vec<(&'static str, Tridiagonal)> {
    vec![
        ("wilkinson", Family::Wilkinson.matrix(301)),
        ("glued", Family::GluedWilkinson.matrix(420)),
        ("graded", Family::Graded.matrix(300)),
        ("goe", Family::Goe.matrix(300)),
        ("double well", double_well(400, 0.5)),
        ("ghosts", lanczos_with_ghosts(400)),
        ("equal blocks", from_rules(300, |_| 2.0, |k| if k % 25 == 0 { 0.0 } else { -1.0 })),
        (
            "blocks that share eigenvalues",
            from_rules(209, |_| 0.0, |k| f64::from(![9, 28, 67, 68, 117].contains(&k))),
        ),
        ("ties on the diagonal", from_rules(90, |k| (k % 4) as f64 - 1.0, |_| 0.0)),
    ]
}

/// Ascending ends from 0 to `n`, with steps of every size.
fn cuts(n: usize, random: &mut fastrand::Rng) -> Vec<usize> {
    let next = |&at: &usize| {
        let widest = 1 << random.u32(..8);
        (at < n).then(|| n.min(at + 1 + random.usize(..widest)))
    };
    std::iter::successors(Some(0), next).collect()
}

#[track_caller]
fn assert_make_a_whole(name: &str, matrix: &Tridiagonal, pieces: &[Eigen]) {
    let values =
        concatenate(Axis(0), &Vec::from_iter(pieces.iter().map(|piece| piece.values.view())))
            .unwrap();
    let vectors =
        concatenate(Axis(1), &Vec::from_iter(pieces.iter().map(|piece| piece.vectors.view())))
            .unwrap();
    let (score, bar) = (accuracy::measure(matrix, &values, &vectors), bar(matrix));
    assert!(score.meets(bar), "{name}: {score:?}");
    let error = accuracy::eigenvalue_error(matrix, &values, &bisection::eigenvalues(matrix));
    assert!(error <= bar.residual, "{name}: {error}");
    assert_sign_rule(vectors.view());
}

#[test]
fn ranges_of_any_widths_are_columns_of_one_orthogonal_matrix() {
    let mut random = fastrand::Rng::with_seed(3);
    for (name, matrix @ Tridiagonal { d, e }) in &hard_matrices() {
        for arch in levels() {
            let solver = Solver::new().tuning(Tuning { arch, ..Tuning::default() });
            let (all, ends) =
                (solver.eigh_subset(d, e, 0..d.len()).unwrap(), cuts(d.len(), &mut random));
            let pieces: Vec<_> = ends
                .windows(2)
                .map(|ends| solver.eigh_subset(d, e, ends[0]..ends[1]).unwrap())
                .collect();
            assert_make_a_whole(name, matrix, &pieces);
            for (piece, ends) in pieces.iter().zip(ends.windows(2)) {
                assert_close(
                    piece.vectors.view(),
                    all.vectors.slice(s![.., ends[0]..ends[1]]),
                    4.0,
                );
            }
        }
    }
}

#[test]
fn neighbouring_intervals_neither_share_nor_lose_an_eigenvalue() {
    let (solver, mut random) = (Solver::new(), fastrand::Rng::with_seed(4));
    for (name, matrix @ Tridiagonal { d, e }) in &hard_matrices() {
        let values = solver.eigvalsh(d, e).unwrap();
        let inner = cuts(d.len() - 1, &mut random).into_iter().map(|index| values[index]);
        let mut ends: Vec<_> = inner
            .flat_map(|end| [end.next_down(), end])
            .chain([f64::NEG_INFINITY, f64::INFINITY])
            .collect();
        ends.sort_by(f64::total_cmp);
        let piece = |ends: &[f64]| {
            let subset = Subset::Interval { lower: ends[0], upper: ends[1] };
            let (eigen, values) = (
                solver.eigh_subset(d, e, subset.clone()).unwrap(),
                solver.eigvalsh_subset(d, e, subset).unwrap(),
            );
            assert_eq!(values.len(), eigen.values.len());
            assert!(
                values
                    .iter()
                    .chain(&eigen.values)
                    .all(|&value| ends[0] < value && value <= ends[1]),
                "{name}"
            );
            eigen
        };
        assert_make_a_whole(name, matrix, &Vec::from_iter(ends.windows(2).map(piece)));
    }
}

#[test]
fn an_eigenvalue_from_any_call_serves_as_an_end() {
    let solver = Solver::new();
    for family in [
        Family::Toeplitz,
        Family::Clement,
        Family::Goe,
        Family::Laguerre,
        Family::Graded,
        Family::Schrodinger,
    ] {
        for n in [11, 201, 3001] {
            let Tridiagonal { d, e } = &family.matrix(n);
            let sources = [
                solver.eigvalsh(d, e).unwrap(),
                solver.eigh(d, e).unwrap().values,
                solver.factor(d, e).unwrap().values().to_owned(),
            ];
            for (values, first) in sources
                .iter()
                .flat_map(|values| [0, 1, 2, n / 7, n / 4].map(|first| (values, first)))
            {
                let subset = Subset::Interval { lower: values[first], upper: values[first + 3] };
                let found = solver.eigvalsh_subset(d, e, subset).unwrap();
                assert!(
                    found.len() == 3 && found[1] > values[first + 1],
                    "{family}, {n}, {first}: {found}"
                );
            }
        }
    }
}

#[test]
fn a_few_pairs_of_a_long_string_are_exact() {
    // In a much longer one the gaps are so small that the perturbation shows.
    let n = 50_000;
    let Tridiagonal { d, e } = &string(n);
    for range in [0..1, 0..10, n / 2..n / 2 + 3, n - 20..n] {
        let eigen = Solver::new().eigh_subset(d, e, range.clone()).unwrap();
        for (index, (value, vector)) in range.zip(eigen.values.iter().zip(eigen.vectors.columns()))
        {
            let chord = 2.0
                * (std::f64::consts::FRAC_PI_2 * (2 * index + 1) as f64 / (2 * n + 1) as f64).sin();
            assert!((value / (chord * chord) - 1.0).abs() < 1e-12, "{index}: {value:e}");
            assert!(distance(vector, string_vector(n, index).view()) <= 10.0, "{index}");
        }
    }
}

#[test]
fn wide_subsets_agree_with_narrow_ones() {
    let matrix @ Tridiagonal { d, e } = &Family::Goe.matrix(20_000);
    let [wide, narrow] = [100..19_000, 5_000..5_020]
        .map(|range| Solver::new().eigvalsh_subset(d, e, range).unwrap());
    assert!(accuracy::eigenvalue_error(matrix, wide.slice(s![4_900..4_920]), &narrow) <= 10.0);
}

#[test]
fn a_subnormal_eigenvalue_serves_as_an_end() {
    let (d, e) = ([1e-310, 0.0], [1e-310]);
    for (count, upper) in (1..).zip(rtdc::eigvalsh_tridiagonal(&d, &e).unwrap()) {
        let below = Solver::new().eigvalsh_subset(&d, &e, Subset::Interval { lower: -1.0, upper });
        assert_eq!(below.unwrap().len(), count);
    }
}

#[test]
fn rows_whose_sizes_differ_by_a_power_of_two_are_still_split_by_the_perturbation() {
    let power = |exponent: i32| 2f64.powi(exponent);
    let d = vec![-1.0, 0.0, 0.0, -power(-113), 0.0, -power(-452), 0.0, 0.0, -power(-113), 0.0];
    let e = [-339, -226, -452, -226, -226, 0, -226, -339, -226].map(power).into();
    assert_certifies("rows 4 and 9", &Tridiagonal { d, e });
}

#[test]
fn the_tree_serves_a_subset_that_gets_no_certificate() {
    let (n, matrix) = (17, without_certificates());
    let Tridiagonal { d, e } = &matrix;
    let (problem, all) = (rtdc::Tridiagonal::new(d, e).unwrap(), Subset::Indices(0..n));
    let stream =
        Stream::new(&Solver::new(), &problem, &all, Goal::Pairs, Route::Preferred).unwrap();
    assert!(stream.vectors(0..n).unwrap().is_none());
    let pieces = [0..5, 5..n].map(|range| Solver::new().eigh_subset(d, e, range).unwrap());
    assert_make_a_whole("no certificate", &matrix, &pieces);
}
