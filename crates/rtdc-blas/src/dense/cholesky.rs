//! `P B Pᵀ = L Lᴴ`, and products with L, its adjoint and their inverses.
//!
//! Pivoting puts the small diagonal entries of L last, and keeps each column of L within a small
//! multiple of its diagonal entry. So the small blocks on its diagonal can be inverted safely.

use ndarray::{Array2, ArrayViewMut2, Axis, ShapeBuilder, s};
use rtdc_core::arithmetic::{Field, GROUP, padded};
use rtdc_core::tuning::Tuning;
use rtdc_core::{Context, Stop, with_simd};

use super::product::{Left, Update, multiply};
use super::square::{Outer, Square, columns, group_of, report_panel, subtract_from_triangle};
use super::swaps::{Pivoting, Swaps};
use super::vector::{ColumnGroup, Planes};

/// The order of the diagonal blocks that are inverted.
const BLOCK: usize = 16;

pub struct Cholesky<T> {
    l: Square<T>,
    pub(super) swaps: Swaps,
    inverses: Vec<Array2<T>>,
}

/// One of L, Lᴴ, L⁻¹ and L⁻ᴴ.
#[derive(Clone, Copy)]
pub(super) struct Power {
    pub is_inverse: bool,
    pub is_adjoint: bool,
}

impl<T: Field> Cholesky<T> {
    /// Factors the matrix with this lower triangle, or returns the step whose pivot is not positive.
    /// Without pivoting, that ends the first leading minor that is not.
    pub fn new(
        mut l: Square<T>,
        pivoting: Pivoting,
        context: Context<'_>,
    ) -> Result<Result<Self, usize>, Stop> {
        let (order, mut swaps) = (l.order(), Swaps::default());
        let (mut sum, mut diagonal) = (Planes::new(order), vec![0.0; order]);
        for start in (0..order).step_by(Tuning::CHOLESKY_PANEL) {
            let end = order.min(start + Tuning::CHOLESKY_PANEL);
            (start..order).for_each(|j| diagonal[j] = l.column(j)[j].real_part());
            for j in start..end {
                let pivot = j + pivoting.choose(diagonal[j..].iter().copied());
                if pivot != j {
                    swaps.push(l.view_mut(), start, (j, pivot));
                    diagonal.swap(j, pivot);
                }
                if !eliminate(&mut l, (start, j), (&mut sum, &mut diagonal), context) {
                    return Ok(Err(j));
                }
            }
            let (done, rest) =
                l.view_mut().slice_move(s![end.., start..]).split_at(Axis(1), end - start);
            subtract_from_triangle(rest, (Outer::Squares, done.view()), context);
            report_panel(start..end, order, context)?;
        }
        for j in 0..order {
            let (column, later) =
                (l.column_mut(j), (j + 1).next_multiple_of(Tuning::CHOLESKY_PANEL));
            swaps.catch_up(column, later);
            column[j / BLOCK * BLOCK..j].fill(T::zero());
        }
        let inverses = (0..order).step_by(BLOCK).map(|first| inverse(&l, first)).collect();
        Ok(Ok(Self { l, swaps, inverses }))
    }

    /// The largest pivot over the smallest, which is at most the condition number of B.
    pub fn spread(&self) -> f64 {
        let pivots = self.l.view().into_diag().mapv(T::squared_modulus);
        pivots.fold(0.0, |most: f64, &pivot| most.max(pivot))
            / pivots.fold(f64::INFINITY, |least, &pivot| least.min(pivot))
    }

    /// Multiplies `x` by a power of the diagonal block of L that starts in row `first`.
    pub(super) fn apply(
        &self,
        power: Power,
        first: usize,
        mut x: ArrayViewMut2<'_, T>,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let (l, order) = (self.l.view(), x.nrows());
        let left = |block| if power.is_adjoint { Left::Adjoint(block) } else { Left::Plain(block) };
        if order <= BLOCK {
            let block = if power.is_inverse {
                self.inverses[first / BLOCK].view()
            } else {
                l.slice_move(s![first.., first..])
            };
            let mut copy = Array2::zeros(x.raw_dim().f());
            copy.assign(&x);
            multiply(
                x.view_mut(),
                Update::Replace,
                left(block.slice_move(s![..order, ..order])),
                copy.view(),
            );
            return Ok(());
        }
        let half = (order / 2).next_multiple_of(BLOCK);
        let below = left(l.slice_move(s![first + half..first + order, first..first + half]));
        let (top, bottom) = x.split_at(Axis(0), half);
        let halves = [(first, top), (first + half, bottom)];
        let [mut source, mut target] = if power.is_adjoint {
            let [a, b] = halves;
            [b, a]
        } else {
            halves
        };
        let diagonal = |(first, x): &mut (usize, ArrayViewMut2<'_, T>)| {
            self.apply(power, *first, x.view_mut(), context)
        };
        diagonal(if power.is_inverse { &mut source } else { &mut target })?;
        multiply(
            target.1.view_mut(),
            if power.is_inverse { Update::Subtract } else { Update::Add },
            below,
            source.1.view(),
        );
        context.poll(order * BLOCK)?;
        diagonal(if power.is_inverse { &mut target } else { &mut source })
    }
}

/// Forms column `j` of L from those of its panel, and tells whether its pivot is positive.
fn eliminate<T: Field>(
    l: &mut Square<T>,
    (start, j): (usize, usize),
    (sum, diagonal): (&mut Planes<T>, &mut [f64]),
    context: Context<'_>,
) -> bool {
    let (stride, rows) = (l.stride, group_of(j)..padded(l.order()));
    with_simd!(context.tuning.arch, |simd| {
        sum.clear(rows.start);
        for first in (start..j).step_by(GROUP) {
            let (entries, mut factors) = (&l.entries[first * stride..], [T::zero(); GROUP]);
            for k in 0..GROUP.min(j - first) {
                factors[k] = -entries[k * stride + j].conjugate();
            }
            ColumnGroup { entries, stride, rows: rows.clone() }.multiply(
                simd,
                Some((&mut *sum, &factors)),
                None,
            );
        }
        let column = l.column_mut(j);
        sum.add_to(column, j);
        let root = column[j].real_part().sqrt();
        for (entry, rest) in column[j..].iter_mut().zip(&mut diagonal[j..]) {
            *entry = *entry / root;
            *rest -= entry.squared_modulus();
        }
        column[j] = T::from(root);
        root > 0.0
    })
}

/// That of the diagonal block from row `first` on.
fn inverse<T: Field>(l: &Square<T>, first: usize) -> Array2<T> {
    let order = BLOCK.min(l.order() - first);
    let mut inverse = Array2::<T>::eye(order).reversed_axes();
    for (j, x) in columns(&mut inverse.view_mut()).enumerate() {
        for k in j..order {
            let column = &l.column(first + k)[first..];
            x[k] = x[k] / column[k].real_part();
            let solved = x[k];
            x.iter_mut().zip(column).skip(k + 1).for_each(|(x, &entry)| *x -= entry * solved);
        }
    }
    inverse
}
