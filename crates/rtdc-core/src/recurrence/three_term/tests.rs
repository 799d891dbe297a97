//! Planted errors, which the certificate must catch.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;
use crate::arithmetic::Arch;
use crate::arithmetic::levels;
use crate::prepare::Block;
use crate::recurrence::sink::{self, Sink};
use crate::tuning::Tuning;

const ORDER: usize = 203;
/// With d = 0 and e = 1, the middle eigenvalue is 0 and its vector is (1, 0, -1, 0, …).
const MATRIX: Block<'_> = Block { d: &[0.0; ORDER], e: &[1.0; ORDER - 1] };

fn gap() -> f64 {
    2.0 * (std::f64::consts::PI / (ORDER + 1) as f64).sin()
}

fn table(arch: Arch) -> Table {
    Table::new(
        MATRIX,
        Outlet { sink: &Counter(AtomicUsize::new(0)), rows: &(0..ORDER) },
        &Tuning { arch, ..Tuning::default() },
    )
    .unwrap()
}

fn job(value: f64, gap: f64) -> Job {
    Job::new(ORDER / 2, 0, value, gap)
}

/// Whether a single pass at `x` earns the certificate, and the true error of its vector.
#[inline(always)]
fn one_pass<S: Simd>(simd: S, table: &Table, x: f64) -> (bool, f64) {
    let (zero, count) = (Lanes::splat(simd, 0.0), table.strips());
    let mut batch = LaneJobs::<S, 1>::new(simd, table, &[job(0.0, gap())]);
    batch.x = [on_grid(zero + x, zero)];
    let twists = Twists::all(count / 2);
    let (reaches, bonds) =
        (twists.reaches(simd, count), [TwistCoupling::new(simd, table, &twists, 0)]);
    let (mut tiles, mut ratios) = (vec![[[zero.1]; STRIP]; count], vec![[zero.1]; count]);
    let stored = &mut Stored { tiles: &mut tiles, ratios: &mut ratios };
    let joined = batch.pass::<true>(&reaches, &bonds, stored);
    normalise(&joined, &reaches, stored);
    let error = |k: usize| {
        let entry = Lanes(simd, tiles[k / STRIP][k % STRIP][0]) * Lanes(simd, ratios[k / STRIP][0]);
        entry.to_array()[0] - [1.0, 0.0, -1.0, 0.0][k % 4] / (ORDER.div_ceil(2) as f64).sqrt()
    };
    let length = (0..ORDER).map(|k| error(k).powi(2)).sum::<f64>().sqrt();
    (joined[0].is_certified(zero + gap(), table.norm).any(), length / f64::EPSILON)
}

#[test]
fn an_eigenvalue_that_is_off_earns_no_certificate() {
    for arch in levels() {
        let table = table(arch);
        let outcomes =
            (4..80).map(|bits| with_simd!(arch, |simd| one_pass(simd, &table, 0.5f64.powi(bits))));
        let (passed, failed): (Vec<_>, Vec<_>) = outcomes.partition(|outcome| outcome.0);
        assert!(passed.len() > 10 && passed.iter().all(|outcome| outcome.1 <= 2.0), "{passed:?}");
        // It is sharp too: it refuses errors of a few ε.
        assert!(failed.iter().any(|outcome| (2.0..10.0).contains(&outcome.1)), "{failed:?}");
    }
}

struct Counter(AtomicUsize);

impl Sink for Counter {
    fn write(&self, batch: &sink::Batch<'_>) {
        self.0.fetch_add(batch.columns.iter().flatten().count(), Relaxed);
    }
}

#[test]
fn a_vector_without_a_certificate_is_not_written() {
    let nearer_to_the_next = 0.9 * gap();
    for arch in levels() {
        let table = table(arch);
        for (job, expected) in [
            (job(1e-16, gap()), true),
            (job(nearer_to_the_next, 0.2 * gap()), false),
            (job(0.0, 1e-15), false),
            (job(f64::NAN, gap()), false),
        ] {
            let (mut jobs, sink) = ([job], Counter(AtomicUsize::new(0)));
            run(
                &table,
                &mut jobs,
                Outlet { sink: &sink, rows: &(0..ORDER) },
                &mut Vec::new(),
                crate::options::context_for(arch),
            )
            .unwrap();
            assert_eq!((jobs[0].is_done, sink.0.into_inner()), (expected, usize::from(expected)));
        }
    }
}
