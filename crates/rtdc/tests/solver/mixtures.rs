//! Matrices that mix grading, blocks, clusters, spikes, disorder and shifts, and their vectors' tails.

use rtdc::ndarray::{Array1, ArrayView1, s};
use rtdc::{Method, Solver};
use rtdc_matrices::{Mixture, Tridiagonal, accuracy};

use crate::common::*;

fn mixture(recipe: &str, order: usize) -> Tridiagonal {
    recipe.parse::<Mixture>().unwrap().matrix(order)
}

#[test]
fn seeded_mixtures_meet_the_bar_on_both_routes() {
    for (recipe, order) in Mixture::sweep(7).filter(|case| case.1 <= 200).take(150) {
        assert_solves(&recipe, &mixture(&recipe, order), &[Solver::new()]);
        assert_certifies(&recipe, &mixture(&recipe, order.min(110)));
    }
}

/// Asserts that each row of `T z = λ z` holds beside its own terms, that the vector goes on until it
/// underflows, and that its sign is the one that a positive first entry gives.
fn assert_tails(
    name: &str,
    Tridiagonal { d, e }: &Tridiagonal,
    (index, value): (usize, f64),
    z: ArrayView1<'_, f64>,
) {
    let beside =
        |k: usize, other: usize| z.get(other).map_or((0.0, 0.0), |&z| (e[k.min(other)], z));
    let row_size =
        |k: usize| d[k].abs() + beside(k, k.wrapping_sub(1)).0.abs() + beside(k, k + 1).0.abs();
    let mean_size: f64 = (0..d.len()).map(|k| row_size(k) * z[k] * z[k]).sum();
    let start = z.iter().position(|&entry| entry != 0.0).unwrap();
    let first = z.iter().position(|entry| entry.abs() > 1e-250).unwrap();
    // Blocks end at couplings that are dropped.
    let is_kept =
        |k: usize| e[k].abs() > 0.5 * f64::EPSILON * d[k].abs().sqrt() * d[k + 1].abs().sqrt();
    let end = (start..e.len()).find(|&k| !is_kept(k)).map_or(d.len(), |k| k + 1);
    assert!(start == 0 || !is_kept(start - 1), "{name}: {value:e} starts at {start}");
    for k in (start..end).filter(|&k| z[k].abs() > 1e-250) {
        let [(above, before), (below, after)] =
            [k.wrapping_sub(1), k + 1].map(|other| beside(k, other));
        let terms = [above * before, d[k] * z[k], -value * z[k], below * after];
        let size = terms.iter().map(|term| term.abs()).sum::<f64>();
        let perturbation = 0.5f64.powi(72) * (row_size(k) + mean_size) * z[k].abs();
        let bound = 8.0 * f64::EPSILON * size + perturbation + 1e-9 * terms[2].abs();
        assert!(terms.iter().sum::<f64>().abs() <= bound, "{name}: {value:e} in row {k}");
    }
    // Through rows like these, the signs of a vector's entries can be followed without any rounding.
    let flips = |rows: std::ops::Range<usize>, is_above: bool| {
        let flips = |&k: &usize| (d[k] < value) == (e[k - usize::from(!is_above)] < 0.0);
        let are_dominant = rows.clone().all(|k| (d[k] - value).abs() > row_size(k) - d[k].abs());
        are_dominant.then(|| rows.filter(flips).count())
    };
    let last = z.iter().rposition(|entry| entry.abs() > 1e-250).unwrap();
    if let Some(flips) = flips(start..first, true) {
        assert_eq!(z[first] < 0.0, flips % 2 == 1, "{name}: the sign for {value:e}");
    } else if let Some(flips) = flips(last + 1..end, false).filter(|_| end - start == d.len()) {
        let between_ends = index + e.iter().filter(|&&e| e > 0.0).count();
        assert_eq!(
            z[last] < 0.0,
            (flips + between_ends) % 2 == 1,
            "{name}: the sign for {value:e}"
        );
    }
}

#[test]
fn graded_vectors_are_right_in_every_entry() {
    for (recipe, order) in [
        ("normal+falling:30", 10),
        ("normal+falling:30", 400),
        ("normal+rising:40", 400),
        ("graded+weak:6", 300),
        ("normal+valley:36", 150),
        ("normal+wild:20", 150),
        ("goe+spike:19", 70),
        ("legendre+falling:60", 300),
        ("clement+rising:60", 301),
        ("normal+rising:40", 16),
        ("legendre+falling:100+falling:100+wild:60", 12),
    ] {
        let matrix = mixture(recipe, order);
        for solver in every_level() {
            let (values, vectors, stats) = solve(&solver, &matrix);
            assert_eq!(stats.certified_vectors, order as u64, "{recipe}");
            for (value, vector) in values.iter().copied().enumerate().zip(vectors.columns()) {
                assert_tails(recipe, &matrix, value, vector);
            }
        }
    }
}

#[test]
fn localised_pairs_keep_their_tails_and_signs_in_any_subset() {
    let mut random = fastrand::Rng::with_seed(3);
    for (recipe, order) in [("wilkinson", 900), ("mathieu", 701)] {
        let mut matrix = mixture(recipe, order);
        matrix.e.iter_mut().filter(|_| random.bool()).for_each(|e| *e = -*e);
        for solver in every_level() {
            let all = solver.eigh_subset(&matrix.d, &matrix.e, 0..order).unwrap();
            assert!(accuracy::measure(&matrix, &all.values, &all.vectors).meets(bar(&matrix)));
            for (value, vector) in all.values.iter().copied().enumerate().zip(all.vectors.columns())
            {
                assert_tails(recipe, &matrix, value, vector);
            }
            // These take other windows, and cut pairs.
            for range in [101..102, 102..109, 433..470, order - 1..order] {
                let some = solver.eigh_subset(&matrix.d, &matrix.e, range.clone()).unwrap();
                assert_close(some.vectors.view(), all.vectors.slice(s![.., range]), 4.0);
            }
        }
    }
}

#[test]
fn weak_couplings_do_not_cost_the_three_term_sweeps() {
    for (recipe, order) in [("dimers", 1200), ("dimers", 150), ("toeplitz+weak:9", 500)] {
        let matrix = mixture(recipe, order);
        let (values, vectors, stats) = solve(&Solver::new(), &matrix);
        assert!(stats.certified_vectors == order as u64 && stats.ladder_vectors < 20, "{stats:?}");
        assert!(accuracy::measure(&matrix, &values, &vectors).meets(bar(&matrix)));
    }
}

#[test]
fn small_split_matrices_agree_with_the_tree() {
    let recipes =
        ["normal+zeros:90", "goe+zeros:30", "uniform+weak:3+zeros:20", "laguerre+shift:12"];
    for (recipe, order) in recipes.into_iter().flat_map(|recipe| (0..70).map(move |n| (recipe, n)))
    {
        let matrix = mixture(recipe, order);
        let (values, vectors, _) = solve(&Solver::new(), &matrix);
        assert!(
            accuracy::measure(&matrix, &values, &vectors).meets(bar(&matrix)),
            "{recipe}, {order}"
        );
        assert_sign_rule(vectors.view());
        if !recipe.contains("shift") {
            let by_tree = solve(&Solver::new().method(Method::Tree), &matrix).1;
            assert_close(vectors.view(), by_tree.view(), 1e6);
        }
    }
}

#[test]
fn glued_blocks_keep_the_weight_of_each_cluster() {
    for glue in [1e-6, 1e-8, 1e-10, 1e-12] {
        let mut matrix = mixture("glued-wilkinson", 1600);
        matrix.e.iter_mut().filter(|e| **e < 1.0).for_each(|e| *e = glue);
        let rule = rtdc::gauss_quadrature(&matrix.d, &matrix.e, 1.0).unwrap();
        let certified = Solver::new().eigh_subset(&matrix.d, &matrix.e, 0..1600).unwrap();
        let (exact, mut start): (Array1<f64>, _) = (certified.vectors.row(0).pow2(), 0);
        for nodes in rule.nodes.to_vec().chunk_by(|lower, upper| upper - lower < 1e-4) {
            let members = s![start..start + nodes.len()];
            let [found, exact] =
                [&rule.weights, &exact].map(|weights| weights.slice(members).sum());
            assert!(
                (found - exact).abs() <= 1e-9 * exact + 1e-300,
                "{glue:e}, {start}: {found:e}, {exact:e}"
            );
            start += nodes.len();
        }
    }
}

#[test]
fn a_tail_goes_on_beyond_an_entry_that_underflows() {
    let eigen = Solver::new().eigh_subset(&[0.0; 4], &[1e-150, 1e-200, 1.0], 2..3).unwrap();
    assert!((eigen.vectors[[3, 0]] / (-1e-200 * 0.5f64.sqrt()) - 1.0).abs() < 1e-15);
    // Each strip of these falls by up to a hundred decades.
    for recipe in ["normal+weak:12", "normal+weak:8", "normal+weak:5"] {
        let matrix = mixture(recipe, 200);
        let eigen = Solver::new().eigh_subset(&matrix.d, &matrix.e, 0..200).unwrap();
        for (value, vector) in eigen.values.iter().copied().enumerate().zip(eigen.vectors.columns())
        {
            assert_tails(recipe, &matrix, value, vector);
        }
    }
}

#[test]
fn a_state_far_down_the_matrix_takes_its_weight_from_a_cluster() {
    for (chain, coupling, offset) in [(200, 1e-9, 1e-10), (200, 1e-9, 1e-8), (400, 1e-8, 1e-5)] {
        // A light state at the top, a chain that all but resonates with it, and ten copies of its node.
        let node = (0.4 * std::f64::consts::PI * chain as f64 / (chain + 1) as f64).cos() + offset;
        let head = [5.0, node - 1e-6 / (node - 5.0)];
        let rest: Vec<_> = (0..2000).map(|k| 2.5 + 0.5 * f64::from(k * k).sin()).collect();
        let d = [&head[..], &vec![0.0; chain], &[2.0, node].repeat(10), &rest].concat();
        let e = [&[1e-3, coupling][..], &vec![0.5; chain - 1], &[1e-12; 20], &[0.1; 2000]].concat();
        let rule = rtdc::gauss_quadrature(&d, &e, 1.0).unwrap();
        let near = rtdc::Subset::Interval { lower: node - 5e-5, upper: node + 5e-5 };
        let exact = Solver::new().eigh_subset(&d, &e, near).unwrap().vectors.row(0).pow2().sum();
        let weights =
            rule.nodes.iter().zip(&rule.weights).filter(|one| (one.0 - node).abs() < 5e-5);
        let found: f64 = weights.map(|one| one.1).sum();
        assert!((found / exact - 1.0).abs() <= 1e-9, "{offset:e}: {found:e}, {exact:e}");
    }
}

/// Holds each weight to what rounding the entries beside the spikes may do to it.
fn assert_rule_beside_spikes(name: &str, Tridiagonal { d, e }: &Tridiagonal, step: usize) {
    let rule = rtdc::gauss_quadrature(d, e, 1.0).unwrap();
    assert!(rule.is_certified && (rule.weights.sum() - 1.0).abs() < 1e-12, "{name}");
    for index in (0..d.len()).step_by(step).chain([d.len() - 1]) {
        let exact = Solver::new().eigh_subset(d, e, index..index + 1).unwrap();
        let (node, weight) = (exact.values[0], exact.vectors[[0, 0]].powi(2));
        assert!((rule.nodes[index] - node).abs() <= 1e-13 * node.abs().max(1.0), "{name}: {index}");
        let distance = |other: usize| rule.nodes.get(other).map_or(1.0, |x| (x - node).abs());
        let gap = distance(index.wrapping_sub(1)).min(distance(index + 1)).clamp(1e-20, 1.0);
        let (found, share) = (rule.weights[index], 3e-13 / gap + 1e-14 * d.len() as f64);
        assert!((found - weight).abs() <= share * weight + 1e-300, "{name}: {found:e}, {weight:e}");
    }
}

#[test]
fn spikes_leave_the_other_weights_their_digits() {
    let cases: [&[(usize, f64)]; 8] = [
        &[(0, 1e8)],
        &[(1, -1e5)],
        &[(60, 2e5)],
        &[(118, 1e30)],
        &[(119, 1e8)],
        &[(30, 1e8), (31, -1e9), (90, 1e8)],
        &[(0, 1e6), (1, 1e6), (119, -1e20)],
        &[(40, 1e200)],
    ];
    for (spikes, recipe) in cases.iter().flat_map(|case| [(case, "toeplitz"), (case, "legendre")]) {
        let mut matrix = mixture(recipe, 120);
        spikes.iter().for_each(|&(row, entry)| matrix.d[row] = entry);
        assert_rule_beside_spikes(&format!("{recipe}, {spikes:?}"), &matrix, 1);
    }
}

#[test]
fn weights_beyond_a_barrier_come_from_the_last_row() {
    assert_rule_beside_spikes("a spike", &mixture("toeplitz+spike:8", 6000), 173);
    let mut matrix = mixture("legendre", 6000);
    matrix.e[1000] = 1e-40;
    assert_rule_beside_spikes("a weak link", &matrix, 173);
}

#[test]
fn a_tight_pair_does_not_cost_a_graded_matrix_its_certificates() {
    // Ten decades that end in small rows, beside Wilkinson's matrix.
    let mut matrix = mixture("wilkinson", 21);
    for decade in 1..=10 {
        matrix.d.push(1.8 * 10f64.powi(-decade));
        matrix.e.push(10f64.powi(-decade - 1));
    }
    matrix.d.extend((0..40).map(|k| 0.3 + 0.013 * f64::from(k)));
    matrix.e.extend([1e-10].into_iter().chain([0.001; 39]));
    let (values, vectors, stats) = solve(&Solver::new(), &matrix);
    assert_eq!(stats.certified_vectors, matrix.order() as u64);
    assert!(accuracy::measure(&matrix, &values, &vectors).meets(bar(&matrix)));
}
