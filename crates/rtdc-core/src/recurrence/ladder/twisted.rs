//! The vector `z` with `(T - x) z = γ` in one row and 0 in all others, from the factorisations of
//! `T - x` that start at the top and at the bottom. Each lane takes the row with the least `|γ|`.

use super::pivots::{Chain, Moved};
use super::point::Point;
use crate::arithmetic::{Lanes, Mask, Simd, Tally, Words, padded};
use crate::recurrence::job::Outlet;
use crate::recurrence::sink::{MOST_LANES, STRIP};
use crate::with_simd;

/// Smaller entries become zero, since subnormal numbers are slow.
const SMALLEST_ENTRY: f64 = f64::MIN_POSITIVE;

/// What is known of one vector.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    /// `‖(T - x) z‖` for the unit vector, without rounding.
    pub residual: f64,
    /// The Rayleigh quotient minus `x`.
    pub step: f64,
    /// `|x|` plus the mean size of the rows, weighted by `z²`.
    pub size: f64,
    /// The first entry of the unit vector, as a factor and a power of two.
    pub first_entry: [f64; 2],
}

/// The same for each lane.
#[derive(Default)]
pub(super) struct Measures {
    residuals: [f64; MOST_LANES],
    steps: [f64; MOST_LANES],
    sizes: [f64; MOST_LANES],
    first_entries: [[f64; MOST_LANES]; 2],
}

impl Measures {
    pub fn of(&self, lane: usize) -> Measure {
        let first_entry = self.first_entries.map(|part| part[lane]);
        Measure {
            residual: self.residuals[lane],
            step: self.steps[lane],
            size: self.sizes[lane],
            first_entry,
        }
    }
}

/// The vectors, laid out as a sink reads them.
pub(super) struct Vectors<'a> {
    pub lanes: usize,
    pub entries: &'a [f64],
    pub factors: &'a [f64],
}

impl Moved {
    /// The vectors at up to [`MOST_LANES`] points.
    pub(super) fn twisted<'a, const W: usize>(
        &self,
        points: &[Point],
        outlet: Outlet<'_>,
        buffer: &'a mut Vec<f64>,
    ) -> (Measures, Vectors<'a>) {
        with_simd!(self.arch, |simd| Planes::<_, W>::new(simd, self, points, outlet, buffer)
            .solve())
    }
}

/// `W + 2` numbers for each row and lane. The first `W` hold the pivots from the top, until the
/// first two are given to `l` from the bottom, and then the first to `z`. The last two hold `l` from
/// the top.
struct Planes<'a, 'm, S: Simd, const W: usize> {
    simd: S,
    matrix: &'m Moved,
    points: &'m [Point],
    entries: &'a mut [f64],
    lanes: usize,
    plane: usize,
}

/// The sums over one chain's vectors.
#[derive(Clone, Copy)]
struct Sums<S: Simd> {
    squares: Words<S, 2>,
    sizes: Lanes<S>,
    /// The negative ratios of neighbouring entries above the twist.
    flips: Tally<S>,
    /// The product of those ratios, as a factor and a power of two.
    product: [Lanes<S>; 2],
}

impl<'a, 'm, S: Simd, const W: usize> Planes<'a, 'm, S, W> {
    #[inline(always)]
    fn new(
        simd: S,
        matrix: &'m Moved,
        points: &'m [Point],
        outlet: Outlet<'_>,
        buffer: &'a mut Vec<f64>,
    ) -> Self {
        let lanes = points.len().next_multiple_of(Lanes::<S>::LEN);
        let plane = matrix.rows.len().next_multiple_of(STRIP) * lanes;
        Self {
            simd,
            matrix,
            points,
            // The same room for every instruction set.
            entries: outlet.workspace(buffer, (W + 2) * plane / lanes * padded(lanes)),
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
    fn solve(mut self) -> (Measures, Vectors<'a>) {
        self.factor_down();
        let (gammas, twists) = self.factor_up();
        let sums = self.multiply_out(&twists);

        let (mut measures, mut scales, mut flips) =
            (Measures::default(), [0.0; MOST_LANES], [0; MOST_LANES]);
        for (chain, at) in (0..self.lanes).step_by(Lanes::<S>::LEN).enumerate() {
            let squares = sums[chain].squares.settled().lead();
            (gammas[chain].abs() / squares.sqrt()).store(&mut measures.residuals, at);
            (gammas[chain] / squares).store(&mut measures.steps, at);
            (sums[chain].sizes / squares).store(&mut measures.sizes, at);
            squares.sqrt().recip().store(&mut scales, at);
            (sums[chain].product[0] / squares.sqrt()).store(&mut measures.first_entries[0], at);
            sums[chain].product[1].store(&mut measures.first_entries[1], at);
            sums[chain].flips.store(&mut flips, at);
        }
        for (size, point) in measures.sizes.iter_mut().zip(self.points) {
            *size += point.lead().abs();
        }
        for (scale, flips) in scales.iter_mut().zip(flips) {
            *scale = if flips % 2 == 0 { *scale } else { -*scale };
        }
        let (entries, rest) = self.entries.split_at_mut(self.plane);
        let factors = &mut rest[..self.plane / STRIP];
        for strip in factors.chunks_exact_mut(self.lanes) {
            strip.copy_from_slice(&scales[..self.lanes]);
        }
        (measures, Vectors { lanes: self.lanes, entries, factors })
    }

    #[inline(always)]
    fn factor_down(&mut self) {
        let (mut chains, count) = Chain::<S, W>::start(self.simd, self.points);
        for (k, row) in self.matrix.rows.iter().enumerate() {
            for (index, chain) in chains[..count].iter_mut().enumerate() {
                let pivot = chain.pivot(row, row.above);
                chain.ratio = pivot.dividing(Lanes::splat(self.simd, row.below));
                self.store(&pivot.0, 0, k, index);
                self.store(&chain.ratio.0[..2], W, k, index);
            }
        }
    }

    /// The γ of least magnitude, and its row.
    #[inline(always)]
    fn factor_up(&mut self) -> ([Lanes<S>; MOST_LANES], [Lanes<S>; MOST_LANES]) {
        let zero = Lanes::splat(self.simd, 0.0);
        let (mut gammas, mut twists) =
            ([zero.filled(f64::INFINITY); MOST_LANES], [zero; MOST_LANES]);
        let (mut chains, count) = Chain::<S, W>::start(self.simd, self.points);
        for (k, row) in self.matrix.rows.iter().enumerate().rev() {
            for (index, chain) in chains[..count].iter_mut().enumerate() {
                let from_above = self.load::<W>(0, k, index);
                let gamma =
                    from_above.minus_product(zero.filled(row.below), chain.ratio).settled().lead();
                let is_less = gamma.abs().lt(gammas[index].abs());
                gammas[index] = is_less.select(gamma, gammas[index]);
                twists[index] = is_less.select(zero.filled(k as f64), twists[index]);
                chain.ratio = chain.pivot(row, row.below).dividing(zero.filled(row.above));
                self.store(&chain.ratio.0[..2], 0, k, index);
            }
        }
        (gammas, twists)
    }

    /// Forms `z[k] = -l z[k ∓ 1]` outwards from `z = 1` at the twists, in two words so that a long
    /// product keeps its last bit.
    #[inline(always)]
    fn multiply_out(&mut self, twists: &[Lanes<S>; MOST_LANES]) -> [Sums<S>; MOST_LANES] {
        let (zero, order) = (Lanes::splat(self.simd, 0.0), self.matrix.rows.len());
        let start = Sums {
            squares: Words::new(zero),
            sizes: zero,
            flips: Tally::zero(self.simd),
            product: [zero + 1.0, zero],
        };
        let (mut sums, count) = ([start; MOST_LANES], self.lanes / Lanes::<S>::LEN);

        let mut z = [Words::<S, 2>::new(zero + 1.0); MOST_LANES];
        for k in 0..order {
            for index in 0..count {
                let is_below = twists[index].lt(zero.filled(k as f64));
                z[index] = advanced(z[index], self.load(0, k, index), is_below);
                self.store(&z[index].0[..1], 0, k, index);
            }
        }
        z = [Words::new(zero + 1.0); MOST_LANES];
        for (k, row) in self.matrix.rows.iter().enumerate().rev() {
            for (index, sums) in sums[..count].iter_mut().enumerate() {
                let (is_above, ratio) =
                    (zero.filled(k as f64).lt(twists[index]), self.load(W, k, index));
                z[index] = advanced(z[index], ratio, is_above);
                let entry = is_above.select(z[index].lead(), self.load::<1>(0, k, index).lead());
                self.store(&[entry], 0, k, index);
                sums.squares.add_at(0, entry * entry);
                sums.sizes = (entry * row.size).mul_add(entry, sums.sizes);
                let product = is_above.select(sums.product[0] * ratio.lead(), sums.product[0]);
                sums.product =
                    [product * product.normaliser(), sums.product[1] + product.exponent()];
                sums.flips.add_sign_changes(is_above.select(-ratio.lead(), zero), zero);
            }
        }
        sums
    }
}

/// `-ratio × z` in the lanes that have `started`.
#[inline(always)]
fn advanced<S: Simd>(z: Words<S, 2>, ratio: Words<S, 2>, started: Mask<S>) -> Words<S, 2> {
    let Words([high, low]) = z.times(-ratio);
    let (high, low) = high.quick_sum(low);
    let (zero, is_tiny) = (high.filled(0.0), high.abs().lt(high.filled(SMALLEST_ENTRY)));
    Words([
        started.select(is_tiny.select(zero, high), z.0[0]),
        started.select(is_tiny.select(zero, low), z.0[1]),
    ])
}
