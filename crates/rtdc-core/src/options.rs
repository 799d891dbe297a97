//! The choices that every part of the solver reads. No tuning constant affects the accuracy bar.

use std::ops::Range;

use pulp::Arch;

/// How a matrix is solved. Every method meets the same accuracy bar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Takes the certified recurrence or the merge tree, whichever costs less for the matrix.
    #[default]
    Auto,
    /// Splits in three, with two rank-one updates fused into one dense product.
    RankTwoFused,
    /// Splits in three, with a dense product for each of two rank-one updates.
    RankTwoRepeated,
    /// Splits in three and solves the rank-two secular equation. A merge whose vectors would not
    /// be orthogonal falls back to the fused one.
    RankTwoDirect,
    /// Splits in two, as LAPACK's `dstedc` does.
    Cuppen,
    /// The merge tree: splits in three and picks the cheapest form of each merge. All eigenvectors
    /// cost O(n²).
    Tree,
}

impl Method {
    /// Not offered: each method with its name in the command and in Python.
    #[doc(hidden)]
    pub const NAMED: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("tree", Self::Tree),
        ("rank-two-fused", Self::RankTwoFused),
        ("rank-two-repeated", Self::RankTwoRepeated),
        ("rank-two-direct", Self::RankTwoDirect),
        ("cuppen", Self::Cuppen),
    ];
}

/// The choices of one solver.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub method: Method,
    /// Whether small eigenvalues are refined.
    pub relative_accuracy: bool,
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::default(), relative_accuracy: true, tuning: Tuning::default() }
    }
}

/// How much of the eigenvectors a tree holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Nothing, in O(n) memory.
    Values,
    /// Their first and last rows, in O(n) memory.
    EndRows,
    /// Every factor, in O(n log n) memory.
    Factors,
}

impl Keep {
    /// What the parts of a merge hold. It reads their end rows.
    pub(crate) fn of_parts(self) -> Self {
        if self == Self::Values { Self::EndRows } else { self }
    }
}

/// Rows that go through the eigenvector products together. Large splits fall on multiples of it.
pub const PANEL_ROWS: usize = 48;

/// The leaves of a subtree up to this order are solved together, one in each lane. Eigenvalues,
/// n = 4,000.
pub(crate) const BATCHED_SUBTREE: usize = 512;
/// The orders of those leaves. Larger ones fill the lanes with their own vectors. All pairs, n = 100.
pub(crate) const BATCHED_ORDERS: Range<usize> = 3..25;

/// Tuning values. Each names the run of `ci/bench` that is most sensitive to it.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The instruction set of every kernel.
    pub arch: Arch,
    /// Subproblems up to this order go to the QL solver. All pairs, n = 100 and 300.
    pub leaf_size: usize,
    /// From this order the tree splits into two quarters and a half, not thirds. All pairs, n = 1,000.
    pub halved_from: usize,
    /// Secular sums use the multipole method from this many poles. Eigenvalues, n = 1,000.
    pub fast_sums_from: usize,
    /// The most poles in a leaf of the cluster tree. Eigenvalues and all pairs, n = 4,000.
    pub cluster_size: usize,
    /// Multiply-adds that a structured product spends on one entry of its result, which is what
    /// a dense product must exceed to be replaced. All pairs, n = 1,000.
    pub structured_cost: f64,
    /// Multiply-adds that cost as much as forming one entry of a fused merge. All pairs, n = 300.
    pub fused_entry_cost: f64,
    /// Work on fewer rows or poles than this does not repay waking the pool, and a solve of a
    /// smaller order stays on the calling thread. All pairs, n = 300.
    pub parallel_from: usize,
    /// From the first of these orders to just below the second, the tree solves a merge that needs no
    /// vectors by the rank-two equation. Empty, as it wins at no order of `paper --only top-merge`.
    pub rank_two_values: [usize; 2],
    /// Makes `Auto` take the recurrence whatever it costs. For tests.
    pub always_recurrence: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            arch: Arch::new(),
            leaf_size: 16,
            halved_from: 600,
            fast_sums_from: 160,
            cluster_size: 56,
            structured_cost: 140.0,
            fused_entry_cost: 24.0,
            parallel_from: 384,
            rank_two_values: [0, 0],
            always_recurrence: false,
        }
    }
}

impl Tuning {
    /// The same tuning for work that stays on the calling thread and never touches rayon.
    pub fn on_one_thread(self) -> Self {
        Self { parallel_from: usize::MAX, ..self }
    }

    /// The threads that may be working on the current call. Asking does not start the pool.
    pub fn threads_in_use(&self) -> usize {
        let in_pool = self.parallel_from < usize::MAX && rayon::current_thread_index().is_some();
        if in_pool { rayon::current_num_threads() } else { 1 }
    }

    /// The threads that work on `size` rows or poles may use.
    pub fn threads(&self, size: usize) -> usize {
        if size >= self.parallel_from { rayon::current_num_threads() } else { 1 }
    }

    /// Whether work on `size` rows or poles is shared between threads. Asking does not start the pool.
    pub fn is_shared(&self, size: usize) -> bool {
        // A thread of the pool hands work over at little cost.
        size >= self.parallel_from
            || (size >= self.parallel_from / 3 && rayon::current_thread_index().is_some())
    }

    /// Runs both closures, on two threads if `size` rows or poles are worth it.
    pub fn join<A: Send, B: Send>(
        &self,
        size: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_shared(size) { crate::cores::join(first, second) } else { (first(), second()) }
    }
}
