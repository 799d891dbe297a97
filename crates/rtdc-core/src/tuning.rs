//! The constants of policy: which route, how large a task, when to store. Each names the run of
//! `ci/bench` that is most sensitive to it. None affects the accuracy bar.

use std::ops::Range;

use pulp::Arch;

/// Rows that go through the eigenvector products together. Large splits fall on multiples of it.
pub const PANEL_ROWS: usize = 48;

/// The leaves of a subtree up to this order are solved together, one in each lane. Eigenvalues,
/// n = 4,000.
pub(crate) const BATCHED_SUBTREE: usize = 512;
/// The orders of the parts whose end rows the recurrence may find. Eigenvalues, n = 4,000.
pub(crate) const CERTIFIED_PARTS: Range<usize> = 32..200;
/// The orders of those leaves. Larger ones fill the lanes with their own vectors. All pairs, n = 100.
pub(crate) const BATCHED_ORDERS: Range<usize> = 3..25;

/// The constants that tests and experiments vary.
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
    /// Makes `Auto` take the recurrence, or the band engine, whatever it costs. For tests.
    pub always_recurrence: bool,
    /// A power of two that multiplies the perturbation of the diagonal.
    pub perturbation: f64,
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
            always_recurrence: false,
            perturbation: 1.0,
        }
    }
}

impl Tuning {
    // The choice of route. `--solvers rtdc,rtdc-tree`, on the families and on STCollection.

    /// Smaller blocks are leaves of the tree, and are not sampled.
    pub const SAMPLED_FROM: usize = 8;
    /// Below this order, a matrix that is mostly split, into blocks no longer than this, takes one thread.
    /// `awkward`, n = 600.
    pub(crate) const LIGHT_BELOW: usize = 768;
    pub(crate) const LONGEST_LIGHT_BLOCK: usize = 16;
    /// Up to this order, one small row sends a whole block to the pivots.
    pub const ONE_KERNEL_UP_TO: usize = 64;
    /// A subset samples a block of which it takes so many eigenvalues.
    pub const SUBSET_SAMPLED_FROM: usize = 200;
    /// Below this order a single leaf gives all pairs sooner.
    pub const RECURRENCE_FROM: usize = 13;
    /// From this order the tree finds eigenvalues faster than Sturm counts do, unless the block is smooth.
    pub const TREE_VALUES_FROM: usize = 6000;
    /// The same for a block with smooth entries.
    pub const SMOOTH_TREE_VALUES_FROM: usize = 16_000;
    /// In a shorter block, the samples would lie too close to the edges of a smooth spectrum.
    pub const SMOOTHNESS_SAMPLED_FROM: usize = 1000;
    /// Below this order even localised vectors fill too much of the block for the tree to gain.
    pub const WINDOWS_FROM: usize = 256;
    /// Up to this order multi-word pivots cost some milliseconds at most, and serve any graded matrix.
    pub const ANY_GRADED_UP_TO: usize = 512;
    /// A block is graded if a row is this many bits below the largest: up to that order, and beyond it.
    pub const GRADED_BITS: [u32; 2] = [32, 58];
    /// A larger graded matrix takes the recurrence if at most one eigenvalue in this many is in a cluster.
    pub const GRADED_PER_CLUSTERED: usize = 8;
    /// From this order the subsets of a real ring are those of a band, at O(n) for each pair.
    pub const RING_AS_BAND_FROM: usize = 8192;
    /// One in this many of the tree's columns, at O(n log n) each, costs as much as all rows at O(n).
    pub const COLUMNS_WORTH_ALL_ROWS: usize = 5;

    // Sturm counts and the recurrence. Eigenvalues and all pairs, n = 1,000, and a few pairs.

    /// The most eigenvalues in one task. Each task first spends a few counts on finding its own.
    pub const TASK_VALUES: usize = 256;
    /// The same by pivots: at most, and on several threads where their cost varies along a graded spectrum.
    pub const RELATIVE_TASK_VALUES: [usize; 2] = [384, 80];
    /// Guesses for all eigenvalues repay any block up to this order, and a longer one only if it is
    /// steep and so many are wanted. `awkward`.
    pub(crate) const ALWAYS_GUESSED_UP_TO: usize = 48;
    pub(crate) const GUESSED_FROM: usize = 16;
    /// In a block of this order, two kernels' worth of eigenvalues already repay a second task.
    pub const LONG_BLOCK: usize = 2000;
    /// Each value costs O(n). So that a whole spectrum stays O(n log n), a call refines only this many
    /// over the order of a block, or `LEAST_REFINED` if that is more.
    pub const MOST_REFINING: usize = 1 << 30;
    pub const LEAST_REFINED: usize = 1024;
    /// A task ends with many steps for its few slowest values, so it is long if there are enough tasks.
    pub const REFINING_TASK_VALUES: [usize; 2] = [64, 256];
    /// A task of the three-term sweeps looks for a twist once, and has this many vectors or a few less.
    pub const TASK_VECTORS: usize = 128;
    /// Smaller tasks, so that a small block still has several.
    pub const SMALL_TASK_VECTORS: usize = 64;
    pub const SMALL_BLOCK: usize = 2500;
    /// The most vectors that one task sorts by where they live, if that leaves so many tasks. `awkward`.
    pub const SORTED_TASK_VECTORS: usize = 384;
    pub const LEAST_TASKS: usize = 4;

    // Products with the tree. All pairs, n = 4,000 and 8,000.

    /// The order of a block whose panels spend most of their time near the root.
    pub const FULL_PANELS_FROM: usize = 600;
    /// Parts with fewer rows in all are done at the same time, so that no thread waits for another or
    /// reads plans from its cache. All pairs, n = 4,000.
    pub const TURNS_FROM: usize = 5000;
    /// The most vectors in a panel. More would spread the cost of forming blocks further, but leave
    /// the cache.
    pub const PANEL_VECTORS: usize = 144;
    /// The most entries in a panel, unless it is a single group tall.
    pub const PANEL_ENTRIES: usize = 1 << 24;
    /// Blocks beyond this many entries in all are stored only if many panels will use them.
    pub const FREELY_STORED: usize = 1 << 23;
    pub const MANY_PANELS: usize = 16;
    /// Up to this many entries are stored without asking whether there is memory.
    pub const ALWAYS_STORED: usize = 1 << 14;
    /// A result of this many entries would leave the cache anyway, so its stores go past it.
    pub const STREAMED_FROM: usize = 1 << 21;
    /// Above this order, a dense product costs more than the factored form. `ci/lapack-bench`.
    pub const DENSE_PRODUCT_UP_TO: usize = 1600;
    /// Rows that go through the factored form at a time.
    pub const FACTORED_ROWS: usize = 576;

    // Batches. `ci/python bench`.

    /// Below this order, a matrix for each thread beats all threads on each matrix, if there are enough.
    pub const ONE_THREAD_EACH_BELOW: usize = 2000;
    /// The matrices for each thread that keep all threads busy to the end.
    pub const ENOUGH_FOR_A_THREAD: usize = 4;
    /// Rows in all that one task solves between two reports.
    pub const BATCH_TASK_ROWS: usize = 256;

    // Gauss rules.

    /// Up to this order, certifying every vector costs less than the tree, unless nodes cluster.
    pub const RULE_CERTIFIED_UP_TO: usize = 1500;
    /// Up to this order it is done in any case.
    pub const RULE_ALWAYS_CERTIFIED_UP_TO: usize = 64;
    /// More than this many times √n doubtful weights are too many to certify, where the last row serves.
    /// Laguerre's rule has 18 √n.
    pub const RULE_CERTIFIED_PER_ROOT: usize = 32;
    /// From this degree, and this much more for each lane, marching costs less than the recurrence at
    /// every point. `gauss_rules.py`, Jacobi, n = 30 and 100.
    pub const MARCH_FROM: [usize; 2] = [32, 8];
    /// Cells or roots in one task. `gauss_rules.py`, n = 10,000.
    pub const MARCH_TASK: usize = 512;
    /// Cells whose matrices are held at one time, in cache. `gauss_rules.py`, n = 1,000,000.
    pub const MARCH_ROUND: usize = 16 * Self::MARCH_TASK;
}

/// Dense reductions. All pairs of a full matrix, n = 100, 1,000 and 3,000.
impl Tuning {
    /// A diagonal entry of a graded pencil's tridiagonal form can be far below the rest of its row, of
    /// which the perturbation is a share.
    pub const GRADED_PENCIL_PERTURBATION: f64 = crate::arithmetic::power_of_two(-28);
    pub const CHOLESKY_PANEL: usize = 64;
    pub const MOST_REFLECTORS: usize = 128;

    /// The reflectors that are subtracted at once from a matrix of this order.
    pub fn reduction_panel(order: usize) -> usize {
        if order < 800 { 16 } else { 32 }
    }

    /// The reflectors that are applied to the eigenvectors at once.
    pub fn reflector_block(order: usize) -> usize {
        (order / 160 * 16).clamp(32, Self::MOST_REFLECTORS)
    }

    /// The tasks that share a triangle.
    pub fn triangle_strips(order: usize) -> usize {
        if order < 384 { 1 } else { (order / 512).next_power_of_two().clamp(2, 64) }
    }

    /// The columns of a triangle in one product, which also covers the entries above their diagonal.
    pub fn update_width(order: usize) -> usize {
        (order / 8).clamp(32, 192)
    }

    /// The columns that one task takes through all factors, out of `count`.
    pub fn column_group(order: usize, count: usize) -> usize {
        let tasks = if order < 384 { 1 } else { count.div_ceil(384).next_multiple_of(4).max(4) };
        count.div_ceil(tasks).next_multiple_of(16).max(32)
    }
}
