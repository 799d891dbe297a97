//! Storage, signs, intervals, errors, progress and threads.

use std::f64::consts::PI;

use rtdc::ndarray::{Array2, ArrayView2, array, s};
use rtdc::{Banded, Complex64, Error, Method, Solver, Subset};
use rtdc_matrices::bands::{BandFamily, storage, wire_mass};

use super::{forced, turned};
use crate::common::assert_close;
use crate::progress::recording;

/// Upper storage of the same matrix, with `junk` in the unused corner.
fn upper(lower: ArrayView2<'_, Complex64>, junk: f64) -> Array2<Complex64> {
    let width = lower.nrows() - 1;
    let entry = |(row, column): (usize, usize)| {
        (column + row).checked_sub(width).map(|from| lower[[width - row, from]].conj())
    };
    Array2::from_shape_fn(lower.dim(), |at| entry(at).unwrap_or(junk.into()))
}

#[test]
fn both_storages_agree_whatever_their_corners_hold() {
    for (n, width) in [(200, 3), (3, 5), (1, 2), (0, 1)] {
        let entry = |(k, i): (usize, usize)| match k {
            _ if i + k >= n => Complex64::new(f64::NAN, 7.0),
            0 => Complex64::from(i as f64),
            _ => Complex64::cis((i * k) as f64),
        };
        let lower = Array2::from_shape_fn((width + 1, n), entry);
        let expected = Solver::new().pairs(&Banded::lower(&lower).unwrap(), ..).unwrap();
        assert_eq!(expected.vectors.dim(), (n, n));
        for junk in [f64::INFINITY, 1e300] {
            assert_eq!(
                Solver::new()
                    .pairs(&Banded::upper(&upper(lower.view(), junk)).unwrap(), ..)
                    .unwrap(),
                expected
            );
        }
    }
}

/// The first entries of these vectors are far below rounding, or the largest ones tie.
#[test]
fn every_route_gives_the_same_signs() {
    let n = 150;
    let ramp = storage((2, n), |k, i| [i as f64, 1.0, -0.7][k]);
    let (mass, mirrored) = (wire_mass(1, n), storage((2, n), |k, _| [6.0, -4.0, 1.0][k]));
    for (a, mass) in [(&ramp, None), (&mirrored, None), (&ramp, Some(&mass))] {
        let problem = <f64 as super::Number>::problem(a, mass);
        let solve = |solver: &Solver, subset: Subset| {
            rtdc::plumbing::indexed(solver, &*problem, &subset, true).unwrap().eigen.vectors
        };
        let expected = solve(&Solver::new().method(Method::Tree), Subset::All);
        for solver in forced() {
            assert_close(solve(&solver, Subset::All).view(), expected.view(), 1e9);
            assert_close(
                solve(&solver, (40..90).into()).view(),
                expected.slice(s![.., 40..90]),
                1e9,
            );
        }
        for vector in expected.columns() {
            assert!(
                vector.iter().find(|entry| entry.abs() > super::norm(vector) / PI).unwrap() > &0.0
            );
        }
    }
    let complex =
        Solver::new().pairs(&Banded::lower(&turned(&ramp)).unwrap(), 0..n).unwrap().vectors;
    for vector in complex.columns() {
        let largest = super::norm(vector.mapv(Complex64::norm).view());
        let chosen = vector.iter().find(|entry| entry.norm() > largest / PI).unwrap();
        assert!(chosen.re > 0.0 && chosen.im == 0.0);
    }
}

#[test]
fn a_value_from_any_call_ends_an_interval() {
    let n = 240;
    let zero_diagonal = storage((3, n - 1), |k, _| [0.0, 1.0, 0.0, 1.0][k]);
    let pieces = storage((4, n), |k, i| [(i / 2) as f64, 0.0, 1.0, 0.0, 0.5][k]);
    for a in [
        BandFamily::Wire(3).matrix(n),
        BandFamily::Double(3).matrix(n),
        BandFamily::Flat.matrix(n),
        zero_diagonal,
        pieces,
    ] {
        let (band, solver) = (Banded::lower(&a).unwrap(), Solver::new());
        let all = solver.pairs(&band, 0..a.ncols()).unwrap();
        let inner = [30, 119, 120, 200].map(|index| all.values[index]);
        let (ends, mut count) = ([&[f64::NEG_INFINITY][..], &inner, &[f64::INFINITY]].concat(), 0);
        for pair in ends.windows(2) {
            let (lower, upper) = (pair[0], pair[1]);
            let found = solver.pairs(&band, Subset::Interval { lower, upper }).unwrap();
            assert!(found.values.iter().all(|&value| lower < value && value <= upper));
            let end = count + found.values.len();
            assert_eq!(end, all.values.iter().filter(|&&value| value <= upper + 1e-12).count());
            assert_close(found.vectors.view(), all.vectors.slice(s![.., count..end]), 4.0);
            count = end;
        }
    }
}

#[test]
fn a_light_row_does_not_widen_an_interval() {
    let a = BandFamily::Wire(2).matrix(300);
    for light in [1e-4, 1e-24] {
        let mass = storage((0, 300), |_, i| if i == 0 { light } else { 1.0 });
        let pencil = Banded::lower(&a).unwrap().with_mass(Banded::lower(&mass).unwrap()).unwrap();
        let values = Solver::new().values(&pencil, 200..206).unwrap();
        let interval = Subset::Interval { lower: values[0], upper: values[5] - 1e-13 };
        assert_eq!(Solver::new().values(&pencil, interval).unwrap(), values.slice(s![1..5]));
    }
}

#[test]
fn pieces_share_out_the_indices_at_any_scale() {
    for scale in [1.0, 1e-314, 1e307] {
        let is_cut = |k: usize, i: usize| [5, 100].iter().any(|&start| i < start && start <= i + k);
        let a =
            storage((2, 200), |k, i| if is_cut(k, i) { 0.0 } else { scale * [3.0, -2.0, -1.0][k] });
        let band = Banded::lower(&a).unwrap();
        for (index, value) in
            Solver::new().values(&band, ..).unwrap().into_iter().enumerate().step_by(7)
        {
            let found = Solver::new().values(&band, index..index + 1).unwrap();
            assert!(
                found.len() == 1 && (found[0] - value).abs() <= 1e-8 * scale,
                "{index} at {scale}"
            );
        }
    }
}

#[test]
fn bad_bands_name_their_faults() {
    let message = |band: Result<Banded<'_, f64>, Error>| band.unwrap_err().to_string();
    let with_nan = array![[1.0, 2.0, 3.0], [0.0, f64::NAN, 0.0]];
    assert!(message(Banded::lower(&with_nan)).starts_with("ab[1, 1] is NaN"));
    assert!(message(Banded::upper(&with_nan)).starts_with("ab[1, 1] is NaN"));
    assert_eq!(message(Banded::lower(&Array2::zeros((0, 3)))), "ab is 0 x 3, but must be 1 x 3");
    let complex = array![[Complex64::ONE, Complex64::I], [Complex64::I, Complex64::I]];
    assert!(matches!(Banded::lower(&complex), Err(Error::ComplexDiagonal { row: 1, .. })));

    let (a, short) = (BandFamily::Wire(2).matrix(300), wire_mass(1, 299));
    let band = Banded::lower(&a).unwrap();
    let error = band.with_mass(Banded::lower(&short).unwrap()).unwrap_err();
    assert_eq!(error.to_string(), "b is 299 x 299, but must be 300 x 300");
    let huge = a.mapv(|entry| entry * 1e308);
    assert!(matches!(
        Solver::new().values(&Banded::lower(&huge).unwrap(), 299..300),
        Err(Error::Overflow { index: 299, .. })
    ));
}

#[test]
fn every_route_names_the_first_minor_that_is_not_positive() {
    let n = 300;
    let interleaved = storage((4, n), |k, _| [1.0, 0.0, 0.5, 0.0, 0.25][k]);
    for (a, width) in
        [(BandFamily::Wire(1).matrix(n), 0), (BandFamily::Wire(2).matrix(n), 2), (interleaved, 2)]
    {
        let mut mass = storage((width, n), |k, _| [1.0, 0.0, 0.3][k]);
        (mass[[0, 171]], mass[[0, 200]]) = (if width == 0 { 0.0 } else { 0.05 }, -1.0);
        let pencil = Banded::lower(&a).unwrap().with_mass(Banded::lower(&mass).unwrap()).unwrap();
        for (method, subset) in [
            (Method::Auto, Subset::All),
            (Method::Auto, (0..2).into()),
            (Method::Auto, (0..0).into()),
            (Method::Tree, Subset::All),
        ] {
            let error = Solver::new().method(method).pairs(&pencil, subset).unwrap_err();
            assert!(matches!(error, Error::NotPositiveDefinite { row: 171, .. }), "{error}");
        }
    }
}

#[test]
fn progress_rises_in_small_steps_and_a_call_can_be_cancelled() {
    let cases = [
        (BandFamily::Wire(2).matrix(1500), Subset::All, true),
        (BandFamily::Wire(2).matrix(1500), Subset::All, false),
        (BandFamily::Wire(40).matrix(1500), Subset::All, false),
        (BandFamily::Double(3).matrix(1500), Subset::All, true),
        (BandFamily::Flat.matrix(1500), Subset::All, true),
        (BandFamily::Wire(3).matrix(20_000), (100..200).into(), true),
    ];
    for (a, subset, with_vectors) in cases {
        let solve = |solver| {
            rtdc::plumbing::indexed(solver, &Banded::lower(&a).unwrap(), &subset, with_vectors)
                .err()
        };
        let ((patient, take), (impatient, taken)) = (recording(usize::MAX), recording(10));
        assert_eq!(solve(&patient), None);
        let reports = [vec![0.0], take()].concat();
        assert!(
            reports.windows(2).all(|pair| (0.0..0.3).contains(&(pair[1] - pair[0]))),
            "{reports:?}"
        );
        assert_eq!(reports.last(), Some(&1.0));
        assert_eq!((solve(&impatient), taken().len()), (Some(Error::Cancelled), 10));
    }
}

#[cfg(not(feature = "openblas"))]
#[test]
fn results_are_bit_identical_for_any_thread_count() {
    for family in [BandFamily::Wire(5), BandFamily::Double(3), BandFamily::Flat] {
        let (a, mass) = (family.matrix(800), wire_mass(2, 800));
        let band = Banded::lower(&a).unwrap();
        let results = [1, 2, 7].map(|threads| {
            let (pool, solver) = (
                rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(),
                Solver::new(),
            );
            let pencil = band.with_mass(Banded::lower(&mass).unwrap()).unwrap();
            pool.install(|| {
                (
                    solver.pairs(&band, ..),
                    solver.pairs(&band, 350..450),
                    solver.values(&band, ..),
                    solver.pairs(&pencil, ..),
                )
            })
        });
        assert!(
            results[0].0.is_ok() && results[0] == results[1] && results[0] == results[2],
            "{family:?}"
        );
    }
}
