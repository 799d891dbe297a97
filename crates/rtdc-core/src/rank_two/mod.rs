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
pub use secular::{Purpose, Root, SortedRoots};
pub use vectors::{Defects, DirectVectors};

use crate::Context;
use crate::arithmetic::{Rotation, sort};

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
    /// The slots left in the secular equation, by ascending pole. Root `j` belongs in `undeflated[j]`.
    pub undeflated: Vec<u32>,
    /// The other slots with their eigenvalues. Their rotated columns are eigenvectors.
    pub deflated: Vec<(u32, f64)>,
    equation: Equation,
    /// The power of two by which the equation was divided.
    scale: f64,
}

impl RankTwo {
    /// Solves the secular equation.
    pub fn roots(&self, goal: Purpose, context: Context<'_>) -> SortedRoots {
        self.equation.roots(goal, context)
    }

    /// Each slot with its eigenvalue.
    pub fn values(&self, roots: &SortedRoots) -> impl Iterator<Item = (u32, f64)> {
        let value = |root: &Root| (self.equation.poles[root.origin].at + root.offset) * self.scale;
        let undeflated = self.undeflated.iter().copied().zip(roots.roots.iter().map(value));
        self.deflated.iter().copied().chain(undeflated)
    }

    /// All eigenvalues, ascending.
    pub fn eigenvalues(&self, context: Context<'_>) -> Vec<f64> {
        let mut values: Vec<f64> =
            self.values(&self.roots(Purpose::Values, context)).map(|(_, x)| x).collect();
        sort(&mut values);
        values
    }

    /// The direct eigenvectors of the undeflated slots, from roots found for them. Check their
    /// [`DirectVectors::defects`] before use.
    pub fn vectors(&self, roots: &SortedRoots, context: Context<'_>) -> DirectVectors {
        DirectVectors::new(&self.equation, &roots.roots, context)
    }
}

/// Sums `work(first index, chunk)` over chunks of `items`, on several threads if they are enough.
fn over_chunks<T: Send>(
    items: &mut [T],
    chunk_len: usize,
    context: Context<'_>,
    work: impl Fn(usize, &mut [T]) -> u64 + Sync,
) -> u64 {
    let size = items.len();
    let mut tasks: Vec<_> =
        (0..).step_by(chunk_len).zip(items.chunks_mut(chunk_len)).map(|task| (task, 0)).collect();
    context.for_each(&mut tasks, size, |((first, items), sum)| *sum = work(*first, items));
    tasks.iter().map(|task| task.1).sum()
}
