use anyhow::{Result, bail};
use rtdc_matrices::Tridiagonal;
use rtdc_ref::{Lapack, Workspace};

use super::{Contestant, Problem};
use crate::case::Work;
use crate::results::Scores;
use crate::solver::Solver;

pub struct Routine {
    routine: Solver,
    workspace: Workspace,
}

impl Routine {
    pub fn new(library: &'static Lapack, routine: Solver) -> Self {
        Self { routine, workspace: Workspace::new(library) }
    }
}

impl Contestant for Routine {
    fn solve(&mut self, problem: &Problem) -> Result<()> {
        let (Tridiagonal { d, e }, range) = (&problem.matrix, problem.work.range(problem.order()));
        Ok(match self.routine {
            Solver::Dstedc => self.workspace.dstedc(d, e),
            Solver::Dstemr => self.workspace.dstemr(d, e, range),
            Solver::Dsteqr => self.workspace.dsteqr(d, e),
            Solver::Dsterf => self.workspace.dsterf(d, e),
            Solver::Dstebz => self.workspace.dstebz(d, e, range),
            Solver::Dstein => self.workspace.dstebz_dstein(d, e, range),
            // The transpose is the same matrix, already in the order that LAPACK's copy needs.
            Solver::Dsyevd => self.workspace.dsyevd(problem.dense.t()),
            Solver::Zheevd => self.workspace.zheevd(problem.complex.view()),
            Solver::Dsygvd => self.workspace.dsygvd(problem.dense.t(), problem.mass.t()),
            Solver::Dsbevd => {
                self.workspace.dsbevd(problem.band.a.view(), problem.work == Work::Band)
            }
            Solver::Dsbgvd => {
                self.workspace.dsbgvd(problem.band.a.view(), problem.band.mass.view())
            }
            Solver::Dbdsdc => self.workspace.dbdsdc(d, e),
            other => bail!("{other} is not a LAPACK routine"),
        }?)
    }

    fn check(&self, problem: &Problem) -> Result<Scores> {
        if self.routine == Solver::Dbdsdc {
            return problem.check_svd(self.workspace.values(), self.workspace.singular_vectors());
        } else if self.routine == Solver::Zheevd {
            return problem
                .check_complex(self.workspace.values(), self.workspace.complex_vectors());
        }
        problem.check(self.workspace.values(), self.workspace.vectors())
    }
}
