//! Full matrices and pencils, against LAPACK's dense solvers and exact spectra.

use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use rtdc::ndarray::{Array1, Array2, ArrayView1, array, s};
use rtdc::{Complex64, Dense, Eigen, Error, Solver, Subset};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::{Family, dense_accuracy};
use rtdc_ref::Workspace;

use crate::common::lapack;
use crate::rank_two::signed;

fn symmetric(n: usize) -> Array2<f64> {
    let rng = &mut Rng::with_seed(n as u64);
    let half = Array2::from_shape_simple_fn((n, n), || signed(rng));
    &half + &half.t()
}

/// The real `a` in a basis of other phases, plus `skew` times an imaginary part.
fn hermitian(a: &Array2<f64>, skew: f64) -> Array2<Complex64> {
    let other = symmetric(a.nrows());
    Array2::from_shape_fn(a.dim(), |(i, j)| {
        let imaginary = skew * other[[i, j]] * f64::from(i.cmp(&j) as i8);
        Complex64::new(a[[i, j]], imaginary) * Complex64::cis(i as f64 - j as f64)
    })
}

/// A full matrix with these eigenvalues.
fn with_spectrum(n: usize, value: impl Fn(usize) -> f64) -> Array2<f64> {
    let q = rtdc::eigh(&symmetric(n)).unwrap().vectors;
    let a = (&q * &Array1::from_shape_fn(n, value)).dot(&q.t());
    (&a + &a.t()) / 2.0
}

fn norm(values: ArrayView1<'_, f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |norm, x| x.abs().max(norm))
}

#[track_caller]
fn assert_meets_bar(ours: Accuracy, theirs: Option<Accuracy>) {
    // Without LAPACK, only gross errors show.
    let bar = theirs.unwrap_or(Accuracy::new(1e11, 1e11));
    assert!(ours.residual <= 2.0 * bar.residual + 20.0, "{ours:?} against {bar:?}");
    assert!(ours.orthogonality <= 2.0 * bar.orthogonality + 20.0, "{ours:?} against {bar:?}");
}

#[track_caller]
fn check(a: &Array2<f64>) {
    let eigen = rtdc::eigh(a).unwrap();
    let normed = (a.view(), norm(eigen.values.view()));
    let theirs = lapack().map(|lapack| lapack.dsyevd(a.view()).unwrap());
    let theirs =
        theirs.map(|it| dense_accuracy::measure(normed, None, it.values.view(), it.vectors.view()));
    assert_meets_bar(
        dense_accuracy::measure(normed, None, eigen.values.view(), eigen.vectors.view()),
        theirs,
    );
    assert!(eigen.values.iter().is_sorted());
    assert!(
        eigen.vectors.columns().into_iter().all(|z| z.iter().find(|&&x| x != 0.0).unwrap() > &0.0)
    );
}

#[track_caller]
fn check_complex(a: &Array2<Complex64>) {
    let eigen = Solver::new().pairs(&Dense::new(a).unwrap(), ..).unwrap();
    let normed = (a.view(), norm(eigen.values.view()));
    let theirs = lapack().map(Workspace::new).map(|mut work| {
        work.zheevd(a.view()).unwrap();
        dense_accuracy::measure(normed, None, work.values(), work.complex_vectors())
    });
    assert_meets_bar(
        dense_accuracy::measure(normed, None, eigen.values.view(), eigen.vectors.view()),
        theirs,
    );
    for vector in eigen.vectors.columns() {
        let first = vector.iter().find(|&&entry| entry != Complex64::ZERO).unwrap();
        assert!(first.re > 0.0 && first.im == 0.0);
    }
}

fn pencil(a: &Array2<f64>, b: &Array2<f64>) -> Result<Eigen, Error> {
    Solver::new().pairs(&Dense::new(a)?.with_mass(Dense::new(b)?)?, ..)
}

/// Returns our residual.
#[track_caller]
fn check_pencil(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    let [a_normed, b_normed] =
        [a, b].map(|m| (m.view(), norm(rtdc::eigh(m).unwrap().values.view())));
    let theirs = lapack().map(Workspace::new).map(|mut work| {
        work.dsygvd(a.view(), b.view()).unwrap();
        dense_accuracy::measure(a_normed, Some(b_normed), work.values(), work.vectors())
    });
    let eigen = pencil(a, b).unwrap();
    let ours = dense_accuracy::measure(
        a_normed,
        Some(b_normed),
        eigen.values.view(),
        eigen.vectors.view(),
    );
    assert_meets_bar(ours, theirs);
    ours.residual
}

#[test]
fn every_size_and_structure_is_solved() {
    let graded = Array1::from_shape_fn(90, |i| 0.7f64.powi(i as i32));
    let thin = symmetric(130).slice_move(s![.., ..3]);
    let special = [
        Array2::zeros((40, 40)),
        Array2::ones((120, 120)),
        thin.dot(&thin.t()),
        with_spectrum(150, |k| (k % 3) as f64),
        (symmetric(90) * &graded).t().to_owned() * &graded,
        symmetric(60) * 1e300,
        symmetric(60) * 1e-300,
        Family::Wilkinson.matrix(101).to_dense(),
        // Two interleaved blocks, so that half the vectors start with a zero.
        symmetric(50) * Array2::from_shape_fn((50, 50), |(i, j)| f64::from((i + j) % 2 == 0)),
    ];
    for a in special {
        check(&a);
        check_complex(&hermitian(&a, 0.0));
    }
    for n in [0, 1, 2, 3, 8, 9, 16, 17, 33, 97, 194, 410] {
        check(&symmetric(n));
        check_complex(&hermitian(&symmetric(n), 1.0));
    }
    check(&symmetric(1100));
}

#[test]
fn pencils_meet_the_bar_however_ill_conditioned() {
    for n in [0, 1, 2, 15, 17, 64, 65, 200, 420] {
        check_pencil(&symmetric(n), &with_spectrum(n, |k| 1.0 + k as f64 / n as f64));
    }
    let (n, decay) = (150, |k: usize| 1e-12f64.powf(k as f64 / 150.0));
    let scattered = Array2::from_diag(&Array1::from_shape_fn(n, |k| decay(k * 37 % n)));
    for b in [with_spectrum(n, decay), scattered] {
        // LAPACK's residual is above 10⁸ here.
        assert!(check_pencil(&symmetric(n), &b) < 1e4);
    }
    check_pencil(&Array2::ones((n, n)), &with_spectrum(n, |k| 1.0 + k as f64));
}

#[test]
fn light_masses_leave_the_low_modes_of_a_chain_intact() {
    let chain = |n| Family::Toeplitz.matrix(n).to_dense();
    for light in [1e-2, 1e-4, 1e-8, 1e-12] {
        check_pencil(&chain(5), &Array2::from_diag(&array![light, light, light, 1.0, 1.0]));
        let mixed = Array1::from_shape_fn(70, |k| if k % 5 < 3 { light } else { 1.0 });
        check_pencil(&chain(70), &Array2::from_diag(&mixed));
    }
    // Massless rows condense into a spring of stiffness 1/4. At this condition number the bar is not
    // promised, but the relative accuracy of a small eigenvalue is kept.
    let values = pencil(&chain(5), &Array2::from_diag(&array![1e-16, 1e-16, 1e-16, 1.0, 1.0]))
        .unwrap()
        .values;
    assert!((values[0] - (13.0 - 73f64.sqrt()) / 8.0).abs() < 1e-9 * values[0]);
    let wide = array![[1e200, 0.0], [0.0, 1e-200]];
    assert!(pencil(&wide, &wide).unwrap().values.iter().all(|value| (value - 1.0).abs() < 1e-15));
}

#[test]
fn linear_elements_have_their_exact_spectrum_at_any_scale() {
    let (n, solver) = (80, Solver::new());
    let band =
        |d: f64, e: f64| Array2::from_shape_fn((n, n), |(i, j)| [d, e, 0.0][i.abs_diff(j).min(2)]);
    let exact = (1..=n)
        .map(|k| k as f64 * PI / (n + 1) as f64)
        .map(|a| 2.0 * (0.5 * a).sin().powi(2) / (2.0 + a.cos()));
    let exact = Array1::from_iter(exact);
    for (of_a, of_b) in [(1.0, 1.0), (1e300, 1e290), (1e-300, 1e-305), (1e150, 1e-150)] {
        let (a, b) = (band(2.0, -1.0) * of_a, band(4.0, 1.0) * of_b);
        let (complex_a, complex_b) = (hermitian(&a, 0.0), hermitian(&b, 0.0));
        let complex =
            Dense::new(&complex_a).unwrap().with_mass(Dense::new(&complex_b).unwrap()).unwrap();
        let Eigen { values, vectors, .. } = pencil(&a, &b).unwrap();
        assert!((vectors.column(0).dot(&b.dot(&vectors.column(0))) - 1.0).abs() < 1e-14);
        for values in [values, solver.values(&complex, ..).unwrap()] {
            assert!((values / (of_a / of_b) - &exact).iter().all(|error| error.abs() < 1e-14));
        }
    }
    let spread = pencil(&Array2::eye(2), &array![[1e200, 0.0], [0.0, 1e-200]]).unwrap().values;
    assert!((spread * array![1e200, 1e-200] - 1.0).iter().all(|error| error.abs() < 1e-15));
}

#[test]
fn subsets_from_separate_calls_are_orthogonal_inside_a_cluster() {
    let (a, solver) = (with_spectrum(90, |k| (k / 30) as f64), Solver::new());
    let problem = Dense::new(&a).unwrap();
    let [low, high] = [0..40, 40..90].map(|range| solver.pairs(&problem, range).unwrap());
    assert!(low.vectors.t().dot(&high.vectors).iter().all(|product| product.abs() < 1e-14));
    assert!(
        dense_accuracy::measure((a.view(), 2.0), None, low.values.view(), low.vectors.view())
            .residual
            < 30.0
    );
    let middle = Subset::Interval { lower: 0.5, upper: 1.5 };
    assert_eq!(solver.pairs(&problem, middle.clone()).unwrap().vectors.dim(), (90, 30));
    assert!(
        solver.values(&problem, middle).unwrap().iter().all(|value| (value - 1.0).abs() < 1e-14)
    );
    assert_eq!(solver.pairs(&problem, 7..7).unwrap().vectors.dim(), (90, 0));
}

#[test]
fn one_triangle_is_enough_in_any_layout() {
    let whole = hermitian(&symmetric(45), 1.0);
    let solve = |problem: Result<Dense<'_, Complex64>, Error>| {
        Solver::new().pairs(&problem.unwrap(), ..).unwrap()
    };
    let keep = |side: std::cmp::Ordering| {
        let entry = |(i, j): (usize, usize)| {
            if i.cmp(&j) == side.reverse() { f64::NAN.into() } else { whole[[i, j]] }
        };
        [
            Array2::from_shape_fn((45, 45), entry),
            Array2::from_shape_fn((45, 45), |(j, i)| entry((i, j))).reversed_axes(),
        ]
    };
    let expected = solve(Dense::new(&whole));
    for stray in [1e300, f64::NAN] {
        let mut other = whole.clone();
        other[[3, 3]].im = stray;
        assert!(solve(Dense::lower(&other)) == expected);
    }
    for (lower, upper) in
        keep(std::cmp::Ordering::Greater).iter().zip(&keep(std::cmp::Ordering::Less))
    {
        assert!(solve(Dense::lower(lower)) == expected && solve(Dense::upper(upper)) == expected);
        assert!(matches!(
            Dense::upper(lower),
            Err(Error::NotFiniteInMatrix { row: 0, column: 1, .. })
        ));
    }
}

#[test]
#[cfg(not(feature = "openblas"))]
fn the_bits_do_not_depend_on_the_threads() {
    let (a, complex) = (symmetric(1100), hermitian(&symmetric(400), 1.0));
    let (small, mass) = (symmetric(450), with_spectrum(450, |k| 1.0 + k as f64));
    let on = |threads| {
        let solve = || {
            (
                rtdc::eigh(&a),
                pencil(&small, &mass),
                Solver::new().pairs(&Dense::new(&complex).unwrap(), 3..300),
            )
        };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(solve)
    };
    assert!(on(1) == on(3));
}

#[test]
fn progress_is_steady_and_a_stop_is_heard_in_every_stage() {
    let (a, b) = (symmetric(500), Array2::eye(500) * 50.0 + symmetric(500));
    let problem = Dense::new(&a).unwrap().with_mass(Dense::new(&b).unwrap()).unwrap();
    for limit in [0.01, 0.2, 0.4, 0.7, 0.95, 2.0] {
        let reports = Arc::new(Mutex::new(vec![0.0]));
        let seen = reports.clone();
        let solver = Solver::new().progress(move |done| {
            seen.lock().unwrap().push(done);
            if done < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        assert_eq!(solver.pairs(&problem, ..).err(), (limit < 1.0).then_some(Error::Cancelled));
        let reports = reports.lock().unwrap();
        assert!(
            reports.windows(2).all(|pair| (0.0..0.1).contains(&(pair[1] - pair[0]))),
            "{reports:?}"
        );
    }
}

#[test]
fn a_bad_mass_or_complex_matrix_names_its_cause() {
    let a = symmetric(100);
    for failing in [0, 5, 70, 99] {
        // Pivoting would meet this row last.
        let mut b = with_spectrum(100, |k| 1.0 + k as f64);
        b[[failing, failing]] = -1e-3;
        assert!(
            matches!(pencil(&a, &b), Err(Error::NotPositiveDefinite { row, .. }) if row == failing)
        );
    }
    assert!(matches!(
        pencil(&a, &Array2::ones((100, 100))),
        Err(Error::NotPositiveDefinite { row: 1, .. })
    ));
    assert!(matches!(
        pencil(&a, &Array2::zeros((100, 100))),
        Err(Error::NotPositiveDefinite { row: 0, .. })
    ));
    assert!(matches!(pencil(&a, &Array2::eye(3)), Err(Error::WrongShape { argument: "b", .. })));
    let (one, skew) = (Array2::eye(2), array![[2.0, 1.0], [0.0, 2.0]]);
    assert!(matches!(
        pencil(&one, &skew),
        Err(Error::NotSymmetric { argument: "b", row: 1, column: 0, .. })
    ));
    assert!(matches!(pencil(&(&one * 1e300), &(&one * 1e-300)), Err(Error::Overflow { .. })));
    assert_eq!(pencil(&one, &array![[1e300, 0.0], [0.0, 5e-324]]), Err(Error::NearlySingularMass));
    let (i, zero) = (Complex64::I, Complex64::ZERO);
    let error =
        |a: Array2<Complex64>| Solver::new().values(&Dense::new(&a).unwrap(), ..).unwrap_err();
    assert!(matches!(
        error(array![[zero, i], [i, zero]]),
        Error::NotHermitian { row: 1, column: 0, .. }
    ));
    assert!(matches!(error(array![[zero, i], [-i, i]]), Error::ComplexDiagonal { row: 1, .. }));
}

#[test]
fn layout_and_scale_do_not_change_the_vectors() {
    let mut a = symmetric(70);
    a[[3, 60]] += 1e-14;
    let expected = rtdc::eigh(&a).unwrap();
    let mut wide = Array2::from_elem((140, 140), f64::NAN);
    wide.slice_mut(s![..;2, ..;-2]).assign(&a);
    for view in [a.t(), wide.slice(s![..;2, ..;-2])] {
        assert_eq!(rtdc::eigh(view).unwrap(), expected);
    }
    for factor in [2f64.powi(1015), 2f64.powi(-960)] {
        let eigen = rtdc::eigh(&(&a * factor)).unwrap();
        assert_eq!(
            (eigen.values / factor, &eigen.vectors),
            (expected.values.clone(), &expected.vectors)
        );
    }
}

#[test]
fn bad_input_names_its_cause() {
    let error = |a: Array2<f64>| rtdc::eigh(&a).unwrap_err();
    assert!(matches!(error(Array2::zeros((2, 3))), Error::NotSquare { rows: 2, columns: 3, .. }));
    assert!(matches!(
        error(array![[1.0, f64::NAN], [0.0, 1.0]]),
        Error::NotFiniteInMatrix { row: 0, column: 1, .. }
    ));
    assert!(matches!(error(Array2::from_elem((2, 2), f64::MAX)), Error::Overflow { index: 1, .. }));
    for factor in [1e-300, 1.0, 1e300] {
        let mut a = symmetric(70);
        a[[5, 66]] += 1e-11;
        assert!(matches!(error(a * factor), Error::NotSymmetric { row: 66, column: 5, .. }));
    }
    let one = array![[1.0]];
    assert!(matches!(
        rtdc::eigh(one.broadcast((1 << 20, 1 << 20)).unwrap()),
        Err(Error::TooLarge { .. })
    ));
}
