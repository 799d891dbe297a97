//! Where an index or a value cuts the spectrum of each block.
//!
//! A cut depends on the matrix and on that index or value alone, and never moves back as they rise.
//! So neighbouring subsets neither share nor lose an eigenvalue. Between blocks, an eigenvalue ranks
//! as the least double at which its block's count takes it in, and equal ones go by their blocks.

use crate::arithmetic::{Arch, power_of_two};
use crate::prepare::Prepared;
use crate::recurrence::Estimate;
use crate::sturm::{DOUBT, Pivots, SINGULAR_AGREEMENT, WIDEST, ZERO_BELOW};

// An eigenvalue that is this little above an interval's end counts as equal to it. Calls round
// differently, and a value from any of them is to serve as an end.
/// As a share of the norm, and at most this share of the end.
const SLACK: [f64; 2] = [12.0 * f64::EPSILON, power_of_two(-31)];
/// And what this share of each diagonal entry can move it.
const LEAN: f64 = 2.0 * f64::EPSILON;
/// As a share of the norm, where no counts can be had and the values have errors of their own.
const SLACK_OF_VALUES: f64 = 16.0 * f64::EPSILON;

/// How far above `end` an eigenvalue of a matrix with this `norm` still counts as equal to it.
pub fn slack_of_end(norm: f64, end: f64) -> f64 {
    (SLACK[0] * norm).min(SLACK[1] * end.abs())
}

/// How many of all the ascending `values` of a matrix count as up to each end.
pub(super) fn among_values(values: &[f64], ends: [f64; 2]) -> [usize; 2] {
    let norm = values.iter().fold(0.0, |norm: f64, value| norm.max(value.abs()));
    ends.map(|end| values.partition_point(|&value| value <= end + SLACK_OF_VALUES * norm))
}

#[derive(Clone, Copy)]
pub(super) struct Cuts<'a> {
    pub matrix: &'a Prepared,
    pub arch: Arch,
}

impl Cuts<'_> {
    /// For each block, its eigenvalues up to each of two values.
    pub fn at_values(self, ends: [f64; 2]) -> Vec<[usize; 2]> {
        let ends = if self.matrix.is_rounded {
            let blocks = self.matrix.each_block().zip(&self.matrix.scales);
            let slacks = blocks.map(|(block, scale)| scale.undo(SLACK[0] * block.norm_bound()));
            let slack = slacks.fold(0.0, f64::max);
            ends.map(|end| end + slack)
        } else {
            ends
        };
        let cut = |(index, block): (usize, _)| {
            let (pivots, scale) = (Pivots::new(block, self.arch), self.matrix.scales[index]);
            // A single row's eigenvalue is exact.
            let is_rounded = f64::from(pivots.block.order() > 1);
            let subnormal = is_rounded * (0.5 * scale.apply(f64::from_bits(1))).max(ZERO_BELOW);
            let norm = is_rounded * f64::from(!self.matrix.is_rounded) * pivots.block.norm_bound();
            let share = if self.matrix.is_bidiagonal { 4.0 * SINGULAR_AGREEMENT } else { 1.0 };
            let points = ends
                .map(|end| scale.apply(end))
                .map(|end| end + (slack_of_end(norm, end).min(share * end.abs()) + subnormal));
            let above =
                pivots.count(&std::array::from_fn(|lane| points[lane % 2]), is_rounded * LEAN);
            [0, 1].map(|side| self.not_above(index, ends[side], above[side]))
        };
        self.matrix.each_block().enumerate().map(cut).collect()
    }

    /// For each block, its share of the `index` lowest eigenvalues.
    pub fn at_index(self, index: usize) -> Vec<usize> {
        let blocks = &self.matrix.blocks;
        let sizes = (0..blocks.len()).map(|block| self.matrix.counted(block).len());
        if blocks.len() == 1 || index == 0 || index == sizes.clone().sum() {
            return sizes.map(|size| size.min(index)).collect();
        }
        let (mut low, mut high, mut below) = (rank(f64::NEG_INFINITY), rank(f64::INFINITY), 0);
        while below < index && high - low > 1 {
            let points = std::array::from_fn(|cut| {
                low + (high - low) * (cut as i128 + 1) / (WIDEST as i128 + 1)
            });
            let mut totals = [0; WIDEST];
            for block in 0..blocks.len() {
                totals
                    .iter_mut()
                    .zip(self.up_to(block, points))
                    .for_each(|(total, own)| *total += own);
            }
            for (point, total) in points.into_iter().zip(totals) {
                if total > index {
                    high = point;
                    break;
                }
                (low, below) = (point, total);
            }
        }
        let mut spare = index - below;
        let share = |block| {
            let [sure, most, ..] =
                self.up_to(block, std::array::from_fn(|lane| [low, high][lane % 2]));
            let tied = spare.min(most.saturating_sub(sure));
            spare -= tied;
            sure + tied
        };
        (0..blocks.len()).map(share).collect()
    }

    /// The doubles as which up to [`WIDEST`] eigenvalues of one block rank.
    pub fn ranking_values(self, estimates: &[Estimate], values: &mut [f64]) {
        let (block, mut brackets) = (estimates[0].block as usize, [[0; 2]; WIDEST]);
        let skipped = self.matrix.counted(block).start;
        let doubt = if self.matrix.blocks[block].len() > 1 { DOUBT } else { 0.0 };
        for (bracket, estimate) in brackets.iter_mut().zip(estimates) {
            *bracket = [-doubt, doubt]
                .map(|side| rank(self.matrix.scales[block].undo(estimate.value + side)));
            // Undoing the scale may have rounded.
            *bracket = [bracket[0] - 1, bracket[1] + 1]
                .map(|end| end.clamp(-rank(f64::INFINITY), rank(f64::INFINITY)));
        }
        while brackets.iter().any(|[low, high]| high - low > 1) {
            let middles = brackets.map(|[low, high]| (low + high + 1) >> 1);
            let counts = self.up_to(block, middles);
            for (lane, (bracket, estimate)) in brackets.iter_mut().zip(estimates).enumerate() {
                bracket[usize::from(counts[lane] + skipped > estimate.index as usize)] =
                    middles[lane];
            }
        }
        values.iter_mut().zip(brackets).for_each(|(value, [_, high])| *value = ranked(high));
    }

    /// The eigenvalues of a block up to each of the doubles with these ranks.
    fn up_to(self, index: usize, ranks: [i128; WIDEST]) -> [usize; WIDEST] {
        let (block, scale) = (self.matrix.block(index), self.matrix.scales[index]);
        let least = if self.matrix.is_bidiagonal { ZERO_BELOW } else { f64::NEG_INFINITY };
        let points = ranks.map(|rank| scale.apply(ranked(rank)).max(least));
        let above = Pivots::new(block, self.arch).count(&points, 0.0);
        std::array::from_fn(|lane| self.not_above(index, ranked(ranks[lane]), above[lane]))
    }

    /// Of the eigenvalues of a block that count, given how many lie `above` the point `x`.
    fn not_above(self, index: usize, x: f64, above: u64) -> usize {
        match self.matrix.is_bidiagonal && x < 0.0 {
            true => 0,
            false => self.matrix.counted(index).len().saturating_sub(above as usize),
        }
    }
}

/// The rank of a double among all doubles, counted from zero.
fn rank(value: f64) -> i128 {
    i128::from(value.abs().to_bits()) * if value < 0.0 { -1 } else { 1 }
}

fn ranked(rank: i128) -> f64 {
    f64::from_bits(rank.unsigned_abs() as u64).copysign(rank as f64)
}
