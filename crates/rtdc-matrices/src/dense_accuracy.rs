//! The accuracy of the eigenpairs of a full matrix or a pencil, real or complex.

use ndarray::{ArrayView1, ArrayView2, Axis, LinalgScalar};
use num_complex::ComplexFloat;
use rayon::prelude::*;

use crate::accuracy::Accuracy;
use crate::scaled::worst;

/// Columns that one task measures.
const TILE: usize = 128;

/// A matrix with its 2-norm, which must be positive.
pub type Normed<'a, T> = (ArrayView2<'a, T>, f64);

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
    let tiles: Vec<_> = vectors.axis_chunks_iter(Axis(1), TILE).collect();
    let worse = |a: [f64; 2], b: [f64; 2]| [0, 1].map(|k| worst([a[k], b[k]]));
    let measures = tiles.into_par_iter().enumerate().map(|(tile, z)| {
        let (az, bz) = (a.dot(&z), mass.map_or(z.to_owned(), |(b, _)| b.dot(&z)));
        let mut defects = bz.t().mapv(T::conj).dot(&vectors);
        let each = defects.rows_mut().into_iter().enumerate().map(|(j, mut defect)| {
            let (index, ratio) = (tile * TILE + j, values[tile * TILE + j] / of_a);
            let error = &az.column(j) - &bz.column(j).mapv(|entry| entry * ratio.into());
            let size =
                mass.map_or(1.0, |(_, of_b)| (1.0 + ratio.abs() * of_b) * length(z.column(j)));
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
        [found.residual, found.orthogonality].map(|score| score * f64::EPSILON)
    };
    assert_eq!((scores(0.0), scores(f64::NAN)), ([0.0; 2], [f64::INFINITY; 2]));
    let [residual, orthogonality] = scores(1e-9);
    assert!((residual - 1e-9 / 8.0).abs() < 1e-17 && (orthogonality - 1e-9).abs() < 1e-17);
}
