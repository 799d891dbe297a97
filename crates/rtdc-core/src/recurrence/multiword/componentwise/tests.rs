//! Clusters, against the vectors that counts and the normwise certificate give.

use std::sync::Mutex;

use super::*;
use crate::arithmetic::{Arch, levels};
use crate::options::context_for;
use crate::prepare::Block;
use crate::recurrence::multiword;
use crate::recurrence::sink::{Batch, MOST_LANES, Sink};
use crate::recurrence::spectrum::Estimate;
use crate::sturm::find_relative;

/// The vectors by column. Like a Gauss rule, it wants first entries however small.
struct Vectors(Mutex<Vec<Vec<f64>>>);

impl Sink for Vectors {
    fn write(&self, batch: &Batch<'_>) {
        for (lane, column) in batch.columns.iter().enumerate() {
            let Some(column) = *column else { continue };
            self.0.lock().unwrap()[column] =
                (0..batch.rows.len()).map(|row| batch.entry(row, lane)).collect();
        }
    }

    fn accepts_first_entry(&self, entry: f64) -> bool {
        entry > crate::recurrence::SMALLEST_WRITTEN
    }
}

/// So many Wilkinson matrices of one order, joined by 10⁻¹².
fn glued(copies: usize, order: usize) -> [Vec<f64>; 2] {
    let unit = 1.0 / (order / 2) as f64;
    let d = (0..copies * order).map(|k| unit * (k % order).abs_diff(order / 2) as f64);
    let e = (1..copies * order).map(|k| if k % order == 0 { 1e-12 } else { unit });
    [d.collect(), e.collect()]
}

fn jobs(block: Block<'_>, arch: Arch) -> Vec<Job> {
    let mut values = vec![0.0; block.order()];
    find_relative(block, 0, &mut values, context_for(arch)).unwrap();
    let estimates = Estimate::each(0, (0, &values), 0..block.order()).enumerate();
    estimates.map(|(index, own)| Job::new(index, index, own.value, own.gap)).collect()
}

/// The finished jobs of the slow kernel or else the fast, and their vectors.
fn solved(block: Block<'_>, arch: Arch, is_slow: bool) -> (Vec<Job>, Vec<Vec<f64>>) {
    let (context, mut jobs) = (context_for(arch), jobs(block, arch));
    let sink = Vectors(Mutex::new(vec![Vec::new(); block.order()]));
    let (matrix, rows) = (Perturbed::new(block, &context.tuning), &(0..block.order()));
    let kernel = if is_slow { multiword::run } else { run_clustered };
    for jobs in jobs.chunks_mut(MOST_LANES) {
        kernel(&matrix, jobs, Outlet { sink: &sink, rows }, &mut Vec::new(), context).unwrap();
    }
    (jobs, sink.0.into_inner().unwrap())
}

#[test]
fn pairs_and_nested_clusters_get_every_entry_right() {
    let mirrored = |k: usize| 1.0 + 0.02 * (k.min(78 - k) as f64).sin();
    let barrier = (0..79).map(|k| if k == 39 { 1e-19 } else { mirrored(k) });
    // The slow kernel proves only the norm, and envelopes have nodes. So only the first case has tails to compare.
    let cases = [
        (glued(1, 301), 1e-280),
        (glued(6, 21), 0.02),
        (glued(20, 3), 0.02),
        ([vec![0.0; 80], barrier.collect()], 0.02),
    ];
    for (arch, ([d, e], floor)) in
        levels().into_iter().flat_map(|a| cases.iter().map(move |c| (a, c)))
    {
        let [(fast, found), (slow, expected)] =
            [false, true].map(|is_slow| solved(Block { d, e }, arch, is_slow));
        assert!(fast.iter().chain(&slow).all(|job| job.is_done), "{} rows", d.len());
        for ((fast, found), (slow, expected)) in
            fast.iter().zip(found).zip(slow.iter().zip(expected))
        {
            // At a node, its error is that of the neighbours.
            let size = |k: usize| expected.get(k).map_or(0.0, |entry| entry.abs());
            let scale = |k: usize| size(k) + size(k.wrapping_sub(1)).min(size(k + 1)) + floor;
            let is_right = |k: usize| (found[k] - expected[k]).abs() < 1e-14 * scale(k);
            assert!((0..d.len()).all(is_right), "{} rows, index {}", d.len(), fast.index);
            let ratio = fast.first_entry().times(slow.first_entry().recip()).value();
            assert!((ratio - 1.0).abs() < 1e-14, "{} rows, index {}", d.len(), fast.index);
        }
    }
}

#[test]
fn a_close_pair_gets_no_certificate_in_two_words_or_from_a_point_that_is_off() {
    let [d, e] = &glued(1, 31);
    for arch in levels() {
        let (block, context) = (Block { d, e }, context_for(arch));
        let (matrix, expected) =
            (Perturbed::new(block, &context.tuning), &solved(block, arch, true).1[30]);
        let aim = cluster::locate((&matrix, None), &jobs(block, arch)[30..], context).unwrap()[0]
            .unwrap();
        let (pass, mut buffer) = (Pass::new(&matrix.rows, arch), Vec::new());
        let workspace = pass
            .workspace(1, Outlet { sink: &Vectors(Mutex::default()), rows: &(0..31) }, &mut buffer)
            .len();
        let workspace = &mut vec![0.0; workspace];
        assert!(!pass.at::<2>([aim].into_iter(), workspace).0.is_certified(0, 31));
        let outcome = |bits: i32| {
            let aim = Aim { x: aim.x.plus(LIFT * 0.5f64.powi(bits), 3), ..aim };
            let (found, entries, factors) = pass.at::<3>([aim].into_iter(), workspace);
            let error =
                |k: usize| (entries[k * found.lanes] * factors[0] / expected[k] - 1.0).abs();
            (found.is_certified(0, 31), (0..31).map(error).fold(0.0, f64::max) / f64::EPSILON)
        };
        let (passed, failed): (Vec<_>, Vec<_>) = (78..120).map(outcome).partition(|one| one.0);
        assert!(passed.len() > 10 && passed.iter().all(|one| one.1 <= 4.0), "{passed:?}");
        assert!(
            failed.iter().any(|one| one.1 > 1e6) && failed.iter().any(|one| one.1 < 100.0),
            "{failed:?}"
        );
    }
}
