//! A band as a tridiagonal matrix: at once if it is a chain, and otherwise by way of a full matrix,
//! or for its eigenvalues alone by chasing bulges.

use ndarray::{Array2, ArrayViewMut2};
use num_complex::Complex64;
use rtdc_band::Diagonals;
use rtdc_blas::dense::for_column_groups;
use rtdc_core::arithmetic::Scale;
use rtdc_core::route::Subset;
use rtdc_core::{Context, with_simd};
use rtdc_runtime::{Budget, memory};

use super::{Band, Signs};
use crate::error::Error;
use crate::problem::{
    Cost, Dense, GRADED_FROM, MapBack, Reduce, Reduced, Tridiagonal, reduce_square,
};
use crate::result::{Entry, Output, allocate};
use crate::solver::by_reduction;

pub(crate) trait BandEntry: Entry {
    fn reduce_chain(d: &[f64], e: &[Self], context: Context<'_>) -> Reduced<Self>;
}

macro_rules! band_entry {
    ($($entry:ty),*) => {$(
        impl BandEntry for $entry {
            fn reduce_chain(d: &[f64], e: &[Self], context: Context<'_>) -> Reduced<Self> {
                Tridiagonal::new(d, e)?.reduce(context)
            }
        }
    )*};
}

band_entry!(f64, Complex64);

impl<T: BandEntry> Reduce<T> for Band<T> {
    fn order(&self) -> usize {
        self.a.order()
    }

    fn reduce(&self, context: Context<'_>) -> Reduced<T> {
        let (matrix, map_back) = match self.is_chain() {
            true => self.as_chain(context)?,
            false => self.as_full(context)?,
        };
        if self.is_chain() && self.rows.is_none() {
            return Ok((matrix, map_back));
        }
        Ok((matrix, Some(followed_by(map_back, self.finisher(context.tuning.arch)))))
    }

    fn cost(&self) -> Cost {
        let squares = self.matrices().count();
        if self.is_chain() { Cost::default() } else { Cost::of_squares::<T>(squares, self.order()) }
    }
}

/// A band without a mass, of which only the eigenvalues are wanted.
pub(super) struct Chased<'a, T>(pub &'a Diagonals<T>);

impl<T: BandEntry> Reduce<T> for Chased<'_, T> {
    fn order(&self) -> usize {
        self.0.order()
    }

    fn reduce(&self, context: Context<'_>) -> Reduced<T> {
        Ok((T::tridiagonalise(self.0, context)?, None))
    }

    fn cost(&self) -> Cost {
        Cost::of_reduction(1 + self.order() / 200)
    }
}

impl<T: BandEntry> Band<T> {
    /// With a diagonal mass, that is `B^-½ A B^-½`.
    fn as_chain(&self, context: Context<'_>) -> Reduced<T> {
        let mut d: Vec<_> = self.a.columns().map(|column| column[0].real_part()).collect();
        let below = self.a.columns().map(|column| column.get(1).copied().unwrap_or_default());
        let mut e: Vec<_> = below.take(d.len().saturating_sub(1)).collect();
        let Some(mass) = &self.mass else { return T::reduce_chain(&d, &e, context) };
        let masses: Vec<_> = mass.columns().map(|column| column[0].real_part()).collect();
        if let Some(row) = masses.iter().position(|&mass| mass <= 0.0) {
            return Err(Error::NotPositiveDefinite { row });
        }
        // Each mass is a number near 1 times a power of four, so that no step leaves the range.
        let halves: Vec<_> = masses.iter().map(|&mass| libm::ilogb(mass).div_euclid(2)).collect();
        let mut top = None;
        self.a.for_each_entry(|row, column, entry| {
            top = top.max(Some(libm::ilogb(entry.size()) - halves[row] - halves[column]));
        });
        let unit = Scale { exponent: top.map_or(0, |top| top - top.clamp(-400, 900)) };
        let near_one = |row: usize| Scale { exponent: 2 * halves[row] }.apply(masses[row]);
        let scaled = |part, [row, column]: [usize; 2]| {
            Scale { exponent: unit.exponent + halves[row] + halves[column] }.apply(part)
        };
        for (row, d) in d.iter_mut().enumerate() {
            *d = scaled(*d, [row; 2]) / near_one(row);
        }
        for (row, e) in e.iter_mut().enumerate() {
            *e = e.map_parts(|part| scaled(part, [row, row + 1]))
                / (near_one(row) * near_one(row + 1)).sqrt();
        }
        let (mut matrix, map_back) = T::reduce_chain(&d, &e, context)?;
        let heaviest = masses.iter().copied().fold(0.0, f64::max);
        matrix.requires_recurrence = masses.iter().any(|&mass| mass <= heaviest / GRADED_FROM);
        let (factors, arch): (Vec<_>, _) =
            (masses.iter().map(|mass| mass.sqrt().recip()).collect(), context.tuning.arch);
        let divide_by_roots = move |vector: &mut [T]| {
            let first = vector.iter().position(|entry| !entry.is_zero()).unwrap_or(0);
            with_simd!(arch, |_simd| for (entry, &factor) in
                vector[first..].iter_mut().zip(&factors[first..])
            {
                *entry = *entry * factor;
            });
            vector[first] = T::from(vector[first].real_part().max(f64::MIN_POSITIVE));
        };
        Ok((matrix.in_unit(unit), Some(followed_by(map_back, divide_by_roots))))
    }

    fn as_full(&self, context: Context<'_>) -> Reduced<T> {
        let lower_triangle = |matrix: &Diagonals<T>| {
            let order = matrix.order();
            let mut full: Array2<T> =
                memory::zeros(order, order).ok_or(Error::OrderTooLarge { order })?;
            matrix.for_each_entry(|row, column, entry| full[[row, column]] = entry);
            Ok::<_, Error>(full)
        };
        if let Some(mass) = &self.mass {
            let (a, mass) = (lower_triangle(&self.a)?, lower_triangle(mass)?);
            return Dense::lower(&a)?.with_mass(Dense::lower(&mass)?)?.reduced(context);
        }
        let unit = self.unit();
        reduce_square((self.order(), self.a.width), unit, context, |square, _| {
            let mut full = square.view_mut();
            self.a.for_each_entry(|row, column, entry| {
                full[[row, column]] = entry.map_parts(|part| unit.apply(part));
            });
            Ok(())
        })
    }
}

/// All pairs of a small band.
pub(super) fn pairs_as_full<T: BandEntry>(
    a: Diagonals<T>,
    context: Context<'_>,
) -> Result<(Vec<f64>, Array2<T>), Error> {
    let mut vectors = allocate(a.order(), a.order())?;
    let band = Band { a, mass: None, rows: None, pieces: Vec::new(), signs: Signs::Leading };
    let out = Some(&mut Output::Fresh(&mut vectors));
    Ok((by_reduction(&band, &Subset::All, out, context)?.values, vectors))
}

/// A map, and then a step for each vector.
fn followed_by<T: Entry>(
    map_back: Option<MapBack<T>>,
    step: impl Fn(&mut [T]) + Send + Sync + 'static,
) -> MapBack<T> {
    Box::new(move |mut vectors: ArrayViewMut2<'_, T>, context: Context<'_>| {
        if let Some(map_back) = &map_back {
            map_back(vectors.view_mut(), context)?;
        }
        for_each_vector(vectors, &step, context)
    })
}

pub(super) fn for_each_vector<T: Entry>(
    vectors: ArrayViewMut2<'_, T>,
    step: &(impl Fn(&mut [T]) + Sync),
    context: Context<'_>,
) -> Result<(), Error> {
    let order = vectors.nrows();
    let copy = Budget { each_thread: (size_of::<T>() * order) as u128, ..Budget::default() };
    context.within(order, copy, |context| {
        for_column_groups(vectors, context.part(0, 1), |_, mut group, context| {
            group.columns_mut().into_iter().try_for_each(|column| {
                step(column.into_slice().expect("stored by columns"));
                Ok(context.poll(order)?)
            })
        })
    })
}
