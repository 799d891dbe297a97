//! Brackets eigenvalues by Sturm counts, cutting each interval at as many points as it holds.

use std::ops::Range;

use super::counter::{Counter, WIDEST};
use crate::{Context, Stop};

/// The relative root finder starts from a bracket whose ends are within this factor.
const WIDEST_RATIO: f64 = 65536.0;

/// An interval, and the indices in the spectrum of the eigenvalues within it.
#[derive(Clone, Debug)]
pub(crate) struct Bracket {
    pub low: f64,
    pub high: f64,
    pub indices: Range<usize>,
}

impl Bracket {
    pub fn middle(&self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// Whether it holds zero, or its ends differ by more than this factor.
    fn spans(&self, factor: f64) -> bool {
        (self.high >= factor * self.low) & (self.low <= factor * self.high)
    }
}

/// A scale on which magnitudes above `floor` count about as their logarithms, and the others as zero.
fn rank(x: f64, floor: f64) -> f64 {
    (x.abs().to_bits().saturating_sub(floor.to_bits()) as i64 as f64).copysign(x)
}

fn ranked(rank: f64, floor: f64) -> f64 {
    f64::from_bits(floor.to_bits() + rank.abs() as i64 as u64).copysign(rank)
}

/// So many points from `low` to `high`, evenly spaced by their magnitudes above `floor`.
pub(super) fn by_magnitude(
    [low, high]: [f64; 2],
    cuts: usize,
    floor: f64,
) -> impl Iterator<Item = f64> {
    evenly([rank(low, floor), rank(high, floor)], cuts).map(move |rank| ranked(rank, floor))
}

fn evenly([low, high]: [f64; 2], cuts: usize) -> impl Iterator<Item = f64> {
    let step = (high - low) / (cuts + 1) as f64;
    (1..cuts as u32 + 1).map(move |cut| low + step * f64::from(cut))
}

/// A bracket that holds several eigenvalues, and the number of points at which it is to be cut.
struct Open {
    bracket: Bracket,
    cuts: usize,
}

/// Brackets, in no order, for the indices that `wanted` counts in any range of them. Each holds one
/// eigenvalue, or is no wider than `resolution` or than rounding. The first cuts are at the
/// ascending `hints`, if there are any.
pub(crate) fn isolate<C: Counter>(
    counter: &C,
    wanted: impl Fn(&Range<usize>) -> usize,
    resolution: f64,
    mut hints: &[f64],
    context: Context<'_>,
) -> Result<Vec<Bracket>, Stop> {
    let ([low, high], order) = (counter.bounds(), counter.order());
    let total = wanted(&(0..order));
    let mut found = Vec::with_capacity(total);
    let (mut open, mut next) = (Vec::with_capacity(total / 2), Vec::with_capacity(total / 2));
    let mut sort_out = |bracket: Bracket, held_before: usize, next: &mut Vec<Open>| {
        let (count, held) = (wanted(&bracket.indices), bracket.indices.len());
        let width = resolution.max(f64::EPSILON * bracket.high.abs().max(bracket.low.abs()));
        let is_alone = held == 1 && !(C::IS_RELATIVE && bracket.spans(WIDEST_RATIO));
        if count > 0 && (is_alone || bracket.high - bracket.low <= width) {
            found.push(bracket);
        } else if count > 0 {
            // Eigenvalues that stayed together are probably a cluster, where halving is cheapest.
            let cuts = if held == held_before { 1 } else { (count * count).div_ceil(held) };
            next.push(Open { bracket, cuts });
        }
    };
    sort_out(Bracket { low, high, indices: 0..order }, 0, &mut open);

    let capacity = total + 2 * WIDEST;
    let (mut points, mut counts) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
    while !open.is_empty() {
        context.poll(order)?;
        if hints.is_empty() {
            choose_cuts(&mut open, C::IS_RELATIVE.then_some(resolution), &mut points);
        } else {
            open[0].cuts = hints.len();
            points.extend(std::mem::take(&mut hints));
        }
        counter.count_above(&mut points, &mut counts);
        let mut cut_at = points.iter().zip(&counts);
        for Open { bracket, cuts } in open.drain(..) {
            let (held, mut rest) = (bracket.indices.len(), bracket);
            for (&point, &above) in cut_at.by_ref().take(cuts) {
                // Rounding can make counts step back.
                let below = (order - above as usize).clamp(rest.indices.start, rest.indices.end);
                let part =
                    Bracket { low: rest.low, high: point, indices: rest.indices.start..below };
                (rest.low, rest.indices.start) = (point, below);
                sort_out(part, held, &mut next);
            }
            sort_out(rest, held, &mut next);
        }
        std::mem::swap(&mut open, &mut next);
    }
    Ok(found)
}

/// Lists evenly spaced cuts, with more of them where lanes would idle. Given a `floor`, a bracket
/// that spans magnitudes above it is cut by those.
fn choose_cuts(open: &mut [Open], floor: Option<f64>, points: &mut Vec<f64>) {
    let asked: usize = open.iter().map(|open| open.cuts).sum();
    let spare = asked.next_multiple_of(WIDEST) - asked;
    let (each, odd) = (spare / open.len(), spare % open.len());
    points.clear();
    for (index, Open { bracket, cuts }) in open.iter_mut().enumerate() {
        *cuts += each + usize::from(index < odd);
        let ends @ [low, high] = [bracket.low, bracket.high];
        match floor.filter(|floor| bracket.spans(2.0) && high.max(-low) > 2.0 * floor) {
            Some(floor) => points.extend(by_magnitude(ends, *cuts, floor)),
            None => points.extend(evenly(ends, *cuts)),
        }
    }
}
