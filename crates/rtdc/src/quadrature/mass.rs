//! The integrals of the classical weight functions, which can be far beyond the range of doubles.
//!
//! Every weight has the relative error of its mass, which is the absolute error of a logarithm that
//! may reach 10¹⁶. So that logarithm has two words.

use std::f64::consts::{PI, TAU};

use rtdc_core::arithmetic::{Magnitude, Wide};
use rtdc_core::gauss::classical::Measure;

/// Γ overflows a little above this.
const LARGEST_ARGUMENT: f64 = 170.0;

pub(super) fn of(measure: Measure) -> Magnitude {
    match measure {
        Measure::Jacobi { a, b } => jacobi(a, b),
        Measure::Laguerre { a } => laguerre(a),
        Measure::Hermite => Magnitude::new(PI.sqrt(), 0.0),
    }
}

/// Γ(a).
fn laguerre(a: Wide) -> Magnitude {
    if a.hi < LARGEST_ARGUMENT {
        return Magnitude::new(gamma(a), 0.0);
    }
    let log = log_of_power(a, a.plus(-0.5)).plus_scaled(-1.0, a);
    from_log(log, TAU.sqrt() * stirling_ratio(a.hi))
}

/// 2^(a + b - 1) Γ(a) Γ(b) / Γ(a + b).
fn jacobi(a: Wide, b: Wide) -> Magnitude {
    let sum = a.plus_scaled(1.0, b);
    if sum.hi < LARGEST_ARGUMENT {
        let power = 0.5 * libm::exp2(sum.hi) * (1.0 + Wide::LN_2.hi * sum.lo);
        return Magnitude::new(gamma(a) / gamma(sum) * gamma(b) * power, 0.0);
    }
    // Stirling's formula, with the terms that would cancel taken together.
    let part = |own: Wide| log_of_power(own.plus_scaled(1.0, own).over(sum), own.plus(-0.5));
    let ratios = stirling_ratio(a.hi) * stirling_ratio(b.hi) / stirling_ratio(sum.hi);
    from_log(part(a).plus_scaled(1.0, part(b)), (TAU / sum.hi).sqrt() * ratios)
}

fn gamma(x: Wide) -> f64 {
    // Γ′ / Γ is close to ln x wherever the second word matters.
    let correction = if x.hi > 2.0 && x.lo != 0.0 { x.lo * libm::log(x.hi) } else { 0.0 };
    libm::tgamma(x.hi) * (1.0 + correction)
}

/// Γ(x) over Stirling's √(2π) x^(x - 1/2) exp(-x).
fn stirling_ratio(x: f64) -> f64 {
    if x < 20.0 {
        return libm::tgamma(x) * libm::exp(x) / libm::pow(x, x) * (x / TAU).sqrt();
    }
    let series = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    libm::exp(series.into_iter().fold(0.0, |sum, term| sum / (x * x) + term) / x)
}

/// `power × ln x`, from ln x = k ln 2 + 2 atanh s, with |s| below 0.18.
fn log_of_power(x: Wide, power: Wide) -> Wide {
    let k = libm::ilogb(x.hi * std::f64::consts::SQRT_2);
    let reduced = x.times(Wide::new(libm::scalbn(1.0, -k)));
    let s = reduced.plus(-1.0).over(reduced.plus(1.0));
    let (square, mut term, mut odd) = (s.times(s), power.times(s), 1.0);
    let mut half = power.times(Wide::LN_2).times(Wide::new(0.5 * f64::from(k)));
    while term.hi.abs() > 1.0 {
        half = half.plus_scaled(1.0, term.over(Wide::new(odd)));
        (term, odd) = (term.times(square), odd + 2.0);
    }
    let tail = (0..12).rev().fold(0.0, |sum, j| sum * square.hi + 1.0 / (odd + f64::from(2 * j)));
    half.plus(term.hi * tail).times(Wide::new(2.0))
}

/// `factor × exp(log)`.
fn from_log(log: Wide, factor: f64) -> Magnitude {
    let exponent = (log.hi / Wide::LN_2.hi).floor();
    let rest = log.minus(Wide::LN_2.times(Wide::new(exponent)));
    Magnitude::new(factor * libm::exp(rest), exponent)
}
