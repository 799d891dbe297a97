//! Full matrices: reduce to `Q T Qᴴ`, solve `T`, and multiply its vectors by `Q`.

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, AsArray, Axis, Ix2};
use num_complex::Complex64;
use rtdc_blas::dense::{
    Pivoting, Reduction, Reflectors, Square, for_column_groups, tridiagonalise,
};
use rtdc_core::Context;
use rtdc_core::arithmetic::{Arch, Field, Scale, largest_part};
use rtdc_core::prepare::Prepared;
use rtdc_runtime::memory;

use super::{Cost, MapBack, Reduce, Reduced};
use crate::budget;
use crate::error::Error;
use crate::result::{Entry, fix_signs, widen};

/// The row, column and value of each entry.
pub(crate) type Triplets<T> = Vec<(usize, usize, T)>;

/// A real symmetric or complex Hermitian matrix, in any memory layout.
///
/// Its reduction to tridiagonal form costs O(n³) and one copy of the matrix, and moves each
/// eigenvalue by a few ε ‖A‖. Each eigenvector then costs O(n²).
///
/// ```
/// use rtdc::{Dense, Solver, ndarray::array};
///
/// let a = array![[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]];
/// let highest = Solver::new().pairs(&Dense::new(&a)?, 2..3)?;
/// assert!((highest.values[0] - 4.0).abs() < 1e-14);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Dense<'a, T = f64> {
    pub(crate) entries: ArrayView2<'a, T>,
    stored: Stored,
    largest: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stored {
    Whole,
    Lower,
    Upper,
}

impl<'a, T: Entry> Dense<'a, T> {
    /// Mirrored entries may differ by rounding, up to `(64 + 4 n) ε max |a|`, and their mean is used. A
    /// solve refuses a larger difference, also between a diagonal entry and its conjugate.
    ///
    /// # Errors
    ///
    /// If `a` is not square, an entry is NaN or infinite, or a copy does not fit in memory.
    pub fn new(a: impl AsArray<'a, T, Ix2>) -> Result<Self, Error> {
        Self::checked(a.into(), Stored::Whole)
    }

    /// As [`new`](Self::new), but uses only the entries below the diagonal and its real part, as LAPACK does.
    pub fn lower(a: impl AsArray<'a, T, Ix2>) -> Result<Self, Error> {
        Self::checked(a.into(), Stored::Lower)
    }

    /// As [`new`](Self::new), but uses only the entries above the diagonal and its real part.
    pub fn upper(a: impl AsArray<'a, T, Ix2>) -> Result<Self, Error> {
        Self::checked(a.into(), Stored::Upper)
    }

    fn checked(entries: ArrayView2<'a, T>, stored: Stored) -> Result<Self, Error> {
        let ((rows, columns), entry_bytes) = (entries.dim(), size_of::<T>());
        if rows != columns {
            return Err(Error::NotSquare { rows, columns });
        }
        if !memory::fits(entry_bytes as u128 * (rows as u128).pow(2)) {
            return Err(Error::TooLarge { rows, columns, entry_bytes, is_decomposable: false });
        }
        let unchecked = Self { entries, stored, largest: 0.0 };
        let read = unchecked.lanes().map(|(_, _, lane)| lane);
        let arch = Arch::new();
        let bits = |lane: ArrayView1<'_, T>| {
            largest_part(lane.as_standard_layout().as_slice().unwrap_or_default(), arch).to_bits()
        };
        let diagonal = entries.diag().into_iter().map(|entry| entry.real_part().abs().to_bits());
        let largest = f64::from_bits(read.map(bits).chain(diagonal).max().unwrap_or(0));
        if !largest.is_finite() {
            for ((row, column), entry) in entries.indexed_iter() {
                let parts = match stored {
                    Stored::Whole => 2,
                    _ if row == column => 1,
                    _ => 2 * usize::from((stored == Stored::Lower) == (row > column)),
                };
                if let Some(&value) = entry.parts()[..parts].iter().find(|part| !part.is_finite()) {
                    return Err(Error::NotFiniteInMatrix { argument: "a", row, column, value });
                }
            }
        }
        Ok(Self { entries, stored, largest })
    }

    /// The unit in which the largest entry is from 1 to 2.
    pub(super) fn unit(&self) -> Scale {
        Scale::of([&self.largest]).unwrap_or_default()
    }

    /// Gives any entry in this `unit`, or `None` if its mirror image differs.
    #[inline(always)]
    fn reader(&self, unit: Scale) -> impl Fn(usize, usize) -> Option<T> + Sync {
        let (a, stored) = (self.entries, self.stored);
        let tolerance = (64.0 + 4.0 * a.nrows() as f64) * f64::EPSILON * unit.apply(self.largest);
        let read = move |row, column| a[[row, column]].map_parts(|part| unit.apply(part));
        move |row, column| {
            if stored != Stored::Whole && row == column {
                return Some(T::from(read(row, row).real_part()));
            }
            if stored != Stored::Whole {
                let is_own = (stored == Stored::Lower) == (row > column);
                return Some(if is_own {
                    read(row, column)
                } else {
                    read(column, row).conjugate()
                });
            }
            let (value, mirrored) = (read(row, column), read(column, row).conjugate());
            let differs = (value - mirrored).size() > tolerance;
            (!differs).then(|| if value == mirrored { value } else { value * 0.5 + mirrored * 0.5 })
        }
    }

    /// Each row or column, as lies in memory: its index, the first index in it that is read, and its entries from there.
    fn lanes(&self) -> impl Iterator<Item = (usize, usize, ArrayView1<'a, T>)> + use<'a, T> {
        let (entries, stored, by_rows) = (self.entries, self.stored, self.is_by_rows());
        (0..entries.nrows()).map(move |k| {
            let lane = entries.index_axis_move(Axis(usize::from(!by_rows)), k);
            match (stored, by_rows) {
                (Stored::Whole, _) => (k, 0, lane),
                (Stored::Lower, true) | (Stored::Upper, false) => {
                    (k, 0, lane.split_at(Axis(0), k).0)
                }
                _ => (k, k + 1, lane.split_at(Axis(0), k + 1).1),
            }
        })
    }

    fn is_by_rows(&self) -> bool {
        self.entries.strides()[1].abs() <= self.entries.strides()[0].abs()
    }

    /// The entries of the lower triangle that are not zero, unless there are more than `most`.
    pub(crate) fn few_entries(
        &self,
        argument: &'static str,
        most: usize,
    ) -> Result<Option<Triplets<T>>, Error> {
        /// So many entries are tested for zero at once.
        const RUN: usize = 32;
        let (entry, mut found) = (self.reader(Scale::default()), Vec::new());
        for (k, first, lane) in self.lanes() {
            let lane = lane.as_standard_layout();
            let runs = (first..).step_by(RUN).zip(lane.as_slice().unwrap_or_default().chunks(RUN));
            let is_filled = |(_, run): &(usize, &[T])| {
                bytemuck::cast_slice::<T, u64>(run).iter().fold(0, |bits, part| bits | part) << 1
                    != 0
            };
            let filled = runs.filter(is_filled).flat_map(|(start, run)| (start..).zip(run));
            // A whole matrix shows most entries twice.
            let is_new = |&(at, entry): &(usize, &T)| {
                let mirrored = if self.is_by_rows() { [at, k] } else { [k, at] };
                at != k
                    && !entry.is_zero()
                    && (self.stored != Stored::Whole || at > k || self.entries[mirrored].is_zero())
            };
            if found.len() > most || found.try_reserve(lane.len() + 1).is_err() {
                return Ok(None);
            }
            for at in filled.filter(is_new).map(|(at, _)| at).chain([k]) {
                let (row, column) = (at.max(k), at.min(k));
                let value = entry(row, column)
                    .ok_or_else(|| asymmetry(argument, self.entries, row, column))?;
                let value = if row == column { T::from(value.real_part()) } else { value };
                found.extend((!value.is_zero()).then_some((row, column, value)));
            }
        }
        Ok(Some(found))
    }

    /// Fills the lower triangle of `copy` in this `unit`, and the upper one too if it `is_whole`.
    pub(super) fn copy_to(
        &self,
        (copy, is_whole): (&mut Square<T>, bool),
        (argument, unit): (&'static str, Scale),
        context: Context<'_>,
    ) -> Result<(), Error> {
        /// A tile and its mirror image stay in the first-level cache.
        const TILE: usize = 32;
        let (a, order, entry) = (self.entries, copy.order(), self.reader(unit));
        for_column_groups(copy.view_mut(), context, |first, mut group, context| {
            for (left, mut strip) in
                (first..).step_by(TILE).zip(group.axis_chunks_iter_mut(Axis(1), TILE))
            {
                for top in (if is_whole { 0 } else { left }..order).step_by(TILE) {
                    for (column, out) in (left..).zip(strip.columns_mut()) {
                        let out =
                            &mut out.into_slice().unwrap_or_default()[top..order.min(top + TILE)];
                        for (row, out) in (top..).zip(out) {
                            *out = entry(row, column).ok_or_else(|| {
                                asymmetry(argument, a, row.max(column), row.min(column))
                            })?;
                        }
                    }
                }
                context.poll(order * TILE)?;
            }
            Ok(())
        })
    }
}

/// Reduces the lower triangle that `fill` writes in this `unit`, with no entry more than `width`
/// diagonals from the main one.
pub(crate) fn reduce_square<T: Entry>(
    (order, width): (usize, usize),
    unit: Scale,
    context: Context<'_>,
    fill: impl FnOnce(&mut Square<T>, Context<'_>) -> Result<(), Error> + Send,
) -> Reduced<T> {
    let mut copy = Square::zeros(order)?;
    let Reduction { d, e, q } = context.within(order, budget::dense::<T>(order), |context| {
        fill(&mut copy, context)?;
        Ok::<_, Error>(tridiagonalise((copy, width), Pivoting::None, context)?)
    })?;
    let mut matrix = Prepared::new(d, e).in_unit(unit);
    matrix.is_rounded = true;
    let map_back: MapBack<T> = Box::new(move |mut vectors, context| {
        context.within(order, budget::dense::<T>(order), |context| {
            reflect(&q, vectors.view_mut(), context)
        })?;
        fix_signs(vectors);
        Ok(())
    });
    Ok((matrix, Some(map_back)))
}

/// Multiplies the real vectors at the start of each column by `q`.
pub(super) fn reflect<T: Entry>(
    q: &Reflectors<T>,
    mut vectors: ArrayViewMut2<'_, T>,
    context: Context<'_>,
) -> Result<(), Error> {
    widen(vectors.view_mut());
    Ok(q.apply(vectors, context)?)
}

#[cold]
fn asymmetry<T: Field>(
    argument: &'static str,
    a: ArrayView2<'_, T>,
    row: usize,
    column: usize,
) -> Error {
    let (value, mirrored): (Complex64, Complex64) =
        (a[[row, column]].into(), a[[column, row]].into());
    match T::PARTS {
        1 => Error::NotSymmetric { argument, row, column, value: value.re, mirrored: mirrored.re },
        _ if row == column => Error::ComplexDiagonal { argument, row, value },
        _ => Error::NotHermitian { argument, row, column, value, mirrored },
    }
}

// One for each type, so that the reduction is compiled here and not in the caller's crate.
macro_rules! reduce {
    ($($entry:ty),*) => {$(
        impl Reduce<$entry> for Dense<'_, $entry> {
            fn order(&self) -> usize {
                self.entries.nrows()
            }

            fn reduce(&self, context: Context<'_>) -> Reduced<$entry> {
                let (order, unit) = (self.order(), self.unit());
                reduce_square((order, order), unit, context, |copy, context| {
                    self.copy_to((copy, false), ("a", unit), context)
                })
            }

            fn cost(&self) -> Cost {
                Cost::of_squares::<$entry>(1, self.order())
            }
        }
    )*};
}

reduce!(f64, Complex64);
