//! A point on the real line, in as many words as the highest precision level has.

use std::cmp::Ordering;

use crate::arithmetic::{Lanes, Scalar, Simd, Wide, Words};

pub(super) const MOST_WORDS: usize = 4;
/// Magnitudes below this are not told apart when a bracket is cut geometrically.
const SMALLEST_MAGNITUDE: i64 = (1023 - 720) << 52;

/// The words are settled, so they compare as the numbers do.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Shift([f64; MOST_WORDS]);

impl From<Wide> for Shift {
    fn from(Wide { hi, lo }: Wide) -> Self {
        Self([hi, lo, 0.0, 0.0])
    }
}

impl Shift {
    pub fn new(value: f64) -> Self {
        Self([value, 0.0, 0.0, 0.0])
    }

    pub fn high(self) -> f64 {
        self.0[0]
    }

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        let mut orders = self.0.iter().zip(&other.0).map(|(own, other)| own.total_cmp(other));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    pub fn word(self, level: usize) -> f64 {
        self.0[level]
    }

    fn words(self) -> Words<Scalar, MOST_WORDS> {
        Words(self.0.map(|word| Lanes::splat(Scalar, word)))
    }

    /// `self + term`, cut to `words` words so that a kernel sees exactly this point.
    #[inline(always)]
    pub fn plus(self, term: f64, words: usize) -> Self {
        if words > 2 || self.0[2] != 0.0 {
            return self.plus_in_all_words(term, words);
        }
        let rough = Wide::sum(self.0[0], term);
        let Wide { hi, lo } = Wide::sum(rough.hi, rough.lo + self.0[1]);
        Self([hi, if words == 2 { lo } else { 0.0 }, 0.0, 0.0])
    }

    fn plus_in_all_words(self, term: f64, words: usize) -> Self {
        let mut sum = self.words();
        sum.add_at(0, Lanes::splat(Scalar, term));
        let mut sum = sum.settled().0.map(Lanes::sum);
        sum[words..].fill(0.0);
        Self(sum)
    }

    /// `self - other`, to a rounding or two.
    pub fn minus(self, other: Self) -> f64 {
        let level = (0..MOST_WORDS - 2)
            .find(|&level| self.0[level] != other.0[level])
            .unwrap_or(MOST_WORDS - 2);
        let [leading, next] = [level, level + 1].map(|level| self.0[level] - other.0[level]);
        // Unless the first words that differ cancel, the later ones do not count.
        if leading.abs() >= 4.0 * next.abs() {
            return leading + next;
        }
        let mut difference = self.words();
        for (level, word) in (-other.words()).0.into_iter().enumerate() {
            difference.add_at(level, word);
        }
        difference.settled().high().sum()
    }

    /// The point `share` of the way to `other`. Across many decades, the way is counted in those.
    pub fn towards(self, other: Self, share: f64, words: usize) -> Self {
        let rank =
            |x: f64| (x.abs().to_bits() as i64 - SMALLEST_MAGNITUDE).max(0) * x.signum() as i64;
        let (from, to) = (rank(self.high()), rank(other.high()));
        if to.abs_diff(from) <= 4 << 52 {
            return self.plus(other.minus(self) * share, words);
        }
        let between = (from as f64 * (1.0 - share) + to as f64 * share) as i64;
        Self::new(
            f64::from_bits((between.abs() + SMALLEST_MAGNITUDE) as u64).copysign(between as f64),
        )
    }

    /// The points from `first` on. Lanes beyond the list repeat its last.
    #[inline(always)]
    pub fn load<S: Simd, const W: usize>(simd: S, points: &[Self], first: usize) -> Words<S, W> {
        let mut loaded = Words::new(Lanes::splat(simd, 0.0));
        for level in 0..W {
            let word = |lane: usize| points[(first + lane).min(points.len() - 1)].0[level];
            loaded.0[level] = Lanes::load(simd, &std::array::from_fn::<_, 8, _>(word), 0);
        }
        loaded
    }
}
