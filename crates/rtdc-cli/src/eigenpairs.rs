//! A solved matrix, holding no more of its eigenvectors than the command needs.

use std::ops::Range;

use rtdc::ndarray::{Array1, ArrayView1, CowArray, Ix2, s};
use rtdc::{Certified, Eigen, Factored, Solver};
use rtdc_matrices::files::Matrix;

use crate::failure::Result;
use crate::progress::{Progress, SOLVING};

/// The eigenvectors that will be asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    None,
    /// A selection, or blocks that are to be checked against each other.
    Some,
    /// All of them, block by block.
    Blocks,
    All,
}

pub enum Eigenpairs {
    Values(Array1<f64>),
    Factored(Box<Factored>),
    Certified(Box<Certified>),
    Whole(Eigen),
}

impl Eigenpairs {
    pub fn solve(matrix: &Matrix, solver: Solver, need: Need, progress: &Progress) -> Result<Self> {
        match matrix {
            Matrix::Tridiagonal(t) => {
                progress.measured_stage(SOLVING);
                let solver = solver.progress(progress.hook());
                if need == Need::Blocks
                    && let Some(certified) = solver.certified(&t.d, &t.e)?
                {
                    return Ok(Self::Certified(Box::new(certified)));
                }
                Ok(match need {
                    Need::None => Self::Values(solver.eigvalsh(&t.d, &t.e)?),
                    Need::Some | Need::Blocks => {
                        Self::Factored(Box::new(solver.factor(&t.d, &t.e)?))
                    }
                    Need::All => Self::Whole(solver.eigh(&t.d, &t.e)?),
                })
            }
            #[cfg(feature = "openblas")]
            Matrix::Dense(a) => {
                progress.stage("solving the dense matrix");
                Ok(Self::Whole(solver.eigh_dense(a.view())?))
            }
            _ => unreachable!("the reader refuses what this build cannot solve"),
        }
    }

    /// All the eigenvalues, ascending.
    pub fn spectrum(&self) -> ArrayView1<'_, f64> {
        match self {
            Self::Values(values) => values.view(),
            Self::Factored(factored) => factored.values(),
            Self::Certified(certified) => certified.values(),
            Self::Whole(eigen) => eigen.values.view(),
        }
    }

    /// `None` if a vector has no certificate. Those given before are then void.
    pub fn vectors(&self, range: Range<usize>) -> Result<Option<CowArray<'_, f64, Ix2>>> {
        Ok(match self {
            Self::Values(_) => unreachable!("no vectors were needed"),
            Self::Factored(factored) => Some(factored.vectors(range)?.into()),
            Self::Certified(certified) => certified.vectors(range)?.map(CowArray::from),
            Self::Whole(eigen) => Some(eigen.vectors.slice(s![.., range]).into()),
        })
    }
}
