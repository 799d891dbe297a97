//! The characteristic polynomial `det(x - T)` in doubles, at one point in each lane:
//!
//! ```text
//! p[k+1] = (x - d[k]) p[k] - e[k-1]² p[k-1]
//! ```
//!
//! The signs of `p` change once for each eigenvalue above `x`. Nothing is divided, so rows are cut
//! into runs within which `p` cannot leave the range of doubles, and it is rescaled between them.

use super::counter::{Counter, WIDEST};
use super::predict::FEWEST_PREDICTED;
use crate::arithmetic::{Arch, GROUP, Lanes, Simd, Tally, power_of_two};
use crate::prepare::Block;
use crate::with_simd;

/// Smaller squared couplings count as this, which moves no eigenvalue by more than ε / 8.
const SMALLEST_SQUARE: f64 = power_of_two(-112);
/// The bits by which one run may shrink `p`, or grow it.
const RUN_BITS: i64 = 400;

pub(crate) struct Sturm {
    /// `d[k]` and `e[k-1]²`. The first square multiplies only zero.
    rows: Vec<[f64; 2]>,
    /// In pairs of rows, over which a kernel moves no register. An odd first row is left out.
    run_lengths: Vec<usize>,
    bounds: [f64; 2],
    arch: Arch,
    /// Whether its entries vary so smoothly that its eigenvalues are worth predicting.
    pub is_smooth: bool,
}

impl Sturm {
    /// For finding about `count` eigenvalues.
    pub fn new(block: Block<'_>, count: usize, arch: Arch) -> Self {
        let squares = block.e.iter().map(|e| (e * e).max(SMALLEST_SQUARE));
        let above = std::iter::once(1.0).chain(squares);
        let rows: Vec<_> = block.d.iter().zip(above).map(|(&d, square)| [d, square]).collect();

        let (mut run_lengths, mut start, mut bits) = (Vec::new(), 0, 0);
        // A row grows p by less than 2⁴, and its determinant limits how much it shrinks it.
        let cost = |[_, square]: [f64; 2]| 4 + (1023 - (square.to_bits() >> 52) as i64).max(0);
        for (k, &[first, second]) in rows[rows.len() % 2..].as_chunks().0.iter().enumerate() {
            let cost = cost(first) + cost(second);
            if bits + cost > RUN_BITS {
                run_lengths.push(k - start);
                (start, bits) = (k, 0);
            }
            bits += cost;
        }
        run_lengths.push(rows.len() / 2 - start);
        let is_smooth = count >= FEWEST_PREDICTED && block.is_smooth();
        Self { rows, run_lengths, bounds: block.bounds(), arch, is_smooth }
    }

    /// Whether the point of this `clearance` is below the eigenvalue at `index`, if no other is between.
    #[inline(always)]
    pub fn is_below(&self, index: usize, clearance: f64) -> bool {
        // The polynomial is negative where an odd number of eigenvalues lie above.
        clearance.is_sign_negative() == ((self.order() - index) % 2 == 1)
    }

    #[inline(always)]
    fn runs(&self) -> impl Iterator<Item = &[[[f64; 2]; 2]]> {
        let mut rest = self.rows[self.rows.len() % 2..].as_chunks().0;
        self.run_lengths.iter().map(move |&length| rest.split_off(..length).unwrap_or_default())
    }

    #[inline(always)]
    fn count_all<S: Simd>(&self, simd: S, len: usize, points: &[f64], counts: &mut [u64]) {
        let mut at = 0;
        while at < len {
            // As many chains as hide the latency of a row.
            at += match Lanes::<S>::LEN {
                GROUP => self.count::<S, 2>(simd, &points[at..], &mut counts[at..]),
                _ => self.count::<S, 4>(simd, &points[at..], &mut counts[at..]),
            };
        }
    }

    #[inline(always)]
    fn count<S: Simd, const C: usize>(&self, simd: S, points: &[f64], counts: &mut [u64]) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        let (mut x, mut now, mut before) = ([zero; C], [zero + 1.0; C], [zero; C]);
        let mut changes = [Tally::zero(simd); C];
        for c in 0..C {
            x[c] = Lanes::load(simd, points, c * lanes);
            if self.order() % 2 == 1 {
                (before[c], now[c]) = (now[c], x[c] - self.rows[0][0]);
                changes[c].add_sign_changes(now[c], before[c]);
            }
        }
        for run in self.runs() {
            for pair in run {
                for &[d, square] in pair {
                    for c in 0..C {
                        let next = (x[c] - d).mul_add(now[c], before[c] * -square);
                        changes[c].add_sign_changes(next, now[c]);
                        (before[c], now[c]) = (now[c], next);
                    }
                }
            }
            for c in 0..C {
                let scale = now[c].abs().max(before[c].abs()).normaliser();
                (now[c], before[c]) = (now[c] * scale, before[c] * scale);
            }
        }
        for (c, changes) in changes.into_iter().enumerate() {
            changes.store(counts, c * lanes);
        }
        C * lanes
    }

    #[inline(always)]
    fn clearance<S: Simd, const C: usize>(
        &self,
        simd: S,
        points: &mut [f64],
        counts: Option<&mut [u64]>,
    ) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        // p, p' and p'' / 2.
        let (mut now, mut before) = ([[zero + 1.0, zero, zero]; C], [[zero; 3]; C]);
        let (mut x, mut changes) = ([zero; C], [Tally::zero(simd); C]);
        for c in 0..C {
            x[c] = Lanes::load(simd, points, c * lanes);
            if self.order() % 2 == 1 {
                (before[c], now[c]) = (now[c], [x[c] - self.rows[0][0], zero + 1.0, zero]);
                changes[c].add_sign_changes(now[c][0], zero);
            }
        }
        for run in self.runs() {
            for pair in run {
                for &[d, square] in pair {
                    let square = zero.filled(-square);
                    for c in 0..C {
                        let (shifted, [p, slope, bend]) = (x[c] - d, now[c]);
                        now[c] = [
                            shifted.mul_add(p, square * before[c][0]),
                            shifted.mul_add(slope, square.mul_add(before[c][1], p)),
                            shifted.mul_add(bend, square.mul_add(before[c][2], slope)),
                        ];
                        before[c] = [p, slope, bend];
                        changes[c].add_sign_changes(now[c][0], p);
                    }
                }
            }
            for c in 0..C {
                let scale = now[c][0].abs().max(before[c][0].abs()).normaliser();
                for order in 0..3 {
                    now[c][order] = now[c][order] * scale;
                    before[c][order] = before[c][order] * scale;
                }
            }
        }
        for (c, [p, slope, bend]) in now.into_iter().enumerate() {
            // Rounding or overflow can spoil the sum. A clearance of zero still tells the sign.
            let square = (slope * slope).minus_product(p + p, bend);
            zero.lt(square).select(p / square.sqrt(), p * 0.0).store(points, c * lanes);
        }
        if let Some(counts) = counts {
            for (c, changes) in changes.into_iter().enumerate() {
                changes.store(counts, c * lanes);
            }
        }
        C * lanes
    }
}

impl Counter for Sturm {
    const IS_RELATIVE: bool = false;

    #[inline(always)]
    fn order(&self) -> usize {
        self.rows.len()
    }

    fn bounds(&self) -> [f64; 2] {
        self.bounds
    }

    fn count_above(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>) {
        let len = points.len();
        points.resize(len + WIDEST, 0.0);
        counts.resize(len + WIDEST, 0);
        with_simd!(self.arch, |simd| self.count_all(simd, len, points, counts));
    }

    fn count_and_step(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>, shares: &mut Vec<f64>) {
        shares.clone_from(points);
        shares.resize(points.len() + WIDEST, 0.0);
        counts.resize(shares.len(), 0);
        with_simd!(self.arch, |simd| {
            let mut at = 0;
            while at < points.len() {
                at += self.clearance::<_, 2>(simd, &mut shares[at..], Some(&mut counts[at..]));
            }
        });
        shares.truncate(points.len());
        shares.iter_mut().zip(points).for_each(|(share, x)| *share = (*share / *x).abs());
    }
}

impl Sturm {
    /// Replaces each of `points` by `(Σ 1 / (x - λ)²)^(-1/2)`, with the sign of `det(x - T)`. No
    /// eigenvalue is nearer than that. The list is padded at will.
    pub fn clearances(&self, points: &mut Vec<f64>) {
        let len = points.len();
        points.resize(len + WIDEST, 0.0);
        with_simd!(self.arch, |simd| {
            let mut at = 0;
            while at < len {
                at += self.clearance::<_, 2>(simd, &mut points[at..], None);
            }
        });
    }
}
