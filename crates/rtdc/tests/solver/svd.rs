//! The bidiagonal SVD, against dbdsdc, bisection and values from mpmath.

use std::ops::ControlFlow;

use rtdc::ndarray::{Axis, concatenate, s};
use rtdc::{Error, Solver, Subset, Svd};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::{Mixture, Tridiagonal, bidiagonal};

use crate::common::*;

/// No bar is below this.
const LEAST_BAR: f64 = 20.0;

fn mixture(recipe: &str, order: usize) -> Tridiagonal {
    recipe.parse::<Mixture>().unwrap().matrix(order)
}

fn assert_values(name: &str, matrix: &Tridiagonal, values: &[f64]) {
    assert!(values.len() == matrix.order() && values.iter().rev().is_sorted(), "{name}");
    assert!(values.iter().all(|value| value.is_sign_positive()), "{name}");
    let error = bidiagonal::relative_error(matrix, values.iter().copied().enumerate());
    assert!(error <= 1e-12, "{name}: {error:e}");
}

fn assert_whole(name: &str, matrix: &Tridiagonal, Svd { u, values, v, .. }: &Svd) {
    let bar = Accuracy::new(LEAST_BAR, LEAST_BAR);
    let score = bidiagonal::measure(matrix, values.view(), [u.view(), v.view()], usize::MAX);
    assert!(score.meets(bar), "{name}: {score}");
    // Read backwards, the transpose is an upper matrix too.
    let turned = |entries: &[f64]| entries.iter().rev().copied().collect();
    let transpose = Tridiagonal { d: turned(&matrix.d), e: turned(&matrix.e) };
    let vectors = [v.slice(s![..;-1, ..]), u.slice(s![..;-1, ..])];
    assert!(bidiagonal::measure(&transpose, values.view(), vectors, 1).meets(bar), "{name}");
    assert_sign_rule(v.view());
    assert_values(name, matrix, &values.to_vec());
}

fn joined(solver: &Solver, matrix: &Tridiagonal, subsets: impl Iterator<Item = Subset>) -> Svd {
    let mut all = solver.svd_bidiagonal(&matrix.d, &matrix.e, 0..0).unwrap();
    for subset in subsets {
        let some = solver.svd_bidiagonal(&matrix.d, &matrix.e, subset.clone()).unwrap();
        let alone = solver.svdvals_bidiagonal(&matrix.d, &matrix.e, subset).unwrap();
        assert_eq!(alone.len(), some.values.len());
        all.values = concatenate![Axis(0), all.values, some.values];
        (all.u, all.v) =
            (concatenate![Axis(1), all.u, some.u], concatenate![Axis(1), all.v, some.v]);
    }
    all
}

/// All triplets at once, and from separate calls by index and by interval.
fn assert_decomposes(name: &str, matrix @ Tridiagonal { d, e }: &Tridiagonal, solver: &Solver) {
    let (n, all) = (matrix.order(), solver.svd_bidiagonal(d, e, ..).unwrap());
    assert_whole(name, matrix, &all);
    assert_values(name, matrix, &solver.svdvals_bidiagonal(d, e, ..).unwrap().to_vec());
    let cuts = [0, n / 3, (n / 3 + 1).min(n), n - n / 4, n.max(2) - 1, n].map(|cut| cut.min(n));
    let mut cuts = cuts.to_vec();
    cuts.sort_unstable();
    let mut by_index = joined(solver, matrix, cuts.windows(2).map(|cut| (cut[0]..cut[1]).into()));
    let inner = cuts.iter().filter_map(|&cut| all.values.get(cut).copied());
    let ends: Vec<_> = [f64::INFINITY].into_iter().chain(inner).chain([0.0, -1.0]).collect();
    let intervals = ends.windows(2).map(|ends| Subset::Interval { lower: ends[1], upper: ends[0] });
    assert_whole(name, matrix, &joined(solver, matrix, intervals));
    // Separate calls round equal values apart.
    by_index.values.as_slice_mut().unwrap().sort_by(|a, b| b.total_cmp(a));
    assert_whole(name, matrix, &by_index);
}

#[test]
fn graded_glued_and_split_matrices_decompose() {
    let levels = every_level();
    for (case, (recipe, order)) in
        Mixture::sweep(3).filter(|case| case.1 <= 90).take(90).enumerate()
    {
        assert_decomposes(&recipe, &mixture(&recipe, order), &levels[case % levels.len()]);
    }
    for recipe in [
        "chi",
        "toeplitz",
        "glued-wilkinson",
        "chi+glued:7",
        "dimers+shift:1",
        "normal+falling:60",
        "normal+rising:90+zeros:1",
    ] {
        assert_decomposes(recipe, &mixture(recipe, 260), &Solver::new());
    }
}

#[test]
fn zeros_signs_and_extreme_entries_may_lie_anywhere() {
    let mut random = fastrand::Rng::with_seed(11);
    let pools: [&[f64]; 5] = [
        &[0.0, 1.0],
        &[0.0, 1.0, 1.0, 2.0, 3.0],
        &[1.0, 1.0, 1e-20, 1e-100],
        &[0.0, 1e300, 1.0, 1e-300, 3e-320],
        &[1.0, 1e-140, 1e-280, 1e-290],
    ];
    for case in 0..1500 {
        let (pool, n) = (pools[case % pools.len()], random.usize(0..14));
        let mut entry =
            |_| pool[random.usize(..pool.len())] * if random.bool() { 1.0 } else { -1.0 };
        let matrix =
            Tridiagonal { d: (0..n).map(&mut entry).collect(), e: (1..n).map(entry).collect() };
        assert_decomposes(&format!("{matrix:?}"), &matrix, &Solver::new());
    }
}

#[test]
fn a_large_matrix_meets_the_bar_of_dbdsdc_on_any_number_of_threads() {
    let mut matrix = mixture("chi", 1500);
    // A long null vector on each side.
    matrix.d[700] = 0.0;
    let svd = Solver::new().svd_bidiagonal(&matrix.d, &matrix.e, ..).unwrap();
    let bar = lapack().map(|lapack| lapack.bidiagonal_bar(&matrix).unwrap());
    let score = bidiagonal::measure(&matrix, svd.values.view(), [svd.u.view(), svd.v.view()], 1500);
    assert!(score.meets(bar.unwrap_or(Accuracy::new(LEAST_BAR, LEAST_BAR))), "{score}");
    let alone = Solver::new().svdvals_bidiagonal(&matrix.d, &matrix.e, ..).unwrap();
    let some = alone.iter().copied().enumerate().filter(|(k, _)| k % 50 == 0 || *k > 1400);
    assert!(bidiagonal::relative_error(&matrix, some) <= 1e-12 && alone[1499] == 0.0);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(pool.install(|| Solver::new().svd_bidiagonal(&matrix.d, &matrix.e, ..)), Ok(svd));
}

#[test]
fn an_edge_state_has_its_value_and_its_vectors_at_opposite_ends() {
    // mpmath's, at 300 digits. The second underflows.
    for (n, exact) in [(200, 5.712891752999438e-92), (2000, 0.0)] {
        let (d, e) = (vec![0.35; n], vec![1.0; n - 1]);
        let svd = Solver::new().svd_bidiagonal(&d, &e, n - 1..n).unwrap();
        assert!((svd.values[0] - exact).abs() <= 1e-13 * exact, "{:e}", svd.values[0]);
        for k in 0..80 {
            let entry = (1.0 - 0.35f64.powi(2)).sqrt() * (-0.35f64).powi(k as i32);
            assert!((svd.v[[k, 0]] / entry - 1.0).abs() < 1e-13);
            assert!((svd.u[[n - 1 - k, 0]] / entry + 1.0).abs() < 1e-13);
        }
        let (u, v) = (svd.u.clone(), svd.v.clone());
        let lower = svd.transpose();
        assert_eq!((lower.u, lower.v), (v, u));
    }
}

#[test]
fn bad_input_is_named_and_a_call_can_be_stopped() {
    let message = |d: &[f64], e: &[f64], subset: Subset| {
        Solver::new().svd_bidiagonal(d, e, subset).unwrap_err().to_string()
    };
    assert!(message(&[1.0; 2], &[1.0; 2], Subset::All).contains("e has length 2"));
    assert!(message(&[1.0, f64::NAN], &[1.0], Subset::All).contains("d[1] is NaN"));
    assert!(message(&[1.0; 2], &[1.0], (1..3).into()).contains("within 0..2"));
    assert!(message(&[f64::MAX; 2], &[f64::MAX], Subset::All).contains("singular value overflows"));
    let Tridiagonal { d, e } = mixture("chi", 900);
    let stop = |done| if done < 0.7 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    assert_eq!(Solver::new().progress(stop).svd_bidiagonal(&d, &e, ..), Err(Error::Cancelled));
}

#[test]
fn rounding_does_not_add_up_along_a_long_chain() {
    let (n, ones) = (200_000, vec![1.0; 200_000]);
    let values = Solver::new().svdvals_bidiagonal(&ones, &ones[1..], n - 2..n).unwrap();
    for (value, turns) in values.iter().zip([3.0, 1.0]) {
        let exact = 2.0 * (turns * std::f64::consts::PI / (4 * n + 2) as f64).sin();
        assert!((value / exact - 1.0).abs() < 1e-14, "{value:e}");
    }
}

#[test]
fn an_entry_of_a_chain_keeps_its_digits_beyond_one_that_underflows() {
    let chain = Solver::new().eigh_subset(&[0.0; 4], &[1e-150, 1e-172, 1.0], 2..3).unwrap();
    let entry = chain.vectors[[3, 0]] * std::f64::consts::SQRT_2;
    assert!((entry / -1e-172 - 1.0).abs() < 1e-15, "{entry:e}");
}

#[test]
fn only_an_entry_that_moves_no_singular_value_is_dropped() {
    let solved = |d: &[f64], e: &[f64]| {
        let matrix = Tridiagonal { d: d.to_vec(), e: e.to_vec() };
        assert_decomposes("weak link", &matrix, &Solver::new());
        Solver::new().svd_bidiagonal(d, e, ..).unwrap()
    };
    assert_eq!(solved(&[2.0, 1.0], &[1e-17]).v[[1, 0]], 0.0);
    assert!((solved(&[2.0, 1.0], &[3e-15]).v[[1, 0]] / 2e-15 - 1.0).abs() < 1e-15);
    // This one is as small beside its neighbours, but it splits a pair of values near 10⁻⁹.
    let values = solved(&[1e-9, 1.0, 1.0, 1e-9], &[1.0, 1e-17, 1.0]).values;
    assert!(values[2] / values[3] - 1.0 > 1e-9, "{values}");
}
