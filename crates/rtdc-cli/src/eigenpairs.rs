//! A solved matrix, holding no more of its eigenvectors than the command needs.

use std::ops::Range;

use rtdc::ndarray::{Array1, ArrayView1, CowArray, Ix2, s};
use rtdc::plumbing::{Goal, Route, Stream};
use rtdc::{Eigen, Entry, Factored, Problem, Solver, Subset};

use crate::failure::Result;

pub enum Eigenpairs<T> {
    Whole(Eigen<T>),
    Streamed(Box<Stream<T>>),
}

impl<T: Entry> Eigenpairs<T> {
    /// `fits` says whether all vectors may be held at once.
    pub fn solve(
        solver: &Solver,
        problem: &impl Problem<T>,
        (subset, goal, fits): (&Subset, Goal, bool),
        route: Route,
    ) -> Result<Self> {
        Ok(match (subset, goal) {
            (Subset::All, Goal::Pairs) if fits => Self::Whole(solver.pairs(problem, ..)?),
            _ => Self::Streamed(Box::new(Stream::new(solver, problem, subset, goal, route)?)),
        })
    }

    /// The indices of the selected eigenvalues in the whole spectrum, and those.
    pub fn selected(&self) -> (Range<usize>, &Array1<f64>) {
        match self {
            Self::Whole(eigen) => (0..eigen.values.len(), &eigen.values),
            Self::Streamed(stream) => (stream.indices.clone(), &stream.values),
        }
    }

    pub fn factored(&self) -> Option<&Factored> {
        if let Self::Streamed(stream) = self { stream.factored() } else { None }
    }

    /// All eigenvalues, unless the recurrence found only those selected.
    pub fn spectrum(&self) -> ArrayView1<'_, f64> {
        self.factored().map_or(self.selected().1.view(), Factored::values)
    }

    /// The vectors at these indices. `None` if one has no certificate.
    pub fn vectors(&self, indices: Range<usize>) -> Result<Option<CowArray<'_, T, Ix2>>> {
        Ok(match self {
            Self::Whole(eigen) => Some(eigen.vectors.slice(s![.., indices]).into()),
            Self::Streamed(stream) => stream.vectors(indices)?.map(CowArray::from),
        })
    }
}
