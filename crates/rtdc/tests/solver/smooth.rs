//! Smooth entries, whose eigenvalues are predicted from their neighbours, and whose parts need no merges.

use std::f64::consts::PI;

use rtdc::{Method, Solver};
use rtdc_matrices::{Family, Tridiagonal, accuracy, bisection};

use crate::common::*;

/// Asserts the eigenvalues at `count` indices from `first`, as a subset and as part of all.
fn assert_values(name: &str, matrix: &Tridiagonal, (first, count): (usize, usize)) {
    let (problem, chosen) =
        (rtdc::Tridiagonal::new(&matrix.d, &matrix.e).unwrap(), first..first + count);
    let reference = bisection::eigenvalues_at(matrix, chosen.clone());
    for solver in every_level() {
        let all = solver.values(&problem, ..).unwrap().to_vec();
        let some = solver.values(&problem, chosen.clone()).unwrap().to_vec();
        for values in [&all[chosen.clone()], &some] {
            let error = accuracy::eigenvalue_error(matrix, values, &reference);
            assert!(error <= 10.0, "{name}, n = {}: {error}", matrix.order());
        }
    }
}

#[test]
fn smooth_entries_give_every_eigenvalue_whether_or_not_the_spectrum_is_smooth() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..60 {
        let n = random.usize(64..700);
        let [depth, tilt, taper, noise] = [(); 4].map(|()| 10f64.powf(-4.0 * random.f64()));
        // Several wells interleave their levels, and equal ones pair them. Dimers open a gap.
        let (wells, tilt) = (f64::from(case % 4), tilt * f64::from(case % 3));
        let (dimers, shift) =
            (1.0 - 0.9 * f64::from(case % 5 == 0), 1e3 * f64::from(case % 7 == 0));
        let place = |k: usize| k as f64 / (n - 1) as f64;
        let d = |k: usize| {
            let disorder = noise * (k as f64).powi(2).sin() / n as f64;
            shift + depth * (2.0 * PI * wells * place(k)).cos() + tilt * place(k) + 0.1 * disorder
        };
        let e = |k: usize| (1.0 - taper * place(k).powi(2)) * [-1.0, dimers][k % 2];
        let first = random.usize(..=n - 64) * (case as usize % 2);
        assert_values(&format!("case {case}"), &from_rules(n, d, e), (first, n - first));
    }
}

#[test]
fn a_smooth_spectrum_takes_about_one_step_for_each_eigenvalue() {
    for solver in every_level() {
        let steps = |family: Family| solve(&solver, &family.matrix(1500)).2.secular_iterations;
        assert!(steps(Family::Laguerre) < 1500 * 3 / 2 && steps(Family::Goe) > 1500 * 3);
    }
}

#[test]
fn long_chains_are_right_by_either_route() {
    // A single well is predicted. Two unequal ones, or disorder, go to the tree.
    let n = 6100;
    for wells in [1.0, 2.0] {
        let d = |k: usize| {
            let place = k as f64 / n as f64;
            (2.0 * PI * wells * place).cos() * 0.8 + 0.3 * place
        };
        assert_values("wells", &from_rules(n, d, |_| 1.0), (900, 70));
    }
    assert_values("goe", &Family::Goe.matrix(n), (n - 70, 70));
}

#[test]
fn parts_without_a_certificate_are_merged() {
    // Each part holds several equal wells, whose lowest levels agree to all digits.
    for depth in [0.1, 1.9] {
        let ring = from_rules(1801, |k| if k % 50 < 10 { -depth } else { 0.0 }, |_| 1.0);
        let problem = rtdc::Periodic::new(&ring.d[..1800], &ring.e).unwrap();
        let by_merges = Solver::new().method(Method::Tree).values(&problem, ..).unwrap();
        for solver in every_level() {
            let errors = solver.values(&problem, ..).unwrap() - &by_merges;
            assert!(errors.iter().all(|error| error.abs() <= 24.0 * f64::EPSILON), "{depth}");
        }
    }
}
