//! A solved matrix, holding no more of its eigenvectors than the command needs.

use std::ops::Range;

use rtdc::ndarray::{Array1, ArrayView1, CowArray, Ix2, s};
use rtdc::plumbing::{Goal, Indexed, Route, Stream, indexed};
use rtdc::{Eigen, Entry, Factored, Problem, Solver, Subset};

use crate::failure::Result;

pub enum Eigenpairs<'a, T> {
    /// With the index of the first eigenvalue.
    Whole(usize, Eigen<T>),
    Streamed(Box<Stream<T>>),
    /// The vectors of a band, each block of which is a subset of its own.
    OnDemand {
        first: usize,
        values: Array1<f64>,
        solver: &'a Solver,
        problem: &'a dyn Problem<T>,
    },
}

impl<'a, T: Entry> Eigenpairs<'a, T> {
    /// `most` vectors may be held at once.
    pub fn solve(
        solver: &'a Solver,
        (problem, is_band): (&'a impl Problem<T>, bool),
        (subset, goal, most): (&Subset, Goal, usize),
        route: Route,
    ) -> Result<Self> {
        let count =
            if let Subset::Indices(indices) = subset { indices.len() } else { problem.order() };
        Ok(if goal == Goal::Pairs && count <= most && (is_band || *subset == Subset::All) {
            let Indexed { first, eigen, .. } = indexed(solver, problem, subset, true)?;
            Self::Whole(first, eigen)
        } else if is_band {
            let Indexed { first, eigen: Eigen { values, .. }, .. } =
                indexed(solver, problem, subset, false)?;
            Self::OnDemand { first, values, solver, problem }
        } else {
            Self::Streamed(Box::new(Stream::new(solver, problem, subset, goal, route)?))
        })
    }

    /// The indices of the selected eigenvalues in the whole spectrum, and those.
    pub fn selected(&self) -> (Range<usize>, &Array1<f64>) {
        match self {
            Self::Whole(first, Eigen { values, .. }) | Self::OnDemand { first, values, .. } => {
                (*first..first + values.len(), values)
            }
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
            Self::Whole(first, eigen) => {
                Some(eigen.vectors.slice(s![.., indices.start - first..indices.end - first]).into())
            }
            Self::OnDemand { solver, problem, .. } => {
                Some(indexed(solver, *problem, &indices.into(), true)?.eigen.vectors.into())
            }
            Self::Streamed(stream) => stream.vectors(indices)?.map(CowArray::from),
        })
    }
}
