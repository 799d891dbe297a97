//! Counters of the work a solve did.

use std::ops::AddAssign;

/// What a solve did. The figures do not depend on timing or on the number of threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Two-way merges by one rank-one update.
    pub rank_one_merges: u64,
    /// Three-way merges whose two rank-one updates each took a dense product.
    pub repeated_merges: u64,
    /// Three-way merges whose two rank-one updates were fused into one dense product.
    pub fused_merges: u64,
    /// Three-way merges solved by the rank-two secular equation.
    pub direct_merges: u64,
    /// Merges that tried the rank-two equation and fell back to the fused merge.
    pub direct_fallbacks: u64,
    /// Three-way merges that took a structured (fast multipole) product.
    pub structured_merges: u64,
    /// Eigenpairs that passed through an update without a secular root, summed over all updates.
    pub deflations: u64,
    /// Evaluations of a secular function or of the characteristic polynomial, summed over all roots.
    pub secular_iterations: u64,
    /// Floating-point operations in the eigenvector products.
    pub product_flops: u64,
    /// Eigenvectors from the certified recurrence: all of them, or 0 if the merge tree gave them.
    pub certified_vectors: u64,
    /// Those of them that needed multi-word pivots, mostly for close eigenvalues.
    pub ladder_vectors: u64,
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.rank_one_merges += other.rank_one_merges;
        self.repeated_merges += other.repeated_merges;
        self.fused_merges += other.fused_merges;
        self.direct_merges += other.direct_merges;
        self.direct_fallbacks += other.direct_fallbacks;
        self.structured_merges += other.structured_merges;
        self.deflations += other.deflations;
        self.secular_iterations += other.secular_iterations;
        self.product_flops += other.product_flops;
        self.certified_vectors += other.certified_vectors;
        self.ladder_vectors += other.ladder_vectors;
    }
}
