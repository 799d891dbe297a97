//! Products through BLAS `dgemm`. Sizes are those of one block, so they fit its 32-bit integers
//! at any order.

mod session;

use std::cell::RefCell;
use std::ffi::{c_char, c_int};

use rtdc_core::arithmetic::{Arch, GROUP, padded};
use rtdc_core::tuning::PANEL_ROWS;

pub(crate) use self::session::Session;
use super::{Gemm, Runs};
use crate::workspace::Aligned;

/// The most rows in a panel.
pub(crate) const PANEL_HEIGHT: usize = 2 * PANEL_ROWS;
/// The columns in one block of a dense matrix.
pub(crate) const DENSE_WIDTH: usize = 192;

/// The steps between the rows of a matrix and between its groups of columns.
#[inline(always)]
pub(crate) fn strides(_rows: usize, padded_columns: usize) -> (usize, usize) {
    (padded_columns, GROUP)
}

thread_local! {
    /// `dgemm` writes evenly spaced columns, so scattered results pass through here.
    static STAGING: RefCell<Aligned> = RefCell::default();
}

pub(crate) fn gemm(_arch: Arch, operands: Gemm<'_, impl Runs>) {
    let Gemm { height, panel, inputs, mut matrix, result, slots, first_slot, accumulate, .. } =
        operands;
    STAGING.with_borrow_mut(|staging| {
        let (width, stride) = (slots.len(), padded(slots.len()));
        let product = staging.resized(height * width);
        if matrix.is_empty() {
            product.fill(0.0);
        }
        for (index, run) in inputs.enumerate() {
            let rows;
            (rows, matrix) = matrix.split_at(run.len() * stride);
            let columns = &panel[run.start * height..run.end * height];
            let [m, n, k, ldb] = [height, width, run.len(), stride].map(|size| size as c_int);
            let beta = if index == 0 { 0.0 } else { 1.0 };
            // SAFETY: `columns` is m × k, `rows` is k rows of `ldb` ≥ n, and `product` is m × n.
            Session::on_this_thread(|| unsafe {
                blas_sys::dgemm_(
                    &(b'N' as c_char),
                    &(b'T' as c_char),
                    &m,
                    &n,
                    &k,
                    &1.0,
                    columns.as_ptr(),
                    &m,
                    rows.as_ptr(),
                    &ldb,
                    &beta,
                    product.as_mut_ptr(),
                    &m,
                );
            });
        }
        for (&slot, column) in slots.iter().zip(product.chunks_exact(height)) {
            let result = &mut result[(slot as usize - first_slot) * height..][..height];
            if accumulate {
                result.iter_mut().zip(column).for_each(|(sum, term)| *sum += term);
            } else {
                result.copy_from_slice(column);
            }
        }
    });
}
