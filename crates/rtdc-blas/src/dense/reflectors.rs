//! Products with `Q = Pᵀ H₀ H₁ ⋯`, a block `I − V T Vᴴ` of reflectors at a time (Schreiber and Van Loan).

use ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};
use rtdc_core::arithmetic::Field;
use rtdc_core::tuning::Tuning;
use rtdc_core::{Context, Stop};

use super::product::{Left, Update, multiply};
use super::square::{Square, for_column_groups};
use super::swaps::Swaps;

pub struct Reflectors<T> {
    /// Column `j` is 1 in row `j + 1`, and zero in the rows of its block above that.
    vectors: Square<T>,
    /// The bandwidth of the matrix that was reduced.
    bandwidth: usize,
    scalars: Vec<T>,
    swaps: Swaps,
}

/// The rows that the first `count` reflectors of a band, or their products with it, can reach.
pub(super) fn rows_reached(count: usize, bandwidth: usize) -> usize {
    (count + 1).saturating_mul(bandwidth.max(1)).saturating_add(1)
}

impl<T: Field> Reflectors<T> {
    pub(super) fn new(
        (vectors, bandwidth): (Square<T>, usize),
        scalars: Vec<T>,
        swaps: Swaps,
    ) -> Self {
        Self { vectors, bandwidth, scalars, swaps }
    }

    /// Replaces `z`, which is stored by columns, by `Q z`.
    pub fn apply(&self, z: ArrayViewMut2<'_, T>, context: Context<'_>) -> Result<(), Stop> {
        let (order, width) = (z.nrows(), Tuning::reflector_block(z.nrows()));
        if z.is_empty() {
            return Ok(());
        }
        let mut blocks: Vec<_> = (0..order - 1)
            .step_by(width)
            .map(|first| {
                let end = (first + width).min(order - 1);
                let reach = order.min(rows_reached(end, self.bandwidth));
                let v = self.vectors.view().slice_move(s![first + 1..reach, first..end]);
                (first, v, Array2::default((0, 0)))
            })
            .collect();
        // A matrix that was tridiagonal already has no reflectors.
        blocks.retain(|(first, v, _)| {
            self.scalars[*first..][..v.ncols()].iter().any(|tau| !tau.is_zero())
        });
        context.try_for_each(&mut blocks, order, |(first, v, t)| {
            *t = triangle(*v, &self.scalars[*first..]);
            context.poll(order * width)
        })?;
        let rows = blocks.iter().map(|(_, v, _)| v.nrows()).sum();
        for_column_groups(z, context, |_, mut z, context| {
            let [mut inner, mut weighted] = [(); 2].map(|()| Array2::zeros((width, z.ncols()).f()));
            for (first, v, t) in blocks.iter().rev() {
                let [mut inner, mut weighted] =
                    [&mut inner, &mut weighted].map(|all| all.slice_mut(s![..v.ncols(), ..]));
                let z = z.slice_mut(s![first + 1..first + 1 + v.nrows(), ..]);
                multiply(inner.view_mut(), Update::Replace, Left::Adjoint(*v), z.view());
                multiply(weighted.view_mut(), Update::Replace, Left::Plain(t.view()), inner.view());
                multiply(z, Update::Subtract, Left::Plain(*v), weighted.view());
                context.part(v.nrows(), rows).done()?;
            }
            self.swaps.restore(&mut z);
            Ok(())
        })
    }
}

/// The upper triangular T of a block.
fn triangle<T: Field>(v: ArrayView2<'_, T>, scalars: &[T]) -> Array2<T> {
    let count = v.ncols();
    let (mut gram, mut t) = (Array2::zeros((count, count).f()), vec![T::zero(); count * count]);
    multiply(gram.view_mut(), Update::Replace, Left::Adjoint(v), v);
    for (j, &tau) in scalars[..count].iter().enumerate() {
        let (earlier, column) = t.split_at_mut(j * count);
        for (k, earlier) in earlier.chunks(count).enumerate() {
            let factor = tau * gram[[k, j]];
            column
                .iter_mut()
                .zip(&earlier[..=k])
                .for_each(|(entry, &term)| *entry -= term * factor);
        }
        column[j] = tau;
    }
    Array2::from_shape_vec((count, count).f(), t).expect("a square")
}
