//! The accuracy of the eigenpairs of a full or a sparse matrix or pencil, real or complex.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, LinalgScalar, ShapeBuilder};
use num_complex::ComplexFloat;
use rayon::prelude::*;

use crate::accuracy::Accuracy;
use crate::scaled::worst;

/// Columns that one task measures.
const TILE: usize = 128;

/// A matrix with its 2-norm, which must be positive.
pub type Normed<'a, T> = (ArrayView2<'a, T>, f64);
/// The same, given by the row, column and value of the entries in its lower triangle.
pub type NormedEntries<'a, T> = (&'a [(usize, usize, T)], f64);

/// Multiplies some vectors by a matrix.
type Product<'a, T> = &'a (dyn Fn(ArrayView2<'_, T>) -> Array2<T> + Sync);

/// The worst of ‖A z − λ B z‖ / (ε (‖A‖ + |λ| ‖B‖) ‖z‖), and of the columns of ZᴴBZ − I over ε.
/// Without a mass, the residual is measured against ε ‖A‖ alone. NaN scores infinity.
pub fn measure<T: LinalgScalar + ComplexFloat<Real = f64> + From<f64> + Send + Sync>(
    (a, of_a): Normed<'_, T>,
    mass: Option<Normed<'_, T>>,
    values: ArrayView1<f64>,
    vectors: ArrayView2<T>,
) -> Accuracy {
    // A complex division would square the divisor.
    let a = a.mapv(|entry| entry * of_a.recip().into());
    let massed = |z: ArrayView2<'_, T>| mass.map_or(z.to_owned(), |(b, _)| b.dot(&z));
    by_products([&|z| a.dot(&z), &massed], (of_a, mass.map(|mass| mass.1)), (values, vectors), 1)
}

/// The same for sparse matrices. Of each `sampling` groups of columns, one is measured against all.
pub fn measure_sparse<T: LinalgScalar + ComplexFloat<Real = f64> + From<f64> + Send + Sync>(
    (a, of_a): NormedEntries<'_, T>,
    mass: Option<NormedEntries<'_, T>>,
    pairs: (ArrayView1<f64>, ArrayView2<T>),
    sampling: usize,
) -> Accuracy {
    let times = |entries: &[(usize, usize, T)], factor: f64, z: ArrayView2<'_, T>| {
        let mut product = Array2::zeros(z.dim().f());
        for (mut product, z) in product.columns_mut().into_iter().zip(z.columns()) {
            for &(row, column, entry) in entries {
                let entry = entry * factor.into();
                product[row] = product[row] + entry * z[column];
                if row != column {
                    product[column] = product[column] + entry.conj() * z[row];
                }
            }
        }
        product
    };
    let massed = |z: ArrayView2<'_, T>| mass.map_or(z.to_owned(), |(b, _)| times(b, 1.0, z));
    by_products(
        [&|z| times(a, of_a.recip(), z), &massed],
        (of_a, mass.map(|mass| mass.1)),
        pairs,
        sampling,
    )
}

/// The first product is with A over its norm.
fn by_products<T: LinalgScalar + ComplexFloat<Real = f64> + From<f64> + Send + Sync>(
    [with_a, with_mass]: [Product<'_, T>; 2],
    (of_a, of_mass): (f64, Option<f64>),
    (values, vectors): (ArrayView1<f64>, ArrayView2<T>),
    sampling: usize,
) -> Accuracy {
    let tiles: Vec<_> = vectors.axis_chunks_iter(Axis(1), TILE).collect();
    let worse = |a: [f64; 2], b: [f64; 2]| [0, 1].map(|k| worst([a[k], b[k]]));
    let measures = tiles.into_par_iter().enumerate().step_by(sampling).map(|(tile, z)| {
        let (az, bz) = (with_a(z), with_mass(z));
        let mut defects = bz.t().mapv(T::conj).dot(&vectors);
        let each = defects.rows_mut().into_iter().enumerate().map(|(j, mut defect)| {
            let (index, ratio) = (tile * TILE + j, values[tile * TILE + j] / of_a);
            let error = &az.column(j) - &bz.column(j).mapv(|entry| entry * ratio.into());
            let size = of_mass.map_or(1.0, |of_b| (1.0 + ratio.abs() * of_b) * length(z.column(j)));
            defect[index] = defect[index] - T::one();
            [length(error.view()) / size, length(defect.view())]
        });
        each.fold([0.0; 2], worse)
    });
    let [residual, orthogonality] = measures.reduce(|| [0.0; 2], worse);
    Accuracy::new(residual / f64::EPSILON, orthogonality / f64::EPSILON)
}

fn length<T: ComplexFloat<Real = f64> + From<f64>>(x: ArrayView1<T>) -> f64 {
    let unit = x.fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.l1_norm()));
    unit * x
        .fold(0.0, |sum, entry| sum + (entry.re() / unit).powi(2) + (entry.im() / unit).powi(2))
        .sqrt()
}

#[test]
fn both_measures_see_a_planted_error() {
    use ndarray::array;
    let (a, b) = (array![[1.0, 0.0], [0.0, 8.0]], array![[1.0, 0.0], [0.0, 4.0]]);
    let scores = |stray: f64| {
        let vectors = array![[1.0, stray], [0.0, 0.5]];
        let found = measure(
            (a.view(), 8.0),
            Some((b.view(), 4.0)),
            array![1.0, 2.0].view(),
            vectors.view(),
        );
        let (of_a, of_b) = ([(0, 0, 1.0), (1, 1, 8.0)], [(0, 0, 1.0), (1, 1, 4.0)]);
        let sparse = measure_sparse(
            (&of_a, 8.0),
            Some((&of_b, 4.0)),
            (array![1.0, 2.0].view(), vectors.view()),
            1,
        );
        assert_eq!((sparse.residual, sparse.orthogonality), (found.residual, found.orthogonality));
        [found.residual, found.orthogonality].map(|score| score * f64::EPSILON)
    };
    assert_eq!((scores(0.0), scores(f64::NAN)), ([0.0; 2], [f64::INFINITY; 2]));
    let [residual, orthogonality] = scores(1e-9);
    assert!((residual - 1e-9 / 8.0).abs() < 1e-17 && (orthogonality - 1e-9).abs() < 1e-17);
}
