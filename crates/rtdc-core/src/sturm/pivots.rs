//! The pivots of `x - T` in doubles, at one point in each lane:
//!
//! ```text
//! D[k] = (x - d[k]) - e[k-1] (e[k-1] / D[k-1])
//! ```
//!
//! One is negative for each eigenvalue above `x`. The count is exact for a matrix whose entries are
//! each moved by a few roundings of their own, and it never rises with `x`. A zero pivot needs no
//! care: the next is infinite, and the one after is right again (Kahan).

use super::counter::{Counter, WIDEST};
use crate::arithmetic::{Arch, GROUP, Lanes, Simd, Tally};
use crate::prepare::Block;
use crate::with_simd;

#[derive(Clone, Copy)]
pub(crate) struct Pivots<'a> {
    pub block: Block<'a>,
    pub arch: Arch,
}

/// Never zero, which an infinite pivot needs.
#[inline(always)]
fn coupling(e: f64) -> f64 {
    if e.abs() > f64::MIN_POSITIVE { e.abs() } else { f64::MIN_POSITIVE }
}

impl Pivots<'_> {
    /// The number of eigenvalues above each point, once each diagonal entry is lowered by `lean`
    /// times its magnitude.
    pub fn count(&self, points: &[f64; WIDEST], lean: f64) -> [u64; WIDEST] {
        let (mut counts, mut at) = ([0; WIDEST], 0);
        with_simd!(self.arch, |simd| {
            while at < WIDEST {
                // As many chains as hide the latency of a division.
                at += match Lanes::splat(simd, 0.0).count() {
                    GROUP => self.count_some::<_, 2>(simd, &points[at..], lean, &mut counts[at..]),
                    _ => self.count_some::<_, 4>(simd, &points[at..], lean, &mut counts[at..]),
                };
            }
        });
        counts
    }

    #[inline(always)]
    fn count_some<S: Simd, const C: usize>(
        &self,
        simd: S,
        points: &[f64],
        lean: f64,
        counts: &mut [u64],
    ) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        let (mut x, mut pivots, mut negatives) = ([zero; C], [zero; C], [Tally::zero(simd); C]);
        let lowered = |d: f64| d - lean * d.abs();
        for (c, x) in x.iter_mut().enumerate() {
            // An eigenvalue of 0 is not above -0.
            *x = Lanes::load(simd, points, c * lanes) + zero;
            pivots[c] = *x - lowered(self.block.d[0]);
            negatives[c].add_sign_changes(pivots[c], zero);
        }
        for (&d, &e) in self.block.d[1..].iter().zip(self.block.e) {
            let (d, e) = (lowered(d), zero.filled(coupling(e)));
            for c in 0..C {
                pivots[c] = (x[c] - d).minus_product(e, e / pivots[c]);
                negatives[c].add_sign_changes(pivots[c], zero);
            }
        }
        for (c, negatives) in negatives.into_iter().enumerate() {
            negatives.store(counts, c * lanes);
        }
        C * lanes
    }

    /// `Σ 1 / (x - λ)²` is the sum of `(D' / D)² - D'' / D` over the pivots. Each derivative is
    /// multiplied by `x`, so that it stays in range however small `x` is.
    #[inline(always)]
    fn clearance<S: Simd, const C: usize>(&self, simd: S, points: &mut [f64]) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        let (mut x, mut inverses, mut negatives) = ([zero; C], [zero; C], [Tally::zero(simd); C]);
        // Of the last pivot: D' / D, and the same for the second derivative of 1 / D.
        let (mut slopes, mut bends, mut sums) = ([zero; C], [zero; C], [zero; C]);
        for (c, x) in x.iter_mut().enumerate() {
            *x = Lanes::load(simd, points, c * lanes);
        }
        for (k, &d) in self.block.d.iter().enumerate() {
            let e = zero.filled(self.block.e.get(k.wrapping_sub(1)).map_or(0.0, |&e| coupling(e)));
            for c in 0..C {
                let taken = e * (e * inverses[c]);
                inverses[c] = (x[c] - d - taken).recip();
                negatives[c].add_sign_changes(inverses[c], zero);
                let carried = taken * inverses[c];
                slopes[c] = carried.mul_add(slopes[c], x[c] * inverses[c]);
                let square = slopes[c] * slopes[c];
                let term = carried.mul_add(bends[c], square);
                (bends[c], sums[c]) = (term + square, sums[c] + term);
            }
        }
        let mut counts = [0; WIDEST];
        for (c, sum) in sums.into_iter().enumerate() {
            // A zero pivot spoils the sum. A clearance of zero still tells the sign.
            zero.lt(sum).select(x[c].abs() / sum.sqrt(), zero).store(points, c * lanes);
            negatives[c].store(&mut counts, c * lanes);
        }
        for (point, above) in points[..C * lanes].iter_mut().zip(counts) {
            *point = if above % 2 == 0 { *point } else { -*point };
        }
        C * lanes
    }
}

impl Counter for Pivots<'_> {
    const IS_RELATIVE: bool = true;

    fn order(&self) -> usize {
        self.block.order()
    }

    fn bounds(&self) -> [f64; 2] {
        [-Block::LARGEST_NORM, Block::LARGEST_NORM]
    }

    fn count_above(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>) {
        points.resize(points.len().next_multiple_of(WIDEST), Block::LARGEST_NORM);
        counts.clear();
        counts.extend(points.as_chunks().0.iter().flat_map(|points| self.count(points, 0.0)));
    }

    fn clearances(&self, points: &mut Vec<f64>) {
        let len = points.len();
        points.resize(len + WIDEST, Block::LARGEST_NORM);
        with_simd!(self.arch, |simd| {
            let mut at = 0;
            while at < len {
                at += match Lanes::splat(simd, 0.0).count() {
                    lanes if lanes < GROUP && len - at > 2 * lanes => {
                        self.clearance::<_, 4>(simd, &mut points[at..])
                    }
                    _ => self.clearance::<_, 2>(simd, &mut points[at..]),
                };
            }
        });
    }
}
