//! What calls return, and its memory.

mod factored;

use ndarray::{Array1, Array2, Array3, ArrayViewMut2, Axis, ShapeBuilder};
use num_complex::Complex64;
use rtdc_band::BandField;
use rtdc_blas::Contents;
use rtdc_core::arithmetic::Field;
use rtdc_runtime::memory;

pub use self::factored::Factored;
use crate::check::check_length;
use crate::error::Error;

/// Eigenvalues and their eigenvectors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eigen<T = f64> {
    /// The eigenvalues, ascending.
    pub values: Array1<f64>,
    /// The eigenvectors, one in each column, stored column by column.
    pub vectors: Array2<T>,
}

/// The eigenpairs of each matrix in a batch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EigenBatch<T = f64> {
    /// Row `k` holds the eigenvalues of matrix `k`, ascending.
    pub values: Array2<f64>,
    /// `vectors[[k, i, j]]` is entry `i` of eigenvector `j` of matrix `k`. Each vector is contiguous.
    pub vectors: Array3<T>,
}

/// Singular triplets of a matrix B: `B v = σ u` and `Bᵀ u = σ v`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Svd {
    /// The left vectors, one in each column, stored column by column.
    pub u: Array2<f64>,
    /// The singular values, descending.
    pub values: Array1<f64>,
    /// The right vectors, likewise one in each **column**.
    pub v: Array2<f64>,
}

impl Svd {
    /// The triplets of Bᵀ: `u` and `v` change places.
    #[must_use]
    pub fn transpose(self) -> Self {
        Self { u: self.v, values: self.values, v: self.u }
    }
}

/// The type of a matrix's entries: `f64` or [`Complex64`].
pub trait Entry: Doubles {}

impl Entry for f64 {}
impl Entry for Complex64 {}

/// Seals [`Entry`].
pub trait Doubles: BandField {
    /// A real matrix of the same shape in the same memory, at the start of each column.
    fn real(matrix: ArrayViewMut2<'_, Self>) -> ArrayViewMut2<'_, f64>;
}

impl Doubles for f64 {
    fn real(matrix: ArrayViewMut2<'_, Self>) -> ArrayViewMut2<'_, f64> {
        matrix
    }
}

impl Doubles for Complex64 {
    fn real(matrix: ArrayViewMut2<'_, Self>) -> ArrayViewMut2<'_, f64> {
        let (rows, columns) = matrix.dim();
        let entries = matrix.into_slice_memory_order().unwrap_or_default();
        memory::prefer_huge_pages(entries);
        let both =
            ArrayViewMut2::from_shape((2 * rows, columns).f(), bytemuck::cast_slice_mut(entries));
        both.expect("complex results are stored column by column").split_at(Axis(0), rows).0
    }
}

/// A column-major result, all zero.
pub(crate) fn allocate<T: Entry>(rows: usize, columns: usize) -> Result<Array2<T>, Error> {
    let entry_bytes = size_of::<T>();
    memory::zeros(rows, columns).ok_or(Error::TooLarge {
        rows,
        columns,
        entry_bytes,
        is_decomposable: false,
    })
}

/// Where eigenvectors go.
pub enum Output<'a, T> {
    /// A new matrix, which is replaced if it proves to have too few columns.
    Fresh(&'a mut Array2<T>),
    Given(ArrayViewMut2<'a, T>, Contents),
}

impl<T: Entry> Output<'_, T> {
    pub fn contents(&self) -> Contents {
        if let Self::Given(_, contents) = self { *contents } else { Contents::FreshZeros }
    }

    /// The matrix for `count` vectors.
    pub fn columns(&mut self, count: usize) -> Result<ArrayViewMut2<'_, T>, Error> {
        match self {
            Self::Given(view, _) => {
                check_length("the selection", count, view.ncols()).map(|()| view.view_mut())
            }
            Self::Fresh(matrix) => {
                if matrix.ncols() != count {
                    **matrix = allocate(matrix.nrows(), count)?;
                }
                Ok(matrix.view_mut())
            }
        }
    }
}

/// Turns the real vector at the start of each column into a vector of entries.
pub(crate) fn widen<T: Entry>(mut vectors: ArrayViewMut2<'_, T>) {
    for column in vectors.columns_mut().into_iter().filter(|_| T::PARTS == 2) {
        let doubles: &mut [f64] = bytemuck::cast_slice_mut(column.into_slice().unwrap_or_default());
        for row in (0..doubles.len() / 2).rev() {
            (doubles[2 * row], doubles[2 * row + 1]) = (doubles[row], 0.0);
        }
    }
}

/// Makes the first non-zero entry of each column real and positive.
pub(crate) fn fix_signs<T: Entry>(mut vectors: ArrayViewMut2<'_, T>) {
    for column in vectors.columns_mut() {
        let column = column.into_slice().expect("stored by columns");
        if let Some(first) = column.iter().position(|entry| !entry.is_zero()) {
            make_entry_positive(column, first);
        }
    }
}

/// Multiplies a vector by the phase that makes an entry, which is not zero, real and positive.
#[inline(always)]
pub(crate) fn make_entry_positive<T: Field>(vector: &mut [T], at: usize) {
    let (size, direction) = (vector[at].size(), vector[at] / vector[at].size());
    if direction != T::one() {
        let modulus = direction.squared_modulus().sqrt();
        let phase = direction.conjugate() / modulus;
        for entry in &mut *vector {
            // Adding zero turns -0 into 0.
            *entry = *entry * phase + T::zero();
        }
        vector[at] = T::from(size * modulus);
    }
}
