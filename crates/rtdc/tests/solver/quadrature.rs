//! Gauss rules against exact moments and exact weights.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rtdc::{Error, Quadrature, gauss_quadrature};
use rtdc_matrices::{Family, Tridiagonal};

const TARGET: f64 = 1e-11;
/// Nodes about 1e-5 apart are too close to resolve fully and too far apart to merge.
const WORST_CLUSTER: f64 = 1e-9;

fn rule(matrix: &Tridiagonal, mass: f64) -> Quadrature {
    gauss_quadrature(&matrix.d, &matrix.e, mass).unwrap()
}

fn matrix(n: usize, d: impl Fn(f64) -> f64, e: impl Fn(f64) -> f64) -> Tridiagonal {
    let d = (0..n).map(|k| d(k as f64)).collect();
    Tridiagonal { d, e: (1..n).map(|k| e(k as f64)).collect() }
}

/// The worst relative error in the moments of degree `step`, `2 step` and so on, given the ratio of
/// each to the one before. Every term is divided by the exact moment, which itself may overflow.
fn moment_error(rule: &Quadrature, mass: f64, step: i32, ratios: impl Iterator<Item = f64>) -> f64 {
    let mut terms = &rule.weights / mass;
    let powers = rule.nodes.powi(step);
    assert!((terms.sum() - 1.0).abs() < 1e-14);
    let errors = ratios.map(|ratio| {
        terms.zip_mut_with(&powers, |term, power| *term *= power / ratio);
        (terms.sum() - 1.0).abs()
    });
    errors.max_by(f64::total_cmp).unwrap()
}

#[test]
fn hermite_moments() {
    for n in [300, 500] {
        let rule = rule(&Family::Hermite.matrix(n), PI.sqrt());
        assert!(moment_error(&rule, PI.sqrt(), 2, (1..n).map(|k| k as f64 - 0.5)) < TARGET);
    }
}

#[test]
fn laguerre_moments() {
    let rule = rule(&Family::Laguerre.matrix(150), 1.0);
    assert!(moment_error(&rule, 1.0, 1, (1..300).map(f64::from)) < TARGET);
}

#[test]
fn legendre_moments() {
    let rule = rule(&Family::Legendre.matrix(50_000), 2.0);
    for degree in [0, 2, 100, 1_000, 10_000, 50_000, 99_998] {
        let moment = rule.weights.dot(&rule.nodes.powf(degree.into()));
        let error = (moment * f64::from(degree + 1) / 2.0 - 1.0).abs();
        assert!(error < TARGET, "degree {degree}: {error:e}");
    }
}

/// The eigenvectors of a discrete measure decay downwards, where the plain recurrence fails.
#[test]
fn charlier_weights_are_poisson_probabilities() {
    let rule = rule(&matrix(400, |k| k + 3.0, |k| -(3.0 * k).sqrt()), 1.0);
    let mut exact = (-3.0f64).exp();
    for (k, weight) in rule.weights.iter().enumerate().take(200) {
        assert!((weight / exact - 1.0).abs() < TARGET, "{k}: {weight:e}");
        exact *= 3.0 / (k + 1) as f64;
    }
}

/// For a matrix with no negative entry, the first entry of Tᵏ e₁ is free of cancellation. High
/// powers single out the top nodes, however small their weights.
fn error_against_powers(matrix: &Tridiagonal, degrees: usize) -> f64 {
    let Tridiagonal { d, e } = matrix;
    let mut x = vec![0.0; d.len()];
    x[0] = 1.0;
    let ratios = (0..degrees).map(|_| {
        let mut next: Vec<_> = x.iter().zip(d).map(|(x, d)| x * d).collect();
        for (i, e) in e.iter().enumerate() {
            next[i] += e.abs() * x[i + 1];
            next[i + 1] += e.abs() * x[i];
        }
        x = next.iter().map(|entry| entry / next[0]).collect();
        next[0]
    });
    moment_error(&rule(matrix, 1.0), 1.0, 1, ratios)
}

/// The Krawtchouk matrix has the nodes 0..=trials and binomial weights. Its eigenvectors decay at
/// both ends, and the last weights underflow.
#[test]
fn krawtchouk_weights_are_binomial_probabilities() {
    for (trials, p) in [(420, 0.125), (3000, 0.125f64)] {
        let count = trials as f64;
        let d = |k| p * (count - k) + (1.0 - p) * k;
        let rule =
            rule(&matrix(trials + 1, d, |k| (p * (1.0 - p) * k * (count - k + 1.0)).sqrt()), 1.0);
        let mut root = (1.0 - p).powf(count / 2.0);
        for (k, weight) in rule.weights.iter().enumerate() {
            assert!(
                (weight - root * root).abs() <= 1e-12 * root * root + 1e-323,
                "{k}: {weight:e}"
            );
            root *= ((count - k as f64) / (k + 1) as f64 * p / (1.0 - p)).sqrt();
        }
        assert_eq!(rule.weights[trials], 0.0);
    }
}

#[test]
fn clusters_keep_their_total_weight() {
    for family in [Family::Wilkinson, Family::GluedWilkinson] {
        let mut matrix = family.matrix(211);
        matrix.d.iter_mut().for_each(|entry| *entry += 1.0);
        assert!(error_against_powers(&matrix, 400) < TARGET);
    }
    // Enough copies for their clusters to be weighed from the top of the matrix.
    let peaks = matrix(
        21 * 200,
        |k| 11.0 - (k % 21.0 - 10.0).abs(),
        |k| if k % 21.0 == 0.0 { 1e-8 } else { 1.0 },
    );
    assert!(error_against_powers(&peaks, 400) < TARGET);
    // The top pair is close and light, in a matrix large enough to have its outer nodes recomputed.
    let pair = |k: f64| if k == 1.0 || k == 2.0 { 1.0 } else { 0.1 };
    let weak = |k: f64| [3e-5, 5e-9, 0.0].get(k as usize - 1).copied().unwrap_or(0.01);
    assert!(error_against_powers(&matrix(2000, pair, weak), 400) < TARGET);
    // Each copy has its top eigenvector in the middle, so the top cluster's weight is tiny.
    for (copies, exponent) in [2, 3, 40].into_iter().flat_map(|c| (0..20).map(move |x| (c, x))) {
        for height in [4.0, 8.0, 20.0] {
            let size = 2.0 * height + 1.0;
            let peak = |k: f64| height + 1.0 - (k % size - height).abs();
            let glue = |k: f64| if k % size == 0.0 { 0.1f64.powi(exponent) } else { 1.0 };
            let error = error_against_powers(&matrix(copies * size as usize, peak, glue), 400);
            assert!(error < WORST_CLUSTER, "{copies} of {size}, glue 1e-{exponent}: {error:e}");
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_matrices_have_the_moments_of_their_powers(
        rows in prop::collection::vec((0.1..1.0f64, -1.0..1.0f64, 0..40), 1..200),
        grading in 0.9..1.02f64,
    ) {
        let scale = |k: f64| grading.powf(k);
        let coupling = |k: f64| match rows[k as usize] {
            (_, _, 0) => 0.0,
            (_, e, 1) => e * 1e-12,
            (_, e, _) => e,
        };
        let d = |k: f64| rows[k as usize].0 * scale(k);
        let matrix = matrix(rows.len(), d, |k| coupling(k) * scale(k));
        prop_assert!(error_against_powers(&matrix, 200) < TARGET);
    }
}

#[test]
fn scaling_the_matrix_or_the_mass_scales_the_rule() {
    let hermite = |scale: f64| matrix(200, |_| 0.0, |k| scale * k.sqrt());
    let plain = rule(&hermite(1.0), 1.0);
    for (scale, mass) in [(1e300, 1e-100), (1e-300, f64::MAX)] {
        let scaled = rule(&hermite(scale), mass);
        let ratios = scaled.weights / mass / &plain.weights;
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < TARGET));
    }
}

#[test]
fn tiny_weights_survive_a_spike_and_a_subnormal_scale() {
    let ramp =
        |n, top: f64, scale: f64| matrix(n, |k| if k == 99.0 { top } else { k * scale }, |_| scale);
    let plain = rule(&ramp(99, 0.0, 1.0), 1.0).weights[40];
    for other in [ramp(100, 1e13, 1.0), ramp(99, 0.0, f64::from_bits(1 << 12))] {
        assert!((rule(&other, 1.0).weights[40] / plain - 1.0).abs() < TARGET);
    }
}

#[test]
fn degenerate_rules() {
    assert!(gauss_quadrature(&[], &[], 1.0).unwrap().weights.is_empty());
    assert_eq!(gauss_quadrature(&[3.0], &[], 2.0).unwrap().weights.to_vec(), [2.0]);
    assert_eq!(gauss_quadrature(&[0.0; 3], &[0.0; 2], 2.0).unwrap().weights.sum(), 2.0);
    let split = gauss_quadrature(&[2.0, 1.0, 3.0], &[0.0, 0.0], 1.0).unwrap();
    assert_eq!(split.weights.to_vec(), [0.0, 1.0, 0.0]);
    // The solver drops this coupling, yet it gives the second node a weight.
    let weak = gauss_quadrature(&[1.0, 2.0], &[1e-100], 1.0).unwrap();
    assert!((weak.weights[1] / 1e-200 - 1.0).abs() < 1e-14);
    // Beside a close node that weight is large enough to show in the sum.
    let close = gauss_quadrature(&[1.0, 1.0 + 1e-11], &[1e-16], 1.0).unwrap();
    assert!(
        (close.weights[1] / 1e-10 - 1.0).abs() < 1e-4 && (close.weights.sum() - 1.0).abs() < 1e-15
    );
}

#[test]
fn bad_input_is_named() {
    for mass in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(gauss_quadrature(&[1.0], &[], mass), Err(Error::InvalidMass { .. })));
    }
    let not_finite = gauss_quadrature(&[1.0, 1.0], &[f64::NAN], 1.0);
    assert!(matches!(not_finite, Err(Error::NotFinite { argument: "e", index: 0, .. })));
    assert!(matches!(gauss_quadrature(&[1.0], &[1.0], 1.0), Err(Error::WrongLength { .. })));
}

#[test]
fn a_rule_says_whether_its_weights_are_certified() {
    let Tridiagonal { d, e } = &crate::common::without_certificates();
    let rough = gauss_quadrature(d, e, 1.0).unwrap();
    assert!(!rough.is_certified && (rough.weights.sum() - 1.0).abs() < 1e-14);
    assert!(!rtdc::gauss_log_quadrature(d, e, 1.0).unwrap().is_certified);
    for family in Family::ALL {
        assert!([0, 5, 100, 2000].iter().all(|&n| rule(&family.matrix(n), 1.0).is_certified));
    }
}
