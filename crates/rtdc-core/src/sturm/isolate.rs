//! Brackets eigenvalues by Sturm counts, cutting each interval at as many points as it holds.

use std::ops::Range;

use super::counter::{Counter, WIDEST};
use crate::{Context, Stop};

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

    /// Its ends on a scale that counts doublings from `floor` on, if they are more than one apart.
    fn in_doublings(&self, floor: f64) -> Option<[f64; 2]> {
        let ends =
            [self.low, self.high].map(|x| libm::log2((x.abs() / floor).max(1.0)).copysign(x));
        (ends[1] - ends[0] > 1.0).then_some(ends)
    }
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
        // From afar, the root finder would gain only a bit at a step.
        let is_alone = held == 1 && !(C::IS_RELATIVE && bracket.in_doublings(resolution).is_some());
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
        let between = |[low, high]: [f64; 2]| {
            let step = (high - low) / (*cuts + 1) as f64;
            (1..*cuts as u32 + 1).map(move |cut| low + step * f64::from(cut))
        };
        match floor.and_then(|floor| Some((floor, bracket.in_doublings(floor)?))) {
            Some((floor, ends)) => {
                points.extend(between(ends).map(|x| (floor * libm::exp2(x.abs())).copysign(x)))
            }
            None => points.extend(between([bracket.low, bracket.high])),
        }
    }
}
