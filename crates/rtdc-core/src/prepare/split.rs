//! Splits a matrix into independent blocks.

use std::ops::Range;

/// The rows of each block that negligible off-diagonals set apart.
#[inline(always)]
pub(crate) fn each_block_of(d: &[f64], e: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    let ends = (1..d.len() + 1)
        .filter(|&end| end == d.len() || is_negligible(e[end - 1], d[end - 1], d[end]));
    ends.map(move |end| std::mem::replace(&mut start, end)..end)
}

/// Whether dropping `coupling` perturbs even the smaller of its neighbours only by rounding.
#[inline(always)]
pub fn is_negligible(coupling: f64, above: f64, below: f64) -> bool {
    let (coupling, above, below) = (coupling.abs(), above.abs(), below.abs());
    let roundoff = f64::EPSILON / 2.0;
    // The first test only spares the square roots.
    coupling <= roundoff * above.max(below) && coupling <= roundoff * above.sqrt() * below.sqrt()
}
