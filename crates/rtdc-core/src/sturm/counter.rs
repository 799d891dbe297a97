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

    /// The same, and the share of each point by which Ostrowski's step leads towards zero.
    fn count_and_step(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>, shares: &mut Vec<f64>);
}
