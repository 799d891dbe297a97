//! Multiplies a square matrix by the eigenvectors, in place.

use ndarray::{Array1, ArrayViewMut2, Axis};
use rtdc_blas::Contents;
use rtdc_core::route::{self, Goal};

use crate::input::{Matrix, allocate, check_shape};
use crate::pairs::AllPairs;
use crate::room::Peak;
use crate::{Error, Solver};

/// Above this order, a dense product costs more than the factored form. `ci/lapack-bench`.
const DENSE_UP_TO: usize = 1600;
/// Rows that go through the factored form at a time.
const FACTORED_ROWS: usize = 576;

impl Solver {
    /// Not offered: `z ← z U`, for `dstedc_`. It returns the eigenvalues.
    #[doc(hidden)]
    pub fn eigh_transform(
        &self,
        d: &[f64],
        e: &[f64],
        mut z: ArrayViewMut2<'_, f64>,
    ) -> Result<Array1<f64>, Error> {
        check_shape("z", z.dim(), (d.len(), d.len()))?;
        if d.len() <= DENSE_UP_TO {
            match self.by_dense_product(Matrix::new(d.into(), e.into())?, z.view_mut()) {
                // The factored form needs no n² memory.
                Ok(None) | Err(Error::TooLarge { .. } | Error::OrderTooLarge { .. }) => {}
                Ok(Some(values)) => return Ok(values.into()),
                Err(error) => return Err(error),
            }
        }
        let factored = self.factor(d, e)?;
        for mut panel in z.axis_chunks_iter_mut(Axis(0), FACTORED_ROWS) {
            let product = factored.apply_transpose(panel.t())?;
            panel.assign(&product.t());
        }
        Ok(factored.values().to_owned())
    }

    /// `None` if the matrix splits or deflates so much that its factored form is cheap.
    fn by_dense_product(
        &self,
        matrix: Matrix,
        z: ArrayViewMut2<'_, f64>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let order = matrix.order();
        let peak = Peak::all_pairs(order) + Peak::copies(2, (order, order));
        self.call(order, peak, |tuning, share| {
            let (matrix, options) = (&matrix.prepared(), &self.granted(tuning));
            let plan = route::choose(matrix, Goal::Pairs, options);
            let Some(plan) = plan.filter(|plan| plan.has_dense_vectors()) else { return Ok(None) };
            let (mut vectors, contents) = (allocate(order, order)?, Contents::FreshZeros);
            let pairs = AllPairs { matrix, out: vectors.view_mut(), contents, options, share };
            let (values, _) = pairs.solve(Some(plan))?;
            rtdc_blas::multiply_in_place(z, vectors.view(), tuning);
            Ok(Some(values))
        })
    }
}
