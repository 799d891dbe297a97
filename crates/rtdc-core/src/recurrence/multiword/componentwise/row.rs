//! One row of a factorisation: its pivot, its ratio, and the bounds that go with them.

use crate::arithmetic::{Lanes, Simd, Words};
use crate::recurrence::multiword::perturbed::{Coupling, PerturbedRow};

/// A pivot, what it has lost to the row behind, and what those rows add to `‖z‖²` and to its error,
/// in roundings.
#[derive(Clone, Copy)]
pub(super) struct Pivot<S: Simd, const W: usize> {
    pub words: Words<S, W>,
    pub inverse: Lanes<S>,
    pub taken: Lanes<S>,
    pub squares: Lanes<S>,
    pub size: Lanes<S>,
}

/// What a row leaves to the next. Reading it back from memory would delay each row.
#[derive(Clone, Copy)]
pub(super) struct Crossed<S: Simd, const W: usize> {
    /// `-e / D`, and the remainder of that division.
    pub ratio: Words<S, W>,
    remainder: Lanes<S>,
    /// `b` and `g`.
    pub slope: Lanes<S>,
    pub error: Lanes<S>,
}

impl<S: Simd, const W: usize> Crossed<S, W> {
    #[inline(always)]
    pub fn nothing(zero: Lanes<S>) -> Self {
        Self { ratio: Words::new(zero), remainder: zero, slope: zero, error: zero }
    }
}

/// `entry - t`, not settled.
#[inline(always)]
pub(super) fn eliminate<S: Simd, const W: usize>(
    entry: Words<S, W>,
    coupling: Coupling,
    ratio: Words<S, W>,
) -> Words<S, W> {
    let rest = entry.minus_product(entry.high().filled(-coupling.entry), ratio);
    match coupling.perturbation {
        0.0 => rest,
        moved => rest.minus_small_product(entry.high().filled(-moved), ratio),
    }
}

/// Crosses a row, between its couplings behind and ahead.
/// All chains take each step in turn, since a whole row of one would fill the CPU's queue.
#[inline(always)]
pub(super) fn cross<S: Simd, const C: usize, const W: usize>(
    (row, [behind, ahead]): (&PerturbedRow, [Coupling; 2]),
    x: &[Words<S, W>; C],
    last: &mut [Crossed<S, W>; C],
) -> [Pivot<S, W>; C] {
    let (one, e) = (x[0].high().filled(1.0), x[0].high().filled(-ahead.entry));
    let words = match W {
        2 => pivots_in_two_words(row, behind, x, last),
        _ => pivots_in_more_words(row, behind, x, last),
    };
    let mut pivots = [Pivot { words: x[0], inverse: one, taken: one, squares: one, size: one }; C];
    for c in 0..C {
        (pivots[c].words, pivots[c].inverse) = (words[c], words[c].high().recip());
    }
    for c in 0..C {
        let term = last[c].ratio.high() * behind.entry;
        (pivots[c].taken, pivots[c].squares) = (-term, one.minus_product(term, last[c].slope));
        pivots[c].size = term.abs().mul_add(last[c].error, term.abs());
    }
    let ratios = if W > 2 { Words::each_dividing(words, e) } else { words };
    for c in 0..C {
        let (Pivot { words, inverse, squares, size, .. }, mut ratio) = (pivots[c], ratios[c]);
        let first = e * inverse;
        let remainder = e.minus_exact_product(first, words.0[0]).minus_product(first, words.0[1]);
        if W == 2 {
            ratio = Words([first, remainder * inverse]).resized();
        }
        let (slope, error) = (squares * inverse, size.mul_add(inverse.abs(), one));
        last[c] = Crossed { ratio, remainder, slope, error };
    }
    pivots
}

/// The remainder is known sooner than the second word of the ratio.
#[inline(always)]
fn pivots_in_two_words<S: Simd, const C: usize, const W: usize>(
    row: &PerturbedRow,
    behind: Coupling,
    x: &[Words<S, W>; C],
    last: &[Crossed<S, W>; C],
) -> [Words<S, W>; C] {
    let (any, mut pivots) = (x[0].high(), *x);
    let (diagonal, perturbation) = (any.filled(row.diagonal), any.filled(row.perturbation));
    let (entry, moved) = (any.filled(behind.entry), any.filled(behind.perturbation));
    for c in 0..C {
        let (shifted, lost) = diagonal.two_sum(-x[c].0[0]);
        pivots[c] = Words([shifted, lost + (perturbation - x[c].0[1])]).resized();
    }
    for c in 0..C {
        let (ratio, Words([shifted, lost])) = (last[c].ratio.high(), pivots[c].resized());
        let term = ratio * entry;
        let (high, low) = shifted.two_sum(term);
        let known = ratio.mul_add(moved, lost) - term.minus_exact_product(entry, ratio);
        pivots[c] = Words([high, known.minus_product(ratio, last[c].remainder) + low]).resized();
    }
    for pivot in &mut pivots {
        *pivot = Words::<S, 2>(pivot.0[0].quick_sum(pivot.0[1]).into()).resized();
    }
    pivots
}

#[inline(always)]
fn pivots_in_more_words<S: Simd, const C: usize, const W: usize>(
    row: &PerturbedRow,
    behind: Coupling,
    x: &[Words<S, W>; C],
    last: &[Crossed<S, W>; C],
) -> [Words<S, W>; C] {
    let mut pivots = *x;
    for (pivot, last) in pivots.iter_mut().zip(last) {
        let mut shifted = -*pivot;
        if row.diagonal != 0.0 {
            shifted.add_at(0, pivot.high().filled(row.diagonal));
            shifted.add_at(1, pivot.high().filled(row.perturbation));
        }
        *pivot = eliminate(shifted, behind, last.ratio);
    }
    Words::each_settled(pivots)
}
