//! Tridiagonal matrices, of which the real ones need no reduction.

use ndarray::{ArrayView1, AsArray, Axis};
use rtdc_core::Context;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::{SmallPairs, Subset};

use super::{Decomposable, Reduce, Reduced};
use crate::check::{check_finite, check_length};
use crate::error::Error;
use crate::result::{Entry, Output};
use crate::solver::Solved;

/// A real symmetric or complex Hermitian tridiagonal matrix.
///
/// All its eigenvalues cost O(n log n), all its eigenvectors O(n²), and each pair of a subset O(n).
///
/// ```
/// use rtdc::{Complex64, Solver, Tridiagonal};
///
/// // Pauli's σy.
/// let eigen = Solver::new().pairs(&Tridiagonal::new(&[0.0, 0.0], &[Complex64::I])?, ..)?;
/// assert_eq!(eigen.values.to_vec(), [-1.0, 1.0]);
/// assert!((eigen.vectors[[1, 1]] - Complex64::I * 0.5f64.sqrt()).norm() < 1e-15);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Tridiagonal<'a, T = f64> {
    pub(crate) d: ArrayView1<'a, f64>,
    pub(crate) e: ArrayView1<'a, T>,
}

impl<'a, T: Entry> Tridiagonal<'a, T> {
    /// `d` is the real diagonal, and `e[k]` the entry **below** it, in row `k + 1`.
    ///
    /// # Errors
    ///
    /// If `e` is not one entry shorter than `d` (or both empty), or an entry is NaN or infinite.
    pub fn new<'d: 'a, 'e: 'a>(
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, T>,
    ) -> Result<Self, Error> {
        let d = d.into();
        Self::checked(d.reborrow(), e.into().reborrow(), d.len().saturating_sub(1))
    }

    pub(super) fn checked(
        d: ArrayView1<'a, f64>,
        e: ArrayView1<'a, T>,
        couplings: usize,
    ) -> Result<Self, Error> {
        check_length("e", e.len(), couplings)?;
        check_finite("d", d, std::slice::from_ref)?;
        check_finite("e", e, |entry| bytemuck::cast_slice(std::slice::from_ref(entry)))?;
        Ok(Self { d, e })
    }
}

impl Reduce<f64> for Tridiagonal<'_> {
    fn order(&self) -> usize {
        self.d.len()
    }

    fn reduce(&self, _: Context<'_>) -> Reduced<f64> {
        Ok((Prepared::new(self.d.to_vec(), self.e.to_vec()), None))
    }

    fn solve_unreduced(
        &self,
        subset: &Subset,
        out: Option<&mut Output<'_, f64>>,
        context: Context<'_>,
    ) -> Result<Option<Solved>, Error> {
        let (Subset::All, Some(out), order) = (subset, out, self.order()) else { return Ok(None) };
        let write = |pairs: &SmallPairs<'_>| {
            let (mut vectors, mut values) = (out.columns(order)?, Vec::new());
            values.try_reserve_exact(order).map_err(|_| Error::OrderTooLarge { order })?;
            rtdc_blas::fill_zero(vectors.view_mut());
            for column in 0..order {
                let (value, start, entries) = pairs.get(column);
                values.push(value);
                let rest = vectors.column_mut(column).split_at(Axis(0), start).1;
                rtdc_blas::copy_signed(Some(entries), entries[0].signum(), rest);
            }
            let mut solved = Solved { values, ..Solved::default() };
            let certified = if pairs.is_certified { order as u64 } else { 0 };
            (solved.stats.certified_vectors, solved.stats.ladder_vectors) = (certified, certified);
            Ok(solved)
        };
        SmallPairs::with((self.d.iter().copied(), self.e.iter().copied()), context, write)?
            .transpose()
    }

    fn is_decomposable(&self) -> bool {
        true
    }
}

impl Decomposable for Tridiagonal<'_> {}
