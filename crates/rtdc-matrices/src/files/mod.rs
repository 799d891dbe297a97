//! Matrix files: STCollection `.dat`, tables, triplets, Matrix Market and NumPy's `.npy` and `.npz`.
//!
//! The format is told from the content. A file that could mean two different matrices is refused,
//! and the message names the `rtdc` option that settles it; [`Options`] has a field for each.
//!
//! ```
//! use rtdc_matrices::files::{Matrix, Options, parse};
//!
//! let loaded = parse("e;d\n0,5;2\n;3\n".as_bytes(), "pair.csv", &Options::default())?;
//! let Matrix::Tridiagonal(t) = loaded.matrix else { unreachable!() };
//! assert_eq!((t.d, t.e), (vec![2.0, 3.0], vec![0.5]));
//! # Ok::<(), rtdc_matrices::files::FileError>(())
//! ```

mod array;
mod assemble;
mod band;
mod bidiagonal;
mod cells;
mod complex;
mod diagonals;
mod error;
mod grid;
mod header;
mod join;
mod labelled;
mod layout;
mod market;
mod npy;
mod npz;
mod number;
mod numeric_header;
mod preamble;
mod rows;
mod square;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod triplets;
mod wide_band;
mod write;

use std::path::Path;

use ndarray::Array2;
use num_complex::Complex64;

use crate::Tridiagonal;
use error::Fault;
pub use error::FileError;
pub use write::{Element, write_element_columns, write_elements};
pub use write::{Format, write_columns, write_matrix, write_tridiagonal, write_vector};

/// The largest order that a file may claim.
pub const MAX_ORDER: usize = 100_000_000;

/// A matrix with finite entries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Matrix {
    /// Every entry outside the three middle diagonals is zero, however the file stored it.
    Tridiagonal(Tridiagonal),
    /// Any other matrix. Read only with [`Options::dense`].
    Dense(Array2<f64>),
    /// A ring of order 3 or more. The last of the n entries of `e` is the corner.
    #[allow(missing_docs)]
    Periodic { d: Vec<f64>, e: Vec<f64> },
    /// A complex Hermitian tridiagonal matrix, with `e` below the diagonal.
    #[allow(missing_docs)]
    Hermitian { d: Vec<f64>, e: Vec<Complex64> },
    /// Any other complex Hermitian matrix.
    ComplexDense(Array2<Complex64>),
    /// Any other matrix that is large and mostly zero, as the row, column and value of the entries
    /// in its lower triangle. Read only with [`Options::dense`] and [`Options::all_kinds`].
    #[allow(missing_docs)]
    Sparse { order: usize, entries: Vec<(usize, usize, Complex64)> },
    /// A real matrix with `e` on one side only. Read only with [`Options::bidiagonal`].
    Bidiagonal(Tridiagonal, Side),
}

/// Where an off-diagonal lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Above the diagonal.
    Upper,
    /// Below it.
    Lower,
}

impl Matrix {
    /// The order n.
    pub fn order(&self) -> usize {
        match self {
            Self::Tridiagonal(Tridiagonal { d, .. })
            | Self::Bidiagonal(Tridiagonal { d, .. }, _)
            | Self::Periodic { d, .. }
            | Self::Hermitian { d, .. } => d.len(),
            Self::Dense(a) => a.nrows(),
            Self::ComplexDense(a) => a.nrows(),
            Self::Sparse { order, .. } => *order,
        }
    }

    /// Whether its entries are stored as complex numbers.
    pub fn is_complex(&self) -> bool {
        match self {
            Self::Sparse { entries, .. } => entries.iter().any(|entry| entry.2.im != 0.0),
            _ => matches!(self, Self::Hermitian { .. } | Self::ComplexDense(_)),
        }
    }

    /// Visits the row, the column and the value of each stored entry of the lower triangle.
    pub fn for_each_lower(&self, mut visit: impl FnMut(usize, usize, Complex64)) {
        let n = self.order();
        let mut band = |d: &[f64], e: &mut dyn Iterator<Item = Complex64>| {
            d.iter().enumerate().for_each(|(k, d)| visit(k, k, d.into()));
            e.enumerate().for_each(|(k, e)| {
                if k + 1 < n { visit(k + 1, k, e) } else { visit(k, 0, e.conj()) }
            });
        };
        let lower = (0..n).flat_map(|row| (0..=row).map(move |column| (row, column)));
        match self {
            Self::Tridiagonal(Tridiagonal { d, e })
            | Self::Bidiagonal(Tridiagonal { d, e }, Side::Lower)
            | Self::Periodic { d, e } => band(d, &mut e.iter().map(Into::into)),
            Self::Bidiagonal(Tridiagonal { d, .. }, Side::Upper) => {
                band(d, &mut std::iter::empty())
            }
            Self::Hermitian { d, e } => band(d, &mut e.iter().copied()),
            Self::Sparse { entries, .. } => {
                entries.iter().for_each(|&(row, column, value)| visit(row, column, value))
            }
            Self::Dense(a) => {
                lower.for_each(|(row, column)| visit(row, column, a[[row, column]].into()))
            }
            Self::ComplexDense(a) => {
                lower.for_each(|(row, column)| visit(row, column, a[[row, column]]))
            }
        }
    }
}

/// A matrix, and what its reader should be told about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The matrix.
    pub matrix: Matrix,
    /// Each reading that the file allowed but did not spell out, as a sentence.
    pub notes: Vec<String>,
}

/// What the rows of a file stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// A diagonal and an off-diagonal entry each.
    Table,
    /// The rows of the matrix.
    Square,
    /// One diagonal each: a table, transposed.
    Rows,
    /// One entry each, as `row column value`.
    Triplets,
    /// One diagonal each, from the highest down to the main one, and padded at the start: SciPy's band storage.
    UpperBand,
    /// One diagonal each, from the main one down, and padded at the end: the same with `lower=True`.
    LowerBand,
    /// An entry of each diagonal, from the main one down.
    Diagonals,
}

/// The end of an off-diagonal column that is no entry of the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// Row i holds T[i − 1, i], as in EISPACK.
    First,
    /// Row i holds T[i + 1, i], as in LAPACK.
    Last,
}

/// The decimal mark. Stating it lets the other mark, spaces and apostrophes group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Answers to what a file may leave open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// `--layout`: needed when the numbers are valid in two layouts.
    pub layout: Option<Layout>,
    /// `--decimal`: needed for numbers such as `1,234`.
    pub decimal: Option<Decimal>,
    /// `--header`: whether the first row of numbers is labels or a shape, such as `0,1` or `4 2`.
    pub header: Option<bool>,
    /// `--padding`: needed when the ends of the off-diagonal column do not tell.
    pub padding: Option<Padding>,
    /// Whether to accept a matrix that is not tridiagonal.
    pub dense: bool,
    /// Whether to give rings and Hermitian matrices as kinds of their own.
    pub all_kinds: bool,
    /// `--periodic`, by which the n-th off-diagonal entry is the corner.
    pub periodic: bool,
    /// Whether to read a bidiagonal matrix. It is given as [`Matrix::Tridiagonal`] if the file does not
    /// say on which side `e` lies.
    pub bidiagonal: bool,
}

/// Reads the matrix in a file of any supported format.
pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Loaded, FileError> {
    let name = path.as_ref().display().to_string();
    let bytes = std::fs::read(path)
        .map_err(|error| Fault::new(format!("cannot be read: {error}")).in_file(&name))?;
    parse(&bytes, &name, options)
}

/// Reads an STCollection file: n, then n rows of `index diagonal off-diagonal`.
///
/// A tridiagonal matrix in any other supported format is read too.
pub fn read_dat(path: impl AsRef<Path>) -> Result<Tridiagonal, FileError> {
    match read(path, &Options::default())?.matrix {
        Matrix::Tridiagonal(matrix) => Ok(matrix),
        _ => unreachable!("the default options refuse every other kind"),
    }
}

/// Reads the matrix in `bytes`, the content of a file called `name`.
pub fn parse(bytes: &[u8], name: &str, options: &Options) -> Result<Loaded, FileError> {
    let mut notes = Vec::new();
    let matrix = parse_any(bytes, Format::of_path(name), options, &mut notes)
        .map_err(|fault| fault.in_file(name))?;
    if matches!(matrix, Matrix::Hermitian { .. }) && !options.all_kinds {
        let cause = "the matrix is complex, and only `rtdc solve` takes complex ones";
        return Err(Fault::new(cause).in_file(name));
    }
    let may_be_ring = match matrix {
        Matrix::Periodic { .. } => true,
        Matrix::Hermitian { .. } => false,
        _ => matrix.is_complex(),
    };
    if options.periodic && !may_be_ring {
        let cause = match matrix {
            Matrix::Sparse { .. } => "it has other entries",
            Matrix::Dense(_) => "it is dense",
            _ => "its corner is 0",
        };
        notes.push(format!("despite --periodic the matrix is no ring, as {cause}"));
    }
    Ok(Loaded { matrix, notes })
}

fn parse_any(
    bytes: &[u8],
    named_format: Option<Format>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Matrix, Fault> {
    if bytes.starts_with(array::MAGIC) {
        return npy::parse(bytes, options, notes);
    }
    if npz::MAGICS.iter().any(|magic| bytes.starts_with(magic)) {
        return npz::parse(bytes, options, notes);
    }
    let text = text::decode(bytes)?;
    let text = join::complex_cells(&text);
    let mut lines = text::lines(&text);
    if lines.is_empty() {
        return Err(Fault::new("the file is empty"));
    }
    let matrix = match (market::find_banner(&lines), named_format) {
        (Some(banner), _) => market::parse(&lines[banner..], options, notes)?,
        (None, Some(Format::MatrixMarket)) => {
            return Err(Fault::at(lines[0].number, format!("expected `{}`", market::BANNER)));
        }
        (None, _) => {
            if let Some(at) = preamble::triplet_units(&lines) {
                notes.push(format!("line {} was skipped as units", lines.remove(at).number));
            }
            let is_dat = named_format == Some(Format::Dat);
            labelled::parse_or(&lines, options, notes, |notes| {
                numeric_header::parse(&lines, is_dat, options, notes)
            })?
        }
    };
    notes.extend(text::warn_if_cut(&text, &lines));
    Ok(matrix)
}
