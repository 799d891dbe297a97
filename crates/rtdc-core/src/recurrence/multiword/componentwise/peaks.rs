//! Where each vector lives, from one sweep in doubles.
//!
//! The sum of `b = -D' / D` is that of `1 / (λ - x)` over the eigenvalues of the leading rows. It becomes
//! huge for good once those rows hold the vector, so no twist need be sought below them.

use crate::arithmetic::{Arch, GROUP, Lanes, Simd, power_of_two};
use crate::recurrence::multiword::perturbed::PerturbedRow;
use crate::with_simd;

const CHAINS: usize = 4;
pub(super) const MOST_POINTS: usize = CHAINS * GROUP;
/// The rows between two looks at the sum.
const STRIDE: usize = 4;
/// The sum is huge at the inverse of this share of the gap, or else of the point.
const CLOSE: [f64; 2] = [power_of_two(-18), power_of_two(-46)];

/// The last of those rows, for each of the first `count` points, given their gaps.
pub(super) fn beyond_peaks(
    rows: &[PerturbedRow],
    ([points, gaps], count): (&[[f64; MOST_POINTS]; 2], usize),
    arch: Arch,
) -> [f64; MOST_POINTS] {
    let mut found = [0.0; MOST_POINTS];
    with_simd!(arch, |simd| {
        for at in (0..count).step_by(CHAINS * Lanes::splat(simd, 0.0).count()) {
            sweep(simd, rows, [&points[at..], &gaps[at..]], &mut found[at..]);
        }
    });
    found
}

#[inline(always)]
fn sweep<S: Simd>(simd: S, rows: &[PerturbedRow], [points, gaps]: [&[f64]; 2], found: &mut [f64]) {
    let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
    let [mut x, mut huge, mut inverses, mut slopes, mut sums] = [[zero; CHAINS]; 5];
    for c in 0..CHAINS {
        x[c] = Lanes::load(simd, points, c * S::F64_LANES);
        let gap = Lanes::load(simd, gaps, c * S::F64_LANES);
        huge[c] = (gap * CLOSE[0]).max(x[c].abs() * CLOSE[1]).recip();
    }
    let mut last = zero.filled((STRIDE - 1) as f64);
    let mut places = [last; CHAINS];
    for rows in rows.chunks(STRIDE) {
        for row in rows {
            for c in 0..CHAINS {
                let taken = inverses[c] * row.above.entry * row.above.entry;
                inverses[c] = (one.filled(row.diagonal) - x[c] - taken).recip();
                slopes[c] = taken.mul_add(slopes[c], one) * inverses[c];
                sums[c] += slopes[c];
            }
        }
        last = last + STRIDE as f64;
        for c in 0..CHAINS {
            places[c] = sums[c].abs().lt(huge[c]).select(last, places[c]);
        }
    }
    for (c, places) in places.into_iter().enumerate() {
        places.store(found, c * S::F64_LANES);
    }
}
