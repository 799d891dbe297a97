//! The eigenproblem of a rank-one update `D + ρ z zᵀ`, and of two in a row.
//!
//! After deflation the eigenvalues are the roots of `1 + Σ ρ zᵢ² / (dᵢ - x)`. The weights ẑ for which
//! the computed roots are exact then give orthogonal vectors, `U[i, j] = ẑᵢ sⱼ / (dᵢ - λⱼ)` (Gu and
//! Eisenstat).

mod column;
mod deflate;
pub mod fused;
mod norms;
mod roots;
mod search;
mod stage;
mod successive;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use column::{Column, Orientation};
pub use column::{Placement, Support};
pub use stage::Stage;
pub use successive::{Updates, roots_of_update};
