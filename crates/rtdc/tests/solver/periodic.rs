//! Rings, against LAPACK's dense solver and exact spectra.

use std::f64::consts::TAU;

use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use rtdc::{Error, Solver, Subset, eigh_periodic, eigvalsh_periodic};
use rtdc_matrices::Family;
use rtdc_matrices::accuracy::{Accuracy, orthogonality};
use rtdc_ref::soundness_limit;

use crate::common::*;

fn dense(d: &[f64], e: &[f64]) -> Array2<f64> {
    let mut a = Array2::from_diag(&ArrayView1::from(d));
    for (row, entry) in e.iter().enumerate() {
        a[[row, (row + 1) % d.len()]] += entry;
        a[[(row + 1) % d.len(), row]] += entry;
    }
    a
}

fn norm(values: &Array1<f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |norm, value| value.abs().max(norm))
}

fn score(d: &[f64], e: &[f64], values: &Array1<f64>, z: ArrayView2<'_, f64>) -> Accuracy {
    let (n, unit) = (d.len(), f64::EPSILON * norm(values));
    let residual = |j: usize| {
        let row = |i: usize| {
            let (above, below) = ((i + n - 1) % n, (i + 1) % n);
            ((d[i] - values[j]) * z[[i, j]] + e[above] * z[[above, j]] + e[i] * z[[below, j]])
                / unit
        };
        (0..n).map(|i| row(i).powi(2)).sum::<f64>().sqrt()
    };
    Accuracy::new((0..n).map(residual).fold(0.0, f64::max), orthogonality(z))
}

fn assert_solves_ring(name: &str, d: &[f64], e: &[f64], solvers: &[Solver]) {
    let reference = lapack().map(|lapack| lapack.dsyevd(dense(d, e).view()).unwrap());
    let bar = reference.as_ref().map_or(soundness_limit(d.len()), |reference| {
        score(d, e, &reference.values, reference.vectors.view()).bar()
    });
    for solver in solvers {
        let case = format!("{name}, n = {}, {solver:?}", d.len());
        let eigen = solver.eigh_periodic(d, e).unwrap();
        let found = score(d, e, &eigen.values, eigen.vectors.view());
        assert!(found.meets(bar), "{case}: {found:?} misses {bar:?}");
        assert!(eigen.values.iter().is_sorted(), "{case}");
        assert_sign_rule(eigen.vectors.view());
        let difference = solver.eigvalsh_periodic(d, e).unwrap() - &eigen.values;
        let limit = bar.residual * f64::EPSILON * norm(&eigen.values);
        assert!(difference.iter().all(|difference| difference.abs() <= limit), "{case}");
    }
}

#[test]
fn uniform_rings_have_their_double_eigenvalues() {
    for n in (1..40).chain([64, 97, 256, 1000, 1201]) {
        for twist in [0.0, 0.5] {
            let (d, mut e) = (vec![2.0; n], vec![-1.0; n]);
            e[n - 1] = if twist == 0.0 { -1.0 } else { 1.0 };
            let mut exact: Vec<_> =
                (0..n).map(|k| 2.0 - 2.0 * (TAU * (k as f64 + twist) / n as f64).cos()).collect();
            exact.sort_by(f64::total_cmp);
            let error = eigvalsh_periodic(&d, &e).unwrap() - Array1::from(exact);
            assert!(error.iter().all(|error| error.abs() <= 32.0 * f64::EPSILON), "n = {n}");
            if n >= 3 {
                assert_solves_ring(
                    "uniform",
                    &d,
                    &e,
                    &every_method()[..if n < 300 { 6 } else { 1 }],
                );
            }
        }
    }
}

#[test]
fn every_family_meets_the_bar_when_closed() {
    for family in Family::ALL {
        for (n, corner) in
            [(3, 1.0), (4, -0.5), (21, 1e-17), (50, 1e9), (130, 0.0), (420, -1.0), (700, 1e-8)]
        {
            let mut matrix = family.matrix(n);
            matrix.e.push(corner);
            let solvers = [Solver::new(), tree(all_structured())];
            assert_solves_ring(family.name(), &matrix.d, &matrix.e, &solvers);
        }
    }
}

#[test]
fn seeded_rings_with_zeros_repeats_and_extreme_scales_meet_the_bar() {
    let mut random = fastrand::Rng::with_seed(7);
    for case in 0..600 {
        let (n, period) = (random.usize(3..90), random.usize(1..12));
        let scale = [1.0, 1e-290, 1e290][case % 3];
        let mut pattern = || -> Vec<f64> {
            let entry = |_| match random.u8(..8) {
                0 => 0.0,
                1 => 10f64.powi(-random.i32(0..20)),
                2 | 3 => 1.0,
                _ => 2.0 * random.f64() - 1.0,
            };
            let cell: Vec<_> = (0..if case % 2 == 0 { period } else { n }).map(entry).collect();
            cell.iter().cycle().take(n).map(|entry| entry * scale).collect()
        };
        assert_solves_ring(&format!("case {case}"), &pattern(), &pattern(), &[Solver::new()]);
    }
}

#[test]
fn rings_with_narrow_bands_meet_the_bar() {
    for n in (221..330).step_by(3) {
        let harper: Vec<_> =
            (0..n).map(|k| 2.0 * (TAU * k as f64 * 6.0 / n as f64).cos()).collect();
        assert_solves_ring("harper", &harper, &vec![1.0; n], &[Solver::new()]);
    }
    let wilkinson: Vec<_> = (0..234).map(|k| f64::from(k % 21 - 10).abs()).collect();
    assert_solves_ring("wilkinson", &wilkinson, &[1.0; 234], &[Solver::new()]);
}

/// Near 2⁻²⁴ of the corner, each of many light poles adds just under half a rounding to a heavy one.
#[test]
fn one_huge_link_meets_the_bar_wherever_it_lies() {
    for size in (0..12).map(|step| 1e7 * 1.15f64.powi(step)) {
        for place in [114, 229] {
            let mut e = [-1.0; 230];
            e[place] = -size;
            assert_solves_ring("huge link", &[2.0; 230], &e, &[Solver::new()]);
        }
    }
}

#[test]
fn subsets_and_factors_are_columns_of_the_whole() {
    for n in [1, 2, 3, 40, 700] {
        let (d, e): (Vec<_>, _) = ((0..n).map(|k| (k as f64).cos()).collect(), vec![1.0; n]);
        let (solver, chosen) = (Solver::new(), n / 2..(n / 2 + 9).min(n));
        let all = eigh_periodic(&d, &e).unwrap();
        let some = solver.eigh_periodic_subset(&d, &e, chosen.clone()).unwrap();
        assert_eq!(some.values, all.values.slice(s![chosen.clone()]));
        assert_close(some.vectors.view(), all.vectors.slice(s![.., chosen]), 20.0);
        let identity = solver
            .decompose(&rtdc::Periodic::new(&d, &e).unwrap())
            .unwrap()
            .apply_transpose(all.vectors.view());
        assert_close(identity.unwrap().view(), Array2::eye(n).view(), 40.0);
        let positive = Subset::Interval { lower: 0.0, upper: f64::INFINITY };
        let count = all.values.iter().filter(|&&value| value > 0.0).count();
        assert_eq!(solver.eigvalsh_periodic_subset(&d, &e, positive).unwrap().len(), count);
    }
}

#[test]
fn bad_rings_are_refused() {
    let message = |d: &[f64], e: &[f64]| eigh_periodic(d, e).unwrap_err().to_string();
    assert_eq!(message(&[1.0; 3], &[1.0; 2]), "e has length 2, but must have length 3");
    assert!(message(&[1.0; 3], &[1.0, 1.0, f64::NAN]).starts_with("e[2] is NaN"));
    let overflow = eigvalsh_periodic(&[0.0; 3], &[1e308; 3]);
    assert!(matches!(overflow, Err(Error::Overflow { index: 2, .. })));
    assert_eq!(eigh_periodic(&[0.0; 0], &[0.0; 0]).unwrap().vectors.dim(), (0, 0));
}
