//! A look at a block in O(n), through a few of its eigenvalues.

use std::ops::Range;

use crate::Context;
use crate::arithmetic::{Arch, GROUP};
use crate::options::Options;
use crate::prepare::Block;
use crate::recurrence::SMALLEST_GAP;
use crate::sturm::{Sturm, is_predictable, isolate};
use crate::tuning::Tuning;
use crate::with_simd;

const SAMPLES: usize = GROUP;
/// A vector is negligible where it has decayed by this many bits, on either side.
const DECAY_BITS: i64 = 2 * 53;

/// What the cost of each route depends on.
#[derive(Clone, Copy, Debug)]
pub(super) struct BlockSample {
    pub order: usize,
    /// The share of the eigenvalues that lie in clusters.
    pub clustered: f64,
    /// The rows in which a typical vector is not negligible.
    pub support: f64,
    /// The eigenvalues that determine all: half of a mirrored spectrum.
    pub distinct: usize,
    /// Whether neighbours predict the eigenvalues. It is asked only where that decides the route.
    pub is_predictable: bool,
}

impl BlockSample {
    /// The most hopeful view, for a block that is too small to repay a look.
    pub fn assumed(order: usize) -> Self {
        Self {
            order,
            clustered: 0.0,
            support: order as f64,
            distinct: order,
            is_predictable: false,
        }
    }

    /// It also tells `sturm` if clusters spoil a smooth spectrum.
    pub fn of(block: Block<'_>, sturm: &mut Sturm, options: &Options) -> Self {
        let (order, arch) = (block.order(), options.tuning.arch);
        // Odd steps through each eighth, so that no period of the spectrum hides from them.
        let indices: [usize; SAMPLES] =
            std::array::from_fn(|k| (16 * k + (5 * k + 9) % 16) * order / (16 * SAMPLES));
        let wanted =
            |range: &Range<usize>| indices.iter().filter(|index| range.contains(index)).count();
        // A small block is judged sooner: eigenvalues as close as this are no coincidence there. Weak
        // couplings on a constant diagonal give narrow bands instead, with gaps that are all alike.
        let early = if block.centre().is_some() { 0.0 } else { 0.1 / (order as f64).powi(3) };
        let resolution = SMALLEST_GAP.max(early) * block.norm_bound();
        let (mut points, mut clustered) = (Vec::with_capacity(2 * SAMPLES), 0);
        for bracket in isolate(&*sturm, wanted, resolution, &[], Context::new(options, None))
            .unwrap_or_default()
        {
            let count = wanted(&bracket.indices);
            points.extend(std::iter::repeat_n(bracket.middle(), count));
            clustered += if bracket.indices.len() > 1 { count } else { 0 };
        }
        let points = std::array::from_fn(|lane| points[lane]);
        let support = if order < Tuning::WINDOWS_FROM {
            order as f64
        } else {
            mean_support(block, points, arch)
        };
        let distinct = if block.centre().is_some() { order / 2 + 1 } else { order };
        let clustered = clustered as f64 / SAMPLES as f64;
        // In a short block, any cluster spoils most pieces of a curve.
        sturm.is_smooth &= clustered <= (order as f64 / 1024.0).min(0.25);
        let rough = Self { order, clustered, support, distinct, is_predictable: false };
        let is_predictable = sturm.is_smooth
            && order >= Tuning::SMOOTHNESS_SAMPLED_FROM
            && !rough.prefers_counts(distinct)
            && Self { is_predictable: true, ..rough }.prefers_counts(distinct)
            && is_predictable(sturm, Context::new(options, None)) == Ok(true);
        Self { is_predictable, ..rough }
    }
}

/// Whether most rows are tied to their neighbours so weakly that a vector falls off within a strip.
pub(super) fn is_nearly_diagonal(block: Block<'_>) -> bool {
    let is_weak = |(e, d): &(&f64, &[f64])| 64.0 * e.abs() < (d[0] - d[1]).abs();
    2 * block.e.iter().zip(block.d.windows(2)).filter(is_weak).count() > block.order()
}

/// Whether some row is so small beside the largest that its eigenvalues drown in the tree's rounding.
pub(super) fn is_graded(block: Block<'_>) -> bool {
    // Multi-word pivots take a few times as long as the tree. A large block pays that only for rows
    // below the rounding of the largest, where the tree has no digit left.
    let bits = Tuning::GRADED_BITS[usize::from(block.order() > Tuning::ANY_GRADED_UP_TO)];
    let small = 1.0 / (1u64 << bits) as f64;
    block.order() > 1 && block.rows_below(small) > 0
}

/// Whether a constant diagonal has a pair of eigenvalues far closer to it than their mean spacing,
/// as edge states are. The tree would mix their vectors.
pub(super) fn has_central_pair(block: Block<'_>) -> bool {
    if block.centre().is_none() {
        return false;
    }
    let largest = block.e.iter().fold(0.0, |largest: f64, e| largest.max(e.abs()));
    let x = largest / (32 * block.order()) as f64;
    let (mut pivot, mut above) = (x, 0);
    for e in block.e {
        pivot = x - e * (e / pivot);
        above += usize::from(pivot < 0.0);
    }
    above < block.order() / 2
}

/// The mean, over `points`, of the longest run of rows in which the recurrence grows by little.
fn mean_support(block: Block<'_>, points: [f64; SAMPLES], arch: Arch) -> f64 {
    let heights = with_simd!(arch, |_simd| log_heights(block, points));
    let longest = |lane: usize| {
        let (mut start, mut longest) = (0, 0);
        for (end, height) in heights.iter().enumerate() {
            while height[lane] - heights[start][lane] > DECAY_BITS {
                start += 1;
            }
            longest = longest.max(end + 1 - start);
        }
        (longest * GROUP).min(block.order()) as f64
    };
    (0..SAMPLES).map(longest).sum::<f64>() / SAMPLES as f64
}

/// `log₂ |z|` after every few rows, for the solution of `(T - x) z = 0` that starts at the top.
#[inline(always)]
fn log_heights(block: Block<'_>, points: [f64; SAMPLES]) -> Vec<[i64; SAMPLES]> {
    let mut heights = Vec::with_capacity(block.order().div_ceil(GROUP));
    let (mut now, mut before, mut height) = ([1.0f64; SAMPLES], [0.0f64; SAMPLES], [0; SAMPLES]);
    let mut behind = 0.0;
    for (d, e) in block.d.chunks(GROUP).zip(block.e.chunks(GROUP)) {
        for (d, e) in d.iter().zip(e) {
            let ahead = e.abs().max(f64::EPSILON);
            let (inverse, ratio) = (1.0 / ahead, behind / ahead);
            for lane in 0..SAMPLES {
                let next = (points[lane] - d) * inverse * now[lane] - ratio * before[lane];
                (before[lane], now[lane]) = (now[lane], next);
            }
            behind = ahead;
        }
        for lane in 0..SAMPLES {
            let field = (now[lane].abs() + before[lane].abs()).to_bits() >> 52;
            let scale = f64::from_bits(2046u64.wrapping_sub(field) << 52);
            (now[lane], before[lane]) = (now[lane] * scale, before[lane] * scale);
            height[lane] += field as i64 - 1023;
        }
        heights.push(height);
    }
    heights
}
