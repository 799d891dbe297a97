//! Linear algebra on the columns of a cluster. Each matrix is stored by columns, with no padding.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, ShapeBuilder};
use rtdc_blas::dense::{Left, Update, for_column_groups, multiply};
use rtdc_core::arithmetic::{Arch, Field, Wide};
use rtdc_core::{Context, Stop, with_simd};

/// Up to this many columns, a product of blocks would spend most of its time on packing.
const FEW: usize = 4;

/// Blocks of vectors with this many `rows`.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    pub rows: usize,
    pub context: Context<'a>,
}

impl Blocks<'_> {
    fn view<T>(self, block: &[T]) -> ArrayView2<'_, T> {
        ArrayView2::from_shape((self.rows, block.len() / self.rows).f(), block)
            .expect("whole columns")
    }

    /// `leftᴴ right`.
    pub fn inner<T: Field>(self, left: &[T], right: &[T]) -> Result<Array2<T>, Stop> {
        let shape = (left.len() / self.rows, right.len() / self.rows);
        let column = |index: usize| index * self.rows..(index + 1) * self.rows;
        if shape.0.min(shape.1) <= FEW {
            self.context.poll(self.rows)?;
            return Ok(Array2::from_shape_fn(shape.f(), |(i, j)| {
                self.dot(&left[column(i)], &right[column(j)])
            }));
        }
        let mut product = Array2::zeros(shape.f());
        for_column_groups(product.view_mut(), self.context, |first, group, context| {
            let right =
                self.view(right).split_at(Axis(1), first).1.split_at(Axis(1), group.ncols()).0;
            multiply(group, Update::Replace, Left::Adjoint(self.view(left)), right);
            context.part(0, 1).done()
        })?;
        Ok(product)
    }

    /// `target -= left × factors`.
    pub fn subtract<T: Field>(
        self,
        target: &mut [T],
        left: &[T],
        factors: &Array2<T>,
    ) -> Result<(), Stop> {
        if factors.nrows().min(factors.ncols()) <= FEW {
            with_simd!(self.arch(), |_simd| {
                for (target, factors) in target.chunks_mut(self.rows).zip(factors.columns()) {
                    for (left, &factor) in left.chunks(self.rows).zip(factors) {
                        for (target, &left) in target.iter_mut().zip(left) {
                            *target -= left * factor;
                        }
                    }
                }
            });
            return self.context.poll(self.rows);
        }
        let target = ArrayViewMut2::from_shape((self.rows, factors.ncols()).f(), target);
        for_column_groups(target.expect("whole columns"), self.context, |first, group, context| {
            let factors = factors.slice_axis(Axis(1), (first..first + group.ncols()).into());
            multiply(group, Update::Subtract, Left::Plain(self.view(left)), factors);
            context.part(0, 1).done()
        })
    }

    /// `xᴴy`, with an error that does not grow with the length.
    pub fn dot<T: Field>(self, x: &[T], y: &[T]) -> T {
        const CHAINS: usize = 16;
        const RUN: usize = 16 * CHAINS;
        with_simd!(self.arch(), |_simd| {
            let mut total = [Wide::default(); 2];
            for (x, y) in x.chunks(RUN).zip(y.chunks(RUN)) {
                let mut sums = [T::zero(); CHAINS];
                let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<CHAINS>(), y.as_chunks::<CHAINS>());
                for (x, y) in x.iter().zip(y) {
                    for chain in 0..CHAINS {
                        sums[chain] += x[chain].conjugate() * y[chain];
                    }
                }
                let mut rest = T::zero();
                for (x, &y) in x_rest.iter().zip(y_rest) {
                    rest += x.conjugate() * y;
                }
                for half in [8, 4, 2, 1] {
                    for chain in 0..half {
                        sums[chain] += sums[chain + half];
                    }
                }
                for (total, part) in total[..T::PARTS].iter_mut().zip((sums[0] + rest).parts()) {
                    *total = total.plus(part);
                }
            }
            T::from_parts([total[0].hi, total[1].hi])
        })
    }

    /// One pass of Gram and Schmidt in the inner product of B, by halves. `massed` is `B x`, or empty
    /// for the identity, and is kept so. Returns the least share of its norm that a column kept.
    pub fn orthonormalise<T: Field>(self, x: &mut [T], massed: &mut [T]) -> Result<f64, Stop> {
        let pairs = x.chunks(self.rows).zip(or(massed, x).chunks(self.rows));
        let before: Vec<_> = pairs.map(|(x, massed)| self.dot(x, massed).real_part()).collect();
        self.by_halves(x, massed, &before)
    }

    fn by_halves<T: Field>(
        self,
        x: &mut [T],
        massed: &mut [T],
        before: &[f64],
    ) -> Result<f64, Stop> {
        if let [before] = before {
            let square = self.dot(x, or(massed, x)).real_part().abs();
            let factor = square.sqrt().recip();
            with_simd!(self.arch(), |_simd| for block in [x, massed] {
                block.iter_mut().for_each(
                    #[inline(always)]
                    |entry| *entry = *entry * factor,
                );
            });
            return Ok((square / before).abs().sqrt());
        }
        let (first, second) = before.split_at(before.len() / 2);
        let (left, right) = x.split_at_mut(first.len() * self.rows);
        let (left_massed, right_massed) = massed.split_at_mut(left.len().min(massed.len()));
        let kept = self.by_halves(left, left_massed, first)?;
        let parts = self.inner(or(left_massed, left), right)?;
        self.subtract(right, left, &parts)?;
        if !left_massed.is_empty() {
            self.subtract(right_massed, left_massed, &parts)?;
        }
        Ok(kept.min(self.by_halves(right, right_massed, second)?))
    }

    fn arch(self) -> Arch {
        self.context.tuning.arch
    }
}

/// `B x`, which is not stored without a mass.
pub(super) fn or<'a, T>(massed: &'a [T], x: &'a [T]) -> &'a [T] {
    if massed.is_empty() { x } else { massed }
}
