//! Full matrices and pencils, and their measures for `--check`.

use rayon::prelude::*;
use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rtdc::{Dense, Problem, Solver};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::files::Matrix;
use rtdc_runtime::memory;

use crate::failure::{Failure, Result};
use crate::measures::{self, worse};
use crate::vectors::Component;

/// Columns that one task measures.
const TILE: usize = 128;

/// Any kind of matrix as a full one.
pub fn full<T: Component>(matrix: &Matrix) -> Result<Array2<T>> {
    let n = matrix.order();
    let mut full = memory::zeros(n, n).ok_or_else(|| {
        Failure::System(format!(
            "a pencil of order {n} is solved as full matrices, which do not fit in memory"
        ))
    })?;
    matrix.for_each_lower(|row, column, value| {
        let value = T::from_parts([value.re, value.im]);
        (full[[column, row]], full[[row, column]]) = (value.conjugate(), value);
    });
    Ok(full)
}

/// The worst of ‖A z − λ B z‖ / (ε (‖A‖ + |λ| ‖B‖) ‖z‖), and of the columns of ZᴴBZ − I over ε.
/// Without a mass, the residual is measured against ‖A‖ alone.
pub fn accuracy<T: Component>(
    (a, b): (&Array2<T>, Option<&Array2<T>>),
    values: ArrayView1<f64>,
    vectors: ArrayView2<T>,
) -> Result<Accuracy>
where
    for<'a> Dense<'a, T>: Problem<T>,
{
    let norm = |matrix| {
        Ok::<_, Failure>(measures::norm(Solver::new().values(&Dense::new(matrix)?, ..)?.view()))
    };
    let of_a =
        if b.is_none() && values.len() == a.nrows() { measures::norm(values) } else { norm(a)? };
    let (of_b, a) = (b.map(norm).transpose()?, a.mapv(|entry| entry / of_a));
    let tiles: Vec<_> = vectors.axis_chunks_iter(Axis(1), TILE).collect();
    let measures = tiles.into_par_iter().enumerate().map(|(tile, z)| {
        let (az, bz) = (a.dot(&z), b.map_or(z.to_owned(), |b| b.dot(&z)));
        let mut defects = bz.t().mapv(T::conjugate).dot(&vectors);
        let mut worst = [0.0; 2];
        for (j, (mut defect, index)) in
            defects.rows_mut().into_iter().zip(tile * TILE..).enumerate()
        {
            let ratio = values[index] / of_a;
            let error: Array1<T> = &az.column(j) - &bz.column(j).mapv(|entry| entry * ratio);
            let size = of_b.map_or(1.0, |of_b| (1.0 + ratio.abs() * of_b) * length(z.column(j)));
            defect[index] -= T::one();
            worst = [
                worse(worst[0], length(error.view()) / size),
                worse(worst[1], length(defect.view())),
            ];
        }
        worst
    });
    let worst = measures.reduce(|| [0.0; 2], |a, b| [0, 1].map(|k| worse(a[k], b[k])));
    Ok(Accuracy::new(worst[0] / f64::EPSILON, worst[1] / f64::EPSILON))
}

fn length<T: Component>(x: ArrayView1<T>) -> f64 {
    let unit = x.fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.size()));
    unit * x.fold(0.0, |sum, &entry| sum + (entry / unit).squared_modulus()).sqrt()
}

#[test]
fn both_measures_see_a_planted_error() {
    use rtdc::ndarray::array;
    let (a, b) = (array![[1.0, 0.0], [0.0, 8.0]], array![[1.0, 0.0], [0.0, 4.0]]);
    let measure = |stray: f64| {
        let found = accuracy(
            (&a, Some(&b)),
            array![1.0, 2.0].view(),
            array![[1.0, stray], [0.0, 0.5]].view(),
        )
        .unwrap();
        [found.residual, found.orthogonality].map(|measure| measure * f64::EPSILON)
    };
    assert_eq!(measure(0.0), [0.0; 2]);
    let [residual, orthogonality] = measure(1e-9);
    assert!((residual - 1e-9 / 8.0).abs() < 1e-17 && (orthogonality - 1e-9).abs() < 1e-17);
}
