//! Finds each eigenvalue of a cluster to a small share of its gap.
//!
//! Two moments determine two eigenvalues, so a pair takes two or three probes however close it is. From afar,
//! the moments also tell the middle of a larger cluster, which cuts then part. All this is only guessing: the
//! certificate decides.

use std::ops::Range;

use super::pass::Aim;
use super::probe::{self, Probe};
use crate::arithmetic::{Wide, power_of_two};
use crate::recurrence::job::Job;
use crate::recurrence::multiword::MARGIN;
use crate::recurrence::multiword::perturbed::Perturbed;
use crate::recurrence::multiword::point::Shift;
use crate::recurrence::multiword::window::Excerpt;
use crate::recurrence::sink::MOST_LANES;
use crate::sturm::INWARDS;
use crate::{Context, Stop};

/// A step of this share of the gap leaves about its cube, which the certificate accepts.
const LAST_STEP: f64 = power_of_two(-11);
/// Probes tell nothing within this share of their point.
const BLUR: f64 = power_of_two(-98);
/// Estimates that agree to this share need only one first probe.
const AGREEMENT: f64 = 16.0 * f64::EPSILON;
/// Towards an end that has had no probe, cuts go this many times as far as the moments suggest.
const FARTHEST: f64 = power_of_two(12);
const MOST_ROUNDS: usize = 32;

/// The positions of some jobs, whose eigenvalues lie between two probes.
struct Bracket {
    ends: [Probe; 2],
    jobs: Range<usize>,
}

/// Where the moments at one end of a bracket put an eigenvalue.
struct Guess {
    side: usize,
    step: f64,
    /// The share of the second moment that this eigenvalue accounts for.
    weight: f64,
    is_last: bool,
}

/// For the ascending `jobs`, an aim at each eigenvalue that it finds.
pub(super) fn locate(
    (matrix, excerpt): (&Perturbed, Option<&Excerpt>),
    jobs: &[Job],
    context: Context<'_>,
) -> Result<Vec<Option<Aim>>, Stop> {
    let (mut open, mut next, mut probes) = (Vec::new(), Vec::new(), Vec::new());
    let mut start = 0;
    for own in jobs.chunk_by(|a, b| b.value - a.value <= AGREEMENT * a.value.abs()) {
        let x = matrix.point(own[own.len() / 2].value);
        let ends = INWARDS.map(|way| Probe::unknown(x.plus(-way * 2.0 * MARGIN * matrix.norm)));
        open.push((Bracket { ends, jobs: start..start + own.len() }, 1));
        probes.push(Probe::unknown(x));
        start += own.len();
    }
    let mut aims = vec![None; jobs.len()];
    for round in 0..MOST_ROUNDS {
        take_all((matrix, excerpt), &mut probes, context)?;
        let mut taken = &probes[..];
        for (bracket, count) in open.drain(..) {
            bracket.split(taken.split_off(..count).unwrap_or_default(), jobs, &mut next);
        }
        probes.clear();
        let left: usize = next.iter().map(|bracket| bracket.jobs.len()).sum();
        let cuts_each = (MOST_LANES / 2 / left.max(1)).max(1);
        for mut bracket in next.drain(..) {
            let first = probes.len();
            bracket.propose((jobs, &mut aims), (cuts_each, round), &mut probes);
            if probes.len() > first {
                open.push((bracket, probes.len() - first));
            }
        }
        if open.is_empty() {
            break;
        }
    }
    Ok(aims)
}

fn take_all(
    (matrix, excerpt): (&Perturbed, Option<&Excerpt>),
    probes: &mut [Probe],
    context: Context<'_>,
) -> Result<(), Stop> {
    let (rows, mut done) = (&excerpt.map_or(matrix, |own| &own.matrix).rows, 0);
    while done < probes.len() {
        context.poll(rows.len())?;
        done += probe::take(rows, &mut probes[done..], matrix.arch);
    }
    // A good step can end just where a pivot is zero.
    for probe in probes.iter_mut().filter(|probe| !probe.is_known()) {
        context.poll(rows.len())?;
        probe.x = probe.x.plus(BLUR * probe.x.hi);
        probe::take(rows, std::slice::from_mut(probe), matrix.arch);
    }
    if let Some(excerpt) = excerpt {
        for probe in probes {
            (probe.below, probe.peak) = (probe.below + excerpt.below, excerpt.row(probe.peak));
        }
    }
    Ok(())
}

impl Bracket {
    /// At ascending `probes`. One that has overflowed ends these searches.
    fn split(mut self, probes: &[Probe], jobs: &[Job], parts: &mut Vec<Self>) {
        for probe in probes {
            if !probe.is_known() {
                return;
            }
            let below = jobs[self.jobs.clone()].partition_point(|job| job.index < probe.below);
            let lower = self.jobs.start..self.jobs.start + below;
            let ends = [std::mem::replace(&mut self.ends[0], *probe), *probe];
            self.jobs.start = lower.end;
            parts.extend((below > 0).then_some(Self { ends, jobs: lower }));
        }
        parts.extend((!self.jobs.is_empty()).then_some(self));
    }

    fn width(&self) -> f64 {
        self.ends[1].x.minus(self.ends[0].x)
    }

    /// Gives aims to the jobs that are close enough, and adds ascending probes for the others.
    fn propose(
        &mut self,
        (jobs, aims): (&[Job], &mut [Option<Aim>]),
        (cuts_each, round): (usize, usize),
        probes: &mut Vec<Probe>,
    ) {
        let (first, mut cuts) = (probes.len(), 0);
        let blur = BLUR * self.ends[0].x.hi.abs();
        for at in self.jobs.clone() {
            let guesses = [0, 1].map(|side| self.guess(side, jobs[at].index));
            let best = guesses.into_iter().flatten().max_by(|a, b| a.weight.total_cmp(&b.weight));
            match best {
                Some(Guess { side, step, is_last: true, .. }) => {
                    let Probe { x, peak, .. } = self.ends[side];
                    let (x, near) = (Shift::from(x).plus(step, 3), step.abs() + 64.0 * blur);
                    aims[at] = Some(Aim { x, lowest: peak, near });
                    match at == self.jobs.start {
                        true => self.jobs.start += 1,
                        false => self.jobs.end = at,
                    }
                }
                Some(Guess { side, step, .. }) => {
                    probes.push(Probe::unknown(self.ends[side].x.plus(step)));
                }
                None => cuts += cuts_each,
            }
        }
        // Rounding has had the last word, and may even have crossed the ends.
        if self.width() <= blur {
            return probes.truncate(first);
        }
        probes.extend(self.cuts(cuts, round).map(Probe::unknown));
        if probes.len() > first + 1 {
            probes[first..].sort_unstable_by(|a, b| Shift::from(a.x).total_cmp(&b.x.into()));
            let distinct = partition_distinct(&mut probes[first..]);
            probes.truncate(first + distinct);
        }
    }

    /// `None` unless it lies within the bracket.
    fn guess(&self, side: usize, index: usize) -> Option<Guess> {
        let (Probe { below, moments: [first, second], .. }, way) = (self.ends[side], INWARDS[side]);
        let passed =
            if side == 0 { index.checked_sub(below) } else { below.checked_sub(index + 1) }?;
        let (first, discriminant) = (way * first, 2.0 * second - first * first);
        let (inverse, is_last) = if discriminant >= 0.0 && passed < 2 {
            let inverses = INWARDS.map(|sign| 0.5 * (first + sign * discriminant.sqrt()));
            (inverses[passed], passed == 0 && inverses[1].abs() <= LAST_STEP * inverses[0])
        } else {
            // They act as this many equal ones.
            let members = first * first / second;
            let held = self.ends[1].below.checked_sub(self.ends[0].below);
            let is_bounded = self.ends.iter().all(Probe::is_known);
            let are_within = !is_bounded || members < held? as f64 + 0.5;
            (are_within && members > passed as f64 + 0.75).then_some((second / first, false))?
        };
        // Close to the other end, that knows better.
        let is_within = 0.9375 * inverse * self.width() > 1.0 || is_last;
        let weight = inverse * inverse / second;
        is_within.then_some(Guess { side, step: way / inverse, weight, is_last })
    }

    /// Even cuts, unless the eigenvalues near one end suggest that the others are near there too. Then
    /// they go by decades from that end.
    fn cuts(&self, count: usize, round: usize) -> impl Iterator<Item = Wide> {
        let [low, high] = self.ends.map(|end| end.moments[1]);
        let side = usize::from(low.is_nan() || high > low);
        let (end, width) = (self.ends[side], self.width());
        let reach = 4.0 * (self.jobs.len() + 1) as f64 / end.moments[1].abs().sqrt();
        let width = if (low + high).is_nan() { width.min(FARTHEST * reach) } else { width };
        (0..count).map(move |cut| {
            let even = width * (cut + 1) as f64 / (count + 1) as f64;
            let share = (cut as f64 + 0.5 * (round % 2) as f64) / count as f64;
            let decades = even.to_bits().saturating_sub(reach.to_bits());
            let length = f64::from_bits(even.to_bits() - (decades as f64 * (1.0 - share)) as u64);
            end.x.plus(INWARDS[side] * length)
        })
    }
}

/// Moves one of each run of equal points to the front, and returns their number.
fn partition_distinct(probes: &mut [Probe]) -> usize {
    let mut kept = 1;
    for at in 1..probes.len() {
        probes[kept] = probes[at];
        kept += usize::from(probes[kept].x != probes[kept - 1].x);
    }
    kept
}
