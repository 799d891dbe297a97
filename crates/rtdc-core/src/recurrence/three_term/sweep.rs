//! Runs the recurrence from one end of a block to each lane's twist, in two words.
//!
//! The high words follow the plain recurrence. The low words follow it too, and also take up every
//! rounding error of the high ones. The two meet only between strips, so a row waits for just one
//! product and one sum of the row before. In exchange the low words can grow within a strip, and a
//! sweep that is to be certified measures them. Beside a weak coupling they meet after every row.

use super::table::{Strip, Table, TableRow};
use crate::arithmetic::{Lanes, Mask, Simd};
use crate::recurrence::sink::STRIP;

/// One strip of a batch of `C` SIMD registers.
pub(super) type Tile<S, const C: usize> = [[<S as Simd>::f64s; C]; STRIP];

/// An eigenvalue's estimate: a multiple of the grid, and the rest.
pub(super) type Shift<S> = [Lanes<S>; 2];

/// A sweep between two strips. Its sums are in the unit of the strip ahead.
#[derive(Clone, Copy)]
pub(super) struct Front<S: Simd> {
    /// `q` in the row ahead and in the row behind, in two words.
    pub now: [Lanes<S>; 2],
    pub before: [Lanes<S>; 2],
    /// `Σ z²` over the rows behind, and its rounding error.
    pub squares: [Lanes<S>; 2],
    /// A bound on `Σ (size of the row × low word of z)²`.
    pub rounding_squared: Lanes<S>,
}

/// Where a sweep leaves its vectors.
pub(super) struct Stored<'a, S: Simd, const C: usize> {
    /// `z`, each strip in its own unit.
    pub tiles: &'a mut [Tile<S, C>],
    /// For each strip, the ratio of its unit to the unit of its neighbour towards the twist.
    pub ratios: &'a mut [[S::f64s; C]],
}

/// The strips that each lane of a sweep passes.
#[derive(Clone, Copy)]
pub(super) struct Reach<S: Simd, const C: usize> {
    pub each: [Lanes<S>; C],
    pub least: usize,
    pub most: usize,
}

/// Sweeps from the top and from the bottom. With `STORES`, it keeps the entries in `stored`.
#[inline(always)]
pub(super) fn sweep_both<S: Simd, const C: usize, const STORES: bool>(
    table: &Table,
    x: &[Shift<S>; C],
    [down, up]: &[Reach<S, C>; 2],
    stored: &mut Stored<'_, S, C>,
) -> [[Front<S>; C]; 2] {
    let zero = x[0][0].filled(0.0);
    let start = Front {
        now: [zero + 1.0, zero],
        before: [zero; 2],
        squares: [zero; 2],
        rounding_squared: zero,
    };
    let (mut upper, mut lower) = ([start; C], [start; C]);
    // A single vector of lanes would wait for each row, so its two sweeps take turns.
    let together = if C == 1 { down.least.min(up.least) } else { 0 };
    for (top, bottom) in (0..together).zip((0..table.strips()).rev()) {
        let (tile, ratios) = (&mut stored.tiles[top], &mut stored.ratios[top]);
        cross::<S, C, STORES>(&table.down[top], x, &mut upper, (tile, 0), ratios);
        let (tile, ratios) = (&mut stored.tiles[bottom], &mut stored.ratios[bottom]);
        cross::<S, C, STORES>(&table.up[top], x, &mut lower, (tile, STRIP - 1), ratios);
    }
    [
        sweep::<S, C, STORES>((&table.down, false), x, (together, upper), down, stored),
        sweep::<S, C, STORES>((&table.up, true), x, (together, lower), up, stored),
    ]
}

/// Takes `fronts` on from strip `first` of `strips`, which run from the bottom if `upward`. The
/// upward sweep must come second.
#[inline(always)]
fn sweep<S: Simd, const C: usize, const STORES: bool>(
    (strips, upward): (&[Strip], bool),
    x: &[Shift<S>; C],
    (first, mut fronts): (usize, [Front<S>; C]),
    reach: &Reach<S, C>,
    stored: &mut Stored<'_, S, C>,
) -> [Front<S>; C] {
    let (zero, mut ends) = (x[0][0].filled(0.0), fronts);
    let (last, flip) = (strips.len() - 2, if upward { STRIP - 1 } else { 0 });
    for (passed, strip) in (first..).zip(&strips[first..reach.most]) {
        let index = if upward { last - passed } else { passed };
        let (tile, ratios) = (&mut stored.tiles[index], &mut stored.ratios[index]);
        let is_contested = STORES && upward && passed >= reach.least;
        let mut other = None;
        if is_contested {
            other = Some((*tile, *ratios));
        }
        if passed == reach.least {
            ends = fronts;
        }
        cross::<S, C, STORES>(strip, x, &mut fronts, (tile, flip), ratios);
        if passed >= reach.least {
            for c in 0..C {
                let is_within = zero.filled(passed as f64).lt(reach.each[c]);
                ends[c] = fronts[c].or_else(is_within, ends[c]);
                if let Some((other_tile, other_ratios)) = &other {
                    let simd = zero.0;
                    for (row, other) in tile.iter_mut().zip(other_tile) {
                        row[c] = is_within.select(Lanes(simd, row[c]), Lanes(simd, other[c])).1;
                    }
                    let (own, other) = (Lanes(simd, ratios[c]), Lanes(simd, other_ratios[c]));
                    ratios[c] = is_within.select(own, other).1;
                }
            }
        }
    }
    if reach.least == reach.most { fronts } else { ends }
}

/// Takes the fronts across one strip.
#[inline(always)]
fn cross<S: Simd, const C: usize, const STORES: bool>(
    strip: &Strip,
    x: &[Shift<S>; C],
    fronts: &mut [Front<S>; C],
    (tile, flip): (&mut Tile<S, C>, usize),
    ratios: &mut [S::f64s; C],
) {
    let zero = x[0][0].filled(0.0);
    let mut sums = [[zero; C]; 2];
    if strip.is_weak {
        for k in 0..STRIP {
            cross_row::<S, C, STORES>(
                &strip.rows[k],
                x,
                fronts,
                &mut tile[(k ^ flip) % STRIP],
                &mut sums,
            );
            for front in &mut *fronts {
                front.now = front.now[0].quick_sum(front.now[1]).into();
            }
        }
    } else {
        // Over two rows, `now` and `before` swap back, and no register is moved.
        for pair in 0..STRIP / 2 {
            for k in [2 * pair, 2 * pair + 1] {
                cross_row::<S, C, STORES>(
                    &strip.rows[k],
                    x,
                    fronts,
                    &mut tile[(k ^ flip) % STRIP],
                    &mut sums,
                );
            }
        }
    }
    let [squares, lows] = sums;
    for c in 0..C {
        let front = &mut fronts[c];
        let ratio = front.settle() * strip.rescale;
        let square = ratio * ratio;
        if STORES {
            ratios[c] = ratio.1;
            let (sum, error) = front.squares[0].two_sum(squares[c]);
            front.squares = [sum * square, (front.squares[1] + error) * square];
            let low = lows[c] * ((x[c][0] - strip.centre).abs() + strip.radius);
            front.rounding_squared = low.mul_add(low, front.rounding_squared) * square;
        } else {
            front.squares[0] = (front.squares[0] + squares[c]) * square;
        }
    }
}

/// Adds a row's entries to the `squares`, and their low words to the largest `lows`.
#[inline(always)]
fn cross_row<S: Simd, const C: usize, const STORES: bool>(
    row: &TableRow,
    x: &[Shift<S>; C],
    fronts: &mut [Front<S>; C],
    entries: &mut [S::f64s; C],
    [squares, lows]: &mut [[Lanes<S>; C]; 2],
) {
    let gain = x[0][0].filled(row.gain);
    for c in 0..C {
        let [high, low] = fronts[c].now;
        let entry = if STORES {
            let low = low * gain;
            lows[c] = lows[c].max(low.abs());
            let entry = high.mul_add(gain, low);
            entries[c] = entry.1;
            entry
        } else {
            high * gain
        };
        squares[c] = entry.mul_add(entry, squares[c]);
        fronts[c].step(row, x[c]);
    }
}

impl<S: Simd> Front<S> {
    #[inline(always)]
    fn step(&mut self, row: &TableRow, x: Shift<S>) {
        let ([q, q_low], [p, p_low]) = (self.now, self.before);
        let (a, a_low) = (x[0] - row.diagonal[0], x[1] - row.diagonal[1]);
        let (b, b_low) = (q.filled(row.square[0]), q.filled(row.square[1]));
        let second = b * p;
        let next = a * q - second;
        // Two doubles, each close to one product, whose difference is `next` exactly (Knuth).
        let first = next + second;
        let second = first - next;
        let missed = second.minus_exact_product(b, p) - first.minus_exact_product(a, q);
        let known = a_low.mul_add(q, missed).minus_product(b_low, p).minus_product(b, p_low);
        (self.before, self.now) = (self.now, [next, (a + a_low).mul_add(q_low, known)]);
    }

    /// Moves the low words into the high ones, and rescales `q` by the factor that it returns.
    #[inline(always)]
    fn settle(&mut self) -> Lanes<S> {
        let (now, now_low) = self.now[0].quick_sum(self.now[1]);
        let (before, before_low) = self.before[0].quick_sum(self.before[1]);
        let scale = now.abs().max(before.abs()).normaliser();
        (self.now, self.before) =
            ([now * scale, now_low * scale], [before * scale, before_low * scale]);
        scale
    }

    /// This front in the `chosen` lanes, and `other` in the rest.
    #[inline(always)]
    fn or_else(self, chosen: Mask<S>, mut other: Self) -> Self {
        for word in 0..2 {
            other.now[word] = chosen.select(self.now[word], other.now[word]);
            other.before[word] = chosen.select(self.before[word], other.before[word]);
            other.squares[word] = chosen.select(self.squares[word], other.squares[word]);
        }
        Self {
            rounding_squared: chosen.select(self.rounding_squared, other.rounding_squared),
            ..other
        }
    }
}
