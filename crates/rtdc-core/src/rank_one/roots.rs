//! The roots of `f(x) = 1 + Σ mᵢ / (dᵢ - x)` with `mᵢ > 0`, one root in each lane.
//!
//! Each step solves a model that matches f, f' and f'', so convergence is cubic. The first, from the
//! middle of the interval, puts the model's poles on its two ends (Gragg's scheme). Later ones keep
//! the nearest pole exact and place the other freely, which also suits a root inside a cluster of
//! weak poles. A bracket catches the steps that fail.

use crate::arithmetic::{GROUP, Lanes, Mask, Simd};
use crate::multipole::sums::{Charge, Kernel, LeafSums, Sums};
use crate::multipole::{Clusters, Points, Poles, Roots};
use crate::options::Tuning;
use crate::with_simd;

/// After this many evaluations every second step bisects.
const MODEL_STEPS: usize = 12;
/// Bisection closes any bracket in 64 steps, so no search gets this far.
const MAX_STEPS: usize = MODEL_STEPS + 2 * 70;
/// Deflation keeps every root farther than this from its pole.
const SMALLEST_OFFSET: f64 = 1e-140;
/// A relative step this small leaves an error of its cube, which is below rounding.
const LAST_STEP: f64 = 1e-6;

/// The sum, the sum of magnitudes that bounds its rounding, f' and f''/2.
struct Derivatives;

impl Kernel<1, 4> for Derivatives {
    #[inline(always)]
    fn add<S: Simd>(sums: &mut [Lanes<S>; 4], &[mass]: &[f64; 1], inverse: Lanes<S>) {
        let mass = inverse.filled(mass);
        let term = mass * inverse;
        sums[0] += term;
        sums[1] = mass.mul_add(inverse.abs(), sums[1]);
        sums[2] = term.mul_add(inverse, sums[2]);
        sums[3] = (term * inverse).mul_add(inverse, sums[3]);
    }
}

/// The roots, and the number of evaluations of f.
pub(crate) fn find(
    poles: &Poles,
    masses: impl Iterator<Item = f64>,
    clusters: &Clusters,
    tuning: &Tuning,
) -> (Roots, u64) {
    let charge = |(index, mass)| Charge { at: poles.get(index), amounts: [mass] };
    let charges: Vec<_> = masses.enumerate().map(charge).collect();
    if let [only] = charges[..] {
        return (Roots { offsets: vec![only.amounts[0]; GROUP] }, 0);
    }
    let mut groups = vec![([0.0; GROUP], 0); poles.len().div_ceil(GROUP)];
    Sums::new(clusters, &charges, tuning).for_each_leaf(&mut groups, |sums, groups| {
        let equation = Equation { poles, charges: &charges, sums };
        with_simd!(tuning.arch, |simd| equation.solve_leaf(simd, groups));
    });
    let evaluations = groups.iter().map(|group| group.1).sum();
    let mut offsets = Vec::with_capacity(groups.len() * GROUP);
    groups.iter().for_each(|group| offsets.extend(group.0));
    (Roots { offsets }, evaluations)
}

struct Equation<'a> {
    poles: &'a Poles,
    charges: &'a [Charge<1>],
    sums: &'a LeafSums<'a, Derivatives, 1, 4>,
}

impl Equation<'_> {
    #[inline(always)]
    fn solve_leaf<S: Simd>(&self, simd: S, groups: &mut [([f64; GROUP], u64)]) {
        let indices = self.sums.leaf.indices.clone();
        for first in indices.clone().step_by(Lanes::<S>::LEN) {
            let (offsets, evaluations) = &mut groups[(first - indices.start) / GROUP];
            let (offset, count) = self.solve(simd, first);
            offset.store(offsets, first % GROUP);
            *evaluations += count;
        }
    }

    /// The offsets of the roots from `first` on, and the evaluations they took.
    #[inline(always)]
    fn solve<S: Simd>(&self, simd: S, first: usize) -> (Lanes<S>, u64) {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let last = self.poles.len() - 1;
        let index = Lanes::counting_from(simd, first);
        let outer = zero.filled(last as f64).le(index);
        // The outer root has no pole above it, so its model takes the two below.
        let lower_index = outer.select(index - 1.0, index);
        let (left, right) = (self.poles.load(simd, first), self.poles.load(simd, first + 1));
        let width = (right.hi - left.hi) + (right.lo - left.lo);

        let middle = Points { offset: width * 0.5, ..left };
        let (mut rest, [lower_mass, upper_mass]) = self.evaluate(first, lower_index, middle);
        let from_right = (rest[0] + 1.0 + (upper_mass - lower_mass) / middle.offset).lt(zero);
        let from_right = from_right.and(outer.inverted());
        let from_upper = from_right.or(outer);
        let outer_gap = self.poles.get(last - 1).minus(self.poles.get(last));
        let mut search = Search {
            direction: from_right.select(-one, one),
            outer,
            gap: outer.select(zero.filled(outer_gap), width),
            origin_mass: from_upper.select(upper_mass, lower_mass),
            other_mass: from_upper.select(lower_mass, upper_mass),
            distance: middle.offset,
            low: zero.filled(SMALLEST_OFFSET),
            high: width,
            open: index.le(zero.filled(last as f64)),
        };
        let (hi, lo) = (from_right.select(right.hi, left.hi), from_right.select(right.lo, left.lo));

        let mut evaluations = zero;
        for step in 1..=MAX_STEPS {
            evaluations += search.open.select(one, zero);
            search.advance(rest, step);
            if !search.open.any() {
                break;
            }
            let offset = search.distance * search.direction;
            rest = self.evaluate(first, lower_index, Points { hi, lo, offset }).0;
        }
        (search.distance * search.direction, evaluations.sum() as u64)
    }

    /// The sums over all poles but each lane's two model poles, and the masses of those two.
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        first: usize,
        lower_index: Lanes<S>,
        x: Points<S>,
    ) -> ([Lanes<S>; 4], [Lanes<S>; 2]) {
        let count = self.poles.len();
        let beside = first.min(count - 2)..(first + Lanes::<S>::LEN + 1).min(count);
        let zero = lower_index.filled(0.0);
        let (mut sums, mut masses) = ([zero; 4], [zero; 2]);
        for index in beside.clone() {
            let charge = &self.charges[index];
            let place = zero.filled(index as f64 - 0.5) - lower_index;
            let in_model = place.abs().lt(zero.filled(1.0));
            let mass = zero.filled(charge.amounts[0]);
            masses[0] = place.lt(zero).select(mass, masses[0]);
            masses[1] = in_model.select(mass, masses[1]);
            let inverse = in_model.select(zero, x.to_pole(charge.at).recip());
            Derivatives::add(&mut sums, &charge.amounts, inverse);
        }
        for (sum, others) in sums.iter_mut().zip(self.sums.without(beside, x)) {
            *sum += others;
        }
        (sums, masses)
    }
}

/// The state of each lane, mirrored so that the origin pole is at 0 and the root is positive.
struct Search<S: Simd> {
    /// 1, or -1 where the picture is mirrored.
    direction: Lanes<S>,
    outer: Mask<S>,
    /// Where the model's other pole is.
    gap: Lanes<S>,
    origin_mass: Lanes<S>,
    other_mass: Lanes<S>,
    distance: Lanes<S>,
    low: Lanes<S>,
    high: Lanes<S>,
    open: Mask<S>,
}

impl<S: Simd> Search<S> {
    /// Takes one step, given the sums over the poles outside the model at the current point.
    #[inline(always)]
    fn advance(&mut self, [sum, magnitude, slope, curvature]: [Lanes<S>; 4], step: usize) {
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
