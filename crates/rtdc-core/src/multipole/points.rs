//! Poles and roots, held so that their differences keep a small relative error.

use crate::arithmetic::{GROUP, Lanes, Simd, Wide, padded};

/// A point on the real line: a pole and an offset from it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub origin: Wide,
    pub offset: f64,
}

impl Point {
    /// The point as one number.
    #[inline(always)]
    pub fn value(self) -> Wide {
        self.origin.plus(self.offset)
    }

    /// `self - pole`.
    #[inline(always)]
    pub fn beyond(self, pole: Wide) -> f64 {
        self.origin.minus(pole) + self.offset
    }
}

/// One [`Point`] in each lane.
#[derive(Clone, Copy)]
pub struct Points<S: Simd> {
    pub hi: Lanes<S>,
    pub lo: Lanes<S>,
    pub offset: Lanes<S>,
}

impl<S: Simd> Points<S> {
    /// Points at the given offsets from one pole.
    #[inline(always)]
    pub fn around(origin: Wide, offset: Lanes<S>) -> Self {
        Self { hi: offset.filled(origin.hi), lo: offset.filled(origin.lo), offset }
    }

    #[inline(always)]
    fn origin_to(self, pole: Wide) -> Lanes<S> {
        (self.hi.filled(pole.hi) - self.hi) + (self.lo.filled(pole.lo) - self.lo)
    }

    /// `pole - self`.
    #[inline(always)]
    pub fn to_pole(self, pole: Wide) -> Lanes<S> {
        self.origin_to(pole) - self.offset
    }

    /// `point - self`.
    #[inline(always)]
    pub fn to_point(self, point: Point) -> Lanes<S> {
        self.origin_to(point.origin) + (self.offset.filled(point.offset) - self.offset)
    }
}

/// Strictly ascending poles. Root `j` lies between poles `j` and `j + 1`, so a bound on the last
/// root is stored as one more pole.
#[derive(Debug, Default)]
pub struct Poles {
    len: usize,
    hi: Vec<f64>,
    lo: Vec<f64>,
}

impl Poles {
    /// At least one pole, with the bound `reach` beyond the last.
    pub(crate) fn new(poles: impl ExactSizeIterator<Item = Wide> + Clone, reach: f64) -> Self {
        let len = poles.len();
        let stored = padded(len) + GROUP;
        let (mut hi, mut lo) = (Vec::with_capacity(stored), Vec::with_capacity(stored));
        hi.extend(poles.clone().map(|pole| pole.hi));
        lo.extend(poles.map(|pole| pole.lo));
        let bound = Wide { hi: hi[len - 1], lo: lo[len - 1] }.plus(reach);
        hi.resize(stored, bound.hi);
        lo.resize(stored, bound.lo);
        Self { len, hi, lo }
    }

    /// The number of poles, without the bound.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Wide {
        Wide { hi: self.hi[index], lo: self.lo[index] }
    }

    /// Pole `first` and the next three.
    #[inline(always)]
    pub(crate) fn four(&self, first: usize) -> [Wide; 4] {
        let (hi, lo) = (&self.hi[first..first + 4], &self.lo[first..first + 4]);
        let pole = |index: usize| Wide { hi: hi[index], lo: lo[index] };
        [pole(0), pole(1), pole(2), pole(3)]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> Points<S> {
        Points {
            hi: Lanes::load(simd, &self.hi, at),
            lo: Lanes::load(simd, &self.lo, at),
            offset: Lanes::splat(simd, 0.0),
        }
    }
}

/// The roots of a secular equation, each as an offset from the nearer end of its interval. The
/// sign of the offset tells which end.
#[derive(Debug, Default)]
pub struct Roots {
    pub(crate) offsets: Vec<f64>,
}

impl Roots {
    #[inline(always)]
    pub fn get(&self, poles: &Poles, index: usize) -> Point {
        let offset = self.offsets[index];
        Point { origin: poles.get(index + usize::from(offset < 0.0)), offset }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, poles: &Poles, at: usize) -> Points<S> {
        let offset = Lanes::load(simd, &self.offsets, at);
        let (left, right) = (poles.load(simd, at), poles.load(simd, at + 1));
        let from_right = offset.lt(offset.filled(0.0));
        Points {
            hi: from_right.select(right.hi, left.hi),
            lo: from_right.select(right.lo, left.lo),
            offset,
        }
    }
}
