//! A choice of eigenpairs.

use std::ops::Range;

use ndarray::Array1;
use rtdc_core::options::Tuning;
use rtdc_core::prepare::Prepared;
use rtdc_core::route::Choice;

use crate::Error;
use crate::input::{Matrix, check_range};

/// Which eigenpairs to return. An empty choice is valid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Subset {
    /// Those at these places in ascending order, counted from 0. `0..5` gives the five smallest.
    Indices(Range<usize>),
    /// Those with `lower < value <= upper`, as in LAPACK and SciPy.
    ///
    /// An eigenvalue within rounding of an end counts as equal to it, so a value from any call can
    /// serve as an end. Every method chooses alike, and neighbouring intervals never share or lose an eigenvalue.
    Interval {
        /// The lower end, which is left out. It may be infinite.
        lower: f64,
        /// The upper end, which is included. It may be infinite.
        upper: f64,
    },
}

impl From<Range<usize>> for Subset {
    fn from(indices: Range<usize>) -> Self {
        Self::Indices(indices)
    }
}

impl Subset {
    pub(crate) fn check(&self, order: usize) -> Result<(), Error> {
        match *self {
            Self::Indices(ref indices) => check_range(indices, order),
            Self::Interval { lower, upper } if lower <= upper => Ok(()),
            Self::Interval { lower, upper } => Err(Error::InvalidInterval { lower, upper }),
        }
    }

    pub(crate) fn choice(&self) -> Choice {
        match *self {
            Self::Indices(ref indices) => Choice::Indices(indices.clone()),
            Self::Interval { lower, upper } => Choice::Interval([lower, upper]),
        }
    }

    /// The chosen indices among all `values` of a matrix, once the choice is checked, and those values.
    pub(crate) fn among(
        &self,
        matrix: Option<&Prepared>,
        values: &[f64],
        tuning: &Tuning,
    ) -> (Range<usize>, Array1<f64>) {
        let choice = self.choice();
        let indices = choice.indices(matrix, values, tuning.arch);
        let mut chosen = values[indices.clone()].to_vec();
        choice.confine(&mut chosen);
        (indices, chosen.into())
    }

    /// Not offered: the same for the command, which gives the diagonals if the matrix has only those.
    #[doc(hidden)]
    pub fn select(
        &self,
        diagonals: Option<(&[f64], &[f64])>,
        values: &[f64],
    ) -> (Range<usize>, Array1<f64>) {
        let diagonals = diagonals.filter(|_| matches!(self, Self::Interval { .. }));
        let matrix = diagonals.map(|(d, e)| Matrix { d: d.into(), e: e.into() }.prepared());
        self.among(matrix.as_ref(), values, &Tuning::default())
    }
}
