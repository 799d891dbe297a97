//! The roots of `f(x) = 1 + Σ mᵢ / (dᵢ - x)` with `mᵢ > 0`, one root in each lane.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::search::{MAX_STEPS, SMALLEST_OFFSET, SecularSearch};
use crate::arithmetic::{GROUP, Lanes, Simd, padded};
use crate::multipole::potential::{self, Surroundings, Window};
use crate::multipole::sums::Kernel;
use crate::multipole::{Charge, Clusters, Points, Poles, Roots};
use crate::with_simd;
use crate::{Context, Stop};

/// Part of f, with its f' and f''/2.
struct Derivatives;

impl Kernel<1, 3> for Derivatives {
    #[inline(always)]
    fn add<S: Simd>(sums: &mut [Lanes<S>; 3], &[mass]: &[f64; 1], inverse: Lanes<S>) {
        add_term(sums, inverse * mass, inverse);
    }
}

#[inline(always)]
fn add_term<S: Simd>(sums: &mut [Lanes<S>; 3], term: Lanes<S>, inverse: Lanes<S>) {
    let slope = term * inverse;
    *sums = [sums[0] + term, sums[1] + slope, slope.mul_add(inverse, sums[2])];
}

/// The roots, and the number of evaluations of f.
pub(crate) fn find(
    poles: &Poles,
    masses: impl Iterator<Item = f64>,
    clusters: &Clusters,
    context: Context<'_>,
) -> Result<(Roots, u64), Stop> {
    let charge = |(index, mass)| Charge { at: poles.get(index), amounts: [mass] };
    let charges: Vec<_> = masses.enumerate().map(charge).collect();
    if let [only] = charges[..] {
        return Ok((Roots { offsets: vec![only.amounts[0]; GROUP] }, 0));
    }
    let mut offsets = vec![0.0; padded(poles.len())];
    let evaluations = AtomicU64::new(0);
    let groups = offsets.as_chunks_mut::<GROUP>().0;
    potential::for_each_leaf(clusters, &charges, groups, context, |surroundings, groups| {
        let offsets = groups.as_flattened_mut();
        let count =
            with_simd!(context.tuning.arch, |simd| solve_leaf(simd, poles, surroundings, offsets));
        evaluations.fetch_add(count, Ordering::Relaxed);
    })?;
    Ok((Roots { offsets }, evaluations.into_inner()))
}

/// Finds the offsets of a leaf's roots, and returns the evaluations they took.
#[inline(always)]
fn solve_leaf<S: Simd>(
    simd: S,
    poles: &Poles,
    surroundings: &Surroundings<'_>,
    offsets: &mut [f64],
) -> u64 {
    let Range { start, end } = surroundings.leaf.indices;
    let mut windows = Vec::with_capacity(offsets.len() / GROUP);
    for first in (start..end).step_by(GROUP) {
        windows.push(surroundings.window(simd, poles, first..end.min(first + GROUP)));
    }
    let mut vectors = Vec::with_capacity(offsets.len() / Lanes::<S>::LEN);
    for first in (start..end).step_by(Lanes::<S>::LEN) {
        let equation =
            SecularTerms::new(simd, &windows[(first - start) / GROUP], first, poles.len());
        vectors.push(equation.start(poles, first));
    }

    // A step is one long chain of divisions. The vectors take turns, so that the chains overlap.
    let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
    let mut evaluations = zero;
    for step in 1..=MAX_STEPS {
        for RootLanes { search, rest, is_open, .. } in &mut vectors {
            if *is_open {
                evaluations += search.open.select(one, zero);
                search.advance(*rest, step);
                *is_open = search.open.any();
            }
        }
        let mut any_open = false;
        for RootLanes { equation, origin, search, rest, is_open } in &mut vectors {
            if *is_open {
                let offset = search.distance * search.direction;
                *rest = equation.evaluate(Points { offset, ..*origin });
                any_open = true;
            }
        }
        if !any_open {
            break;
        }
    }
    for (index, RootLanes { search, .. }) in vectors.iter().enumerate() {
        (search.distance * search.direction).store(offsets, index * Lanes::<S>::LEN);
    }
    evaluations.sum() as u64
}

/// Neighbouring roots, one in each lane, while they are sought.
struct RootLanes<'a, S: Simd> {
    equation: SecularTerms<'a, S>,
    /// The pole from which each root is measured.
    origin: Points<S>,
    search: SecularSearch<S>,
    /// The latest evaluation.
    rest: [Lanes<S>; 4],
    is_open: bool,
}

/// The terms of f, as one vector of roots sees them.
struct SecularTerms<'a, S: Simd> {
    window: &'a Window<'a>,
    below: &'a [Charge<1>],
    /// The poles that are in some lane's model.
    beside: &'a [Charge<1>],
    above: &'a [Charge<1>],
    /// Where among those each lane's two model poles start.
    model: Lanes<S>,
}

impl<'a, S: Simd> SecularTerms<'a, S> {
    /// For the roots from `first` on, out of `count`.
    #[inline(always)]
    fn new(simd: S, window: &'a Window<'a>, first: usize, count: usize) -> Self {
        // The outer root has no pole above it, so its model takes the two below.
        let start = first.min(count - 2);
        let [below, beside, above] = window.split(start..count.min(first + Lanes::<S>::LEN + 1));
        let model =
            Lanes::counting_from(simd, 0).min(Lanes::splat(simd, (beside.len() - 2) as f64));
        Self { window, below, beside, above, model }
    }

    /// Evaluates f in the middle of each interval, which tells the pole nearer to the root.
    #[inline(always)]
    fn start(self, poles: &Poles, first: usize) -> RootLanes<'a, S> {
        let simd = self.model.0;
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let last = poles.len() - 1;
        let index = Lanes::counting_from(simd, first);
        let outer = zero.filled(last as f64).le(index);
        let (left, right) = (poles.load(simd, first), poles.load(simd, first + 1));
        let width = (right.hi - left.hi) + (right.lo - left.lo);

        let middle = Points { offset: width * 0.5, ..left };
        let (rest, [lower_mass, upper_mass]) = (self.evaluate(middle), self.model_masses());
        let from_right = (rest[0] + 1.0).mul_add(middle.offset, upper_mass - lower_mass).lt(zero);
        let from_right = from_right.and(outer.inverted());
        let from_upper = from_right.or(outer);
        let outer_gap = poles.get(last - 1).minus(poles.get(last));
        let search = SecularSearch {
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
        RootLanes { equation: self, origin: Points { hi, lo, ..left }, search, rest, is_open: true }
    }

    #[inline(always)]
    fn model_masses(&self) -> [Lanes<S>; 2] {
        let mut masses = [self.model; 2];
        let mut position = self.model.filled(0.0);
        for pair in self.beside.windows(2) {
            for (mass, charge) in masses.iter_mut().zip(pair) {
                *mass = position.le(self.model).select(position.filled(charge.amounts[0]), *mass);
            }
            position = position + 1.0;
        }
        masses
    }

    /// Over all poles but each lane's two model poles: the sum, the sum of magnitudes that bounds
    /// its rounding, f' and f''/2.
    #[inline(always)]
    fn evaluate(&self, x: Points<S>) -> [Lanes<S>; 4] {
        let [below, above] = Derivatives::sum_each_side(self.below, self.above, x);
        let mut sums = [below[0] + above[0], below[1] + above[1], below[2] + above[2]];
        let mut magnitude = above[0] - below[0];
        let mut position = self.model.filled(0.0);
        // Each lane steps over its model.
        for triple in self.beside.windows(3) {
            let (before, lower, upper) = (position.lt(self.model), &triple[0], &triple[2]);
            let hi = before.select(position.filled(lower.at.hi), position.filled(upper.at.hi));
            let lo = before.select(position.filled(lower.at.lo), position.filled(upper.at.lo));
            let mass =
                before.select(position.filled(lower.amounts[0]), position.filled(upper.amounts[0]));
            let inverse = ((hi - x.hi) + (lo - x.lo) - x.offset).recip();
            add_term(&mut sums, mass * inverse, inverse);
            magnitude += (mass * inverse).abs();
            position = position + 1.0;
        }
        let outside = self.window.outside(x);
        [sums[0] + outside[0], magnitude + outside[1], sums[1] + outside[2], sums[2] + outside[3]]
    }
}
