//! The input of the work on bands and rings, and the check of a result against it.

use anyhow::{Result, anyhow, ensure};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use rtdc::{Banded, Complex64, Solver};
use rtdc_matrices::bands::{self, BandFamily};
use rtdc_matrices::dense_accuracy::measure_sparse;

use super::problem::norm;
use crate::case::{Case, Work};
use crate::results::Scores;

const FLUX: f64 = 0.7;
/// From this order on, only some groups of vectors are measured against all.
const SAMPLED_FROM: usize = 1_000;

/// Lower band storage, or the couplings of a ring. What the work does not use is empty.
#[derive(Default)]
pub struct BandProblem {
    pub a: Array2<f64>,
    pub mass: Array2<f64>,
    pub couplings: Array1<Complex64>,
}

impl BandProblem {
    pub fn new(case: &Case) -> Result<Self> {
        let (n, mut problem) = (case.source.order, Self::default());
        if case.work == Work::FluxRing {
            ensure!(n >= 3, "a ring has at least three rows");
            problem.couplings = Array1::from_elem(n, -Complex64::cis(FLUX / n as f64));
        } else if case.work.is_banded() {
            problem.a =
                case.source.matrix.parse::<BandFamily>().map_err(|cause| anyhow!(cause))?.matrix(n);
        }
        if case.work == Work::BandPencil {
            problem.mass = bands::wire_mass(problem.a.nrows() - 1, n);
        }
        Ok(problem)
    }

    /// Identities of the same shapes.
    pub fn diagonal(&self) -> Self {
        let identity =
            |band: &Array2<f64>| Array2::from_shape_fn(band.dim(), |(k, _)| f64::from(k == 0));
        Self { a: identity(&self.a), mass: identity(&self.mass), couplings: self.couplings.clone() }
    }

    fn ring_entries(&self) -> Vec<(usize, usize, Complex64)> {
        let n = self.couplings.len();
        let entry =
            |(k, e): (usize, &Complex64)| if k + 1 < n { (k + 1, k, *e) } else { (k, 0, e.conj()) };
        self.couplings.iter().enumerate().map(entry).collect()
    }

    pub fn full_ring(&self) -> Array2<Complex64> {
        let mut full = Array2::zeros((self.couplings.len(), self.couplings.len()).f());
        for (row, column, entry) in self.ring_entries() {
            (full[[row, column]], full[[column, row]]) = (entry, entry.conj());
        }
        full
    }

    pub fn check_ring(&self, values: ArrayView1<f64>, vectors: ArrayView2<Complex64>) -> Scores {
        let pairs = (values, vectors);
        Scores::new(
            Some(measure_sparse((&self.ring_entries(), 2.0), None, pairs, sampling(values))),
            None,
        )
    }

    pub fn check(
        &self,
        values: ArrayView1<f64>,
        vectors: ArrayView2<f64>,
        work: Work,
    ) -> Result<Scores> {
        let n = self.a.ncols();
        let at = |band: &Array2<f64>, index: usize| {
            Solver::new().values(&Banded::lower(band)?, index..index + 1)
        };
        let norm_of = |band| {
            Ok::<_, anyhow::Error>(norm(at(band, 0)?.view()).max(norm(at(band, n - 1)?.view())))
        };
        let (a, of_a) = (bands::entries(self.a.view()), norm_of(&self.a)?);
        if work == Work::BandValues {
            // The trace, and some values from the subset route.
            let trace =
                self.a.row(0).iter().zip(values).map(|(entry, value)| entry - value).sum::<f64>();
            let mut error = trace.abs() / n as f64;
            for index in (0..n).step_by(n.div_ceil(16)) {
                error = error.max((values[index] - at(&self.a, index)?[0]).abs());
            }
            let is_sound = trace.is_finite() && values.iter().is_sorted();
            return Ok(Scores::new(
                None,
                Some(if is_sound { error / (f64::EPSILON * of_a) } else { f64::INFINITY }),
            ));
        }
        ensure!(vectors.dim() == (n, n), "no eigenvectors");
        let mass = bands::entries(self.mass.view());
        let mass =
            if work == Work::BandPencil { Some((&mass[..], norm_of(&self.mass)?)) } else { None };
        Ok(Scores::new(
            Some(measure_sparse((&a, of_a), mass, (values, vectors), sampling(values))),
            None,
        ))
    }
}

fn sampling(values: ArrayView1<f64>) -> usize {
    (4 * (values.len() / SAMPLED_FROM)).saturating_sub(1).max(1)
}
