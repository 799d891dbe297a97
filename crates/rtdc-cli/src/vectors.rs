//! What differs between real and complex eigenvectors.

use std::ops::Range;

use rtdc::ndarray::{Array2, ArrayView2, CowArray, Ix2, s};
use rtdc::{Complex64, Solver};
use rtdc_matrices::accuracy::{self, Accuracy};
use rtdc_matrices::files::{Element, Matrix};

use crate::eigenpairs::{Eigenpairs, Source};
use crate::failure::Result;
use crate::measures::{self, Streamed};

/// The type of an eigenvector's entries.
pub trait Entry: Element {
    /// The eigenvectors, from those of the real matrix that was solved.
    fn vectors<'a>(
        real: CowArray<'a, f64, Ix2>,
        pairs: &Eigenpairs,
    ) -> Result<CowArray<'a, Self, Ix2>>;

    /// Measures `vectors`, which are the part `block` of those selected, against the file's matrix.
    fn measure(
        matrix: &Matrix,
        pairs: &Eigenpairs,
        vectors: ArrayView2<Self>,
        block: &Range<usize>,
    ) -> Result<Accuracy>;

    /// What the plot shows of it.
    fn height(self) -> f64;
}

impl Entry for f64 {
    fn vectors<'a>(real: CowArray<'a, f64, Ix2>, _: &Eigenpairs) -> Result<CowArray<'a, f64, Ix2>> {
        Ok(real)
    }

    fn measure(
        matrix: &Matrix,
        pairs: &Eigenpairs,
        vectors: ArrayView2<f64>,
        block: &Range<usize>,
    ) -> Result<Accuracy> {
        let values = pairs.values.slice(s![pairs.places(block)]);
        let norm = || match &pairs.source {
            Source::Whole(all) => measures::norm(all.values.view()),
            Source::Factored(all) => measures::norm(all.values()),
            _ => unreachable!("only a chain is solved in part"),
        };
        let residual = match matrix {
            Matrix::Tridiagonal(t) => accuracy::residual(t, values.view(), vectors.view()),
            Matrix::Periodic { d, e } => measures::band_residual((d, e), norm(), values, vectors),
            Matrix::Dense(a) => measures::dense_residual(a.view(), norm(), values, vectors),
            _ => unreachable!("real vectors belong to a real matrix"),
        };
        let orthogonality = match streamed(pairs, block) {
            Some(streamed) => streamed.orthogonality(vectors)?,
            None => accuracy::orthogonality(vectors),
        };
        Ok(Accuracy::new(residual, orthogonality))
    }

    fn height(self) -> f64 {
        self
    }
}

impl Entry for Complex64 {
    fn vectors<'a>(
        real: CowArray<'a, f64, Ix2>,
        pairs: &Eigenpairs,
    ) -> Result<CowArray<'a, Self, Ix2>> {
        let phases = pairs.phases.as_ref().expect("a Hermitian matrix is solved by phases");
        Ok(phases.vectors(real.view(), &Solver::new())?.into())
    }

    fn measure(
        matrix: &Matrix,
        pairs: &Eigenpairs,
        vectors: ArrayView2<Self>,
        block: &Range<usize>,
    ) -> Result<Accuracy> {
        let Matrix::Hermitian { d, e } = matrix else {
            unreachable!("complex vectors belong to a Hermitian matrix")
        };
        let values = pairs.values.slice(s![pairs.places(block)]);
        let norm = measures::hermitian_norm(d, e);
        let orthogonality = match streamed(pairs, block) {
            Some(streamed) => {
                let diagonal = Self::vectors(Array2::ones((d.len(), 1)).into(), pairs)?;
                streamed.complex_orthogonality(vectors, diagonal.column(0))?
            }
            None => measures::complex_orthogonality(vectors),
        };
        Ok(Accuracy::new(measures::band_residual((d, e), norm, values, vectors), orthogonality))
    }

    fn height(self) -> f64 {
        self.norm()
    }
}

/// The block, if it is not all that was selected.
fn streamed<'a>(pairs: &'a Eigenpairs, block: &Range<usize>) -> Option<Streamed<'a>> {
    match &pairs.source {
        Source::Factored(factored) if *block != pairs.selected => {
            Some(Streamed { factored, selected: pairs.selected.clone(), block: block.clone() })
        }
        _ => None,
    }
}
