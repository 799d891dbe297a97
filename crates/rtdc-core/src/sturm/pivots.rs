//! The pivots of `x - T` in doubles, at one point in each lane:
//!
//! ```text
//! D[k] = (-d[k] - e[k-1]² (1 / D[k-1])) + x
//! ```
//!
//! One is negative for each eigenvalue above `x`. The count is exact for a matrix whose entries are
//! each moved by a few roundings of their own, and it never rises with `x`. A zero pivot needs no
//! care: the next is infinite, and the one after is right again (Kahan).
//!
//! Rounding decides where an eigenvalue that cancels lies among smaller ones, so every kernel must round
//! alike. `x` comes last, or a pivot could be zero for all small `x` and hide the next row.

use std::ops::Mul;

use super::counter::{Counter, WIDEST};
use super::felt::{End, Felt, Sides};
use super::squared;
use crate::arithmetic::{Arch, Lanes, Simd, Tally, power_of_two};
use crate::prepare::Block;
use crate::with_simd;

/// So many chains hide the latency of a division.
const MOST_CHAINS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Pivots<'a> {
    pub block: Block<'a>,
    pub arch: Arch,
    sides: Option<&'a Sides>,
    is_squared: bool,
}

/// The square of a smaller coupling could underflow.
const SMALLEST_SQUARED: f64 = power_of_two(-500);

/// `e² / D`, given `1 / D`.
#[inline(always)]
pub(super) fn taken<T: Copy + Mul<f64, Output = T>, const C: usize>(
    e: f64,
    mut inverses: [T; C],
) -> [T; C] {
    let mut factor = e * e;
    if e.abs() < SMALLEST_SQUARED {
        // Never zero, which an infinite pivot needs.
        factor = e.abs().max(f64::MIN_POSITIVE);
        for inverse in &mut inverses {
            *inverse = *inverse * factor;
        }
    }
    for inverse in &mut inverses {
        *inverse = *inverse * factor;
    }
    inverses
}

/// What the pivots tell at each of some points.
pub(super) struct Steps<'a> {
    /// The share of the point by which Ostrowski's step in its logarithm leads towards zero.
    pub shares: &'a mut [f64],
    /// `Σ (x D' / D)²`. The rounding of the sum behind the step is below n² ε times this.
    pub squares: &'a mut [f64],
    /// The number of eigenvalues above the point.
    pub counts: &'a mut [f64],
}

impl<'a> Pivots<'a> {
    pub fn new(block: Block<'a>, arch: Arch) -> Self {
        Self { block, arch, sides: None, is_squared: false }
    }

    /// For searches, which may leave out rows at the ends of a graded block, and pair those of a zero diagonal.
    pub(super) fn with_shortcuts(self, sides: &'a Option<Sides>) -> Self {
        Self { sides: sides.as_ref(), is_squared: squared::suits(self.block), ..self }
    }

    /// The number of eigenvalues above each point, once each diagonal entry is lowered by `lean`
    /// times its magnitude.
    pub fn count(&self, points: &[f64; WIDEST], lean: f64) -> [u64; WIDEST] {
        let mut counts = [0; WIDEST];
        Self::new(self.block, self.arch).count_each((points, WIDEST), lean, &mut counts);
        counts
    }

    /// At the first `len` of `points`, which are padded to a multiple of [`WIDEST`].
    pub(super) fn count_each(&self, (points, len): (&[f64], usize), lean: f64, counts: &mut [u64]) {
        with_simd!(self.arch, |simd| {
            let mut at = 0;
            while at < len {
                let (felt, kernel) = self.next_rows(simd, &points[at..len]);
                let (points, counts) = (&points[at..], &mut counts[at..]);
                at += match kernel {
                    (false, true) => felt.count::<_, MOST_CHAINS>(simd, points, lean, counts),
                    (false, false) => felt.count::<_, 2>(simd, points, lean, counts),
                    (true, true) => squared::count::<_, MOST_CHAINS>(simd, &felt, points, counts),
                    (true, false) => squared::count::<_, 2>(simd, &felt, points, counts),
                };
            }
        });
    }

    /// At the first `len` of `points`, which are padded likewise.
    pub(super) fn steps(&self, (points, len): (&[f64], usize), found: &mut Steps<'_>) {
        with_simd!(self.arch, |simd| {
            let mut at = 0;
            while at < len {
                let (felt, kernel) = self.next_rows(simd, &points[at..len]);
                let (points, found) = (&points[at..], (&mut *found, at));
                at += match kernel {
                    (false, true) => felt.step::<_, MOST_CHAINS>(simd, points, found),
                    (false, false) => felt.step::<_, 2>(simd, points, found),
                    (true, true) => squared::step::<_, MOST_CHAINS>(simd, &felt, points, found),
                    (true, false) => squared::step::<_, 2>(simd, &felt, points, found),
                };
            }
        });
    }

    /// The rows for the first few `points`, whether they go in pairs, and whether those need all chains.
    #[inline(always)]
    fn next_rows<S: Simd>(&self, _: S, points: &[f64]) -> (Felt<'a>, (bool, bool)) {
        let points = &points[..points.len().min(MOST_CHAINS * S::F64_LANES)];
        let felt = match self.sides {
            Some(sides) => sides.felt_at(self.block, points),
            None => self.block.into(),
        };
        (felt, (self.is_squared && squared::are_in_range(points), points.len() > 2 * S::F64_LANES))
    }
}

/// `Σ x λ / (x - λ)²` is the sum of `x² (D' / D)² - x² D'' / D - x D' / D` over the pivots. With
/// those factors `x`, each term stays in range however small `x` is.
#[derive(Clone, Copy)]
pub(super) struct StepSums<S: Simd> {
    /// Of the last pivot: `x D' / D`, and the same for the second derivative of `1 / D`.
    slope: Lanes<S>,
    bend: Lanes<S>,
    sum: Lanes<S>,
    squares: Lanes<S>,
}

impl<S: Simd> StepSums<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { slope: zero, bend: zero, sum: zero, squares: zero }
    }

    /// Given a pivot's inverse, what it has lost to the one before, and its mass times `x`.
    #[inline(always)]
    pub fn add_row(&mut self, [inverse, taken, x]: [Lanes<S>; 3]) {
        let carried = taken * inverse;
        self.slope = carried.mul_add(self.slope, x * inverse);
        let square = self.slope * self.slope;
        let term = carried.mul_add(self.bend, square);
        (self.bend, self.sum) = (term + square, self.sum + (term - self.slope));
        self.squares += square;
    }

    /// Each term counts with this `weight`.
    #[inline(always)]
    pub fn store(self, weight: f64, above: Lanes<S>, (found, at): (&mut Steps<'_>, usize)) {
        let (zero, sum) = (above.filled(0.0), self.sum * weight);
        let share = ((sum + 0.25).abs().sqrt() + 0.5).recip();
        // A zero pivot spoils the sum. It may well be an exact hit.
        zero.le(share).select(share, zero).store(found.shares, at);
        (self.squares * weight).store(found.squares, at);
        above.store(found.counts, at);
    }
}

impl Felt<'_> {
    /// The inner rows and then the last: their diagonal entries, the couplings above those, and their mass.
    #[inline(always)]
    fn later_rows(&self) -> [(&[f64], &[f64], f64); 2] {
        let (inner, last) = self.block.e.split_at(self.block.e.len().saturating_sub(1));
        let End { diagonal, mass } = &self.ends[1];
        [(&self.block.d[1..], inner, 1.0), (std::slice::from_ref(diagonal), last, *mass)]
    }

    #[inline(always)]
    fn count<S: Simd, const C: usize>(
        &self,
        simd: S,
        points: &[f64],
        lean: f64,
        counts: &mut [u64],
    ) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        let (mut x, mut inverses, mut negatives) = ([zero; C], [zero; C], [Tally::zero(simd); C]);
        let lowered = |d: f64| d - lean * d.abs();
        for (c, x) in x.iter_mut().enumerate() {
            // An eigenvalue of 0 is not above -0.
            *x = Lanes::load(simd, points, c * lanes) + zero;
            inverses[c] = (*x * self.ends[0].mass - lowered(self.ends[0].diagonal)).recip();
            negatives[c].add_sign_changes(inverses[c], zero);
        }
        for (d, e, mass) in self.later_rows() {
            for x in &mut x {
                *x = *x * mass;
            }
            for (&d, &e) in d.iter().zip(e) {
                let (negated, taken) = (zero.filled(-lowered(d)), taken(e, inverses));
                for c in 0..C {
                    inverses[c] = ((negated - taken[c]) + x[c]).recip();
                    negatives[c].add_sign_changes(inverses[c], zero);
                }
            }
        }
        for (c, negatives) in negatives.into_iter().enumerate() {
            let added = self.added_above(Lanes::load(simd, points, c * lanes));
            Tally::of(negatives.as_lanes() + added).store(counts, c * lanes);
        }
        C * lanes
    }

    #[inline(always)]
    fn step<S: Simd, const C: usize>(
        &self,
        simd: S,
        points: &[f64],
        (found, at): (&mut Steps<'_>, usize),
    ) -> usize {
        let (zero, lanes) = (Lanes::splat(simd, 0.0), Lanes::<S>::LEN);
        let (mut x, mut inverses, mut negatives) = ([zero; C], [zero; C], [Tally::zero(simd); C]);
        let mut sums = [StepSums::new(simd); C];
        for c in 0..C {
            x[c] = Lanes::load(simd, points, c * lanes);
            let weighted = x[c] * self.ends[0].mass;
            inverses[c] = (weighted - self.ends[0].diagonal).recip();
            negatives[c].add_sign_changes(inverses[c], zero);
            sums[c].add_row([inverses[c], zero, weighted]);
        }
        for (d, e, mass) in self.later_rows() {
            for x in &mut x {
                *x = *x * mass;
            }
            for (&d, &e) in d.iter().zip(e) {
                let (negated, taken) = (zero.filled(-d), taken(e, inverses));
                for c in 0..C {
                    inverses[c] = ((negated - taken[c]) + x[c]).recip();
                    negatives[c].add_sign_changes(inverses[c], zero);
                    sums[c].add_row([inverses[c], taken[c], x[c]]);
                }
            }
        }
        for c in 0..C {
            let added = self.added_above(Lanes::load(simd, points, c * lanes));
            sums[c].store(1.0, negatives[c].as_lanes() + added, (found, at + c * lanes));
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
        let len = points.len();
        points.resize(len.next_multiple_of(WIDEST), Block::LARGEST_NORM);
        counts.resize(points.len(), 0);
        self.count_each((points, len), 0.0, counts);
    }

    fn count_and_step(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>, shares: &mut Vec<f64>) {
        let (len, padded) = (points.len(), points.len().next_multiple_of(WIDEST));
        points.resize(padded, Block::LARGEST_NORM);
        shares.resize(3 * padded, 0.0);
        let (own, rest) = shares.split_at_mut(padded);
        let (squares, above) = rest.split_at_mut(padded);
        self.steps((points, len), &mut Steps { shares: own, squares, counts: above });
        counts.clear();
        counts.extend(above[..len].iter().map(|&above| above as u64));
        shares.truncate(len);
    }
}
