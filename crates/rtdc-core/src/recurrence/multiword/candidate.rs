//! One eigenvalue on its way up the precision levels, and the certificate of its vector.

use super::perturbed::LIFT;
use super::pivots::Factoriser;
use super::point::Shift;
use super::search::Enclosure;
use super::twisted::VectorMeasures;
use super::{LARGEST_DRIFT, MARGIN, REFINED_MARGIN};
use crate::arithmetic::{Scalar, Words, power_of_two};
use crate::recurrence::job::Job;
use crate::recurrence::sink::MOST_LANES;

/// After a Rayleigh step below this share of the gap, one more at the next precision level will do.
const HANDOVER: f64 = 1e-6;
/// Ostrowski's step leaves about its cube, as a share of the gap. After one as short as the first of these,
/// the next is as short as the second, and that leaves too little to matter to a certificate.
const LAST_STEP: [f64; 2] = [power_of_two(-6), power_of_two(-18)];

pub(super) struct Candidate<'a> {
    pub job: &'a mut Job,
    pub search: Enclosure,
    /// The job's value as a point.
    estimate: Shift,
    pub x: Shift,
    /// How far `x` may be from the eigenvalue.
    doubt: f64,
    /// At the least.
    size_over_x: f64,
    /// Whether `search` can be trusted at the next precision level.
    pub is_isolated: bool,
    /// Whether it only repeats the estimates, which counts must confirm in the end.
    pub is_assumed: bool,
    /// Whether steps have brought `x` close to the eigenvalue, at this precision level.
    pub has_closed_in: bool,
}

impl<'a> Candidate<'a> {
    /// One whose estimate stands well apart starts there, with no counts.
    pub fn new(job: &'a mut Job, Factoriser { matrix, unit, .. }: Factoriser<'_>) -> Self {
        let (order, value, gap) = (matrix.rows.len(), job.value * LIFT, job.gap * LIFT);
        // An estimate says nothing in a smaller unit.
        let is_known = unit.is_none_or(|unit| unit == 0.0);
        let x = if is_known { matrix.point(job.value).into() } else { Shift::new(0.0) };
        let mut search =
            Enclosure::new(job.index, order, 2.0 * matrix.norm, Words::<Scalar, 2>::ROUNDING);
        let error = (MARGIN * matrix.norm).min(REFINED_MARGIN * value.abs());
        let is_assumed = is_known && gap > 4.0 * order as f64 * error;
        if is_assumed {
            search.learn(x.plus(-0.5 * gap, 2), job.index as u64);
            search.learn(x.plus(0.5 * gap, 2), job.index as u64 + 1);
        }
        let (doubt, is_isolated, has_closed_in) = (0.0, is_assumed, false);
        let size_over_x = if unit.is_some() { order as f64 } else { 2.0 };
        Self {
            job,
            search,
            estimate: x,
            x,
            doubt,
            size_over_x,
            is_isolated,
            is_assumed,
            has_closed_in,
        }
    }

    /// `x` as an eigenvalue of the block.
    pub fn value(&self, Factoriser { matrix, unit, .. }: Factoriser<'_>) -> f64 {
        let lifted = match matrix.centre {
            Some(centre) if unit.is_some_and(|unit| unit < 0.0) => centre,
            Some(centre) => self.x.plus(centre, 1).high(),
            None => self.x.high(),
        };
        lifted / LIFT
    }

    /// Points that probably bracket the eigenvalue, and that probably lie between it and the others.
    pub fn first_points(&self, norm: f64, words: usize) -> impl Iterator<Item = Shift> {
        let (value, gap, margin) = (self.job.value * LIFT, self.job.gap * LIFT, MARGIN * norm);
        // On a grid, so that the members of a cluster ask for the same points.
        let nearest = (self.estimate.high() / margin).round() * margin;
        let around = |x: Shift, radius: f64| [x.plus(-radius, words), x.plus(radius, words)];
        // The estimate of a small eigenvalue is probably a refined one.
        let finer = REFINED_MARGIN * value.abs();
        let refined = (words == 2 && finer < margin / 64.0).then(|| around(self.estimate, finer));
        let between = (gap > 4.0 * margin.min(finer)).then(|| around(self.estimate, 0.5 * gap));
        let found = (self.doubt > 0.0 && self.doubt < margin).then(|| around(self.x, self.doubt));
        [Some(around(Shift::new(nearest), margin)), refined, between, found]
            .into_iter()
            .flatten()
            .flatten()
    }

    /// The least that its vector's [`size`](VectorMeasures::size) can turn out to be.
    fn least_size(&self) -> f64 {
        self.size_over_x * self.x.high().abs()
    }

    /// Whether the counts' error is small beside its gap, as far as that can be told without a vector.
    pub fn seems_resolved(&self) -> bool {
        self.search.is_resolved(self.x, 16.0 * self.least_size())
    }

    /// Whether no vector in `W` words can earn the certificate.
    fn is_out_of_reach<const W: usize>(&self, size: f64) -> bool {
        Words::<Scalar, W>::ROUNDING * size > f64::EPSILON * self.search.gap(self.x, size)
    }

    /// Whether steps have brought it as far as these words can.
    pub fn waits_for_a_word<const W: usize>(&self) -> bool {
        self.has_closed_in && self.is_isolated && self.is_out_of_reach::<W>(self.least_size())
    }

    /// Takes one of Ostrowski's steps, from a point with this `gap`, and tells whether it needs another.
    pub fn approach<const W: usize>(&mut self, (step, gap): (f64, f64)) -> bool {
        let share = step.abs() / gap;
        // Rounding has spoilt the sum, or there is no eigenvalue near.
        if share.is_nan() || share > 0.5 {
            return false;
        }
        self.x = self.x.plus(step, W);
        let is_out_of_reach = self.is_out_of_reach::<W>(self.least_size());
        let enough = if is_out_of_reach { LAST_STEP[0] } else { LAST_STEP[1] };
        let is_noise = step.abs() <= 16.0 * Words::<Scalar, W>::ROUNDING * self.least_size();
        self.has_closed_in = share <= enough || is_noise;
        self.is_isolated |= self.has_closed_in;
        !self.has_closed_in
    }

    /// Whether the residual and the rounding are small enough for the gap.
    pub fn passes<const W: usize>(
        &self,
        VectorMeasures { residual, size, .. }: VectorMeasures,
        factoriser: Factoriser<'_>,
    ) -> bool {
        let drift = (self.value(factoriser) - self.job.value).abs() * LIFT;
        residual + Words::<Scalar, W>::ROUNDING * size
            <= f64::EPSILON * self.search.gap(self.x, size)
            && drift <= LARGEST_DRIFT * factoriser.matrix.norm
    }

    /// Takes a Rayleigh step, and tells whether another is worth trying at this precision level.
    pub fn step<const W: usize>(
        &mut self,
        VectorMeasures { residual, step, size, .. }: VectorMeasures,
    ) -> bool {
        let (rounding, gap) = (Words::<Scalar, W>::ROUNDING * size, self.search.gap(self.x, size));
        if !(step.is_finite() && size.is_finite()) {
            (self.is_isolated, self.doubt) = (false, 0.0);
            return false;
        }
        self.x = self.x.plus(step, W);
        (self.is_isolated, self.doubt) =
            (self.search.is_resolved(self.x, size), 256.0 * (residual + rounding));
        let hands_over = self.is_out_of_reach::<W>(size) && step.abs() <= HANDOVER * gap;
        self.is_isolated && !hands_over && step.abs() > rounding / 4096.0
    }
}

/// For each candidate that `passes`, whether half of its gap is left when the rows lean towards it.
pub(super) fn firm_gaps<const W: usize>(
    factoriser: Factoriser<'_>,
    candidates: &[&mut Candidate<'_>],
    passes: &[bool],
) -> [bool; MOST_LANES] {
    // With a unit, a neighbour feels no more rounding than this eigenvalue does.
    let lean = f64::from(factoriser.unit.is_none()) * Words::<Scalar, W>::ROUNDING / f64::EPSILON;
    let norm = factoriser.matrix.norm;
    let half_gap = |lane: usize| 0.5 * candidates[lane].search.gap(candidates[lane].x, 0.0);
    // Counts at a lower precision level may have misplaced such a neighbour by more.
    let doubt = |lane: usize| match factoriser.unit {
        None => lean.max(2.0 * candidates[lane].search.rounding) * norm,
        Some(_) => 0.0,
    };
    let doubtful: Vec<_> = (0..candidates.len())
        .filter(|&lane| {
            passes[lane] && (candidates[lane].is_assumed || half_gap(lane) < doubt(lane))
        })
        .collect();
    // The lean of three words is as large as the rounding of two, so counts in two may take both.
    let coarse = Words::<Scalar, 2>::ROUNDING;
    let blur = |lane: usize| 2.0 * coarse * candidates[lane].x.high().abs();
    let is_coarse =
        W == 3 && lean > 0.0 && doubtful.iter().all(|&lane| 64.0 * blur(lane) < half_gap(lane));
    let mut is_firm = [true; MOST_LANES];
    for (side, own) in [(-1.0, 0), (1.0, 1)].into_iter().filter(|_| !doubtful.is_empty()) {
        let end = |&lane: &usize| match is_coarse {
            true => candidates[lane].x.plus(side * (half_gap(lane) + blur(lane)), 2),
            false => candidates[lane].x.plus(side * half_gap(lane), W),
        };
        let ends: Vec<_> = doubtful.iter().map(end).collect();
        let counts = match is_coarse {
            true => factoriser.count_below::<2>(&ends, -side * (lean + 2.0 * coarse)),
            false => factoriser.count_below::<W>(&ends, -side * lean),
        };
        for (&lane, below) in doubtful.iter().zip(counts) {
            is_firm[lane] &= below == candidates[lane].job.index as u64 + own;
        }
    }
    is_firm
}
