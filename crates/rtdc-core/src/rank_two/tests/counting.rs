//! The inertia count against the dense reference and against section 5 of the paper.

use std::collections::BTreeSet;

use super::problems::{Problem, seeds};
use super::{SIGNS, contexts};
use crate::options::context_for;
use pulp::Arch;

/// The roots in each open interval between the ascending, distinct `poles`, outer ones included.
fn interval_counts(problem: &Problem, poles: &[f64]) -> Vec<usize> {
    let ends = [&[f64::NEG_INFINITY], poles, &[f64::INFINITY]].concat();
    let counts = problem.deflate().counts(&ends, context_for(Arch::new()));
    counts.windows(2).map(|pair| pair[1].below - pair[0].up_to).collect()
}

/// The paper's `g⁻` at a simple pole; `g⁺` is its negative.
fn g_minus(problem: &Problem, i: usize) -> f64 {
    let (d, [(beta1, v1), (beta2, v2)]) = (&problem.d, &problem.terms);
    let others = (0..d.len()).filter(|&q| q != i);
    let sum: f64 = others.map(|q| (v1[q] * v2[i] - v1[i] * v2[q]).powi(2) / (d[q] - d[i])).sum();
    beta1 * beta2 * sum + beta1 * v1[i] * v1[i] + beta2 * v2[i] * v2[i]
}

fn simple_poles() -> impl Iterator<Item = Problem> {
    (0..400).flat_map(|seed| SIGNS.map(|signs| Problem::plain(seed, 2 + seed as usize % 9, signs)))
}

#[test]
fn runs_of_intervals_obey_lemmas_5_1_and_5_2() {
    for problem in simple_poles() {
        let (counts, m) = (interval_counts(&problem, &problem.d), problem.d.len());
        for (j, k) in (0..m).flat_map(|j| (1..m - j).map(move |k| (j, k))) {
            let roots: usize = counts[j + 1..=j + k].iter().sum();
            let in_s_minus = -g_minus(&problem, j) * g_minus(&problem, j + k) < 0.0;
            assert_eq!(roots.abs_diff(k), usize::from(!in_s_minus), "{problem:?}");
        }
    }
}

#[test]
fn outer_intervals_obey_theorem_5_3() {
    let mut seen = BTreeSet::new();
    for problem in simple_poles() {
        let (counts, m) = (interval_counts(&problem, &problem.d), problem.d.len());
        let positive = problem.terms.iter().filter(|(beta, _)| *beta > 0.0).count();
        let expected = match (-g_minus(&problem, 0) > 0.0, g_minus(&problem, m - 1) > 0.0) {
            (true, true) => (1, 1),
            (false, true) => (0, 1),
            (true, false) => (1, 0),
            (false, false) => [(2, 0), (0, 0), (0, 2)][positive],
        };
        assert_eq!((counts[0], counts[m]), expected, "{problem:?}");
        assert_eq!(counts.iter().sum::<usize>(), m);
        seen.insert(expected);
    }
    assert_eq!(seen.len(), 6, "every case of the theorem occurs");
}

#[test]
fn a_double_pole_has_one_or_two_roots_on_each_side() {
    let mut seen = BTreeSet::new();
    for seed in 0..200 {
        for signs in SIGNS {
            let mut problem = Problem::plain(seed, 4, signs);
            problem.d[2] = problem.d[1];
            let poles = [problem.d[0], problem.d[1], problem.d[3]];
            let mut expected = vec![0; 4];
            for value in problem.reference() {
                expected[poles.partition_point(|&pole| pole < value)] += 1;
            }
            assert_eq!(interval_counts(&problem, &poles), expected);
            seen.insert((expected[1], expected[2]));
        }
    }
    assert_eq!(Vec::from_iter(seen), [(1, 1), (1, 2), (2, 1), (2, 2)]);
}

#[test]
fn counts_are_right_at_poles_and_close_beside_roots() {
    for seed in seeds(1500) {
        for problem in [Problem::hard(seed, 30), Problem::paired(seed, 3)] {
            let (values, slack) = (problem.reference(), 16.0 * problem.unit());
            let beside =
                values.iter().flat_map(|x| [-1e6, -1.5, 0.0, 1.5, 1e6].map(|k| x + k * slack));
            let mut xs: Vec<f64> = beside.chain(problem.d.iter().copied()).collect();
            xs.extend([1e-25, 1e-30, 1e-45, 1e-200].into_iter().flat_map(|x| [x, -x]));
            xs.sort_by(f64::total_cmp);
            let context = contexts()[seed as usize % contexts().len()];
            for (x, count) in xs.iter().zip(problem.deflate().counts(&xs, context)) {
                let least = values.partition_point(|&value| value < x - slack);
                let most = values.partition_point(|&value| value <= x + slack);
                assert!(
                    [least, count.below, count.up_to, most].is_sorted(),
                    "{count:?} at {x} in {problem:?}"
                );
            }
        }
    }
}
