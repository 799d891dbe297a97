//! The accuracy bar on seeded random matrices of the kinds that break solvers.

use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use rtdc_matrices::{Family, Tridiagonal};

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

/// A matrix with extended vectors, which takes the recurrence until it is spoiled.
fn smooth() -> impl Strategy<Value = Tridiagonal> {
    let families = [Family::Toeplitz, Family::Legendre, Family::Goe, Family::Laguerre];
    (select(families.to_vec()), 100..500usize, any::<u64>())
        .prop_map(|(family, n, seed)| family.seeded(n, seed))
}

/// Rows, and the decades by which to change them.
fn spots(decades: Range<f64>) -> impl Strategy<Value = Vec<(Index, f64)>> {
    vec((any::<Index>(), decades), 1..6)
}

fn weakly_linked() -> impl Strategy<Value = Tridiagonal> {
    (smooth(), spots(-40.0..-3.0)).prop_map(|(mut matrix, links)| {
        links.iter().for_each(|(at, decades)| *at.get_mut(&mut matrix.e) *= 10f64.powf(*decades));
        matrix
    })
}

fn spiked() -> impl Strategy<Value = Tridiagonal> {
    (smooth(), spots(3.0..40.0), -8.0..8.0f64).prop_map(|(mut matrix, spikes, sign)| {
        for (at, decades) in spikes {
            *at.get_mut(&mut matrix.d) = 10f64.powf(decades).copysign(sign);
        }
        matrix
    })
}

fn shifted() -> impl Strategy<Value = Tridiagonal> {
    (smooth(), 2.0..16.0).prop_map(|(mut matrix, decades)| {
        matrix.d.iter_mut().for_each(|entry| *entry += 10f64.powf(decades));
        matrix
    })
}

/// Two halves that mirror each other but for one entry, joined by a link of any strength.
fn nearly_mirrored() -> impl Strategy<Value = Tridiagonal> {
    (smooth(), spots(-17.0..-6.0), -12.0..0.0).prop_map(|(half, flaws, link)| {
        let mirrored = |half: &[f64], middle: &[f64]| -> Vec<_> {
            half[..99].iter().chain(middle).chain(half[..99].iter().rev()).copied().collect()
        };
        let mut d = mirrored(&half.d, &[half.d[99]; 2]);
        *flaws[0].0.get_mut(&mut d) += 10f64.powf(flaws[0].1);
        Tridiagonal { d, e: mirrored(&half.e, &[10f64.powf(link)]) }
    })
}

/// Entries from a few magnitudes, so far apart that their products underflow.
fn underflowing() -> impl Strategy<Value = Tridiagonal> {
    (vec((0..6usize, 0..4usize), 2..120), -160.0..-30.0, -90.0..-10.0).prop_map(
        |(rows, a, b): (_, f64, f64)| {
            let sizes = [1.0, 1.0, 10f64.powf(a), 10f64.powf(b), 0.0, 0.0];
            from_rows(rows.into_iter().map(|(d, e)| (sizes[d], sizes[e])))
        },
    )
}

fn from_rows(rows: impl Iterator<Item = (f64, f64)>) -> Tridiagonal {
    let (d, mut e): (Vec<_>, Vec<_>) = rows.unzip();
    e.pop();
    Tridiagonal { d, e }
}

fn check(name: &str, matrix: &Tridiagonal) {
    let mut solvers = every_method();
    solvers.push(tree(all_structured()));
    assert_solves(name, matrix, &solvers);
    assert_certifies(name, matrix);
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
    fn underflowing_matrices_meet_the_bar(matrix in underflowing()) {
        assert_solves("underflowing", &matrix, &every_method());
    }

    #[test]
    fn wild_matrices_meet_the_bar(matrix in wild()) {
        check("wild", &matrix);
    }
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 50, ..Config::default() })]

    #[test]
    fn weakly_linked_matrices_meet_the_bar(matrix in weakly_linked()) {
        check("weakly linked", &matrix);
    }

    #[test]
    fn spiked_matrices_meet_the_bar(matrix in spiked()) {
        check("spiked", &matrix);
    }

    #[test]
    fn shifted_matrices_meet_the_bar(matrix in shifted()) {
        check("shifted", &matrix);
    }

    #[test]
    fn nearly_mirrored_matrices_meet_the_bar(matrix in nearly_mirrored()) {
        check("nearly mirrored", &matrix);
    }
}
