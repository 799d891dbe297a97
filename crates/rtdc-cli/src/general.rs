//! Full and sparse matrices and pencils, and their measures for `--check`.

use std::cell::OnceCell;

use rtdc::ndarray::{Array2, ArrayView1, ArrayView2, CowArray, Ix2};
use rtdc::plumbing::{Sparse, Structured};
use rtdc::{Dense, Problem, Solver};
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::dense_accuracy;
use rtdc_matrices::files::Matrix;
use rtdc_runtime::memory;

use crate::failure::{Failure, Result};
use crate::measures;
use crate::vectors::Component;

/// A matrix, and perhaps a mass after it. Both are full if either was read so.
pub struct General<'a, T> {
    order: usize,
    matrices: Vec<Held<'a, T>>,
    norms: OnceCell<Vec<f64>>,
}

enum Held<'a, T> {
    Full(CowArray<'a, T, Ix2>),
    /// The lower triangle.
    Entries(Vec<(usize, usize, T)>),
}

impl<'a, T: Component> General<'a, T>
where
    for<'b> Structured<'b, T>: Problem<T>,
{
    pub fn new(a: &'a Matrix, mass: Option<&'a Matrix>) -> Result<Self> {
        let given = || std::iter::once(a).chain(mass);
        let is_full =
            given().any(|matrix| matches!(matrix, Matrix::Dense(_) | Matrix::ComplexDense(_)));
        let hold = |matrix: &'a Matrix| {
            if is_full {
                return full(matrix).map(Held::Full);
            }
            let mut entries = Vec::new();
            matrix.for_each_lower(|row, column, value| {
                entries.push((row, column, T::from_parts([value.re, value.im])))
            });
            Ok(Held::Entries(entries))
        };
        Ok(Self {
            order: a.order(),
            matrices: given().map(hold).collect::<Result<_>>()?,
            norms: OnceCell::new(),
        })
    }

    pub fn problem(&self) -> std::result::Result<Structured<'_, T>, rtdc::Error> {
        self.problem_of(&self.matrices)
    }

    fn problem_of<'b>(
        &self,
        matrices: &'b [Held<'a, T>],
    ) -> std::result::Result<Structured<'b, T>, rtdc::Error> {
        let (mut full, mut sparse) = (Vec::new(), Vec::new());
        for (matrix, argument) in matrices.iter().zip(["a", "b"]) {
            match matrix {
                Held::Full(a) => full.push(Dense::new(a.view())?),
                Held::Entries(entries) => {
                    sparse.push(Sparse::new(argument, self.order, entries.iter().copied())?)
                }
            }
        }
        match full[..] {
            [] => Structured::of_sparse(&sparse[0], sparse.get(1)),
            _ => Structured::of_dense(full[0], full.get(1).copied()),
        }
    }

    pub fn accuracy(&self, values: ArrayView1<f64>, vectors: ArrayView2<T>) -> Result<Accuracy> {
        if self.norms.get().is_none() {
            // A subset does not tell the norms, which then take solves of their own.
            let norms = match self.matrices.len() == 1 && values.len() == self.order {
                true => vec![measures::norm(values)],
                false => {
                    self.matrices.chunks(1).map(|own| self.norm(own)).collect::<Result<_>>()?
                }
            };
            self.norms.get_or_init(|| norms);
        }
        let (mut full, mut sparse) = (Vec::new(), Vec::new());
        for (matrix, &norm) in self.matrices.iter().zip(self.norms.get().into_iter().flatten()) {
            match matrix {
                Held::Full(a) => full.push((a.view(), norm)),
                Held::Entries(entries) => sparse.push((&entries[..], norm)),
            }
        }
        Ok(match full[..] {
            [] => dense_accuracy::measure_sparse(
                sparse[0],
                sparse.get(1).copied(),
                (values, vectors),
                1,
            ),
            _ => dense_accuracy::measure(full[0], full.get(1).copied(), values, vectors),
        })
    }

    fn norm(&self, matrix: &[Held<'a, T>]) -> Result<f64> {
        let (problem, solver, last) = (self.problem_of(matrix)?, Solver::new(), self.order - 1);
        let ends = match matrix {
            [Held::Full(_)] => vec![solver.values(&problem, ..)],
            _ => vec![solver.values(&problem, 0..1), solver.values(&problem, last..last + 1)],
        };
        ends.into_iter().try_fold(0.0, |norm: f64, values| match values {
            // A pencil's eigenvalues can be in range when those of its matrices are not.
            Err(rtdc::Error::Overflow { .. }) => Ok(f64::MAX),
            values => Ok(norm.max(measures::norm(values?.view()))),
        })
    }
}

/// Any kind of matrix as a full one.
fn full<T: Component>(matrix: &Matrix) -> Result<CowArray<'_, T, Ix2>> {
    if let Some(a) = T::full(matrix) {
        return Ok(a.into());
    }
    let n = matrix.order();
    let mut full: Array2<T> = memory::zeros(n, n).ok_or_else(|| {
        Failure::System(format!(
            "a pencil of order {n} is solved as full matrices, which do not fit in memory"
        ))
    })?;
    matrix.for_each_lower(|row, column, value| {
        let value = T::from_parts([value.re, value.im]);
        (full[[column, row]], full[[row, column]]) = (value.conjugate(), value);
    });
    Ok(full.into())
}
