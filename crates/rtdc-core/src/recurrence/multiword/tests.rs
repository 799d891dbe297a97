//! Planted errors, which the certificate must catch.

use std::sync::Mutex;

use super::perturbed::LIFT;
use super::*;
use crate::arithmetic::{Wide, levels};
use crate::prepare::Block;
use crate::recurrence::sink::{Batch, STRIP, Sink};
use crate::tuning::Tuning;

const ORDER: usize = 41;

/// With e = 1, and d = 0 in the even rows, the vector (1, 0, -1, 0, …) has the eigenvalue 0.
fn diagonal(in_odd_rows: f64) -> Vec<f64> {
    (0..ORDER).map(|k| in_odd_rows * (k % 2) as f64).collect()
}

/// In units of ε.
fn error(vector: impl Iterator<Item = f64>) -> f64 {
    let exact = |k: usize| [1.0, 0.0, -1.0, 0.0][k % 4] / (ORDER.div_ceil(2) as f64).sqrt();
    let squares = vector.zip(0..ORDER).map(|(entry, k)| (entry - exact(k)).powi(2));
    squares.sum::<f64>().sqrt() / f64::EPSILON
}

/// The error of each vector that was written.
#[derive(Default)]
struct Errors(Mutex<Vec<f64>>);

impl Sink for Errors {
    fn write(&self, &Batch { columns, entries, factors, .. }: &Batch<'_>) {
        let entry = |k: usize| entries[k * columns.len()] * factors[k / STRIP * columns.len()];
        self.0.lock().unwrap().push(error((0..ORDER).map(entry)));
    }
}

#[test]
fn an_eigenvalue_that_is_off_earns_no_certificate() {
    for (arch, (in_odd_rows, unit)) in levels()
        .into_iter()
        .flat_map(|arch| [(0.01, None), (0.0, None), (0.0, Some(0.0))].map(|case| (arch, case)))
    {
        let matrix = &Perturbed::new(
            Block { d: &diagonal(in_odd_rows), e: &[1.0; ORDER - 1] },
            &Tuning { arch, ..Tuning::default() },
        );
        let factoriser = Factoriser::new(matrix, unit);
        let outcome = |bits: i32| {
            let (mut job, mut buffer) = (Job::new(ORDER / 2, 0, 0.0, 0.14), Vec::new());
            let mut candidate = Candidate::new(&mut job, factoriser);
            candidate.x = Shift::new(0.5f64.powi(bits) * LIFT);
            let outlet = Outlet { sink: &Errors::default(), rows: &(0..ORDER) };
            let (measures, vectors) = factoriser.twisted::<2>(&[candidate.x], outlet, &mut buffer);
            let entries = vectors.entries.iter().step_by(vectors.lanes);
            let error = error(entries.map(|entry| entry * vectors.factors[0]));
            (candidate.passes::<2>(measures.of(0), factoriser), error)
        };
        let (passed, failed): (Vec<_>, Vec<_>) = (4..70).map(outcome).partition(|one| one.0);
        assert!(passed.len() > 10 && passed.iter().all(|one| one.1 <= 2.0), "{passed:?}");
        // It is sharp too: it refuses errors of a few ε.
        assert!(failed.iter().any(|one| (2.0..10.0).contains(&one.1)), "{failed:?}");
    }
}

#[test]
fn a_vector_without_a_certificate_is_not_written() {
    let (d, middle) = (diagonal(0.01), ORDER / 2);
    for arch in levels() {
        let matrix = Perturbed::new(
            Block { d: &d, e: &[1.0; ORDER - 1] },
            &Tuning { arch, ..Tuning::default() },
        );
        for (job, expected) in [
            (Job::new(middle, 0, 1e-16, 0.14), true),
            // Counts correct a gap that is overstated.
            (Job::new(middle, 0, 1e-16, 3.0), true),
            // The estimate is that of another eigenvalue, or of none.
            (Job::new(middle + 1, 0, 0.0, 0.14), false),
            (Job::new(middle, 0, 1e-9, 0.14), false),
        ] {
            let (mut jobs, sink) = ([job], Errors::default());
            let outlet = Outlet { sink: &sink, rows: &(0..ORDER) };
            run(&matrix, &mut jobs, outlet, &mut Vec::new(), crate::options::context_for(arch))
                .unwrap();
            let errors = sink.0.into_inner().unwrap();
            assert_eq!((jobs[0].is_done, errors.len()), (expected, usize::from(expected)));
            assert!(errors.iter().all(|&error| error <= 2.0), "{errors:?}");
        }
    }
}

#[test]
fn a_gap_that_hides_a_neighbour_is_not_firm() {
    for arch in levels() {
        let matrix = &Perturbed::new(
            Block { d: &diagonal(0.01), e: &[1.0; ORDER - 1] },
            &Tuning { arch, ..Tuning::default() },
        );
        let factoriser = Factoriser::new(matrix, None);
        for (gap, expected) in [(0.14, true), (0.7, false)] {
            let mut job = Job::new(ORDER / 2, 0, 0.0, gap);
            let mut candidate = Candidate::new(&mut job, factoriser);
            assert_eq!(firm_gaps::<2>(factoriser, &[&mut candidate], &[true])[0], expected);
            assert_eq!(firm_gaps::<3>(factoriser, &[&mut candidate], &[true])[0], expected);
        }
    }
}

#[test]
fn a_gap_from_counts_in_two_words_is_confirmed_in_four() {
    let small = power_of_two(-120);
    let block = Block { d: &[small, 1.25 * small, 1.0], e: &[1e-6 * small; 2] };
    let matrix = &Perturbed::new(block, &Tuning::default());
    let factoriser = Factoriser::new(matrix, None);
    for (gap, expected) in [(0.25, true), (2.0, false)] {
        let mut job = Job::new(0, 0, small, gap * small);
        let mut candidate = Candidate::new(&mut job, factoriser);
        // As if counts had told of that gap.
        candidate.is_assumed = false;
        assert_eq!(firm_gaps::<4>(factoriser, &[&mut candidate], &[true])[0], expected);
    }
}

#[test]
fn the_componentwise_certificate_refuses_a_point_that_is_off_or_a_wrong_index() {
    // With e = 1 and d = 2, the lowest vector is a sine.
    let angle = std::f64::consts::PI / (ORDER + 1) as f64;
    let value = (2.0 * (0.5 * angle).sin()).powi(2);
    let exact = |k: usize| {
        ((k + 1).min(ORDER - k) as f64 * angle).sin() / (ORDER.div_ceil(2) as f64).sqrt()
    };
    for arch in levels() {
        let block = Block { d: &[2.0; ORDER], e: &[-1.0; ORDER - 1] };
        let matrix = Perturbed::new(block, &Tuning { arch, ..Tuning::default() });
        let outcome = |bits: i32| {
            let (x, mut workspace) =
                (Wide::sum((value + 0.5f64.powi(bits)) * LIFT, -2.0 * LIFT), Vec::new());
            let outlet = Outlet { sink: &Errors::default(), rows: &(0..ORDER) };
            let pass = componentwise::Pass::new(&matrix.rows, arch);
            let aim = componentwise::Aim { x: x.into(), lowest: ORDER, near: 0.0 };
            let (found, entries, factors) =
                pass.at::<2>([aim].into_iter(), pass.workspace(1, outlet, &mut workspace));
            let error = |k: usize| (entries[k * found.lanes] * factors[0] / exact(k) - 1.0).abs();
            (found.is_certified(0, ORDER), (0..ORDER).map(error).fold(0.0, f64::max) / f64::EPSILON)
        };
        let (passed, failed): (Vec<_>, Vec<_>) = (8..60).map(outcome).partition(|one| one.0);
        assert!(passed.len() > 10 && passed.iter().all(|one| one.1 <= 4.0), "{passed:?}");
        assert!(
            failed.iter().any(|one| one.1 > 1e6) && failed.iter().any(|one| one.1 < 100.0),
            "{failed:?}"
        );

        for (index, off, expected) in [(0, 0.0, true), (1, 0.0, false), (0, 1e-9, false)] {
            let (mut jobs, sink) = ([Job::new(index, 0, value + off, 0.01)], Errors::default());
            let outlet = Outlet { sink: &sink, rows: &(0..ORDER) };
            let context = crate::options::context_for(arch);
            componentwise::run(&matrix, &mut jobs, outlet, &mut Vec::new(), context).unwrap();
            assert_eq!(
                (jobs[0].is_done, sink.0.into_inner().unwrap().len()),
                (expected, usize::from(expected))
            );
        }
    }
}

#[test]
fn a_step_leaves_about_its_cube_and_never_passes_its_eigenvalue() {
    // With e = 1 and d = 2, the eigenvalues are 2 + 2 cos, and the middle one is 2.
    let gap = 2.0 * (std::f64::consts::PI / (ORDER + 1) as f64).sin() * LIFT;
    for (arch, unit) in levels().into_iter().flat_map(|arch| [(arch, None), (arch, Some(-40.0))]) {
        let gap = gap / f64::exp2(unit.unwrap_or(0.0));
        let block = Block { d: &[2.0; ORDER], e: &[1.0; ORDER - 1] };
        let matrix = Perturbed::new(block, &Tuning { arch, ..Tuning::default() });
        let shares = [0.3, -0.3, 0.03, -0.03, 1e-3, -1e-3];
        let points = shares.map(|share| Shift::new(share * gap));
        let aims = (&[ORDER as u64 / 2; 6][..], &[gap; MOST_LANES]);
        for (share, step) in
            shares.iter().zip(Factoriser::new(&matrix, unit).steps::<3>(&points, aims))
        {
            let left = (share + step / gap) / share.powi(3);
            assert!((1.0..2.5).contains(&left), "{share}: {left}");
        }
    }
}
