//! Turns the sums at a point into the signs of `M`'s eigenvalues and a step towards a root.
//!
//! The step solves a model with two poles, so a quadratic:
//!
//! ```text
//! M(x + Δ) ≈ M(x) + v vᵀ Δ / (1 + Δ / offset) + u uᵀ Δ / (1 − κΔ)
//! ```
//!
//! The `v` term is the origin's, exactly. The `u` term matches two derivatives of all the others
//! along the eigenvector whose eigenvalue is to vanish. Convergence is cubic.

use super::sums::{Pair, SecularMatrix, Symmetric, dot};
use crate::arithmetic::{GROUP, Lanes, Mask, Simd};

/// An eigenvalue of the equilibrated `M` up to this size is zero to rounding.
pub const NOISE: f64 = f64::EPSILON;

/// Keeps divisors away from zero, and is too small to matter otherwise.
const TINY: f64 = 1e-150;

/// What an evaluation says, lane by lane.
pub struct Reading {
    /// The followed eigenvalue of the equilibrated `M`.
    pub value: [f64; GROUP],
    /// Its derivative.
    pub slope: [f64; GROUP],
    /// The other eigenvalue.
    pub other: [f64; GROUP],
    /// The model's root. It may be anything, even NaN, far from the true one.
    pub next_offset: [f64; GROUP],
    /// The factor by which a poor frame magnified rounding errors, or 1 for a sound frame.
    pub magnification: [f64; GROUP],
    /// The frame to use next.
    pub frame: [[f64; GROUP]; 2],
    /// The followed eigenvector `y`, in the original axes.
    pub direction: [[f64; GROUP]; 2],
    /// `w·y / (d − x)` for the origin.
    pub origin_entry: [f64; GROUP],
}

/// The roots `(lower, upper)` of `t² − 2 mean t + product`, given half their distance.
#[inline(always)]
fn root_pair<S: Simd>(mean: Lanes<S>, radius: Lanes<S>, product: Lanes<S>) -> Pair<S> {
    let negative = mean.lt(mean.filled(0.0));
    let far = negative.select(mean - radius, mean + radius + TINY);
    let near = product / far;
    [negative.select(far, near), negative.select(near, far)]
}

/// Half the distance between the eigenvalues, and the unit eigenvector of the upper one.
#[inline(always)]
fn principal_axis<S: Simd>(matrix: Symmetric<S>) -> (Lanes<S>, Pair<S>) {
    let half = (matrix.xx - matrix.yy) * 0.5;
    let radius = dot([half, matrix.xy], [half, matrix.xy]).sqrt();
    let long = half.abs() + radius + TINY;
    let inverse = dot([long, matrix.xy], [long, matrix.xy]).sqrt().recip();
    let (long, short) = (long * inverse, matrix.xy * inverse);
    let second = half.lt(half.filled(0.0));
    (radius, [second.select(short, long), second.select(long, short)])
}

#[inline(always)]
fn out_of_frame<S: Simd>([cos, sin]: Pair<S>, vector: Pair<S>) -> Pair<S> {
    [dot([cos, -sin], vector), dot([sin, cos], vector)]
}

impl<S: Simd> SecularMatrix<S> {
    /// Follows the upper eigenvalue of `M` in the lanes of `upper`, the lower in the others.
    #[inline(always)]
    pub fn read(&self, upper: Mask<S>) -> Reading {
        let inverse = -self.offset.recip();
        let over_distance = [self.row[0] * inverse, self.row[1] * inverse];
        let matrix = self.value.plus_outer(over_distance, self.row);
        let size = self
            .size
            .plus_outer([self.row[0] * inverse.abs(), self.row[1] * inverse.abs()], self.row);

        // Equilibration keeps the inertia and makes every entry's error about ε.
        let scales = [size.xx.sqrt().recip(), size.yy.sqrt().recip()];
        let scaled = Symmetric {
            xx: matrix.xx / size.xx,
            xy: matrix.xy * scales[0] * scales[1],
            yy: matrix.yy / size.yy,
        };
        let (radius, [cos, sin]) = principal_axis(scaled);
        let determinant = scaled.xx * scaled.yy - scaled.xy * scaled.xy;
        let [low, high] = root_pair((scaled.xx + scaled.yy) * 0.5, radius, determinant);
        let values = [upper.select(high, low), upper.select(low, high)];
        let axis = [upper.select(cos, -sin), upper.select(sin, cos)];
        let followed = [axis[0] * scales[0], axis[1] * scales[1]];
        let other = [-axis[1] * scales[0], axis[0] * scales[1]];

        let v = [dot(over_distance, followed), dot(over_distance, other)];
        // Across a dominant row the form cancels, and the model must not divide by what is left.
        let terms = dot(
            [self.slope.xx, self.slope.yy],
            [followed[0] * followed[0], followed[1] * followed[1]],
        );
        let slope = self.slope.form(followed, followed).max(terms * (4.0 * f64::EPSILON) + TINY);
        let (magnification, frame) = self.judge_frame(size);
        let direction = out_of_frame(self.frame, followed);
        Reading {
            value: values[0].to_array(),
            other: values[1].to_array(),
            next_offset: self.model_root(upper, values, [followed, other], v, slope).to_array(),
            slope: v[0].mul_add(v[0], slope).to_array(),
            magnification: magnification.to_array(),
            frame: [frame[0].to_array(), frame[1].to_array()],
            direction: [direction[0].to_array(), direction[1].to_array()],
            origin_entry: v[0].to_array(),
        }
    }

    /// A frame is sound if `size` is roughly diagonal in it. If not, the axes of `size` replace it.
    #[inline(always)]
    fn judge_frame(&self, size: Symmetric<S>) -> (Lanes<S>, Pair<S>) {
        let one = size.xx.filled(1.0);
        // No frame can be aligned to better than a few ε.
        let floor = (size.xx + size.yy) * (64.0 * f64::EPSILON * f64::EPSILON);
        let independence = one - size.xy * size.xy / ((size.xx + floor) * (size.yy + floor));
        let poor = independence.lt(one.filled(0.5));
        if !poor.any() {
            return (one, self.frame);
        }
        let axis = out_of_frame(self.frame, principal_axis(size).1);
        let length = dot(axis, axis).sqrt();
        (
            poor.select(independence.max(one.filled(f64::EPSILON)).recip(), one),
            [
                poor.select(axis[0] / length, self.frame[0]),
                poor.select(axis[1] / length, self.frame[1]),
            ],
        )
    }

    /// Solves the model in the basis `axes`, where `M = diag(value, other)`. `slope` is that of
    /// `value` without the origin's term.
    #[inline(always)]
    fn model_root(
        &self,
        upper: Mask<S>,
        [value, other]: Pair<S>,
        axes: [Pair<S>; 2],
        v: Pair<S>,
        slope: Lanes<S>,
    ) -> Lanes<S> {
        let zero = value.filled(0.0);
        let curvature = self.bend.form(axes[0], axes[0]) / slope;
        let root = slope.sqrt();
        let u = [root, self.slope.form(axes[0], axes[1]) / root];

        // Beyond both roots of an interval the other eigenvalue changes sign on the way. The part
        // of its slope that the model lacks is therefore applied over a Newton step.
        let outward = upper.xor(value.lt(zero));
        let lacking = (self.slope.form(axes[1], axes[1]) - u[1] * u[1]).max(zero);
        let drift = lacking * value / v[0].mul_add(v[0], slope);
        let other = outward.select(other - drift, other);
        let ratio = value / other.abs().lt(zero.filled(NOISE)).select(-value * NOISE, other);
        let second = outward.and(zero.lt(ratio));

        // value × (1/Δ + 1/offset) is an eigenvalue of this matrix.
        let pull = value / self.offset;
        let spread = value.mul_add(curvature, pull);
        let xx = -dot([v[0], v[1] * ratio], v);
        let xy = -dot([v[0], v[1] * ratio], u);
        let yy = spread - dot([u[0], u[1] * ratio], u);
        let cross = v[0] * u[1] - v[1] * u[0];
        let half = (xx - yy) * 0.5;
        let radius = dot([half, xy], [half, xy]).sqrt();
        let [low, high] = root_pair((xx + yy) * 0.5, radius, xx * spread + ratio * cross * cross);
        let eigenvalue = second.select(high, low);

        // A sum is exact for a short step, a product for one that lands beside the origin.
        let inverse = (eigenvalue - pull).recip();
        let step = value * inverse;
        let short = step.abs().lt(self.offset.abs() * 0.5);
        short.select(self.offset + step, self.offset * eigenvalue * inverse)
    }
}
