//! The accuracy bar on fixed matrices.

use rtdc::ndarray::{Array1, Array2, ShapeBuilder, s};
use rtdc::{Method, Solver, Stats};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal, accuracy};

use crate::common::*;

fn stats(solver: &Solver, matrix: &Tridiagonal) -> Stats {
    solve(solver, matrix).2
}

#[test]
fn every_method_solves_every_family() {
    for family in Family::ALL {
        for n in [0, 1, 2, 3, 4, 16, 17, 25, 47, 48, 49, 97, 200, 611] {
            assert_solves(family.name(), &family.matrix(n), &every_method());
        }
    }
}

#[test]
fn merges_work_down_to_single_rows() {
    let solvers: Vec<_> = every_method().into_iter().map(|solver| solver.leaf_size(1)).collect();
    for family in Family::ALL {
        for n in 1..30 {
            assert_solves(family.name(), &family.matrix(n), &solvers);
        }
    }
}

#[test]
fn leaves_may_be_taller_than_a_panel() {
    assert_solves("goe", &Family::Goe.matrix(330), &[tree(Tuning::default()).leaf_size(150)]);
}

#[test]
fn eigenvalues_match_exact_spectra() {
    for family in Family::ALL {
        let (matrix, Some(exact)) = (family.matrix(20_001), family.spectrum(20_001)) else {
            continue;
        };
        let values = rtdc::eigvalsh_tridiagonal(&matrix.d, &matrix.e).unwrap();
        let error = accuracy::eigenvalue_error(&matrix, &values, &exact);
        assert!(error <= 10.0, "{}: {error}", family.name());
    }
}

#[test]
fn large_matrices_meet_the_bar_on_both_routes() {
    for family in [Family::Legendre, Family::Goe, Family::Laguerre, Family::GluedWilkinson] {
        assert_solves(
            family.name(),
            &family.matrix(2500),
            &[Solver::new(), tree(Tuning::default())],
        );
    }
    assert!(stats(&tree(Tuning::default()), &Family::Legendre.matrix(2500)).structured_merges > 0);
}

#[test]
fn structured_and_dense_paths_give_the_same_vectors() {
    for family in [Family::Legendre, Family::Clement, Family::Hermite] {
        let matrix = family.matrix(500);
        let [structured, dense] = [all_structured(), all_dense()].map(tree);
        assert!(stats(&structured, &matrix).structured_merges >= 4);
        assert_eq!(stats(&dense, &matrix).structured_merges, 0);
        let [a, b] =
            [structured, dense].map(|solver| solver.eigh(&matrix.d, &matrix.e).unwrap().vectors);
        // Vectors move by ε over the gap, which is 5e-5 at the ends of Legendre's spectrum. Signs
        // are left out, as the first entries of Hermite's and Clement's are below rounding.
        assert_close(a.abs().view(), b.abs().view(), 2e4);
    }
}

#[test]
fn each_simd_level_agrees_with_scalar() {
    for tuning in [Tuning::default(), all_structured()] {
        let solvers: Vec<_> =
            levels().into_iter().map(|arch| tree(Tuning { arch, ..tuning })).collect();
        for family in Family::ALL {
            assert_solves(family.name(), &family.matrix(333), &solvers);
        }
        let matrix = Family::Legendre.matrix(333);
        let results: Vec<_> =
            solvers.iter().map(|solver| solver.eigh(&matrix.d, &matrix.e).unwrap()).collect();
        for result in &results[1..] {
            assert!(accuracy::eigenvalue_error(&matrix, &result.values, &results[0].values) <= 4.0);
            assert_close(result.vectors.view(), results[0].vectors.view(), 1e4);
        }
    }
}

#[test]
fn any_norm_is_solved() {
    for factor in [1e-300, 1e-160, -1.0, 1e160, 1e300] {
        for family in [Family::Legendre, Family::Uniform, Family::Wilkinson] {
            assert_solves(family.name(), &scaled(&family.matrix(90), factor), &every_method());
        }
    }
}

#[test]
fn subnormal_matrices_give_the_rounded_result_of_normal_ones() {
    let (matrix, tiny) = (Family::Toeplitz.matrix(70), f64::from_bits(1 << 10));
    let small = scaled(&matrix, tiny);
    let [expected, found] = [matrix, small].map(|t| rtdc::eigh_tridiagonal(&t.d, &t.e).unwrap());
    assert_eq!(found.values, expected.values * tiny);
    assert_eq!(found.vectors, expected.vectors);
}

#[test]
fn zero_negative_and_subnormal_entries_are_solved() {
    assert_solves("zero", &Tridiagonal { d: vec![0.0; 60], e: vec![0.0; 59] }, &every_method());
    for (period, value) in
        [(1, 0.0), (2, 0.0), (37, 0.0), (3, -0.7), (5, 5e-324), (16, 1e-310), (48, 1e-200)]
    {
        for family in [Family::Legendre, Family::Uniform] {
            let mut matrix = family.matrix(300);
            matrix.e.iter_mut().skip(period - 1).step_by(period).for_each(|entry| *entry = value);
            assert_solves(&format!("every {period}th is {value}"), &matrix, &every_method());
        }
    }
}

#[test]
fn rotations_that_underflow_do_not_spoil_a_leaf() {
    let (a, b) = (1e-57, 1e-84);
    let d = vec![a, b, b, 1.0, 0.0, b, 0.0, 0.0, 0.0, 1.0, b, 1.0, 1.0, 0.0, a];
    let e = vec![1.0, a, a, b, b, 1.0, b, b, 1.0, 1.0, 1.0, b, a, 1.0];
    let solvers: Vec<_> =
        levels().into_iter().map(|arch| tree(Tuning { arch, ..Tuning::default() })).collect();
    assert_solves("tiny couplings", &Tridiagonal { d, e }, &solvers);
}

#[test]
fn separate_blocks_keep_their_own_scale() {
    let block = Family::Toeplitz.matrix(40);
    let [small, large] = [1e-250, 1e250].map(|factor| scaled(&block, factor));
    let (d, e) = ([&large.d[..], &small.d].concat(), [&large.e[..], &[0.0], &small.e].concat());
    let values = rtdc::eigvalsh_tridiagonal(&d, &e).unwrap();
    let exact = Family::Toeplitz.spectrum(40).unwrap();
    assert!(accuracy::eigenvalue_error(&block, &(&values.slice(s![..40]) * 1e250), &exact) <= 10.0);
}

#[test]
fn every_layout_gets_the_same_result() {
    // The largest result is written past the cache.
    for (family, n) in [(Family::Legendre, 420), (Family::Wilkinson, 420), (Family::Goe, 1451)] {
        let mut matrix = family.matrix(n);
        matrix.e[100] = 0.0;
        let expected = rtdc::eigh_tridiagonal(&matrix.d, &matrix.e).unwrap();
        let spread =
            |entries: &[f64]| Array1::from_iter(entries.iter().rev().flat_map(|&x| [f64::NAN, x]));
        let (d, e) = (spread(&matrix.d), spread(&matrix.e));
        for (column_major, step) in [(true, 1), (false, 1), (true, -2), (false, -2)] {
            let size = n * isize::unsigned_abs(step);
            let mut values = Array1::from_elem(size, f64::NAN);
            let mut vectors = Array2::from_elem((size, size).set_f(column_major), f64::NAN);
            let (into, columns) = (s![..;step], s![..;step, ..;step]);
            let (d, e) = (d.slice(s![..;-2]), e.slice(s![..;-2]));
            Solver::new()
                .eigh_into(d, e, values.slice_mut(into), vectors.slice_mut(columns))
                .unwrap();
            assert_eq!(values.slice(into), expected.values);
            assert_eq!(vectors.slice(columns), expected.vectors);
            assert_eq!(vectors.iter().filter(|entry| !entry.is_nan()).count(), n * n);
        }
    }
}

#[test]
fn stats_tell_the_methods_apart() {
    let (n, matrix) = (900, Family::Legendre.matrix(900));
    let [fused, repeated, cuppen] = [Method::RankTwoFused, Method::RankTwoRepeated, Method::Cuppen]
        .map(|method| stats(&Solver::new().method(method), &matrix));
    assert!(fused.fused_merges > 0 && fused.repeated_merges + fused.rank_one_merges == 0);
    assert!(repeated.repeated_merges > 0 && repeated.fused_merges == 0);
    assert!(cuppen.rank_one_merges > 0 && cuppen.fused_merges + cuppen.repeated_merges == 0);
    for (stats, cubes) in [(fused, 0.75), (repeated, 1.58), (cuppen, 1.33)] {
        let ratio = stats.product_flops as f64 / (cubes * f64::from(n).powi(3));
        assert!((0.9..1.1).contains(&ratio), "{ratio} times the flops of the theory");
    }
    assert!(stats(&Solver::new(), &Family::Wilkinson.matrix(900)).deflations > 2000);
}

/// Their bands are tight clusters of poles beside wide gaps, so the multipole sums meet every layout.
#[test]
fn harper_chains_meet_the_bar() {
    let harper = |n: usize, periods: usize| {
        from_rules(
            n,
            |k| 2.0 * (std::f64::consts::TAU * k as f64 * periods as f64 / n as f64).cos(),
            |_| 1.0,
        )
    };
    for (n, periods) in [(774, 10), (858, 12), (410, 6)] {
        assert_solves("harper", &harper(n, periods), &[Solver::new(), tree(Default::default())]);
    }
    for n in (330..900).step_by(4) {
        let matrix = harper(n, 6 + n % 7);
        let values = tree(Default::default()).eigvalsh(&matrix.d, &matrix.e).unwrap();
        let exact = rtdc_matrices::bisection::eigenvalues(&matrix);
        assert!(
            rtdc_matrices::accuracy::eigenvalue_error(&matrix, &values, &exact) <= 20.0,
            "n = {n}"
        );
    }
}
