//! Counts roots without searching for them (section 5 of the paper).
//!
//! With `p` positive signs in `S`, Haynsworth's inertia formula gives the number of roots below `x`:
//!
//! ```text
//! N(x) = #{dᵢ < x} + #{positive eigenvalues of M(x)} − p
//! ```
//!
//! So root `j` lies between the neighbours of pole `j + p − 1`, its *centre*. The sign of the
//! paper's `g` at that pole says on which side, and an interval holds 0, 1 or 2 roots as none, one
//! or both of its ends send theirs into it.

use std::cmp::Ordering;

use super::step::NOISE;
use super::sums::FramedPoint;
use super::{Equation, RankTwo, over_chunks};
use crate::Context;
use crate::arithmetic::{Lanes, Simd};
use crate::with_simd;

/// A point this near a pole counts as on it: no frame is aligned well enough to tell them apart.
const ON_POLE: f64 = f64::EPSILON * f64::EPSILON;

/// How many eigenvalues lie below a point, and how many not above it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub below: usize,
    pub up_to: usize,
}

/// Where the root centred on a pole lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Location {
    /// The root compared with the pole. `Equal` is the paper's vanishing discriminant.
    pub side: Ordering,
    /// An estimate of the root's offset, or NaN.
    pub guess: f64,
    /// The direction of the pole's row.
    pub frame: [f64; 2],
    /// For a root on the pole, the pole's entry of the eigenvector whose `y` is normal to the row.
    pub origin_entry: f64,
}

impl Equation {
    pub(super) fn positive_signs(&self) -> usize {
        self.signs.iter().filter(|&&sign| sign > 0.0).count()
    }

    pub(super) fn row_direction(&self, pole: usize) -> [f64; 2] {
        let [a, b] = self.poles[pole].row;
        let length = (a * a + b * b).sqrt();
        [a / length, b / length]
    }

    /// Locates the roots centred on `centres`, which ascend.
    #[inline(always)]
    pub(super) fn locate<S: Simd>(&self, simd: S, centres: &[usize]) -> Vec<Location> {
        let on_pole = |&origin: &usize| FramedPoint {
            origin,
            offset: 0.0,
            frame: self.row_direction(origin),
        };
        let points: Vec<FramedPoint> = centres.iter().map(on_pole).collect();
        let mut placements = Vec::with_capacity(points.len());
        for points in points.chunks(Lanes::<S>::LEN) {
            // Across the pole's row, M has the finite limit ±g / ‖w‖².
            let sums = self.sums(simd, points);
            let (value, slope) = (sums.value, sums.slope);
            let limit = value.yy / sums.size.yy;

            // offset × det R = ‖w‖² R_yy, with R, the rest of M, taken to first order.
            let weight = sums.row[0] * sums.row[0];
            let a = slope.xx * value.yy + value.xx * slope.yy - value.xy * slope.xy * 2.0;
            let b = weight * slope.yy + value.xy * value.xy - value.xx * value.yy;
            let c = weight * value.yy;
            let root = (b * b + a * c * 4.0).max(a.filled(0.0)).sqrt();
            let guess = a.filled(0.0).lt(b).select(c * -2.0 / (b + root), (b - root) / (a * 2.0));

            let (limit, guess) = (limit.to_array(), guess.to_array());
            let origin_entry = (-value.xy / sums.row[0]).to_array();
            for (lane, point) in points.iter().enumerate() {
                let twin = |i: usize| {
                    self.poles.get(i).is_some_and(|p| p.at == self.poles[point.origin].at)
                };
                // At a double pole both eigenvalues of M are infinite, and no root is on it.
                let (side, guess) = if twin(point.origin + 1) {
                    (Ordering::Less, f64::NAN)
                } else if twin(point.origin.wrapping_sub(1)) {
                    (Ordering::Greater, f64::NAN)
                } else {
                    (root_side(limit[lane]), guess[lane])
                };
                placements.push(Location {
                    side,
                    guess,
                    frame: point.frame,
                    origin_entry: origin_entry[lane],
                });
            }
        }
        placements
    }

    /// Counts the roots at ascending points, into `counts` that start at zero.
    #[inline(always)]
    fn count<S: Simd>(&self, simd: S, xs: &[f64], counts: &mut [Count]) {
        let (poles, k) = (&self.poles, self.poles.len());
        // Centres run from −1 to k. Those before the ones in doubt have their roots below x.
        let tally = |before: usize, sides: &[Ordering]| {
            let total = |wanted: fn(Ordering) -> bool| {
                let roots = before + sides.iter().filter(|&&side| wanted(side)).count();
                roots.saturating_sub(self.positive_signs()).min(k)
            };
            Count { below: total(Ordering::is_lt), up_to: total(Ordering::is_le) }
        };

        let (mut on_poles, mut centres) = (Vec::new(), Vec::new());
        let (mut between, mut points) = (Vec::new(), Vec::new());
        for (i, &x) in xs.iter().enumerate() {
            let next = poles.partition_point(|pole| x - pole.at > ON_POLE);
            if k == 0 || x < poles[0].at - self.reach[0] {
                continue;
            } else if x > poles[k - 1].at + self.reach[1] {
                counts[i] = Count { below: k, up_to: k };
            } else if next < k && poles[next].at - x <= ON_POLE {
                on_poles.push(i);
                centres.push(next);
            } else {
                let left = next == k || (next > 0 && x - poles[next - 1].at < poles[next].at - x);
                let origin = next - usize::from(left);
                let offset = x - poles[origin].at;
                between.push((i, next));
                points.push(FramedPoint { origin, offset, frame: self.row_direction(origin) });
            }
        }

        for ((&i, &centre), placement) in
            on_poles.iter().zip(&centres).zip(self.locate(simd, &centres))
        {
            counts[i] = tally(centre + 1, &[placement.side]);
        }
        let lanes = Lanes::<S>::LEN;
        let all = Lanes::splat(simd, 0.0).lt(Lanes::splat(simd, 1.0));
        for (points, between) in points.chunks_mut(lanes).zip(between.chunks(lanes)) {
            let mut reading = self.sums(simd, points).read(all);
            if reading.magnification.iter().any(|&factor| factor > 1.0) {
                for (lane, point) in points.iter_mut().enumerate() {
                    point.frame = [reading.frame[0][lane], reading.frame[1][lane]];
                }
                reading = self.sums(simd, points).read(all);
            }
            for (lane, &(i, next)) in between.iter().enumerate() {
                counts[i] = tally(next, &[reading.value[lane], reading.other[lane]].map(root_side));
            }
        }
    }
}

/// The eigenvalues of `M` increase, so a positive one has its root behind it.
fn root_side(eigenvalue: f64) -> Ordering {
    if eigenvalue.abs() <= 2.0 * NOISE { Ordering::Equal } else { 0.0f64.total_cmp(&eigenvalue) }
}

impl RankTwo {
    /// Counts the eigenvalues, deflated ones included, at each of the ascending points `xs`.
    pub fn counts(&self, xs: &[f64], context: Context<'_>) -> Vec<Count> {
        const POINTS_PER_TASK: usize = 256;
        let scaled: Vec<f64> = xs.iter().map(|x| x / self.scale).collect();
        let mut counts = vec![Count::default(); xs.len()];
        over_chunks(&mut counts, POINTS_PER_TASK, context, |first, counts| {
            let xs = &scaled[first..first + counts.len()];
            with_simd!(context.tuning.arch, |simd| self.equation.count(simd, xs, counts));
            0
        });

        // Each deflated value is entered at the first point that counts it, then carried forward.
        let mut entering = vec![Count::default(); xs.len() + 1];
        for &(_, value) in &self.deflated {
            entering[xs.partition_point(|&x| x <= value)].below += 1;
            entering[xs.partition_point(|&x| x < value)].up_to += 1;
        }
        let mut carried = Count::default();
        for (count, new) in counts.iter_mut().zip(entering) {
            carried = Count { below: carried.below + new.below, up_to: carried.up_to + new.up_to };
            *count =
                Count { below: count.below + carried.below, up_to: count.up_to + carried.up_to };
        }
        counts
    }
}
