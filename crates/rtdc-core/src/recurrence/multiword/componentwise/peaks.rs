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
    let [mut inverses, mut slopes, mut largest, mut heavy, mut places] = [[zero; CHAINS]; 5];
    let mut place = zero;
    for row in rows {
        for c in 0..CHAINS {
            let x = Lanes::load(simd, points, c * S::F64_LANES);
            let taken = inverses[c] * row.above.entry * row.above.entry;
            inverses[c] = (one.filled(row.diagonal) - x - taken).recip();
            let squares = taken.mul_add(slopes[c], one);
            slopes[c] = squares * inverses[c];
            heavy[c] = squares.le(one.filled(HEAVY)).select(place, heavy[c]);
            let is_larger = largest[c].lt(slopes[c].abs());
            largest[c] = is_larger.select(slopes[c].abs(), largest[c]);
            places[c] = is_larger.select(heavy[c], places[c]);
        }
        place += one;
    }
    for (c, places) in places.into_iter().enumerate() {
        places.store(found, c * S::F64_LANES);
    }
}
