//! The pivots of `T - x = L D Lᵀ` in `W` words, at one point in each lane:
//!
//! ```text
//! D[k] = d[k] - x - e[k-1] l[k-1],      l[k] = e[k] / D[k]
//! ```
//!
//! Each is exact for a matrix whose rows are moved by a few units in their own last word. So unlike
//! the first rung, this resolves small eigenvalues of a graded matrix, and never leaves the range.

use super::point::Point;
use crate::arithmetic::{Arch, Lanes, Simd, Tally, Words};
use crate::prepare::Block;
use crate::recurrence::nudge::{nudge, row_size};
use crate::recurrence::sink::MOST_LANES;
use crate::with_simd;

/// The block is multiplied by this, to make room below its smallest rows for the last word.
pub(super) const LIFT: f64 = f64::from_bits((1023 + 450) << 52);
/// A smaller pivot counts as this share of its row, which is beyond the last word of any rung.
const SMALLEST_PIVOT: f64 = f64::from_bits((1023 - 230) << 52);

#[derive(Clone, Copy)]
pub(super) struct Row {
    diagonal: f64,
    nudge: f64,
    /// The couplings to the rows before and after.
    pub above: f64,
    pub below: f64,
    pub size: f64,
}

/// A block, nudged and lifted.
pub(crate) struct Moved {
    pub(super) rows: Vec<Row>,
    /// A bound on the norm.
    pub(super) norm: f64,
    pub(super) arch: Arch,
}

impl Moved {
    pub fn new(block: Block<'_>, arch: Arch) -> Self {
        let coupling = |k: usize| block.e.get(k).map_or(0.0, |e| e * LIFT);
        let row = |k: usize| {
            let (size, above) = (row_size(block, k) * LIFT, coupling(k.wrapping_sub(1)));
            Row {
                diagonal: block.d[k] * LIFT,
                nudge: nudge(k, size),
                above,
                below: coupling(k),
                size,
            }
        };
        Self { rows: (0..block.order()).map(row).collect(), norm: block.norm_bound() * LIFT, arch }
    }

    /// The number of eigenvalues below each of up to [`MOST_LANES`] points, once each diagonal
    /// entry is raised by `lean` times its row's size.
    pub(super) fn count_below<const W: usize>(
        &self,
        points: &[Point],
        lean: f64,
    ) -> [u64; MOST_LANES] {
        with_simd!(self.arch, |simd| self.count::<_, W>(simd, points, lean))
    }

    #[inline(always)]
    fn count<S: Simd, const W: usize>(
        &self,
        simd: S,
        points: &[Point],
        lean: f64,
    ) -> [u64; MOST_LANES] {
        let zero = Lanes::splat(simd, 0.0);
        let (mut chains, count) = Chain::<S, W>::start(simd, points);
        let mut negatives = [Tally::zero(simd); MOST_LANES];
        for row in &self.rows {
            for (chain, negatives) in chains[..count].iter_mut().zip(&mut negatives) {
                let mut leaning = *chain;
                if lean != 0.0 {
                    leaning.negated_x.add_at(0, zero.filled(lean * row.size));
                }
                let pivot = leaning.pivot(row, row.above);
                negatives.add_sign_changes(pivot.lead(), zero);
                chain.ratio = pivot.dividing(zero.filled(row.below));
            }
        }
        let mut counts = [0; MOST_LANES];
        for (index, negatives) in negatives[..count].iter().enumerate() {
            negatives.store(&mut counts, index * Lanes::<S>::LEN);
        }
        counts
    }
}

/// A factorisation under way, for one vector of lanes.
#[derive(Clone, Copy)]
pub(super) struct Chain<S: Simd, const W: usize> {
    negated_x: Words<S, W>,
    /// `l` of the last row.
    pub ratio: Words<S, W>,
}

impl<S: Simd, const W: usize> Chain<S, W> {
    /// Enough chains for `points`, and their number.
    #[inline(always)]
    pub fn start(simd: S, points: &[Point]) -> ([Self; MOST_LANES], usize) {
        let zero = Words::new(Lanes::splat(simd, 0.0));
        let mut chains = [Self { negated_x: zero, ratio: zero }; MOST_LANES];
        let count = points.len().div_ceil(Lanes::<S>::LEN);
        for (index, chain) in chains[..count].iter_mut().enumerate() {
            chain.negated_x = -Point::load(simd, points, index * Lanes::<S>::LEN);
        }
        (chains, count)
    }

    /// The pivot of `row`, which `coupling` joins to the last one.
    #[inline(always)]
    pub fn pivot(&self, row: &Row, coupling: f64) -> Words<S, W> {
        let (mut shifted, any) = (self.negated_x, self.negated_x.lead());
        shifted.add_at(0, any.filled(row.diagonal));
        shifted.add_at(1, any.filled(row.nudge));
        let mut pivot = shifted.minus_product(any.filled(coupling), self.ratio).settled();
        let smallest = any.filled(row.size * SMALLEST_PIVOT);
        pivot.0[0] = pivot.lead().abs().lt(smallest).select(smallest, pivot.lead());
        pivot
    }
}
