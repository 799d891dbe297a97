//! The kinds of matrix. Each checks its input, reduces it to a real tridiagonal matrix or ring, and
//! maps that one's eigenvectors back. Those that are bands can also be solved as they are.

mod banded;
mod dense;
mod hermitian;
mod pencil;
mod periodic;
mod tridiagonal;

use ndarray::ArrayViewMut2;
use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::Subset;
use rtdc_runtime::Budget;

pub use self::banded::Banded;
pub use self::dense::Dense;
pub(crate) use self::dense::Triplets;
pub(crate) use self::dense::reduce_square;
pub(crate) use self::pencil::GRADED_FROM;
pub use self::pencil::Pencil;
pub use self::periodic::Periodic;
pub use self::tridiagonal::Tridiagonal;
use crate::error::Error;
use crate::result::{Entry, Output};
use crate::solver::Solved;

/// A checked matrix, whose eigenvectors have entries of type `T`. Only this crate implements it.
pub trait Problem<T: Entry = f64>: Reduce<T> {}

impl<T: Entry, P: Reduce<T>> Problem<T> for P {}

/// A problem whose eigenvectors have a [`Factored`](crate::Factored) form.
pub trait Decomposable: Problem {}

/// Turns real vectors, in the start of each column, into those of the problem.
pub type MapBack<T> =
    Box<dyn Fn(ArrayViewMut2<'_, T>, Context<'_>) -> Result<(), Error> + Send + Sync>;

/// A real tridiagonal matrix or ring. Without a map, its vectors are the problem's own.
pub type Reduced<T> = Result<(Prepared, Option<MapBack<T>>), Error>;

/// What a reduction takes. Times are for progress reports, in units of the reduced matrix's solve.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    bytes: u128,
    reduction: usize,
    /// For all vectors.
    pub(crate) map_back: usize,
}

impl Cost {
    /// For `count` full matrices.
    pub(crate) fn of_squares<T>(count: usize, order: usize) -> Self {
        let time = count * size_of::<T>() * (1 + order / 400) / 8;
        let bytes = (count * size_of::<T>()) as u128 * (order as u128).pow(2);
        Self { bytes, reduction: 4 * time, map_back: 3 * time }
    }

    pub(crate) fn of_reduction(reduction: usize) -> Self {
        Self { reduction, ..Self::default() }
    }

    pub(crate) fn before_map_back(self) -> usize {
        self.reduction + 1
    }
}

/// All that a kind of matrix must supply.
pub trait Reduce<T>: Sync {
    fn order(&self) -> usize;

    /// It may allocate O(n) without asking.
    fn reduce(&self, context: Context<'_>) -> Reduced<T>;

    fn cost(&self) -> Cost {
        Cost::default()
    }

    /// The options for the reduced matrix, given the caller's.
    fn options(&self, options: Options) -> Options {
        options
    }

    /// Solves it as it is, with vectors if they have somewhere to go. `None` leaves it to be reduced.
    fn solve_unreduced(
        &self,
        _subset: &Subset,
        _out: Option<&mut Output<'_, T>>,
        _context: Context<'_>,
    ) -> Result<Option<Solved>, Error> {
        Ok(None)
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
    let (cost, whole) = (problem.cost(), problem.cost().before_map_back());
    let budget = budget + Budget { unwritten: cost.bytes, ..Budget::default() };
    let grant = context.part(1, whole).reserve(problem.order(), budget)?;
    let (matrix, map_back) = problem.reduce(context.part(cost.reduction, whole))?;
    let options = problem.options(context.options.suiting(&matrix));
    let is_light = matrix.is_light();
    let solve = |context: Context<'_>| work(matrix, context.with_options(&options));
    let result = if is_light { solve(grant.context().on_one_thread()) } else { grant.run(solve) };
    Ok((result?, map_back))
}
