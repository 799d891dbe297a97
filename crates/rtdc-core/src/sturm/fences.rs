//! Brackets the eigenvalues of a tiny block, one in each lane.
//!
//! There the lists of [`isolate`](super::isolate) would cost more than its counts.

use std::ops::Range;

use super::counter::WIDEST;
use super::isolate::{Bracket, by_magnitude};
use super::pivots::Pivots;
use super::refine::ZERO_BELOW;
use crate::arithmetic::{Lanes, Simd};
use crate::prepare::Block;
use crate::with_simd;

/// So many points take hardly longer than a few, since the counts wait for their divisions.
const MOST_POINTS: usize = 2 * WIDEST;
/// Eigenvalues that stay together for longer are a cluster.
const MOST_ROUNDS: usize = 4;

/// For each eigenvalue, the nearest points below and above it.
struct Fences {
    low: [f64; WIDEST],
    high: [f64; WIDEST],
}

/// One bracket for each of the `indices`, unless the block has over [`WIDEST`] rows or a cluster.
/// The first counts are at the `hints`.
pub(super) fn fence_in(
    pivots: Pivots<'_>,
    indices: Range<usize>,
    hints: &[f64],
    resolution: f64,
) -> Option<Vec<Bracket>> {
    let order = Some(pivots.block.order()).filter(|&order| order <= WIDEST)?;
    let most = Block::LARGEST_NORM;
    let mut fences = Fences { low: [-most; WIDEST], high: [most; WIDEST] };
    let (mut points, mut counts) = ([0.0; MOST_POINTS], [0; MOST_POINTS]);
    let mut len = hints.len().min(MOST_POINTS);
    points[..len].copy_from_slice(&hints[..len]);
    for _ in 0..MOST_ROUNDS {
        pivots.count_each((&points, len), 0.0, &mut counts);
        with_simd!(pivots.arch, |simd| fences.learn(simd, order, &points[..len], &counts));
        len = fences.cuts((order, &indices), resolution, &mut points);
        if len == 0 {
            return fences.brackets(indices, resolution);
        }
    }
    None
}

impl Fences {
    /// Given the number of eigenvalues above each point.
    #[inline(always)]
    fn learn<S: Simd>(&mut self, simd: S, order: usize, points: &[f64], counts: &[u64]) {
        for at in (0..order).step_by(S::F64_LANES) {
            let (mut low, mut high) =
                (Lanes::load(simd, &self.low, at), Lanes::load(simd, &self.high, at));
            let from_top = low.filled(order as f64) - Lanes::counting_from(simd, at);
            for (&point, &above) in points.iter().zip(counts) {
                let is_below = from_top.le(low.filled(f64::from(above as u32)));
                low = is_below.select(low.max(low.filled(point)), low);
                high = is_below.select(high, high.min(low.filled(point)));
            }
            low.store(&mut self.low, at);
            high.store(&mut self.high, at);
        }
    }

    /// Writes cuts for the brackets that any of the `indices` shares, and returns their number.
    fn cuts(
        &self,
        (order, indices): (usize, &Range<usize>),
        resolution: f64,
        points: &mut [f64; MOST_POINTS],
    ) -> usize {
        // Each but the lowest of a bracket brings its share of the points.
        let is_open = |&index: &usize| self.low[index] < self.high[index - 1];
        let all = indices.start.max(1)..order.min(indices.end + 1);
        let open = all.clone().filter(is_open).count();
        let (mut len, mut served) = (0, 0);
        for index in all.clone().filter(is_open) {
            served += 1;
            if index + 1 == all.end || !is_open(&(index + 1)) {
                let start = std::mem::replace(&mut len, MOST_POINTS * served / open);
                let cuts =
                    by_magnitude([self.low[index], self.high[index]], len - start, resolution);
                points[start..len].iter_mut().zip(cuts).for_each(|(point, cut)| *point = cut);
            }
        }
        len
    }

    fn brackets(&self, indices: Range<usize>, resolution: f64) -> Option<Vec<Bracket>> {
        let mut brackets = Vec::with_capacity(indices.len());
        for index in indices {
            let (low, high) = (self.low[index], self.high[index]);
            let bracket = Bracket { low, high, indices: index..index + 1 };
            // Only counts can tell whether such a one is large enough to have a value of its own.
            let is_tiny = low.abs().min(high.abs()) < resolution.max(2.0 * ZERO_BELOW);
            if (is_tiny || bracket.is_wide()) && high - low > resolution {
                return None;
            }
            brackets.push(bracket);
        }
        Some(brackets)
    }
}

#[test]
fn each_bracket_holds_its_eigenvalue_alone_and_a_cluster_gets_none() {
    for arch in crate::arithmetic::levels() {
        // With d = 0 and e = 1, they are -2 cos((k + 1) π / (n + 1)), and an odd order has a zero.
        for order in 2..=WIDEST {
            let (d, e) = (vec![0.0; order], vec![1.0; order - 1]);
            let angle = std::f64::consts::PI / (order + 1) as f64;
            let exact = |k: usize| 2.0 * ((k as f64 - 0.5 * (order - 1) as f64) * angle).sin();
            for indices in [0..order, order / 2..order / 2 + 1, order - 1..order] {
                let pivots = Pivots::new(Block { d: &d, e: &e }, arch);
                let hints = [-2.5, -0.1, -1e-300, 1e-300, 0.1, 2.5];
                let brackets = fence_in(pivots, indices.clone(), &hints, 2e-300).unwrap();
                for (index, Bracket { low, high, .. }) in indices.zip(brackets) {
                    let is_within =
                        |&k: &usize| low - 1e-15 <= exact(k) && exact(k) <= high + 1e-15;
                    let is_inside = |&k: &usize| low + 1e-15 < exact(k) && exact(k) < high - 1e-15;
                    assert!(is_within(&index) && (0..order).filter(is_inside).all(|k| k == index));
                }
            }
        }
        let pair = Pivots::new(Block { d: &[1.0, 0.5, 1.0], e: &[1e-12; 2] }, arch);
        let is_fenced = |indices| fence_in(pair, indices, &[0.1], 1e-17).is_some();
        assert!(!is_fenced(0..3) && is_fenced(0..1));
    }
}
