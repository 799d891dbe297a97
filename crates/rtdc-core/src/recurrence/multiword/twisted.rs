//! The vector `z` with `(T - x) z = γ` in one row and 0 in all others, from the factorisations of
//! `T - x` that start at the top and at the bottom. Each lane takes the row with the least `|γ|`.

use super::perturbed::{Coupling, LIFT, PerturbedRow};
use super::pivots::{Chain, Factoriser, WordsWithExponent, with_kernel};
use super::point::Shift;
use crate::arithmetic::{Lanes, Mask, Simd, Tally, Words, padded, power_of_two};
use crate::recurrence::job::Outlet;
use crate::recurrence::sink::{MOST_LANES, STRIP};

/// The `l` of a smaller coupling is stored times two to this power.
const RAISED_BELOW: f64 = power_of_two(-600) * LIFT;
const RAISE: i32 = 500;

/// What is known of one vector.
#[derive(Clone, Copy)]
pub(super) struct VectorMeasures {
    /// `‖(T - x) z‖` for the unit vector, without rounding.
    pub residual: f64,
    /// The Rayleigh quotient minus `x`.
    pub step: f64,
    /// What the rounding is a share of: `|x|` plus the mean size of the rows, weighted by `z²`, or
    /// near the centre of a constant diagonal `n |x|`.
    pub size: f64,
    /// The first entry of the unit vector, as a factor and a power of two.
    pub first_entry: [f64; 2],
}

/// The same for each lane.
#[derive(Default)]
pub(super) struct BatchMeasures {
    residuals: [f64; MOST_LANES],
    steps: [f64; MOST_LANES],
    sizes: [f64; MOST_LANES],
    first_entries: [[f64; MOST_LANES]; 2],
}

impl BatchMeasures {
    pub fn of(&self, lane: usize) -> VectorMeasures {
        let first_entry = self.first_entries.map(|part| part[lane]);
        VectorMeasures {
            residual: self.residuals[lane],
            step: self.steps[lane],
            size: self.sizes[lane],
            first_entry,
        }
    }
}

/// The vectors, laid out as a sink reads them.
pub(super) struct TwistedVectors<'a> {
    pub lanes: usize,
    pub entries: &'a [f64],
    pub factors: &'a [f64],
}

impl Factoriser<'_> {
    /// The vectors at up to [`MOST_LANES`] points.
    pub(super) fn twisted<'a, const W: usize>(
        self,
        points: &[Shift],
        outlet: Outlet<'_>,
        buffer: &'a mut Vec<f64>,
    ) -> (BatchMeasures, TwistedVectors<'a>) {
        let factoriser = self;
        with_kernel!(factoriser, points, |simd| Planes::<_, W>::new(
            simd, factoriser, points, outlet, buffer
        )
        .solve())
    }
}

/// `W + 2` numbers for each row and lane. The first `W` hold the pivots from the top, until the
/// first two are given to `l` from the bottom, and then the first to `z`. The last two hold `l` from
/// the top. With a unit, two more hold the exponents from the top and from the bottom.
struct Planes<'a, 'm, S: Simd, const W: usize> {
    simd: S,
    factoriser: Factoriser<'m>,
    points: &'m [Shift],
    entries: &'a mut [f64],
    lanes: usize,
    plane: usize,
}

/// The sums over one chain's vectors.
#[derive(Clone, Copy)]
struct VectorSums<S: Simd> {
    squares: Words<S, 2>,
    sizes: Lanes<S>,
    /// The negative ratios of neighbouring entries above the twist.
    flips: Tally<S>,
    /// The entry in the last row that was formed.
    z: WordsWithExponent<S, 2>,
}

impl<'a, 'm, S: Simd, const W: usize> Planes<'a, 'm, S, W> {
    #[inline(always)]
    fn new(
        simd: S,
        factoriser: Factoriser<'m>,
        points: &'m [Shift],
        outlet: Outlet<'_>,
        buffer: &'a mut Vec<f64>,
    ) -> Self {
        let lanes = points.len().next_multiple_of(2 * Lanes::<S>::LEN);
        let plane = factoriser.matrix.rows.len().next_multiple_of(STRIP) * lanes;
        let planes = W + if factoriser.unit.is_some() { 4 } else { 2 };
        Self {
            simd,
            factoriser,
            points,
            // The same workspace for every instruction set.
            entries: outlet.workspace(buffer, planes * plane / lanes * padded(lanes)),
            lanes,
            plane,
        }
    }

    #[inline(always)]
    fn at(&self, plane: usize, row: usize, chain: usize) -> usize {
        plane * self.plane + row * self.lanes + chain * Lanes::<S>::LEN
    }

    #[inline(always)]
    fn load<const N: usize>(&self, plane: usize, row: usize, chain: usize) -> Words<S, N> {
        let mut words = Words::new(Lanes::splat(self.simd, 0.0));
        for level in 0..N {
            words.0[level] =
                Lanes::load(self.simd, self.entries, self.at(plane + level, row, chain));
        }
        words
    }

    #[inline(always)]
    fn store(&mut self, words: &[Lanes<S>], plane: usize, row: usize, chain: usize) {
        for (level, word) in words.iter().enumerate() {
            word.store(self.entries, self.at(plane + level, row, chain));
        }
    }

    #[inline(always)]
    fn solve(mut self) -> (BatchMeasures, TwistedVectors<'a>) {
        let (mut measures, mut scales, mut flips) =
            (BatchMeasures::default(), [0.0; MOST_LANES], [0; MOST_LANES]);
        for first in (0..self.lanes / Lanes::<S>::LEN).step_by(2) {
            self.factor_down(first);
            let (gammas, twists) = self.factor_up(first);
            for (c, sums) in self.multiply_out(first, twists).into_iter().enumerate() {
                let (at, squares) = ((first + c) * Lanes::<S>::LEN, sums.squares.settled().high());
                (gammas[c].abs() / squares.sqrt()).store(&mut measures.residuals, at);
                (gammas[c] / squares).store(&mut measures.steps, at);
                (sums.sizes / squares).store(&mut measures.sizes, at);
                squares.sqrt().recip().store(&mut scales, at);
                (sums.z.words.high() / squares.sqrt()).store(&mut measures.first_entries[0], at);
                sums.z.exponent.store(&mut measures.first_entries[1], at);
                sums.flips.store(&mut flips, at);
            }
        }
        for (size, point) in measures.sizes.iter_mut().zip(self.points) {
            let (x, order) = (point.high().abs(), self.factoriser.matrix.rows.len() as f64);
            let is_relative = self.factoriser.unit.is_some() && size.is_finite();
            *size = if is_relative { order * x } else { *size + x };
        }
        for (scale, flips) in scales.iter_mut().zip(flips) {
            *scale = if flips % 2 == 0 { *scale } else { -*scale };
        }
        let (entries, rest) = self.entries.split_at_mut(self.plane);
        let factors = &mut rest[..self.plane / STRIP];
        for strip in factors.chunks_exact_mut(self.lanes) {
            strip.copy_from_slice(&scales[..self.lanes]);
        }
        (measures, TwistedVectors { lanes: self.lanes, entries, factors })
    }

    /// The exponent in one of the last two planes.
    #[inline(always)]
    fn exponent(&self, plane: usize, row: usize, chain: usize) -> Lanes<S> {
        match self.factoriser.unit {
            Some(_) => self.load::<1>(plane, row, chain).high(),
            None => Lanes::splat(self.simd, 0.0),
        }
    }

    /// Whether its `l` from the top could underflow, and so spoil a first entry that is wanted beyond that.
    #[inline(always)]
    fn is_raised(&self, row: &PerturbedRow) -> bool {
        self.factoriser.unit.is_none() && row.below.entry.abs() < RAISED_BELOW
    }

    /// The chains from `first` on are the two that run together.
    #[inline(always)]
    fn start(&self, first: usize) -> [Chain<S, W>; 2] {
        self.factoriser.start(self.simd, &self.points[first * Lanes::<S>::LEN..])
    }

    #[inline(always)]
    fn factor_down(&mut self, first: usize) {
        let (factoriser, mut chains) = (self.factoriser, self.start(first));
        for (k, row) in factoriser.matrix.rows.iter().enumerate() {
            let pivots = factoriser.pivots(&chains, row, row.above);
            factoriser.divide(&mut chains, row.below, pivots);
            let mut raised = chains;
            if self.is_raised(row) {
                let entry = row.below.entry * power_of_two(RAISE);
                factoriser.divide(&mut raised, Coupling { entry, ..row.below }, pivots);
            }
            for c in 0..2 {
                self.store(&pivots[c].words.0, 0, k, first + c);
                self.store(&raised[c].ratio.words.0[..2], W, k, first + c);
                if factoriser.unit.is_some() {
                    self.store(&[pivots[c].exponent], W + 2, k, first + c);
                }
            }
        }
    }

    /// The γ of least magnitude, and its row.
    #[inline(always)]
    fn factor_up(&mut self, first: usize) -> ([Lanes<S>; 2], [Lanes<S>; 2]) {
        let (zero, factoriser) = (Lanes::splat(self.simd, 0.0), self.factoriser);
        let (mut gammas, mut twists) = ([zero.filled(f64::INFINITY); 2], [zero; 2]);
        let mut chains = self.start(first);
        for (k, row) in factoriser.matrix.rows.iter().enumerate().rev() {
            let (mut from_above, last) = ([chains[0].ratio; 2], chains);
            factoriser.divide(&mut chains, row.above, factoriser.pivots(&last, row, row.below));
            for (c, from_above) in from_above.iter_mut().enumerate() {
                *from_above = WordsWithExponent {
                    words: self.load(0, k, first + c),
                    exponent: self.exponent(W + 2, k, first + c),
                };
            }
            let rests = factoriser.eliminate(from_above, row.below, &last);
            for c in 0..2 {
                self.store(&chains[c].ratio.words.0[..2], 0, k, first + c);
                let mut gamma = rests[c].words.high();
                if let Some(unit) = factoriser.unit {
                    gamma = gamma * (rests[c].exponent - unit).exp2();
                    let of_ratio = zero.filled(row.below.entry).exponent() - from_above[c].exponent;
                    self.store(&[of_ratio, chains[c].ratio.exponent], W + 2, k, first + c);
                }
                let is_less = gamma.abs().lt(gammas[c].abs());
                gammas[c] = is_less.select(gamma, gammas[c]);
                twists[c] = is_less.select(zero.filled(k as f64), twists[c]);
            }
        }
        (gammas, twists)
    }

    /// Forms `z[k] = -l z[k ∓ 1]` outwards from `z = 1` at the twists, in two words so that a long
    /// product keeps its last bit.
    #[inline(always)]
    fn multiply_out(&mut self, first: usize, twists: [Lanes<S>; 2]) -> [VectorSums<S>; 2] {
        let (zero, rows) = (Lanes::splat(self.simd, 0.0), &self.factoriser.matrix.rows);
        let one = WordsWithExponent { words: Words::new(zero + 1.0), exponent: zero };
        let start = VectorSums {
            squares: Words::new(zero),
            sizes: zero,
            flips: Tally::zero(self.simd),
            z: one,
        };
        let (mut sums, mut z) = ([start; 2], [one; 2]);
        for k in 0..rows.len() {
            for c in 0..2 {
                let (is_below, chain) = (twists[c].lt(zero.filled(k as f64)), first + c);
                let (ratio, exponent) = (self.load(0, k, chain), self.exponent(W + 3, k, chain));
                self.store(&[advance(&mut z[c], ratio, exponent, is_below)], 0, k, chain);
            }
        }
        for (k, row) in rows.iter().enumerate().rev() {
            let raise = if self.is_raised(row) { f64::from(RAISE) } else { 0.0 };
            for c in 0..2 {
                let (is_above, chain) = (zero.filled(k as f64).lt(twists[c]), first + c);
                let (ratio, exponent) = (self.load(W, k, chain), self.exponent(W + 2, k, chain));
                let entry = advance(&mut sums[c].z, ratio, exponent - raise, is_above);
                let entry = is_above.select(entry, self.load::<1>(0, k, chain).high());
                self.store(&[entry], 0, k, chain);
                sums[c].squares.add_at(0, entry * entry);
                sums[c].sizes = (entry * row.size).mul_add(entry, sums[c].sizes);
                sums[c].flips.add_sign_changes(is_above.select(-ratio.high(), zero), zero);
            }
        }
        sums
    }
}

/// Multiplies `z` by `-ratio × 2^exponent` in the lanes that have `started`, and returns it as a
/// double. That is zero rather than subnormal, which would be slow.
#[inline(always)]
pub(super) fn advance<S: Simd>(
    z: &mut WordsWithExponent<S, 2>,
    ratio: Words<S, 2>,
    exponent: Lanes<S>,
    started: Mask<S>,
) -> Lanes<S> {
    let (zero, one) = (exponent.filled(0.0), exponent.filled(1.0));
    let factor = Words([started.select(-ratio.0[0], one), started.select(-ratio.0[1], zero)]);
    let Words([high, low]) = z.words.times(factor);
    z.words = Words(high.quick_sum(low).into()).scaled(high.normaliser());
    z.exponent += started.select(exponent, zero) + high.exponent();
    z.words.high() * z.exponent.exp2()
}
