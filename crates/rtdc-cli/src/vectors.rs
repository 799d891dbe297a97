//! What differs between real and complex eigenvectors.

use std::ops::Range;

use num_complex::ComplexFloat;
use rtdc::Complex64;
use rtdc::ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder};
use rtdc_matrices::accuracy::{self, Accuracy};
use rtdc_matrices::files::{Element, Matrix};

use crate::eigenpairs::Eigenpairs;
use crate::failure::Result;
use crate::measures::{self, Streamed};

/// Some of the selected pairs, with their indices.
pub type Part<'a, T> = (ArrayView1<'a, f64>, ArrayView2<'a, T>, &'a Range<usize>);

/// The type of an eigenvector's entries.
pub trait Component: Element + rtdc::Entry + ComplexFloat<Real = f64> {
    /// What the plot shows of it.
    const HEIGHT: &str;

    fn height(self) -> f64;

    /// The matrix, if it is held in full with entries of this type.
    fn full(matrix: &Matrix) -> Option<&Array2<Self>>;

    /// Measures a part of `pairs` against the file's matrix.
    fn measure(matrix: &Matrix, pairs: &Eigenpairs<Self>, part: Part<'_, Self>)
    -> Result<Accuracy>;
}

impl Component for f64 {
    const HEIGHT: &str = "entry";

    fn height(self) -> f64 {
        self
    }

    fn full(matrix: &Matrix) -> Option<&Array2<Self>> {
        if let Matrix::Dense(a) = matrix { Some(a) } else { None }
    }

    fn measure(
        matrix: &Matrix,
        pairs: &Eigenpairs<f64>,
        (values, vectors, block): Part<'_, f64>,
    ) -> Result<Accuracy> {
        let norm = measures::norm(pairs.spectrum());
        let residual = match matrix {
            Matrix::Tridiagonal(t) => accuracy::residual(t, values.view(), vectors.view()),
            Matrix::Periodic { d, e } => measures::band_residual((d, e), norm, values, vectors),
            _ => unreachable!("full matrices have their own measures"),
        };
        let orthogonality = match streamed(pairs, block) {
            Some(streamed) => streamed.orthogonality(vectors)?,
            None => accuracy::orthogonality(vectors),
        };
        Ok(Accuracy::new(residual, orthogonality))
    }
}

impl Component for Complex64 {
    const HEIGHT: &str = "modulus";

    fn height(self) -> f64 {
        self.norm()
    }

    fn full(matrix: &Matrix) -> Option<&Array2<Self>> {
        if let Matrix::ComplexDense(a) = matrix { Some(a) } else { None }
    }

    fn measure(
        matrix: &Matrix,
        pairs: &Eigenpairs<Self>,
        (values, vectors, block): Part<'_, Self>,
    ) -> Result<Accuracy> {
        let Matrix::Hermitian { d, e } = matrix else {
            unreachable!("complex vectors belong to a Hermitian matrix")
        };
        let norm = measures::hermitian_norm(d, e);
        let orthogonality = match (streamed(pairs, block), pairs) {
            (Some(streamed), Eigenpairs::Streamed(stream)) => {
                // Read as doubles, this column is all ones.
                let ones = Array2::from_elem((d.len(), 1).f(), Self::new(1.0, 1.0));
                streamed.complex_orthogonality(vectors, stream.map_back(ones)?.column(0))?
            }
            _ => measures::complex_orthogonality(vectors),
        };
        Ok(Accuracy::new(measures::band_residual((d, e), norm, values, vectors), orthogonality))
    }
}

/// The block, if it is not all that was selected.
fn streamed<'a, T: Component>(
    pairs: &'a Eigenpairs<'_, T>,
    block: &Range<usize>,
) -> Option<Streamed<'a>> {
    let (factored, (selected, _)) = (pairs.factored()?, pairs.selected());
    (*block != selected).then(|| Streamed { factored, selected, block: block.clone() })
}
