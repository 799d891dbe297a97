//! The kinds of matrix. Each checks its input, reduces it to a real tridiagonal matrix or ring, and
//! maps that one's eigenvectors back.

#[cfg(feature = "openblas")]
mod dense;
mod hermitian;
mod periodic;
mod tridiagonal;

use ndarray::ArrayViewMut2;
use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_core::prepare::Prepared;
use rtdc_runtime::Budget;

#[cfg(feature = "openblas")]
pub use self::dense::Dense;
pub use self::periodic::Periodic;
pub use self::tridiagonal::Tridiagonal;
use crate::error::Error;
use crate::result::Entry;

/// A checked matrix, whose eigenvectors have entries of type `T`. Only this crate implements it.
pub trait Problem<T: Entry = f64>: Reduce<T> {}

impl<T: Entry, P: Reduce<T>> Problem<T> for P {}

/// A problem whose eigenvectors have a [`Factored`](crate::Factored) form.
pub trait Decomposable: Problem {}

/// Turns real vectors, in the start of each column, into those of the problem.
pub type MapBack<T> =
    Box<dyn Fn(ArrayViewMut2<'_, T>, Context<'_>) -> Result<(), Error> + Send + Sync>;

/// All that a kind of matrix must supply.
pub trait Reduce<T>: Sync {
    fn order(&self) -> usize;

    /// It may allocate O(n) without asking. Without a map, the reduced matrix is the problem's own.
    fn reduce(&self, context: Context<'_>) -> Result<(Prepared, Option<MapBack<T>>), Error>;

    /// Those for the reduced matrix, given the caller's.
    fn options(&self, options: Options) -> Options {
        options
    }

    fn is_decomposable(&self) -> bool {
        false
    }
}

/// Reserves the `budget`, reduces the problem, and runs `work` on the reduced matrix.
pub(crate) fn with_reduced<T, R: Send>(
    problem: &dyn Reduce<T>,
    budget: Budget,
    context: Context<'_>,
    work: impl FnOnce(Prepared, Context<'_>) -> Result<R, Error> + Send,
) -> Result<(R, Option<MapBack<T>>), Error> {
    let options = problem.options(*context.options);
    let grant = context.with_options(&options).reserve(problem.order(), budget)?;
    let (matrix, map_back) = problem.reduce(context)?;
    Ok((grant.run(|context| work(matrix, context))?, map_back))
}
