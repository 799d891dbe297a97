//! What a merge knows about one eigenvector of a subproblem.

use std::ops::Range;

use crate::arithmetic::Wide;

/// The rows outside which an eigenvector is exactly zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Support {
    pub start: u32,
    pub end: u32,
}

impl Support {
    pub fn new(rows: Range<usize>) -> Self {
        Self { start: rows.start as u32, end: rows.end as u32 }
    }

    #[inline]
    pub fn rows(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn meets(self, rows: &Range<usize>) -> bool {
        ((self.start as usize) < rows.end) & (rows.start < self.end as usize)
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// An eigenvalue and the few entries of its vector that later merges read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Column {
    pub value: Wide,
    /// The component of the update vector along this eigenvector.
    pub weight: f64,
    /// The entry in the first row of the support.
    pub first_entry: f64,
    /// The entry in the last row of the subproblem.
    pub last: f64,
    pub support: Support,
    /// Where products keep the vector. Deflation leaves it in place, so it costs no copy.
    pub slot: u32,
    pub orientation: Orientation,
}

/// The sign that a vector's first entry would have without rounding, and what an update must note
/// to carry it on. [`tree::signs`](crate::tree) has the rules.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Orientation {
    /// For a root, this is at first whether its vector is the opposite of what exact weights give.
    pub is_negative: bool,
    /// Whether its pole belongs to the part above the cut.
    pub is_above: bool,
    /// Whether its weight is rounding noise of the wrong sign.
    pub has_false_weight: bool,
    pub is_root: bool,
}

impl Orientation {
    /// That of this multiple of the vector.
    pub fn times(self, factor: f64) -> Self {
        Self { is_negative: self.is_negative != (factor < 0.0), ..self }
    }
}

impl Column {
    /// The entry in `row`, which must not lie below the start of the support.
    pub fn leading_entry(&self, row: u32) -> f64 {
        if self.support.start == row { self.first_entry } else { 0.0 }
    }
}

/// Where a finished eigenvector is, and how it begins.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub slot: u32,
    pub support: Support,
    /// The entry in the first row of the support. The sign rule makes it positive.
    pub first_entry: f64,
}

impl Placement {
    pub(crate) fn of(column: &Column) -> Self {
        Self { slot: column.slot, support: column.support, first_entry: column.first_entry }
    }

    /// The factor that gives the vector in the slot its final sign.
    #[inline]
    pub fn sign(&self) -> f64 {
        self.first_entry.signum()
    }
}

/// Merges two runs that ascend by value.
#[inline(always)]
pub(crate) fn merge_runs<'a>(
    left: &'a [Column],
    right: &'a [Column],
) -> impl Iterator<Item = &'a Column> {
    let (mut i, mut j) = (0, 0);
    std::iter::from_fn(move || match (left.get(i), right.get(j)) {
        (Some(a), Some(b)) => {
            let take_right = b.value.minus(a.value) < 0.0;
            i += usize::from(!take_right);
            j += usize::from(take_right);
            Some(std::hint::select_unpredictable(take_right, b, a))
        }
        (Some(a), None) => {
            i += 1;
            Some(a)
        }
        (None, b) => {
            j += 1;
            b
        }
    })
}
