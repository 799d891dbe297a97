//! Hard and seeded bands, by the usual route and by the engine on every instruction set.

use fastrand::Rng;
use rtdc::ndarray::Array2;
use rtdc::{Complex64, Solver};
use rtdc_matrices::bands::{self, BandFamily, storage};
use rtdc_matrices::dense_accuracy;
use rtdc_ref::Workspace;

use super::{Reference, forced, norm, turned};
use crate::common::lapack;
use crate::rank_two::signed;

type Case = (String, Array2<f64>, Option<Array2<f64>>);

/// Linear elements for -u″/2 + V u, with a consistent mass.
fn elements(name: &str, points: &[f64], potential: impl Fn(f64) -> f64) -> Case {
    let (h, shape): (Vec<_>, _) =
        (points.windows(2).map(|pair| pair[1] - pair[0]).collect(), (1, points.len() - 2));
    let own = |i: usize| {
        0.5 * (1.0 / h[i] + 1.0 / h[i + 1] + potential(points[i + 1]) * (h[i] + h[i + 1]))
    };
    let a = storage(shape, |k, i| if k == 0 { own(i) } else { -0.5 / h[i + 1] });
    (
        name.into(),
        a,
        Some(storage(shape, |k, i| if k == 0 { (h[i] + h[i + 1]) / 3.0 } else { h[i + 1] / 6.0 })),
    )
}

fn hard_cases(n: usize) -> Vec<Case> {
    let rng = &mut Rng::with_seed(n as u64);
    let mut random = |width, n| storage((width, n), |_, _| signed(rng));
    let constant = |entries: &[f64]| storage((entries.len() - 1, n), |k, _| entries[k]);
    let h = 16.0 / n as f64;
    let x = |i: usize| (i as f64 - 0.5 * (n - 1) as f64) * h;
    let stencil = |potential: &dyn Fn(f64) -> f64| {
        storage((2, n), |k, i| {
            [1.25, -2.0 / 3.0, 1.0 / 24.0][k] / (h * h) + if k == 0 { potential(x(i)) } else { 0.0 }
        })
    };
    let grid = |side: usize, n| {
        storage((side, n), |k, i| -f64::from(k == side || (k == 1 && (i + 1) % side != 0)))
    };
    let (cell, noise) = (random(2, 12), random(2, n));
    let glued =
        |glue: f64| storage((2, n), |k, i| cell[[k, i % 12]] + if k == 0 { 0.0 } else { glue });
    let grade = |i: usize| 10f64.powf(-15.0 * i as f64 / n as f64);
    let standard = [
        ("random 2", random(2, n)),
        ("random 3", random(3, n)),
        ("random 4", random(4, n)),
        ("random 7", random(7, n)),
        ("random 17", random(17, n)),
        ("oscillator", stencil(&|x| x * x / 2.0)),
        ("double well", stencil(&|x| (x * x - 16.0).powi(2) / 8.0)),
        ("beam", constant(&[6.0, -4.0, 1.0])),
        (
            "chain squared",
            storage((2, n - 1), |k, i| [1.0 + f64::from(i % (n - 2) != 0), 0.0, 1.0][k]),
        ),
        ("strip", grid(4, n)),
        ("square grid", grid(11, 121)),
        ("two equal chains", constant(&[0.0, 0.0, -1.0])),
        (
            "two equal bands",
            storage((4, n), |k, i| if k % 2 == 0 { noise[[k / 2, i / 2]] } else { 0.0 }),
        ),
        ("all ones", constant(&[1.0; 5])),
        ("zero diagonal", constant(&[0.0, 0.0, 1.0, 1.0])),
        ("flat", BandFamily::Flat.matrix(n)),
        ("double", BandFamily::Double(3).matrix(n)),
        ("Kitaev", storage((3, n), |k, i| [[0.0; 2], [0.3, 1.5], [0.0; 2], [0.5, 0.0]][k][i % 2])),
        ("Wilkinson", storage((2, n), |k, i| [x(i).abs() / h, 1.0, 0.3][k])),
        ("glued 1e-4", glued(1e-4)),
        ("glued 1e-9", glued(1e-9)),
        ("glued 1e-13", glued(1e-13)),
        ("unglued", glued(0.0)),
        ("near identity", constant(&[1.0, 0.0, 0.0]) + 1e-13 * &noise),
        (
            "graded",
            storage((2, n), |k, i| {
                grade(i) * grade(i + k) * (noise[[k, i]] + 9.0 * f64::from(k == 0))
            }),
        ),
        ("wild", random(2, n).mapv(|u| 10f64.powf(-14.0 * u.abs())) * &noise),
        (
            "penalty",
            storage((2, n), |k, i| noise[[k, i]] + if (k, i) == (0, 7) { 1e16 } else { 0.0 }),
        ),
        ("huge", 1e300 * &noise),
        ("tiny", 1e-300 * &noise),
    ];
    let points = |place: &dyn Fn(f64) -> f64| {
        Vec::from_iter((0..n + 2).map(|i| place(i as f64 / (n + 1) as f64)))
    };
    let splines = storage((3, n), |k, i| {
        [2.0 / 3.0 + (x(i) * h).powi(2) / 2.0, -0.125, -0.2, -1.0 / 120.0][k]
    });
    let lumped = storage((0, n), |_, i| 1.0 + x(i).abs());
    let pencils = [
        elements("elements", &points(&|t| 16.0 * t - 8.0), |r| r * r / 2.0),
        elements("logarithmic grid", &points(&|t| 1e-7 * 2e9f64.powf(t)), |r| -1.0 / r),
        ("splines".into(), splines, Some(constant(&[2416.0, 1191.0, 120.0, 1.0]) / 5040.0)),
        (
            "random pencil".into(),
            random(4, n),
            Some(random(4, n) / 9.0 + constant(&[1.2, 0.0, 0.0, 0.0, 0.0])),
        ),
        ("ill-conditioned mass".into(), random(2, n), Some(constant(&[2.0 + 1e-7, -1.0]))),
        ("wider mass".into(), random(1, n), Some(bands::wire_mass(5, n))),
        ("lumped beam".into(), constant(&[6.0, -4.0, 1.0]), Some(lumped.clone())),
        ("lumped chain".into(), constant(&[2.0, -1.0]), Some(lumped)),
        ("equal matrices".into(), 3.0 * bands::wire_mass(2, n), Some(bands::wire_mass(2, n))),
        ("no stiffness".into(), constant(&[0.0]), Some(bands::wire_mass(2, n))),
    ];
    standard.into_iter().map(|(name, a)| (name.into(), a, None)).chain(pencils).collect()
}

#[test]
fn hard_bands_meet_the_bar_by_the_usual_route() {
    for (name, a, mass) in hard_cases(420) {
        Reference::of(&a, mass.as_ref()).check(&name, (&a, mass.as_ref()), &Solver::new());
    }
}

#[test]
fn hard_bands_are_certified_on_every_instruction_set() {
    for (name, a, mass) in hard_cases(96) {
        let reference = Reference::of(&a, mass.as_ref());
        let complex = (turned(&a), mass.as_ref().map(turned));
        for solver in forced() {
            assert_eq!(reference.check(&name, (&a, mass.as_ref()), &solver), a.ncols(), "{name}");
            assert_eq!(
                reference.check(&name, (&complex.0, complex.1.as_ref()), &solver),
                a.ncols(),
                "{name}"
            );
        }
    }
}

/// Their clusters are too large for the engine.
#[test]
fn seeded_bands_that_are_merged_meet_the_bar() {
    let (solvers, mut merged) = (crate::common::every_level(), 0);
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (n, period) = (rng.usize(80..480), rng.usize(1..6));
        let cell = Array2::from_shape_simple_fn((3, period), || signed(rng));
        let unit = [1.0, 1e300, 1e-300][rng.usize(..3)];
        let a = unit
            * storage((2, n), |k, i| match seed % 4 {
                0 => f64::from(k == 0) + 1e-13 * signed(rng),
                1 => signed(rng) * 10f64.powf(-8.0 - i as f64) + f64::from(i < 9),
                2 => cell[[k, i % period]] * if i % 7 + k < 7 { 1.0 } else { 1e-15 },
                _ => [0.0, std::f64::consts::SQRT_2, (i % 2) as f64][k],
            });
        let (band, solver) =
            (rtdc::Banded::lower(&a).unwrap(), &solvers[rng.usize(..solvers.len())]);
        let found = rtdc::plumbing::indexed(solver, &band, &rtdc::Subset::All, true).unwrap();
        merged += u64::from(found.stats.certified_vectors == 0);
        let (reference, pairs) = (Reference::of(&a, None), found.eigen);
        let score = reference.score((&a, None), pairs.values.view(), pairs.vectors.view());
        assert!(score.meets(reference.bar), "seed {seed}: {score:?} misses {:?}", reference.bar);
        let errors = (solver.values(&band, ..).unwrap() - &pairs.values) / reference.norms[0];
        let error = norm(errors.view()) / f64::EPSILON;
        assert!(error <= reference.bar.residual, "seed {seed}: {error}");
    }
    assert!(merged >= 25, "{merged}");
}

/// Set `RTDC_BAND_SEEDS` for a longer run.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RTDC_BAND_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// Their pivots are often exactly zero, and their eigenvalues multiple.
#[test]
fn seeded_small_integers_are_certified() {
    let solvers = forced();
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let (n, width, most) = (rng.usize(1..40), rng.usize(1..7), rng.i32(1..3));
        let period = if rng.bool() { n } else { rng.usize(1..5) };
        let cell =
            Array2::from_shape_simple_fn((width + 1, period), || f64::from(rng.i32(-most..=most)));
        let a = storage((width, n), |k, i| cell[[k, i % period]]);
        let mass = (seed % 4 == 0).then(|| {
            storage((rng.usize(..3), n), |k, _| if k == 0 { 5.0 } else { f64::from(rng.i8(-1..2)) })
        });
        let (reference, name) = (Reference::of(&a, mass.as_ref()), format!("seed {seed}"));
        let solver = &solvers[seed as usize % solvers.len()];
        let certified = match seed % 5 {
            0 => reference.check(&name, (&turned(&a), mass.as_ref().map(turned).as_ref()), solver),
            _ => reference.check(&name, (&a, mass.as_ref()), solver),
        };
        assert_eq!(certified, n, "{name}");
    }
}

#[test]
fn seeded_mixtures_of_scales_and_repeats_are_certified() {
    let solvers = forced();
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (n, width, decades) =
            (rng.usize(2..70), rng.usize(2..6), [0, 8, 20, 60][rng.usize(..4)]);
        let (period, slope) = (
            if rng.bool() { n } else { rng.usize(1..13) },
            if rng.u8(..4) == 0 { signed(rng) } else { 0.0 },
        );
        let cell = Array2::from_shape_simple_fn((width + 1, period), || match rng.u8(..8) {
            0 => 0.0,
            1 => 1.0,
            2..5 => signed(rng) * 10f64.powi(-rng.i32(0..=decades)),
            _ => signed(rng),
        });
        let shift = [0.0, 0.0, 1.0, 1e8][rng.usize(..4)];
        let a = storage((width, n), |k, i| {
            cell[[k, i % period]] * 10f64.powf(slope * (i as f64 + 0.5 * k as f64))
                + shift * f64::from(k == 0)
        });
        let (name, solver) = (format!("seed {seed}"), &solvers[seed as usize % solvers.len()]);
        assert_eq!(Reference::of(&a, None).check(&name, (&a, None), solver), n, "{name}");
    }
}

#[test]
fn a_hindered_rotor_keeps_its_pairs_orthogonal() {
    let potential = [(3.0, 1.0), (-2.0, 0.5), (0.25, -1.0), (0.5, 0.125), (-0.0625, 0.25)];
    let a = storage((5, 401), |k, i| match k {
        0 => Complex64::from((i as f64 - 200.0).powi(2)),
        _ => Complex64::new(potential[k - 1].0, potential[k - 1].1),
    });
    let Some(mut work) = lapack().map(Workspace::new) else { return };
    let full = bands::full(a.view());
    work.zheevd(full.view()).unwrap();
    let of_a = norm(work.values());
    let bar =
        dense_accuracy::measure((full.view(), of_a), None, work.values(), work.complex_vectors())
            .bar();
    for solver in forced().into_iter().chain([Solver::new()]) {
        assert_eq!(Reference { norms: [of_a, 1.0], bar }.check("rotor", (&a, None), &solver), 401);
        let values = solver.values(&rtdc::Banded::lower(&a).unwrap(), ..).unwrap();
        assert!(norm((values - work.values()).view()) <= bar.residual * f64::EPSILON * of_a);
    }
}

/// Chasing bulges serves these, and the subset route is independent of it.
#[test]
fn the_eigenvalues_of_chased_bands_agree_with_counts() {
    let narrow = [(3, 2), (6, 5), (100, 2), (300, 2), (151, 3), (90, 4), (200, 5)];
    for (n, width) in [(700, 23), (500, 40), (333, 64), (130, 9)].into_iter().chain(narrow) {
        let rng = &mut Rng::with_seed(n as u64);
        let ramp = storage((width, n), |k, i| if k == 0 { i as f64 } else { signed(rng) });
        let graded = storage((width, n), |_, i| signed(rng) * 0.9f64.powi(i as i32));
        let [wire, flat] = [BandFamily::Wire(width), BandFamily::Flat].map(|band| band.matrix(n));
        for a in [wire, flat, storage((width, n), |_, _| 1.0), ramp, graded] {
            let exact =
                forced().pop().unwrap().values(&rtdc::Banded::lower(&a).unwrap(), ..).unwrap();
            for solver in crate::common::every_level() {
                let real = solver.values(&rtdc::Banded::lower(&a).unwrap(), ..).unwrap();
                let complex =
                    solver.values(&rtdc::Banded::lower(&turned(&a)).unwrap(), ..).unwrap();
                for values in [real, complex] {
                    let error =
                        norm((values - &exact).view()) / (f64::EPSILON * norm(exact.view()));
                    assert!(error <= 20.0, "n = {n}, width {width}: {error}");
                }
            }
        }
    }
}
