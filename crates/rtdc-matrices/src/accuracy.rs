//! How good computed eigenpairs are. With ε = 2⁻⁵² and 2-norms:
//!
//! - residual = maxⱼ ‖T zⱼ − λⱼ zⱼ‖ / (ε ‖T‖)
//! - orthogonality = maxⱼ ‖(ZᵀZ − I) eⱼ‖ / ε
//!
//! Z may hold any number of the eigenvectors, one per column, in any memory layout. A NaN anywhere
//! scores infinity. Where ε ‖T‖ is below the smallest positive double, that double takes its place,
//! since no result can be finer.
//!
//! # Panics
//!
//! Every function panics if the sizes of its arguments disagree.

use std::fmt;

use ndarray::{Array2, ArrayView1, ArrayView2, AsArray, Axis, Ix2};
use rayon::prelude::*;

use crate::Tridiagonal;
use crate::bisection::scaled_norm;
use crate::scaled::{Scaled, worst};

/// Columns in one tile of ZᵀZ.
const TILE: usize = 256;

/// The two measures of a set of eigenpairs. Smaller is better.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The largest residual, in units of ε ‖T‖.
    pub residual: f64,
    /// The largest column of ZᵀZ − I, in units of ε.
    pub orthogonality: f64,
}

impl Accuracy {
    /// Measures that were taken elsewhere.
    pub fn new(residual: f64, orthogonality: f64) -> Self {
        Self { residual, orthogonality }
    }

    /// The accuracy bar, given that `self` is what LAPACK's dstedc scores on the same matrix:
    /// twice each measure, plus 20.
    pub fn bar(self) -> Self {
        Self::new(2.0 * self.residual + 20.0, 2.0 * self.orthogonality + 20.0)
    }

    /// Whether both measures are finite and no larger than those of `bar`.
    pub fn meets(self, bar: Self) -> bool {
        let within = |value: f64, limit: f64| value.is_finite() && value <= limit;
        within(self.residual, bar.residual) && within(self.orthogonality, bar.orthogonality)
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "residual {:.1}, orthogonality {:.1}", self.residual, self.orthogonality)
    }
}

/// The [`residual`] and the [`orthogonality`].
pub fn measure<'a>(
    matrix: &Tridiagonal,
    values: impl AsArray<'a, f64>,
    vectors: impl AsArray<'a, f64, Ix2>,
) -> Accuracy {
    let vectors = vectors.into();
    Accuracy::new(residual(matrix, values, vectors), orthogonality(vectors))
}

/// Like [`measure`] at O(n m) per sample, for results too large to multiply out. The residual covers
/// every column. The orthogonality covers `samples` evenly spaced columns (at least one), each
/// against all m, so it can only understate the full measure.
pub fn measure_sampled<'a>(
    matrix: &Tridiagonal,
    values: impl AsArray<'a, f64>,
    vectors: impl AsArray<'a, f64, Ix2>,
    samples: usize,
) -> Accuracy {
    let vectors = vectors.into();
    Accuracy::new(residual(matrix, values, vectors), sampled_orthogonality(vectors, samples))
}

pub(crate) fn sampled_orthogonality(vectors: ArrayView2<'_, f64>, samples: usize) -> f64 {
    let (columns, samples) = (vectors.ncols(), samples.max(1));
    if samples >= columns {
        return orthogonality(vectors);
    }
    let chosen: Vec<_> = (0..samples).map(|i| i * (columns - 1) / (samples - 1).max(1)).collect();
    let squares = chosen.chunks(TILE).flat_map(|chosen| {
        let probes = vectors.select(Axis(1), chosen);
        let tiles = squared_defects(vectors, probes.view(), |probe| chosen[probe]);
        (0..chosen.len()).map(move |probe| tiles.iter().map(|tile| tile.by_probe[probe]).sum())
    });
    worst(squares).sqrt() / f64::EPSILON
}

/// maxⱼ ‖T zⱼ − λⱼ zⱼ‖ / (ε ‖T‖), in O(n) per column.
pub fn residual<'a>(
    matrix: &Tridiagonal,
    values: impl AsArray<'a, f64>,
    vectors: impl AsArray<'a, f64, Ix2>,
) -> f64 {
    let (values, vectors) = (values.into(), vectors.into());
    assert_eq!(vectors.dim(), (matrix.order(), values.len()), "one column of n rows per value");
    let scaled = Scaled::new(matrix);
    let unit = error_unit(&scaled);
    let columns = (0..values.len()).into_par_iter().with_min_len(64);
    let squares = columns
        .map(|j| squared_residual(&scaled, scaled.scale(values[j]), vectors.column(j), unit));
    worst(squares.collect::<Vec<_>>()).sqrt()
}

/// maxⱼ ‖(ZᵀZ − I) eⱼ‖ / ε, in n m² flops and O(m) memory for m columns.
pub fn orthogonality<'a>(vectors: impl AsArray<'a, f64, Ix2>) -> f64 {
    let vectors = vectors.into();
    let mut squares = vec![0.0; vectors.ncols()];
    for (block, probes) in vectors.axis_chunks_iter(Axis(1), TILE).enumerate() {
        let start = block * TILE;
        let (so_far, _) = vectors.split_at(Axis(1), start + probes.ncols());
        let tiles = squared_defects(so_far, probes, |probe| start + probe);
        for (other, tile) in tiles.iter().enumerate() {
            add(&mut squares[start..], &tile.by_probe);
            // ZᵀZ is symmetric, so a tile above the diagonal also stands for its mirror image.
            if other < block {
                add(&mut squares[other * TILE..], &tile.by_vector);
            }
        }
    }
    worst(squares).sqrt() / f64::EPSILON
}

/// The largest difference between two lists of eigenvalues, in the residual's unit ε ‖T‖.
pub fn eigenvalue_error<'a>(
    matrix: &Tridiagonal,
    values: impl AsArray<'a, f64>,
    reference: impl AsArray<'a, f64>,
) -> f64 {
    let (values, reference) = (values.into(), reference.into());
    assert_eq!(values.len(), reference.len(), "as many values as reference values");
    let scaled = Scaled::new(matrix);
    let unit = error_unit(&scaled);
    worst(values.iter().zip(reference).map(|(a, b)| scaled.scale(a - b).abs() / unit))
}

/// ε ‖T‖ for the scaled matrix, or NaN if that is not finite.
fn error_unit(matrix: &Scaled) -> f64 {
    (f64::EPSILON * scaled_norm(matrix)).clamp(matrix.scale(f64::from_bits(1)), f64::INFINITY)
}

fn squared_residual(matrix: &Scaled, value: f64, z: ArrayView1<f64>, unit: f64) -> f64 {
    let rows = (0..z.len()).map(|i| {
        let above = if i > 0 { matrix.e[i - 1] * z[i - 1] } else { 0.0 };
        let below = if i + 1 < z.len() { matrix.e[i] * z[i + 1] } else { 0.0 };
        ((matrix.d[i] - value) * z[i] + above + below) / unit
    });
    rows.map(|row| row * row).sum()
}

/// Sums of squares over one tile of ZᵀP − I.
struct Tile {
    by_vector: Vec<f64>,
    by_probe: Vec<f64>,
}

/// One tile for each block of `vectors`. Probe p is a copy of the vector `index(p)`.
fn squared_defects(
    vectors: ArrayView2<f64>,
    probes: ArrayView2<f64>,
    index: impl Fn(usize) -> usize + Sync,
) -> Vec<Tile> {
    let blocks: Vec<_> = vectors.axis_chunks_iter(Axis(1), TILE).collect();
    let tiles = blocks.into_par_iter().enumerate().map(|(block, vectors)| {
        let mut defects = inner_products(vectors, probes);
        for probe in (0..probes.ncols()).filter(|&probe| index(probe) / TILE == block) {
            defects[[index(probe) % TILE, probe]] -= 1.0;
        }
        defects.mapv_inplace(|defect| defect * defect);
        let sums = |axis| defects.sum_axis(Axis(axis)).to_vec();
        Tile { by_vector: sums(1), by_probe: sums(0) }
    });
    tiles.collect()
}

/// AᵀB.
fn inner_products(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    assert_eq!(a.nrows(), b.nrows());
    let mut product = Array2::zeros((a.ncols(), b.ncols()));
    // SAFETY: each pointer comes with the shape and strides of its own array, the inner sizes
    // agree, and `product` is a fresh row-major array that overlaps neither input.
    unsafe {
        matrixmultiply::dgemm(
            a.ncols(),
            a.nrows(),
            b.ncols(),
            1.0,
            a.as_ptr(),
            a.strides()[1],
            a.strides()[0],
            b.as_ptr(),
            b.strides()[0],
            b.strides()[1],
            0.0,
            product.as_mut_ptr(),
            b.ncols() as isize,
            1,
        );
    }
    product
}

fn add(totals: &mut [f64], terms: &[f64]) {
    totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
}
