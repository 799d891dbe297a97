//! The measures of `--check` that `rtdc_matrices::accuracy` lacks: those for rings and Hermitian
//! matrices, and for vectors that come in blocks.
//!
//! Residuals are taken of A / ‖A‖, so that no square leaves the range of `f64`.

use std::ops::Range;

use rayon::prelude::*;
use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use rtdc::{Complex64, Factored};
use rtdc_matrices::{Tridiagonal, bisection};

use crate::failure::Result;

/// Columns in one tile of ZᴴZ.
const TILE: usize = 128;

/// The larger one, where NaN counts as infinity.
pub fn worse(so_far: f64, next: f64) -> f64 {
    if next.is_nan() { f64::INFINITY } else { so_far.max(next) }
}

/// The longest of some columns in units of ε, from their squared lengths.
fn longest(squares: impl IntoIterator<Item = f64>) -> f64 {
    squares.into_iter().fold(0.0, worse).sqrt() / f64::EPSILON
}

fn squared_lengths(a: ArrayView2<f64>) -> Array1<f64> {
    a.columns().into_iter().map(|column| column.dot(&column)).collect()
}

/// ‖A‖ from all its eigenvalues. With the floor, ε ‖A‖ is at least the smallest double.
pub fn norm(spectrum: ArrayView1<f64>) -> f64 {
    spectrum.fold(f64::MIN_POSITIVE, |norm, value| norm.max(value.abs()))
}

/// ‖H‖, by bisection on the real matrix of the same spectrum.
pub fn hermitian_norm(d: &[f64], e: &[Complex64]) -> f64 {
    let moduli = Tridiagonal { d: d.to_vec(), e: e.iter().map(|entry| entry.norm()).collect() };
    bisection::norm(&moduli).clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// maxⱼ ‖A zⱼ − λⱼ zⱼ‖ / (ε ‖A‖) for the matrix with `e[k]` in row k + 1 of column k, and its conjugate opposite. An n-th
/// entry of `e` wraps round to row 0.
pub fn band_residual<T: Copy + Into<Complex64> + Sync>(
    (d, e): (&[f64], &[T]),
    norm: f64,
    values: ArrayView1<f64>,
    vectors: ArrayView2<T>,
) -> f64 {
    let n = d.len();
    let d: Vec<f64> = d.iter().map(|entry| entry / norm).collect();
    let mut e: Vec<Complex64> = e.iter().map(|&entry| entry.into() / norm).collect();
    e.resize(n, Complex64::ZERO);
    let squares = (0..values.len()).into_par_iter().map(|j| {
        let (value, vector) = (values[j] / norm, vectors.column(j));
        let z = |row: usize| -> Complex64 { vector[row].into() };
        let rows = (0..n).map(|row| {
            let before = row.checked_sub(1).unwrap_or(n - 1);
            let after = if row + 1 < n { row + 1 } else { 0 };
            (d[row] - value) * z(row) + e[before] * z(before) + e[row].conj() * z(after)
        });
        rows.map(|error| error.norm_sqr()).sum()
    });
    longest(squares.collect::<Vec<f64>>())
}

/// maxⱼ ‖(ZᴴZ − I) eⱼ‖ / ε.
pub fn complex_orthogonality(vectors: ArrayView2<Complex64>) -> f64 {
    let tiles: Vec<_> = vectors.axis_chunks_iter(Axis(1), TILE).collect();
    let mut squares = Array1::zeros(vectors.ncols());
    for (last, probes) in tiles.iter().enumerate() {
        let conjugates = probes.mapv(|entry| entry.conj());
        let defects = tiles[..=last].par_iter().enumerate().map(|(other, tile)| {
            let mut products = conjugates.t().dot(tile);
            if other == last {
                products.diag_mut().mapv_inplace(|product| product - 1.0);
            }
            products.mapv(|defect| defect.norm_sqr())
        });
        for (other, defects) in defects.collect::<Vec<_>>().into_iter().enumerate() {
            let mut add = |tile: usize, terms: Array1<f64>| {
                squares
                    .slice_mut(s![tile * TILE..tile * TILE + terms.len()])
                    .scaled_add(1.0, &terms);
            };
            add(other, defects.sum_axis(Axis(0)));
            // ZᴴZ is Hermitian, so a tile off the diagonal also stands for its mirror image.
            if other < last {
                add(last, defects.sum_axis(Axis(1)));
            }
        }
    }
    longest(squares)
}

/// A block of vectors whose fellows are not in memory. The factored form can still multiply by Zᵀ.
pub struct Streamed<'a> {
    pub factored: &'a Factored,
    pub selected: Range<usize>,
    pub block: Range<usize>,
}

impl Streamed<'_> {
    pub fn orthogonality(&self, vectors: ArrayView2<f64>) -> Result<f64> {
        let (own, others) = self.products(vectors)?;
        Ok(longest(others + own.mapv(|own| (own - 1.0).powi(2))))
    }

    /// Complex vectors are P Z times a phase for each column, which changes no product's modulus.
    /// `phases` is the diagonal of P.
    pub fn complex_orthogonality(
        &self,
        vectors: ArrayView2<Complex64>,
        phases: ArrayView1<Complex64>,
    ) -> Result<f64> {
        let products = |part: fn(Complex64) -> f64| {
            let entry = |(j, row): (usize, usize)| part(phases[row].conj() * vectors[[row, j]]);
            self.products(Array2::from_shape_fn(vectors.t().dim(), entry).t())
        };
        let ((own_re, others_re), (own_im, others_im)) = (products(|z| z.re)?, products(|z| z.im)?);
        let own = own_re.iter().zip(own_im).map(|(re, im)| (re.hypot(im) - 1.0).powi(2));
        Ok(longest(others_re + others_im + Array1::from_iter(own)))
    }

    /// Each column's product with its own vector, and the sum of its squared products with the others.
    fn products(&self, columns: ArrayView2<f64>) -> Result<(Array1<f64>, Array1<f64>)> {
        let mut products = self.factored.apply_transpose(columns)?;
        let mut own = products.slice_mut(s![self.block.clone(), ..]).into_diag();
        let kept = own.to_owned();
        own.fill(0.0);
        Ok((kept, squared_lengths(products.slice(s![self.selected.clone(), ..]))))
    }
}

#[cfg(test)]
mod tests {
    use rtdc::ndarray::{arr1, arr2};

    use super::*;

    const I: Complex64 = Complex64::I;

    #[test]
    fn the_residual_sees_a_conjugated_vector() {
        let half = Complex64::from(0.5f64.sqrt());
        let residual = |second| {
            let vector = arr2(&[[half], [half * second]]);
            band_residual((&[0.0; 2], &[I]), 1.0, arr1(&[1.0]).view(), vector.view())
        };
        assert_eq!(residual(I), 0.0);
        assert!((residual(-I) * f64::EPSILON - 2.0).abs() < 1e-15);
    }

    #[test]
    fn the_residual_sees_the_corner() {
        let vector = Array2::from_elem((4, 1), 0.5);
        let residual = |e| band_residual((&[0.0; 4], e), 2.0, arr1(&[2.0]).view(), vector.view());
        assert_eq!(residual(&[1.0; 4]), 0.0);
        assert!((residual(&[1.0; 3]) * f64::EPSILON - 0.125f64.sqrt()).abs() < 1e-15);
    }

    #[test]
    fn orthogonality_sees_imaginary_overlaps_between_tiles() {
        let mut vectors = Array2::<Complex64>::eye(2 * TILE + 5) * I;
        assert_eq!(complex_orthogonality(vectors.view()), 0.0);
        vectors[[1, TILE + 2]] = (3e-9).into();
        vectors[[2 * TILE + 3, TILE + 2]] = (4e-9).into();
        assert!((complex_orthogonality(vectors.view()) * f64::EPSILON - 5e-9).abs() < 1e-15);
    }

    #[test]
    fn streamed_orthogonality_sees_an_imaginary_overlap_with_another_block() {
        let factored = rtdc::Solver::new().factor(&[1.0, 2.0, 3.0], &[0.0; 2]).unwrap();
        let streamed = Streamed { factored: &factored, selected: 0..3, block: 1..2 };
        let measure = |stray: Complex64| {
            let (vector, phases) =
                (arr2(&[[stray], [I], [0.0.into()]]), arr1(&[1.0.into(), I, -I]));
            streamed.complex_orthogonality(vector.view(), phases.view()).unwrap() * f64::EPSILON
        };
        assert_eq!(measure(Complex64::ZERO), 0.0);
        assert!((measure(I * 1e-9) - 1e-9).abs() < 1e-15);
    }
}
