//! Small eigenvalues again, to the accuracy that the entries allow.
//!
//! An estimate is off by a few ε times the norm. Pivots, whose rounding is that of each entry, find
//! the eigenvalue as bisection would: in one step if the estimate stands apart, and else from counts.

use super::converge::converge;
use super::isolate::{Bracket, isolate};
use super::pivots::Pivots;
use super::{make_ascending, overlap};
use crate::options::Tuning;
use crate::prepare::Block;
use crate::progress::{Cancelled, Share};
use crate::tasks::run_all;

/// In a scaled block, the estimate of a larger eigenvalue is within 10⁻⁹ of it.
pub(crate) const REFINED_BELOW: f64 = 1.0 / (1 << 16) as f64;
/// Beyond the error of any estimate.
pub(crate) const DOUBT: f64 = 512.0 * f64::EPSILON;
/// Smaller eigenvalues count as zero.
pub(crate) const ZERO_BELOW: f64 = f64::from_bits((1023 - 998) << 52);
/// Each value costs O(n). So that a whole spectrum stays O(n log n), a call refines only this many
/// over the order of a block, or `LEAST_REFINED` if that is more.
const MOST_WORK: usize = 1 << 30;
const LEAST_REFINED: usize = 1024;
/// Estimates that are relatively closer than this are probably a cluster with noise on it.
const LEAST_FENCE: f64 = 1.0 / (1 << 20) as f64;
/// A task ends with many steps for its few slowest values, so it is long if there are enough tasks.
const TASK_VALUES: [usize; 2] = [64, 256];

/// Improves the small ones among `values`, which are ascending estimates from place `first` on.
/// An end that is not one of the spectrum may be left as it is. The share is only asked whether to go on.
pub(crate) fn refine(
    block: Block<'_>,
    first: usize,
    values: &mut [f64],
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<(), Cancelled> {
    let below = |limit: f64| values.partition_point(|&value| value < limit);
    let (mut start, mut end) = (below(-REFINED_BELOW), below(REFINED_BELOW));
    // The ends of a window only tell the gaps of those within, and may do so well enough.
    let is_wide =
        |pair: Option<&[f64; 2]>| pair.is_some_and(|[low, high]| high - low >= 4.0 * DOUBT);
    start = start.max(usize::from(first > 0 && is_wide(values.first_chunk())));
    end = end.min(
        values.len()
            - usize::from(first + values.len() < block.order() && is_wide(values.last_chunk())),
    );
    if start >= end || block.order() == 1 {
        return Ok(());
    }
    let pivots = Pivots { block, arch: tuning.arch };
    let most = (MOST_WORK / block.order()).max(LEAST_REFINED);
    if end - start > most {
        let negatives = block.order() - pivots.count(&Default::default(), 0.0)[0] as usize;
        start = negatives.saturating_sub(first + most / 2).clamp(start, end - most);
        end = start + most;
    }
    // Rounding `x - d` hides anything finer.
    let least_diagonal = block.d.iter().fold(f64::INFINITY, |least, d| least.min(d.abs()));
    let resolution = (0.125 * f64::EPSILON * least_diagonal).max(0.25 * ZERO_BELOW);

    let mut refined = values[start..end].to_vec();
    let estimates = Estimates { pivots, first, values, resolution };
    let length = refined.len().div_ceil(4).clamp(TASK_VALUES[0], TASK_VALUES[1]);
    let mut tasks: Vec<_> =
        (first + start..).step_by(length).zip(refined.chunks_mut(length)).collect();
    run_all(&mut tasks, block.order(), tuning, &|(place, refined)| {
        estimates.refine(*place, refined, share)?;
        share.part(0, 1).done()
    })?;
    make_ascending(&mut refined);
    values[start..end].copy_from_slice(&refined);
    // The others give way, since they may be noise.
    values[..start].iter_mut().for_each(|value| *value = value.min(refined[0]));
    make_ascending(values);
    Ok(())
}

struct Estimates<'a> {
    pivots: Pivots<'a>,
    /// The place of `values[0]`.
    first: usize,
    values: &'a [f64],
    resolution: f64,
}

impl Estimates<'_> {
    /// Writes the eigenvalues from place `start` on.
    fn refine(&self, start: usize, refined: &mut [f64], share: Share<'_>) -> Result<(), Cancelled> {
        let (mut brackets, mut hints) = (Vec::new(), Vec::new());
        // The number of places before each that the counts must isolate.
        let mut unsure = vec![0];
        for (place, &value) in (start..).zip(&*refined) {
            let radius = 0.5 * self.gap(place).min(value.abs());
            if radius >= DOUBT {
                brackets.push(Bracket {
                    low: value - radius,
                    high: value + radius,
                    places: place..place + 1,
                });
            } else {
                match hints.last().filter(|last| **last >= value - DOUBT) {
                    Some(_) => drop(hints.pop()),
                    None => hints.push(value - DOUBT),
                }
                self.fence_in(place, &mut hints);
                hints.push(value + DOUBT);
            }
            unsure.push(unsure[place - start] + usize::from(radius < DOUBT));
        }
        let own = start..start + refined.len();
        let wanted = |places: &_| {
            let shared = overlap(places, &own);
            unsure[shared.end - start] - unsure[shared.start - start]
        };
        brackets.extend(isolate(&self.pivots, wanted, self.resolution, &hints, share)?);
        let guess = |place: usize| self.values.get(place.wrapping_sub(self.first)).copied();
        let record = |place: usize, value: f64| {
            if let Some(slot) = refined.get_mut(place.wrapping_sub(start)) {
                *slot = if value.abs() > ZERO_BELOW { value } else { 0.0 };
            }
        };
        converge(&self.pivots, &brackets, self.resolution, guess, record, share).map(drop)
    }

    /// Adds cuts close around an estimate that stands apart beside its own size. The tree often has
    /// such a value right, though it cannot promise that.
    fn fence_in(&self, place: usize, hints: &mut Vec<f64>) {
        let value = self.values[place - self.first];
        let radius = (0.5 * self.gap(place)).min(0.25 * value.abs());
        if radius > LEAST_FENCE * value.abs() + self.resolution {
            // The cut above the last estimate serves too, if it is near.
            if hints.last().is_none_or(|&last| last < value - 0.25 * value.abs()) {
                hints.push(value - radius);
            }
            hints.push(value + radius);
        }
    }

    /// The distance to the nearest other estimate, or 0 if a neighbour has none.
    fn gap(&self, place: usize) -> f64 {
        let value = self.values[place - self.first];
        let distance = |other: usize| match self.values.get(other.wrapping_sub(self.first)) {
            _ if other >= self.pivots.block.order() => f64::INFINITY,
            Some(other) => (other - value).abs(),
            None => 0.0,
        };
        distance(place.wrapping_sub(1)).min(distance(place + 1))
    }
}
