//! The input of a case, and the check of a result against it.

use anyhow::{Result, ensure};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder};
use rtdc::Complex64;
use rtdc_matrices::{Family, Tridiagonal, accuracy, bands, bidiagonal, bisection, dense_accuracy};

use super::band::BandProblem;
use crate::case::{Case, Work};
use crate::results::Scores;

/// Results with more columns or values than this are checked on a sample.
const FULLY_CHECKED: usize = 2_000;
const SAMPLES: usize = 128;

/// Of opposite signs, and comparable to the poles' range, so that next to nothing deflates.
const BETAS: [f64; 2] = [1.0, -0.5];

pub struct Problem {
    pub work: Work,
    /// For an update, `d` holds the poles.
    pub matrix: Tridiagonal,
    /// The two terms β v vᵀ of an update.
    pub terms: Vec<(f64, Array1<f64>)>,
    /// The whole matrix, unless it is tridiagonal.
    pub dense: Array2<f64>,
    pub complex: Array2<Complex64>,
    /// Its eigenvalues are from 1/2 to 3/2.
    pub mass: Array2<f64>,
    pub band: BandProblem,
}

impl Problem {
    pub fn new(case: &Case) -> Result<Self> {
        let (work, n) = (case.work, case.source.order);
        let matrix =
            if work.is_tridiagonal() { case.source.load()? } else { Family::Uniform.matrix(n) };
        let random = |seed: usize| Array1::from(Family::Uniform.seeded(n, seed as u64 + 1).d);
        let (mut terms, mut dense) = (Vec::new(), Array2::zeros((0, 0)));
        let (mut complex, mut mass) = (Array2::zeros((0, 0)), Array2::zeros((0, 0)));
        let band = BandProblem::new(case)?;
        if work == Work::FluxRing {
            complex = band.full_ring();
        } else if work.is_banded() {
            if work != Work::BandValues {
                (dense, mass) = (
                    bands::full(band.a.view()).reversed_axes(),
                    bands::full(band.mass.view()).reversed_axes(),
                );
            }
        } else if work == Work::Update {
            let unit = |v: Array1<f64>| &v / v.dot(&v).sqrt();
            terms = vec![(BETAS[0], unit(random(0))), (BETAS[1], unit(random(1)))];
            dense = Array2::from_shape_fn((n, n), |(i, j)| {
                let update: f64 = terms.iter().map(|(beta, v)| beta * (v[i] * v[j])).sum();
                if i == j { matrix.d[i] + update } else { update }
            });
        } else if !work.is_tridiagonal() {
            let rows: Vec<_> = (0..n).map(random).collect();
            dense = Array2::from_shape_fn((n, n), |(i, j)| rows[i.max(j)][i.min(j)]);
            if work == Work::DenseComplex {
                let imaginary =
                    |i: usize, j: usize| rows[i.min(j)][i.max(j)] * f64::from(i.cmp(&j) as i8);
                complex = Array2::from_shape_fn((n, n).f(), |(i, j)| {
                    Complex64::new(dense[[i, j]], imaginary(i, j))
                });
            } else if work == Work::DensePencil {
                let entry = |(i, j): (usize, usize)| {
                    if i == j { 1.0 } else { 0.5 * rows[i.min(j)][i.max(j)] / n as f64 }
                };
                mass = Array2::from_shape_fn((n, n), entry);
            }
        }
        Ok(Self { work, matrix, terms, dense, complex, mass, band })
    }

    pub fn order(&self) -> usize {
        self.matrix.order()
    }

    /// A trivial problem of the same size.
    pub fn diagonal(&self) -> Self {
        let d = (1..=self.order()).map(|i| i as f64).collect();
        let matrix = Tridiagonal { d, e: vec![0.0; self.matrix.e.len()] };
        let (dense, mass) = (Array2::eye(self.dense.nrows()), Array2::eye(self.mass.nrows()));
        Self {
            work: self.work,
            matrix,
            terms: Vec::new(),
            dense,
            complex: Array2::eye(self.complex.nrows()),
            mass,
            band: self.band.diagonal(),
        }
    }

    /// Scores all that the work asks for.
    pub fn check(&self, values: ArrayView1<f64>, vectors: ArrayView2<f64>) -> Result<Scores> {
        let range = self.work.range(self.order());
        ensure!(values.len() == range.len(), "{} eigenvalues of {}", values.len(), range.len());
        if self.work.is_banded() {
            return self.band.check(values, vectors, self.work);
        }
        if !self.work.is_tridiagonal() {
            // The mass is near the identity, so the eigenvalues tell both norms closely enough.
            let mass = (self.work == Work::DensePencil).then(|| (self.mass.view(), 1.0));
            let pairs =
                dense_accuracy::measure((self.dense.view(), norm(values)), mass, values, vectors);
            return Ok(Scores::new(Some(pairs), None));
        }
        let samples = if values.len() > FULLY_CHECKED { SAMPLES } else { values.len() };
        let pairs = (!vectors.is_empty())
            .then(|| accuracy::measure_sampled(&self.matrix, values, vectors, samples));
        ensure!(pairs.is_some() || !self.wants_vectors(), "no eigenvectors");

        let places: Vec<_> =
            (0..samples).map(|i| i * (values.len() - 1) / (samples - 1).max(1)).collect();
        let exact = bisection::eigenvalues_at(&self.matrix, places.iter().map(|i| range.start + i));
        let error =
            accuracy::eigenvalue_error(&self.matrix, &values.select(Axis(0), &places), &exact);
        // The sample might miss a NaN or a value out of place. Neither leaves the values sorted.
        let error = if values.iter().is_sorted() { error } else { f64::INFINITY };
        Ok(Scores::new(pairs, Some(error)))
    }

    pub fn check_svd(
        &self,
        values: ArrayView1<f64>,
        vectors: [ArrayView2<f64>; 2],
    ) -> Result<Scores> {
        ensure!(values.len() == self.order(), "{} values of {}", values.len(), self.order());
        let samples = if values.len() > FULLY_CHECKED { SAMPLES } else { values.len() };
        Ok(Scores::new(Some(bidiagonal::measure(&self.matrix, values, vectors, samples)), None))
    }

    fn wants_vectors(&self) -> bool {
        self.order() > 0 && (self.work == Work::Pairs || self.work.is_subset())
    }

    pub fn check_complex(
        &self,
        values: ArrayView1<f64>,
        vectors: ArrayView2<Complex64>,
    ) -> Result<Scores> {
        ensure!(values.len() == self.order(), "{} eigenvalues of {}", values.len(), self.order());
        if self.work == Work::FluxRing {
            return Ok(self.band.check_ring(values, vectors));
        }
        let pairs =
            dense_accuracy::measure((self.complex.view(), norm(values)), None, values, vectors);
        Ok(Scores::new(Some(pairs), None))
    }
}

pub fn norm(values: ArrayView1<f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |norm, value| value.abs().max(norm))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Source;

    #[test]
    fn a_spoiled_result_is_unsound_for_every_kind_of_work() {
        let lapack = rtdc_ref::Lapack::system().unwrap();
        let limits = Scores::limits(rtdc_ref::soundness_limit(40));
        for work in [Work::Pairs, Work::Tenth, Work::Update, Work::Dense, Work::Band] {
            let source = if work.is_banded() {
                Source::named("wire-2", 40)
            } else {
                Source::family(Family::Goe, 40)
            };
            let problem = Problem::new(&Case { work, source, threads: 1 }).unwrap();
            let Tridiagonal { d, e } = &problem.matrix;
            let eigen = match work.is_tridiagonal() {
                true => lapack.dstemr(d, e, work.range(40)).unwrap(),
                false => lapack.dsyevd(problem.dense.view()).unwrap(),
            };
            let share = |eigen: &rtdc_ref::Eigen| {
                problem.check(eigen.values.view(), eigen.vectors.view()).unwrap().share_of(&limits)
            };
            assert!(share(&eigen) <= 1.0, "{work:?}");
            for error in [1e-9, f64::NAN] {
                let (mut in_values, mut in_vectors) = (eigen.clone(), eigen.clone());
                in_values.values[2] += error;
                in_vectors.vectors[[5, 2]] += error;
                assert!(share(&in_values) > 1.0 && share(&in_vectors) > 1.0, "{work:?} {error}");
            }
        }
    }
}
