//! An eigendecomposition whose vectors are held implicitly.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2};
use rtdc_blas::{Contents, memory};
use rtdc_core::options::Tuning;
use rtdc_core::prepare::Prepared;
use rtdc_core::progress::{Cancelled, Share};
use rtdc_core::tree::Tree;

use crate::error::cancelled;
use crate::input::{allocate, check_finite_matrix, check_range, check_shape};
use crate::room::Peak;
use crate::{Error, Solver, Subset};

/// `T = Z Λ Zᵀ`, with `Z` held as a product of small factors. Made by [`Solver::factor`].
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
    /// Its counts place the ends of an interval.
    matrix: Arc<Prepared>,
    tree: Arc<Tree>,
    solver: Solver,
}

type Product = fn(
    &Tree,
    ArrayView2<'_, f64>,
    ArrayViewMut2<'_, f64>,
    &Tuning,
    Share<'_>,
) -> Result<(), Cancelled>;

impl Factored {
    pub(crate) fn new(matrix: Prepared, tree: Tree, solver: Solver) -> Self {
        Self { matrix: Arc::new(matrix), tree: Arc::new(tree), solver }
    }

    /// Not offered: the same factors under another solver's progress hook, for Python.
    #[doc(hidden)]
    pub fn with_solver(&self, solver: &Solver) -> Self {
        Self { matrix: self.matrix.clone(), tree: self.tree.clone(), solver: solver.clone() }
    }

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
        subset.check(self.order())?;
        Ok(subset.choice().indices(
            Some(&self.matrix),
            &self.tree.values,
            self.solver.options.tuning.arch,
        ))
    }

    /// The eigenvectors at `indices`, one in each column.
    ///
    /// # Errors
    ///
    /// If the range is out of bounds or the result does not fit in memory.
    pub fn vectors(&self, indices: Range<usize>) -> Result<Array2<f64>, Error> {
        check_range(&indices, self.order())?;
        let (mut out, peak) = allocate_vectors(self.order(), indices.len())?;
        self.solver.call(self.order(), peak, |tuning, share| {
            write_vectors(&self.tree, indices, out.view_mut(), tuning, share)
        })?;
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
        self.fill_rows(rows, out.view_mut(), Contents::FreshZeros)?;
        Ok(out)
    }

    /// Not offered: [`rows`](Self::rows) into `out`, for `pdstedc_`.
    #[doc(hidden)]
    pub fn write_rows(&self, rows: Range<usize>, out: ArrayViewMut2<'_, f64>) -> Result<(), Error> {
        check_range(&rows, self.order())?;
        check_shape("out", out.dim(), (rows.len(), self.order()))?;
        self.fill_rows(rows, out, Contents::Anything)
    }

    fn fill_rows(
        &self,
        rows: Range<usize>,
        out: ArrayViewMut2<'_, f64>,
        contents: Contents,
    ) -> Result<(), Error> {
        let peak = Peak::rows(self.order(), rows.len()) + Peak::output(out.dim(), contents);
        self.solver.call(self.order(), peak, |tuning, share| {
            let part = (rows, 0..self.order());
            rtdc_blas::vector_rows(&self.tree, part, out, contents, tuning, share)
                .map(drop)
                .map_err(cancelled)
        })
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

    fn multiply(&self, product: Product, x: ArrayView2<'_, f64>) -> Result<Array2<f64>, Error> {
        check_shape("x", x.dim(), (self.order(), x.ncols()))?;
        let mut out = allocate_full(x.nrows(), x.ncols())?;
        check_finite_matrix("x", x)?;
        let peak = Peak::sweep(self.order(), x.ncols()) + Peak::result(out.dim());
        self.solver.call(self.order(), peak, |tuning, share| {
            product(&self.tree, x, out.view_mut(), tuning, share).map_err(cancelled)
        })?;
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

/// All rows, at O(n) each, cost about as much as a fifth of the columns at O(n log n).
fn goes_by_rows(order: usize, count: usize) -> bool {
    count >= order.div_ceil(5)
}

/// The result for `count` eigenvectors, and what [`write_vectors`] needs to fill it.
pub(crate) fn allocate_vectors(order: usize, count: usize) -> Result<(Array2<f64>, Peak), Error> {
    let (out, peak) = if goes_by_rows(order, count) {
        (allocate(order, count)?, Peak::rows(order, order))
    } else {
        (allocate_full(order, count)?, Peak::sweep(order, count))
    };
    Ok((out, peak + Peak::result((order, count))))
}

/// Writes the eigenvectors at `indices`, which are within bounds.
pub(crate) fn write_vectors(
    tree: &Tree,
    indices: Range<usize>,
    out: ArrayViewMut2<'_, f64>,
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<(), Error> {
    let order = tree.values.len();
    if goes_by_rows(order, indices.len()) {
        rtdc_blas::vector_rows(tree, (0..order, indices), out, Contents::FreshZeros, tuning, share)
            .map(drop)
    } else {
        rtdc_blas::chosen_vectors(tree, indices.start, out, tuning, share)
    }
    .map_err(cancelled)
}

/// A result of which every entry will be written.
fn allocate_full(rows: usize, columns: usize) -> Result<Array2<f64>, Error> {
    let mut out = allocate(rows, columns)?;
    out.as_slice_memory_order_mut().into_iter().for_each(memory::prefer_huge_pages);
    Ok(out)
}

impl fmt::Debug for Factored {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Factored").field("values", &self.values()).finish_non_exhaustive()
    }
}
