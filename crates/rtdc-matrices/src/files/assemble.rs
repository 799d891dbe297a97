//! Entries to the kind of matrix that they form: tridiagonal, Hermitian, a ring, sparse or dense.

use bytemuck::Zeroable;
use ndarray::Array2;
use num_complex::Complex64;

use super::complex::shown;
use super::error::Fault;
use super::{Matrix, Options, bidiagonal};
use crate::Tridiagonal;

/// The largest dense order whose n² entries LAPACK's 32-bit integers can count.
const MAX_DENSE_ORDER: usize = 46_340;

/// A matrix of at least this order is sparse if at most one in so many of its entries is below or on the
/// diagonal and not zero.
const SPARSE_FROM: [usize; 2] = [100, 16];

/// An entry that a file lists. Rows and columns count from 0.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: Complex64,
    pub line: Option<usize>,
}

impl Entry {
    /// How many diagonals away from the main one it lies.
    pub fn distance(&self) -> usize {
        self.row.abs_diff(self.column)
    }

    pub fn position(&self) -> String {
        format!("row {}, column {}", self.row + 1, self.column + 1)
    }

    pub fn statement(&self) -> String {
        format!("{} is {}", self.position(), shown(self.value))
    }

    pub fn complex_diagonal(&self) -> Fault {
        let cause = format!("a Hermitian matrix has a real diagonal, but {}", self.statement());
        Fault::at(self.line, cause)
    }

    fn outside_band(&self, limit: &str) -> Fault {
        let cause = format!("the matrix is not tridiagonal ({}), and {limit}", self.statement());
        Fault::at(self.line, cause)
    }
}

/// The first entry of each sort that a real tridiagonal matrix lacks.
#[derive(Default)]
struct Irregular {
    complex: Option<Entry>,
    corner: Option<Entry>,
    /// Outside the band, and in no corner.
    inner: Option<Entry>,
    /// All that are not zero.
    count: usize,
}

impl Irregular {
    fn of(n: usize, entries: impl Iterator<Item = Result<Entry, Fault>>) -> Result<Self, Fault> {
        let mut first = Self::default();
        for entry in entries {
            let entry = entry?;
            if entry.value.im != 0.0 {
                if entry.distance() == 0 {
                    return Err(entry.complex_diagonal());
                }
                first.complex.get_or_insert(entry);
            }
            first.count += usize::from(entry.value != Complex64::ZERO);
            if entry.distance() > 1 && entry.value != Complex64::ZERO {
                let is_corner = entry.distance() == n - 1;
                if is_corner { &mut first.corner } else { &mut first.inner }.get_or_insert(entry);
            }
        }
        Ok(first)
    }
}

/// Places each entry and its mirror image. Nothing is allocated before all have been checked.
pub(super) fn assemble(
    n: usize,
    entries: impl Iterator<Item = Result<Entry, Fault>> + Clone,
    options: &Options,
) -> Result<Matrix, Fault> {
    if options.bidiagonal {
        return bidiagonal::assemble(n, entries);
    }
    let Irregular { complex, corner, inner, count } = Irregular::of(n, entries.clone())?;
    let (entries, below) = (entries.flatten(), n.saturating_sub(1));
    let is_ring = inner.is_none();
    let is_sparse = n >= SPARSE_FROM[0] && count / n <= n / SPARSE_FROM[1];
    match (inner.or(corner), complex) {
        (None, None) => {
            let (d, e) = band(n, below, entries, |value| value.re)?;
            Ok(Matrix::Tridiagonal(Tridiagonal { d, e }))
        }
        (None, Some(_)) => {
            let (d, e) = band(n, below, entries, |value| value)?;
            Ok(Matrix::Hermitian { d, e })
        }
        (Some(corner), None) if is_ring && options.all_kinds => {
            let (d, mut e) = band(n, n, entries, |value| value.re)?;
            e[n - 1] = corner.value.re;
            Ok(Matrix::Periodic { d, e })
        }
        (Some(_), _) if options.dense && options.all_kinds && is_sparse => Ok(sparse(n, entries)),
        (Some(outside), _) if n > MAX_DENSE_ORDER && (options.dense || !is_ring) => Err(outside
            .outside_band(&format!("its order {n} is above the dense limit of {MAX_DENSE_ORDER}"))),
        (Some(_), None) if options.dense => dense(n, entries, |value| value.re).map(Matrix::Dense),
        (Some(_), Some(_)) if options.dense && options.all_kinds => {
            dense(n, entries, |value| value).map(Matrix::ComplexDense)
        }
        (Some(outside), _) => {
            Err(outside.outside_band("only `rtdc solve` takes rings and dense matrices"))
        }
    }
}

/// The diagonal, and the entries below it at the start of `length` positions.
pub(super) fn band<T: Zeroable>(
    n: usize,
    length: usize,
    entries: impl Iterator<Item = Entry>,
    narrow: impl Fn(Complex64) -> T,
) -> Result<(Vec<f64>, Vec<T>), Fault> {
    let (mut d, mut e) = (zeros(n)?, zeros(length)?);
    for entry @ Entry { row, column, value, .. } in entries {
        match entry.distance() {
            0 => d[row] = value.re,
            1 => e[row.min(column)] = narrow(if row > column { value } else { value.conj() }),
            _ => {}
        }
    }
    Ok((d, e))
}

/// An entry and its mirror image may both be listed, with the same value.
fn sparse(order: usize, entries: impl Iterator<Item = Entry>) -> Matrix {
    let lower = |Entry { row, column, value, .. }| {
        if row < column { (column, row, value.conj()) } else { (row, column, value) }
    };
    let mut entries: Vec<_> =
        entries.filter(|entry| entry.value != Complex64::ZERO).map(lower).collect();
    entries.sort_by_key(|&(row, column, _)| (column, row));
    entries.dedup_by_key(|&mut (row, column, _)| (column, row));
    Matrix::Sparse { order, entries }
}

fn dense<T: Zeroable>(
    n: usize,
    entries: impl Iterator<Item = Entry>,
    narrow: impl Fn(Complex64) -> T,
) -> Result<Array2<T>, Fault> {
    let mut dense = Array2::from_shape_vec((n, n), zeros(n * n)?).expect("n² entries");
    for Entry { row, column, value, .. } in entries {
        (dense[[column, row]], dense[[row, column]]) = (narrow(value.conj()), narrow(value));
    }
    Ok(dense)
}

/// A tridiagonal matrix in a complex file is Hermitian even if its entries happen to be real, so
/// that the type of its eigenvectors does not depend on its values.
pub(super) fn typed(matrix: Matrix, is_complex: bool) -> Result<Matrix, Fault> {
    match matrix {
        Matrix::Tridiagonal(Tridiagonal { d, e: real }) if is_complex => {
            let mut e: Vec<Complex64> = zeros(real.len())?;
            e.iter_mut().zip(real).filter(|(_, re)| *re != 0.0).for_each(|(e, re)| e.re = re);
            Ok(Matrix::Hermitian { d, e })
        }
        other => Ok(other),
    }
}

/// Zeros that cost nothing until written, so a short file of a large order is still read quickly.
pub(super) fn zeros<T: Zeroable>(count: usize) -> Result<Vec<T>, Fault> {
    bytemuck::allocation::try_zeroed_vec(count)
        .map_err(|()| Fault::new(format!("there is no memory for the matrix's {count} entries")))
}
