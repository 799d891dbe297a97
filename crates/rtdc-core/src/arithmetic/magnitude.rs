//! Numbers far beyond the range of doubles.

use super::scale::Scale;
use super::wide::Wide;

/// `factor × 2^exponent`, which is not negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Magnitude {
    /// 0, or from 1 to 2.
    factor: f64,
    exponent: f64,
}

impl Magnitude {
    /// `|value| × 2^exponent`, for a finite value and a whole exponent.
    pub fn new(value: f64, exponent: f64) -> Self {
        if value == 0.0 {
            return Self::default();
        }
        let lift = if value.is_normal() { 0.0 } else { 64.0 };
        let bits = scaled(value.abs(), lift).to_bits();
        let factor = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
        Self { factor, exponent: exponent + (bits >> 52) as f64 - 1023.0 - lift }
    }

    /// The nearest double, which may be 0 or infinite.
    pub fn value(self) -> f64 {
        scaled(self.factor, self.exponent)
    }

    pub fn ln(self) -> f64 {
        match self.value() {
            value if value.is_normal() => value.ln(),
            _ => self.factor.ln() + self.exponent * std::f64::consts::LN_2,
        }
    }

    pub fn times(self, other: Self) -> Self {
        Self::new(self.factor * other.factor, self.exponent + other.exponent)
    }

    /// `1 / self`, which must not be zero.
    pub fn recip(self) -> Self {
        Self::new(1.0 / self.factor, -self.exponent)
    }

    /// The sum of any number of terms, rounded once.
    pub(crate) fn sum(terms: &[Self]) -> Self {
        let exponents = terms.iter().filter(|term| term.factor > 0.0).map(|term| term.exponent);
        let exponent = exponents.reduce(f64::max).unwrap_or(0.0);
        let (mut sum, mut lost) = (0.0, 0.0);
        for term in terms {
            let next = Wide::sum(sum, scaled(term.factor, (term.exponent - exponent).max(-1022.0)));
            (sum, lost) = (next.hi, lost + next.lo);
        }
        Self::new(sum + lost, exponent)
    }

    pub fn at_most_one(self) -> Self {
        if self.factor > 0.0 && self.exponent >= 0.0 { Self::new(1.0, 0.0) } else { self }
    }

    pub(crate) fn root_mean_square(self, other: Self) -> Self {
        let exponents = [self, other].into_iter().filter(|one| one.factor > 0.0);
        let exponent = exponents.map(|one| one.exponent).reduce(f64::max).unwrap_or(0.0);
        let [a, b] = [self, other].map(|one| scaled(one.factor, one.exponent - exponent));
        Self::new((0.5 * (a * a + b * b)).sqrt(), exponent)
    }
}

/// `factor × 2^exponent`, for a whole exponent of any size.
fn scaled(factor: f64, exponent: f64) -> f64 {
    Scale { exponent: exponent as i32 }.undo(factor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_a_trip_beyond_the_range() {
        for value in [0.0, 5e-324, 3e-310, 0.7, f64::MAX] {
            let tiny = Magnitude::new(-value, -5000.0);
            assert_eq!(
                (tiny.value(), tiny.times(Magnitude::new(1.0, 5000.0)).value()),
                (0.0, value)
            );
            assert_eq!(tiny.root_mean_square(tiny), tiny);
        }
        assert_eq!(Magnitude::new(1.0, 1024.0).value(), f64::INFINITY);
        assert!((Magnitude::new(3.0, -5000.0).ln() + 3464.637290511058).abs() < 1e-12);
    }
}
