//! The wrappers against exact spectra and the accuracy measures.

use ndarray::{Array2, s};
use rtdc_matrices::accuracy::{self, Accuracy, eigenvalue_error};
use rtdc_matrices::{Family, Tridiagonal, bisection};
use rtdc_ref::{Error, Lapack, Workspace, soundness_limit};

fn lapack() -> &'static Lapack {
    Lapack::system().unwrap()
}

fn assert_sound(matrix: &Tridiagonal, found: &Workspace, exact: &[f64]) {
    let limit = soundness_limit(matrix.order());
    assert!(eigenvalue_error(matrix, found.values(), exact) <= limit.residual);
    assert!(accuracy::measure(matrix, found.values(), found.vectors()).meets(limit));
}

#[test]
fn one_workspace_serves_every_routine_and_size() {
    let mut workspace = Workspace::new(lapack());
    for n in [60, 0, 1, 2, 3, 130] {
        let (matrix, exact) = (Family::Toeplitz.matrix(n), Family::Toeplitz.spectrum(n).unwrap());
        let Tridiagonal { d, e } = &matrix;
        for routine in [Workspace::dstedc, Workspace::dsteqr] {
            routine(&mut workspace, d, e).unwrap();
            assert_sound(&matrix, &workspace, &exact);
        }
        for routine in [Workspace::dstemr, Workspace::dstebz_dstein] {
            routine(&mut workspace, d, e, 0..n).unwrap();
            assert_sound(&matrix, &workspace, &exact);
        }
        workspace.dsyevd(matrix.to_dense().view()).unwrap();
        assert_sound(&matrix, &workspace, &exact);
        for values in [lapack().dsterf(d, e).unwrap(), lapack().dstebz(d, e, 0..n).unwrap()] {
            assert!(eigenvalue_error(&matrix, &values, &exact) < 20.0);
        }
    }
}

#[test]
fn subsets_come_sorted_from_a_matrix_that_splits() {
    let mut matrix = Family::Uniform.matrix(90);
    (matrix.e[20], matrix.e[55]) = (0.0, 0.0);
    let exact = bisection::eigenvalues(&matrix);
    let mut workspace = Workspace::new(lapack());
    for routine in [Workspace::dstemr, Workspace::dstebz_dstein] {
        for range in [10..40, 89..90, 7..7] {
            routine(&mut workspace, &matrix.d, &matrix.e, range.clone()).unwrap();
            assert_sound(&matrix, &workspace, &exact[range]);
        }
        let refused = routine(&mut workspace, &matrix.d, &matrix.e, 80..91);
        assert_eq!(refused, Err(Error::OutOfBounds { start: 80, end: 91, order: 90 }));
    }
}

/// min(i, j) + 1 is the inverse of a second difference, so its spectrum is known.
fn dense_example(n: usize) -> (Array2<f64>, Vec<f64>) {
    let angle = |k: usize| (2 * k + 1) as f64 * std::f64::consts::PI / (4 * n + 2) as f64;
    let exact = (0..n).rev().map(|k| 0.25 / angle(k).sin().powi(2)).collect();
    (Array2::from_shape_fn((n, n), |(i, j)| (i.min(j) + 1) as f64), exact)
}

#[test]
fn dense_routines_keep_the_spectrum() {
    let (a, exact) = dense_example(70);
    let reduced = lapack().dsytrd(a.view()).unwrap();
    assert!(eigenvalue_error(&reduced, &bisection::eigenvalues(&reduced), &exact) < 20.0);
    assert!(eigenvalue_error(&reduced, &lapack().dsyevd(a.view()).unwrap().values, &exact) < 20.0);
    assert!(matches!(lapack().dsyevd(a.slice(s![1.., ..])), Err(Error::WrongLength { .. })));
    #[cfg(feature = "ndarray-linalg")]
    {
        let eigen = rtdc_ref::dense_eigh(a.view()).unwrap();
        assert!(eigenvalue_error(&reduced, &eigen.values, &exact) < 20.0);
        assert!(
            (a.dot(&eigen.vectors) - &eigen.vectors * &eigen.values)
                .iter()
                .all(|x| x.abs() < 1e-10)
        );
    }
}

#[test]
fn bad_input_never_reaches_the_library() {
    let refused = lapack().dstemr(&[1.0, 2.0, 3.0], &[1.0, f64::NAN], 0..3).unwrap_err();
    assert_eq!(refused, Error::NotFinite { argument: "e", index: 1 });
    let refused = lapack().dstedc(&[1.0, 2.0], &[]).unwrap_err();
    assert_eq!(refused, Error::WrongLength { argument: "e", expected: 1, found: 0 });
    let huge = Family::Toeplitz.matrix(47_000);
    assert!(matches!(lapack().dstedc(&huge.d, &huge.e), Err(Error::TooLarge(_))));
}

#[test]
fn the_bar_is_twice_dstedc_plus_twenty() {
    let matrix = Family::Goe.matrix(80);
    let eigen = lapack().dstedc(&matrix.d, &matrix.e).unwrap();
    let score = accuracy::measure(&matrix, &eigen.values, &eigen.vectors);
    assert_eq!(lapack().bar(&matrix), Ok(score.bar()));
    assert_eq!(lapack().bar(&Tridiagonal::default()), Ok(Accuracy::new(20.0, 20.0)));
}

#[test]
fn libraries_describe_themselves_or_say_why_they_cannot_serve() {
    assert!(lapack().version().starts_with("OpenBLAS 0."), "{:?}", lapack());
    assert!(!lapack().kernel().is_empty() && lapack().threads() >= Some(1));
    let missing = Lapack::open("/no/such/liblapack.so").unwrap_err().to_string();
    assert!(missing.contains("/no/such/liblapack.so"), "{missing}");
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    assert!(Lapack::open("libm.so.6").unwrap_err().to_string().contains("no `dstedc_`"));
}
