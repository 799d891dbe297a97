//! A choice of eigenpairs.

use std::ops::Range;

use rtdc_core::route::Choice;

use crate::Error;
use crate::input::check_range;

/// Which eigenpairs to return. An empty choice is valid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Subset {
    /// Those at these places in ascending order, counted from 0. `0..5` gives the five smallest.
    Indices(Range<usize>),
    /// Those with `lower < value <= upper`, as in LAPACK and SciPy.
    ///
    /// An eigenvalue within rounding of an end counts as equal to it, so a value from any call can
    /// serve as an end. Neighbouring intervals never share or lose an eigenvalue.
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

    /// The chosen places among ascending `values`, once the choice is checked.
    pub(crate) fn indices(&self, values: &[f64]) -> Range<usize> {
        let count_up_to = |end: f64| values.partition_point(|&value| value <= end);
        match *self {
            Self::Indices(ref indices) => indices.clone(),
            Self::Interval { lower, upper } => count_up_to(lower)..count_up_to(upper),
        }
    }
}
