//! The routines for full matrices.

use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};
use num_complex::Complex64;
use rtdc_matrices::Tridiagonal;

use super::{Workspace, check_finite, check_length, grown, narrow};
use crate::Error;

/// Workspace columns for a blocked reduction: more than any library's block size.
const LARGEST_BLOCK: usize = 256;

impl Workspace {
    /// All eigenpairs of a dense symmetric matrix, of which the lower triangle is used.
    pub fn dsyevd(&mut self, a: ArrayView2<f64>) -> Result<(), Error> {
        let (n, order) = self.load_dense(a)?;
        // The blocked reduction's n × block size can exceed the documented minimum at small n.
        let (lwork, liwork) = self.reserve(1 + (6 + LARGEST_BLOCK) * n + 2 * n * n, 3 + 5 * n)?;
        let mut info = 0;
        // SAFETY: every buffer has at least its documented size for JOBZ = 'V'.
        unsafe {
            (self.lapack.routines.dsyevd)(
                &b'V',
                &b'L',
                &order,
                self.vectors.as_mut_ptr(),
                &order.max(1),
                self.values.as_mut_ptr(),
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        self.finish("dsyevd", info, n, (n, n))
    }

    /// The Householder reduction of a dense symmetric matrix, of which the lower triangle is used.
    pub fn dsytrd(&mut self, a: ArrayView2<f64>) -> Result<Tridiagonal, Error> {
        let (n, order) = self.load_dense(a)?;
        let (lwork, _) = self.reserve(1 + LARGEST_BLOCK * n, 0)?;
        let (d, e, mut info) = (grown(&mut self.d, n), grown(&mut self.e, n), 0);
        // SAFETY: A holds n² entries, D, E and TAU hold n, and WORK holds LWORK.
        unsafe {
            (self.lapack.routines.dsytrd)(
                &b'L',
                &order,
                self.vectors.as_mut_ptr(),
                &order.max(1),
                d,
                e,
                self.values.as_mut_ptr(),
                self.work.as_mut_ptr(),
                &lwork,
                &mut info,
                1,
            );
        }
        self.finish("dsytrd", info, 0, (0, 0))?;
        Ok(Tridiagonal { d: self.d[..n].to_vec(), e: self.e[..n.saturating_sub(1)].to_vec() })
    }

    /// All eigenpairs of `a x = λ b x`, from the lower triangles.
    pub fn dsygvd(&mut self, a: ArrayView2<f64>, b: ArrayView2<f64>) -> Result<(), Error> {
        check_length("a column of b", a.nrows(), b.nrows())?;
        self.load_dense(b)?;
        std::mem::swap(&mut self.d, &mut self.vectors);
        let ((n, order), mut info) = (self.load_dense(a)?, 0);
        let (lwork, liwork) = self.reserve(1 + (6 + LARGEST_BLOCK) * n + 2 * n * n, 3 + 5 * n)?;
        // SAFETY: A and B hold n² entries, and the rest have their documented sizes for JOBZ = 'V'.
        unsafe {
            (self.lapack.optional_routines()?.dsygvd)(
                &1,
                &b'V',
                &b'L',
                &order,
                self.vectors.as_mut_ptr(),
                &order.max(1),
                self.d.as_mut_ptr(),
                &order.max(1),
                self.values.as_mut_ptr(),
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        self.finish("dsygvd", info, n, (n, n))
    }

    /// All eigenpairs of a Hermitian matrix, from its lower triangle. See [`Self::complex_vectors`].
    pub fn zheevd(&mut self, a: ArrayView2<Complex64>) -> Result<(), Error> {
        let (n, order) = (a.nrows(), self.start(a.nrows())?);
        check_length("a row of a", n, a.ncols())?;
        grown(&mut self.vectors, 2 * n * n + 2);
        let copy = ArrayViewMut2::from_shape(
            (n, n).f(),
            bytemuck::cast_slice_mut(&mut self.vectors[..2 * n * n]),
        );
        copy.expect("the buffer was grown").assign(&a);
        check_finite("a", &self.vectors[..2 * n * n])?;
        // With only the documented minimum, the vectors are transformed back without blocking.
        let complex = 1 + (2 + LARGEST_BLOCK) * n + n * n + LARGEST_BLOCK * LARGEST_BLOCK;
        let (lrwork, liwork) = self.reserve(1 + 5 * n + 2 * n * n, 3 + 5 * n)?;
        let (lwork, work, mut info) = (narrow(complex)?, grown(&mut self.d, 2 * complex), 0);
        // SAFETY: every buffer has at least its documented size for JOBZ = 'V', in pairs of doubles for A and WORK.
        unsafe {
            (self.lapack.optional_routines()?.zheevd)(
                &b'V',
                &b'L',
                &order,
                self.vectors.as_mut_ptr(),
                &order.max(1),
                self.values.as_mut_ptr(),
                work,
                &lwork,
                self.work.as_mut_ptr(),
                &lrwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        self.finish("zheevd", info, n, (2 * n, n))
    }

    /// The eigenvectors that [`Self::zheevd`] left.
    pub fn complex_vectors(&self) -> ArrayView2<'_, Complex64> {
        let (rows, columns) = (self.vector_shape.0 / 2, self.vector_shape.1);
        let entries = bytemuck::cast_slice(&self.vectors[..2 * rows * columns]);
        ArrayView2::from_shape((rows, columns).f(), entries).expect("the buffer was grown")
    }

    /// Checks the input and copies it to `vectors`.
    fn load_dense(&mut self, a: ArrayView2<f64>) -> Result<(usize, i32), Error> {
        let n = a.nrows();
        let order = self.start(n)?;
        check_length("a row of a", n, a.ncols())?;
        grown(&mut self.vectors, n * n);
        let copy = ArrayViewMut2::from_shape((n, n).f(), &mut self.vectors);
        copy.expect("the buffer was grown").assign(&a);
        check_finite("a", &self.vectors[..n * n])?;
        Ok((n, order))
    }
}
