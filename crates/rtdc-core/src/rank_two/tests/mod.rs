mod counting;
mod problems;

use super::{Purpose, RankTwo};
use pulp::Arch;

use crate::Context;
use crate::arithmetic::levels;
use crate::options::context_for;
use crate::with_simd;
use problems::{Problem, seeds};

const SIGNS: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];

fn contexts() -> Vec<Context<'static>> {
    levels().into_iter().map(context_for).collect()
}

fn assert_eigenvalues(problem: &Problem, found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let error = (found - expected).abs() / problem.unit();
        assert!(error <= 16.0, "{found} is {error} ε from {expected} in {problem:?}");
    }
}

/// Each slot's eigenvalue and direct eigenvector, in the original coordinates.
fn eigenpairs(update: &RankTwo, context: Context<'_>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let n = update.undeflated.len() + update.deflated.len();
    let roots = update.roots(Purpose::Vectors, context);
    let mut values = vec![0.0; n];
    update.values(&roots).for_each(|(slot, value)| values[slot as usize] = value);
    let mut columns = vec![vec![0.0; n]; n];
    for &(slot, _) in &update.deflated {
        columns[slot as usize][slot as usize] = 1.0;
    }
    let vectors = update.vectors(&roots, context);
    for (j, &slot) in update.undeflated.iter().enumerate() {
        for (i, &row) in update.undeflated.iter().enumerate() {
            columns[slot as usize][row as usize] =
                with_simd!(context.tuning.arch, |simd| vectors.entry(simd, i, j));
        }
    }
    for column in &mut columns {
        for rotation in update.rotations.iter().rev() {
            let (zeroed, kept) = (rotation.zeroed as usize, rotation.kept as usize);
            (column[zeroed], column[kept]) = rotation.inverse().apply(column[zeroed], column[kept]);
        }
    }
    (values, columns)
}

/// The worst residual and orthogonality in ε, by dense products.
fn true_defects(problem: &Problem, context: Context<'_>) -> (f64, f64) {
    let (values, columns) = eigenpairs(&problem.deflate(), context);
    let dot = |u: &[f64], v: &[f64]| u.iter().zip(v).map(|(x, y)| x * y).sum::<f64>();
    let (dense, mut residual, mut orthogonality) = (problem.dense(), 0.0f64, 0.0f64);
    for (j, (value, z)) in values.iter().zip(&columns).enumerate() {
        assert!(z.iter().all(|entry| entry.is_finite()));
        let misfit =
            dense.iter().zip(z).map(|(row, entry)| (dot(row, z) - value * entry) / problem.unit());
        residual = residual.max(misfit.fold(0.0, f64::hypot));
        let overlap =
            columns.iter().enumerate().map(|(i, other)| dot(other, z) - f64::from(i == j));
        orthogonality = orthogonality.max(overlap.fold(0.0, f64::hypot) / f64::EPSILON);
    }
    (residual, orthogonality)
}

#[test]
fn each_deflation_case_leaves_the_rank_of_its_rows() {
    let case = |d: &[f64], v1: &[f64], v2: &[f64], undeflated: usize| {
        for [beta1, beta2] in SIGNS {
            let problem = Problem::new(d, (beta1, v1), (0.75 * beta2, v2));
            let update = problem.deflate();
            assert_eq!(update.undeflated.len(), undeflated, "{problem:?}");
            assert_eigenvalues(
                &problem,
                &update.eigenvalues(context_for(Arch::new())),
                &problem.reference(),
            );
            let (residual, orthogonality) = true_defects(&problem, context_for(Arch::new()));
            assert!(
                residual <= 10.0 && orthogonality <= 20.0,
                "{residual} {orthogonality} {problem:?}"
            );
        }
    };
    // A zero row, and a negligible one.
    case(&[4.0, -1.0, 2.0], &[2.0, 0.0, 1.0], &[1.0, 0.0, -3.0], 2);
    case(&[4.0, -1.0, 2.0], &[2.0, 1e-17, 1.0], &[1.0, -1e-17, -3.0], 2);
    // A repeated pole that one vector misses, either way round.
    case(&[2.0, 7.0, 2.0], &[0.0, 1.0, 0.0], &[5.0, 2.0, 12.0], 2);
    case(&[2.0, 7.0, 2.0], &[5.0, 2.0, 12.0], &[0.0, 1.0, 0.0], 2);
    // Rank C = 1, exactly and to rounding.
    case(&[2.0, 2.0, 2.0, 5.0], &[1.0, -2.0, 3.0, 1.0], &[2.0, -4.0, 6.0, 0.5], 2);
    case(&[2.0, 2.0 + 4e-16, 5.0], &[0.1, 0.7, 1.0], &[0.3, 2.1, 0.5], 2);
    // Rank C = 2 leaves a double pole, also when only one twin has v₁ = 0.
    case(&[2.0, 2.0, 2.0, 2.0, 5.0], &[1.0, 0.0, 3.0, 1.0, 1.0], &[2.0, 1.0, -1.0, 0.0, 0.5], 3);
    case(&[2.0, 2.0], &[0.0, 3.0], &[1.0, 2.0], 2);
    // Nothing but zeros.
    case(&[1.0, 0.0], &[0.0, 0.0], &[0.0, 0.0], 0);
    case(&[], &[], &[], 0);
}

#[test]
fn a_vanishing_discriminant_puts_a_root_on_its_pole() {
    // The matrices are [[5, 2], [2, 5]], twice, and [[9, 3], [3, 9]].
    let cases = [
        (Problem::new(&[0.0, 3.0], (3.0, &[1.0, 0.0]), (2.0, &[1.0, 1.0])), [3.0, 7.0]),
        (Problem::new(&[0.0, 3.0], (2.0, &[1.0, 1.0]), (3.0, &[1.0, 0.0])), [3.0, 7.0]),
        (Problem::new(&[0.0, 6.0], (2.0, &[2.0, 1.0]), (1.0, &[1.0, -1.0])), [6.0, 12.0]),
    ];
    for (problem, expected) in &cases {
        let update = problem.deflate();
        assert_eq!(update.undeflated.len(), 2);
        assert_eq!(update.roots(Purpose::Vectors, context_for(Arch::new())).roots[0].offset, 0.0);
        assert_eigenvalues(problem, &update.eigenvalues(context_for(Arch::new())), expected);
        let (residual, orthogonality) = true_defects(problem, context_for(Arch::new()));
        assert!(residual <= 4.0 && orthogonality <= 4.0);
    }
}

#[test]
fn hard_eigenvalues_match_jacobi_at_every_simd_level() {
    for seed in seeds(3000) {
        for problem in [Problem::hard(seed, 40), Problem::paired(seed, 1 + seed as usize % 8)] {
            let (update, expected) = (problem.deflate(), problem.reference());
            for context in contexts() {
                assert_eigenvalues(&problem, &update.eigenvalues(context), &expected);
                let roots = update.roots(Purpose::Vectors, context);
                let mut values: Vec<f64> = update.values(&roots).map(|(_, value)| value).collect();
                values.sort_by(f64::total_cmp);
                assert_eigenvalues(&problem, &values, &expected);
            }
        }
    }
}

#[test]
fn a_root_is_found_at_any_distance_from_a_strong_pole() {
    for exponent in 1..60 {
        for side in [1.0, -1.0] {
            let pole = 3.0 + side * 0.5f64.powi(exponent);
            let problem = Problem::new(&[0.0, pole], (3.0, &[1.0, 0.0]), (2.0, &[1.0, 1.0]));
            assert_eigenvalues(
                &problem,
                &problem.deflate().eigenvalues(context_for(Arch::new())),
                &problem.reference(),
            );
        }
    }
}

#[test]
fn a_flat_eigenvalue_of_m_is_not_taken_for_a_root() {
    // Nearly parallel vectors leave a double pole with one strong and one very weak row.
    for seed in seeds(3000) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (strong, weak) = (rng.f64(), 10f64.powf(-8.0 - 8.0 * rng.f64()));
        let ([beta1, beta2], ratio) = (SIGNS[rng.usize(..4)], 1.0 + 10f64.powf(-16.0 * rng.f64()));
        let (v1, v2) = ([strong, 0.0, 0.0], [strong * ratio, weak, weak * rng.f64()]);
        let problem =
            Problem::new(&[1.0, 1.0, 1.0 + rng.f64().powi(9)], (beta1, &v1), (beta2, &v2));
        assert_eigenvalues(
            &problem,
            &problem.deflate().eigenvalues(context_for(Arch::new())),
            &problem.reference(),
        );
    }
    let (v1, v2) = ([0.05119845565468917, 0.0], [0.05119845565476267, 7.350272613163611e-14]);
    let problem = Problem::new(&[1.0; 2], (1.0, &v1), (1.0, &v2));
    for context in contexts() {
        assert_eigenvalues(&problem, &problem.deflate().eigenvalues(context), &problem.reference());
    }
}

#[test]
fn convergence_is_superlinear() {
    let evaluations_per_root = |problems: &mut dyn Iterator<Item = Problem>| {
        let (mut evaluations, mut roots) = (0, 0);
        for update in problems.map(|problem| problem.deflate()) {
            evaluations += update.roots(Purpose::Vectors, context_for(Arch::new())).iterations;
            roots += update.undeflated.len();
        }
        evaluations as f64 / roots as f64
    };
    assert!(
        evaluations_per_root(&mut SIGNS.into_iter().map(|signs| Problem::plain(1, 300, signs)))
            < 5.0
    );
    assert!(evaluations_per_root(&mut (0..1000).map(|seed| Problem::hard(seed, 40))) < 5.0);
    assert!(evaluations_per_root(&mut (0..1000).map(|seed| Problem::paired(seed, 6))) < 5.5);
}

#[test]
fn the_guard_tracks_the_true_defects() {
    let (mut sound, mut unsound) = (0, 0);
    for seed in seeds(1500) {
        let context = contexts()[seed as usize % levels().len()];
        for problem in [Problem::hard(seed, 40), Problem::paired(seed, 1 + seed as usize % 8)] {
            let update = problem.deflate();
            let guard =
                update.vectors(&update.roots(Purpose::Vectors, context), context).defects(context);
            let (residual, orthogonality) = true_defects(&problem, context);
            // The constants are what deflation and the dense products add.
            assert!(residual <= 2.0 * guard.residual + 12.0, "{residual} {guard:?} {problem:?}");
            assert!(
                orthogonality <= 4.0 * guard.orthogonality + 8.0,
                "{orthogonality} {guard:?} {problem:?}"
            );
            assert!(
                guard.orthogonality <= 4.0 * orthogonality + 8.0,
                "{orthogonality} {guard:?} {problem:?}"
            );
            *(if orthogonality < 20.0 { &mut sound } else { &mut unsound }) += 1;
        }
    }
    assert!(sound > unsound && unsound > sound / 10, "{sound} sound, {unsound} not");
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let (update, context) =
        (Problem::plain(2, 500, [1.0, -1.0]).deflate(), context_for(Arch::new()));
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let guard =
                update.vectors(&update.roots(Purpose::Vectors, context), context).defects(context);
            (eigenpairs(&update, context), guard.orthogonality, guard.residual)
        })
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn tiny_problems_keep_their_digits() {
    let problem = Problem::plain(3, 12, [-1.0, 1.0]);
    let mut tiny = problem.clone();
    let factor = 0.5f64.powi(900);
    tiny.d.iter_mut().for_each(|pole| *pole *= factor);
    tiny.terms.iter_mut().for_each(|(beta, _)| *beta *= factor);
    let rescaled: Vec<f64> =
        tiny.deflate().eigenvalues(context_for(Arch::new())).iter().map(|x| x / factor).collect();
    assert_eigenvalues(&problem, &rescaled, &problem.reference());
}
