//! A pencil as one Hermitian matrix C, by the Cholesky factor of B.
//!
//! If B is ill conditioned, `C = L⁻¹ A L⁻ᴴ` is graded. Householder's reduction keeps the small
//! eigenpairs of such a matrix if it starts from the large end (Davies, Higham and Tisseur), so the
//! rows of C are reversed. It must also pivot, or a reflector could mix large rows into small ones.

use bytemuck::cast_slice_mut;
use ndarray::{ArrayViewMut2, s};
use rtdc_core::arithmetic::{Field, Scale, largest_part};
use rtdc_core::{Context, Stop};

use super::cholesky::{Cholesky, Power};
use super::square::{Square, columns, for_column_groups};

/// C is scaled to this power of two. Its squares stay finite, and its small end stays in range.
const TOP_EXPONENT: i32 = 400;

/// The three generalised problems, in the order in which LAPACK numbers them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// `A x = λ B x`
    Quotient,
    /// `A B x = λ x`
    MassFirst,
    /// `B A x = λ x`
    MassLast,
}

impl<T: Field> Cholesky<T> {
    /// Replaces all of `a` by the lower triangle of C, and returns its unit unless it overflows.
    pub fn standardise(
        &self,
        a: &mut Square<T>,
        form: Form,
        context: Context<'_>,
    ) -> Result<Option<Scale>, Stop> {
        let (order, is_inverse) = (a.order(), form == Form::Quotient);
        for is_second in [false, true] {
            let share = context.part(if is_second { 1 } else { 2 }, 3);
            for_column_groups(a.view_mut(), share, |first, mut x, context| {
                self.swaps.permute(&mut x);
                // The upper triangle is enough, and a solve for it needs no later row.
                let rows = if is_second && is_inverse { first + x.ncols() } else { order };
                self.apply(
                    Power { is_inverse, is_adjoint: !is_inverse },
                    0,
                    x.slice_mut(s![..rows, ..]),
                    context,
                )?;
                context.done()
            })?;
            if !is_second {
                a.take_adjoint(context);
            }
        }
        if is_inverse {
            let mut view = a.view_mut();
            let mut columns: Vec<_> = columns(&mut view).collect();
            columns.iter_mut().for_each(|column| column.reverse());
            let (left, right) = columns.split_at_mut(order / 2);
            left.iter_mut().zip(right.iter_mut().rev()).for_each(|(a, b)| a.swap_with_slice(b));
        }
        let bits = |j: usize| largest_part(&a.column(j)[j..], context.tuning.arch).to_bits();
        let largest = f64::from_bits((0..order).map(bits).max().unwrap_or(0));
        if !largest.is_finite() {
            return Ok(None);
        }
        let unit =
            Scale { exponent: Scale::of([&largest]).unwrap_or_default().exponent - TOP_EXPONENT };
        (0..order).for_each(|j| unit.apply_to(cast_slice_mut(&mut a.column_mut(j)[j..])));
        Ok(Some(unit))
    }

    /// Turns eigenvectors of C into those of the pencil.
    pub fn transform_back(
        &self,
        z: ArrayViewMut2<'_, T>,
        form: Form,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let is_inverse = form != Form::MassLast;
        for_column_groups(z, context, |_, mut z, context| {
            if form == Form::Quotient {
                columns(&mut z).for_each(<[_]>::reverse);
            }
            self.apply(Power { is_inverse, is_adjoint: is_inverse }, 0, z.view_mut(), context)?;
            self.swaps.restore(&mut z);
            context.done()
        })
    }
}
