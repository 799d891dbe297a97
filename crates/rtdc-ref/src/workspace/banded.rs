//! The routines for bands, in lower storage: row k holds the k-th diagonal below the main one.

use ndarray::ArrayView2;

use super::{Workspace, check_finite, check_length, grown, narrow};
use crate::Error;

impl Workspace {
    /// All eigenvalues of a band, and its eigenvectors if `with_vectors`.
    pub fn dsbevd(&mut self, ab: ArrayView2<f64>, with_vectors: bool) -> Result<(), Error> {
        let (n, order) = (ab.ncols(), self.start(ab.ncols())?);
        let (width, side) = (load_band(&mut self.d, ab)?, if with_vectors { n } else { 0 });
        let (lwork, liwork) = self.reserve(1 + 5 * n + 2 * side * side, 3 + 5 * n)?;
        let (z, mut info) = (grown(&mut self.vectors, side * side), 0);
        // SAFETY: every buffer has at least its documented size for this JOBZ.
        unsafe {
            (self.lapack.optional_routines()?.dsbevd)(
                if with_vectors { &b'V' } else { &b'N' },
                &b'L',
                &order,
                &width,
                self.d.as_mut_ptr(),
                &(width + 1),
                self.values.as_mut_ptr(),
                z,
                &order.max(1),
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        self.finish("dsbevd", info, n, (side, side))
    }

    /// All eigenpairs of `a x = λ b x`, for two bands of the same shape.
    pub fn dsbgvd(&mut self, ab: ArrayView2<f64>, bb: ArrayView2<f64>) -> Result<(), Error> {
        let (n, order) = (ab.ncols(), self.start(ab.ncols())?);
        check_length("a row of bb", n, bb.ncols())?;
        check_length("a column of bb", ab.nrows(), bb.nrows())?;
        let width = load_band(&mut self.d, ab).and(load_band(&mut self.e, bb))?;
        let (lwork, liwork) = self.reserve(1 + 5 * n + 3 * n * n, 3 + 5 * n)?;
        let (z, mut info) = (grown(&mut self.vectors, n * n), 0);
        // SAFETY: every buffer has at least its documented size for JOBZ = 'V'.
        unsafe {
            (self.lapack.optional_routines()?.dsbgvd)(
                &b'V',
                &b'L',
                &order,
                &width,
                &width,
                self.d.as_mut_ptr(),
                &(width + 1),
                self.e.as_mut_ptr(),
                &(width + 1),
                self.values.as_mut_ptr(),
                z,
                &order.max(1),
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        self.finish("dsbgvd", info, n, (n, n))
    }
}

/// Copies the storage by columns, and returns the number of diagonals below the main one.
fn load_band(buffer: &mut Vec<f64>, band: ArrayView2<f64>) -> Result<i32, Error> {
    check_length("a column of the band", band.nrows().max(1), band.nrows())?;
    grown(buffer, band.len());
    buffer.iter_mut().zip(band.t()).for_each(|(copy, entry)| *copy = *entry);
    check_finite("the band", &buffer[..band.len()])?;
    narrow(band.nrows() - 1)
}
