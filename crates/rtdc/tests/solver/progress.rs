//! The progress hook.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use rtdc::ndarray::Array2;
use rtdc::{Error, Solver};
use rtdc_matrices::Family;

/// A solver that records its reports, and cancels once it has `limit` of them.
pub fn recording(limit: usize) -> (Solver, impl Fn() -> Vec<f64>) {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&reports);
    let solver = Solver::new().progress(move |done| {
        let mut reports = shared.lock().unwrap();
        reports.push(done);
        if reports.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    (solver, move || std::mem::take(&mut *reports.lock().unwrap()))
}

#[test]
fn each_call_rises_to_one_in_small_steps() {
    let (solver, take) = recording(usize::MAX);
    let check = || {
        let reports = [vec![0.0], take()].concat();
        assert!(
            reports.windows(2).all(|pair| (0.0..0.3).contains(&(pair[1] - pair[0]))),
            "{reports:?}"
        );
        assert!(
            matches!(reports[..], [.., summed, 1.0] if (0.999..1.0).contains(&summed)),
            "{reports:?}"
        );
    };
    let (small, large) = (Family::Legendre.matrix(1500), Family::Legendre.matrix(30_000));
    solver.eigh(&small.d, &small.e).unwrap();
    check();
    solver.eigvalsh(&large.d, &large.e).unwrap();
    check();
    solver.eigh_subset(&large.d, &large.e, 5..25).unwrap();
    check();
    let factored = solver.factor(&large.d, &large.e).unwrap();
    check();
    factored.apply_transpose(Array2::ones((30_000, 1)).view()).unwrap();
    check();
}

#[test]
fn a_cancelled_call_stops_reporting() {
    let matrix = Family::Laguerre.matrix(1500);
    for limit in [1, 5, 20] {
        let (solver, take) = recording(limit);
        assert_eq!(solver.eigh(&matrix.d, &matrix.e), Err(Error::Cancelled));
        assert_eq!(take().len(), limit);
    }
}

/// Each of these calls spends nearly all its time in one loop, which must keep asking the hook.
#[test]
fn long_loops_ask_often() {
    let (mut halves, random) = (Family::Toeplitz.matrix(40_000), Family::Uniform.matrix(2_500));
    halves.e[19_999] = 1e-12;
    let (solver, take) = recording(usize::MAX);
    solver.eigh_subset(&halves.d, &halves.e, 39_999..40_000).unwrap();
    assert!(take().len() > 20);

    rtdc::plumbing::rule_of_matrix(&solver, (&random.d, &random.e), 1.0, true).unwrap();
    let reports = take();
    assert!(reports.windows(2).all(|pair| pair[1] - pair[0] < 0.2), "{reports:?}");
}
