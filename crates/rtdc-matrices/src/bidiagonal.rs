//! How good computed singular triplets are. `d` and `e` stand for an upper bidiagonal matrix B.
//!
//! - residual = maxⱼ ‖B vⱼ − σⱼ uⱼ‖ / (ε ‖B‖)
//! - orthogonality is the worse of U's and V's

use ndarray::{ArrayView1, ArrayView2};
use rayon::prelude::*;

use crate::Tridiagonal;
use crate::accuracy::{Accuracy, sampled_orthogonality};
use crate::scaled::{Scaled, worst};

/// The orthogonality covers `samples` columns, as in [`measure_sampled`](crate::accuracy::measure_sampled).
pub fn measure(
    matrix: &Tridiagonal,
    values: ArrayView1<'_, f64>,
    [u, v]: [ArrayView2<'_, f64>; 2],
    samples: usize,
) -> Accuracy {
    assert!([u.dim(), v.dim()] == [(matrix.order(), values.len()); 2], "a column for each value");
    let scaled = Scaled::new(matrix);
    let norm = if values.is_empty() { 0.0 } else { scaled_value(&scaled, 0) };
    let unit = (f64::EPSILON * norm).max(scaled.scale(f64::from_bits(1)));
    let square = |j: usize| {
        let (value, u, v) = (scaled.scale(values[j]), u.column(j), v.column(j));
        let beside = |k: usize| scaled.e.get(k).map_or(0.0, |e| e * v[k + 1]);
        (0..u.len()).map(|k| ((scaled.d[k] * v[k] + beside(k) - value * u[k]) / unit).powi(2)).sum()
    };
    let squares: Vec<f64> =
        (0..values.len()).into_par_iter().with_min_len(64).map(square).collect();
    let orthogonality = worst([u, v].map(|vectors| sampled_orthogonality(vectors, samples)));
    Accuracy::new(worst(squares).sqrt(), orthogonality)
}

/// The largest relative error of descending `values` at some indices, against bisection to the last
/// bit. A value below 10⁻²⁷⁰ of the largest entry, or one that underflows, counts as that large.
pub fn relative_error(matrix: &Tridiagonal, values: impl Iterator<Item = (usize, f64)>) -> f64 {
    let scaled = Scaled::new(matrix);
    let least = scaled.scale(f64::MIN_POSITIVE).max(1e-270);
    worst(values.map(|(index, value)| {
        let exact = scaled_value(&scaled, index);
        (scaled.scale(value) - exact).abs() / exact.max(least)
    }))
}

/// By the pivots of Golub and Kahan's tridiagonal matrix, which has the eigenvalues ±σ.
fn scaled_value(Scaled { d, e, .. }: &Scaled, index: usize) -> f64 {
    let above = |x: f64| {
        let (mut pivot, mut count) = (x, 0);
        for c in d.iter().enumerate().flat_map(|(k, d)| std::iter::once(d).chain(e.get(k))) {
            pivot = if *c == 0.0 { x } else { x - c * (c / pivot) };
            count += usize::from(pivot < 0.0);
        }
        count
    };
    let (mut low, mut high) = (1e-300_f64.to_bits(), 8.0_f64.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        if above(f64::from_bits(middle)) > index { low = middle } else { high = middle }
    }
    f64::from_bits(high)
}

#[test]
fn planted_errors_show() {
    use ndarray::array;
    // The singular values are the golden ratio and its inverse.
    let (matrix, golden) = (Tridiagonal { d: vec![1.0; 2], e: vec![1.0] }, 0.5 + 1.25f64.sqrt());
    let (values, length) = (array![golden, 1.0 / golden], golden.hypot(1.0));
    let (u, v) = (array![[golden, 1.0], [1.0, -golden]], array![[1.0, golden], [golden, -1.0]]);
    let (u, mut v) = (u / length, v / length);
    let bar = Accuracy::new(3.0, 3.0);
    assert!(measure(&matrix, values.view(), [u.view(), v.view()], 2).meets(bar));
    assert!(relative_error(&matrix, values.iter().copied().enumerate()) < 1e-15);
    assert!(relative_error(&matrix, [(1, values[1] + 1e-12)].into_iter()) > 1e-12);
    v[[1, 1]] += 1e-14;
    let score = measure(&matrix, values.view(), [u.view(), v.view()], 2);
    assert!(score.residual > 20.0 && score.orthogonality > 20.0);
}
