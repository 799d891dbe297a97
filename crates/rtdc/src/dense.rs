//! Dense symmetric matrices: reduce to `Q T Qᵀ`, solve `T`, and multiply its vectors by `Q`.

use ndarray::{Array2, ArrayView2, AsArray, Ix2};
use rtdc_blas::Householder;
use rtdc_core::options::Tuning;

use crate::input::{allocate, check_finite_matrix, check_no_overflow};
use crate::normalise::{exponent, fix_signs, rescale};
use crate::room::{Peak, Room};
use crate::{Eigen, Error, Solver};

/// All eigenvalues and eigenvectors of the dense symmetric matrix `a`, in any memory layout.
/// Needs the feature `openblas`.
///
/// Mirrored entries may differ by rounding, up to `(64 + 4 n) ε max |a|`, and their mean is used.
/// LAPACK's reduction to tridiagonal form takes most of the time, and runs on OpenBLAS's threads
/// unless the rayon pool has only one.
///
/// ```
/// let a = rtdc::ndarray::array![[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]];
/// let eigen = rtdc::eigh(a.view())?;
/// assert!((eigen.values[2] - 4.0).abs() < 1e-14);
/// # Ok::<(), rtdc::Error>(())
/// ```
///
/// # Errors
///
/// If `a` is not square or not symmetric, an entry is NaN or infinite, an eigenvalue overflows, or
/// two more matrices of its size do not fit in memory.
pub fn eigh<'a>(a: impl AsArray<'a, f64, Ix2>) -> Result<Eigen, Error> {
    Solver::new().eigh_dense(a.into())
}

impl Solver {
    /// Not offered: [`eigh`] with this solver for the tridiagonal step, for the command line.
    #[doc(hidden)]
    pub fn eigh_dense(&self, a: ArrayView2<'_, f64>) -> Result<Eigen, Error> {
        let order = a.nrows();
        if a.ncols() != order {
            return Err(Error::NotSquare { rows: order, columns: a.ncols() });
        }
        // The reflectors and the result are alive together.
        if !rtdc_blas::memory::fits(16 * (order as u128).pow(2)) {
            return Err(Error::TooLarge { rows: order, columns: order, entry_bytes: 8 });
        }
        let mut lower = allocate(order, order)?;
        let exponent = copy_scaled_triangle(a, &mut lower)?;
        let reduction = reflect(order, || Householder::reduce(lower))?;

        // The reduction has already moved each eigenvalue by a few ε ‖A‖.
        let mut eigen = self.clone().relative_accuracy(false).eigh(&reduction.d, &reduction.e)?;
        rescale(&mut eigen.values, exponent);
        check_no_overflow(eigen.values.as_slice().unwrap_or_default())?;
        reflect(order, || reduction.transform_back(&mut eigen.vectors))?;
        fix_signs(&mut eigen.vectors);
        Ok(eigen)
    }
}

/// Runs a step of the reduction or its inverse. These cannot be kept to one thread.
fn reflect<R>(order: usize, step: impl FnOnce() -> R) -> Result<R, Error> {
    let tuning = Tuning { parallel_from: 0, ..Tuning::default() };
    let room = Room::reserve(order, Peak::values(order) + Peak::sweep(order, order), &tuning)?;
    (room.tuning.parallel_from == 0).then(step).ok_or(Error::OrderTooLarge { order })
}

/// Writes the lower triangle of `(a + aᵀ) / 2`, divided by the power of two whose exponent it
/// returns, so that LAPACK meets neither overflow nor underflow.
fn copy_scaled_triangle(a: ArrayView2<'_, f64>, lower: &mut Array2<f64>) -> Result<i32, Error> {
    /// A tile and its mirror image stay in the first-level cache.
    const TILE: usize = 32;
    check_finite_matrix("a", a)?;
    let largest = a.fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    let exponent = exponent([&largest]).unwrap_or(0);
    let halves = [exponent / 2, exponent - exponent / 2].map(|half| libm::scalbn(1.0, -half));
    let scaled = |entry: f64| entry * halves[0] * halves[1];

    let order = a.nrows();
    let tolerance = (64.0 + 4.0 * order as f64) * f64::EPSILON * scaled(largest);
    lower.as_slice_memory_order_mut().map(rtdc_blas::memory::prefer_huge_pages);
    for left in (0..order).step_by(TILE) {
        for top in (left..order).step_by(TILE) {
            for column in left..order.min(left + TILE) {
                for row in top.max(column)..order.min(top + TILE) {
                    let (value, mirrored) = (a[[row, column]], a[[column, row]]);
                    if (scaled(value) - scaled(mirrored)).abs() > tolerance {
                        return Err(Error::NotSymmetric { row, column, value, mirrored });
                    }
                    lower[[row, column]] = 0.5 * (scaled(value) + scaled(mirrored));
                }
            }
        }
    }
    Ok(exponent)
}
