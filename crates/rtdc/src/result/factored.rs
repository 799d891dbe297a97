//! An eigendecomposition whose vectors are held implicitly.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2};
use rtdc_blas::Contents;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::{self, Subset};
use rtdc_core::tree::Tree;
use rtdc_core::{Context, Stop};
use rtdc_runtime::memory;

use super::allocate;
use crate::check::{check_finite_matrix, check_range, check_shape, check_subset};
use crate::error::Error;
use crate::settings::Settings;
use crate::{budget, engine};

/// `T = Z Λ Zᵀ`, with `Z` held as a product of small factors. Made by [`Solver::decompose`](crate::Solver::decompose).
///
/// It takes O(n log n) memory, and each vector that goes in or comes out costs O(n log n).
///
/// ```
/// use rtdc::ndarray::{Array2, Axis};
///
/// // exp(-T) x = Z exp(-Λ) Zᵀ x
/// let n = 5_000;
/// let factored = rtdc::Solver::new().factor(&vec![2.0; n], &vec![-1.0; n - 1])?;
/// let x = Array2::ones((n, 1));
/// let decay = factored.values().mapv(|value| (-value).exp()).insert_axis(Axis(1));
/// let y = factored.apply((factored.apply_transpose(x.view())? * decay).view())?;
/// assert!((y[[n / 2, 0]] - 1.0).abs() < 1e-12);
/// # Ok::<(), rtdc::Error>(())
/// ```
pub struct Factored {
    /// Its counts locate the ends of an interval.
    pub(crate) matrix: Arc<Prepared>,
    pub(crate) tree: Arc<Tree>,
    pub(crate) settings: Settings,
}

type Multiply =
    fn(&Tree, ArrayView2<'_, f64>, ArrayViewMut2<'_, f64>, Context<'_>) -> Result<(), Stop>;

impl Factored {
    /// The eigenvalues, ascending.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.tree.values)
    }

    /// The indices of the chosen eigenvalues, to pass to [`vectors`](Self::vectors).
    ///
    /// They are those of any other call for this subset. So one of the [`values`](Self::values) that
    /// counts as equal to an end may lie beyond it, by rounding.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds or the interval is invalid.
    pub fn indices(&self, subset: impl Into<Subset>) -> Result<Range<usize>, Error> {
        let subset = subset.into();
        check_subset(&subset, self.order())?;
        Ok(route::indices(
            &subset,
            &self.matrix,
            &self.tree.values,
            self.settings.options.tuning.arch,
        ))
    }

    /// The eigenvectors at `indices`, one in each column.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds or the result does not fit in memory.
    pub fn vectors(&self, indices: Range<usize>) -> Result<Array2<f64>, Error> {
        check_range(&indices, self.order())?;
        let mut out = allocate(self.order(), indices.len())?;
        let fresh = (out.view_mut(), Contents::FreshZeros);
        self.settings.call(|context| engine::write_by_tree(&self.tree, indices, fresh, context))?;
        Ok(out)
    }

    /// These rows of `Z`: `rows(0..1)` holds the first entry of every eigenvector.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds or the result does not fit in memory.
    pub fn rows(&self, rows: Range<usize>) -> Result<Array2<f64>, Error> {
        check_range(&rows, self.order())?;
        let mut out = allocate(rows.len(), self.order())?;
        let (part, fresh) = ((rows, 0..self.order()), (out.view_mut(), Contents::FreshZeros));
        self.settings.call(|context| engine::write_rows(&self.tree, part, fresh, context))?;
        Ok(out)
    }

    /// `Z x`, for `x` with n rows.
    ///
    /// # Errors
    ///
    /// If `x` does not have n rows or is not finite, or the result overflows or does not fit in memory.
    pub fn apply(&self, x: ArrayView2<'_, f64>) -> Result<Array2<f64>, Error> {
        self.multiply(rtdc_blas::apply, x)
    }

    /// `Zᵀ x`, for `x` with n rows.
    ///
    /// # Errors
    ///
    /// As [`apply`](Self::apply).
    pub fn apply_transpose(&self, x: ArrayView2<'_, f64>) -> Result<Array2<f64>, Error> {
        self.multiply(rtdc_blas::apply_transpose, x)
    }

    fn multiply(&self, product: Multiply, x: ArrayView2<'_, f64>) -> Result<Array2<f64>, Error> {
        check_shape("x", x.dim(), (self.order(), x.ncols()))?;
        let mut out = allocate(x.nrows(), x.ncols())?;
        out.as_slice_memory_order_mut().map(memory::prefer_huge_pages);
        check_finite_matrix("x", x)?;
        let budget = budget::sweep(self.order(), x.ncols())
            + budget::output(out.dim(), Contents::FreshZeros);
        let multiply = |context: Context<'_>| product(&self.tree, x, out.view_mut(), context);
        self.settings.call(|context| Ok(context.within(self.order(), budget, multiply)?))?;
        match check_finite_matrix("x", out.t()) {
            Err(Error::NotFiniteInMatrix { row: column, .. }) => {
                Err(Error::ProductOverflow { column })
            }
            _ => Ok(out),
        }
    }

    fn order(&self) -> usize {
        self.tree.values.len()
    }
}

impl fmt::Debug for Factored {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Factored").field("values", &self.values()).finish_non_exhaustive()
    }
}
