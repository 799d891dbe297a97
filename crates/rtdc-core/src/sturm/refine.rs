//! Small eigenvalues again, to the accuracy that the entries allow.
//!
//! An estimate is off by a few ε times the norm. Pivots, whose rounding is that of each entry, find
//! the eigenvalue as bisection would: in one step if the estimate stands apart, and else from counts.

use std::ops::Range;

use rtdc_runtime::PARALLEL_FROM;

use super::counter::WIDEST;
use super::decimation::Guesses;
use super::felt::Sides;
use super::fences::fence_in;
use super::isolate::{Bracket, by_magnitude, isolate};
use super::pivots::Pivots;
use super::relative::converge;
use super::{in_tasks, make_ascending, overlap};
use crate::arithmetic::power_of_two;
use crate::prepare::Block;
use crate::tuning::Tuning;
use crate::{Context, Stop};

/// In a scaled block, the estimate of a larger eigenvalue is within 10⁻⁹ of it.
pub(crate) const REFINED_BELOW: f64 = power_of_two(-16);
/// And within 10⁻¹².
const SINGULAR_REFINED_BELOW: f64 = power_of_two(-6);
/// Beyond the error of any estimate.
pub(crate) const DOUBT: f64 = 512.0 * f64::EPSILON;
/// Smaller eigenvalues count as zero.
pub(crate) const ZERO_BELOW: f64 = power_of_two(-998);
/// Estimates that are relatively closer than this are probably a cluster with noise on it.
const LEAST_FENCE: f64 = power_of_two(-20);

/// Improves the small ones among `values`, which are ascending estimates from index `first` on.
/// An end that is not one of the spectrum may be left as it is. It polls for a stop, and reports no progress.
pub(crate) fn refine(
    block: Block<'_>,
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<(), Stop> {
    let below = |limit: f64| values.partition_point(|&value| value < limit);
    let limit = if context.is_singular { SINGULAR_REFINED_BELOW } else { REFINED_BELOW };
    let (mut start, mut end) = (below(-limit), below(limit));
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
    let pivots = Pivots::new(block, context.tuning.arch);
    let most = (Tuning::MOST_REFINING / block.order()).max(Tuning::LEAST_REFINED);
    if end - start > most && !context.is_singular {
        let negatives = block.order() - pivots.count(&Default::default(), 0.0)[0] as usize;
        start = negatives.saturating_sub(first + most / 2).clamp(start, end - most);
        end = start + most;
    }
    let mut refined = values[start..end].to_vec();
    let sides = (refined.len() > 4 * WIDEST).then(|| Sides::new(block)).flatten();
    let estimates = Estimates {
        pivots: pivots.with_shortcuts(&sides),
        first,
        values,
        resolution: resolution(block),
    };
    let length = refined
        .len()
        .div_ceil(4)
        .clamp(Tuning::REFINING_TASK_VALUES[0], Tuning::REFINING_TASK_VALUES[1]);
    let mut tasks: Vec<_> =
        (first + start..).step_by(length).zip(refined.chunks_mut(length)).collect();
    context.try_for_each(&mut tasks, block.order(), |(index, refined)| {
        estimates.refine(*index, refined, context)?;
        context.part(0, 1).done()
    })?;
    make_ascending(&mut refined);
    values[start..end].copy_from_slice(&refined);
    // The others give way, since they may be noise.
    values[..start].iter_mut().for_each(|value| *value = value.min(refined[0]));
    make_ascending(values);
    Ok(())
}

/// Rounding `x - d` hides anything finer.
fn resolution(block: Block<'_>) -> f64 {
    let least_diagonal = block.d.iter().fold(f64::INFINITY, |least, d| least.min(d.abs()));
    (0.125 * f64::EPSILON * least_diagonal).max(0.25 * ZERO_BELOW)
}

/// Puts an eigenvalue in its place, if that is among `values`, which start at index `first`.
fn recorder(first: usize, values: &mut [f64]) -> impl FnMut(usize, f64) {
    move |index, value| {
        if let Some(slot) = values.get_mut(index.wrapping_sub(first)) {
            *slot = if value.abs() > ZERO_BELOW { value } else { 0.0 };
        }
    }
}

/// Writes the eigenvalues from index `first` on, as accurate as [`refine`] leaves them, with no
/// estimates. Returns the evaluations that the root finder made.
pub(crate) fn find_relative(
    block: Block<'_>,
    first: usize,
    values: &mut [f64],
    context: Context<'_>,
) -> Result<u64, Stop> {
    let (sides, resolution) = (Sides::new(block), resolution(block));
    let pivots = Pivots::new(block, context.tuning.arch).with_shortcuts(&sides);
    let guesses = Guesses::repay(block, values.len()).then(|| Guesses::new(block));
    let [long, short] = Tuning::RELATIVE_TASK_VALUES;
    let most = match sides {
        _ if block.order() < PARALLEL_FROM => long,
        Some(_) => short,
        None => values.len().div_ceil(Tuning::LEAST_TASKS).clamp(short, long),
    };
    in_tasks((block.order(), most), first, values, context, |first, values| {
        let own = first..first + values.len();
        let cuts = match &guesses {
            Some(guesses) => guesses.cuts(own.clone(), 0.5 * resolution),
            None => cuts_by_magnitude(block, &own, resolution),
        };
        let wanted = |indices: &_| overlap(indices, &own).len();
        let mut brackets = match fence_in(pivots, own.clone(), &cuts, resolution) {
            Some(brackets) => brackets,
            None => isolate(&pivots, wanted, resolution, &cuts, context)?,
        };
        if sides.is_some() {
            // Eigenvalues of one size feel the same rows.
            brackets.sort_unstable_by_key(|bracket| bracket.high.abs().to_bits());
        }
        let guess =
            |own: &Bracket| guesses.as_ref()?.within([own.low, own.high], own.indices.start);
        converge(pivots, &brackets, resolution, guess, recorder(first, values), context)
    })
}

/// The first cuts for all eigenvalues or the upper half, where nothing is known of them.
fn cuts_by_magnitude(block: Block<'_>, own: &Range<usize>, resolution: f64) -> Vec<f64> {
    let mut hints = Vec::new();
    if block.centre() == Some(0.0) && own.len() >= block.order() / 2 && own.end == block.order() {
        // Few singular values are far below the least entry.
        let least = block.e.iter().fold(1.0, |least: f64, e| least.min(e.abs())).max(ZERO_BELOW);
        let cuts = (own.len() + 2).next_multiple_of(WIDEST) - 2;
        hints.extend([-least, least]);
        hints.extend(by_magnitude([least, Block::LARGEST_NORM], cuts, least));
    } else if own.len() == block.order() {
        // The diagonal tells roughly how many are negative, and how small they get.
        let cuts = (block.order() + 2).next_multiple_of(WIDEST) - 2;
        let negatives = block.d.iter().filter(|&&d| d < 0.0).count() * cuts / block.order();
        let (least, most) = (resolution / f64::EPSILON, Block::LARGEST_NORM);
        hints.reserve(cuts + 2);
        hints.extend(by_magnitude([-most, -least], negatives, least));
        hints.extend([-least, least]);
        hints.extend(by_magnitude([least, most], cuts - negatives, least));
    }
    hints
}

struct Estimates<'a> {
    pivots: Pivots<'a>,
    /// The index of `values[0]`.
    first: usize,
    values: &'a [f64],
    resolution: f64,
}

impl Estimates<'_> {
    /// Writes the eigenvalues from index `start` on.
    fn refine(&self, start: usize, refined: &mut [f64], context: Context<'_>) -> Result<(), Stop> {
        let (mut brackets, mut hints) = (Vec::new(), Vec::new());
        // The number of indices before each that the counts must isolate.
        let mut unsure = vec![0];
        for (index, &value) in (start..).zip(&*refined) {
            let radius = 0.5 * self.gap(index).min(value.abs());
            if radius >= DOUBT {
                brackets.push(Bracket {
                    low: value - radius,
                    high: value + radius,
                    indices: index..index + 1,
                });
            } else {
                match hints.last().filter(|last| **last >= value - DOUBT) {
                    Some(_) => drop(hints.pop()),
                    None => hints.push(value - DOUBT),
                }
                self.fence_in(index, &mut hints);
                hints.push(value + DOUBT);
            }
            unsure.push(unsure[index - start] + usize::from(radius < DOUBT));
        }
        let own = start..start + refined.len();
        let wanted = |indices: &_| {
            let shared = overlap(indices, &own);
            unsure[shared.end - start] - unsure[shared.start - start]
        };
        brackets.extend(isolate(&self.pivots, wanted, self.resolution, &hints, context)?);
        let guess =
            |own: &Bracket| self.values.get(own.indices.start.wrapping_sub(self.first)).copied();
        let record = recorder(start, refined);
        converge(self.pivots, &brackets, self.resolution, guess, record, context).map(drop)
    }

    /// Adds cuts close around an estimate that stands apart beside its own size. The tree often has
    /// such a value right, though it cannot promise that.
    fn fence_in(&self, index: usize, hints: &mut Vec<f64>) {
        let value = self.values[index - self.first];
        let radius = (0.5 * self.gap(index)).min(0.25 * value.abs());
        if radius > LEAST_FENCE * value.abs() + self.resolution {
            // The cut above the last estimate serves too, if it is near.
            if hints.last().is_none_or(|&last| last < value - 0.25 * value.abs()) {
                hints.push(value - radius);
            }
            hints.push(value + radius);
        }
    }

    /// The distance to the nearest other estimate, or 0 if a neighbour has none.
    fn gap(&self, index: usize) -> f64 {
        let value = self.values[index - self.first];
        let distance = |other: usize| match self.values.get(other.wrapping_sub(self.first)) {
            _ if other >= self.pivots.block.order() => f64::INFINITY,
            Some(other) => (other - value).abs(),
            None => 0.0,
        };
        distance(index.wrapping_sub(1)).min(distance(index + 1))
    }
}
