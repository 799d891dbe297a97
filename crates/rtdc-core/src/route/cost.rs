//! What each step of each route costs for one block, in cycles of one core.
//!
//! Check a change with `ci/bench --quick --work pairs,values --solvers rtdc,rtdc-tree` on the
//! families and on STCollection. The figures are the same for every instruction set and thread count, so
//! that every machine takes the same route.

use super::sample::BlockSample;
use crate::recurrence::MOST_LANES;

impl BlockSample {
    /// `count` eigenvalues, by Sturm counts and root finding.
    pub fn sturm_values(&self, count: usize) -> f64 {
        let (order, each_row) = (self.order as f64, if self.is_predictable { 1.7 } else { 4.0 });
        let each = 150.0 + 500.0 * self.clustered + order * (each_row + 8.0 * self.clustered);
        count as f64 * (1500.0 / order + each)
    }

    /// Whether Sturm counts find `count` eigenvalues sooner than the tree finds all.
    pub fn prefers_counts(&self, count: usize) -> bool {
        self.sturm_values(count) < self.tree_values()
    }

    /// The eigenvalues, by the tree. Above the support, nearly everything deflates.
    pub fn tree_values(&self) -> f64 {
        let order = self.order as f64;
        let levels = libm::log2((self.support / 16.0).max(1.0));
        order
            * (65.0 * order.min(16.0)
                + 300.0 * levels * levels.min(6.0) * (1.0 - 0.5 * self.clustered))
    }

    /// All vectors, by the tree's products.
    pub fn tree_vectors(&self) -> f64 {
        let order = self.order as f64;
        order * (30.0 * (2.0 * self.support).min(order) * (1.0 - 0.5 * self.clustered) + order)
    }

    /// The vectors of the three-term sweeps. Localised ones need twists of their own, and so longer sweeps.
    pub fn three_term(&self) -> f64 {
        let order = self.order as f64;
        let each = if self.support < 0.3 * order { 13.0 } else { 5.0 };
        3000.0 + order * (200.0 + order * each * (1.0 - self.clustered))
    }
}

/// `count` vectors of a block of this `order`, by multi-word pivots.
pub(super) fn multiword(order: usize, count: usize) -> f64 {
    // Idle lanes shorten the search, but not the rest.
    let lanes = (count + count.next_multiple_of(MOST_LANES)) as f64 / 2.0;
    lanes * (6000.0 + 70.0 * order as f64)
}
