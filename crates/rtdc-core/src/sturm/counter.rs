//! What the search for eigenvalues asks of a block.

use crate::arithmetic::GROUP;

/// The most points that a kernel takes at once.
pub(crate) const WIDEST: usize = 2 * GROUP;

pub(crate) trait Counter {
    /// Whether eigenvalues far below the norm are told apart, so that brackets are cut by decades.
    const IS_RELATIVE: bool;

    fn order(&self) -> usize;

    /// Every eigenvalue lies between these.
    fn bounds(&self) -> [f64; 2];

    /// The number of eigenvalues above each of `points`, which is padded at will.
    fn count_above(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>);

    /// Replaces each of `points` by `(Σ 1 / (x - λ)²)^(-1/2)`, with the sign of `det(x - T)`. No
    /// eigenvalue is nearer than that. The list is padded at will.
    fn clearances(&self, points: &mut Vec<f64>);
}
