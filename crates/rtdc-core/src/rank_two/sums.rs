//! The O(k) sweep: `Σ wᵢwᵢᵀ / (dᵢ − x)ᵖ` for `p = 1, 2, 3`, at one point `x` in each lane.
//!
//! A pole near `x` adds a huge matrix of rank one. Summed in arbitrary axes, its rounding errors
//! swamp the small eigenvalue of `M`. So each point carries a frame, a rotation of the rows that
//! puts the huge part on one diagonal entry.

use super::{Equation, Pole};
use crate::arithmetic::{GROUP, Lanes, Simd};

/// The point `poles[origin] + offset`, and the frame in which to evaluate there.
#[derive(Clone, Copy, Debug)]
pub struct FramedPoint {
    /// The nearest pole. Of a double pole, the twin whose index is on the side of the offset.
    pub origin: usize,
    pub offset: f64,
    /// The first axis, a unit vector.
    pub frame: [f64; 2],
}

/// A symmetric 2 × 2 matrix in each lane.
#[derive(Clone, Copy)]
pub struct Symmetric<S: Simd> {
    pub xx: Lanes<S>,
    pub xy: Lanes<S>,
    pub yy: Lanes<S>,
}

pub type Pair<S> = [Lanes<S>; 2];

impl<S: Simd> Symmetric<S> {
    /// Adds `factor × other`.
    #[inline(always)]
    pub fn plus(self, factor: Lanes<S>, other: Self) -> Self {
        Self {
            xx: factor.mul_add(other.xx, self.xx),
            xy: factor.mul_add(other.xy, self.xy),
            yy: factor.mul_add(other.yy, self.yy),
        }
    }

    /// Adds `u vᵀ`, for parallel `u` and `v`.
    #[inline(always)]
    pub fn plus_outer(self, u: Pair<S>, v: Pair<S>) -> Self {
        Self {
            xx: u[0].mul_add(v[0], self.xx),
            xy: u[0].mul_add(v[1], self.xy),
            yy: u[1].mul_add(v[1], self.yy),
        }
    }

    /// `uᵀ A v`.
    #[inline(always)]
    pub fn form(self, u: Pair<S>, v: Pair<S>) -> Lanes<S> {
        dot(u, [dot([self.xx, self.xy], v), dot([self.xy, self.yy], v)])
    }
}

#[inline(always)]
pub fn dot<S: Simd>(u: Pair<S>, v: Pair<S>) -> Lanes<S> {
    u[0].mul_add(v[0], u[1] * v[1])
}

/// One number of each item. Spare lanes repeat the last.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T], number: impl Fn(&T) -> f64) -> Lanes<S> {
    let mut lanes = [0.0; GROUP];
    for (lane, value) in lanes.iter_mut().enumerate().take(Lanes::<S>::LEN) {
        *value = number(&items[lane.min(items.len() - 1)]);
    }
    Lanes::load(simd, &lanes, 0)
}

/// `M` and its derivatives without the origin's term, in each point's frame.
pub struct SecularMatrix<S: Simd> {
    pub offset: Lanes<S>,
    pub frame: Pair<S>,
    /// The origin's row.
    pub row: Pair<S>,
    pub value: Symmetric<S>,
    /// `I + Σ wᵢwᵢᵀ / |dᵢ − x|`. Its diagonal bounds the rounding errors in `value`.
    pub size: Symmetric<S>,
    pub slope: Symmetric<S>,
    /// Half the second derivative.
    pub bend: Symmetric<S>,
}

struct Accumulator<S: Simd> {
    origin: Lanes<S>,
    offset: Lanes<S>,
    frame: Pair<S>,
    powers: [Symmetric<S>; 3],
}

impl<S: Simd> Accumulator<S> {
    #[inline(always)]
    fn in_frame(&self, row: Pair<S>) -> Pair<S> {
        let [cos, sin] = self.frame;
        [dot([cos, sin], row), dot([-sin, cos], row)]
    }

    #[inline(always)]
    fn inverse_distance(&self, pole: &Pole) -> Lanes<S> {
        ((self.origin.filled(pole.at) - self.origin) - self.offset).recip()
    }

    #[inline(always)]
    fn add(&mut self, pole: &Pole, inverse: Lanes<S>) {
        let row = self.in_frame([inverse.filled(pole.row[0]), inverse.filled(pole.row[1])]);
        let once = [row[0] * inverse, row[1] * inverse];
        let twice = [once[0] * inverse, once[1] * inverse];
        self.powers[0] = self.powers[0].plus_outer(once, row);
        self.powers[1] = self.powers[1].plus_outer(once, once);
        self.powers[2] = self.powers[2].plus_outer(twice, once);
    }
}

impl Equation {
    /// The sums at up to one vector of points. A lane's result does not depend on the others.
    #[inline(always)]
    pub(super) fn sums<S: Simd>(&self, simd: S, points: &[FramedPoint]) -> SecularMatrix<S> {
        let poles = self.poles.as_slice();
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let nothing = Symmetric { xx: zero, xy: zero, yy: zero };
        let index = gather(simd, points, |point| point.origin as f64);
        let (first, last) = points.iter().fold((usize::MAX, 0), |(first, last), point| {
            (first.min(point.origin), last.max(point.origin))
        });
        let mut sweep = Accumulator {
            origin: gather(simd, points, |point| poles[point.origin].at),
            offset: gather(simd, points, |point| point.offset),
            frame: [gather(simd, points, |p| p.frame[0]), gather(simd, points, |p| p.frame[1])],
            powers: [nothing; 3],
        };

        // Each side is summed towards the point, so that small terms come first.
        for pole in &poles[..first] {
            sweep.add(pole, sweep.inverse_distance(pole));
        }
        for (i, pole) in poles.iter().enumerate().take(last).skip(first) {
            let is_left = zero.filled(i as f64).lt(index);
            sweep.add(pole, is_left.select(sweep.inverse_distance(pole), zero));
        }
        let left = std::mem::replace(&mut sweep.powers[0], nothing);
        for pole in poles[last + 1..].iter().rev() {
            sweep.add(pole, sweep.inverse_distance(pole));
        }
        for i in (first + 1..=last).rev() {
            let is_right = index.lt(zero.filled(i as f64));
            sweep.add(&poles[i], is_right.select(sweep.inverse_distance(&poles[i]), zero));
        }
        let [right, slope, bend] = sweep.powers;

        let identity = Symmetric { xx: one, xy: zero, yy: one };
        let signs = if self.signs[0] == self.signs[1] {
            identity
        } else {
            let [cos, sin] = sweep.frame;
            let xx = (cos - sin) * (cos + sin);
            Symmetric { xx, xy: cos * sin * -2.0, yy: -xx }
        };
        let row = [
            gather(simd, points, |point| poles[point.origin].row[0]),
            gather(simd, points, |point| poles[point.origin].row[1]),
        ];
        // What rounding leaves across a row that the frame is aligned with would, very near the
        // origin, outweigh everything else there.
        let [along, across] = sweep.in_frame(row);
        let across = across.abs().le(along.abs() * (2.0 * f64::EPSILON)).select(zero, across);
        SecularMatrix {
            offset: sweep.offset,
            frame: sweep.frame,
            row: [along, across],
            value: right.plus(one, left).plus(one.filled(self.signs[0]), signs),
            size: identity.plus(one, right).plus(-one, left),
            slope,
            bend,
        }
    }
}
