use crate::Tridiagonal;

/// A matrix divided by the power of two that brings its largest entry into [1, 2), so that squares
/// of entries neither overflow nor lose anything that matters to underflow.
pub(crate) struct Scaled {
    pub d: Vec<f64>,
    pub e: Vec<f64>,
    /// The largest magnitude after scaling: 0 for the zero matrix, NaN if an entry is not finite.
    pub largest: f64,
    exponent: i32,
}

impl Scaled {
    pub fn new(matrix: &Tridiagonal) -> Self {
        assert_eq!(matrix.e.len(), matrix.order().saturating_sub(1), "e must have n - 1 entries");
        let largest = worst(matrix.d.iter().chain(&matrix.e).map(|entry| entry.abs()));
        let exponent = if largest > 0.0 && largest.is_finite() { libm::ilogb(largest) } else { 0 };
        let scale = |entries: &[f64]| entries.iter().map(|&x| libm::scalbn(x, -exponent)).collect();
        let largest = if largest.is_finite() { libm::scalbn(largest, -exponent) } else { f64::NAN };
        Self { d: scale(&matrix.d), e: scale(&matrix.e), largest, exponent }
    }

    pub fn scale(&self, value: f64) -> f64 {
        libm::scalbn(value, -self.exponent)
    }

    pub fn unscale(&self, value: f64) -> f64 {
        libm::scalbn(value, self.exponent)
    }
}

/// The largest of some errors, with NaN counted as infinity: `f64::max` alone would drop it.
pub(crate) fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(|x| if x.is_nan() { f64::INFINITY } else { x }).fold(0.0, f64::max)
}
