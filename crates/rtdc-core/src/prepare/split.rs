//! Splits a matrix into independent blocks.

use std::ops::Range;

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
pub fn is_negligible(coupling: f64, above: f64, below: f64) -> bool {
    let (coupling, above, below) = (coupling.abs(), above.abs(), below.abs());
    let roundoff = f64::EPSILON / 2.0;
    // The first test only spares the square roots.
    coupling <= roundoff * above.max(below) && coupling <= roundoff * above.sqrt() * below.sqrt()
}
