//! The engine for bands and banded pencils behind [rtdc](https://docs.rs/rtdc). Depend on that crate instead:
//! everything here is plumbing, and may change in any release.
//!
//! Nothing is reduced. Counts of the negative pivots of `A - σB` enclose the eigenvalues. The same
//! factors give each vector by inverse iteration, and a Newton step makes it right to the last bit.

#![forbid(unsafe_code)]
#![allow(missing_docs)]

mod certificate;
mod cluster;
mod cost;
mod diagonals;
mod engine;
mod kernel;
mod pencil;
mod search;
mod single;
#[cfg(test)]
mod tests;

use std::ops::Range;

use num_complex::Complex64;
use rtdc_core::arithmetic::Field;
use rtdc_core::prepare::Prepared;
use rtdc_core::{Context, Stop};

pub use crate::cost::{Limit, Shape};
pub use crate::diagonals::Diagonals;
pub use crate::engine::Destination;
pub use crate::pencil::MassFault;
use crate::pencil::ScaledPencil;

/// The eigenvalues at some indices, or else all, and what may be spent on them.
pub type Request = (Option<Range<usize>>, Limit);

/// A band, ready to be solved. A solve gives `None` beyond its limit, or if a vector has no
/// certificate. All that it wrote is then void.
pub trait Engine<T>: Send + Sync {
    /// Each value of a subset has the same bits in every other.
    fn values(&self, request: Request, context: Context<'_>) -> Result<Option<Vec<f64>>, Stop>;

    /// The vectors of all subsets are columns of one orthogonal matrix.
    fn pairs(
        &self,
        request: Request,
        destination: Destination<'_, T>,
        context: Context<'_>,
    ) -> Result<Option<Vec<f64>>, Stop>;

    /// The eigenvalues up to `end`. One that is above it by rounding alone counts as equal to it.
    fn count_up_to(&self, end: f64, context: Context<'_>) -> Result<usize, Stop>;

    /// A narrow interval that is likely to hold the eigenvalue at `index`.
    fn enclosure(&self, index: usize, context: Context<'_>) -> Result<[f64; 2], Stop>;
}

pub type EngineOrFault<T> = Result<Box<dyn Engine<T>>, MassFault>;

/// It has one implementation for each type, so that the kernels are compiled in this crate alone.
pub trait BandField: Field {
    /// For finite entries and real diagonals, of one order that is not 0.
    fn engine(
        a: &Diagonals<Self>,
        mass: Option<&Diagonals<Self>>,
        context: Context<'_>,
    ) -> Result<EngineOrFault<Self>, Stop>;

    /// A tridiagonal matrix with the same eigenvalues, in O(n² b).
    fn tridiagonalise(a: &Diagonals<Self>, context: Context<'_>) -> Result<Prepared, Stop>;
}

macro_rules! band_field {
    ($($entry:ty),*) => {$(
        impl BandField for $entry {
            #[inline(never)]
            fn engine(
                a: &Diagonals<Self>,
                mass: Option<&Diagonals<Self>>,
                context: Context<'_>,
            ) -> Result<EngineOrFault<Self>, Stop> {
                Ok(ScaledPencil::new(a, mass, context)?.map(|pencil| Box::new(pencil) as _))
            }

            #[inline(never)]
            fn tridiagonalise(a: &Diagonals<Self>, context: Context<'_>) -> Result<Prepared, Stop> {
                kernel::tridiagonalise(a, context)
            }
        }
    )*};
}

band_field!(f64, Complex64);
