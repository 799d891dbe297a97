use anyhow::{Result, bail, ensure};
use ndarray::{Array1, Array2, ShapeBuilder, s};
use rtdc::{Banded, Complex64, Dense, Eigen, Factored, Periodic, Stats, Subset, Svd};
use rtdc_matrices::{Tridiagonal, accuracy, bidiagonal};

use super::{Contestant, Problem};
use crate::case::Work;
use crate::results::Scores;

/// Eigenvectors drawn from a factored form to check it.
const DRAWN: usize = 16;

pub struct Ours {
    solver: rtdc::Solver,
    values: Array1<f64>,
    vectors: Array2<f64>,
    factored: Option<Factored>,
    complex: Option<Eigen<Complex64>>,
    svd: Option<Svd>,
    /// Of the last call, if that was for all pairs.
    pub stats: Option<Stats>,
}

impl Ours {
    pub fn new(solver: rtdc::Solver, problem: &Problem) -> Result<Self> {
        let n = if problem.work == Work::Pairs { problem.order() } else { 0 };
        let mut entries = Vec::new();
        if entries.try_reserve_exact(n.saturating_mul(n)).is_err() {
            bail!("no memory for {n} × {n} doubles");
        }
        // NaN touches every page, and shows any entry that the solver leaves unwritten.
        entries.resize(n * n, f64::NAN);
        Ok(Self {
            solver,
            values: Array1::from_elem(n, f64::NAN),
            vectors: Array2::from_shape_vec((n, n).f(), entries)?,
            factored: None,
            complex: None,
            svd: None,
            stats: None,
        })
    }

    fn keep(&mut self, eigen: Eigen) {
        (self.values, self.vectors) = (eigen.values, eigen.vectors);
    }
}

impl Contestant for Ours {
    fn solve(&mut self, problem: &Problem) -> Result<()> {
        let Tridiagonal { d, e } = &problem.matrix;
        match problem.work {
            Work::Pairs => {
                let (values, vectors) = (self.values.view_mut(), self.vectors.view_mut());
                self.stats = Some(self.solver.eigh_into(d, e, values, vectors)?);
            }
            Work::Values => self.values = self.solver.eigvalsh(d, e)?,
            Work::Factor => {
                self.factored = None;
                self.factored = Some(self.solver.factor(d, e)?);
            }
            Work::Svd => {
                self.svd = None;
                self.svd = Some(self.solver.svd_bidiagonal(d, e, ..)?);
            }
            Work::Update => {
                let [first, second] = [0, 1].map(|i| (problem.terms[i].0, &problem.terms[i].1));
                self.keep(rtdc::RankTwoUpdate::new(d, first, second)?.eigh()?);
            }
            Work::Dense => self.keep(self.solver.pairs(&Dense::new(&problem.dense)?, ..)?),
            Work::DensePencil => {
                let pencil = Dense::new(&problem.dense)?.with_mass(Dense::new(&problem.mass)?)?;
                self.keep(self.solver.pairs(&pencil, ..)?);
            }
            Work::DenseComplex => {
                self.complex = Some(self.solver.pairs(&Dense::new(&problem.complex)?, ..)?)
            }
            Work::Band => self.keep(self.solver.pairs(&Banded::lower(&problem.band.a)?, ..)?),
            Work::BandValues => {
                self.values = self.solver.values(&Banded::lower(&problem.band.a)?, ..)?
            }
            Work::BandPencil => {
                let pencil = Banded::lower(&problem.band.a)?
                    .with_mass(Banded::lower(&problem.band.mass)?)?;
                self.keep(self.solver.pairs(&pencil, ..)?);
            }
            Work::FluxRing => {
                let d = vec![0.0; problem.order()];
                self.complex =
                    Some(self.solver.pairs(&Periodic::new(&d, &problem.band.couplings)?, ..)?);
            }
            work => {
                self.keep(self.solver.eigh_subset(d, e, Subset::Indices(work.range(d.len())))?)
            }
        }
        Ok(())
    }

    fn check(&self, problem: &Problem) -> Result<Scores> {
        if let Some(eigen) = &self.complex {
            return problem.check_complex(eigen.values.view(), eigen.vectors.view());
        }
        if let Some(Svd { u, values, v, .. }) = &self.svd {
            let smallest_first = values.iter().copied().enumerate().rev();
            let error = bidiagonal::relative_error(
                &problem.matrix,
                smallest_first.step_by(values.len() / DRAWN + 1),
            );
            ensure!(error <= 1e-12, "a singular value has a relative error of {error:e}");
            return problem.check_svd(values.view(), [u.view(), v.view()]);
        }
        let Some(factored) = &self.factored else {
            return problem.check(self.values.view(), self.vectors.view());
        };
        let (values, n) = (factored.values(), problem.order());
        let range = n / 2..n.min(n / 2 + DRAWN);
        let vectors = factored.vectors(range.clone())?;
        let pairs = accuracy::measure(&problem.matrix, values.slice(s![range]), &vectors);
        Ok(Scores::new(Some(pairs), problem.check(values, self.vectors.view())?.eigenvalues))
    }
}
