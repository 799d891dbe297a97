//! Rings. The merge tree cuts a real one at its corner, solves the chain, and closes it by one more
//! update. With its rows folded, any ring is also a band.

use ndarray::AsArray;
use num_complex::Complex64;
use rtdc_band::Limit;
use rtdc_core::Context;
use rtdc_core::options::{Method, Options};
use rtdc_core::prepare::Prepared;
use rtdc_core::route::Subset;
use rtdc_core::tuning::Tuning;

use super::{Decomposable, Reduce, Reduced, Tridiagonal};
use crate::band::{Band, reduce_as_band};
use crate::budget;
use crate::error::Error;
use crate::result::{Entry, Output};
use crate::solver::Solved;

/// A real or Hermitian tridiagonal matrix with two more entries, in the corners.
///
/// Each eigenvalue is within a few ε ‖T‖, whatever [`relative_accuracy`](crate::Solver::relative_accuracy)
/// says. The vectors of a double eigenvalue are some orthonormal pair. All pairs cost O(n²), and each pair
/// of a subset O(n). A complex ring is solved as a [`Banded`](crate::Banded) matrix, and so are subsets of a
/// long real one.
///
/// ```
/// // Four sites on a ring: 2 cos(2πk / 4).
/// let values = rtdc::Solver::new().values(&rtdc::Periodic::new(&[0.0; 4], &[1.0; 4])?, ..)?;
/// for (value, exact) in values.iter().zip([-2.0, 0.0, 0.0, 2.0]) {
///     assert!((value - exact).abs() < 1e-15);
/// }
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Periodic<'a, T = f64>(Tridiagonal<'a, T>);

impl<'a, T: Entry> Periodic<'a, T> {
    /// `e[k]` is entry `((k + 1) % n, k)`: it lies below the diagonal, but for the last, which is the corner at
    /// the top right. Below n = 3, entries that fall on the same position add up.
    ///
    /// # Errors
    ///
    /// If `e` and `d` differ in length, or an entry is NaN or infinite.
    pub fn new<'d: 'a, 'e: 'a>(
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, T>,
    ) -> Result<Self, Error> {
        let d = d.into();
        Tridiagonal::checked(d.reborrow(), e.into().reborrow(), d.len()).map(Self)
    }

    pub(crate) fn of_checked(d: &'a [f64], e: &'a [T]) -> Self {
        Self(Tridiagonal { d: d.into(), e: e.into() })
    }

    fn band(&self) -> Result<Band<T>, Error> {
        Band::ring(self.0.d.iter().copied(), self.0.e.iter().copied())
    }
}

reduce_as_band!(|own: Periodic<'_, Complex64>| Complex64, own.0.d.len(), own.band()?);

impl Reduce<f64> for Periodic<'_> {
    fn order(&self) -> usize {
        self.0.d.len()
    }

    fn reduce(&self, _: Context<'_>) -> Reduced<f64> {
        Ok((Prepared::periodic(self.0.d.to_vec(), self.0.e.to_vec()), None))
    }

    /// The recurrence and the refinement both rest on the Sturm counts of a chain.
    fn options(&self, options: Options) -> Options {
        let method = if options.method == Method::Auto { Method::Tree } else { options.method };
        Options { method, relative_accuracy: false, ..options }
    }

    /// Clusters so large that the tree is cheaper are left to it.
    fn solve_unreduced(
        &self,
        subset: &Subset,
        out: Option<&mut Output<'_, f64>>,
        context: Context<'_>,
    ) -> Result<Option<Solved>, Error> {
        let order = self.order();
        let is_offered = *subset != Subset::All && context.method == Method::Auto;
        if !is_offered || order < Tuning::RING_AS_BAND_FROM || self.0.e.iter().any(|&e| e == 0.0) {
            return Ok(None);
        }
        let band = context.reserve(order, budget::values(order)).map(|_grant| self.band())??;
        band.by_engine((subset, Limit::BESIDE_TREE), out, context)
    }

    fn is_decomposable(&self) -> bool {
        true
    }
}

impl Decomposable for Periodic<'_> {}
