//! What `dstedc_` computes.

use std::ffi::{c_char, c_int};

use rtdc::ndarray::{Array2, ShapeBuilder, s};
use rtdc_lapack::{Dstedc, dstedc_};
use rtdc_matrices::{Family, Tridiagonal, accuracy};
use rtdc_ref::Lapack;

const PADDING: f64 = -777.0;

/// Queries the workspace, solves with exactly that much, and returns INFO.
pub fn call(
    routine: Dstedc,
    compz: u8,
    matrix: &mut Tridiagonal,
    z: &mut [f64],
    ldz: usize,
) -> i32 {
    let (compz, n, ldz) = (compz as c_char, matrix.order() as c_int, ldz as c_int);
    let mut run = |work: &mut [f64], lwork, iwork: &mut [c_int], liwork| {
        let (d, e, z) = (matrix.d.as_mut_ptr(), matrix.e.as_mut_ptr(), z.as_mut_ptr());
        let (work, iwork, mut info) = (work.as_mut_ptr(), iwork.as_mut_ptr(), -99);
        // SAFETY: every array has the size that LAPACK documents.
        unsafe { routine(&compz, &n, d, e, z, &ldz, work, &lwork, iwork, &liwork, &mut info) };
        info
    };
    let (mut lwork, mut liwork) = ([0.0], [0]);
    assert_eq!(run(&mut lwork, -1, &mut liwork, -1), 0);
    let (mut work, mut iwork) = (vec![0.0; lwork[0] as usize], vec![0; liwork[0] as usize]);
    run(&mut work, lwork[0] as c_int, &mut iwork, liwork[0])
}

/// Solves from `start` in an array with three rows of padding, which must survive.
fn solve(compz: u8, matrix: &Tridiagonal, start: &Array2<f64>) -> (Vec<f64>, Array2<f64>) {
    let (n, mut matrix) = (matrix.order(), matrix.clone());
    let mut z = Array2::from_elem((n + 3, n).f(), PADDING);
    z.slice_mut(s![..n, ..]).assign(start);
    assert_eq!(call(dstedc_, compz, &mut matrix, z.as_slice_memory_order_mut().unwrap(), n + 3), 0);
    assert!(z.slice(s![n.., ..]).iter().all(|&entry| entry == PADDING));
    (matrix.d, z.slice_move(s![..n, ..]))
}

#[test]
fn every_job_meets_the_accuracy_bar() {
    for (&family, n) in Family::ALL.iter().flat_map(|f| [1, 2, 3, 25, 26, 130, 401].map(|n| (f, n)))
    {
        let matrix = family.matrix(n);
        let bar = Lapack::system().unwrap().bar(&matrix).unwrap();
        let ignored = Array2::from_elem((n, n), f64::NAN);
        for (compz, start) in [(b'I', &ignored), (b'i', &ignored), (b'v', &Array2::eye(n))] {
            let (values, vectors) = solve(compz, &matrix, start);
            let score = accuracy::measure(&matrix, &values, &vectors);
            assert!(values.is_sorted() && score.meets(bar), "{family:?} {n}: {score:?}");
        }
        let (values, untouched) = solve(b'N', &matrix, &Array2::ones((n, n)));
        assert_eq!(values, rtdc::eigvalsh_tridiagonal(&matrix.d, &matrix.e).unwrap().to_vec());
        assert!(untouched.iter().all(|&entry| entry == 1.0));
    }
}

/// Q is a cyclic shift of the rows, so undoing it is exact. The last order stays factored.
#[test]
fn job_v_multiplies_from_the_right() {
    for n in [2, 7, 50, 390, 1001, 2301] {
        let matrix = Family::Legendre.matrix(n);
        let shift = Array2::from_shape_fn((n, n).f(), |(i, j)| f64::from(i == (j + 1) % n));
        let (values, product) = solve(b'V', &matrix, &shift);
        let eigen = rtdc::eigh_tridiagonal(&matrix.d, &matrix.e).unwrap();
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            let error = (product[((i + 1) % n, j)] - eigen.vectors[(i, j)]).abs();
            assert!(error < 1e-11 && (values[j] - eigen.values[j]).abs() < 1e-14, "{n}: {i} {j}");
        }
    }
}

#[test]
fn an_entry_that_is_not_finite_gives_info_one() {
    for (compz, n) in b"NIV".iter().flat_map(|&compz| [1, 2, 30, 200].map(|n| (compz, n))) {
        for (position, bad) in [(0, f64::NAN), (n - 1, f64::INFINITY), (2 * n - 2, f64::NAN)] {
            let mut matrix = Family::Legendre.matrix(n);
            *matrix.d.iter_mut().chain(&mut matrix.e).nth(position).unwrap() = bad;
            let info = call(dstedc_, compz, &mut matrix, &mut vec![0.0; n * n], n);
            assert_eq!(info, 1);
        }
    }
}
