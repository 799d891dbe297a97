//! What one sweep in two words tells of the eigenvalues near a point.

use super::row::{Crossed, cross};
use crate::arithmetic::{Arch, GROUP, Lanes, Simd, Tally, Wide, Words};
use crate::recurrence::multiword::perturbed::PerturbedRow;
use crate::recurrence::multiword::pivots::InverseSquares;
use crate::with_simd;

/// A row is heavy if its squared entry is at least one part in this of their sum up to there.
const HEAVY: f64 = 256.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub x: Wide,
    /// The number of eigenvalues below it.
    pub below: usize,
    /// The sums of `1 / (λ - x)` and of its square.
    pub moments: [f64; 2],
    /// The vector of the nearest eigenvalue needs no twist below this row.
    pub peak: usize,
}

impl Probe {
    pub fn unknown(x: Wide) -> Self {
        Self { x, below: 0, moments: [f64::NAN; 2], peak: 0 }
    }

    pub fn is_known(&self) -> bool {
        self.moments.iter().all(|moment| moment.is_finite())
    }
}

/// `b = -D' / D` is largest in the row that brings an eigenvalue of the leading rows nearest to `x`. That lies
/// beyond the vector's peak, so no twist need be sought below the last heavy row before it.
#[derive(Clone, Copy)]
struct Peak<S: Simd> {
    /// Of `b`.
    sum: Lanes<S>,
    largest: Lanes<S>,
    last_heavy: Lanes<S>,
    row: Lanes<S>,
}

impl<S: Simd> Peak<S> {
    #[inline(always)]
    fn new(zero: Lanes<S>) -> Self {
        Self { sum: zero, largest: zero, last_heavy: zero, row: zero }
    }

    /// Given `-D'` and `b`.
    #[inline(always)]
    fn add_row(&mut self, row: Lanes<S>, [squares, slope]: [Lanes<S>; 2]) {
        self.last_heavy = squares.le(row.filled(HEAVY)).select(row, self.last_heavy);
        let is_larger = self.largest.lt(slope.abs());
        // Beside a node, the next row takes back what one has added.
        self.sum += slope;
        self.largest = self.largest.max(slope.abs()).min(self.sum.abs());
        self.row = is_larger.select(self.last_heavy, self.row);
    }
}

/// Fills in the first few `probes`, and returns their number.
pub(super) fn take(rows: &[PerturbedRow], probes: &mut [Probe], arch: Arch) -> usize {
    with_simd!(arch, |simd| match Lanes::splat(simd, 0.0).count() {
        GROUP if probes.len() <= GROUP => sweep::<_, 1>(simd, rows, probes),
        _ => sweep::<_, 2>(simd, rows, probes),
    })
}

#[inline(always)]
fn sweep<S: Simd, const C: usize>(simd: S, rows: &[PerturbedRow], probes: &mut [Probe]) -> usize {
    let (zero, count) = (Lanes::splat(simd, 0.0), probes.len().min(C * S::F64_LANES));
    let mut x = [Words::new(zero); C];
    for (c, x) in x.iter_mut().enumerate() {
        let own: [_; GROUP] =
            std::array::from_fn(|lane| probes[(c * S::F64_LANES + lane).min(count - 1)].x);
        let (high, low) = (own.map(|x| x.hi), own.map(|x| x.lo));
        *x = Words([Lanes::load(simd, &high, 0), Lanes::load(simd, &low, 0)]);
    }
    let (mut last, mut sums) = ([Crossed::nothing(zero); C], [InverseSquares::new(zero + 1.0); C]);
    let mut negatives = [Tally::zero(simd); C];
    let (mut peaks, mut place) = ([Peak::new(zero); C], zero);
    for row in rows {
        let pivots = cross((row, [row.above, row.below]), &x, &mut last);
        for (c, pivot) in pivots.into_iter().enumerate() {
            negatives[c].add_sign_changes(pivot.inverse, zero);
            sums[c].add_row([pivot.taken * pivot.inverse, pivot.inverse]);
            peaks[c].add_row(place, [pivot.squares, last[c].slope]);
        }
        place = place + 1.0;
    }
    for (c, probes) in probes[..count].chunks_mut(S::F64_LANES).enumerate() {
        let (below, rows) = (negatives[c].as_lanes().to_array(), peaks[c].row.to_array());
        let moments = [peaks[c].sum.to_array(), sums[c].total.to_array()];
        for (lane, probe) in probes.iter_mut().enumerate() {
            (probe.below, probe.peak) = (below[lane] as usize, rows[lane] as usize);
            probe.moments = [moments[0][lane], moments[1][lane]];
        }
    }
    count
}
