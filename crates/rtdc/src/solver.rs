//! The solver and its options.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use ndarray::{Array1, ArrayView1, ArrayViewMut1, ArrayViewMut2, AsArray};
use rtdc_blas::Contents;
use rtdc_core::options::{Keep, Options, Tuning};
use rtdc_core::progress::{Hook, Share};
use rtdc_core::route::{self, Goal};

use crate::chosen::ChosenPairs;
use crate::input::{Matrix, allocate, check_length, check_shape};
use crate::pairs::{self, AllPairs, Solved};
use crate::room::{Peak, Room};
use crate::{Eigen, Error, Factored, Method, Stats, Subset, certified};

/// A solver with its options. It holds no workspace, so it is cheap to make and to share.
///
/// ```
/// use rtdc::{Method, Solver};
///
/// let (d, e) = (vec![2.0; 100], vec![-1.0; 99]);
/// let lowest = Solver::new().method(Method::Cuppen).eigh_subset(&d, &e, 0..5)?;
/// assert_eq!(lowest.vectors.dim(), (100, 5));
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Solver {
    pub(crate) options: Options,
    pub(crate) hook: Option<Arc<Hook<'static>>>,
}

impl Solver {
    /// A solver with [`Method::Auto`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method. Those other than `Auto` and `Tree` are for comparison, and cost O(n³).
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// Whether small eigenvalues are refined, which is the default.
    ///
    /// Where the entries determine an eigenvalue far below ‖T‖, as on a logarithmic grid or beside a
    /// hard wall, it is then within 10⁻⁹ of its own size. Without this, its error is a few ε ‖T‖.
    ///
    /// Each eigenvalue below about 10⁻⁵ ‖T‖ costs O(n). A call refines all of them up to
    /// n = 32,768. Beyond that it refines the 2³⁰ / n smallest that it returns, and at least 1,024.
    ///
    /// ```
    /// // A wall of height 1e20 on the middle site leaves two boxes of two sites.
    /// let (d, e) = ([2.0, 2.0, 1e20, 2.0, 2.0], [-1.0; 4]);
    /// assert!((rtdc::Solver::new().eigvalsh(&d, &e)?[0] - 1.0).abs() < 1e-15);
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    #[must_use]
    pub fn relative_accuracy(mut self, refines: bool) -> Self {
        self.options.relative_accuracy = refines;
        self
    }

    /// Reports the progress of each call to `hook`, as a fraction that rises to 1.
    ///
    /// The hook runs on the solver's threads, one report at a time, and should return quickly. If
    /// it returns `Break`, the call stops with [`Error::Cancelled`]. A [`Factored`] keeps the hook.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let impatient = rtdc::Solver::new().progress(|done| {
    ///     if done < 0.5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert_eq!(impatient.eigh(&[2.0; 900], &[1.0; 899]), Err(rtdc::Error::Cancelled));
    /// ```
    #[must_use]
    pub fn progress(
        mut self,
        hook: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.hook = Some(Arc::new(hook));
        self
    }

    /// Not offered: for the project's own experiments.
    #[doc(hidden)]
    #[must_use]
    pub fn leaf_size(mut self, order: usize) -> Self {
        self.options.tuning.leaf_size = order;
        self
    }

    /// Not offered: for the project's own tests and benchmarks.
    #[doc(hidden)]
    #[must_use]
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.options.tuning = tuning;
        self
    }

    /// All eigenvalues and eigenvectors of the matrix with diagonal `d` and off-diagonal `e`.
    ///
    /// # Errors
    ///
    /// As [`eigvalsh`](Self::eigvalsh), and [`Error::TooLarge`] before any work is done if the
    /// vectors do not fit in memory.
    pub fn eigh<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Eigen, Error> {
        self.fresh_pairs(Matrix::new(d.into(), e.into())?)
    }

    /// As [`eigh`](Self::eigh), into the caller's buffers, and returns what the solve did.
    ///
    /// The buffers may have any layout; column-major is the fastest. A cancelled call may leave
    /// `vectors` partly written. Any other error leaves both buffers as they were.
    ///
    /// ```
    /// use rtdc::ndarray::{Array1, Array2, ShapeBuilder};
    ///
    /// let (d, e) = (vec![2.0; 100], vec![-1.0; 99]);
    /// let (mut values, mut vectors) = (Array1::zeros(100), Array2::zeros((100, 100).f()));
    /// let stats = rtdc::Solver::new().eigh_into(&d, &e, values.view_mut(), vectors.view_mut())?;
    /// assert!(stats.secular_iterations > 0);
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`eigvalsh`](Self::eigvalsh), and if `values` is not of length n or `vectors` not n × n.
    pub fn eigh_into<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        mut values: ArrayViewMut1<'_, f64>,
        vectors: ArrayViewMut2<'_, f64>,
    ) -> Result<Stats, Error> {
        let matrix = Matrix::new(d.into(), e.into())?;
        check_length("values", values.len(), matrix.order())?;
        check_shape("vectors", vectors.dim(), (matrix.order(), matrix.order()))?;
        let (found, stats) = self.all_pairs(matrix, vectors, Contents::Anything)?;
        values.assign(&ArrayView1::from(&found));
        Ok(stats)
    }

    /// All eigenvalues, in O(n log n) time and O(n) memory.
    ///
    /// # Errors
    ///
    /// If `e` is not one entry shorter than `d` (or both empty), an entry is NaN or infinite, an
    /// eigenvalue overflows, or the workspace does not fit in memory.
    pub fn eigvalsh<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Array1<f64>, Error> {
        self.all_values(Matrix::new(d.into(), e.into())?)
    }

    /// The chosen eigenvalues and their vectors, in O(n) for each and O(n) memory beyond the result.
    ///
    /// The vectors are columns of one orthogonal matrix, so they are orthogonal to those of any
    /// other subset from the same solver, even where a choice cuts through a cluster. Under
    /// [`Method::Auto`] they are [certified](crate#what-every-call-promises), and have accurate
    /// tails. The other methods build their whole tree, in O(n log n).
    ///
    /// # Errors
    ///
    /// As [`eigh`](Self::eigh), and if the range is out of bounds or the interval is invalid.
    pub fn eigh_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Eigen, Error> {
        self.chosen_pairs(Matrix::new(d.into(), e.into())?, &subset.into())
    }

    /// The chosen eigenvalues. Under [`Method::Auto`] each costs O(n), and all together little more
    /// than [`eigvalsh`](Self::eigvalsh).
    ///
    /// ```
    /// use rtdc::{Solver, Subset};
    ///
    /// let positive = Subset::Interval { lower: 0.0, upper: f64::INFINITY };
    /// assert_eq!(Solver::new().eigvalsh_subset(&[0.0, 0.0], &[3.0], positive)?.to_vec(), [3.0]);
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`eigvalsh`](Self::eigvalsh), and if the range is out of bounds or the interval is invalid.
    pub fn eigvalsh_subset<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        subset: impl Into<Subset>,
    ) -> Result<Array1<f64>, Error> {
        self.chosen_values(Matrix::new(d.into(), e.into())?, &subset.into())
    }

    /// All eigenvalues, with the eigenvectors held implicitly in O(n log n) memory.
    ///
    /// # Errors
    ///
    /// As [`eigvalsh`](Self::eigvalsh).
    pub fn factor<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Factored, Error> {
        self.factored(Matrix::new(d.into(), e.into())?)
    }

    pub(crate) fn factored(&self, matrix: Matrix) -> Result<Factored, Error> {
        self.call(matrix.order(), Peak::factors(matrix.order()), |tuning, share| {
            let matrix = matrix.prepared();
            let tree = pairs::tree(&matrix, Keep::Factors, &self.granted(tuning), share)?;
            Ok(Factored::new(matrix, tree, self.clone()))
        })
    }

    /// Runs one call on a matrix of this order, within `peak` and under the progress hook.
    pub(crate) fn call<R: Send>(
        &self,
        order: usize,
        peak: Peak,
        work: impl FnOnce(&Tuning, Share<'_>) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        Room::reserve(order, peak, &self.options.tuning)?.run(self.hook.as_deref(), work)
    }

    /// The options, with the tuning that a call was granted.
    pub(crate) fn granted(&self, tuning: &Tuning) -> Options {
        Options { tuning: *tuning, ..self.options }
    }

    pub(crate) fn all_values(&self, matrix: Matrix) -> Result<Array1<f64>, Error> {
        self.call(matrix.order(), Peak::values(matrix.order()), |tuning, share| {
            Ok(pairs::all_values(&matrix.prepared(), &self.granted(tuning), share)?.into())
        })
    }

    pub(crate) fn chosen_values(
        &self,
        matrix: Matrix,
        subset: &Subset,
    ) -> Result<Array1<f64>, Error> {
        subset.check(matrix.order())?;
        self.call(matrix.order(), Peak::values(matrix.order()), |tuning, share| {
            let (matrix, options) = (&matrix.prepared(), &self.granted(tuning));
            if options.method == Method::Auto {
                let spectrum =
                    certified::chosen(matrix, &subset.choice(), Goal::Values, options, share)?;
                return Ok(spectrum.values.into());
            }
            let all = pairs::all_values(matrix, options, share)?;
            Ok(subset.among(Some(matrix), &all, tuning).1)
        })
    }

    pub(crate) fn fresh_pairs(&self, matrix: Matrix) -> Result<Eigen, Error> {
        let mut vectors = allocate(matrix.order(), matrix.order())?;
        let (values, _) = self.all_pairs(matrix, vectors.view_mut(), Contents::FreshZeros)?;
        Ok(Eigen { values: values.into(), vectors })
    }

    pub(crate) fn all_pairs(
        &self,
        matrix: Matrix,
        mut out: ArrayViewMut2<'_, f64>,
        contents: Contents,
    ) -> Result<Solved, Error> {
        let order = matrix.order();
        let peak = Peak::all_pairs(order) + Peak::output(out.dim(), contents);
        self.call(order, peak, |tuning, share| {
            let (matrix, options) = (&matrix.prepared(), &self.granted(tuning));
            AllPairs { matrix, out: out.view_mut(), contents, options, share }.solve(route::choose(
                matrix,
                Goal::Pairs,
                options,
            ))
        })
    }

    pub(crate) fn chosen_pairs(&self, matrix: Matrix, subset: &Subset) -> Result<Eigen, Error> {
        let order = matrix.order();
        subset.check(order)?;
        // A choice by index that cannot fit fails before the solve.
        if let Subset::Indices(indices) = subset {
            allocate(order, indices.len())?;
        }
        let is_certified = self.options.method == Method::Auto;
        let peak = if is_certified { Peak::values(order) } else { Peak::factors(order) };
        self.call(order, peak, |tuning, share| {
            let pairs = ChosenPairs {
                matrix: &matrix.prepared(),
                subset,
                options: &self.granted(tuning),
                share,
            };
            if is_certified { pairs.by_recurrence() } else { pairs.by_tree() }
        })
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solver")
            .field("method", &self.options.method)
            .field("relative_accuracy", &self.options.relative_accuracy)
            .finish_non_exhaustive()
    }
}
