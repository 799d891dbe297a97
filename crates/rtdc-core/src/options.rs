//! What a caller chooses.

use crate::prepare::Prepared;
use crate::tuning::Tuning;

/// The options of a call, with its threads, its memory and a share of its progress.
pub type Context<'a> = rtdc_runtime::Context<'a, Options>;

/// How a matrix is solved. Every method meets the same accuracy bar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Takes the certified recurrence or the merge tree, by cost and by the accuracy that the matrix needs.
    #[default]
    Auto,
    /// Splits in three, with two rank-one updates fused into one dense product.
    RankTwoFused,
    /// Splits in three, with a dense product for each of two rank-one updates.
    RankTwoRepeated,
    /// Splits in three and solves the rank-two secular equation. A merge whose vectors would not
    /// be orthogonal falls back to the fused one.
    RankTwoDirect,
    /// Splits in two, as LAPACK's `dstedc` does.
    Cuppen,
    /// The merge tree: splits in three and picks the cheapest form of each merge. All eigenvectors
    /// cost O(n²).
    Tree,
}

/// The choices of one solver.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub method: Method,
    /// Whether small eigenvalues are refined.
    pub relative_accuracy: bool,
    /// Whether the eigenvalues are singular values, which are all to be right to 10⁻¹² of themselves.
    pub is_singular: bool,
    pub tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            relative_accuracy: true,
            is_singular: false,
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    /// The caller's options, adjusted to what a reduction has made of the matrix.
    pub fn suiting(mut self, matrix: &Prepared) -> Self {
        self.relative_accuracy &= !matrix.is_rounded;
        if matrix.is_bidiagonal {
            (self.method, self.relative_accuracy, self.is_singular) = (Method::Auto, true, true);
        }
        if matrix.requires_recurrence {
            self.tuning.perturbation = Tuning::GRADED_PENCIL_PERTURBATION;
        }
        self
    }
}

/// How much of the eigenvectors a tree holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Nothing, in O(n) memory.
    Values,
    /// Their first and last rows, in O(n) memory.
    EndRows,
    /// Every factor, in O(n log n) memory.
    Factors,
}

impl Keep {
    /// What the parts of a merge hold. It reads their end rows.
    pub(crate) fn of_parts(self) -> Self {
        if self == Self::Values { Self::EndRows } else { self }
    }
}

/// For a whole call with these kernels.
#[cfg(test)]
pub(crate) fn context_for(arch: pulp::Arch) -> Context<'static> {
    let options = Options { tuning: Tuning { arch, ..Tuning::default() }, ..Options::default() };
    Context::new(Box::leak(Box::new(options)), None)
}
