//! Products of full matrices, by the crate `matrixmultiply`.
//!
//! A complex product runs through its real kernel, which is faster than its complex one and can
//! conjugate. Column a of the left factor becomes the two columns a and i a, read as doubles. The
//! transpose of that real matrix is then the adjoint.

use bytemuck::cast_slice;
use ndarray::{ArrayView2, ArrayViewMut2, Axis, ShapeBuilder, s};
use rtdc_core::arithmetic::Field;

/// The side of a block of a complex factor that is expanded at once, and stays in the cache.
const EXPANDED: usize = 128;

#[derive(Clone, Copy)]
pub enum Left<'a, T> {
    Plain(ArrayView2<'a, T>),
    Adjoint(ArrayView2<'a, T>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Update {
    Replace,
    Add,
    Subtract,
}

/// Updates `result` by `left × right`. All three are stored by columns.
pub fn multiply<T: Field>(
    mut result: ArrayViewMut2<'_, T>,
    update: Update,
    left: Left<'_, T>,
    right: ArrayView2<'_, T>,
) {
    let (Left::Plain(stored) | Left::Adjoint(stored)) = left;
    let is_adjoint = matches!(left, Left::Adjoint(_));
    let oriented = |matrix| if is_adjoint { ArrayView2::reversed_axes(matrix) } else { matrix };
    if T::PARTS == 1 || stored.is_empty() {
        return real_product(result, update, oriented(doubles(stored)), right);
    }
    let mut expanded =
        Vec::with_capacity(2 * EXPANDED.min(stored.nrows()) * EXPANDED.min(stored.ncols()));
    for (j, strip) in (0..).step_by(EXPANDED).zip(stored.axis_chunks_iter(Axis(1), EXPANDED)) {
        for (i, block) in (0..).step_by(EXPANDED).zip(strip.axis_chunks_iter(Axis(0), EXPANDED)) {
            expanded.clear();
            for column in block.columns() {
                let column = column.to_slice().expect("stored by columns");
                expanded.extend_from_slice(column);
                expanded.extend(column.iter().map(|entry| entry.times_i()));
            }
            let (height, width) = block.dim();
            let real = ArrayView2::from_shape((2 * height, 2 * width).f(), cast_slice(&expanded));
            let real = real.expect("two columns for each");
            let (rows, inner, real) = match is_adjoint {
                true => (j..j + width, i..i + height, real.reversed_axes()),
                false => (i..i + height, j..j + width, real),
            };
            let update =
                if update == Update::Replace && inner.start > 0 { Update::Add } else { update };
            real_product(result.slice_mut(s![rows, ..]), update, real, right.slice(s![inner, ..]));
        }
    }
}

/// The distance between columns in doubles, for a matrix whose columns are contiguous.
fn column_step<T: Field>(matrix: ArrayView2<'_, T>) -> isize {
    assert!(
        matrix.nrows() < 2 || matrix.is_empty() || matrix.strides()[0] == 1,
        "stored by columns"
    );
    matrix.strides()[1] * T::PARTS as isize
}

/// The same memory, with a row for each part of a number.
fn doubles<T: Field>(matrix: ArrayView2<'_, T>) -> ArrayView2<'_, f64> {
    let step = usize::try_from(column_step(matrix)).expect("columns ascend in memory");
    let shape = (T::PARTS * matrix.nrows(), matrix.ncols()).strides((1, step));
    // SAFETY: a `Field` is `PARTS` doubles, so the view covers exactly the entries of `matrix`.
    unsafe { ArrayView2::from_shape_ptr(shape, matrix.as_ptr().cast()) }
}

fn real_product<T: Field>(
    mut result: ArrayViewMut2<'_, T>,
    update: Update,
    left: ArrayView2<'_, f64>,
    right: ArrayView2<'_, T>,
) {
    let (right, step) = (doubles(right), column_step(result.view()));
    let (m, k, n) = (T::PARTS * result.nrows(), right.nrows(), result.ncols());
    assert!(k == 0 || (left.dim(), right.ncols()) == ((m, k), n), "the shapes agree");
    let alpha = if update == Update::Subtract { -1.0 } else { 1.0 };
    let beta = if update == Update::Replace { 0.0 } else { 1.0 };
    let (a, b, c) = (left.as_ptr(), right.as_ptr(), result.as_mut_ptr().cast());
    let ([a_row, a_column], b_column) =
        ([0, 1].map(|axis| left.strides()[axis]), right.strides()[1]);
    // SAFETY: the shapes and strides are those of the three views, of which `result` is unique.
    unsafe {
        matrixmultiply::dgemm(m, k, n, alpha, a, a_row, a_column, b, 1, b_column, beta, c, 1, step)
    };
}
