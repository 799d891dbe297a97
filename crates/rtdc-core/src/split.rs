//! Where a matrix is cut: at negligible off-diagonals into blocks, and each block into parts.

use std::ops::Range;

use crate::simd::GROUP;
use crate::tuning::PANEL_ROWS;

/// The rows of each block that negligible off-diagonals set apart.
pub(crate) fn blocks(d: &[f64], e: &[f64]) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    let mut start = 0;
    for end in 1..=d.len() {
        if end == d.len() || is_negligible(e[end - 1], d[end - 1], d[end]) {
            blocks.push(start..end);
            start = end;
        }
    }
    blocks
}

/// Whether dropping `coupling` perturbs even the smaller of its neighbours only by rounding.
#[inline(always)]
pub(crate) fn is_negligible(coupling: f64, above: f64, below: f64) -> bool {
    let (coupling, above, below) = (coupling.abs(), above.abs(), below.abs());
    let roundoff = f64::EPSILON / 2.0;
    // The first test only spares the square roots.
    coupling <= roundoff * above.max(below) && coupling <= roundoff * above.sqrt() * below.sqrt()
}

/// The first row of part `index`, when `order` rows are cut into `parts` non-empty parts.
/// Cuts fall on whole panels or vectors where the parts stay about equal.
pub(crate) fn cut(order: usize, index: usize, parts: usize) -> usize {
    let unit = match order {
        _ if index == parts => return order,
        _ if order >= 4 * PANEL_ROWS => PANEL_ROWS,
        _ if order >= 5 * GROUP => GROUP,
        _ => 1,
    };
    (order * index / parts + unit / 2) / unit * unit
}

/// A power of two that brings a norm to about 1. It is held as two factors, since the power
/// that a subnormal norm needs is not itself a double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale([f64; 2]);

impl Scale {
    pub(crate) fn for_norm(norm: f64) -> Self {
        let exponent = (norm.to_bits() >> 52) as i64 - 1023;
        let power = |exponent: i64| f64::from_bits(((1023 - exponent) as u64) << 52);
        Self([power(exponent / 2), power(exponent - exponent / 2)])
    }

    pub(crate) fn apply(self, value: f64) -> f64 {
        value * self.0[0] * self.0[1]
    }

    pub(crate) fn undo(self, value: f64) -> f64 {
        value * self.0[0].recip() * self.0[1].recip()
    }
}

/// Norms below this, in a block of norm 1, count as this. It keeps the cubes in the root finder
/// inside the range of doubles without scaling each merge.
pub(crate) const SMALLEST_NORM: f64 = 1e-77;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_has_a_row() {
        for parts in [2, 3] {
            for order in parts..2000 {
                assert!((0..parts).all(|i| cut(order, i, parts) < cut(order, i + 1, parts)));
            }
        }
    }

    #[test]
    fn scaling_is_exact_at_both_ends_of_the_range() {
        for norm in [5e-324, 3e-310, 1e-300, 0.7, 1e300, f64::MAX] {
            let scale = Scale::for_norm(norm);
            assert!((f64::EPSILON..2.0).contains(&scale.apply(norm)));
            assert_eq!(scale.undo(scale.apply(norm)), norm);
        }
    }
}
