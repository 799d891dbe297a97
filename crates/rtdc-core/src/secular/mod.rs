//! The eigenproblem of a deflated rank-one update `D + ρ z zᵀ`, in three sweeps.
//!
//! The eigenvalues are the roots of `1 + Σ ρ zᵢ² / (dᵢ - x)`. The weights ẑ for which the computed
//! roots are exact then give orthogonal vectors, `U[i, j] = ẑᵢ sⱼ / (dᵢ - λⱼ)` (Gu and Eisenstat).

pub(crate) mod columns;
pub(crate) mod roots;
pub(crate) mod weights;
