//! `A x = λ B x` for full matrices: with `B = L Lᴴ`, solve `L⁻¹ A L⁻ᴴ y = λ y` and take `x = L⁻ᴴ y`.

use num_complex::Complex64;
use rtdc_blas::dense::{Cholesky, Form, Pivoting, Reduction, Square, tridiagonalise};
use rtdc_core::Context;
use rtdc_core::arithmetic::Scale;
use rtdc_core::prepare::Prepared;

use super::dense::reflect;
use super::{Cost, Dense, MapBack, Reduce, Reduced};
use crate::budget;
use crate::check::check_shape;
use crate::error::Error;
use crate::result::{Entry, fix_signs};

/// Where the pivots of B spread further, small eigenvalues are better than ε times the largest.
pub(crate) const GRADED_FROM: f64 = 16.0;

/// The problem `A x = λ B x`, where the mass B is positive definite. Its eigenvectors have `XᴴB X = I`.
///
/// ```
/// use rtdc::{Dense, Solver, ndarray::array};
///
/// let (a, b) = (array![[2.0, -1.0], [-1.0, 2.0]], array![[2.0, 1.0], [1.0, 2.0]]);
/// let pencil = Dense::new(&a)?.with_mass(Dense::new(&b)?)?;
/// assert!((Solver::new().values(&pencil, ..)?[1] - 3.0).abs() < 1e-14);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Pencil<M> {
    pub(super) a: M,
    pub(super) b: M,
    pub(crate) form: Form,
}

impl<T: Entry> Dense<'_, T> {
    /// The pencil of this matrix and a mass. A solve gives [`Error::NotPositiveDefinite`] if the mass is not.
    ///
    /// # Errors
    ///
    /// If the orders differ.
    pub fn with_mass(self, mass: Self) -> Result<Pencil<Self>, Error> {
        check_shape("b", mass.entries.dim(), self.entries.dim())?;
        Ok(Pencil { a: self, b: mass, form: Form::Quotient })
    }
}

impl<T: Entry> Pencil<Dense<'_, T>> {
    /// A power of four, midway between the extreme diagonal entries of B.
    fn unit_of_mass(&self) -> Scale {
        let diagonal = self.b.entries.diag();
        let exponents = diagonal
            .iter()
            .filter_map(|entry| Scale::of([&entry.real_part()]))
            .map(|unit| unit.exponent);
        let (least, most) = (exponents.clone().min().unwrap_or(0), exponents.max().unwrap_or(0));
        Scale { exponent: 2 * (least + most).div_euclid(4).max((most - 1000).div_euclid(2)) }
    }

    fn factor(
        &self,
        unit: Scale,
        pivoting: Pivoting,
        context: Context<'_>,
    ) -> Result<Result<Cholesky<T>, usize>, Error> {
        let order = self.b.entries.nrows();
        let mut copy = Square::zeros(order)?;
        context.within(order, budget::dense::<T>(order), |context| {
            self.b.copy_to((&mut copy, false), ("b", unit), context)?;
            Ok(Cholesky::new(copy, pivoting, context)?)
        })
    }

    /// Forms the one matrix in `copy`, and returns its unit. A is scaled up, to keep its small entries
    /// from underflow, unless the result then overflows.
    fn standardise(
        &self,
        factor: &Cholesky<T>,
        copy: &mut Square<T>,
        context: Context<'_>,
    ) -> Result<Scale, Error> {
        for (top, context) in [(900, context), (0, context.part(0, 1))] {
            let of_a = Scale { exponent: self.a.unit().exponent - top };
            self.a.copy_to((copy, true), ("a", of_a), context)?;
            if let Some(unit) = factor.standardise(copy, self.form, context)? {
                return Ok(Scale { exponent: of_a.exponent + unit.exponent });
            }
        }
        Err(Error::NearlySingularMass)
    }

    pub(crate) fn reduced(&self, context: Context<'_>) -> Reduced<T> {
        let (order, form, of_mass) = (self.a.entries.nrows(), self.form, self.unit_of_mass());
        let factor = match self.factor(of_mass, Pivoting::Largest, context.part(1, 10))? {
            Ok(factor) => factor,
            Err(_) => {
                self.factor(of_mass, Pivoting::None, context.part(0, 1))?.map_err(
                    |row| match self.b.entries[[row, row]].real_part() {
                        entry if entry > 0.0 && of_mass.apply(entry) == 0.0 => {
                            Error::NearlySingularMass
                        }
                        _ => Error::NotPositiveDefinite { row },
                    },
                )?
            }
        };
        let (mut copy, is_graded) = (Square::zeros(order)?, factor.spread() >= GRADED_FROM);
        let (Reduction { d, e, q }, unit) =
            context.within(order, budget::dense::<T>(order), |context| {
                let unit = self.standardise(&factor, &mut copy, context.part(3, 10))?;
                let pivoting = if is_graded { Pivoting::Largest } else { Pivoting::None };
                Ok::<_, Error>((
                    tridiagonalise((copy, order), pivoting, context.part(6, 10))?,
                    unit,
                ))
            })?;
        let in_values = if form == Form::Quotient { -of_mass.exponent } else { of_mass.exponent };
        let exponent = unit.exponent + in_values;
        let mut matrix = Prepared::new(d, e).in_unit(Scale { exponent });
        (matrix.is_rounded, matrix.requires_recurrence) = (!is_graded, is_graded);
        let in_vectors =
            Scale { exponent: of_mass.exponent / if form == Form::MassLast { 2 } else { -2 } };
        let map_back: MapBack<T> = Box::new(move |mut vectors, context| {
            context.within(order, budget::dense::<T>(order), |context| {
                reflect(&q, vectors.view_mut(), context.part(2, 3))?;
                Ok::<_, Error>(factor.transform_back(
                    vectors.view_mut(),
                    form,
                    context.part(1, 3),
                )?)
            })?;
            vectors.mapv_inplace(|entry| entry.map_parts(|part| in_vectors.undo(part)));
            fix_signs(vectors);
            Ok(())
        });
        Ok((matrix, Some(map_back)))
    }
}

macro_rules! reduce {
    ($($entry:ty),*) => {$(
        impl Reduce<$entry> for Pencil<Dense<'_, $entry>> {
            fn order(&self) -> usize {
                self.a.order()
            }

            fn reduce(&self, context: Context<'_>) -> Reduced<$entry> {
                self.reduced(context)
            }

            fn cost(&self) -> Cost {
                Cost::of_squares::<$entry>(2, self.order())
            }
        }
    )*};
}

reduce!(f64, Complex64);

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/dense.md")]
struct Manual;
