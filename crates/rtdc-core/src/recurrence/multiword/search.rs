//! What the Sturm counts so far say about one eigenvalue.

use super::point::Shift;
use crate::recurrence::sink::MOST_LANES;

/// `left ≤ low ≤ λ ≤ high ≤ right`, and no other eigenvalue lies between `left` and `right`.
#[derive(Clone, Copy)]
pub(super) struct Enclosure {
    index: u64,
    pub low: Shift,
    pub high: Shift,
    left: Option<Shift>,
    right: Option<Shift>,
    /// The relative error of the counts.
    pub rounding: f64,
}

impl Enclosure {
    /// All that is known before any count, in a block of this `order` whose norm is below `bound`.
    pub fn new(index: usize, order: usize, bound: f64, rounding: f64) -> Self {
        let (low, high) = (Shift::new(-bound), Shift::new(bound));
        let mut search = Self { index: index as u64, low, high, left: None, right: None, rounding };
        search.learn(low, 0);
        search.learn(high, order as u64);
        search
    }

    /// Takes in that `below` eigenvalues lie below `point`.
    pub fn learn(&mut self, point: Shift, below: u64) {
        if below == self.index && self.left.is_none_or(|left| point < left) {
            self.left = Some(point);
        } else if below == self.index + 1 && self.right.is_none_or(|right| right < point) {
            self.right = Some(point);
        }
        if self.low < point && point < self.high {
            *(if below <= self.index { &mut self.low } else { &mut self.high }) = point;
        }
    }

    /// The same for ascending `points`, of which at most four tell anything new.
    pub fn learn_each(&mut self, points: &[Shift], counts: &[u64]) {
        let start = points.partition_point(|&point| point <= self.low);
        let end = start + points[start..].partition_point(|&point| point < self.high);
        let above = (start..end).find(|&at| counts[at] > self.index).unwrap_or(end);
        let left = counts.iter().position(|&below| below == self.index);
        let right = counts.iter().rposition(|&below| below == self.index + 1);
        let beside = above.saturating_sub(1).max(start)..end.min(above + 1);
        beside.chain(left).chain(right).for_each(|at| self.learn(points[at], counts[at]));
    }

    /// Whether the other eigenvalues lie `widths` bracket widths away, or the counts can tell no more.
    pub fn has_ended(&self, widths: f64, smallest: f64) -> bool {
        let width = self.high.minus(self.low);
        let magnitude = self.low.high().abs().max(self.high.high().abs());
        width <= (self.rounding * magnitude).max(smallest)
            || self.separation(self.low, self.high) >= widths * width
    }

    /// A lower bound on the distance from `x` to the other eigenvalues, for a vector whose rows have
    /// this `size`. It is not positive if none is known.
    pub fn gap(&self, x: Shift, size: f64) -> f64 {
        self.separation(x, x) - self.rounding * size
    }

    /// Whether the error of the counts is small beside that gap.
    pub fn is_resolved(&self, x: Shift, size: f64) -> bool {
        self.gap(x, size) >= 256.0 * self.rounding * size
    }

    fn separation(&self, low: Shift, high: Shift) -> f64 {
        self.left
            .zip(self.right)
            .map_or(0.0, |(left, right)| low.minus(left).min(right.minus(high)))
    }
}

/// Fills the lanes with points that cut the distinct brackets of `searches` evenly. Each search brings its
/// share of them.
pub(super) fn cuts<'a>(searches: impl Iterator<Item = &'a Enclosure>, words: usize) -> Vec<Shift> {
    let brackets: Vec<_> = searches.map(|search| (search.low, search.high)).collect();
    let (mut points, mut served) = (Vec::with_capacity(MOST_LANES), 0);
    for equal in brackets.chunk_by(|a, b| a == b) {
        served += equal.len();
        let ((low, high), own) = (equal[0], MOST_LANES * served / brackets.len() - points.len());
        points.extend((1..=own).map(|cut| low.towards(high, cut as f64 / (own + 1) as f64, words)));
    }
    points
}
