//! Small eigenvalues and the tails of vectors, which the accuracy bar cannot see.

use rtdc::ndarray::{Array1, ArrayView1};
use rtdc::{Method, Solver};
use rtdc_matrices::{Family, Mixture, Tridiagonal};

use crate::common::*;

/// Bisection on the bits of a double, until none is left.
fn to_the_last_bit(Tridiagonal { d, e }: &Tridiagonal, index: usize) -> f64 {
    let double = |rank: i128| f64::from_bits(rank.unsigned_abs() as u64).copysign(rank as f64);
    let count_below = |x: f64| {
        let mut pivot = 1.0;
        let is_negative = |k: &usize| {
            pivot = d[*k] - x - if *k > 0 { e[k - 1] / pivot * e[k - 1] } else { 0.0 };
            f64::is_sign_negative(pivot)
        };
        (0..d.len()).filter(is_negative).count()
    };
    let (mut low, mut high) = (-i128::from(1e305f64.to_bits()), i128::from(1e305f64.to_bits()));
    while high - low > 1 {
        let middle = (low + high) >> 1;
        *(if count_below(double(middle)) > index { &mut high } else { &mut low }) = middle;
    }
    double(high)
}

/// Hydrogen with l = 1, on a grid that is even in ln r.
fn coulomb(n: usize) -> Tridiagonal {
    let step = 28.0 / n as f64;
    let r = |k: f64| (-23.0 + step * k).exp();
    let d = |k: usize| (1.0 / (step * step) + 1.125) / r(k as f64).powi(2) - 1.0 / r(k as f64);
    from_rules(n, d, |k| -0.5 / (step * r(k as f64 - 0.5)).powi(2))
}

fn wall(n: usize, at: usize, height: f64) -> Tridiagonal {
    from_rules(n, |k| if k == at { height } else { 2.0 }, |_| -1.0)
}

fn dimerised(n: usize) -> Tridiagonal {
    from_rules(n, |_| 0.0, |k| if k % 2 == 1 { 0.5 } else { 1.0 })
}

/// Rows whose size is `10^decades(place)`, for places from 0 to 1.
fn shaped(n: usize, decades: impl Fn(f64) -> f64) -> Tridiagonal {
    let root = |k: usize| 10f64.powf(0.5 * decades(k as f64 / n as f64));
    from_rules(
        n,
        |k| root(k) * root(k) * if k % 3 == 0 { -1.0 } else { 1.0 },
        |k| 0.4 * root(k - 1) * root(k),
    )
}

fn determined_matrices() -> Vec<(&'static str, Tridiagonal)> {
    let reversed = |Tridiagonal { d, e }| Tridiagonal {
        d: d.into_iter().rev().collect(),
        e: e.into_iter().rev().collect(),
    };
    let spiked_pairs = |n| "mathieu+spike:15".parse::<Mixture>().unwrap().matrix(n);
    let (upper, lower): (Tridiagonal, Tridiagonal) = (spiked_pairs(191), spiked_pairs(101));
    let thirds = |entries: Vec<f64>| entries.into_iter().map(|entry| entry / 3.0);
    let two_blocks = Tridiagonal {
        d: upper.d.into_iter().chain(thirds(lower.d)).collect(),
        e: upper.e.into_iter().chain([0.0]).chain(thirds(lower.e)).collect(),
    };
    vec![
        ("log grid", coulomb(400)),
        ("reversed log grid", reversed(coulomb(1500))),
        ("wall", wall(30, 14, 1e20)),
        ("wall between equal boxes", wall(801, 400, 1e30)),
        ("valley", shaped(300, |x| 200.0 * (2.0 * x - 1.0).abs() - 100.0)),
        ("hill", shaped(300, |x| -60.0 * (2.0 * x - 1.0).abs())),
        ("slope", shaped(7, |x| -280.0 * x)),
        ("edge states", dimerised(120)),
        ("deep edge states", dimerised(1400)),
        ("graded", Family::Graded.matrix(900)),
        ("falling couplings", from_rules(400, |_| 0.0, |k| 0.8f64.powi(k as i32))),
        ("rising couplings", from_rules(400, |_| 0.0, |k| 1.3f64.powi(k as i32))),
        ("pairs beside a spike", spiked_pairs(191)),
        ("two blocks of such pairs", two_blocks),
        (
            "clusters beside a spike",
            "glued-wilkinson+spike:15".parse::<Mixture>().unwrap().matrix(211),
        ),
        ("laguerre", Family::Laguerre.matrix(1000)),
    ]
}

fn worst_error(values: ArrayView1<f64>, exact: &[f64]) -> f64 {
    assert_eq!(values.len(), exact.len());
    values
        .iter()
        .zip(exact)
        .map(|(value, exact)| (value / exact - 1.0).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}

#[test]
fn every_call_matches_bisection_to_the_last_bit() {
    for (name, matrix @ Tridiagonal { d, e }) in &determined_matrices() {
        let n = d.len();
        let exact: Vec<_> = (0..n).map(|index| to_the_last_bit(matrix, index)).collect();
        for solver in every_level().into_iter().chain([Solver::new().method(Method::Tree)]) {
            let check = |values: Array1<f64>, first: usize| {
                let error = worst_error(values.view(), &exact[first..first + values.len()]);
                assert!(error <= 1e-9, "{name}, from {first}, {solver:?}: {error:e}");
            };
            check(solver.eigvalsh(d, e).unwrap(), 0);
            check(solver.eigh(d, e).unwrap().values, 0);
            check(solver.factor(d, e).unwrap().values().to_owned(), 0);
            for range in [0..1, 1..4, n / 3..n / 3 + 2, n / 2 - 1..n / 2 + 1] {
                check(solver.eigvalsh_subset(d, e, range.clone()).unwrap(), range.start);
                check(solver.eigh_subset(d, e, range.clone()).unwrap().values, range.start);
            }
        }
        assert_solves(name, matrix, &[Solver::new()]);
    }
}

#[test]
fn steep_grading_in_either_direction_leaves_no_value_unconfirmed() {
    let mut random = fastrand::Rng::with_seed(19);
    let seeded = (0..1500).map(|_| {
        let (n, coupling) = (random.usize(3..40), [0.01, 0.1, 0.3, 0.45][random.usize(..4)]);
        (n, random.usize(1..=280 / n), coupling)
    });
    for (n, decades, coupling) in [(5, 38, 0.3), (36, 2, 0.1)].into_iter().chain(seeded) {
        for is_rising in [true, false] {
            let size =
                |k: usize| 10f64.powi(-((decades * if is_rising { n - 1 - k } else { k }) as i32));
            let matrix = from_rules(n, size, |k| coupling * size(k - 1).sqrt() * size(k).sqrt());
            let exact: Vec<_> = (0..n).map(|index| to_the_last_bit(&matrix, index)).collect();
            let (Tridiagonal { d, e }, solver) = (&matrix, Solver::new());
            for values in [
                solver.eigvalsh(d, e).unwrap(),
                solver.eigvalsh_subset(d, e, 0..n).unwrap(),
                solver.factor(d, e).unwrap().values().to_owned(),
            ] {
                let error = worst_error(values.view(), &exact);
                assert!(error <= 1e-9, "{n} rows, {decades} decades, {coupling}: {error:e}");
            }
        }
    }
    let d = [1e-152, 1e-114, 1e-76, 1e-38, 1.0];
    let values = rtdc::eigvalsh_tridiagonal(&d, &[3e-134, 3e-96, 3e-58, 3e-20]).unwrap();
    assert!((values[1] / 9.001219512195e-115 - 1.0).abs() < 1e-12);
}

#[test]
fn known_small_eigenvalues() {
    let lowest = |matrix: Tridiagonal| rtdc::eigvalsh_tridiagonal(&matrix.d, &matrix.e).unwrap();
    let box_state = 2.0 - 2.0 * (std::f64::consts::PI / 16.0).cos();
    assert!((lowest(wall(30, 14, 1e20))[0] / box_state - 1.0).abs() < 1e-13);
    assert!((lowest(coulomb(1500))[0] + 0.125).abs() < 1e-4);
    assert!((lowest(dimerised(120))[60] / 6.505213034913e-19 - 1.0).abs() < 1e-12);
    // Two singular blocks, in which pivots cancel.
    let (small, link, large) =
        (9.626041878401116e-20, 4.397150618078168e-25, 1.0155629672448911e-4);
    let singular = Tridiagonal {
        d: vec![small, 9.626085849907297e-20, large, large],
        e: vec![small, link, large],
    };
    assert!((to_the_last_bit(&singular, 2) / lowest(singular)[2] - 1.0).abs() < 1e-9);
    assert_eq!(lowest(Family::Legendre.matrix(101))[50], 0.0);
}

#[test]
fn refinement_can_be_turned_off() {
    let (matrix, solver) = (wall(30, 14, 1e20), Solver::new().relative_accuracy(false));
    assert!((solver.eigvalsh(&matrix.d, &matrix.e).unwrap()[0] - 0.0384).abs() > 0.01);
    assert_solves("unrefined", &matrix, std::slice::from_ref(&solver));
    let unrefined = solver.eigh_subset(&matrix.d, &matrix.e, 0..3).unwrap();
    assert_close(
        unrefined.vectors.view(),
        Solver::new().eigh_subset(&matrix.d, &matrix.e, 0..3).unwrap().vectors.view(),
        4.0,
    );
}

#[test]
fn a_huge_graded_spectrum_has_its_smallest_refined() {
    let matrix = shaped(100_000, |x| -30.0 * x);
    let values = rtdc::eigvalsh_tridiagonal(&matrix.d, &matrix.e).unwrap();
    let zero = values.iter().take_while(|&&value| value < 0.0).count();
    assert!(values.iter().is_sorted());
    for index in [zero - 5000, zero - 1, zero, zero + 5000] {
        assert!((values[index] / to_the_last_bit(&matrix, index) - 1.0).abs() <= 1e-9, "{index}");
    }
}

#[test]
fn ground_states_are_positive_to_the_ends() {
    let oscillator =
        |centre: f64| from_rules(500, |k| 2.0 + (1.1e-3 * (k as f64 - centre)).powi(2), |_| -1.0);
    let swept = (0..12).map(|step| oscillator(200.0 + 9.0 * f64::from(step)));
    for Tridiagonal { d, e } in swept.chain([coulomb(400), coulomb(1500), wall(30, 14, 1e20)]) {
        for eigen in [Solver::new().eigh(&d, &e), Solver::new().eigh_subset(&d, &e, 0..1)] {
            assert!(eigen.unwrap().vectors.column(0).iter().all(|&entry| entry > 0.0));
        }
    }
}

#[test]
fn the_urn_has_binomial_tails() {
    let urn = from_rules(101, |_| 0.0, |k| ((k * (101 - k)) as f64).sqrt() / 100.0);
    let (mut exact, solver) = (vec![0.5f64.powi(50)], Solver::new());
    (1..=100).for_each(|k| exact.push(exact[k - 1] * ((101 - k) as f64 / k as f64).sqrt()));
    assert!(worst_error(solver.eigh(&urn.d, &urn.e).unwrap().vectors.column(100), &exact) < 1e-13);
    assert!(
        worst_error(
            solver.eigh_subset(&urn.d, &urn.e, 100..101).unwrap().vectors.column(0),
            &exact
        ) < 1e-13
    );
}

#[test]
fn an_eigenvalue_that_cancels_hides_no_smaller_one() {
    let mut random = fastrand::Rng::with_seed(5);
    for (case, solver) in every_level().iter().cycle().take(240).enumerate() {
        // A Laplacian, whose zero is lost in rounding, and a last row that all but stands alone.
        let (rows, small) = ([2, 4, 20, 100][case % 4], [1e-19, 1e-24, 1e-40][case / 4 % 3]);
        let mut e: Vec<_> = (1..rows).map(|_| 0.3 + 1.5 * random.f64()).collect();
        let weight = |k: usize| e.get(k).copied().unwrap_or_default();
        let mut d: Vec<_> =
            (0..rows).map(|k: usize| weight(k.wrapping_sub(1)) + weight(k)).collect();
        if small < 1e-19 {
            d.extend([1.0, 1.0, small]);
            e.extend([1e-15, 1e-15, 1e-15 * small.sqrt()]);
        } else {
            d.push(small);
            e.push(1e-6 * small);
        }
        if random.bool() {
            d.reverse();
            e.reverse();
        }
        let all = solver.eigvalsh(&d, &e).unwrap();
        let lowest = solver.eigh_subset(&d, &e, 0..2).unwrap().values;
        for values in [all, lowest, solver.eigh(&d, &e).unwrap().values] {
            let is_found = values.iter().any(|value| (value / small - 1.0).abs() < 1e-9);
            assert!(is_found, "case {case}: {:e}, {:e}", values[0], values[1]);
        }
    }
}
