//! Entries to a bidiagonal matrix, which has no mirror images.

use super::assemble::{Entry, band};
use super::error::Fault;
use super::{Matrix, Options, Side};
use crate::Tridiagonal;

/// Nothing is allocated before all entries have been checked.
pub(super) fn assemble(
    n: usize,
    entries: impl Iterator<Item = Result<Entry, Fault>> + Clone,
) -> Result<Matrix, Fault> {
    let is_zero = |entry: &Entry| entry.value.re == 0.0;
    let side = |entry: &Entry| if entry.row > entry.column { Side::Lower } else { Side::Upper };
    let mut first_beside = None;
    for entry in entries.clone() {
        let entry = entry?;
        let refuse = |cause: String| Err(Fault::at(entry.line, cause));
        if entry.value.im != 0.0 {
            return refuse(format!("`rtdc svd` takes real matrices, but {}", entry.statement()));
        } else if is_zero(&entry) || entry.distance() == 0 {
            continue;
        } else if entry.distance() > 1 {
            return refuse(format!("the matrix is not bidiagonal: {}", entry.statement()));
        }
        let first = *first_beside.get_or_insert(entry);
        if side(&first) != side(&entry) {
            let (first, second) = (first.statement(), entry.statement());
            return refuse(format!(
                "the matrix is not bidiagonal: {first}, and on the other side of the diagonal {second}"
            ));
        }
    }
    let entries = entries.flatten().filter(|entry| !is_zero(entry));
    let (d, e) = band(n, n.saturating_sub(1), entries, |value| value.re)?;
    Ok(match first_beside {
        Some(first) => Matrix::Bidiagonal(Tridiagonal { d, e }, side(&first)),
        None => Matrix::Tridiagonal(Tridiagonal { d, e }),
    })
}

/// Adds the `side` that a name or a layout gives to a table of d and e.
pub(super) fn placed(matrix: Matrix, side: Option<Side>, options: &Options) -> Matrix {
    match (matrix, side) {
        (Matrix::Tridiagonal(entries), Some(side)) if options.bidiagonal => {
            Matrix::Bidiagonal(entries, side)
        }
        (matrix, _) => matrix,
    }
}
