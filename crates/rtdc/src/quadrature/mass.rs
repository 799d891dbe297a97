//! The integrals of the classical weight functions, which can be far beyond the range of doubles.

use std::f64::consts::{LN_2, TAU};

use rtdc_core::arithmetic::Magnitude;

/// Γ overflows a little above this.
const LARGEST_ARGUMENT: f64 = 170.0;

/// Γ(a).
pub(super) fn laguerre(a: f64) -> Magnitude {
    if a < LARGEST_ARGUMENT {
        Magnitude::new(libm::tgamma(a), 0.0)
    } else {
        from_log(libm::lgamma(a))
    }
}

/// 2^(a + b - 1) Γ(a) Γ(b) / Γ(a + b).
pub(super) fn jacobi(a: f64, b: f64) -> Magnitude {
    let sum = a + b;
    if sum < LARGEST_ARGUMENT {
        let beta = libm::tgamma(a) / libm::tgamma(sum) * libm::tgamma(b);
        return Magnitude::new(beta * libm::exp2(sum - 1.0), 0.0);
    }
    // Stirling's formula, with the terms that would cancel taken together.
    let part = |own: f64, other: f64| {
        let share =
            if own < 0.5 * other { (2.0 * own / sum).ln() } else { ((own - other) / sum).ln_1p() };
        (own - 0.5) * share + stirling_remainder(own)
    };
    from_log(part(a, b) + part(b, a) + 0.5 * (TAU / sum).ln() - stirling_remainder(sum))
}

/// ln Γ(x) - (x - 1/2) ln x + x - ln √(2π).
fn stirling_remainder(x: f64) -> f64 {
    if x < 20.0 {
        return libm::lgamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln();
    }
    let series = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    series.into_iter().fold(0.0, |sum, term| sum / (x * x) + term) / x
}

fn from_log(log: f64) -> Magnitude {
    let exponent = (log / LN_2).floor();
    Magnitude::new(exponent.mul_add(-LN_2, log).clamp(-1.0, 1.0).exp(), exponent)
}
