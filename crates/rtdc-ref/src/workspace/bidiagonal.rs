//! The singular value decomposition of an upper bidiagonal matrix.

use ndarray::{ArrayView2, Axis};

use super::{Workspace, grown};
use crate::Error;

impl Workspace {
    /// All singular triplets by divide and conquer. The values descend.
    pub fn dbdsdc(&mut self, d: &[f64], e: &[f64]) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        self.reserve(3 * n * n + 4 * n, 8 * n)?;
        let (u, mut info) = (grown(&mut self.vectors, 2 * n * n), 0);
        // SAFETY: every buffer has its documented size for COMPQ = 'I', which uses neither Q nor IQ.
        unsafe {
            (self.lapack.optional_routines()?.dbdsdc)(
                &b'U',
                &b'I',
                &order,
                self.values.as_mut_ptr(),
                self.e.as_mut_ptr(),
                u,
                &order.max(1),
                u.add(n * n),
                &order.max(1),
                &mut 0.0,
                &mut 0,
                self.work.as_mut_ptr(),
                self.iwork.as_mut_ptr(),
                &mut info,
                1,
                1,
            );
        }
        self.finish("dbdsdc", info, n, (n, 2 * n))
    }

    /// U and V of the last call, if that was [`dbdsdc`](Self::dbdsdc).
    pub fn singular_vectors(&self) -> [ArrayView2<'_, f64>; 2] {
        let (u, vt) = self.vectors().split_at(Axis(1), self.vector_shape.1 / 2);
        [u, vt.reversed_axes()]
    }
}
