use anyhow::{Result, anyhow};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{ColMut, ColRef, Mat, Par};
use ndarray::{Array2, ArrayView1, ShapeBuilder};

use super::{Contestant, Problem, Ready};
use crate::results::Scores;

pub struct Faer {
    values: Vec<f64>,
    vectors: Mat<f64>,
    scratch: MemBuffer,
    parallelism: Par,
}

/// faer does not report its version or its kernel, so the version comes from the lock file.
pub fn identity() -> Ready {
    let entry = include_str!("../../../Cargo.lock").split_once("name = \"faer\"\nversion = \"");
    let version = entry.and_then(|(_, rest)| rest.split('"').next()).unwrap_or_default();
    Ready { version: format!("faer {version}"), kernel: "chosen at run time".into() }
}

impl Faer {
    pub fn new(problem: &Problem, threads: usize) -> Self {
        let n = problem.order();
        let parallelism = if threads == 1 { Par::Seq } else { Par::rayon(threads) };
        let mut scratch = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(
            n.max(1),
            ComputeEigenvectors::Yes,
            parallelism,
            Default::default(),
        ));
        scratch.fill(std::mem::MaybeUninit::new(1));
        Self { values: vec![0.0; n], vectors: Mat::zeros(n, n), scratch, parallelism }
    }
}

impl Contestant for Faer {
    fn solve(&mut self, problem: &Problem) -> Result<()> {
        evd::tridiagonal_self_adjoint_evd(
            ColRef::from_slice(&problem.matrix.d).as_diagonal(),
            ColRef::from_slice(&problem.matrix.e).as_diagonal(),
            ColMut::from_slice_mut(&mut self.values).as_diagonal_mut(),
            Some(self.vectors.as_mut()),
            self.parallelism,
            MemStack::new(&mut self.scratch),
            Default::default(),
        )
        .map_err(|error| anyhow!("{error:?}"))
    }

    fn check(&self, problem: &Problem) -> Result<Scores> {
        let vectors = Array2::from_shape_fn(self.vectors.shape().f(), |at| self.vectors[at]);
        problem.check(ArrayView1::from(&self.values), vectors.view())
    }
}
