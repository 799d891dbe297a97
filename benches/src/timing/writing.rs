//! The time to write a result, which no solver can beat by much.

use std::hint::black_box;
use std::time::Instant;

use crate::case::{Case, Work};

const SAMPLES: usize = 5;
/// Small results are written again and again, until this many entries make one sample.
const SAMPLE_ENTRIES: usize = 1 << 22;

/// The least time to clear warm eigenvectors, on one thread or on all of the case's.
pub fn seconds(case: &Case) -> Option<f64> {
    let len =
        case.source.order.checked_pow(2).filter(|&len| len > 0 && case.work == Work::Pairs)?;
    let mut entries = Vec::new();
    entries.try_reserve_exact(len).ok()?;
    entries.resize(len, 1.0);
    let repeats = SAMPLE_ENTRIES.div_ceil(len);
    let mut sample = |threads: usize| {
        let start = Instant::now();
        std::thread::scope(|scope| {
            for part in entries.chunks_mut(len.div_ceil(threads)) {
                scope.spawn(move || (0..repeats).for_each(|_| black_box(&mut *part).fill(0.0_f64)));
            }
        });
        start.elapsed().as_secs_f64() / repeats as f64
    };
    [1, case.threads].repeat(SAMPLES).into_iter().map(&mut sample).min_by(f64::total_cmp)
}
