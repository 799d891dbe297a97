//! The solver: its options, and the verbs that take a problem.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, ArrayViewMut2, AsArray};
use rtdc_blas::Contents;
use rtdc_core::Context;
use rtdc_core::options::{Keep, Method};
use rtdc_core::route::{self, Goal, Subset};
use rtdc_core::stats::Stats;

use crate::check::{check_length, check_shape, check_subset};
use crate::error::Error;
use crate::problem::{Decomposable, Problem, Reduce, Tridiagonal, with_reduced};
use crate::result::{Eigen, Entry, Factored, Output, allocate};
use crate::settings::Settings;
use crate::{budget, engine};

/// A solver with its options. It holds no workspace, so it is cheap to make and to share.
///
/// ```
/// use rtdc::{Method, Solver, Tridiagonal};
///
/// let (d, e) = (vec![2.0; 100], vec![-1.0; 99]);
/// let lowest = Solver::new().method(Method::Cuppen).pairs(&Tridiagonal::new(&d, &e)?, 0..5)?;
/// assert_eq!(lowest.vectors.dim(), (100, 5));
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Solver {
    pub(crate) settings: Settings,
}

impl Solver {
    /// A solver with [`Method::Auto`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method. Those other than `Auto` and `Tree` are for comparison, and cost O(n³).
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.settings.options.method = method;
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
        self.settings.options.relative_accuracy = refines;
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
        self.settings.hook = Some(Arc::new(hook));
        self
    }

    /// The chosen eigenvalues, ascending, in O(n) memory beyond that of a reduction.
    ///
    /// ```
    /// use rtdc::{Solver, Subset, Tridiagonal};
    ///
    /// let (solver, problem) = (Solver::new(), Tridiagonal::new(&[0.0, 0.0], &[3.0])?);
    /// assert_eq!(solver.values(&problem, ..)?.to_vec(), [-3.0, 3.0]);
    /// let positive = Subset::Interval { lower: 0.0, upper: f64::INFINITY };
    /// assert_eq!(solver.values(&problem, positive)?.to_vec(), [3.0]);
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the range is out of bounds or the interval is invalid, any eigenvalue overflows, or the
    /// workspace does not fit in memory.
    pub fn values<T: Entry>(
        &self,
        problem: &impl Problem<T>,
        subset: impl Into<Subset>,
    ) -> Result<Array1<f64>, Error> {
        let solved = self.settings.call(|context| solve(problem, &subset.into(), None, context))?;
        Ok(solved.values.into())
    }

    /// The chosen eigenvalues and their vectors.
    ///
    /// The vectors of a range or an interval are columns of one orthogonal matrix, so they are orthogonal
    /// to those of any other from the same solver, even where a choice cuts through a cluster. Under
    /// [`Method::Auto`] those of a [`Tridiagonal`] are [certified](crate#what-every-call-promises), have
    /// accurate tails, and take O(n) memory beyond the result. The other methods build their whole tree.
    ///
    /// # Errors
    ///
    /// As [`values`](Self::values), and [`Error::TooLarge`] if the vectors do not fit in memory. Unless
    /// an interval chooses them, that comes before any work is done.
    pub fn pairs<T: Entry>(
        &self,
        problem: &impl Problem<T>,
        subset: impl Into<Subset>,
    ) -> Result<Eigen<T>, Error> {
        Ok(self.indexed_pairs(problem, &subset.into())?.eigen)
    }

    /// The same, and what else the solve tells.
    pub(crate) fn indexed_pairs<T: Entry>(
        &self,
        problem: &dyn Reduce<T>,
        subset: &Subset,
    ) -> Result<Indexed<T>, Error> {
        let order = problem.order();
        check_subset(subset, order)?;
        let call = |context: Context<'_>| {
            let mut vectors = allocate(order, engine::known_count(subset, order).unwrap_or(0))?;
            let solved = solve(problem, subset, Some(&mut Output::Fresh(&mut vectors)), context)?;
            Ok(solved.with_vectors(vectors))
        };
        self.settings.call(call).map_err(|mut error| {
            if let Error::TooLarge { is_decomposable, .. } = &mut error {
                *is_decomposable = problem.is_decomposable();
            }
            error
        })
    }

    /// All eigenvalues, with the eigenvectors held implicitly in O(n log n) memory.
    ///
    /// # Errors
    ///
    /// As [`values`](Self::values).
    pub fn decompose(&self, problem: &impl Decomposable) -> Result<Factored, Error> {
        let factor = |matrix, context: Context<'_>| {
            let tree = Arc::new(engine::tree(&matrix, Keep::Factors, None, context)?);
            Ok(Factored { matrix: Arc::new(matrix), tree, settings: self.settings.clone() })
        };
        let budget = budget::factors(problem.order());
        Ok(self.settings.call(|context| with_reduced(problem, budget, context, factor))?.0)
    }

    /// All eigenpairs of a real [`Tridiagonal`] matrix, into the caller's buffers, and returns what the solve did.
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
    /// As [`Tridiagonal::new`] and [`values`](Self::values), and if `values` is not of length n or `vectors` not n × n.
    pub fn eigh_into<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
        mut values: ArrayViewMut1<'_, f64>,
        vectors: ArrayViewMut2<'_, f64>,
    ) -> Result<Stats, Error> {
        let problem = Tridiagonal::new(d, e)?;
        check_length("values", values.len(), problem.order())?;
        check_shape("vectors", vectors.dim(), (problem.order(), problem.order()))?;
        let out = Some(&mut Output::Given(vectors, Contents::Anything));
        let solved = self.settings.call(|context| solve(&problem, &Subset::All, out, context))?;
        values.assign(&ArrayView1::from(&solved.values));
        Ok(solved.stats)
    }
}

/// The chosen eigenvalues.
#[derive(Default)]
pub struct Solved {
    /// The index of the first in the whole spectrum.
    pub first: usize,
    pub values: Vec<f64>,
    pub stats: Stats,
}

impl Solved {
    pub(crate) fn with_vectors<T>(self, vectors: Array2<T>) -> Indexed<T> {
        Indexed {
            first: self.first,
            eigen: Eigen { values: self.values.into(), vectors },
            stats: self.stats,
        }
    }
}

/// Chosen eigenpairs.
pub struct Indexed<T> {
    /// The index of the first in the whole spectrum.
    pub first: usize,
    /// Their values, and any vectors.
    pub eigen: Eigen<T>,
    /// What the solve did.
    pub stats: Stats,
}

/// Finds the chosen eigenvalues, and their vectors if they have somewhere to go.
pub(crate) fn solve<T: Entry>(
    problem: &dyn Reduce<T>,
    subset: &Subset,
    mut out: Option<&mut Output<'_, T>>,
    context: Context<'_>,
) -> Result<Solved, Error> {
    check_subset(subset, problem.order())?;
    let remainder = context.remainder();
    match problem.solve_unreduced(subset, out.as_deref_mut(), context)? {
        Some(solved) => Ok(solved),
        None => by_reduction(problem, subset, out, remainder()),
    }
}

/// Reduces, solves and maps back, for a subset that is checked.
pub(crate) fn by_reduction<T: Entry>(
    problem: &dyn Reduce<T>,
    subset: &Subset,
    out: Option<&mut Output<'_, T>>,
    context: Context<'_>,
) -> Result<Solved, Error> {
    let order = problem.order();
    let Some(out) = out else {
        let solve = |matrix, context: Context<'_>| engine::values(&matrix, subset, context);
        return Ok(with_reduced(problem, budget::values(order), context, solve)?.0);
    };
    let mut contents = out.contents();
    // All pairs may go to the caller's buffers, which a lack of memory must leave as they were.
    let budget = match subset {
        Subset::All => budget::all_pairs(order) + budget::output((order, order), contents),
        _ => budget::values(order),
    };
    let (cost, count) = (problem.cost(), engine::known_count(subset, order).unwrap_or(order / 4));
    let [before, after] = [cost.before_map_back(), cost.map_back * count / order.max(1)];
    let (context, rest) =
        (context.part(before, before + after), context.part(after, before + after));
    let (solved, map_back) = with_reduced(problem, budget, context, |matrix, context| {
        let plan = route::choose(&matrix, subset, Goal::Pairs, context.options);
        engine::solve((&matrix, plan), (subset, Goal::Pairs, true), context, |solution, context| {
            let real = T::real(out.columns(solution.indices.len())?);
            let contents = std::mem::replace(&mut contents, Contents::Anything);
            solution.write((&matrix, subset), (real, contents), context)
        })
    })?;
    if let Some(map_back) = map_back {
        map_back(out.columns(solved.values.len())?, rest)?;
    }
    Ok(solved)
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solver")
            .field("method", &self.settings.options.method)
            .field("relative_accuracy", &self.settings.options.relative_accuracy)
            .finish_non_exhaustive()
    }
}
