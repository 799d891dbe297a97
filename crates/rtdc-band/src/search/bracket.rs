//! Consecutive eigenvalues that no count has yet told apart, and where to count next.
//!
//! What becomes of a bracket depends on that bracket alone. So every call that looks for an
//! eigenvalue finds the same bracket for it, bit for bit, whatever else it looks for.

use std::ops::Range;

use rtdc_core::arithmetic::{Magnitude, power_of_two};

use super::count::{Count, Precision};

/// The most shifts at which a bracket is cut at once.
const MOST_CUTS: usize = 16;
/// More eigenvalues never share a shift untested: beside one huge entry, all the others look equal.
const LARGEST_GROUP: usize = 8;
/// Fewer eigenvalues are cut evenly, wherever they lie.
const LEAST_CROWD: usize = 128;
// As shares of the width at which a bracket came to hold just its eigenvalues:
/// The error of a single eigenvalue's estimate that lets one Newton step finish its vector.
const SINGLE_ERROR: f64 = power_of_two(-32);
/// The width at which several eigenvalues may share one shift.
const GROUP_WIDTH: f64 = power_of_two(-23);
/// The widths that will do for one and for several, rather than going on in two words.
const NOISY_WIDTHS: [f64; 2] = [power_of_two(-6), power_of_two(-14)];

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Stage {
    Coarse,
    /// It holds one eigenvalue.
    Isolated,
    /// The estimate can serve as a shift.
    Estimated,
    /// It is on its way from there to `Tight`.
    Tightening,
    /// It is a few ulps wide, or as narrow as two words can make it.
    Tight,
}

#[derive(Clone, Debug)]
pub(crate) struct Bracket {
    pub indices: Range<usize>,
    /// Proven bounds on its eigenvalues.
    pub sure: [f64; 2],
    /// Bounds that allow for the noise of the counts, and not for their doubt.
    pub likely: [f64; 2],
    /// Where its eigenvalues are if they are all equal.
    pub estimate: f64,
    pub stage: Stage,
    pub precision: Precision,
    /// The nearest counts below and above it.
    pub ends: [Count; 2],
    /// The likely error of the estimate, if the next counts are to test it.
    radius: Option<f64>,
    first_width: f64,
    /// Whether it has been cut from the whole.
    is_part: bool,
    /// Rounds since it came to hold just these eigenvalues.
    age: u8,
    /// Rounds in a row that left it about as wide.
    stalls: u8,
    /// Rounds in a row that took a few of its many eigenvalues.
    sheddings: u8,
}

impl Bracket {
    pub fn whole(order: usize, ends: [f64; 2]) -> Self {
        let end = |shift, below| Count { shift, below, ..Count::default() };
        Self {
            indices: 0..order,
            sure: ends,
            likely: ends,
            estimate: 0.5 * (ends[0] + ends[1]),
            stage: Stage::Coarse,
            precision: Precision::OneWord,
            ends: [end(ends[0], 0), end(ends[1], order)],
            radius: None,
            first_width: ends[1] - ends[0],
            is_part: false,
            age: 0,
            stalls: 0,
            sheddings: 0,
        }
    }

    pub fn width(&self) -> f64 {
        self.likely[1] - self.likely[0]
    }

    /// Whether its eigenvalues are likely to stay together.
    pub fn is_cluster(&self) -> bool {
        match self.indices.len() {
            1 => false,
            ..=LARGEST_GROUP => self.age >= 2,
            _ => self.stage == Stage::Tight,
        }
    }

    /// Whether it has come to two words, or is likely to.
    pub fn needs_two_words(&self) -> bool {
        self.precision == Precision::TwoWords
            || (self.indices.len() > LARGEST_GROUP && self.age >= 2)
    }

    /// Whether its eigenvalues are likely to spread over more decades than one word resolves.
    pub fn is_graded(&self) -> bool {
        self.sheddings >= 3 && self.age == 0
    }

    /// Takes an estimate that was found by other means.
    pub fn accept(&mut self, estimate: f64) {
        (self.estimate, self.stage) = (estimate, Stage::Estimated);
        self.radius = Some(power_of_two(-24) * self.width());
    }

    /// Goes on from an estimate towards a tight bracket.
    pub fn tighten(&mut self) {
        if self.stage == Stage::Estimated {
            self.stage = Stage::Tightening;
            self.take_two_words();
        }
    }

    fn take_two_words(&mut self) {
        if self.precision == Precision::OneWord {
            let noise = self.ends[0].noise.min(self.ends[1].noise);
            self.radius = Some(self.radius.unwrap_or(0.0).max(noise).min(0.25 * self.width()));
            (self.precision, self.likely, self.stalls) = (Precision::TwoWords, self.sure, 0);
        }
    }

    /// Appends the shifts of the next round, in ascending order.
    pub fn propose(&self, shifts: &mut Vec<[f64; 2]>) {
        let ([low, high], start) = (self.likely, shifts.len());
        if let Some(radius) = self.radius {
            let radius = radius.max(f64::EPSILON * self.estimate.abs());
            let pair = [self.estimate - radius, self.estimate + radius];
            shifts.extend(pair.iter().filter(|&&at| low < at && at < high).map(|&at| [at, 0.0]));
        }
        if shifts.len() == start {
            let cuts = (self.indices.len() - 1).clamp(1, MOST_CUTS);
            // Round numbers make pivots vanish.
            let offset = 0.9743 - 0.2117 * f64::from(self.stalls);
            if self.may_crowd_above_zero() {
                // The eigenvalues of a differential operator grow at least as the squares do.
                let ratio = libm::pow(self.indices.len() as f64, -2.0 / (cuts - 1) as f64);
                let falling =
                    std::iter::successors(Some(offset * high * ratio), |at| Some(at * ratio));
                shifts.extend(falling.take(cuts - 1).map(|at| [at, 0.0]));
                shifts.push([(-shifts[shifts.len() - 1][0]).max(0.5 * low), 0.0]);
                return shifts[start..].reverse();
            }
            let at = |cut: usize| low + (high - low) * ((cut as f64 + offset) / (cuts + 1) as f64);
            shifts.extend((0..cuts).map(|cut| [at(cut), 0.0]));
        }
    }

    /// Whether counts have left zero and many of the lowest eigenvalues in it.
    fn may_crowd_above_zero(&self) -> bool {
        let is_lowest = self.indices.start == 0 && self.indices.len() >= LEAST_CROWD;
        is_lowest && self.is_part && self.age == 0 && self.likely[0] < 0.0 && 0.0 < self.likely[1]
    }

    /// Appends what the `counts` at the proposed shifts make of it, in ascending order.
    pub fn divide(&self, counts: &[Count], parts: &mut Vec<Self>) {
        let sound = || counts.iter().filter(|count| count.noise < self.width());
        let mut start = self.indices.start;
        while start < self.indices.end {
            let later = sound().map(|count| count.below).filter(|&below| below > start);
            let end = later.fold(self.indices.end, usize::min);
            let mut part = Self { indices: start..end, is_part: true, ..*self };
            sound().for_each(|count| part.narrow(count));
            part.plan(self, counts);
            parts.push(part);
            start = end;
        }
    }

    fn narrow(&mut self, count: &Count) {
        if count.below <= self.indices.start {
            self.sure[0] = self.sure[0].max((count.shift - count.doubt).next_down());
            if count.shift - count.noise > self.likely[0] {
                (self.likely[0], self.ends[0]) = (count.shift - count.noise, *count);
            }
        } else {
            self.sure[1] = self.sure[1].min((count.shift + count.doubt).next_up());
            if count.shift + count.noise < self.likely[1] {
                (self.likely[1], self.ends[1]) = (count.shift + count.noise, *count);
            }
        }
    }

    /// Sets the estimate, the radius and the stage, after `counts` have narrowed `parent` to this.
    fn plan(&mut self, parent: &Self, counts: &[Count]) {
        if self.width() < 0.0 {
            // Counts that contradict each other erred by more than their noise.
            self.likely.reverse();
        }
        let (width, is_single) = (self.width(), self.indices.len() == 1);
        let (ratio, is_new) = (width / parent.width(), self.indices != parent.indices);
        self.stalls = if is_new || ratio <= 0.8 { 0 } else { self.stalls + 1 };
        self.age = if is_new { 0 } else { self.age.saturating_add(1) };
        if is_new {
            let sheds = 8 * self.indices.len() > 7 * parent.indices.len();
            self.sheddings = if sheds { self.sheddings.saturating_add(1) } else { 0 };
            self.first_width = width;
        }
        let is_modelled = self.stage > Stage::Estimated || self.age >= 2 - u8::from(is_single);
        let root = is_modelled.then(|| self.root(counts.iter().chain(&parent.ends))).flatten();
        let kept =
            Some(parent.estimate).filter(|at| (self.likely[0]..=self.likely[1]).contains(at));
        self.estimate = root.or(kept).unwrap_or(self.likely[0] + 0.5 * width);
        self.estimate = self.estimate.max(self.likely[0]).min(self.likely[1]);

        let error = match parent.radius {
            Some(_) => {
                (2.0 * (self.estimate - parent.estimate).abs()).max(ratio * width / 16.0) * ratio
            }
            None => width / 8.0,
        };
        // Beside an eigenvalue of a leading minor, noise grows as the distance falls.
        let floor = |count: &Count| {
            count.noise.min((count.noise * (count.shift - self.estimate).abs()).sqrt().max(0.0))
        };
        let floor = 2.0 * counts.iter().map(floor).fold(f64::INFINITY, f64::min);
        let is_noisy = floor >= 0.25 * width;
        let is_tested = root.is_some() && !is_noisy && self.stalls == 0;
        self.radius = is_tested.then(|| error.min(width / 8.0).max(floor));

        let is_tight = width <= 4.0 * f64::EPSILON * self.estimate.abs();
        let is_spent = self.stalls >= 2 || is_tight;
        let is_few = self.indices.len() <= LARGEST_GROUP;
        let is_estimated = match is_single {
            true => {
                root.is_some()
                    && error <= (SINGLE_ERROR * self.first_width).max(floor / 16.0)
                    && floor <= NOISY_WIDTHS[0] * self.first_width
            }
            false => is_few && width <= GROUP_WIDTH * self.first_width,
        };
        let will_do = is_few && width <= NOISY_WIDTHS[usize::from(!is_single)] * self.first_width;
        if is_spent && self.precision == Precision::TwoWords {
            self.stage = Stage::Tight;
        } else if self.stage == Stage::Tightening {
        } else if is_estimated || ((is_noisy || is_spent) && will_do) {
            self.stage = Stage::Estimated;
        } else if is_spent {
            self.take_two_words();
        } else if is_single {
            self.stage = Stage::Isolated;
        }
    }

    /// The root of `|det| = |x - root|ᵐ exp(a + b x)` through the ends and the nearest of the `others`.
    fn root<'a>(&self, others: impl Iterator<Item = &'a Count>) -> Option<f64> {
        let [low, high] = &self.ends;
        let is_known = |count: &Count| count.determinant != Magnitude::default();
        let beyond = |count: &Count| (low.shift - count.shift).max(count.shift - high.shift);
        let is_beside = |count: &Count| {
            count.below == if count.shift < low.shift { low.below } else { high.below }
        };
        let third = (others
            .filter(|count| is_known(count) && beyond(count) > 0.0 && is_beside(count)))
        .min_by(|a, b| beyond(a).total_cmp(&beyond(b)))?;
        let (far, near) = if third.shift > high.shift { (low, high) } else { (high, low) };
        if !(is_known(low) && is_known(high) && low.shift < high.shift) {
            return None;
        }
        let multiplicity = high.below.checked_sub(low.below)? as f64;
        let rise = |from: &Count, to: &Count| {
            to.determinant.times(from.determinant.recip()).ln() / multiplicity
        };
        let reach = beyond(third) / (high.shift - low.shift);
        let (inner, outer) = (rise(near, far), rise(near, third));
        // The root divides the bracket in the ratio exp(t), and t solves a convex rising equation.
        let mut t = inner;
        for _ in 0..12 {
            let odds = t.clamp(-600.0, 600.0).exp();
            let stretch = reach * (1.0 + odds);
            let step =
                (t - inner - (outer - stretch.ln_1p()) / reach) / (1.0 + odds / (1.0 + stretch));
            t -= step;
            if step.abs() < 1e-8 {
                break;
            }
        }
        let (from, to, t) = if t < 0.0 { (far, near, -t) } else { (near, far, t) };
        Some(from.shift + (to.shift - from.shift) / (1.0 + t.exp())).filter(|root| root.is_finite())
    }
}
