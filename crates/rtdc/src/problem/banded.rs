//! Matrices in LAPACK's band storage, and pencils of two.

use ndarray::{ArrayView2, AsArray, Axis, Ix2};
use num_complex::Complex64;
use rtdc_band::Diagonals;
use rtdc_blas::dense::Form;
use rtdc_core::tree::Tree;
use rtdc_runtime::memory;

use super::Pencil;
use crate::band::{Band, Signs, reduce_as_band};
use crate::check::check_shape;
use crate::error::Error;
use crate::result::Entry;

/// A real symmetric or complex Hermitian band matrix, with b diagonals on each side of the main one.
///
/// Each eigenpair costs O(n b²), so all of them cost O(n² b²). A cluster of k close or equal
/// eigenvalues costs O(n k²). Where a [`Dense`](crate::Dense) solve takes less, all pairs are found by
/// one, or for a real band with b = 2 by rank-two merges in O(n²).
///
/// In each eigenvector, the first entry above 1/π of the largest in magnitude is real and positive. If
/// b is at most 1 and any mass is diagonal, the first entry is instead, as for a [`Tridiagonal`](crate::Tridiagonal).
///
/// ```
/// use rtdc::{Banded, Solver, ndarray::Array2};
///
/// // A clamped beam. Row k of the storage holds the k-th diagonal below the main one.
/// let beam = Array2::from_shape_fn((3, 1000), |(k, _)| [6.0, -4.0, 1.0][k]);
/// let modes = Solver::new().pairs(&Banded::lower(&beam)?, 0..3)?;
/// assert!((modes.values[0].powf(0.25) * 1002.0 - 4.73).abs() < 1e-3);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Banded<'a, T = f64> {
    /// Row k holds the diagonal at distance k, and the last row is not all zero unless it is the first.
    diagonals: ArrayView2<'a, T>,
    is_upper: bool,
}

impl<'a, T: Entry> Banded<'a, T> {
    /// `ab[[i - j, j]]` is entry `(i, j)`, for `j ≤ i ≤ j + b`. The first row is the main diagonal, and
    /// the unused corner at the bottom right may hold anything.
    ///
    /// # Errors
    ///
    /// If `ab` has no row, an entry in use is NaN or infinite, or one on the diagonal is not real. An
    /// imaginary part within 64 ε of the largest entry is taken for rounding, and dropped.
    pub fn lower(ab: impl AsArray<'a, T, Ix2>) -> Result<Self, Error> {
        Self::checked("ab", ab.into(), false)
    }

    /// As [`lower`](Self::lower), but `ab[[b + i - j, j]]` is entry `(i, j)`, for `j - b ≤ i ≤ j`. The last
    /// row is the main diagonal, and the unused corner is at the top left.
    pub fn upper(ab: impl AsArray<'a, T, Ix2>) -> Result<Self, Error> {
        Self::checked("ab", ab.into(), true)
    }

    /// The pencil of this matrix and a mass of any bandwidth. A solve gives
    /// [`Error::NotPositiveDefinite`] if the mass is not.
    ///
    /// # Errors
    ///
    /// If the orders differ.
    pub fn with_mass(self, mass: Self) -> Result<Pencil<Self>, Error> {
        let [own, other] = [self, mass].map(|band| band.diagonals.ncols());
        check_shape("b", (other, other), (own, own))?;
        Ok(Pencil { a: self, b: mass, form: Form::Quotient })
    }

    pub(crate) fn checked(
        argument: &'static str,
        mut ab: ArrayView2<'a, T>,
        is_upper: bool,
    ) -> Result<Self, Error> {
        let (rows, order) = ab.dim();
        check_shape(argument, (rows, order), (rows.max(order.min(1)), order))?;
        let used = rows.min(order);
        // A broadcast view can stand for more entries than any scan could finish.
        if order > Tree::MAX_ORDER
            || !memory::fits(size_of::<T>() as u128 * used as u128 * order as u128)
        {
            return Err(Error::OrderTooLarge { order });
        }
        if is_upper {
            ab.invert_axis(Axis(0));
        }
        let mut band = Self { diagonals: ab.split_at(Axis(0), used).0, is_upper };
        let (mut largest, mut kept) = (0.0_f64, used.min(1));
        for distance in 0..used {
            let (first, entries) = band.diagonal(distance);
            let size = entries.fold(0, |bits, entry| {
                entry.parts().into_iter().fold(bits, |bits, part| bits.max(part.abs().to_bits()))
            });
            if !f64::from_bits(size).is_finite() {
                let mut parts = (first..)
                    .zip(entries)
                    .flat_map(|(column, entry)| entry.parts().map(|part| (column, part)));
                let (column, value) = parts.find(|(_, part)| !part.is_finite()).unwrap_or_default();
                let row = if is_upper { rows - 1 - distance } else { distance };
                return Err(Error::NotFiniteInMatrix { argument, row, column, value });
            }
            (largest, kept) =
                (largest.max(f64::from_bits(size)), if size > 0 { distance + 1 } else { kept });
        }
        band.diagonals = band.diagonals.split_at(Axis(0), kept).0;
        let is_complex =
            |(_, entry): &(usize, &T)| entry.parts()[1].abs() > 64.0 * f64::EPSILON * largest;
        match band
            .diagonals
            .iter()
            .take(if T::PARTS == 2 { order } else { 0 })
            .enumerate()
            .find(is_complex)
        {
            Some((row, &value)) => {
                Err(Error::ComplexDiagonal { argument, row, value: value.into() })
            }
            None => Ok(band),
        }
    }

    /// The entries in use at this distance from the diagonal, and the column of the first.
    fn diagonal(&self, distance: usize) -> (usize, ndarray::ArrayView1<'a, T>) {
        let (row, order) =
            (self.diagonals.index_axis_move(Axis(0), distance), self.diagonals.ncols());
        match self.is_upper {
            true => (distance, row.split_at(Axis(0), distance).1),
            false => (0, row.split_at(Axis(0), order - distance).0),
        }
    }

    fn copied(&self) -> Result<Diagonals<T>, Error> {
        let (rows, order) = self.diagonals.dim();
        let mut copy = Diagonals::zeros(order, rows.saturating_sub(1))?;
        for distance in 0..rows {
            for (column, &entry) in copy.columns_mut().zip(self.diagonal(distance).1) {
                column[distance] = match distance {
                    0 => T::from(entry.real_part()),
                    _ if self.is_upper => entry.conjugate(),
                    _ => entry,
                };
            }
        }
        Ok(copy)
    }

    fn band(&self, mass: Option<&Self>) -> Result<Band<T>, Error> {
        Band::new(self.copied()?, mass.map(Self::copied).transpose()?, None, Signs::Prominent)
    }
}

reduce_as_band!(|own: Banded<'_, f64>| f64, own.diagonals.ncols(), own.band(None)?);
reduce_as_band!(|own: Banded<'_, Complex64>| Complex64, own.diagonals.ncols(), own.band(None)?);
reduce_as_band!(
    |own: Pencil<Banded<'_, f64>>| f64,
    own.a.diagonals.ncols(),
    own.a.band(Some(&own.b))?
);
reduce_as_band!(
    |own: Pencil<Banded<'_, Complex64>>| Complex64,
    own.a.diagonals.ncols(),
    own.a.band(Some(&own.b))?
);

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/bands.md")]
struct Manual;
