//! Dense symmetric matrices: reduce to `Q T Qᵀ`, solve `T`, and multiply its vectors by `Q`.

use ndarray::{Array2, ArrayView2, AsArray, Ix2};
use rtdc_blas::Householder;
use rtdc_core::Context;
use rtdc_core::arithmetic::Scale;
use rtdc_core::options::Options;
use rtdc_core::prepare::Prepared;
use rtdc_runtime::{PARALLEL_FROM, memory};

use super::{MapBack, Reduce};
use crate::budget;
use crate::check::check_finite_matrix;
use crate::error::Error;
use crate::result::{allocate, fix_signs};

/// A dense symmetric matrix. Needs the feature `openblas`.
///
/// LAPACK's reduction to tridiagonal form takes most of the time, and runs on OpenBLAS's threads
/// unless the rayon pool has only one. It moves each eigenvalue by a few ε ‖A‖.
#[derive(Clone, Copy, Debug)]
pub struct Dense<'a>(ArrayView2<'a, f64>);

impl<'a> Dense<'a> {
    /// `a` may have any memory layout. Mirrored entries may differ by rounding, up to
    /// `(64 + 4 n) ε max |a|`, and their mean is used. A solve refuses a larger difference.
    ///
    /// # Errors
    ///
    /// If `a` is not square, an entry is NaN or infinite, or two more matrices of its size do not fit
    /// in memory.
    pub fn new(a: impl AsArray<'a, f64, Ix2>) -> Result<Self, Error> {
        let a = a.into();
        let (rows, columns) = a.dim();
        if rows != columns {
            return Err(Error::NotSquare { rows, columns });
        }
        // The reflectors and the result are alive together.
        if !memory::fits(16 * (rows as u128).pow(2)) {
            return Err(Error::TooLarge { rows, columns, entry_bytes: 8, is_decomposable: false });
        }
        check_finite_matrix("a", a).map(|()| Self(a))
    }

    /// The lower triangle of `(a + aᵀ) / 2`, in a unit in which LAPACK meets neither overflow nor underflow.
    fn lower_triangle(self) -> Result<(Array2<f64>, Scale), Error> {
        /// A tile and its mirror image stay in the first-level cache.
        const TILE: usize = 32;
        let (Self(a), order) = (self, self.order());
        let largest = a.fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let (unit, mut lower) =
            (Scale::of([&largest]).unwrap_or_default(), allocate(order, order)?);
        let tolerance = (64.0 + 4.0 * order as f64) * f64::EPSILON * unit.apply(largest);
        lower.as_slice_memory_order_mut().map(memory::prefer_huge_pages);
        for left in (0..order).step_by(TILE) {
            for top in (left..order).step_by(TILE) {
                for column in left..order.min(left + TILE) {
                    for row in top.max(column)..order.min(top + TILE) {
                        let (value, mirrored) = (a[[row, column]], a[[column, row]]);
                        if (unit.apply(value) - unit.apply(mirrored)).abs() > tolerance {
                            return Err(Error::NotSymmetric { row, column, value, mirrored });
                        }
                        lower[[row, column]] = 0.5 * (unit.apply(value) + unit.apply(mirrored));
                    }
                }
            }
        }
        Ok((lower, unit))
    }
}

impl Reduce<f64> for Dense<'_> {
    fn order(&self) -> usize {
        self.0.nrows()
    }

    fn reduce(&self, context: Context<'_>) -> Result<(Prepared, Option<MapBack<f64>>), Error> {
        let ((lower, unit), order) = (self.lower_triangle()?, self.order());
        // The work is cubic, so any order is worth threads.
        let (size, budget) =
            (order.max(PARALLEL_FROM), budget::values(order) + budget::sweep(order, order));
        let reduction = Householder::reduce(lower, context.reserve(size, budget)?.context());
        let mut matrix = Prepared::new(reduction.d.clone(), reduction.e.clone()).in_unit(unit);
        matrix.is_rounded = true;
        let map_back: MapBack<f64> = Box::new(move |mut vectors, context| {
            context
                .reserve(size, budget)?
                .run(|context| reduction.transform_back(vectors.view_mut(), context));
            fix_signs(vectors);
            Ok(())
        });
        Ok((matrix, Some(map_back)))
    }

    fn options(&self, options: Options) -> Options {
        Options { relative_accuracy: false, ..options }
    }
}
