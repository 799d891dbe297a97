//! Multiplies a square matrix by the eigenvectors, in place, as `dstedc` can.

use ndarray::{Array1, ArrayViewMut2, Axis};
use rtdc_blas::Contents;
use rtdc_core::Context;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::{self, Goal, Subset};
use rtdc_core::tuning::Tuning;

use crate::check::check_shape;
use crate::error::Error;
use crate::problem::{Reduce, Tridiagonal, with_reduced};
use crate::result::allocate;
use crate::solver::{Solved, Solver};
use crate::{budget, engine};

/// `z ← z U`. It returns the eigenvalues.
pub fn transform(
    solver: &Solver,
    problem: &Tridiagonal<'_>,
    mut z: ArrayViewMut2<'_, f64>,
) -> Result<Array1<f64>, Error> {
    let order = problem.order();
    check_shape("z", z.dim(), (order, order))?;
    if order <= Tuning::DENSE_PRODUCT_UP_TO {
        let budget = budget::all_pairs(order) + budget::squares(2, order);
        let multiply =
            |matrix, context: Context<'_>| by_dense_product(&matrix, z.view_mut(), context);
        match solver.settings.call(|context| with_reduced(problem, budget, context, multiply)) {
            // The factored form needs no n² memory.
            Ok((None, _)) | Err(Error::TooLarge { .. } | Error::OrderTooLarge { .. }) => {}
            Ok((Some(values), _)) => return Ok(values.into()),
            Err(error) => return Err(error),
        }
    }
    let factored = solver.decompose(problem)?;
    for mut panel in z.axis_chunks_iter_mut(Axis(0), Tuning::FACTORED_ROWS) {
        let product = factored.apply_transpose(panel.t())?;
        panel.assign(&product.t());
    }
    Ok(factored.values().to_owned())
}

/// `None` if the matrix splits or deflates so much that its factored form is cheap.
fn by_dense_product(
    matrix: &Prepared,
    z: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Result<Option<Vec<f64>>, Error> {
    let plan = route::choose(matrix, &Subset::All, Goal::Pairs, context.options);
    if !plan.as_ref().is_some_and(|plan| plan.has_dense_vectors()) {
        return Ok(None);
    }
    let (mut vectors, mut contents) = (allocate(z.nrows(), z.nrows())?, Contents::FreshZeros);
    let Solved { values, .. } = engine::solve(
        (matrix, plan),
        (&Subset::All, Goal::Pairs, true),
        context,
        |solution, context| {
            let out = (vectors.view_mut(), std::mem::replace(&mut contents, Contents::Anything));
            solution.write((matrix, &Subset::All), out, context)
        },
    )?;
    rtdc_blas::multiply_in_place(z, vectors.view(), context);
    Ok(Some(values))
}
