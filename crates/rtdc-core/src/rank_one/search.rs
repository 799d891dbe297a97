//! The steps towards one root of the secular equation in each lane.
//!
//! Each step solves a model that matches f, f' and f'', so convergence is cubic. The first, from the
//! middle of the interval, puts the model's poles on its two ends (Gragg's scheme). Later ones keep
//! the nearest pole exact and place the other freely, which also suits a root inside a cluster of
//! weak poles. A bracket catches the steps that fail.

use crate::arithmetic::{Lanes, Mask, Simd};

/// After this many evaluations every second step bisects.
const MODEL_STEPS: usize = 12;
/// Bisection closes any bracket in 64 steps, so no search gets this far.
pub(super) const MAX_STEPS: usize = MODEL_STEPS + 2 * 70;
/// Deflation keeps every root farther than this from its pole.
pub(super) const SMALLEST_OFFSET: f64 = 1e-140;
/// A relative step this small leaves an error of its cube, which is below rounding.
const LAST_STEP: f64 = 1e-6;

/// The state of each lane, mirrored so that the origin pole is at 0 and the root is positive.
pub(super) struct SecularSearch<S: Simd> {
    /// 1, or -1 where the picture is mirrored.
    pub direction: Lanes<S>,
    pub outer: Mask<S>,
    /// Where the model's other pole is.
    pub gap: Lanes<S>,
    pub origin_mass: Lanes<S>,
    pub other_mass: Lanes<S>,
    pub distance: Lanes<S>,
    pub low: Lanes<S>,
    pub high: Lanes<S>,
    pub open: Mask<S>,
}

impl<S: Simd> SecularSearch<S> {
    /// Takes one step, given the sums over the poles outside the model at the current point.
    #[inline(always)]
    pub fn advance(&mut self, [sum, magnitude, slope, curvature]: [Lanes<S>; 4], step: usize) {
        let x = self.distance;
        let zero = x.filled(0.0);
        let (rest, curvature) = ((sum + 1.0) * self.direction, curvature * self.direction);
        let inverse_distance = (self.gap - x).recip();
        let (origin_term, other_term) = (self.origin_mass / x, self.other_mass * inverse_distance);
        let value = rest + other_term - origin_term;
        let noise = (magnitude + 1.0 + origin_term + other_term.abs()) * f64::EPSILON;

        let short = value.lt(zero);
        self.low = short.select(x, self.low);
        self.high = short.select(self.high, x);

        let other_slope = other_term * inverse_distance;
        let smooth = [
            rest + other_term,
            slope + other_slope,
            other_slope.mul_add(inverse_distance, curvature),
        ];
        let mut proposal = self.free_pole_root(value, smooth);
        let converged = (proposal - x).abs().le(x * LAST_STEP);
        if step == 1 {
            let keep = self.outer.or(converged);
            proposal = keep.select(proposal, self.two_pole_root([rest, slope, curvature]));
        }
        let exhausted = value.abs().le(noise).or((self.high - self.low).le(x * f64::EPSILON));

        let inside = self.low.lt(proposal).and(proposal.lt(self.high));
        let force_bisection = step > MODEL_STEPS && step.is_multiple_of(2);
        let mut next = proposal;
        if force_bisection || inside.or(converged).inverted().and(self.open).any() {
            let wide = (self.low * 4.0).lt(self.high);
            let middle = wide.select((self.low * self.high).sqrt(), (self.low + self.high) * 0.5);
            next = if force_bisection { middle } else { inside.select(proposal, middle) };
        }
        let next = converged.select(proposal, exhausted.select(x, next));
        self.distance = self.open.select(next, x);
        self.open = self.open.and(converged.or(exhausted).inverted());
    }

    /// The root of Gragg's model from the middle of an interval, given the poles outside it.
    #[inline(always)]
    fn two_pole_root(&self, [rest, slope, curvature]: [Lanes<S>; 3]) -> Lanes<S> {
        let x = self.distance;
        // Their slope is shared between the two ends so as to match their curvature.
        let (half, tilt) = (slope * x * 0.5, curvature * x * x * 0.5);
        let origin_mass = (half - tilt).max(x.filled(0.0)).mul_add(x, self.origin_mass);
        let other_mass = (half + tilt).max(x.filled(0.0)).mul_add(x, self.other_mass);
        let constant = rest - tilt * 2.0;

        let base = constant.mul_add(self.gap, other_mass);
        let difference = base - origin_mass;
        let root = difference.mul_add(difference, origin_mass * other_mass * 4.0).sqrt();
        quadratic_root(constant, base + origin_mass, origin_mass * self.gap, root)
    }

    /// The root `y = x + η` of `g + g' η / (1 - bend η) = origin mass / y`, where g stands for
    /// every term but the origin's, and `value` is f.
    #[inline(always)]
    fn free_pole_root(&self, value: Lanes<S>, [g, slope, curvature]: [Lanes<S>; 3]) -> Lanes<S> {
        let (x, mass, bend) = (self.distance, self.origin_mass, curvature / slope);
        // The free pole never lies between the origin and x, except by rounding.
        let at_origin = bend.mul_add(x, x.filled(1.0)).max(x.filled(f64::EPSILON));
        let (leading, base, pull) = (slope - bend * g, g * at_origin - slope * x, mass * bend);
        let root = -(base - pull).mul_add(base - pull, mass * slope * 4.0).sqrt();
        let direct = quadratic_root(leading, -(base + pull), -(mass * at_origin), root);
        // As a step from x it carries only the rounding of f, but cancels if it nears the pole.
        let step = quadratic_root(leading, -leading.mul_add(x, g + pull), x * value, root);
        (x * -0.5).lt(step).select(x + step, direct)
    }
}

/// The solution `(b - root) / 2a` of `a y² - b y + c = 0`, in the form that does not cancel.
#[inline(always)]
fn quadratic_root<S: Simd>(a: Lanes<S>, b: Lanes<S>, c: Lanes<S>, root: Lanes<S>) -> Lanes<S> {
    let same_sign = b.filled(0.0).le(b * root);
    same_sign.select(c + c, b - root) / same_sign.select(b + root, a + a)
}
