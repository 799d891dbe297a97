//! Eigenvalues by Sturm bisection: slow, simple, and independent of the solvers it checks.
//!
//! T has as many eigenvalues below x as the factorisation T − xI = LDLᵀ has negative pivots.
//! Each eigenvalue costs O(n) and is right to about ε‖T‖. A matrix with an entry that is not
//! finite gives NaN.
//!
//! # Panics
//!
//! Every function panics unless `e` has n − 1 entries.

use rayon::prelude::*;

use crate::Tridiagonal;
use crate::scaled::Scaled;

/// Shifts counted side by side, enough to fill the divider's pipeline.
const LANES: usize = 32;
/// The scaled spectrum lies in (−8, 8), and this many halvings narrow that to ε / 16.
const STEPS: usize = 60;
/// Stands in for a smaller pivot. Squared off-diagonals are below 4, so no quotient overflows.
const SMALLEST_PIVOT: f64 = 4.0 * f64::MIN_POSITIVE;

/// All eigenvalues, ascending.
pub fn eigenvalues(matrix: &Tridiagonal) -> Vec<f64> {
    eigenvalues_at(matrix, 0..matrix.order())
}

/// The eigenvalues at the given indices of the ascending spectrum, counted from 0.
///
/// # Panics
///
/// If an index is n or more.
pub fn eigenvalues_at(matrix: &Tridiagonal, indices: impl IntoIterator<Item = usize>) -> Vec<f64> {
    let indices: Vec<usize> = indices.into_iter().collect();
    assert!(indices.iter().all(|&index| index < matrix.order()), "eigenvalue index out of bounds");
    let scaled = Scaled::new(matrix);
    let groups = indices.par_chunks(LANES).flat_map_iter(|group| {
        let padded = std::array::from_fn(|lane| group[lane.min(group.len() - 1)]);
        bisect::<LANES>(&scaled, padded).into_iter().take(group.len())
    });
    groups.map(|value| scaled.unscale(value)).collect()
}

/// The 2-norm ‖T‖, which is the largest magnitude of an eigenvalue.
pub fn norm(matrix: &Tridiagonal) -> f64 {
    let scaled = Scaled::new(matrix);
    scaled.unscale(scaled_norm(&scaled))
}

pub(crate) fn scaled_norm(matrix: &Scaled) -> f64 {
    let [first, last] = bisect(matrix, [0, matrix.d.len().saturating_sub(1)]);
    first.abs().max(last.abs())
}

fn bisect<const N: usize>(matrix: &Scaled, indices: [usize; N]) -> [f64; N] {
    if matrix.largest == 0.0 || matrix.largest.is_nan() {
        return [matrix.largest; N];
    }
    let (mut lower, mut upper) = ([-8.0; N], [8.0; N]);
    for _ in 0..STEPS {
        let middle: [f64; N] = std::array::from_fn(|lane| (lower[lane] + upper[lane]) / 2.0);
        let counts = pulp::Arch::new().dispatch(
            #[inline(always)]
            || count_up_to(matrix, &middle),
        );
        for lane in 0..N {
            if counts[lane] > indices[lane] {
                upper[lane] = middle[lane];
            } else {
                lower[lane] = middle[lane];
            }
        }
    }
    upper
}

/// The number of eigenvalues at or below each shift.
#[inline(always)]
fn count_up_to<const N: usize>(matrix: &Scaled, shifts: &[f64; N]) -> [usize; N] {
    let (mut pivots, mut counts) = ([1.0; N], [0; N]);
    for (i, &diagonal) in matrix.d.iter().enumerate() {
        let square = if i == 0 { 0.0 } else { matrix.e[i - 1] * matrix.e[i - 1] };
        for lane in 0..N {
            let pivot = (diagonal - shifts[lane]) - square / pivots[lane];
            pivots[lane] = if pivot.abs() < SMALLEST_PIVOT { -SMALLEST_PIVOT } else { pivot };
            counts[lane] += usize::from(pivots[lane] < 0.0);
        }
    }
    counts
}
