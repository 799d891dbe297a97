//! Brackets eigenvalues by Sturm counts, cutting each interval at as many points as it holds.

use std::ops::Range;

use super::counter::{Counter, WIDEST};
use super::pursuit::{Cut, Pursuit};
use crate::{Context, Stop};

/// The relative root finder starts from a bracket whose ends are within this factor.
const WIDEST_RATIO: f64 = 65536.0;
/// A part is crowded if it holds this many times its share of a bracket's eigenvalues.
const CROWDED: usize = 8;
/// Clusters within clusters gain only a few bits from many cuts. Spread ones lose little by few.
const CUTS_IN_A_CROWD: usize = 3;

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

    /// Whether it is too wide for the relative root finder.
    pub(super) fn is_wide(&self) -> bool {
        self.spans(WIDEST_RATIO)
    }

    fn holds(&self, x: f64) -> bool {
        self.low < x && x < self.high
    }

    /// Whether it holds zero, or its ends differ by more than this factor.
    fn spans(&self, factor: f64) -> bool {
        (self.high >= factor * self.low) & (self.low <= factor * self.high)
    }
}

/// A scale on which magnitudes above `floor` count about as their logarithms, and the others as zero.
fn rank(x: f64, floor: f64) -> i64 {
    let size = x.abs().to_bits().saturating_sub(floor.to_bits()) as i64;
    if x < 0.0 { -size } else { size }
}

fn ranked(rank: i64, floor: f64) -> f64 {
    f64::from_bits((floor.to_bits() + rank.unsigned_abs()) | (rank & i64::MIN) as u64)
}

/// So many points from `low` to `high`, evenly spaced by their magnitudes above `floor`.
pub(super) fn by_magnitude(
    [low, high]: [f64; 2],
    cuts: usize,
    floor: f64,
) -> impl Iterator<Item = f64> {
    let (low, high) = (rank(low, floor), rank(high, floor));
    let step = (2.0 * (high / 2 - low / 2) as f64 / f64::from(cuts as u32 + 1)) as i64;
    (1..cuts as i64 + 1).map(move |cut| ranked(low.wrapping_add(step.wrapping_mul(cut)), floor))
}

fn evenly([low, high]: [f64; 2], cuts: usize) -> impl Iterator<Item = f64> {
    let step = (high - low) / (cuts + 1) as f64;
    (1..cuts as u32 + 1).map(move |cut| low + step * f64::from(cut))
}

/// A bracket that holds several eigenvalues, and the number of points at which it is to be cut.
struct Open {
    bracket: Bracket,
    cuts: usize,
    pursuit: Pursuit,
    /// Whether it is a crowded part, or lies within one.
    is_crowded: bool,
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
    let narrow_enough = |Bracket { low, high, .. }: &Bracket| {
        resolution.max(f64::EPSILON * high.abs().max(low.abs()))
    };
    let mut sort_out =
        |bracket: Bracket, (pursuit, is_crowded): (Pursuit, bool), next: &mut Vec<Open>| {
            let (count, held) = (wanted(&bracket.indices), bracket.indices.len());
            let is_wide = (C::IS_RELATIVE && bracket.is_wide()) || bracket.holds(pursuit.aim);
            let is_alone = held == 1 && !is_wide;
            if count > 0 && (is_alone || bracket.high - bracket.low <= narrow_enough(&bracket)) {
                found.push(bracket);
            } else if count > 0 {
                // Eigenvalues that stayed together are probably a cluster, where halving is cheapest.
                let cuts = if pursuit.has_begun() { 1 } else { (count * count).div_ceil(held) };
                let cuts = if is_crowded { cuts.min(CUTS_IN_A_CROWD) } else { cuts };
                next.push(Open { bracket, cuts, pursuit, is_crowded });
            }
        };
    sort_out(Bracket { low, high, indices: 0..order }, (Pursuit::FRESH, false), &mut open);

    let (capacity, mut shares) = (total + 2 * WIDEST, Vec::new());
    let (mut points, mut counts) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
    while !open.is_empty() {
        context.poll(order)?;
        if hints.is_empty() {
            choose_cuts(&mut open, C::IS_RELATIVE.then_some(resolution), &mut points);
        } else {
            open[0].cuts = hints.len();
            points.extend(std::mem::take(&mut hints));
        }
        // Steps cost more than counts, and all points get them or none.
        let is_cluster = |Open { bracket, pursuit, .. }: &&Open| {
            // Counts without divisions are so cheap that only pairs that fill the lanes repay steps.
            let repays = C::IS_RELATIVE || (open.len() > WIDEST && bracket.indices.len() == 2);
            pursuit.wants_steps() && !bracket.spans(2.0) && repays
        };
        shares.clear();
        if 4 * open.iter().filter(is_cluster).count() >= open.len() {
            counter.count_and_step(&mut points, &mut counts, &mut shares);
        } else {
            counter.count_above(&mut points, &mut counts);
        }
        let mut cut_at = points.iter().zip(&counts).enumerate();
        for Open { bracket, cuts, pursuit, is_crowded } in open.drain(..) {
            let (held, mut rest, mut share_below) = (bracket.indices.len(), bracket, f64::NAN);
            let mut settle = |part: Bracket, [below, above]: [f64; 2]| {
                let ends = [Cut { x: part.low, share: below }, Cut { x: part.high, share: above }];
                let pursuit = match part.indices.len() {
                    0 => return,
                    count if count == held => {
                        pursuit.continued((cuts, held), ends, narrow_enough(&part))
                    }
                    _ if shares.is_empty() => Pursuit::FRESH,
                    _ => pursuit.parted(ends, narrow_enough(&part)),
                };
                // Only counts with divisions are dear enough to save.
                let is_crowded = C::IS_RELATIVE
                    && (is_crowded || part.indices.len() * cuts > CROWDED * (held + cuts));
                sort_out(part, (pursuit, is_crowded), &mut next);
            };
            for (at, (&point, &above)) in cut_at.by_ref().take(cuts) {
                // Rounding can make counts step back.
                let below = (order - above as usize).clamp(rest.indices.start, rest.indices.end);
                let part =
                    Bracket { low: rest.low, high: point, indices: rest.indices.start..below };
                let share = shares.get(at).copied().unwrap_or(f64::NAN);
                settle(part, [share_below, share]);
                (rest.low, rest.indices.start, share_below) = (point, below, share);
            }
            settle(rest, [share_below, f64::NAN]);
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
    for (index, Open { bracket, cuts, pursuit, .. }) in open.iter_mut().enumerate() {
        *cuts += each + usize::from(index < odd);
        let ends @ [low, high] = [bracket.low, bracket.high];
        match floor.filter(|floor| bracket.spans(2.0) && high.max(-low) > 2.0 * floor) {
            Some(floor) => points.extend(by_magnitude(ends, *cuts, floor)),
            None => {
                let first = points.len();
                points.extend(evenly(ends, *cuts));
                if bracket.holds(pursuit.aim) {
                    let below = points[first..].partition_point(|&point| point < pursuit.aim);
                    points[first + below.min(*cuts - 1)] = pursuit.aim;
                }
            }
        }
    }
}
