//! What every route starts from: the matrix split at negligible entries, each block scaled.

mod block;
mod split;

use std::ops::Range;

pub(crate) use block::Block;
pub(crate) use split::each_block_of;
pub use split::is_negligible;

use crate::arithmetic::{Scale, larger};
use crate::tuning::Tuning;

/// Norms below this, in a block of norm 1, count as this. It keeps the cubes in the root finder
/// inside the range of doubles without scaling each merge.
pub(crate) const SMALLEST_NORM: f64 = 1e-77;

/// A matrix whose blocks each have a largest entry of about 1.
#[derive(Debug, Default)]
pub struct Prepared {
    pub(crate) d: Vec<f64>,
    /// The entries between blocks are not scaled, and count as zero.
    pub(crate) e: Vec<f64>,
    pub(crate) blocks: Vec<Range<usize>>,
    /// One for each block.
    pub(crate) scales: Vec<Scale>,
    /// Joins the last row to the first. Only the merge tree solves a matrix where it is not zero.
    pub(crate) corner: f64,
    /// Whether a reduction has moved every eigenvalue by a few ε times the norm.
    pub is_rounded: bool,
    /// Whether mapping back would magnify the errors that the tree leaves in small eigenvectors.
    pub requires_recurrence: bool,
    /// Whether it is the chain of a bidiagonal matrix. Only the upper half of each block's spectrum counts.
    pub(crate) is_bidiagonal: bool,
}

impl Prepared {
    /// Takes the finite diagonal `d` and off-diagonal `e`, one entry shorter.
    pub fn new(d: Vec<f64>, e: Vec<f64>) -> Self {
        let blocks = each_block_of(&d, &e).collect();
        Self::in_blocks(d, e, blocks)
    }

    /// Takes a finite ring. The last entry of `e` joins its ends.
    pub fn periodic(mut d: Vec<f64>, mut e: Vec<f64>) -> Self {
        let (order, corner) = (d.len(), e.last().copied().unwrap_or_default());
        if corner == 0.0 {
            e.pop();
            return Self::new(d, e);
        }
        let scales = vec![normalise(&mut d, &mut e)];
        let corner = e.pop().unwrap_or_default();
        let blocks = std::iter::once(0..order).collect();
        Self { d, e, blocks, scales, corner, ..Self::default() }
    }

    /// The same as [`new`](Self::new) in one block, for a matrix that is not empty.
    pub(crate) fn unsplit(d: Vec<f64>, e: Vec<f64>) -> Self {
        let blocks = std::iter::once(0..d.len()).collect();
        Self::in_blocks(d, e, blocks)
    }

    fn in_blocks(mut d: Vec<f64>, mut e: Vec<f64>, blocks: Vec<Range<usize>>) -> Self {
        let scale = |&Range { start, end }| normalise(&mut d[start..end], &mut e[start..end - 1]);
        let scales = blocks.iter().map(scale).collect();
        Self { d, e, blocks, scales, ..Self::default() }
    }

    /// The matrix that this one stands for, if its entries were given in this `unit`.
    pub fn in_unit(mut self, unit: Scale) -> Self {
        self.scales.iter_mut().for_each(|scale| scale.exponent += unit.exponent);
        self
    }

    pub fn order(&self) -> usize {
        self.d.len()
    }

    /// Whether an eigenvalue could lie beyond the range of doubles.
    pub fn may_overflow(&self) -> bool {
        self.scales.iter().any(|scale| scale.undo(Block::LARGEST_NORM).is_infinite())
    }

    /// Whether it is so nearly diagonal that waking a thread can take as long as solving it.
    pub fn is_light(&self) -> bool {
        self.order() < Tuning::LIGHT_BELOW.min(2 * self.blocks.len())
            && self.blocks.iter().all(|rows| rows.len() <= Tuning::LONGEST_LIGHT_BLOCK)
    }

    /// The indices in a block's spectrum that count.
    pub(crate) fn counted(&self, index: usize) -> Range<usize> {
        let order = self.blocks[index].len();
        if self.is_bidiagonal { order.div_ceil(2)..order } else { 0..order }
    }

    pub(crate) fn each_block(&self) -> impl Iterator<Item = Block<'_>> {
        (0..self.blocks.len()).map(|index| self.block(index))
    }

    pub(crate) fn block(&self, index: usize) -> Block<'_> {
        debug_assert!(self.corner == 0.0, "a ring has no tridiagonal blocks");
        let Range { start, end } = self.blocks[index];
        Block { d: &self.d[start..end], e: &self.e[start..end - 1] }
    }
}

impl From<Block<'_>> for Prepared {
    fn from(block: Block<'_>) -> Self {
        Self::unsplit(block.d.to_vec(), block.e.to_vec())
    }
}

pub(crate) fn normalise(d: &mut [f64], e: &mut [f64]) -> Scale {
    let largest = |all: &[f64]| all.iter().fold(0.0, |most, &x| larger(x, most));
    let scale = Scale::of(&[largest(d), largest(e)]).unwrap_or_default();
    scale.apply_to(d);
    scale.apply_to(e);
    scale
}
