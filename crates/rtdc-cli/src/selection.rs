//! The options that say which eigenpairs are wanted.

use std::ops::Range;
use std::str::FromStr;

use rtdc::Subset;

use crate::failure::{Failure, Result};

/// The end of a range that is left open, until the order is known.
const OPEN: usize = usize::MAX;

type Parsed = std::result::Result<Subset, &'static str>;

pub fn parse_indices(text: &str) -> Parsed {
    let single = || text.parse().ok().map(|i: usize| (Some(i), Some(i.saturating_add(1))));
    match bounds(text).or_else(single) {
        Some((Some(start), Some(end))) if start > end => Err("START is above END"),
        Some((None | Some(0), None)) => Ok(Subset::All),
        Some((start, end)) => {
            Ok(Subset::Indices(start.unwrap_or(0)..end.map_or(OPEN, |end| end.min(OPEN - 1))))
        }
        None => Err("expected whole numbers from 0, as in 0:10 for the first ten"),
    }
}

pub fn parse_interval(text: &str) -> Parsed {
    let (lower, upper) = bounds(text).ok_or("expected two numbers, as in -0.5:2")?;
    let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
    if lower <= upper { Ok(Subset::Interval { lower, upper }) } else { Err("expected LOW <= HIGH") }
}

/// Closes an open range at the order `n`, and refuses indices beyond that.
pub fn within(subset: Subset, n: usize, values: &str) -> Result<Subset> {
    match subset {
        Subset::Indices(Range { start, end: OPEN }) if start <= n => Ok(Subset::Indices(start..n)),
        Subset::Indices(Range { end, .. }) if end > n => Err(Failure::Usage(format!(
            "--index is out of range: the matrix has {n} {values}, and 0:{n} selects them all"
        ))),
        _ => Ok(subset),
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
