//! Calls from and on many threads.

use rayon::prelude::*;
use rtdc::Solver;
use rtdc_matrices::{Family, accuracy};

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
