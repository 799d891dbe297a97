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

/// Where each of two or three parts of `order` rows starts, then `order` itself. No part is empty.
///
/// With `halve`, the last part is exactly half. Structured products cost the same for each entry
/// at any size, so the balanced tree is then the cheapest, and a matrix with mirror symmetry
/// deflates by half. Dense products are cheapest with equal parts.
pub(crate) fn part_starts(order: usize, parts: usize, halve: bool) -> [usize; 4] {
    match (parts, halve) {
        (2, true) => [0, order / 2, order, order],
        (2, false) => [0, near(order / 2, order), order, order],
        (_, true) => [0, near(order / 4, order / 2), order / 2, order],
        (_, false) => [0, near(order / 3, order), near(2 * order / 3, order), order],
    }
}

/// Moves a cut in `order` rows onto a whole panel or vector, if the parts stay about as large.
fn near(cut: usize, order: usize) -> usize {
    let unit = match order {
        _ if order >= 4 * PANEL_ROWS => PANEL_ROWS,
        _ if order >= 5 * GROUP => GROUP,
        _ => 1,
    };
    ((cut + unit / 2) / unit * unit).max(1)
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
        for (parts, halve, least) in [(2, false, 2), (2, true, 2), (3, false, 3), (3, true, 4)] {
            for order in least..2000 {
                let starts = part_starts(order, parts, halve);
                assert!(starts[..=parts].is_sorted_by(|a, b| a < b) && starts[parts] == order);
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
