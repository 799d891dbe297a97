//! The classical rules against exact moments, closed forms and multiple precision.

use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::mpsc::channel;

use rtdc::ndarray::Array1;
use rtdc::plumbing::{Tune, named_rule};
use rtdc::{Ends, Error, Quadrature, Rule, Solver};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::Family;

/// The promised relative error of each weight.
const PROMISE: f64 = 1e-13;
/// The least valid parameter.
const LEAST: f64 = -1.0 + 0.5 * f64::EPSILON;
const ENDS: [Ends; 4] = [Ends::Neither, Ends::Lower, Ends::Upper, Ends::Both];

fn every_level() -> impl Iterator<Item = Solver> {
    levels().into_iter().map(|arch| Solver::new().tuning(Tuning { arch, ..Tuning::default() }))
}

fn plain(rule: Rule, solver: &Solver, n: usize) -> Quadrature {
    named_rule(solver, &rule, n).unwrap().plain().unwrap()
}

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
    // The rule, its order, an index, and that node and log-weight from 60 digits or more.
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
        (Rule::hermite(), 200_000, 199_999, 632.240120891398, -399729.2414224591),
        (Rule::laguerre(1e4), 20_000, 19_999, 98819.59447958066, 16195.926393415508),
        (Rule::laguerre(1e15).ends(Ends::Lower), 500, 0, 0.0, 3.353877639489607e16),
        (
            Rule::laguerre(1e15).ends(Ends::Lower),
            500,
            499,
            1000001387209524.9,
            3.353877639490974e16,
        ),
        (Rule::jacobi(1e15, 0.0), 200, 0, -1.0, 693147180559907.5),
        (
            Rule::jacobi(1e4, -0.5).ends(Ends::Upper),
            3_000,
            1_500,
            -0.7193055463314656,
            5411.936138785325,
        ),
        (Rule::jacobi(1e4, -0.5).ends(Ends::Upper), 3_000, 2_999, 1.0, -7109.976374754001),
    ];
    for (rule, n, index, node, log_weight) in cases {
        for solver in every_level() {
            let found = named_rule(&solver, &rule, n).unwrap().logarithmic();
            assert_node(found.nodes[index], node, rule);
            let error = (found.log_weights[index] - log_weight).abs();
            let limit = PROMISE + 1e-15 * f64::abs(log_weight);
            assert!(error < limit, "{rule:?}, {n}, {index}: {error:e}");
        }
    }
}

fn assert_node(found: f64, exact: f64, rule: Rule) {
    assert!((found - exact).abs() <= 1e-15 * exact.abs(), "{rule:?}: {found:e}, not {exact:e}");
}

#[test]
fn each_weight_is_right_beside_its_own_size() {
    // The rule, its order, an index, and that node and weight. They are from Newton's method on the
    // three-term recurrence and Christoffel's sum, in 320 bits.
    let cases = [
        (Rule::jacobi(-0.9, 0.0), 65_536, 0, -0.9999999993267495, 9.25893310303011e-10),
        (Rule::jacobi(-0.9, 0.0), 65_536, 65_535, 0.9999999999511423, 1.223027243345723),
        (Rule::legendre(), 10_000, 9_999, 0.9999999710869617, 7.420019273239323e-08),
        (Rule::legendre(), 1_000_000, 999_999, 0.9999999999971084, 7.420753950655386e-12),
        (Rule::legendre().ends(Ends::Both), 100_001, 0, -1.0, 1.999980000199998e-10),
        (
            Rule::legendre().ends(Ends::Both),
            100_001,
            1,
            -0.9999999992659088,
            1.2329182792741036e-09,
        ),
        (Rule::jacobi(0.3, -0.6), 1_000_000, 0, -0.9999999999990488, 8.888734327173995e-05),
        (Rule::jacobi(0.3, -0.6), 1_000_000, 600_000, 0.30901771145425677, 2.275247788235625e-06),
        (Rule::jacobi(LEAST, LEAST), 2, 1, 0.9999999999999999, 4503599627370497.0),
        (Rule::jacobi(LEAST, -0.999999), 20, 0, -0.9999999947368398, 499997.5501419973),
        (Rule::jacobi(LEAST, -0.999999), 20, 18, 0.980743705904223, 0.8451923513218232),
        (Rule::jacobi(LEAST, -0.999999), 20, 19, 1.0, 4503602749028960.0),
        (Rule::jacobi(LEAST, 2.5).ends(Ends::Lower), 5_000, 0, -1.0, 2.7960795112719732e-24),
        (
            Rule::jacobi(LEAST, 2.5).ends(Ends::Lower),
            5_000,
            4_998,
            0.9999997064486376,
            9.5007761873942,
        ),
        (Rule::jacobi(LEAST, 2.5).ends(Ends::Lower), 5_000, 4_999, 1.0, 5.095241338020609e16),
        (Rule::jacobi(127.3, 31.7), 7, 0, -0.7717767830855154, 13441510819.496824),
        (Rule::jacobi(127.3, 31.7).ends(Ends::Both), 300, 0, -1.0, 2.4726244353976472e-49),
        (Rule::jacobi(127.3, 31.7).ends(Ends::Both), 300, 299, 1.0, 2.879371553128131e-183),
        (
            Rule::jacobi(200.0, 3.0).ends(Ends::Upper),
            3_000,
            0,
            -0.999997881902457,
            3.5715651214049413e37,
        ),
        (Rule::jacobi(900.1, -0.3), 40, 39, -0.7201094177481169, 4.730188426115797e210),
        (Rule::jacobi(1e4, 9000.3), 20_000, 8_000, -0.2447924714167568, 3.7017780511415496e-151),
        (Rule::jacobi(1e15, 1e15 - 7e8), 30, 0, -5.67038195439187e-07, 1.4612521668691558e25),
        (Rule::jacobi(1e15, 1e15 - 7e8), 300, 299, 4.04987785187846e-07, 7.897623577680717e-203),
        (Rule::gegenbauer(1e15), 301, 300, 7.562879539958126e-07, 6.963068815888114e-257),
        (
            Rule::gegenbauer(-0.4999).ends(Ends::Both),
            400,
            398,
            0.999981788971626,
            1.2817787858954677,
        ),
        (Rule::gegenbauer(-0.4999).ends(Ends::Both), 400, 399, 1.0, 4994.131752077509),
        (Rule::laguerre(0.0), 180, 179, 689.0123955715493, 1.657367367484434e-298),
        (Rule::laguerre(0.0), 100_000, 0, 1.4457892618017823e-05, 3.7103084903432396e-05),
        (Rule::laguerre(0.0), 100_000, 5_000, 617.3498913429212, 1.910287165062656e-269),
        (Rule::laguerre(LEAST), 20_000, 0, 5.551115123125783e-21, 9007199254740982.0),
        (Rule::laguerre(LEAST), 20_000, 1, 0.0001835246331668874, 1.6792083125256583),
        (Rule::laguerre(127.3).ends(Ends::Lower), 1_000, 0, 0.0, 1.0599262278546783e42),
        (
            Rule::laguerre(127.3).ends(Ends::Lower),
            1_000,
            700,
            1542.595235187371,
            3.984703319228626e-264,
        ),
        (Rule::laguerre(170.3), 50, 49, 452.3920963471021, 1.4997208044012237e257),
        (Rule::hermite(), 361, 360, 26.26778522531798, 1.179680886204802e-300),
        (Rule::hermite(), 1_000_000, 500_000, 0.0011107204568595568, 0.002221438173129754),
        (Rule::hermite(), 1_000_000, 511_000, 24.438177081746094, 9.449203701731709e-263),
    ];
    for solver in every_level() {
        for same in cases.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let found = plain(same[0].0, &solver, same[0].1);
            for &(rule, n, index, node, weight) in same {
                assert_node(found.nodes[index], node, rule);
                let error = (found.weights[index] / weight - 1.0).abs();
                assert!(error < PROMISE, "{rule:?}, {n}, {index}: {error:e}");
            }
        }
    }
}

#[test]
fn chebyshev_rules_of_all_four_kinds_match_their_closed_forms() {
    for (alpha, beta) in [(-0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (0.5, -0.5)] {
        for (ends, n) in
            ENDS.into_iter().flat_map(|ends| (2..200).chain([300_001]).map(move |n| (ends, n)))
        {
            // Nodes are equally spaced in angle. These are their distances from the ends, in spaces.
            let margin = |parameter: f64, end| match [end, Ends::Both].contains(&ends) {
                true => (parameter < 0.0).then_some(0.0),
                false => Some(0.75 + 0.5 * parameter),
            };
            let (Some(below), Some(above)) =
                (margin(beta, Ends::Lower), margin(alpha, Ends::Upper))
            else {
                continue;
            };
            let space = PI / ((n - 1) as f64 + below + above);
            for solver in every_level() {
                let found = plain(Rule::jacobi(alpha, beta).ends(ends), &solver, n);
                for (k, (node, weight)) in found.nodes.iter().zip(&found.weights).enumerate() {
                    let spaces = [k as f64 + below, (n - 1 - k) as f64 + above];
                    let [plus, minus] = spaces.map(|j| 2.0 * (0.5 * space * j).sin().powi(2));
                    let share = if spaces.contains(&0.0) { 0.5 } else { 1.0 };
                    let exact = share * space * minus.powf(alpha + 0.5) * plus.powf(beta + 0.5);
                    assert!(
                        (weight / exact - 1.0).abs() < PROMISE
                            && (node - 0.5 * (plus - minus)).abs() < 1e-15,
                        "{alpha}, {beta}, {ends:?}, {n}, {k}: {node}, {weight:e}"
                    );
                }
            }
        }
    }
}

/// The weight function's mean and variance are those of a beta or a gamma distribution.
#[test]
fn any_parameters_give_n_ascending_nodes_with_the_right_mean_and_variance() {
    let mut random = fastrand::Rng::with_seed(1);
    for solver in every_level() {
        for _ in 0..3000 {
            let [alpha, beta] = [(); 2].map(|()| {
                let decades = [1.0, 3.0, 15.0][random.usize(..3)];
                10f64.powf(decades * (2.0 * random.f64() - 1.0)) - 1.0
            });
            let (a, b, n) = (alpha + 1.0, beta + 1.0, 2 + 500f64.powf(random.f64()) as usize);
            let (rule, mean, variance, size) = if random.bool() {
                (Rule::laguerre(alpha).ends(ENDS[random.usize(..2)]), a, a, a)
            } else {
                let rule = Rule::jacobi(alpha, beta).ends(ENDS[random.usize(..4)]);
                (rule, (b - a) / (a + b), 4.0 * a * b / (a + b).powi(2) / (a + b + 1.0), 1.0)
            };
            let found = named_rule(&solver, &rule, n).unwrap().logarithmic();
            assert!(found.nodes.iter().is_sorted(), "{rule:?}, {n}");
            assert!(found.log_weights.iter().all(|log| log.is_finite()), "{rule:?}, {n}");
            let largest = found.log_weights.fold(f64::MIN, |a, &b| a.max(b));
            let weights = (found.log_weights - largest).exp();
            let moment = |k| weights.dot(&(&found.nodes - mean).powi(k)) / weights.sum();
            // The logarithms and the nodes are rounded.
            let deviation = variance.sqrt();
            let limit = (PROMISE + 1e-15 * largest.abs()) * deviation + 1e-15 * size;
            assert!(moment(1).abs() < limit, "{rule:?}, {n}");
            assert!((moment(2).sqrt() - deviation).abs() < limit, "{rule:?}, {n}");
        }
    }
}

#[test]
fn rules_have_the_same_bits_for_any_thread_count() {
    for rule in [Rule::jacobi(0.3, 7.0).ends(Ends::Upper), Rule::laguerre(-0.9), Rule::hermite()] {
        let [one, two, seven] = [1, 2, 7].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| rule.log_quadrature(40_001).unwrap())
        });
        assert!(one == two && one == seven, "{rule:?}");
    }
}

#[test]
fn a_large_rule_reports_small_steps_and_stops_when_asked() {
    for stop_at in [0.0, 0.4, 0.9, 2.0] {
        let (sender, reports) = channel();
        let solver = Solver::new().progress(move |done| {
            sender.send(done).unwrap();
            if done < stop_at { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let error = named_rule(&solver, &Rule::jacobi(1.0, 2.0), 200_000).err();
        let reports: Vec<f64> = reports.try_iter().collect();
        assert!(reports.windows(2).all(|pair| (0.0..0.2).contains(&(pair[1] - pair[0]))));
        if stop_at < 1.0 {
            assert_eq!(error, Some(Error::Cancelled));
            assert_eq!(reports.iter().filter(|&&done| done >= stop_at).count(), 1);
        } else {
            assert!(error.is_none() && matches!(reports[..], [0.0, .., 0.999..1.0, 1.0]));
        }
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
fn a_log_weight_is_right_beyond_a_ratio_that_underflows() {
    // mpmath's, at 2,500 digits.
    let cases: [(&[f64], &[f64], usize, f64); 4] = [
        (&[0.0, 0.0, 1.0], &[1e-100, 1e-320], 2, -1934.171500380757),
        (&[0.0, 0.0, 0.0, 1e-40], &[1.0, 1e-300, 1e-100], 1, -1381.5510557964274),
        (&[0.0, 0.0, 0.0, 1e-40], &[1.0, 1e-300, 1e-100], 2, -1657.8612669557128),
        (&[0.0; 5], &[1.0, 1e-290, 1e-40, 3e-40], 1, -1338.4950862101005),
    ];
    for (d, e, node, exact) in cases {
        let log = rtdc::gauss_log_quadrature(d, e, 1.0).unwrap().log_weights[node];
        assert!((log - exact).abs() < 1e-12, "{d:?}, {e:?}: {log}");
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
