//! The eigenproblem of `diag(d) + β₁v₁v₁ᵀ + β₂v₂v₂ᵀ`, solved in one step.
//!
//! With `√|β|` folded into the vectors the matrix is `D + W S Wᵀ`, where `W` has two columns and
//! `S = diag(±1, ±1)`. Its eigenvalues are the points where the 2 × 2 matrix
//!
//! ```text
//! M(x) = S + Σ wᵢwᵢᵀ / (dᵢ − x)
//! ```
//!
//! is singular; `det M` is, up to sign, Kwak and Kim's secular function.

mod count;
mod deflate;
mod secular;
mod step;
mod sums;
#[cfg(test)]
mod tests;
mod vectors;

pub use count::Count;
pub use secular::{Goal, Root, Roots};
pub use vectors::{Defects, Vectors};

use rayon::prelude::*;

use crate::arithmetic::Rotation;
use crate::options::Tuning;

/// A pole `dᵢ` and its row `wᵢ`.
#[derive(Clone, Copy, Debug)]
struct Pole {
    at: f64,
    row: [f64; 2],
}

/// What deflation leaves, scaled to a norm near 1. Poles ascend, no row is negligible, and a pole
/// occurs at most twice, then with independent rows.
#[derive(Clone, Debug)]
struct Equation {
    poles: Vec<Pole>,
    signs: [f64; 2],
    /// No root lies further than this below the first pole, or above the last.
    reach: [f64; 2],
}

/// A deflated rank-two update. Index `i` of `d` is called slot `i`.
#[derive(Clone, Debug)]
pub struct RankTwo {
    /// To be applied, in this order, to the columns of the basis.
    pub rotations: Vec<Rotation>,
    /// The slots left in the secular equation, by ascending pole. Root `j` belongs in `live[j]`.
    pub live: Vec<u32>,
    /// The other slots with their eigenvalues. Their rotated columns are eigenvectors.
    pub deflated: Vec<(u32, f64)>,
    equation: Equation,
    /// The power of two by which the equation was divided.
    scale: f64,
}

impl RankTwo {
    /// Solves the secular equation.
    pub fn roots(&self, goal: Goal, tuning: &Tuning) -> Roots {
        self.equation.roots(goal, tuning)
    }

    /// Each slot with its eigenvalue.
    pub fn values(&self, roots: &Roots) -> impl Iterator<Item = (u32, f64)> {
        let value = |root: &Root| (self.equation.poles[root.origin].at + root.offset) * self.scale;
        let live = self.live.iter().copied().zip(roots.roots.iter().map(value));
        self.deflated.iter().copied().chain(live)
    }

    /// All eigenvalues, ascending.
    pub fn eigenvalues(&self, tuning: &Tuning) -> Vec<f64> {
        let mut values: Vec<f64> =
            self.values(&self.roots(Goal::Values, tuning)).map(|(_, x)| x).collect();
        values.sort_unstable_by(f64::total_cmp);
        values
    }

    /// The direct eigenvectors of the live slots, from roots found for them. Check their
    /// [`Vectors::defects`] before use.
    pub fn vectors(&self, roots: &Roots, tuning: &Tuning) -> Vectors {
        Vectors::new(&self.equation, &roots.roots, tuning)
    }
}

/// Sums `work(first index, chunk)` over chunks of `items`, on several threads if they are enough.
fn over_chunks<T: Send>(
    items: &mut [T],
    chunk_len: usize,
    tuning: &Tuning,
    work: impl Fn(usize, &mut [T]) -> u64 + Sync,
) -> u64 {
    let work = |(chunk, items): (usize, &mut [T])| work(chunk * chunk_len, items);
    if items.len() <= chunk_len || items.len() < tuning.parallel_from {
        items.chunks_mut(chunk_len).enumerate().map(work).sum()
    } else {
        items.par_chunks_mut(chunk_len).enumerate().map(work).sum()
    }
}
