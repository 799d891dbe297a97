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

/// Runs a kernel at some points, which fill two chains. The usual case is compiled apart, without the
/// branches that it never takes.
macro_rules! with_kernel {
    ($factoriser:ident, $points:ident, |$simd:ident| $body:expr) => {{
        let lanes = $points.len().div_ceil(2).next_multiple_of(4);
        let arch = $crate::arithmetic::narrowed($factoriser.matrix.arch, lanes);
        if $factoriser.matrix.centre.is_none() {
            $crate::with_simd!(arch, |$simd| {
                let $factoriser = $factoriser.usual();
                $body
            })
        } else {
            $crate::with_simd!(arch, |$simd| $body)
        }
    }};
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
        self.sweep::<W>(points, lean, None)
    }

    /// The step from each point towards the eigenvalue at its index, by Ostrowski's `1 / √Σ (λ - x)⁻²`.
    /// Each of `lengths` is roughly the distance to the other eigenvalues.
    pub fn steps<const W: usize>(
        self,
        points: &[Shift],
        (indices, lengths): (&[u64], &[f64; MOST_LANES]),
    ) -> [f64; MOST_LANES] {
        let mut steps = *lengths;
        let counts = self.sweep::<W>(points, 0.0, Some(&mut steps));
        for ((step, below), &index) in steps.iter_mut().zip(counts).zip(indices) {
            *step = if below <= index { *step } else { -*step };
        }
        steps
    }

    /// The counts. Any `lengths` become those of the steps.
    fn sweep<const W: usize>(
        self,
        points: &[Shift],
        lean: f64,
        lengths: Option<&mut [f64; MOST_LANES]>,
    ) -> [u64; MOST_LANES] {
        let holds =
            |own: &&Excerpt| points.iter().all(|x| own.matrix.stands_for_block_at(x.high()));
        let excerpt = self.excerpt.filter(holds);
        let factoriser = Self { matrix: excerpt.map_or(self.matrix, |own| &own.matrix), ..self };
        with_kernel!(factoriser, points, |simd| factoriser
            .count::<_, W>(simd, points, lean, lengths))
        .map(|count| count + excerpt.map_or(0, |own| own.below as u64))
    }

    #[inline(always)]
    fn count<S: Simd, const W: usize>(
        self,
        simd: S,
        points: &[Shift],
        lean: f64,
        mut lengths: Option<&mut [f64; MOST_LANES]>,
    ) -> [u64; MOST_LANES] {
        let (zero, mut counts) = (Lanes::splat(simd, 0.0), [0; MOST_LANES]);
        // Two chains stay in registers, and hide most of a row's latency.
        for first in (0..points.len()).step_by(2 * Lanes::<S>::LEN) {
            let (mut chains, mut negatives) =
                (self.start::<S, W>(simd, &points[first..]), [Tally::zero(simd); 2]);
            let places = [first, first + Lanes::<S>::LEN];
            let mut sums = [InverseSquares::new(zero); 2];
            if let Some(lengths) = &lengths {
                for c in 0..2 {
                    sums[c].length = Lanes::load(simd, &lengths[..], places[c]);
                }
            }
            for row in &self.matrix.rows {
                let mut leaning = chains;
                if lean != 0.0 {
                    for chain in &mut leaning {
                        chain.negated_x.words.add_at(0, zero.filled(lean * row.size));
                    }
                }
                let pivots = self.pivots(&leaning, row, row.above);
                self.divide(&mut chains, row.below, pivots);
                for c in 0..2 {
                    negatives[c].add_sign_changes(pivots[c].words.high(), zero);
                    if lengths.is_some() {
                        let shares = self.over_pivot(&leaning[c], row.above, pivots[c]);
                        sums[c].add_row(shares);
                    }
                }
            }
            for c in 0..2 {
                negatives[c].store(&mut counts, places[c]);
                if let Some(lengths) = &mut lengths {
                    (sums[c].length / sums[c].total.sqrt()).store(&mut lengths[..], places[c]);
                }
            }
        }
        counts
    }

    /// What the last row of a `chain` takes from a `pivot`, and the unit, each over that pivot.
    #[inline(always)]
    fn over_pivot<S: Simd, const W: usize>(
        self,
        Chain { ratio, .. }: &Chain<S, W>,
        coupling: Coupling,
        pivot: WordsWithExponent<S, W>,
    ) -> [Lanes<S>; 2] {
        let (inverse, e) = (pivot.words.high().recip(), pivot.exponent.filled(coupling.entry));
        let Some(unit) = self.unit else { return [ratio.words.high() * e * inverse, inverse] };
        let power = (ratio.exponent + e.exponent() - pivot.exponent).exp2();
        let carried = ratio.words.high() * (e * e.normaliser()) * inverse * power;
        [carried, inverse * (e.filled(unit) - pivot.exponent).exp2()]
    }

    /// The chains for the first few `points`.
    #[inline(always)]
    pub fn start<S: Simd, const W: usize>(self, simd: S, points: &[Shift]) -> [Chain<S, W>; 2] {
        let zero = Lanes::splat(simd, 0.0);
        let exponent = zero.filled(if self.unit.is_some() { f64::MIN } else { 0.0 });
        let nothing = WordsWithExponent { words: Words::new(zero), exponent };
        let mut chains = [Chain { negated_x: nothing, ratio: nothing }; 2];
        for (index, Chain { negated_x, .. }) in chains.iter_mut().enumerate() {
            negated_x.words = -Shift::load(simd, points, index * Lanes::<S>::LEN);
            if let Some(unit) = self.unit {
                *negated_x = WordsWithExponent::normalised(negated_x.words, zero + unit);
            }
        }
        chains
    }

    /// The pivots of `row`, which `coupling` joins to the last one.
    #[inline(always)]
    pub fn pivots<S: Simd, const W: usize>(
        self,
        chains: &[Chain<S, W>; 2],
        row: &PerturbedRow,
        coupling: Coupling,
    ) -> [WordsWithExponent<S, W>; 2] {
        let (mut shifted, any) =
            ([chains[0].negated_x, chains[1].negated_x], chains[0].ratio.exponent);
        if !self.perturbs_couplings {
            for shifted in &mut shifted {
                shifted.words.add_at(0, any.filled(row.diagonal));
                shifted.words.add_at(1, any.filled(row.perturbation));
            }
        }
        let mut pivots = self.eliminate(shifted, coupling, chains);
        let smallest =
            any.filled(SMALLEST_PIVOT * if self.unit.is_some() { 1.0 } else { row.size });
        for pivot in &mut pivots {
            let high = pivot.words.high();
            pivot.words.0[0] = high.abs().lt(smallest).select(smallest, high);
            if self.unit.is_some() {
                *pivot = WordsWithExponent::normalised(pivot.words, pivot.exponent);
            }
        }
        pivots
    }

    /// `entry - coupling × l`, settled. Here and below, the chains take each step in turn, since a whole
    /// row of one would fill the CPU's queue.
    #[inline(always)]
    pub fn eliminate<S: Simd, const W: usize>(
        self,
        mut entries: [WordsWithExponent<S, W>; 2],
        coupling: Coupling,
        chains: &[Chain<S, W>; 2],
    ) -> [WordsWithExponent<S, W>; 2] {
        for c in 0..2 {
            let (WordsWithExponent { mut words, mut exponent }, ratio) =
                (entries[c], chains[c].ratio);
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
            entries[c] = WordsWithExponent { words, exponent };
        }
        [entries[0].words, entries[1].words] =
            Words::each_settled([entries[0].words, entries[1].words]);
        entries
    }

    /// Ends a row: `l = coupling / pivot`.
    #[inline(always)]
    pub fn divide<S: Simd, const W: usize>(
        self,
        chains: &mut [Chain<S, W>; 2],
        coupling: Coupling,
        pivots: [WordsWithExponent<S, W>; 2],
    ) {
        let mut e = pivots[0].exponent.filled(coupling.entry);
        if self.unit.is_some() {
            for c in 0..2 {
                chains[c].ratio.exponent = e.exponent() - pivots[c].exponent;
            }
            e = e * e.normaliser();
        }
        [chains[0].ratio.words, chains[1].ratio.words] =
            Words::each_dividing([pivots[0].words, pivots[1].words], e);
    }
}

/// `Σ (length / (λ - x))²` over the eigenvalues of the rows so far. The length keeps it in range.
#[derive(Clone, Copy)]
pub(super) struct InverseSquares<S: Simd> {
    length: Lanes<S>,
    pub total: Lanes<S>,
    /// Of the last pivot: `-D' / D`, and its derivative plus its square.
    slope: Lanes<S>,
    bend: Lanes<S>,
}

impl<S: Simd> InverseSquares<S> {
    #[inline(always)]
    pub fn new(length: Lanes<S>) -> Self {
        let zero = length.filled(0.0);
        Self { length, total: zero, slope: zero, bend: zero }
    }

    /// Given what [`Factoriser::over_pivot`] returns.
    #[inline(always)]
    pub fn add_row(&mut self, [carried, inverse]: [Lanes<S>; 2]) {
        self.slope = carried.mul_add(self.slope, self.length * inverse);
        let square = self.slope * self.slope;
        let term = carried.mul_add(self.bend, square);
        (self.bend, self.total) = (term + square, self.total + term);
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
