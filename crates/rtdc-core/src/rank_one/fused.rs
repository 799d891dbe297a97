//! The product of the two Cauchy matrices of a three-way merge, entry by entry in O(1).
//!
//! With `U₁[i, k] = ẑᵢ sₖ / (dᵢ - μₖ)` and `U₂[k, j] = ŷₖ tⱼ / (μₖ - λⱼ)`, partial fractions give
//!
//! ```text
//! (U₁U₂)[i, j] = ẑᵢ tⱼ (g(λⱼ) - g(dᵢ)) / (dᵢ - λⱼ),    g(x) = Σ sₖ ŷₖ / (μₖ - x).
//! ```
//!
//! The sum runs over the shared `k`: the roots of the first update that the second takes as poles
//! without rotating them. The products add the other terms explicitly.

use super::Stage;
use crate::Context;
use crate::arithmetic::{GROUP, Lanes, Mask, Simd, Wide};
use crate::multipole::sums::Kernel;
use crate::multipole::{Charge, Point, Points};
use crate::with_simd;

/// An entry whose rounding error could exceed this many ε is computed as a dot product instead.
/// Merges of fewer than eight times as many poles, where dot products are cheap, allow less.
const MAX_AMPLIFICATION: f64 = 8.0;

/// g and the sum of the magnitudes of its terms.
struct Potential;

impl Kernel<1, 2> for Potential {
    #[inline(always)]
    fn add<S: Simd>(sums: &mut [Lanes<S>; 2], &[amount]: &[f64; 1], inverse: Lanes<S>) {
        let term = inverse * amount;
        sums[0] += term;
        sums[1] += term.abs();
    }
}

/// Which poles and roots two updates share.
#[derive(Debug, Default)]
pub struct Overlap {
    /// Each shared `k` as a root of the first update and a pole of the second.
    shared: Vec<(u32, u32)>,
    /// The other roots of the first update.
    pub own_roots: Vec<u32>,
    /// The other poles of the second.
    pub own_poles: Vec<u32>,
}

impl Overlap {
    /// Both updates must act within the slots `start..start + order`.
    pub(crate) fn new(first: &Stage, second: &Stage, start: usize, order: usize) -> Self {
        let mut root_in_slot = vec![None; order];
        for (root, &slot) in (0..).zip(&first.undeflated) {
            root_in_slot[slot as usize - start] = Some(root);
        }
        for rotation in &second.rotations {
            root_in_slot[rotation.zeroed as usize - start] = None;
            root_in_slot[rotation.kept as usize - start] = None;
        }
        let mut overlap = Self::default();
        let mut is_shared = vec![false; first.undeflated.len()];
        for (pole, &slot) in (0..).zip(&second.undeflated) {
            if let Some(root) = root_in_slot[slot as usize - start] {
                is_shared[root as usize] = true;
                overlap.shared.push((root, pole));
            } else {
                overlap.own_poles.push(pole);
            }
        }
        overlap.own_roots =
            (0..).zip(is_shared).filter(|pair| !pair.1).map(|pair| pair.0).collect();
        overlap
    }
}

/// The O(k) numbers that give every entry of the shared part of `U₁U₂`.
#[derive(Debug)]
pub struct Fusion {
    pub overlap: Overlap,
    /// The amplification that this merge allows.
    limit: f64,
    /// The terms of g, with their positions split for vector loads.
    hi: Vec<f64>,
    lo: Vec<f64>,
    amounts: Vec<f64>,
    /// g and its magnitude at each group of poles of the first update.
    at_poles: Vec<[[f64; GROUP]; 2]>,
    /// The same at the roots of the second.
    at_roots: Vec<[[f64; GROUP]; 2]>,
}

impl Fusion {
    pub(crate) fn new(
        first: &Stage,
        second: &Stage,
        overlap: Overlap,
        context: Context<'_>,
    ) -> Self {
        let charge = |&(root, pole): &(u32, u32)| Charge {
            at: second.poles.get(pole as usize),
            amounts: [first.scales[root as usize] * second.weights[pole as usize]],
        };
        let mut charges: Vec<_> = overlap.shared.iter().map(charge).collect();
        let at_poles = potentials(&charges, first, false, context);
        let at_roots = potentials(&charges, second, true, context);
        let idle = Charge { at: Wide::new(1e100), amounts: [0.0] };
        charges.resize(charges.len().next_multiple_of(GROUP), idle);
        Self {
            limit: MAX_AMPLIFICATION.min(overlap.shared.len() as f64 / 8.0),
            overlap,
            hi: charges.iter().map(|charge| charge.at.hi).collect(),
            lo: charges.iter().map(|charge| charge.at.lo).collect(),
            amounts: charges.iter().map(|charge| charge.amounts[0]).collect(),
            at_poles,
            at_roots,
        }
    }

    /// One vector of columns, from `first` on.
    #[inline(always)]
    pub fn columns<'a, S: Simd>(
        &'a self,
        simd: S,
        stages: [&'a Stage; 2],
        first: usize,
    ) -> SharedColumns<'a, S> {
        let second = stages[1];
        let [value, size] = &self.at_roots[first / GROUP];
        let exists = Lanes::counting_from(simd, first)
            .lt(Lanes::splat(simd, second.undeflated.len() as f64));
        SharedColumns {
            fusion: self,
            stages,
            first,
            exists,
            roots: second.roots.load(simd, &second.poles, first),
            scales: Lanes::load(simd, &second.scales, first),
            value: Lanes::load(simd, value, first % GROUP),
            size: Lanes::load(simd, size, first % GROUP),
        }
    }

    /// `(g(root) - g(pole)) / (pole - root)`, term by term.
    #[inline(always)]
    fn divided_difference<S: Simd>(&self, simd: S, pole: Wide, root: Point) -> f64 {
        let mut sum = Lanes::splat(simd, 0.0);
        for at in (0..self.hi.len()).step_by(Lanes::<S>::LEN) {
            let (hi, lo) = (Lanes::load(simd, &self.hi, at), Lanes::load(simd, &self.lo, at));
            let shared = Points { hi, lo, offset: hi.filled(0.0) };
            sum += Lanes::load(simd, &self.amounts, at)
                / (shared.to_pole(pole) * shared.to_point(root));
        }
        -sum.sum()
    }
}

/// Neighbouring columns of the shared part of `U₁U₂`.
pub struct SharedColumns<'a, S: Simd> {
    fusion: &'a Fusion,
    stages: [&'a Stage; 2],
    first: usize,
    exists: Mask<S>,
    roots: Points<S>,
    scales: Lanes<S>,
    value: Lanes<S>,
    size: Lanes<S>,
}

impl<S: Simd> SharedColumns<'_, S> {
    /// Their entries in `row`. Lanes past the last column are meaningless.
    #[inline(always)]
    pub fn entries(&self, row: usize) -> Lanes<S> {
        let [first, second] = self.stages;
        let (pole, factors) = (first.poles.get(row), self.scales * first.weights[row]);
        let ratio = factors / self.roots.to_pole(pole);
        let [value, size] = &self.fusion.at_poles[row / GROUP];
        let entries = ratio * (self.value - value[row % GROUP]);
        let amplification = ratio.abs() * (self.size + size[row % GROUP]);
        let cancels = amplification.le(ratio.filled(self.fusion.limit)).inverted().and(self.exists);
        if !cancels.any() {
            return entries;
        }
        let mut redone = cancels.select(ratio.filled(1.0), ratio.filled(0.0)).to_array();
        for (lane, entry) in redone.iter_mut().enumerate() {
            if *entry != 0.0 {
                let root = second.roots.get(&second.poles, self.first + lane);
                *entry = self.fusion.divided_difference(ratio.0, pole, root);
            }
        }
        cancels.select(Lanes::load(ratio.0, &redone, 0) * factors, entries)
    }
}

fn potentials(
    charges: &[Charge<1>],
    stage: &Stage,
    at_roots: bool,
    context: Context<'_>,
) -> Vec<[[f64; GROUP]; 2]> {
    let mut groups = vec![[[0.0; GROUP]; 2]; stage.undeflated.len().div_ceil(GROUP)];
    let mut tasks: Vec<_> = (0..).step_by(GROUP * GROUP).zip(groups.chunks_mut(GROUP)).collect();
    context.for_each(&mut tasks, stage.undeflated.len(), |(first, groups)| {
        with_simd!(context.tuning.arch, |simd| {
            for (first, group) in (*first..).step_by(GROUP).zip(groups.iter_mut()) {
                *group = potential_group(simd, charges, stage, at_roots, first);
            }
        })
    });
    groups
}

#[inline(always)]
fn potential_group<S: Simd>(
    simd: S,
    charges: &[Charge<1>],
    stage: &Stage,
    at_roots: bool,
    first: usize,
) -> [[f64; GROUP]; 2] {
    let middle = stage.poles.get(first + GROUP / 2);
    let (below, above) = charges.split_at(charges.partition_point(|charge| charge.at < middle));
    let mut group = [[0.0; GROUP]; 2];
    for lane in (0..GROUP).step_by(Lanes::<S>::LEN) {
        let x = if at_roots {
            stage.roots.load(simd, &stage.poles, first + lane)
        } else {
            stage.poles.load(simd, first + lane)
        };
        let [value, size] = Potential::sum_inward(below, above, x);
        value.store(&mut group[0], lane);
        size.store(&mut group[1], lane);
    }
    group
}
