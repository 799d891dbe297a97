//! Full matrices and pencils, and their measures for `--check`.

use rtdc::ndarray::{Array2, ArrayView1, ArrayView2};
use rtdc::{Dense, Problem, Solver};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::dense_accuracy;
use rtdc_matrices::files::Matrix;
use rtdc_runtime::memory;

use crate::failure::{Failure, Result};
use crate::measures;
use crate::vectors::Component;

/// Any kind of matrix as a full one.
pub fn full<T: Component>(matrix: &Matrix) -> Result<Array2<T>> {
    let n = matrix.order();
    let mut full = memory::zeros(n, n).ok_or_else(|| {
        Failure::System(format!(
            "a pencil of order {n} is solved as full matrices, which do not fit in memory"
        ))
    })?;
    matrix.for_each_lower(|row, column, value| {
        let value = T::from_parts([value.re, value.im]);
        (full[[column, row]], full[[row, column]]) = (value.conjugate(), value);
    });
    Ok(full)
}

/// A subset does not tell the norms, which then take solves of their own.
pub fn accuracy<T: Component>(
    (a, b): (&Array2<T>, Option<&Array2<T>>),
    values: ArrayView1<f64>,
    vectors: ArrayView2<T>,
) -> Result<Accuracy>
where
    for<'a> Dense<'a, T>: Problem<T>,
{
    let norm = |matrix| match Solver::new().values(&Dense::new(matrix)?, ..) {
        // A pencil's eigenvalues can be in range when those of its matrices are not.
        Err(rtdc::Error::Overflow { .. }) => Ok(f64::MAX),
        values => values.map(|values| measures::norm(values.view())),
    };
    let of_a =
        if b.is_none() && values.len() == a.nrows() { measures::norm(values) } else { norm(a)? };
    let mass = b.map(|b| norm(b).map(|of_b| (b.view(), of_b))).transpose()?;
    Ok(dense_accuracy::measure((a.view(), of_a), mass, values, vectors))
}
