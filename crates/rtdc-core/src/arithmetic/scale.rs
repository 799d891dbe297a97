//! Exact scaling by powers of two.

/// For an exponent within the normal range.
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// A unit of `2^exponent`. It is applied as two factors, since the power that a subnormal number
/// needs is not itself a double.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scale {
    pub exponent: i32,
}

impl Scale {
    /// The unit in which the largest of the finite `entries` is from 1 to 2, unless all are zero.
    pub fn of<'a>(entries: impl IntoIterator<Item = &'a f64>) -> Option<Self> {
        // Magnitudes are ordered as their bits.
        let largest =
            entries.into_iter().map(|x| x.abs().to_bits()).max().filter(|&bits| bits > 0)?;
        let exponent = match largest >> 52 {
            0 => largest.ilog2() as i32 - 1074,
            field => field as i32 - 1023,
        };
        Some(Self { exponent })
    }

    /// A unit that keeps the digits of numbers near underflow, if all `entries` are that small.
    pub fn if_tiny(mut entries: impl Iterator<Item = f64>) -> Self {
        Self { exponent: if entries.all(|entry| entry.abs() < 1e-150) { -600 } else { 0 } }
    }

    /// `value` in this unit.
    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        Self { exponent: -self.exponent }.undo(value)
    }

    /// What `value` in this unit stands for.
    #[inline]
    pub fn undo(self, value: f64) -> f64 {
        let factor = |exponent: i32| power_of_two(exponent.clamp(-1022, 1023));
        value * factor(self.exponent / 2) * factor(self.exponent - self.exponent / 2)
    }

    pub fn apply_to<'a>(self, entries: impl IntoIterator<Item = &'a mut f64>) {
        entries.into_iter().for_each(|entry| *entry = self.apply(*entry));
    }
}

#[test]
fn scaling_is_exact_at_both_ends_of_the_range() {
    for norm in [5e-324, 3e-310, 1e-300, 0.7, 1e300, f64::MAX] {
        let scale = Scale::of([&-norm]).unwrap();
        assert!((1.0..2.0).contains(&scale.apply(norm)));
        assert_eq!(scale.undo(scale.apply(norm)), norm);
    }
}
