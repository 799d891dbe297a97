//! What the command, the bindings and the project's own tests need besides the public interface.
//! It may change in any release.

mod stream;
mod transform;

use ndarray::{Array2, ArrayView2};
pub use rtdc_blas::Contents;
pub use rtdc_blas::dense::Form;
use rtdc_core::options::Method;
pub use rtdc_core::route::Goal;
use rtdc_core::route::Subset;
use rtdc_core::tuning::Tuning;

pub use self::stream::Stream;
pub use self::transform::transform;
pub use crate::band::{Sparse, Structure, Structured};
pub use crate::batch::batch;
pub use crate::engine::{Route, with_fallback};
use crate::error::Error;
use crate::problem::{Banded, Pencil, Problem};
pub use crate::quadrature::{Weighted, named_rule, rule_of_matrix, rules_of_batch};
use crate::result::{Entry, Factored};
pub use crate::solver::Indexed;
use crate::solver::Solver;
pub use crate::svd::indexed_svd;
pub use crate::update::update;

/// Each method with its name in the command and in Python.
pub const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("tree", Method::Tree),
    ("rank-two-fused", Method::RankTwoFused),
    ("rank-two-repeated", Method::RankTwoRepeated),
    ("rank-two-direct", Method::RankTwoDirect),
    ("cuppen", Method::Cuppen),
];

/// For tests and experiments.
pub trait Tune {
    fn tuning(self, tuning: Tuning) -> Self;
    fn leaf_size(self, order: usize) -> Self;
}

impl Tune for Solver {
    fn tuning(mut self, tuning: Tuning) -> Self {
        self.settings.options.tuning = tuning;
        self
    }

    fn leaf_size(mut self, order: usize) -> Self {
        self.settings.options.tuning.leaf_size = order;
        self
    }
}

/// The same factors, under another solver's progress hook.
pub fn with_solver(Factored { matrix, tree, .. }: &Factored, solver: &Solver) -> Factored {
    Factored { matrix: matrix.clone(), tree: tree.clone(), settings: solver.settings.clone() }
}

/// The same matrices in another of LAPACK's generalised problems.
pub fn in_form<M>(mut pencil: Pencil<M>, form: Form) -> Pencil<M> {
    pencil.form = form;
    pencil
}

/// [`Banded::upper`] or [`Banded::lower`], for storage that errors call by this name.
pub fn banded<'a, T: Entry>(
    argument: &'static str,
    ab: ArrayView2<'a, T>,
    is_upper: bool,
) -> Result<Banded<'a, T>, Error> {
    Banded::checked(argument, ab, is_upper)
}

/// [`Solver::pairs`], or without vectors [`Solver::values`], and what else the solve tells.
pub fn indexed<T: Entry>(
    solver: &Solver,
    problem: &dyn Problem<T>,
    subset: &Subset,
    with_vectors: bool,
) -> Result<Indexed<T>, Error> {
    if with_vectors {
        return solver.indexed_pairs(problem, subset);
    }
    let solved =
        solver.settings.call(|context| crate::solver::solve(problem, subset, None, context))?;
    Ok(solved.with_vectors(Array2::default((0, 0))))
}
