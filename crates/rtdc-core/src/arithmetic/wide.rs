//! Numbers held as the unevaluated sum of two doubles.

/// `hi + lo`, where `hi` is the sum rounded to a double.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Wide {
    pub hi: f64,
    pub lo: f64,
}

impl Wide {
    pub const LN_2: Self = Self { hi: std::f64::consts::LN_2, lo: 2.319_046_813_846_299_6e-17 };

    pub const fn new(value: f64) -> Self {
        Self { hi: value, lo: 0.0 }
    }

    /// `a + b`, exactly.
    #[inline(always)]
    pub const fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let b_part = hi - a;
        Self { hi, lo: (a - (hi - b_part)) + (b - b_part) }
    }

    /// `self + term`, exact if `self.lo` is zero.
    #[inline(always)]
    pub const fn plus(self, term: f64) -> Self {
        let head = Self::sum(self.hi, term);
        Self::sum(head.hi, head.lo + self.lo)
    }

    /// `self - other`, with a small relative error however close the two are.
    #[inline(always)]
    pub const fn minus(self, other: Self) -> f64 {
        (self.hi - other.hi) + (self.lo - other.lo)
    }

    /// The product, by Dekker's splitting, so that constants can use it.
    pub const fn times(self, other: Self) -> Self {
        const fn halves(value: f64) -> (f64, f64) {
            let spread = value * 134_217_729.0;
            let head = spread - (spread - value);
            (head, value - head)
        }
        let ((a, a_tail), (b, b_tail)) = (halves(self.hi), halves(other.hi));
        let hi = self.hi * other.hi;
        let error = ((a * b - hi) + a * b_tail + a_tail * b) + a_tail * b_tail;
        Self::sum(hi, error + self.hi * other.lo + self.lo * other.hi)
    }

    /// `self + factor × other`, for a `factor` that is zero or ± a power of two.
    pub const fn plus_scaled(self, factor: f64, other: Self) -> Self {
        self.plus(factor * other.hi).plus(factor * other.lo)
    }

    pub const fn over(self, divisor: Self) -> Self {
        let digit = self.hi / divisor.hi;
        Self::sum(digit, self.minus(divisor.times(Self::new(digit))) / divisor.hi)
    }
}
