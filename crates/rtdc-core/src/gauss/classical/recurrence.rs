//! `σ y⁽ᵏ⁺²⁾ + (τ + kσ′) y⁽ᵏ⁺¹⁾ + λₖ y⁽ᵏ⁾ = 0`, with `λₖ = (n - k) (c + κ (n + k - 1))`.
//!
//! This is the equation differentiated k times. It runs down from the constant `y⁽ⁿ⁾`, and is stable
//! since the derivatives are orthogonal polynomials of rising degree. It carries `y⁽ᵏ⁾` times the product of
//! `-λⱼ` over `k ≤ j < n`, which needs no division and gives `y` the same scale at every point.

use super::UNWATCHED_STEPS;
use super::equation::{Coefficients, Ode};
use super::sample::{Sample, SampleLanes, gather};
use crate::arithmetic::{Lanes, Simd, Words};
use crate::with_simd;
use crate::{Context, Stop};

/// `y` and `y′` at each of the `points`, in O(n) each.
pub(super) fn samples(
    equation: &Ode,
    points: &[f64],
    context: Context<'_>,
) -> Result<Vec<Sample>, Stop> {
    let mut samples = Vec::with_capacity(points.len());
    with_simd!(context.tuning.arch, |simd| {
        for batch in points.chunks(Lanes::splat(simd, 0.0).count()) {
            let [point] = gather(simd, batch, |&point| [point]);
            let found = descend(equation, point, context.part(0, 1))?;
            for lane in 0..batch.len() {
                samples.push(found.lane(lane));
            }
        }
        context.done()
    })?;
    Ok(samples)
}

#[inline(always)]
fn descend<S: Simd>(
    equation: &Ode,
    point: Lanes<S>,
    context: Context<'_>,
) -> Result<SampleLanes<S>, Stop> {
    let Coefficients { sigma, sigma_slope, tau } = equation.at(point);
    let (simd, n, zero) = (point.0, equation.degree as f64, point.filled(0.0));
    let sigma_c = sigma * Words::splat(simd, equation.c);
    // y⁽ᵏ⁾, and y⁽ᵏ⁺¹⁾ but for its factor -λₖ.
    let mut pair =
        SampleLanes { y: Words::new(point.filled(1.0)), slope: Words::new(zero), exponent: zero };
    for k in (0..equation.degree).rev() {
        // Running sums would leave the rounding of large k in a small τ.
        let order = point.filled(k as f64);
        let diagonal = tau.minus_product(-order, sigma_slope);
        let coupling = sigma_c.minus_product((order + n) * -equation.kappa, sigma)
            * Words::new(-order + (n - 1.0));
        (pair.y, pair.slope) = ((diagonal * pair.y).minus_times(coupling, pair.slope), pair.y);
        if k % SampleLanes::<S>::UNSCALED_STEPS == 0 {
            pair.rescale();
            if k % UNWATCHED_STEPS == 0 && k > 0 {
                context.done()?;
            }
        }
    }
    Ok(SampleLanes { slope: pair.slope * -Words::splat(simd, equation.lambda), ..pair })
}
