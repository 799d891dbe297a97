//! Factorisations of T − xI at both ends of a window, one window in each SIMD lane.
//!
//! Eliminating from the top and from the bottom towards row k gives the vector v with v(k) = 1 and
//! (T − xI) v = γ eₖ. Each entry of v is a product of ratios, so a tiny one keeps its relative
//! accuracy, and both halves are computed in the direction in which they grow.

use rayon::prelude::*;

use crate::arithmetic::{GROUP, Lanes, Simd, WithSimd};
use crate::options::Tuning;

/// Stands in for a zero pivot. A ratio stays below 1e61, so its square times a sum cannot overflow.
const SMALLEST_PIVOT: f64 = 1e-60;
const LARGEST_SUM: f64 = 1e150;
/// Smaller components become zero, before subnormal arithmetic slows the sweep.
pub const SMALLEST_COMPONENT: f64 = 1e-300;
/// The upward elimination is kept for one block of rows at a time, which then stays in cache.
const BLOCK: usize = 64;

/// Two shifts with one node, or one cluster, well inside them.
pub type Window = [f64; 2];

/// What a window holds.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// Meaningful for a single node.
    pub node: f64,
    /// The norm of the eigenvectors' first components.
    pub component: f64,
}

/// A matrix of norm about 1.
pub struct Jacobi {
    pub diagonal: Vec<f64>,
    /// Entry k joins rows k − 1 and k. The first and the last are zero.
    pub coupling: Vec<f64>,
    pub tuning: Tuning,
}

impl Jacobi {
    /// Whether every eigenvector of each window provably has a first component below `floor`.
    /// This stops at the row where the proof ends, which is usually near the top.
    pub fn vanishing(&self, windows: &[Window], floor: f64) -> Vec<bool> {
        self.in_groups(windows, |windows| {
            self.tuning.arch.dispatch(Vanishing { matrix: self, windows, floor })
        })
    }

    /// An estimate for each window, unless its ends disagree.
    pub fn estimates(&self, windows: &[Window]) -> Vec<Option<Estimate>> {
        self.in_groups(windows, |windows| {
            self.tuning.arch.dispatch(Estimates { matrix: self, windows })
        })
    }

    fn in_groups<T: Send>(
        &self,
        windows: &[Window],
        sweep: impl Fn(&[Window]) -> Vec<T> + Sync,
    ) -> Vec<T> {
        if self.tuning.threads(self.diagonal.len()) > 1 {
            windows.par_chunks(GROUP).flat_map_iter(&sweep).collect()
        } else {
            windows.chunks(GROUP).flat_map(sweep).collect()
        }
    }
}

/// The lower and the upper ends. Spare lanes repeat the last window.
#[inline(always)]
fn shifts<S: Simd>(simd: S, windows: &[Window]) -> [Lanes<S>; 2] {
    let end = |end: usize| -> [f64; GROUP] {
        std::array::from_fn(|lane| windows[lane.min(windows.len() - 1)][end])
    };
    [Lanes::load(simd, &end(0), 0), Lanes::load(simd, &end(1), 0)]
}

/// What the rows on one side of row k contribute to it.
#[derive(Clone, Copy)]
struct Side<S: Simd> {
    /// The amount that elimination takes off the diagonal entry.
    schur: Lanes<S>,
    /// The sum of (v(i) / v(k))² over those rows.
    squares: Lanes<S>,
    /// |v(i) / v(k)| for the farthest of them.
    farthest: Lanes<S>,
}

impl<S: Simd> Side<S> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { schur: zero, squares: zero, farthest: zero.filled(1.0) }
    }

    /// Eliminates row k, whose shifted diagonal entry is given, and returns its pivot.
    #[inline(always)]
    fn absorb(&mut self, shifted: Lanes<S>, coupling: f64) -> Lanes<S> {
        let pivot = shifted - self.schur;
        let smallest = pivot.filled(SMALLEST_PIVOT);
        let pivot = pivot.abs().lt(smallest).select(smallest, pivot);
        let ratio = pivot.filled(coupling) / pivot;
        self.schur = ratio * coupling;
        self.squares = (ratio * ratio * (self.squares + 1.0)).min(pivot.filled(LARGEST_SUM));
        let farthest = self.farthest * ratio.abs();
        self.farthest =
            farthest.lt(pivot.filled(SMALLEST_COMPONENT)).select(pivot.filled(0.0), farthest);
        pivot
    }
}

struct Vanishing<'a> {
    matrix: &'a Jacobi,
    windows: &'a [Window],
    floor: f64,
}

impl WithSimd for Vanishing<'_> {
    type Output = Vec<bool>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<bool> {
        let mut vanishing = Vec::with_capacity(self.windows.len());
        for windows in self.windows.chunks(Lanes::<S>::LEN) {
            let bounds = first_bound_below(self.matrix, shifts(simd, windows), self.floor);
            vanishing.extend(bounds.to_array()[..windows.len()].iter().map(|&b| b < self.floor));
        }
        vanishing
    }
}

/// An eigenvector's first component is its component k over the orthogonal polynomial pₖ(λ), so it
/// is at most 1 / |pₖ(λ)|. If the Sturm counts at both ends agree, pₖ has no zero in the window and
/// is smallest at an end. If they differ, its growth may be rounding error and proves nothing.
#[inline(always)]
fn first_bound_below<S: Simd>(matrix: &Jacobi, shifts: [Lanes<S>; 2], floor: f64) -> Lanes<S> {
    let (zero, one) = (shifts[0].filled(0.0), shifts[0].filled(1.0));
    let floor = one.filled(floor);
    let mut above = [Side::empty(one.0); 2];
    let (mut zeros_inside, mut bound) = (zero, one);
    let mut open = zero.lt(one);
    for (&diagonal, &coupling) in matrix.diagonal.iter().zip(&matrix.coupling[1..]) {
        let lower = above[0].absorb(one.filled(diagonal) - shifts[0], coupling);
        let upper = above[1].absorb(one.filled(diagonal) - shifts[1], coupling);
        zeros_inside += upper.lt(zero).select(one, zero) - lower.lt(zero).select(one, zero);
        let largest = above[0].farthest.max(above[1].farthest);
        bound = open.and(zeros_inside.abs().lt(one)).select(largest, bound);
        open = open.and(floor.le(largest));
        if !open.any() {
            break;
        }
    }
    bound
}

struct Estimates<'a> {
    matrix: &'a Jacobi,
    windows: &'a [Window],
}

impl WithSimd for Estimates<'_> {
    type Output = Vec<Option<Estimate>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut estimates = Vec::with_capacity(self.windows.len());
        for windows in self.windows.chunks(Lanes::<S>::LEN) {
            let [lower, upper] = best_twist(self.matrix, shifts(simd, windows));
            let firsts = [lower.first_component(), upper.first_component()];
            let offsets = [lower.rayleigh_offset(), upper.rayleigh_offset()];
            estimates.extend(windows.iter().enumerate().map(|(lane, window)| {
                let component =
                    at_eigenvalue(firsts.map(|end| end[lane]), offsets.map(|end| end[lane]))?;
                Some(Estimate { node: window[0] + offsets[0][lane], component })
            }));
        }
        estimates
    }
}

/// Interpolates between the two ends, which removes the first-order effect of the shifts and of
/// the node's own error.
fn at_eigenvalue([lower, upper]: [f64; 2], offsets: [f64; 2]) -> Option<f64> {
    let bracketed = offsets[0] > 0.0 && offsets[1] < 0.0;
    let smooth = (upper - lower).abs() <= 0.25 * (upper + lower);
    (bracketed && smooth)
        .then(|| lower + (upper - lower) * (offsets[0] / (offsets[0] - offsets[1])))
}

/// The vector v for one choice of k.
#[derive(Clone, Copy)]
struct Twist<S: Simd> {
    gamma: Lanes<S>,
    norm_squared: Lanes<S>,
    first: Lanes<S>,
}

impl<S: Simd> Twist<S> {
    #[inline(always)]
    fn new(shifted: Lanes<S>, above: Side<S>, below: Side<S>) -> Self {
        Self {
            gamma: shifted - above.schur - below.schur,
            norm_squared: above.squares + below.squares + 1.0,
            first: above.farthest,
        }
    }

    #[inline(always)]
    fn first_component(self) -> [f64; GROUP] {
        (self.first / self.norm_squared.sqrt()).to_array()
    }

    /// The Rayleigh quotient less the shift.
    #[inline(always)]
    fn rayleigh_offset(self) -> [f64; GROUP] {
        (self.gamma / self.norm_squared).to_array()
    }
}

/// With P the projector on the window's eigenvectors, v is parallel to P eₖ, and 1/γ jumps across
/// the window in proportion to P(k, k). The best k has the largest P(k, k) among the top rows that
/// hold a trace of one half: P has rank one there, so v carries the whole weight of a cluster.
#[inline(always)]
fn best_twist<S: Simd>(matrix: &Jacobi, shifts: [Lanes<S>; 2]) -> [Twist<S>; 2] {
    let zero = shifts[0].filled(0.0);
    let empty = [Side::empty(zero.0); 2];
    let order = matrix.diagonal.len();
    let rows = |block: usize| block * BLOCK..order.min((block + 1) * BLOCK);
    let mut below = [empty; BLOCK];
    let mut checkpoints = vec![empty; order.div_ceil(BLOCK)];
    for block in (1..checkpoints.len()).rev() {
        checkpoints[block - 1] = climb(matrix, rows(block), shifts, checkpoints[block], &mut below);
    }

    let quarter_width = (shifts[1] - shifts[0]) * 0.25;
    let mut above = empty;
    let mut best = [Twist { gamma: zero, norm_squared: zero + 1.0, first: zero }; 2];
    let (mut best_share, mut trace) = (zero, zero);
    let mut open = trace.lt(zero + 0.5);
    for (block, &checkpoint) in checkpoints.iter().enumerate() {
        climb(matrix, rows(block), shifts, checkpoint, &mut below);
        for (row, below) in rows(block).zip(&below) {
            let diagonal = zero.filled(matrix.diagonal[row]);
            let shifted = [diagonal - shifts[0], diagonal - shifts[1]];
            let lower = Twist::new(shifted[0], above[0], below[0]);
            let upper = Twist::new(shifted[1], above[1], below[1]);
            let share = quarter_width * (upper.gamma - lower.gamma) / (upper.gamma * lower.gamma);
            let better = open.and(best_share.lt(share));
            best_share = better.select(share, best_share);
            for (end, twist) in [lower, upper].into_iter().enumerate() {
                best[end] = Twist {
                    gamma: better.select(twist.gamma, best[end].gamma),
                    norm_squared: better.select(twist.norm_squared, best[end].norm_squared),
                    first: better.select(twist.first, best[end].first),
                };
                above[end].absorb(shifted[end], matrix.coupling[row + 1]);
            }
            trace += share;
            open = open.and(trace.lt(zero + 0.5));
        }
        if !open.any() {
            break;
        }
    }
    best
}

/// Eliminates `rows` from the bottom up, and records what lies below each of them.
#[inline(always)]
fn climb<S: Simd>(
    matrix: &Jacobi,
    rows: std::ops::Range<usize>,
    shifts: [Lanes<S>; 2],
    mut sides: [Side<S>; 2],
    below: &mut [[Side<S>; 2]],
) -> [Side<S>; 2] {
    for (row, below) in rows.zip(below).rev() {
        *below = sides;
        let diagonal = shifts[0].filled(matrix.diagonal[row]);
        sides[0].absorb(diagonal - shifts[0], matrix.coupling[row]);
        sides[1].absorb(diagonal - shifts[1], matrix.coupling[row]);
    }
    sides
}
