//! Many matrices of one order in one call.

use std::ops::{ControlFlow, Range};

use bytemuck::Zeroable;
use ndarray::{
    Array2, Array3, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, ArrayViewMut3, AsArray,
    Axis, Ix2,
};
use rtdc_blas::{Contents, memory};
use rtdc_core::options::Tuning;
use rtdc_core::progress::Share;

use crate::error::cancelled;
use crate::input::{Matrix, allocate_entries, check_finite_matrix, check_length, check_shape};
use crate::room::Peak;
use crate::{Eigen, Error, Solver};

/// Below this order, a matrix for each thread beats all threads on each matrix, if there are enough.
const ONE_THREAD_EACH_BELOW: usize = 2000;
/// The matrices for each thread that keep all threads busy to the end.
const ENOUGH_FOR_A_THREAD: usize = 4;
/// Rows in all that one task solves between two reports.
const TASK_ROWS: usize = 256;

/// The eigenpairs of each matrix in a batch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EigenBatch<T = f64> {
    /// Row `k` holds the eigenvalues of matrix `k`, ascending.
    pub values: Array2<f64>,
    /// `vectors[[k, i, j]]` is entry `i` of eigenvector `j` of matrix `k`. Each vector is contiguous.
    pub vectors: Array3<T>,
}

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
        let (d, e) = checked(d.into(), e.into())?;
        let mut batch = EigenBatch::allocate(d.nrows(), d.ncols(), d.ncols())?;
        self.fill(&mut batch, d.ncols(), &|solver, index, mut values, vectors| {
            let matrix = Matrix::new(d.row(index), e.row(index))?;
            let (found, _) = solver.all_pairs(matrix, vectors, Contents::FreshZeros)?;
            values.assign(&ArrayView1::from(&found));
            Ok(())
        })?;
        Ok(batch)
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
        let (d, e) = checked(d.into(), e.into())?;
        let mut batch = EigenBatch::<f64>::allocate(d.nrows(), 0, d.ncols())?;
        self.fill(&mut batch, d.ncols(), &|solver, index, mut values, _| {
            values.assign(&solver.eigvalsh(d.row(index), e.row(index))?);
            Ok(())
        })?;
        Ok(batch.values)
    }

    /// Not offered: the results of `solve` for each index below `count`, for Python. The first sets
    /// the shape of all.
    #[doc(hidden)]
    pub fn stack<T: Zeroable + Copy + Send + Sync>(
        &self,
        (count, order): (usize, usize),
        solve: impl Fn(&Self, usize) -> Result<Eigen<T>, Error> + Sync,
    ) -> Result<EigenBatch<T>, Error> {
        let first = solve(&self.within(0..0, count), 0).map_err(in_batch(0))?;
        let mut batch = EigenBatch::allocate(count, first.vectors.nrows(), first.values.len())?;
        self.fill(&mut batch, order, &|solver, index, mut values, mut vectors| {
            let later = (index > 0).then(|| solve(solver, index)).transpose()?;
            let eigen = later.as_ref().unwrap_or(&first);
            check_length("the selection", eigen.values.len(), values.len())?;
            values.assign(&eigen.values);
            vectors.assign(&eigen.vectors);
            Ok(())
        })?;
        Ok(batch)
    }

    fn fill<T: Send>(
        &self,
        batch: &mut EigenBatch<T>,
        order: usize,
        solve: &Solve<'_, T>,
    ) -> Result<(), Error> {
        let (count, tuning) = (batch.values.nrows(), &self.options.tuning);
        let all =
            Slots { first: 0, values: batch.values.view_mut(), vectors: batch.vectors.view_mut() };
        let is_across = order < tuning.parallel_from
            || (order < ONE_THREAD_EACH_BELOW
                && self.call_silently(order, |tuning| {
                    count >= ENOUGH_FOR_A_THREAD * tuning.threads(order)
                })?);
        if !is_across {
            return all.solve(|index| self.within(index..index + 1, count), solve);
        }
        let alone = Self { hook: None, ..self.clone() }.tuning(tuning.on_one_thread());
        self.call(count.saturating_mul(order), Peak::default(), |tuning, share| {
            Across { alone: &alone, order, tuning, solve }.run(all, share)
        })
    }

    /// Asks about the threads that a call of this order would get.
    fn call_silently<R: Send>(
        &self,
        order: usize,
        ask: impl FnOnce(&Tuning) -> R + Send,
    ) -> Result<R, Error> {
        Self { hook: None, ..self.clone() }
            .call(order, Peak::default(), |tuning, _| Ok(ask(tuning)))
    }

    /// A solver whose calls report as these matrices out of `count`.
    fn within(&self, Range { start, end }: Range<usize>, count: usize) -> Self {
        let Some(hook) = self.hook.clone() else { return self.clone() };
        self.clone().progress(move |done| -> ControlFlow<()> {
            hook((start as f64 + done * (end - start) as f64) / count as f64)
        })
    }
}

impl<T: Zeroable> EigenBatch<T> {
    fn allocate(count: usize, rows: usize, width: usize) -> Result<Self, Error> {
        let values = allocate_entries(width, count)?.reversed_axes();
        let mut vectors = allocate_entries::<T>(rows, width.saturating_mul(count))?.reversed_axes();
        vectors.as_slice_mut().into_iter().for_each(memory::prefer_huge_pages);
        let vectors = vectors.into_shape_with_order((count, width, rows));
        let vectors = vectors.map_err(|_| Error::OrderTooLarge { order: rows })?;
        Ok(Self { values, vectors: vectors.permuted_axes([0, 2, 1]) })
    }
}

fn checked<'d, 'e>(
    d: ArrayView2<'d, f64>,
    e: ArrayView2<'e, f64>,
) -> Result<(ArrayView2<'d, f64>, ArrayView2<'e, f64>), Error> {
    check_shape("e", e.dim(), (d.nrows(), d.ncols().saturating_sub(1)))?;
    // A broadcast view can stand for more entries than any result could hold, or any scan finish.
    allocate_entries::<f64>(d.ncols(), d.nrows())?;
    check_finite_matrix("d", d)?;
    check_finite_matrix("e", e)?;
    Ok((d, e))
}

fn in_batch(index: usize) -> impl Fn(Error) -> Error {
    move |cause| match cause {
        Error::Cancelled => cause,
        _ => Error::InBatch { index, cause: Box::new(cause) },
    }
}

/// Solves the matrix at an index into its values and vectors.
type Solve<'a, T> = dyn Fn(&Solver, usize, ArrayViewMut1<'_, f64>, ArrayViewMut2<'_, T>) -> Result<(), Error>
    + Sync
    + 'a;

/// The results of the matrices from `first` on.
struct Slots<'a, T> {
    first: usize,
    values: ArrayViewMut2<'a, f64>,
    vectors: ArrayViewMut3<'a, T>,
}

impl<T> Slots<'_, T> {
    fn split(self, at: usize) -> [Self; 2] {
        let (values, vectors) =
            (self.values.split_at(Axis(0), at), self.vectors.split_at(Axis(0), at));
        [
            Self { first: self.first, values: values.0, vectors: vectors.0 },
            Self { first: self.first + at, values: values.1, vectors: vectors.1 },
        ]
    }

    fn solve(
        mut self,
        solver: impl Fn(usize) -> Solver,
        solve: &Solve<'_, T>,
    ) -> Result<(), Error> {
        let slots = self.values.outer_iter_mut().zip(self.vectors.outer_iter_mut());
        (self.first..).zip(slots).try_for_each(|(index, (values, vectors))| {
            solve(&solver(index), index, values, vectors).map_err(in_batch(index))
        })
    }
}

/// Gives each matrix to one thread.
struct Across<'a, T> {
    alone: &'a Solver,
    order: usize,
    tuning: &'a Tuning,
    solve: &'a Solve<'a, T>,
}

impl<T: Send> Across<'_, T> {
    fn run(&self, slots: Slots<'_, T>, share: Share<'_>) -> Result<(), Error> {
        let count = slots.values.nrows();
        let rows = count * self.order;
        if count < 2 || rows <= TASK_ROWS {
            if self.order > 0 {
                slots.solve(|_| self.alone.clone(), self.solve)?;
            }
            return share.done().map_err(cancelled);
        }
        // After a cancellation, this ends each half that is still waiting.
        share.part(0, 1).done().map_err(cancelled)?;
        let [first, second] = slots.split(count / 2);
        let (first, second) = self.tuning.join(
            rows,
            || self.run(first, share.part(count / 2, count)),
            || self.run(second, share.part(count - count / 2, count)),
        );
        first.and(second)
    }
}
