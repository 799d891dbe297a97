//! The classical rules against exact moments and against mpmath.

use rtdc::ndarray::Array1;
use rtdc::{Ends, Error, Rule};
use rtdc_matrices::Family;

/// The worst relative error of the mean of `t^k` up to `degree`, given each mean's ratio to the last.
fn moment_error(
    t: Array1<f64>,
    weights: &Array1<f64>,
    degree: usize,
    ratio: impl Fn(f64) -> f64,
) -> f64 {
    let mut terms = weights / weights.sum();
    let errors = (0..degree).map(|k| {
        terms = &terms * &t / ratio(k as f64);
        (terms.sum() - 1.0).abs()
    });
    errors.max_by(f64::total_cmp).unwrap_or(0.0)
}

#[test]
fn jacobi_rules_are_exact_to_their_degree() {
    for (alpha, beta) in
        [(0.0, 0.0), (0.5, -0.3), (-0.5, -0.5), (-0.999, 3.0), (20.0, 200.0), (-0.25, -0.75)]
    {
        for (ends, count) in
            [(Ends::Neither, 0), (Ends::Lower, 1), (Ends::Upper, 1), (Ends::Both, 2)]
        {
            for n in [1, 2, 3, 12, 50].into_iter().filter(|&n| n >= count) {
                let rule = Rule::jacobi(alpha, beta).ends(ends).quadrature(n).unwrap();
                let fixed =
                    usize::from(rule.nodes[0] == -1.0) + usize::from(rule.nodes[n - 1] == 1.0);
                let ratio = |k| (k + beta + 1.0) / (k + alpha + beta + 2.0);
                let error = moment_error(
                    (&rule.nodes + 1.0) / 2.0,
                    &rule.weights,
                    2 * n - 1 - count,
                    ratio,
                );
                assert!(
                    error < 1e-12 && fixed == count,
                    "{alpha}, {beta}, {ends:?}, {n}: {error:e}"
                );
            }
        }
    }
}

#[test]
fn laguerre_rules_are_exact_to_their_degree() {
    for alpha in [0.0, -0.999_999, 0.5, 100.0] {
        for (ends, count) in [(Ends::Neither, 0), (Ends::Lower, 1)] {
            for n in [1, 2, 9, 80] {
                let rule = Rule::laguerre(alpha).ends(ends).quadrature(n).unwrap();
                assert_eq!(rule.nodes[0] == 0.0, count == 1);
                let error = moment_error(rule.nodes, &rule.weights, 2 * n - 1 - count, |k| {
                    k + (alpha + 1.0)
                });
                assert!(error < 1e-12, "{alpha}, {ends:?}, {n}: {error:e}");
            }
        }
    }
}

#[test]
fn nodes_and_weights_match_mpmath() {
    // The rule, its order, an index, and that node and log-weight from 60 digits.
    let cases = [
        (Rule::jacobi(0.5, -0.3), 50, 0, -0.9992780500802241, -3.5499628306901343),
        (Rule::jacobi(0.5, -0.3), 50, 31, 0.3812586193675826, -3.1947018697597738),
        (Rule::jacobi(200.0, 0.0), 100, 0, -0.9999042541417927, 130.3085115435378),
        (Rule::jacobi(200.0, 0.0), 100, 99, 0.45179424976820776, -123.31093764872544),
        (Rule::jacobi(200.0, 150.0), 60, 20, -0.3020825240658764, -5.1008203943377355),
        (Rule::jacobi(-0.999999, -0.9), 40, 0, -0.9998658299386596, 0.9907980966444571),
        (Rule::jacobi(-0.999999, -0.9), 40, 39, 0.999999998721227, 13.191671779509164),
        (Rule::jacobi(0.0, 0.0), 5000, 3000, 0.30928585848274603, -7.422836999367295),
        (Rule::jacobi(1000000.0, 1000000.0), 30, 29, 0.00686321213862517, -54.19381369826407),
        (Rule::jacobi(200.0, 3.0), 3000, 2999, 0.9976860475719663, -1220.1347465307047),
        (Rule::laguerre(0.0), 1000, 0, 0.0014450740675415123, -5.598565546932448),
        (Rule::laguerre(0.0), 1000, 999, 3943.247394845271, -3939.3164718676726),
        (Rule::laguerre(0.0), 5000, 0, 0.0002891303860201744, -7.206447826773618),
        (Rule::laguerre(200.0), 100, 0, 59.66112947657216, 759.8095219048431),
        (Rule::laguerre(200.0), 100, 99, 714.3181908293824, 603.3329655523952),
        (Rule::laguerre(-0.999999), 300, 0, 3.333334994540016e-09, 13.815505196390657),
        (Rule::laguerre(-0.999999), 300, 1, 0.012235029037976151, 0.5062693547481465),
        (Rule::laguerre(0.3), 3000, 0, 0.0006786755440841821, -8.704064991592608),
        (Rule::hermite(), 3000, 2999, 77.03054803804973, -5934.675307348004),
    ];
    for (rule, n, index, node, log_weight) in cases {
        let found = rule.log_quadrature(n).unwrap();
        assert!(
            (found.nodes[index] / node - 1.0).abs() < 3e-14,
            "{rule:?}, {n}: {:e}",
            found.nodes[index]
        );
        let error = (found.log_weights[index] - log_weight).abs();
        assert!(error < 1e-12 + 2e-15 * f64::abs(log_weight), "{rule:?}, {n}, {index}: {error:e}");
    }
}

#[test]
fn symmetric_rules_are_exactly_symmetric() {
    let lobatto = Rule::jacobi(2.5, 2.5).ends(Ends::Both);
    for rule in
        [Rule::legendre(), Rule::chebyshev(), Rule::gegenbauer(200.0), Rule::hermite(), lobatto]
    {
        for n in [2, 3, 20, 101, 2000, 2001] {
            let found = rule.quadrature(n).unwrap();
            assert!(
                found.nodes.iter().zip(found.nodes.iter().rev()).all(|(a, b)| *a == -b),
                "{rule:?}, {n}"
            );
            assert!(found.weights.iter().eq(found.weights.iter().rev()), "{rule:?}, {n}");
        }
    }
    // The edge states of a dimerised chain are too close to be told apart.
    let e: Vec<_> = (1..200).map(|k| if k % 2 == 1 { 0.5 } else { 1.0 }).collect();
    let chain = rtdc::gauss_quadrature(&[0.0; 200], &e, 1.0).unwrap();
    assert!(chain.weights[99] == chain.weights[100] && (chain.weights[100] - 0.375).abs() < 1e-15);
}

#[test]
fn log_weights_agree_with_weights_and_go_on_below_them() {
    for family in [Family::Hermite, Family::Laguerre, Family::Uniform, Family::Wilkinson] {
        for matrix in [400, 2100].map(|n| family.matrix(n)) {
            let weights = rtdc::gauss_quadrature(&matrix.d, &matrix.e, 2.0).unwrap().weights;
            let logs = rtdc::gauss_log_quadrature(&matrix.d, &matrix.e, 2.0).unwrap().log_weights;
            assert!(
                logs.iter().all(|log| log.is_finite()) && (logs.exp().sum() - 2.0).abs() < 1e-13
            );
            // Wilkinson's pairs trade weight.
            for (weight, log) in weights.iter().zip(&logs).filter(|_| family != Family::Wilkinson) {
                assert!(
                    (weight - log.exp()).abs() <= 1e-9 * weight + 1e-320,
                    "{family}: {weight:e}, {log}"
                );
            }
        }
    }
}

#[test]
fn bad_rules_are_named() {
    for (rule, n, words) in [
        (Rule::jacobi(-1.0, 0.0), 5, "alpha is -1"),
        (Rule::jacobi(0.0, f64::NAN), 5, "beta is NaN"),
        (Rule::gegenbauer(-0.5), 5, "above -0.5"),
        (Rule::laguerre(f64::INFINITY), 5, "alpha is inf"),
        (Rule::laguerre(0.0).ends(Ends::Both), 5, "no upper end"),
        (Rule::hermite().ends(Ends::Lower), 5, "no ends"),
        (Rule::legendre().ends(Ends::Both), 1, "fewer nodes"),
        (Rule::legendre(), usize::MAX, "too large"),
    ] {
        let message = rule.quadrature(n).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(matches!(Rule::laguerre(200.0).quadrature(5), Err(Error::WeightOverflow { .. })));
    assert!(Rule::laguerre(0.5).quadrature(0).unwrap().nodes.is_empty());
}
