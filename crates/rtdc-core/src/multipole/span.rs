//! An interval of the real line, with coordinates in which it runs from -1 to 1.

use std::ops::Range;

use super::{Point, Points, Poles, SEPARATION};
use crate::arithmetic::{Lanes, Simd, Wide};

/// The interval that a run of indices covers.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub(super) left_end: Wide,
    pub(super) half_width: f64,
}

impl Span {
    #[inline(always)]
    pub(super) fn new(poles: &Poles, indices: &Range<usize>) -> Self {
        let left_end = poles.get(indices.start);
        Self { left_end, half_width: poles.get(indices.end).minus(left_end) / 2.0 }
    }

    /// The point with coordinate `x`.
    #[inline(always)]
    pub fn point(&self, x: f64) -> Point {
        Point { origin: self.left_end, offset: (x + 1.0) * self.half_width }
    }

    #[inline(always)]
    pub fn points<S: Simd>(&self, x: Lanes<S>) -> Points<S> {
        Points::around(self.left_end, (x + 1.0) * self.half_width)
    }

    #[inline(always)]
    pub fn coordinate(&self, point: Point) -> f64 {
        point.beyond(self.left_end) / self.half_width - 1.0
    }

    #[inline(always)]
    pub fn coordinates<S: Simd>(&self, points: Points<S>) -> Lanes<S> {
        points.to_pole(self.left_end) / -self.half_width - 1.0
    }

    /// How far from its ends the far field begins.
    #[inline(always)]
    pub(super) fn margin(&self) -> f64 {
        (SEPARATION - 1.0) * self.half_width
    }
}
