//! Many matrices of one order in one call.

use ndarray::{
    Array2, ArrayView1, ArrayView2, ArrayViewMut, ArrayViewMut1, ArrayViewMut2, AsArray, Axis, Ix2,
    RemoveAxis,
};
use rtdc_blas::Contents;
use rtdc_core::Context;
use rtdc_core::route::{Goal, Subset};
use rtdc_core::tuning::Tuning;
use rtdc_runtime::{Budget, PARALLEL_FROM, memory};

use crate::check::{check_finite_matrix, check_length, check_shape, check_subset};
use crate::engine::known_count;
use crate::error::Error;
use crate::problem::{Problem, Tridiagonal};
use crate::result::{EigenBatch, Entry, Output, allocate};
use crate::solver::{self, Solver};

impl Solver {
    /// All eigenpairs of many matrices, in parallel. Row `k` of `d` and of `e` is matrix `k`.
    ///
    /// Each gets the result that [`eigh`](Self::eigh) would give it.
    ///
    /// ```
    /// use rtdc::ndarray::array;
    ///
    /// let batch = rtdc::Solver::new().eigh_batch(&array![[0.0, 0.0], [1.0, 1.0]], &array![[3.0], [0.0]])?;
    /// assert_eq!(batch.values, array![[-3.0, 3.0], [1.0, 1.0]]);
    /// assert_eq!(batch.vectors.dim(), (2, 2, 2));
    /// # Ok::<(), rtdc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`eigvalsh_batch`](Self::eigvalsh_batch).
    pub fn eigh_batch<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64, Ix2>,
        e: impl AsArray<'e, f64, Ix2>,
    ) -> Result<EigenBatch, Error> {
        self.rows_as_matrices(d.into(), e.into(), Goal::Pairs)
    }

    /// All eigenvalues of many matrices, in parallel: a row of values for each row of `d` and `e`.
    ///
    /// # Errors
    ///
    /// If `e` does not have the rows of `d` and one column less, an entry is NaN or infinite, or the
    /// result does not fit in memory. [`Error::InBatch`] names a matrix that fails by itself.
    pub fn eigvalsh_batch<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64, Ix2>,
        e: impl AsArray<'e, f64, Ix2>,
    ) -> Result<Array2<f64>, Error> {
        Ok(self.rows_as_matrices(d.into(), e.into(), Goal::Values)?.values)
    }

    fn rows_as_matrices(
        &self,
        d: ArrayView2<'_, f64>,
        e: ArrayView2<'_, f64>,
        goal: Goal,
    ) -> Result<EigenBatch, Error> {
        check_shape("e", e.dim(), (d.nrows(), d.ncols().saturating_sub(1)))?;
        // A broadcast view can stand for more entries than any result could hold, or any scan finish.
        allocate::<f64>(d.ncols(), d.nrows())?;
        check_finite_matrix("d", d)?;
        check_finite_matrix("e", e)?;
        batch(
            self,
            d.dim(),
            |index| Tridiagonal::new(d.row(index), e.row(index)),
            &Subset::All,
            goal,
        )
    }
}

/// Solves `count` problems of one `order`. Vectors that the goal does not ask for have no rows.
pub fn batch<T: Entry, P: Problem<T>>(
    solver: &Solver,
    (count, order): (usize, usize),
    problem: impl Fn(usize) -> Result<P, Error> + Sync,
    subset: &Subset,
    goal: Goal,
) -> Result<EigenBatch<T>, Error> {
    check_subset(subset, order)?;
    let solve = |index,
                 (mut values, vectors): (ArrayViewMut1<f64>, ArrayViewMut2<T>),
                 context: Context<'_>| {
        let mut out =
            (goal != Goal::Values).then_some(Output::Given(vectors, Contents::FreshZeros));
        let found = solver::solve(&problem(index)?, subset, out.as_mut(), context)?.values;
        check_length("the selection", found.len(), values.len())?;
        values.assign(&ArrayView1::from(&found));
        Ok(())
    };
    solver.settings.call(|context| {
        let width = match known_count(subset, order) {
            Some(width) => width,
            None => problem(0)
                .and_then(|first| solver::solve(&first, subset, None, context.part(0, 1)))
                .map_err(in_batch(0))?
                .values
                .len(),
        };
        let mut batch =
            EigenBatch::allocate(count, if goal == Goal::Values { 0 } else { order }, width)?;
        for_each_matrix(
            order,
            (batch.values.view_mut(), batch.vectors.view_mut()),
            context,
            solve,
        )?;
        Ok(batch)
    })
}

/// Gives `solve` each index along the first axis of two results, and their parts at that index.
pub(crate) fn for_each_matrix<T: Send, D: RemoveAxis>(
    order: usize,
    (mut first, mut second): (ArrayViewMut2<'_, f64>, ArrayViewMut<'_, T, D>),
    context: Context<'_>,
    solve: impl Fn(
        usize,
        (ArrayViewMut1<'_, f64>, ArrayViewMut<'_, T, D::Smaller>),
        Context<'_>,
    ) -> Result<(), Error>
    + Sync,
) -> Result<(), Error> {
    if order == 0 {
        return Ok(());
    }
    let (count, length) = (first.nrows(), (Tuning::BATCH_TASK_ROWS / order).max(1));
    let results = first
        .axis_chunks_iter_mut(Axis(0), length)
        .zip(second.axis_chunks_iter_mut(Axis(0), length));
    let mut runs: Vec<_> = (0..).step_by(length).zip(results).collect();
    let solve = |(start, (first, second)): &mut Run<'_, T, D>, context: Context<'_>| {
        let mut each = (*start..).zip(first.outer_iter_mut().zip(second.outer_iter_mut()));
        each.try_for_each(|(index, parts)| {
            solve(index, parts, context.part(1, count)).map_err(in_batch(index))
        })
    };
    let rows = count.saturating_mul(order);
    context.within(rows, Budget::default(), |context| {
        let enough = Tuning::ENOUGH_FOR_A_THREAD * context.threads(order);
        if order >= PARALLEL_FROM && (order >= Tuning::ONE_THREAD_EACH_BELOW || count < enough) {
            return runs.iter_mut().try_for_each(|run| solve(run, context));
        }
        context.try_for_each(&mut runs, rows, |run| {
            // A large matrix, such as a dense one, must hear of a stop before it ends.
            let own = if order < PARALLEL_FROM { context.silent() } else { context.part(0, 1) };
            solve(run, own.on_one_thread())?;
            Ok(context.part(run.1.0.nrows(), count).done()?)
        })
    })
}

/// The index of a matrix, and the results from there on that one task fills.
type Run<'a, T, D> = (usize, (ArrayViewMut2<'a, f64>, ArrayViewMut<'a, T, D>));

impl<T: Entry> EigenBatch<T> {
    fn allocate(count: usize, rows: usize, width: usize) -> Result<Self, Error> {
        let values = allocate(width, count)?.reversed_axes();
        let mut vectors = allocate::<T>(rows, width.saturating_mul(count))?.reversed_axes();
        vectors.as_slice_mut().into_iter().for_each(memory::prefer_huge_pages);
        let vectors = vectors.into_shape_with_order((count, width, rows));
        let vectors = vectors.map_err(|_| Error::OrderTooLarge { order: rows })?;
        Ok(Self { values, vectors: vectors.permuted_axes([0, 2, 1]) })
    }
}

fn in_batch(index: usize) -> impl Fn(Error) -> Error {
    move |cause| match cause {
        Error::Cancelled => cause,
        _ => Error::InBatch { index, cause: Box::new(cause) },
    }
}
