//! The pivots of `T - x = L D Lᵀ` in `W` words, at one point in each lane:
//!
//! ```text
//! D[k] = d[k] - x - e[k-1] l[k-1],      l[k] = e[k] / D[k]
//! ```
//!
//! Each is exact for a matrix whose rows are moved by a few units in their own last word. So unlike
//! the three-term sweeps, this resolves small eigenvalues of a graded matrix, and never leaves the range.
//!
//! On a zero diagonal the same errors are relative ones of the couplings, which move any eigenvalue
//! by at most n times as much of itself (Demmel and Kahan). The pivots then swing between `x` and
//! `1 / x`, and `x` may underflow, so there each number carries its own exponent.

use super::perturbed::{Coupling, Perturbed, PerturbedRow};
use super::point::Shift;
use super::window::Excerpt;
use crate::arithmetic::{Lanes, Simd, Tally, Words, power_of_two};
use crate::recurrence::sink::MOST_LANES;

/// A smaller pivot counts as this share of its row, which is beyond the last word at any precision level.
const SMALLEST_PIVOT: f64 = power_of_two(-230);
/// A term that is more bits than this below the other is not made smaller, lest it underflow.
const WIDEST_ALIGNMENT: f64 = 400.0;

/// The factorisations of a block.
#[derive(Clone, Copy)]
pub(super) struct Factoriser<'a> {
    pub matrix: &'a Perturbed,
    /// Near the centre of a constant diagonal: points count in units of two to this power.
    pub unit: Option<f64>,
    /// The rows that counts within its stretch need.
    pub excerpt: Option<&'a Excerpt>,
    pub perturbs_couplings: bool,
}

/// Runs a kernel. The usual case is compiled apart, without the branches that it never takes.
macro_rules! with_kernel {
    ($factoriser:ident, |$simd:ident| $body:expr) => {
        if $factoriser.matrix.centre.is_none() {
            $crate::with_simd!($factoriser.matrix.arch, |$simd| {
                let $factoriser = $factoriser.usual();
                $body
            })
        } else {
            $crate::with_simd!($factoriser.matrix.arch, |$simd| $body)
        }
    };
}
pub(super) use with_kernel;

impl<'a> Factoriser<'a> {
    pub fn new(matrix: &'a Perturbed, unit: Option<f64>) -> Self {
        Self { matrix, unit, excerpt: None, perturbs_couplings: matrix.centre.is_some() }
    }

    #[inline(always)]
    pub fn usual(self) -> Self {
        Self { unit: None, perturbs_couplings: false, ..self }
    }

    /// The number of eigenvalues below each of up to [`MOST_LANES`] points, once each diagonal
    /// entry is raised by `lean` times its row's size.
    pub fn count_below<const W: usize>(self, points: &[Shift], lean: f64) -> [u64; MOST_LANES] {
        let holds =
            |own: &&Excerpt| points.iter().all(|x| own.matrix.stands_for_block_at(x.high()));
        let excerpt = self.excerpt.filter(holds);
        let factoriser = Self { matrix: excerpt.map_or(self.matrix, |own| &own.matrix), ..self };
        with_kernel!(factoriser, |simd| factoriser.count::<_, W>(simd, points, lean))
            .map(|count| count + excerpt.map_or(0, |own| own.below as u64))
    }

    #[inline(always)]
    fn count<S: Simd, const W: usize>(
        self,
        simd: S,
        points: &[Shift],
        lean: f64,
    ) -> [u64; MOST_LANES] {
        let zero = Lanes::splat(simd, 0.0);
        let ((all, count), mut counts) = (self.start::<S, W>(simd, points), [0; MOST_LANES]);
        // Two chains stay in registers, and hide most of a row's latency.
        for first in (0..count).step_by(2) {
            let (mut chains, mut negatives) =
                ([all[first], all[(first + 1).min(count - 1)]], [Tally::zero(simd); 2]);
            for row in &self.matrix.rows {
                let mut pivots = [chains[0].ratio; 2];
                for (pivot, mut leaning) in pivots.iter_mut().zip(chains) {
                    if lean != 0.0 {
                        leaning.negated_x.words.add_at(0, zero.filled(lean * row.size));
                    }
                    *pivot = self.pivot(&leaning, row, row.above);
                }
                for c in 0..2 {
                    negatives[c].add_sign_changes(pivots[c].words.high(), zero);
                    self.divide(&mut chains[c], row.below, pivots[c]);
                }
            }
            for (c, negatives) in negatives.into_iter().enumerate() {
                negatives.store(&mut counts, (first + c) * Lanes::<S>::LEN);
            }
        }
        counts
    }

    /// Enough chains for `points`, and their number.
    #[inline(always)]
    pub fn start<S: Simd, const W: usize>(
        self,
        simd: S,
        points: &[Shift],
    ) -> ([Chain<S, W>; MOST_LANES], usize) {
        let zero = Lanes::splat(simd, 0.0);
        let exponent = zero.filled(if self.unit.is_some() { f64::MIN } else { 0.0 });
        let nothing = WordsWithExponent { words: Words::new(zero), exponent };
        let mut chains = [Chain { negated_x: nothing, ratio: nothing }; MOST_LANES];
        let count = points.len().div_ceil(Lanes::<S>::LEN);
        for (index, Chain { negated_x, .. }) in chains[..count].iter_mut().enumerate() {
            negated_x.words = -Shift::load(simd, points, index * Lanes::<S>::LEN);
            if let Some(unit) = self.unit {
                *negated_x = WordsWithExponent::normalised(negated_x.words, zero + unit);
            }
        }
        (chains, count)
    }

    /// The pivot of `row`, which `coupling` joins to the last one.
    #[inline(always)]
    pub fn pivot<S: Simd, const W: usize>(
        self,
        chain: &Chain<S, W>,
        row: &PerturbedRow,
        coupling: Coupling,
    ) -> WordsWithExponent<S, W> {
        let (mut shifted, any) = (chain.negated_x, chain.negated_x.exponent);
        if !self.perturbs_couplings {
            shifted.words.add_at(0, any.filled(row.diagonal));
            shifted.words.add_at(1, any.filled(row.perturbation));
        }
        let WordsWithExponent { mut words, exponent } = self.eliminate(shifted, coupling, chain);
        let smallest =
            any.filled(SMALLEST_PIVOT * if self.unit.is_some() { 1.0 } else { row.size });
        words.0[0] = words.high().abs().lt(smallest).select(smallest, words.high());
        if self.unit.is_some() {
            WordsWithExponent::normalised(words, exponent)
        } else {
            WordsWithExponent { words, exponent }
        }
    }

    /// `entry - coupling × l`, settled.
    #[inline(always)]
    pub fn eliminate<S: Simd, const W: usize>(
        self,
        WordsWithExponent { mut words, mut exponent }: WordsWithExponent<S, W>,
        coupling: Coupling,
        Chain { ratio, .. }: &Chain<S, W>,
    ) -> WordsWithExponent<S, W> {
        let (mut e, mut change) =
            (exponent.filled(coupling.entry), exponent.filled(coupling.perturbation));
        if self.unit.is_some() {
            let (taken, lowest) = (ratio.exponent + e.exponent(), e.filled(-WIDEST_ALIGNMENT));
            let (larger, normaliser) = (taken.max(exponent), e.normaliser());
            let alignment = (taken - larger).max(lowest).exp2();
            (words, exponent) = (words.scaled((exponent - larger).max(lowest).exp2()), larger);
            (e, change) = (e * normaliser * alignment, change * normaliser * alignment);
        }
        words = words.minus_product(e, ratio.words);
        if self.perturbs_couplings {
            words = words.minus_small_product(change, ratio.words);
        }
        WordsWithExponent { words: words.settled(), exponent }
    }

    /// Ends a row: `l = coupling / pivot`.
    #[inline(always)]
    pub fn divide<S: Simd, const W: usize>(
        self,
        chain: &mut Chain<S, W>,
        coupling: Coupling,
        pivot: WordsWithExponent<S, W>,
    ) {
        let mut e = pivot.exponent.filled(coupling.entry);
        if self.unit.is_some() {
            (chain.ratio.exponent, e) = (e.exponent() - pivot.exponent, e * e.normaliser());
        }
        chain.ratio.words = pivot.words.dividing(e);
    }
}

/// `words × 2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct WordsWithExponent<S: Simd, const W: usize> {
    pub words: Words<S, W>,
    pub exponent: Lanes<S>,
}

impl<S: Simd, const W: usize> WordsWithExponent<S, W> {
    /// With a leading word between 1 and 2, unless that is zero.
    #[inline(always)]
    pub fn normalised(words: Words<S, W>, exponent: Lanes<S>) -> Self {
        let high = words.high();
        Self { words: words.scaled(high.normaliser()), exponent: exponent + high.exponent() }
    }
}

/// A factorisation under way, for one vector of lanes. Without a unit, its exponents stay 0.
#[derive(Clone, Copy)]
pub(super) struct Chain<S: Simd, const W: usize> {
    negated_x: WordsWithExponent<S, W>,
    /// `l` of the last row.
    pub ratio: WordsWithExponent<S, W>,
}
