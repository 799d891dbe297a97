//! A threaded product of general matrices.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

/// Each task takes this many columns, so the result does not depend on the number of threads.
const COLUMNS: usize = 256;

/// `out = a b`, for any strides.
pub fn multiply(a: ArrayView2<'_, f64>, b: ArrayView2<'_, f64>, mut out: ArrayViewMut2<'_, f64>) {
    assert!(a.ncols() == b.nrows() && out.dim() == (a.nrows(), b.ncols()), "shapes must agree");
    let parts =
        out.axis_chunks_iter_mut(Axis(1), COLUMNS).zip(b.axis_chunks_iter(Axis(1), COLUMNS));
    parts.collect::<Vec<_>>().into_par_iter().for_each(|(mut out, b)| {
        let (rows, columns) = out.dim();
        let strides = |strides: &[isize]| (strides[0], strides[1]);
        let [out_step, a_step, b_step] = [out.strides(), a.strides(), b.strides()].map(strides);
        // SAFETY: pointers, shapes and strides are those of live views, and `out` is exclusive.
        unsafe {
            gemm::gemm(
                rows,
                columns,
                a.ncols(),
                out.as_mut_ptr(),
                out_step.1,
                out_step.0,
                false,
                a.as_ptr(),
                a_step.1,
                a_step.0,
                b.as_ptr(),
                b_step.1,
                b_step.0,
                0.0,
                1.0,
                false,
                false,
                false,
                gemm::Parallelism::None,
            );
        }
    });
}
