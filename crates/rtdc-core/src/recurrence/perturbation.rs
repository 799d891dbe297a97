//! The fixed, tiny move of the matrix that leaves no two eigenvalues equal.
//!
//! Every vector is an eigenvector of the perturbed matrix, whichever precision level, call or thread
//! computes it.
//! The move is far below rounding, yet it splits pairs that agreed to hundreds of digits.
//!
//! It moves each diagonal entry by a share of its row. That would spoil the symmetry of a constant
//! diagonal, so there each squared coupling moves by a share of itself instead.

use crate::arithmetic::power_of_two;
use crate::prepare::Block;

/// The largest move, as a share of its row.
const SHARE: f64 = power_of_two(-72);
/// Smaller rows count as this large, which keeps the last of four words from underflow.
const SMALLEST_ROW: f64 = power_of_two(-1000);

/// The sum of the magnitudes in row `k`.
#[inline(always)]
pub(super) fn row_size(block: Block<'_>, k: usize) -> f64 {
    (block.d[k].abs() + block.radius(k)).max(SMALLEST_ROW)
}

/// The move of entry `k`, as a share of `size`.
#[inline(always)]
pub fn perturbation(k: usize, size: f64) -> f64 {
    // Two rounds of multiplying and folding: a linear function of k would keep some symmetries.
    // Without the offset, doubling k could double the move, which a row half as large would cancel.
    let mixed = (k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(0x243f_6a88_85a3_08d3);
    let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (mixed as i64) as f64 * (SHARE / (1u64 << 63) as f64) * size
}

#[test]
fn no_two_moves_differ_by_a_power_of_two() {
    let mut digits: Vec<_> = (0..100_000).map(|k| perturbation(k, 1.0).to_bits() << 12).collect();
    digits.sort_unstable();
    assert!(digits.is_sorted_by(|a, b| a < b));
}
