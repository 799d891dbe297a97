//! `y` and `y′` at a point, in two words and beyond the range of doubles.

use crate::arithmetic::{GROUP, Lanes, Simd, Wide, Words};

/// `y` and `y′` are these times `2^exponent`.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub y: Wide,
    pub slope: Wide,
    pub exponent: f64,
}

/// One [`Sample`] in each lane.
#[derive(Clone, Copy)]
pub(super) struct SampleLanes<S: Simd> {
    pub y: Words<S, 2>,
    pub slope: Words<S, 2>,
    pub exponent: Lanes<S>,
}

impl<S: Simd> SampleLanes<S> {
    /// Steps that may pass between two calls of [`rescale`](Self::rescale). None grows by 10²⁰.
    pub const UNSCALED_STEPS: usize = 8;

    #[inline(always)]
    pub fn gather<T>(simd: S, items: &[T], sample: impl Fn(&T) -> Sample) -> Self {
        let [y, y_low, slope, slope_low, exponent] = gather(simd, items, |item| {
            let Sample { y, slope, exponent } = sample(item);
            [y.hi, y.lo, slope.hi, slope.lo, exponent]
        });
        Self { y: Words([y, y_low]), slope: Words([slope, slope_low]), exponent }
    }

    #[inline(always)]
    pub fn lane(self, lane: usize) -> Sample {
        Sample {
            y: wide(self.y.settled(), lane),
            slope: wide(self.slope.settled(), lane),
            exponent: self.exponent.to_array()[lane],
        }
    }

    #[inline(always)]
    pub fn rescale(&mut self) {
        let size = self.y.high().abs() + self.slope.high().abs();
        self.y = self.y.settled().scaled(size.normaliser());
        self.slope = self.slope.settled().scaled(size.normaliser());
        self.exponent += size.exponent();
    }
}

/// The number in one lane.
#[inline(always)]
pub(super) fn wide<S: Simd>(Words([hi, lo]): Words<S, 2>, lane: usize) -> Wide {
    Wide { hi: hi.to_array()[lane], lo: lo.to_array()[lane] }
}

/// The `fields` of one item in each lane. Spare lanes repeat the last item.
#[inline(always)]
pub(super) fn gather<S: Simd, T, const N: usize>(
    simd: S,
    items: &[T],
    fields: impl Fn(&T) -> [f64; N],
) -> [Lanes<S>; N] {
    let mut columns = [[0.0; GROUP]; N];
    for lane in 0..Lanes::<S>::LEN {
        for (column, field) in columns.iter_mut().zip(fields(&items[lane.min(items.len() - 1)])) {
            column[lane] = field;
        }
    }
    let mut vectors = [Lanes::splat(simd, 0.0); N];
    for (vector, column) in vectors.iter_mut().zip(&columns) {
        *vector = Lanes::load(simd, column, 0);
    }
    vectors
}
