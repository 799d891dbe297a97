//! Where the two sweeps of each lane meet.
//!
//! A sweep is stable only while its vector grows, so they must meet where the vector is large. The
//! product of the two sweeps in row `k` is proportional to entry `(k, k)` of `(x - T)⁻¹`, and so to
//! `z[k]²` near an eigenvalue. Plain doubles show that well enough.

use super::sweep::Reach;
use super::table::{Strip, Table};
use crate::arithmetic::{Lanes, Simd};
use crate::recurrence::sink::MOST_LANES;

/// A twist is shared if each lane's `z²` there is within this many bits of its largest.
const SHARED_WITHIN: f64 = 10.0;

/// For each lane, the number of strips above its twist.
#[derive(Clone, Copy)]
pub(super) struct Twists(pub [usize; MOST_LANES]);

/// A plain sweep between two strips: `q` ahead and behind, and the exponent that both lack.
type Mark<S, const C: usize> = [[<S as Simd>::f64s; C]; 3];

impl Twists {
    pub fn all(strips: usize) -> Self {
        Self([strips; MOST_LANES])
    }

    /// The best twist of each lane, or if `may_share` one that is good enough for all.
    #[inline(always)]
    pub fn find<S: Simd, const C: usize>(
        table: &Table,
        x: [Lanes<S>; C],
        may_share: bool,
        marks: &mut [[Mark<S, C>; 2]],
    ) -> Self {
        let (zero, simd, count) = (x[0].filled(0.0), x[0].0, table.strips());
        mark_both_ways(table, x, &mut marks[..count]);
        let (mut best, mut chosen_strips) = ([zero.filled(f64::NEG_INFINITY); C], [zero; C]);
        for (strip, [down, up]) in marks[..count].iter_mut().enumerate().rev() {
            for c in 0..C {
                let below = Lanes(simd, down[0][c]) * Lanes(simd, up[1][c]);
                let above = Lanes(simd, down[1][c]) * Lanes(simd, up[0][c]);
                let lacking = Lanes(simd, up[2][c]) + Lanes(simd, down[2][c]);
                let score = below.abs().max(above.abs()).exponent() + lacking;
                down[0][c] = score.1;
                chosen_strips[c] =
                    best[c].lt(score).select(zero.filled(strip as f64), chosen_strips[c]);
                best[c] = best[c].max(score);
            }
        }
        if may_share && let Some(strip) = shared(&marks[..count], best) {
            return Self::all(strip);
        }
        let mut twists = Self::all(0);
        for (lanes, chosen_strips) in twists.0.chunks_exact_mut(Lanes::<S>::LEN).zip(chosen_strips)
        {
            for (lane, strip) in lanes.iter_mut().zip(chosen_strips.to_array()) {
                *lane = strip as usize;
            }
        }
        twists
    }

    /// How far the downward and the upward sweep go in a block of `count` strips.
    #[inline(always)]
    pub fn reaches<S: Simd, const C: usize>(&self, simd: S, count: usize) -> [Reach<S, C>; 2] {
        let (mut least, mut most, mut chosen_strips) = (count, 0, [0.0; MOST_LANES]);
        for (strip, &twist) in chosen_strips.iter_mut().zip(&self.0[..C * Lanes::<S>::LEN]) {
            (least, most, *strip) = (least.min(twist), most.max(twist), twist as f64);
        }
        let whole = Lanes::splat(simd, count as f64);
        let (mut above, mut below) = ([whole; C], [whole; C]);
        for c in 0..C {
            above[c] = Lanes::load(simd, &chosen_strips, c * Lanes::<S>::LEN);
            below[c] = whole - above[c];
        }
        [
            Reach { each: above, least, most },
            Reach { each: below, least: count - most, most: count - least },
        ]
    }
}

/// Leaves the downward and the upward sweep above each strip. They take turns, so neither waits for
/// its last row.
#[inline(always)]
fn mark_both_ways<S: Simd, const C: usize>(
    table: &Table,
    x: [Lanes<S>; C],
    marks: &mut [[Mark<S, C>; 2]],
) {
    let zero = x[0].filled(0.0);
    let mut fronts = [[[zero + 1.0; C], [zero; C], [zero; C]]; 2];
    for (top, bottom) in (0..marks.len()).zip((0..marks.len()).rev()) {
        cross(&table.up[top], x, &mut fronts[1]);
        for (side, strip) in [top, bottom].into_iter().enumerate() {
            for (stored, part) in marks[strip][side].iter_mut().zip(fronts[side]) {
                for c in 0..C {
                    stored[c] = part[c].1;
                }
            }
        }
        cross(&table.down[top], x, &mut fronts[0]);
    }
}

#[inline(always)]
fn cross<S: Simd, const C: usize>(strip: &Strip, x: [Lanes<S>; C], front: &mut [[Lanes<S>; C]; 3]) {
    let [now, before, exponent] = front;
    for row in &strip.rows {
        for c in 0..C {
            let next = (x[c] - row.diagonal[0] - row.diagonal[1])
                .mul_add(now[c], before[c] * -row.square[0]);
            (before[c], now[c]) = (now[c], next);
        }
    }
    for c in 0..C {
        let size = now[c].abs().max(before[c].abs());
        (now[c], before[c]) = (now[c] * size.normaliser(), before[c] * size.normaliser());
        exponent[c] += size.exponent();
    }
}

/// The twist whose worst lane loses least against its `best` score, if that is little enough.
#[inline(always)]
fn shared<S: Simd, const C: usize>(
    marks: &[[Mark<S, C>; 2]],
    best: [Lanes<S>; C],
) -> Option<usize> {
    let (mut chosen, mut allowed) = (None, best[0].filled(SHARED_WITHIN));
    for (strip, [[scores, ..], _]) in marks.iter().enumerate() {
        let mut loss = allowed.filled(0.0);
        for c in 0..C {
            loss = loss.max(best[c] - Lanes(loss.0, scores[c]));
        }
        if !allowed.le(loss).any() {
            (chosen, allowed) = (Some(strip), loss.filled(loss.0.reduce_max_f64s(loss.1)));
        }
    }
    chosen
}
