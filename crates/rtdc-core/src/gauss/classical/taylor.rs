//! `S v″ + P v′ + Q v = 0`: the equation in a cell, where `t = point + hz` and `y = 2^(mz) v(z)`.
//!
//! The whole number `m` takes out the growth of `y`, which can be many powers of two in a cell, and
//! leaves a `v` that oscillates. S, P and Q are quadratics in z, so each term of the Taylor series of
//! `v` follows from the four before it.

use super::equation::{Coefficients, Ode};
use crate::arithmetic::{Lanes, Simd, Wide, Words};

/// More than any cell needs: at worst, terms shrink by a third each.
pub(super) const MOST_TERMS: usize = 96;

/// `1 / k` in two words. Rounded ones would make the same error in every cell.
static RECIPROCALS: [Wide; MOST_TERMS] = {
    let (mut table, mut k) = ([Wide::new(0.0); MOST_TERMS], 1);
    while k < MOST_TERMS {
        table[k] = Wide::new(1.0).over(Wide::new(k as f64));
        k += 1;
    }
    table
};

/// The nearest whole number, below 2⁵¹.
#[inline(always)]
pub(super) fn rounded<S: Simd>(value: Lanes<S>) -> Lanes<S> {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (value + SHIFT) - SHIFT
}

/// The equation in one cell for each lane.
pub(super) struct Cell<S: Simd> {
    pub m: Lanes<S>,
    /// `m ln 2`.
    pub growth: Words<S, 2>,
    /// The coefficients of z and z² in S, whose constant is 1.
    s: [Words<S, 2>; 2],
    p: [Words<S, 2>; 3],
    q: [Words<S, 2>; 3],
}

impl<S: Simd> Cell<S> {
    #[inline(always)]
    pub fn new(equation: &Ode, point: Lanes<S>, h: Lanes<S>) -> Self {
        let Coefficients { sigma, sigma_slope, tau } = equation.at(point);
        let (simd, first) = (h.0, sigma.settled().dividing(h));
        let second = first * Words::new(h);
        let s = [sigma_slope * first, second.scaled(h.filled(-equation.kappa))];
        let t = [tau * first, second * -Words::splat(simd, equation.c)];
        let m = rounded(t[0].high() * (-0.5 * std::f64::consts::LOG2_E));
        let growth = Words::new(m) * Words::splat(simd, Wide::LN_2);
        // With g = m ln 2 and H = gS + T, P is H + gS and Q is gH + λh² / σ.
        let gs = [growth, growth * s[0], growth * s[1]];
        let half = [gs[0] + t[0], gs[1] + t[1], gs[2]];
        let frequency = second * Words::splat(simd, equation.lambda);
        let p = [half[0] + gs[0], half[1] + gs[1], half[2] + gs[2]];
        let q = [growth * half[0] + frequency, growth * half[1], growth * half[2]];
        Self { m, growth, s, p, q }
    }

    /// The series of `N` solutions, from their `v(0)` and `v′(0)`.
    #[inline(always)]
    pub fn series<const N: usize>(&self, starts: [[Words<S, 2>; 2]; N]) -> Series<S, 2, N> {
        let Self { s, p, q, .. } = *self;
        let zero = Words::new(self.m.filled(0.0));
        let mut terms = [[zero; 5]; N];
        for (terms, [value, slope]) in terms.iter_mut().zip(starts) {
            *terms = [zero, zero, value, slope, slope];
        }
        let factors = [q[2], q[1] + -p[2], q[0], p[0]];
        Series { last: 1, terms, factors, increments: [p[2], p[1], s[0], s[1] + s[1]] }
    }
}

/// The coefficients `cₖ` of `N` series, in `W` words:
/// `-(k + 2) (k + 1) cₖ₊₂ = q₂ cₖ₋₂ + (q₁ + (k - 1) p₂) cₖ₋₁ + (q₀ + k p₁ + k (k - 1) s₂) cₖ + (p₀ + k s₁) (k + 1) cₖ₊₁`.
pub(super) struct Series<S: Simd, const W: usize, const N: usize> {
    /// `k + 1`.
    last: usize,
    /// `cₖ₋₂` to `cₖ₊₁`, and `(k + 1) cₖ₊₁`.
    terms: [[Words<S, W>; 5]; N],
    factors: [Words<S, W>; 4],
    /// What the last three factors gain with k, and what the second of those gains.
    increments: [Words<S, W>; 4],
}

impl<S: Simd, const W: usize, const N: usize> Series<S, W, N> {
    /// The next term of `v(1)` and of `v′(1)` for each solution.
    #[inline(always)]
    pub fn next_terms(&mut self) -> [[Words<S, W>; 2]; N] {
        let ([f0, f1, f2, f3], [i1, i2, i3, bend]) = (self.factors, self.increments);
        let first = -Words::splat(f0.high().0, RECIPROCALS[self.last]);
        let second = Words::splat(f0.high().0, RECIPROCALS[self.last + 1]);
        let mut new = [[f0; 2]; N];
        for (terms, new) in self.terms.iter_mut().zip(&mut new) {
            let [c0, c1, c2, c3, slope] = *terms;
            let sum = (f0 * c0).minus_times(-f1, c1).minus_times(-f2, c2).minus_times(-f3, slope);
            let slope = sum * first;
            *new = [slope * second, slope];
            *terms = [c1, c2, c3, new[0], slope];
        }
        self.factors = [f0, f1 + i1, f2 + i2, f3 + i3];
        self.increments[1] = i2 + bend;
        self.last += 1;
        new
    }

    /// Whether recent terms exceed `limit` in any lane. One or two may be small by chance.
    #[inline(always)]
    pub fn exceeds(&self, limit: Lanes<S>) -> bool {
        let mut size = limit.filled(0.0);
        for [_, c1, c2, _, slope] in &self.terms {
            size += c1.high().abs() + c2.high().abs() + slope.high().abs();
        }
        limit.lt(size).any() && self.last + 1 < MOST_TERMS
    }

    /// The rest of the series, in doubles.
    #[inline(always)]
    pub fn in_one_word(&self) -> Series<S, 1, N> {
        let factors = shortened(self.factors);
        let mut terms = [[factors[0]; 5]; N];
        for (short, &long) in terms.iter_mut().zip(&self.terms) {
            *short = shortened(long);
        }
        Series { last: self.last, terms, factors, increments: shortened(self.increments) }
    }
}

#[inline(always)]
fn shortened<S: Simd, const W: usize, const N: usize>(long: [Words<S, W>; N]) -> [Words<S, 1>; N] {
    let mut short = [long[0].resized(); N];
    for (short, long) in short.iter_mut().zip(long) {
        *short = long.settled().resized();
    }
    short
}
