//! Calls from and on many threads.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;
use rtdc::Solver;
use rtdc_matrices::{Family, Mixture, accuracy};

use crate::common::*;

#[cfg(not(feature = "openblas"))]
#[test]
fn results_are_bit_identical_for_any_thread_count() {
    for family in [Family::Legendre, Family::Uniform, Family::GluedWilkinson] {
        let matrix = family.matrix(1400);
        let forced = rtdc_core::tuning::Tuning { always_recurrence: true, ..Default::default() };
        for solver in every_method().into_iter().chain([Solver::new().tuning(forced)]) {
            let bits = [1, 2, 7].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| {
                    let all = solver.eigh(&matrix.d, &matrix.e).unwrap();
                    let some = solver.eigh_subset(&matrix.d, &matrix.e, 100..370).unwrap();
                    let values = solver.eigvalsh(&matrix.d, &matrix.e).unwrap();
                    let entries =
                        all.values.iter().chain(&all.vectors).chain(&some.vectors).chain(&values);
                    entries.map(|entry| entry.to_bits()).collect::<Vec<_>>()
                })
            });
            assert!(bits[0] == bits[1] && bits[0] == bits[2], "{} with {solver:?}", family.name());
        }
    }
}

#[test]
fn calls_may_overlap_and_nest_in_a_pool() {
    let (matrix, solver) = (Family::Goe.matrix(700), Solver::new());
    let bar = bar(&matrix);
    let solve = || {
        let eigen = solver.eigh(&matrix.d, &matrix.e).unwrap();
        assert!(accuracy::measure(&matrix, &eigen.values, &eigen.vectors).meets(bar));
    };
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(solve);
        }
        (0..8).into_par_iter().for_each(|_| solve());
    });
}

#[test]
fn a_short_matrix_in_tiny_blocks_stays_on_the_calling_thread() {
    let leaves = |recipe: &str| {
        let matrix = recipe.parse::<Mixture>().unwrap().matrix(600);
        let (caller, has_left) = (std::thread::current().id(), Arc::new(AtomicBool::new(false)));
        let seen = Arc::clone(&has_left);
        let solver = Solver::new().progress(move |_| {
            seen.fetch_or(std::thread::current().id() != caller, Relaxed);
            ControlFlow::Continue(())
        });
        let eigen = solver.eigh(&matrix.d, &matrix.e).unwrap();
        assert!(accuracy::measure(&matrix, &eigen.values, &eigen.vectors).meets(bar(&matrix)));
        has_left.load(Relaxed)
    };
    assert!(!leaves("normal+zeros:90"));
    assert!(leaves("normal") || rayon::current_num_threads() == 1);
}
