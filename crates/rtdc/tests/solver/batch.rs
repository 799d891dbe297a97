//! Many matrices in one call, against one call for each.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use rtdc::ndarray::{Array2, Axis, array};
use rtdc::{Error, Solver};
use rtdc_matrices::Family;

use crate::common::*;

fn batch(count: usize, n: usize) -> (Array2<f64>, Array2<f64>) {
    let matrices: Vec<_> = (0..count).map(|k| Family::ALL[k % 7].seeded(n, k as u64)).collect();
    (
        Array2::from_shape_fn((count, n), |(k, row)| matrices[k].d[row]),
        Array2::from_shape_fn((count, n.saturating_sub(1)), |(k, row)| matrices[k].e[row]),
    )
}

#[test]
fn each_matrix_gets_the_result_of_its_own_call() {
    let solver = Solver::new();
    for (count, n) in [(0, 5), (3, 0), (4, 1), (1, 24), (500, 24), (30, 400), (2, 500)] {
        let (d, e) = batch(count, n);
        let (pairs, values) =
            (solver.eigh_batch(&d, &e).unwrap(), solver.eigvalsh_batch(&d, &e).unwrap());
        assert_eq!((pairs.vectors.dim(), values.dim()), ((count, n, n), (count, n)));
        for k in 0..count {
            let alone = solver.eigh(d.row(k), e.row(k)).unwrap();
            assert_eq!(pairs.values.row(k), alone.values);
            // OpenBLAS may round differently at another alignment.
            let limit = if cfg!(feature = "openblas") { 4.0 } else { 0.0 };
            assert_close(pairs.vectors.index_axis(Axis(0), k), alone.vectors.view(), limit);
            assert_eq!(values.row(k), solver.eigvalsh(d.row(k), e.row(k)).unwrap());
        }
    }
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    for (count, n) in [(300, 24), (2, 500)] {
        let ((d, e), seen) = (batch(count, n), Arc::new(Mutex::new(Vec::new())));
        let record = seen.clone();
        let watched = Solver::new().progress(move |done| {
            record.lock().unwrap().push(done);
            ControlFlow::Continue(())
        });
        watched.eigh_batch(&d, &e).unwrap();
        let seen = seen.lock().unwrap();
        assert!(seen.len() > 3 && seen.is_sorted() && seen.last() == Some(&1.0));
        let impatient = Solver::new().progress(|_| ControlFlow::Break(()));
        assert_eq!(impatient.eigh_batch(&d, &e), Err(Error::Cancelled));
    }
}

#[test]
fn errors_name_the_matrix() {
    let message =
        |d: &Array2<f64>, e: &Array2<f64>| Solver::new().eigh_batch(d, e).unwrap_err().to_string();
    let (d, e) = (array![[1.0, 1.0], [1e308, 1e308]], array![[1.0], [1e308]]);
    assert_eq!(
        message(&d, &e),
        "matrix 1 of the batch: eigenvalue 1 overflows f64; scale the matrix down"
    );
    assert_eq!(message(&d, &d), "e is 2 x 2, but must be 2 x 1");
    assert!(message(&d, &array![[1.0], [f64::NAN]]).starts_with("e[1, 0] is NaN"));
    let (d, e) = (d.row(0), e.row(0));
    let huge = Solver::new()
        .eigh_batch(d.broadcast((1 << 50, 2)).unwrap(), e.broadcast((1 << 50, 1)).unwrap());
    assert!(matches!(huge, Err(Error::TooLarge { .. })));
}
