//! Why a call failed.

use num_complex::Complex64;
use rtdc_runtime::Stop;
use rtdc_runtime::memory::OVERRIDE_ADVICE;

/// Why a call failed. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An entry of a vector is NaN or infinite.
    #[error("{argument}[{index}] is {value}, but every entry must be finite")]
    #[non_exhaustive]
    NotFinite {
        /// The name of the argument.
        argument: &'static str,
        /// The first such entry.
        index: usize,
        /// Its value.
        value: f64,
    },

    /// An entry of a matrix is NaN or infinite.
    #[error("{argument}[{row}, {column}] is {value}, but every entry must be finite")]
    #[non_exhaustive]
    NotFiniteInMatrix {
        /// The name of the argument.
        argument: &'static str,
        /// The row of such an entry.
        row: usize,
        /// Its column.
        column: usize,
        /// Its value.
        value: f64,
    },

    /// A scalar argument is NaN or infinite.
    #[error("{argument} is {value}, but must be finite")]
    #[non_exhaustive]
    NotFiniteNumber {
        /// The name of the argument.
        argument: &'static str,
        /// Its value.
        value: f64,
    },

    /// A dense matrix is not square.
    #[error("the matrix is {rows} x {columns}, but must be square")]
    #[non_exhaustive]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },

    /// Mirrored entries of a dense matrix differ by more than rounding.
    #[error(
        "the matrix is not symmetric: {argument}[{row}, {column}] is {value:?}, but {argument}[{column}, {row}] is {mirrored:?}"
    )]
    #[non_exhaustive]
    NotSymmetric {
        /// The name of the argument: `b` for a mass.
        argument: &'static str,
        /// The row of such an entry.
        row: usize,
        /// Its column.
        column: usize,
        /// Its value.
        value: f64,
        /// The value of its mirror image.
        mirrored: f64,
    },

    /// Mirrored entries of a complex matrix are not conjugate, to within rounding.
    #[error(
        "the matrix is not Hermitian: {argument}[{row}, {column}] is {value}, but {argument}[{column}, {row}] is {mirrored}"
    )]
    #[non_exhaustive]
    NotHermitian {
        /// The name of the argument: `b` for a mass.
        argument: &'static str,
        /// The row of such an entry.
        row: usize,
        /// Its column.
        column: usize,
        /// Its value.
        value: Complex64,
        /// The value of its mirror image.
        mirrored: Complex64,
    },

    /// A diagonal entry is not real, to within rounding.
    #[error(
        "the diagonal of {argument} is {value} in row {row}, but that of a Hermitian matrix must be real"
    )]
    #[non_exhaustive]
    ComplexDiagonal {
        /// The name of the argument: `b` for a mass.
        argument: &'static str,
        /// The row of such an entry.
        row: usize,
        /// Its value.
        value: Complex64,
    },

    /// The mass of a pencil is not positive definite.
    #[error(
        "the mass b is not positive definite: it fails at row {row}, where its leading minor of order {} is not positive",
        row + 1
    )]
    #[non_exhaustive]
    NotPositiveDefinite {
        /// The first row whose pivot is not positive.
        row: usize,
    },

    /// The inverse of a pencil's mass lies beyond the range of `f64`.
    #[error("the mass b is so nearly singular that its inverse overflows f64")]
    NearlySingularMass,

    /// The columns of a basis are not orthonormal.
    #[error(
        "the columns of {argument} are not orthonormal; it must hold one unit eigenvector in each column"
    )]
    #[non_exhaustive]
    NotOrthonormal {
        /// The name of the argument.
        argument: &'static str,
    },

    /// A vector has the wrong number of entries.
    #[error("{argument} has length {found}, but must have length {expected}")]
    #[non_exhaustive]
    WrongLength {
        /// The name of the argument.
        argument: &'static str,
        /// The length that the other arguments call for.
        expected: usize,
        /// The length it has.
        found: usize,
    },

    /// A matrix has the wrong number of rows or columns.
    #[error("{argument} is {} x {}, but must be {} x {}", found.0, found.1, expected.0, expected.1)]
    #[non_exhaustive]
    WrongShape {
        /// The name of the argument.
        argument: &'static str,
        /// The rows and columns that the other arguments call for.
        expected: (usize, usize),
        /// The rows and columns it has.
        found: (usize, usize),
    },

    /// An eigenvalue lies beyond the range of `f64`.
    #[error("eigenvalue {index} overflows f64; scale the matrix down")]
    #[non_exhaustive]
    Overflow {
        /// The first such eigenvalue, in ascending order.
        index: usize,
    },

    /// A singular value lies beyond the range of `f64`.
    #[error("a singular value overflows f64; scale the matrix down")]
    SingularValueOverflow,

    /// A singular vector could not be proved right. No matrix is known for which that happens.
    #[error("a singular vector could not be certified; please report this matrix")]
    NoCertificate,

    /// An entry of a product with the eigenvectors lies beyond the range of `f64`.
    #[error("column {column} of the product overflows f64; scale x down")]
    #[non_exhaustive]
    ProductOverflow {
        /// The first such column.
        column: usize,
    },

    /// The result does not fit in the memory that is free.
    #[error(
        "a {rows} x {columns} result needs {:.1} GB, more memory than is free ({OVERRIDE_ADVICE}){}",
        *rows as f64 * *columns as f64 * *entry_bytes as f64 * 1e-9,
        if *is_decomposable { "; take subsets in a loop, or products with all eigenvectors from `Solver::factor` or `decompose`" } else { "" }
    )]
    #[non_exhaustive]
    TooLarge {
        /// The rows of the result.
        rows: usize,
        /// Its columns.
        columns: usize,
        /// The size of each entry.
        entry_bytes: usize,
        /// Whether these are eigenvectors that [`Solver::decompose`](crate::Solver::decompose) could hold.
        is_decomposable: bool,
    },

    /// The order is above 2³² − 1, or the workspace or factored form does not fit in memory.
    #[error(
        "a matrix of order {order} is too large: its workspace exceeds the free memory \
         ({OVERRIDE_ADVICE}), or the order exceeds 2^32 - 1"
    )]
    #[non_exhaustive]
    OrderTooLarge {
        /// The order of the matrix.
        order: usize,
    },

    /// A range of indices is reversed or reaches past the order of the matrix.
    #[error("the range {start}..{end} is not an ascending range within 0..{order}")]
    #[non_exhaustive]
    RangeOutOfBounds {
        /// The start of the range.
        start: usize,
        /// Its end.
        end: usize,
        /// The order of the matrix.
        order: usize,
    },

    /// An interval of values is reversed or has a NaN for an end.
    #[error("the interval ({lower}, {upper}] needs ends that are not NaN, with lower <= upper")]
    #[non_exhaustive]
    InvalidInterval {
        /// Its lower end.
        lower: f64,
        /// Its upper end.
        upper: f64,
    },

    /// The mass of a quadrature rule is not positive and finite.
    #[error("mass is {value}, but must be positive and finite")]
    #[non_exhaustive]
    InvalidMass {
        /// The mass that was given.
        value: f64,
    },

    /// A parameter of a weight function is out of its range.
    #[error("{argument} is {value}, but must be above {limit} and at most 1e15")]
    #[non_exhaustive]
    InvalidParameter {
        /// The name of the parameter.
        argument: &'static str,
        /// Its value.
        value: f64,
        /// What it must exceed.
        limit: f64,
    },

    /// A rule cannot have the ends that were asked for.
    #[error("the ends cannot be nodes: {reason}")]
    #[non_exhaustive]
    InvalidEnds {
        /// Why not.
        reason: &'static str,
    },

    /// A weight of a rule lies beyond the range of `f64`.
    #[error("weight {index} overflows f64, though its logarithm does not")]
    #[non_exhaustive]
    WeightOverflow {
        /// The first such weight.
        index: usize,
    },

    /// One matrix of a batch could not be solved.
    #[error("matrix {index} of the batch: {cause}")]
    #[non_exhaustive]
    InBatch {
        /// Its index in the batch.
        index: usize,
        /// What a call for that matrix alone would return.
        cause: Box<Error>,
    },

    /// The hook given to [`Solver::progress`](crate::Solver::progress) asked to stop.
    #[error("the solve was cancelled")]
    Cancelled,
}

#[doc(hidden)]
impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Cancelled => Self::Cancelled,
            Stop::OutOfMemory { order } => Self::OrderTooLarge { order },
        }
    }
}
