//! Rings. The merge tree cuts one at its corner, solves the chain, and closes it by one more update.

use ndarray::AsArray;
use rtdc_core::Context;
use rtdc_core::options::{Method, Options};
use rtdc_core::prepare::Prepared;

use super::{Decomposable, MapBack, Reduce, Tridiagonal};
use crate::error::Error;

/// A real tridiagonal matrix with two more entries, in the corners.
///
/// Each eigenvalue is within a few ε ‖T‖, whatever [`relative_accuracy`](crate::Solver::relative_accuracy)
/// says. The vectors come from the merge tree, so the two of a double eigenvalue are some orthonormal
/// pair. Any subset costs O(n log n), and each of its vectors as much again.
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
pub struct Periodic<'a>(Tridiagonal<'a>);

impl<'a> Periodic<'a> {
    /// `e[k]` joins rows `k` and `k + 1`, and its last entry joins rows n − 1 and 0. Below n = 3,
    /// entries that fall on the same position add up.
    ///
    /// # Errors
    ///
    /// If `e` and `d` differ in length, or an entry is NaN or infinite.
    pub fn new<'d: 'a, 'e: 'a>(
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Self, Error> {
        let d = d.into();
        Tridiagonal::checked(d.reborrow(), e.into().reborrow(), d.len()).map(Self)
    }
}

impl Reduce<f64> for Periodic<'_> {
    fn order(&self) -> usize {
        self.0.d.len()
    }

    fn reduce(&self, _: Context<'_>) -> Result<(Prepared, Option<MapBack<f64>>), Error> {
        Ok((Prepared::periodic(self.0.d.to_vec(), self.0.e.to_vec()), None))
    }

    /// The recurrence and the refinement both rest on the Sturm counts of a chain.
    fn options(&self, options: Options) -> Options {
        let method = if options.method == Method::Auto { Method::Tree } else { options.method };
        Options { method, relative_accuracy: false, ..options }
    }

    fn is_decomposable(&self) -> bool {
        true
    }
}

impl Decomposable for Periodic<'_> {}
