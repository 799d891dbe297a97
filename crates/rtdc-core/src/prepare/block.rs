//! One block of a prepared matrix.

/// A matrix of at least one row, whose largest entry lies between 1 and 2 unless it is zero.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub d: &'a [f64],
    pub e: &'a [f64],
}

impl Block<'_> {
    /// Beyond the norm of any block.
    pub const LARGEST_NORM: f64 = 8.0;

    #[inline(always)]
    pub fn order(self) -> usize {
        self.d.len()
    }

    /// The sum of the magnitudes beside the diagonal in row `k`.
    #[inline(always)]
    pub fn radius(self, k: usize) -> f64 {
        let size = |k: usize| self.e.get(k).map_or(0.0, |e| e.abs());
        size(k.wrapping_sub(1)) + size(k)
    }

    /// The diagonal entry, if all of several rows have the same. The spectrum is then symmetric
    /// about it, and a vector with alternate signs changed is that of the mirrored eigenvalue.
    pub fn centre(self) -> Option<f64> {
        let (&first, rest) = self.d.split_first()?;
        (!rest.is_empty() && rest.iter().all(|&d| d == first)).then_some(first)
    }

    /// Gershgorin's bounds on the spectrum, widened for rounding.
    pub fn bounds(self) -> [f64; 2] {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (k, &d) in self.d.iter().enumerate() {
            let (left, right) = (d - self.radius(k), d + self.radius(k));
            low = if left < low { left } else { low };
            high = if right > high { right } else { high };
        }
        // Unequal, so that cuts of a symmetric spectrum do not land on zero.
        [low - 32.0 * f64::EPSILON - (high - low) / 997.0, high + 32.0 * f64::EPSILON]
    }

    /// At least the 2-norm, and at most about three times that.
    pub fn norm_bound(self) -> f64 {
        let [low, high] = self.bounds();
        high.max(-low)
    }
}
