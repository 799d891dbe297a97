//! Eigenvectors from the recurrence, a block of columns at a time.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, AsArray};
use rtdc_blas::{Columns, Contents};
use rtdc_core::prepare::Prepared;
use rtdc_core::recurrence::{Spectrum, Vectors};
use rtdc_core::route::{self, Goal};

use crate::error::cancelled;
use crate::input::{Matrix, allocate, check_range};
use crate::room::Peak;
use crate::{Error, Solver, Stats, pairs};

/// Not offered: for the command's streamed output.
#[doc(hidden)]
pub struct Certified {
    matrix: Prepared,
    spectrum: Spectrum,
    solver: Solver,
}

impl Solver {
    /// Not offered: all eigenvalues, unless the tree is the cheaper source of all vectors.
    #[doc(hidden)]
    pub fn certified<'d, 'e>(
        &self,
        d: impl AsArray<'d, f64>,
        e: impl AsArray<'e, f64>,
    ) -> Result<Option<Certified>, Error> {
        let matrix = Matrix::new(d.into(), e.into())?;
        self.call(matrix.order(), Peak::values(matrix.order()), |tuning, share| {
            let (matrix, options) = (matrix.prepared(), self.granted(tuning));
            let Some(plan) = route::choose(&matrix, Goal::Pairs, &options) else { return Ok(None) };
            let spectrum = pairs::spectrum(&plan, &mut Stats::default(), share)?;
            Ok(plan.holds_for(&spectrum).then(|| Certified {
                matrix,
                spectrum,
                solver: self.clone(),
            }))
        })
    }
}

impl Certified {
    /// The eigenvalues, ascending.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.spectrum.values)
    }

    /// The vectors at `indices`. `None` if one has no certificate: the tree must then give all
    /// vectors, also those of earlier blocks.
    pub fn vectors(&self, indices: Range<usize>) -> Result<Option<Array2<f64>>, Error> {
        let Self { matrix, spectrum, solver } = self;
        let order = matrix.order();
        check_range(&indices, order)?;
        let mut out = allocate(order, indices.len())?;
        let peak = Peak::recurrence(order) + Peak::result(out.dim());
        let values = solver.call(order, peak, |tuning, share| {
            let columns = Columns::new(out.view_mut(), Contents::FreshZeros, tuning.arch);
            let mut vectors = Vectors::new(matrix, spectrum, indices, &columns, tuning);
            vectors.run_first_rung(share).map_err(cancelled)?;
            vectors.run_ladder(share).map_err(cancelled)?;
            Ok(vectors.finish())
        })?;
        Ok(values.map(|_| out))
    }
}
