//! Which eigenpairs are wanted.

use std::str::FromStr;

use rtdc::Subset;

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selection {
    /// From 0, without `end`, which is the order if absent.
    Indices { start: usize, end: Option<usize> },
    /// lower < eigenvalue ≤ upper.
    Interval { lower: f64, upper: f64 },
}

type Parsed = std::result::Result<Selection, &'static str>;

impl Selection {
    pub const ALL: Self = Self::Indices { start: 0, end: None };

    pub fn parse_indices(text: &str) -> Parsed {
        let single = || text.parse().ok().map(|i: usize| (Some(i), Some(i.saturating_add(1))));
        match bounds(text).or_else(single) {
            Some((Some(start), Some(end))) if start > end => Err("START is above END"),
            Some((start, end)) => Ok(Self::Indices { start: start.unwrap_or(0), end }),
            None => Err("expected whole numbers from 0, as in 0:10 for the ten smallest"),
        }
    }

    pub fn parse_interval(text: &str) -> Parsed {
        let (lower, upper) = bounds(text).ok_or("expected two numbers, as in -0.5:2")?;
        let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        if lower <= upper {
            Ok(Self::Interval { lower, upper })
        } else {
            Err("expected LOW <= HIGH")
        }
    }

    /// Refuses indices beyond the order, which needs no solve.
    pub fn check(self, n: usize) -> Result<()> {
        match self {
            Self::Indices { start, end } if end.unwrap_or(start) > n => {
                Err(Failure::Usage(format!(
                    "--index is out of range: the matrix has {n} eigenvalues, and 0:{n} selects them all"
                )))
            }
            _ => Ok(()),
        }
    }

    pub fn subset(self, n: usize) -> Subset {
        match self {
            Self::Indices { start, end } => Subset::Indices(start..end.unwrap_or(n)),
            Self::Interval { lower, upper } => Subset::Interval { lower, upper },
        }
    }
}

/// Splits `a:b`, or Rust's `a..b`. Either side may be empty.
fn bounds<T: FromStr>(text: &str) -> Option<(Option<T>, Option<T>)> {
    // `0...5` could end at 5 or at .5.
    let dotted = || text.split_once("..").filter(|_| !text.contains("..."));
    let (left, right) = text.split_once(':').or_else(dotted)?;
    let side = |side: &str| match side.trim() {
        "" => Some(None),
        side => side.parse().ok().map(Some),
    };
    Some((side(left)?, side(right)?))
}
