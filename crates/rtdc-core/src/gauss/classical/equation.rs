//! `σ y″ + τ y′ + λ y = 0`, with `σ = t (1 - κt)`, `τ = b - ct` and `λ = n (c + κ (n - 1))`.
//!
//! Jacobi's polynomial of degree n on [0, 1] has κ = 1 and c = a + b. Laguerre's has κ = 0 and c = 1.
//!
//! A *point* is `t` if it is positive and `t - 1` if it is negative, so that its distance from the
//! nearer end is exact.

use crate::arithmetic::{Lanes, Simd, Wide, Words};

pub(super) struct Ode {
    pub degree: usize,
    pub kappa: f64,
    /// Laguerre's is 1, so that σ is `ab / c²` at the root of τ in both cases.
    pub a: Wide,
    pub b: Wide,
    pub c: Wide,
    pub lambda: Wide,
}

/// The coefficients at some points.
pub(super) struct Coefficients<T> {
    pub sigma: T,
    pub sigma_slope: T,
    pub tau: T,
}

impl Ode {
    /// Points at which `y` cannot be told from its values at 0 and 1.
    pub const ENDS: [f64; 2] = [1e-100, -1e-100];

    /// Jacobi's equation, or without `a` Laguerre's.
    pub fn new(degree: usize, b: Wide, a: Option<Wide>) -> Self {
        let (one, n) = (Wide::new(1.0), degree as f64);
        let (kappa, a, c) = a.map_or((0.0, one, one), |a| (1.0, a, a.plus_scaled(1.0, b)));
        Self { degree, kappa, a, b, c, lambda: c.plus(kappa * (n - 1.0)).times(Wide::new(n)) }
    }

    #[inline(always)]
    pub fn roughly_at(&self, point: f64) -> Coefficients<f64> {
        let (side, tau) = if point < 0.0 { (-1.0, -self.a.hi) } else { (1.0, self.b.hi) };
        Coefficients {
            sigma: point * (side - self.kappa * point),
            sigma_slope: side - 2.0 * self.kappa * point,
            tau: tau - self.c.hi * point,
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, point: Lanes<S>) -> Coefficients<Words<S, 2>> {
        let (simd, is_upper) = (point.0, point.lt(point.filled(0.0)));
        let side = Words::new(is_upper.select(point.filled(-1.0), point.filled(1.0)));
        let (Words([a, a_low]), Words([b, b_low])) =
            (-Words::splat(simd, self.a), Words::splat(simd, self.b));
        let tau = Words([is_upper.select(a, b), is_upper.select(a_low, b_low)]);
        let bend = Words::new(point * -self.kappa);
        Coefficients {
            sigma: Words::new(point) * (side + bend),
            sigma_slope: side + bend + bend,
            tau: tau.minus_product(point, Words::splat(simd, self.c)).settled(),
        }
    }
}
