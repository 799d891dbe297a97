//! The dense `eigh` against LAPACK's dsyevd.

use fastrand::Rng;
use rtdc::Error;
use rtdc::ndarray::{Array2, array, s};
use rtdc_matrices::{Family, accuracy};

use crate::common::lapack;
use crate::rank_two::{assert_decomposes, signed};

fn symmetric(n: usize) -> Array2<f64> {
    let rng = &mut Rng::with_seed(n as u64);
    let half = Array2::from_shape_simple_fn((n, n), || signed(rng));
    &half + &half.t()
}

fn check(a: &Array2<f64>) {
    let lapack = lapack().expect("this build links OpenBLAS");
    let (eigen, reference) = (rtdc::eigh(a).unwrap(), lapack.dsyevd(a.view()).unwrap());
    let norm = reference.values.fold(0.0, |norm, x| x.abs().max(norm));
    let limit = 2.0 * accuracy::orthogonality(&reference.vectors) + 20.0;
    assert_decomposes(a.view(), &eigen, norm, limit);
    assert!(
        (eigen.values - reference.values).iter().all(|x| x.abs() <= limit * f64::EPSILON * norm)
    );
}

#[test]
fn every_size_and_structure_is_solved() {
    for n in [0, 1, 2, 3, 33, 96, 97, 98, 194, 600] {
        check(&symmetric(n));
    }
    check(&Array2::zeros((40, 40)));
    check(&Array2::ones((120, 120)));
    check(&Family::Wilkinson.matrix(101).to_dense());
    // Two interleaved blocks, so that half the vectors start with a zero.
    check(&(symmetric(50) * Array2::from_shape_fn((50, 50), |(i, j)| f64::from((i + j) % 2 == 0))));
}

#[test]
fn layout_and_scale_do_not_change_the_vectors() {
    // The reduction's bits depend on OpenBLAS's thread count, which calls from other tests lower
    // while they run. In a pool of one thread it is always 1.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(compare_layouts_and_scales);
}

fn compare_layouts_and_scales() {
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
