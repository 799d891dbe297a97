//! The accuracy bar on seeded random matrices of the kinds that break solvers.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rtdc::Solver;
use rtdc_matrices::Tridiagonal;

use crate::common::*;

/// A few diagonal values, repeated and weakly coupled.
fn clustered() -> impl Strategy<Value = Tridiagonal> {
    let rows = vec((0..4, -1.0..1.0, -1.0..1.0), 2..400);
    (rows, -17.0..-1.0, -17.0..-1.0).prop_map(
        |(rows, spread, coupling): (Vec<(i32, f64, f64)>, f64, f64)| {
            from_rows(rows.iter().map(|&(level, d, e)| {
                (f64::from(level) + d * 10f64.powf(spread), e * 10f64.powf(coupling))
            }))
        },
    )
}

/// Entries that fall by up to 300 decades from an end or from the middle, or rise towards them.
fn graded() -> impl Strategy<Value = Tridiagonal> {
    let rows = vec((-1.0..1.0, -1.0..1.0), 2..400);
    let decades = prop_oneof![-30.0..30.0, -300.0..300.0];
    (rows, decades, 0..3).prop_map(|(rows, decades, peak): (Vec<(f64, f64)>, f64, i32)| {
        let size = |i: usize| {
            10f64.powf(decades * (i as f64 / rows.len() as f64 - f64::from(peak) / 2.0).abs())
        };
        from_rows(rows.iter().enumerate().map(|(i, &(d, e))| (d * size(i), e * size(i))))
    })
}

/// Copies of one block, joined weakly or strongly.
fn glued() -> impl Strategy<Value = Tridiagonal> {
    let block = vec((-3.0..3.0, 0.1..1.0), 1..30);
    (block, 2..25usize, -16.0..6.0).prop_map(
        |(mut block, copies, glue): (Vec<(f64, f64)>, usize, f64)| {
            block.last_mut().unwrap().1 = 10f64.powf(glue);
            from_rows(block.repeat(copies).into_iter())
        },
    )
}

/// Entries of unrelated magnitudes.
fn wild() -> impl Strategy<Value = Tridiagonal> {
    let entry = || {
        (-1.0..1.0, -20.0..0.0).prop_map(|(digits, decade): (f64, f64)| digits * 10f64.powf(decade))
    };
    vec((prop_oneof![entry(), Just(0.0)], entry()), 2..300)
        .prop_map(|rows| from_rows(rows.into_iter()))
}

fn from_rows(rows: impl Iterator<Item = (f64, f64)>) -> Tridiagonal {
    let (d, mut e): (Vec<_>, Vec<_>) = rows.unzip();
    e.pop();
    Tridiagonal { d, e }
}

fn check(name: &str, matrix: &Tridiagonal) {
    let mut solvers = every_method();
    solvers.push(Solver::new().tuning(all_structured()));
    assert_solves(name, matrix, &solvers);
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 200, ..Config::default() })]

    #[test]
    fn clustered_matrices_meet_the_bar(matrix in clustered()) {
        check("clustered", &matrix);
    }

    #[test]
    fn graded_matrices_meet_the_bar(matrix in graded()) {
        check("graded", &matrix);
    }

    #[test]
    fn glued_matrices_meet_the_bar(matrix in glued()) {
        check("glued", &matrix);
    }

    #[test]
    fn wild_matrices_meet_the_bar(matrix in wild()) {
        check("wild", &matrix);
    }
}
