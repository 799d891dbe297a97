//! Exact scaling of a block to a norm of about 1.

/// A power of two that brings a norm to about 1. It is held as two factors, since the power
/// that a subnormal norm needs is not itself a double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale([f64; 2]);

impl Scale {
    pub(crate) fn for_norm(norm: f64) -> Self {
        let exponent = match norm.to_bits() {
            0 => 0,
            bits if bits >> 52 == 0 => i64::from(bits.ilog2()) - 1074,
            bits => (bits >> 52) as i64 - 1023,
        };
        let power = |exponent: i64| f64::from_bits(((1023 - exponent) as u64) << 52);
        Self([power(exponent / 2), power(exponent - exponent / 2)])
    }

    pub(crate) fn apply(self, value: f64) -> f64 {
        value * self.0[0] * self.0[1]
    }

    pub(crate) fn undo(self, value: f64) -> f64 {
        value * self.0[0].recip() * self.0[1].recip()
    }
}

/// Norms below this, in a block of norm 1, count as this. It keeps the cubes in the root finder
/// inside the range of doubles without scaling each merge.
pub(crate) const SMALLEST_NORM: f64 = 1e-77;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_is_exact_at_both_ends_of_the_range() {
        for norm in [5e-324, 3e-310, 1e-300, 0.7, 1e300, f64::MAX] {
            let scale = Scale::for_norm(norm);
            assert!((1.0..2.0).contains(&scale.apply(norm)));
            assert_eq!(scale.undo(scale.apply(norm)), norm);
        }
    }
}
