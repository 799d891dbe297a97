//! Where each vector lives, from one sweep in doubles.
//!
//! `b = -D' / D` is largest in the row that brings an eigenvalue of the leading rows nearest to `x`.
//! That row lies beyond the vector's peak, so no twist need be sought below the last heavy row before it.

use crate::arithmetic::{Arch, GROUP, Lanes, Simd};
use crate::recurrence::multiword::perturbed::PerturbedRow;
use crate::with_simd;

/// A row is heavy if its squared entry is at least one part in this of their sum up to there.
const HEAVY: f64 = 256.0;

const CHAINS: usize = 4;
pub(super) const MOST_POINTS: usize = CHAINS * GROUP;

/// The search for that row, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Peak<S: Simd> {
    /// Of `b`.
    pub sum: Lanes<S>,
    largest: Lanes<S>,
    last_heavy: Lanes<S>,
    pub row: Lanes<S>,
}

impl<S: Simd> Peak<S> {
    #[inline(always)]
    pub fn new(zero: Lanes<S>) -> Self {
        Self { sum: zero, largest: zero, last_heavy: zero, row: zero }
    }

    /// Given `-D'` and `b`.
    #[inline(always)]
    pub fn add_row(&mut self, row: Lanes<S>, [squares, slope]: [Lanes<S>; 2]) {
        self.last_heavy = squares.le(row.filled(HEAVY)).select(row, self.last_heavy);
        let is_larger = self.largest.lt(slope.abs());
        // Beside a node, the next row takes back what one has added.
        self.sum += slope;
        self.largest = self.largest.max(slope.abs()).min(self.sum.abs());
        self.row = is_larger.select(self.last_heavy, self.row);
    }
}

/// That row, for each of the first `count` points.
pub(super) fn beyond_peaks(
    rows: &[PerturbedRow],
    (points, count): (&[f64; MOST_POINTS], usize),
    arch: Arch,
) -> [f64; MOST_POINTS] {
    let mut found = [0.0; MOST_POINTS];
    with_simd!(arch, |simd| {
        for at in (0..count).step_by(CHAINS * Lanes::splat(simd, 0.0).count()) {
            sweep(simd, rows, &points[at..], &mut found[at..]);
        }
    });
    found
}

#[inline(always)]
fn sweep<S: Simd>(simd: S, rows: &[PerturbedRow], points: &[f64], found: &mut [f64]) {
    let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
    let [mut inverses, mut slopes] = [[zero; CHAINS]; 2];
    let (mut peaks, mut place) = ([Peak::new(zero); CHAINS], zero);
    for row in rows {
        for c in 0..CHAINS {
            let x = Lanes::load(simd, points, c * S::F64_LANES);
            let taken = inverses[c] * row.above.entry * row.above.entry;
            inverses[c] = (one.filled(row.diagonal) - x - taken).recip();
            let squares = taken.mul_add(slopes[c], one);
            slopes[c] = squares * inverses[c];
            peaks[c].add_row(place, [squares, slopes[c]]);
        }
        place += one;
    }
    for (c, peak) in peaks.into_iter().enumerate() {
        peak.row.store(found, c * S::F64_LANES);
    }
}
