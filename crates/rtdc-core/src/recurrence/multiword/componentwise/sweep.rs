//! The factorisations from both ends, and the twist at which they meet.

use crate::arithmetic::{Lanes, Simd, Words};
use crate::recurrence::multiword::perturbed::{Coupling, PerturbedRow};

/// A twist will do if `‖z‖²` is no more than this, for an entry of 1 there.
const MOST_SQUARES: f64 = 1024.0;

/// For one row of `C` vectors of lanes: `-e / D` in two words, and `b`.
type Ratios<S, const C: usize> = [[<S as Simd>::f64s; 3]; C];

/// For one row: `g`.
type Errors<S, const C: usize> = [<S as Simd>::f64s; C];

/// A pivot, what it has lost to the row behind, and what those rows add to `‖z‖²` and to its error,
/// in roundings.
#[derive(Clone, Copy)]
pub(super) struct Pivot<S: Simd, const W: usize> {
    words: Words<S, W>,
    pub inverse: Lanes<S>,
    pub taken: Lanes<S>,
    pub squares: Lanes<S>,
    size: Lanes<S>,
}

/// What a row leaves to the next. Reading it back from memory would delay each row.
#[derive(Clone, Copy)]
pub(super) struct Crossed<S: Simd, const W: usize> {
    /// `-e / D`, and the remainder of that division.
    ratio: Words<S, W>,
    remainder: Lanes<S>,
    /// `b` and `g`.
    pub slope: Lanes<S>,
    error: Lanes<S>,
}

impl<S: Simd, const W: usize> Crossed<S, W> {
    #[inline(always)]
    pub fn nothing(zero: Lanes<S>) -> Self {
        Self { ratio: Words::new(zero), remainder: zero, slope: zero, error: zero }
    }
}

/// `entry - t`, not settled.
#[inline(always)]
fn eliminate<S: Simd, const W: usize>(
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

#[inline(always)]
fn store<S: Simd, const C: usize, const W: usize>(
    last: &[Crossed<S, W>; C],
    ratios: &mut Ratios<S, C>,
    errors: &mut Errors<S, C>,
) {
    for (c, Crossed { ratio, slope, error, .. }) in last.iter().enumerate() {
        (ratios[c], errors[c]) = ([ratio.0[0].1, ratio.0[1].1, slope.1], error.1);
    }
}

/// The third word of each ratio goes to `spare`.
#[inline(always)]
pub(super) fn factor_down<S: Simd, const C: usize, const W: usize>(
    rows: &[PerturbedRow],
    x: &[Words<S, W>; C],
    ratios: &mut [Ratios<S, C>],
    [errors, spare]: [&mut [Errors<S, C>]; 2],
) {
    let mut last = [Crossed::nothing(x[0].high().filled(0.0)); C];
    for ((row, spare), (ratios, errors)) in
        rows.iter().zip(spare).zip(ratios.iter_mut().zip(errors))
    {
        cross((row, [row.above, row.below]), x, &mut last);
        store(&last, ratios, errors);
        for c in (0..C).filter(|_| W > 2) {
            spare[c] = last[c].ratio.0[W - 1].1;
        }
    }
}

/// A pivot from below, less what the row above takes from it.
#[inline(always)]
fn gamma<S: Simd, const W: usize>(
    pivot: Words<S, W>,
    above: Coupling,
    ratio: Words<S, 3>,
) -> Lanes<S> {
    if W > 2 {
        return eliminate(pivot, above, ratio.resized()).settled().high();
    }
    let (Words([high, low, _]), e) = (ratio, ratio.high().filled(above.entry));
    let (product, moved) = (high * e, e.mul_add(low, high * above.perturbation));
    (pivot.0[0] + product) + (pivot.0[1] + (moved - product.minus_exact_product(e, high)))
}

/// The lowest row that will do, or else that with the least `|γ|`.
#[derive(Clone, Copy)]
pub(super) struct Twist<S: Simd> {
    pub row: Lanes<S>,
    pub gamma: Lanes<S>,
    /// `‖z‖²`, for an entry of 1 there.
    pub squares: Lanes<S>,
    /// The error of γ, in roundings.
    pub size: Lanes<S>,
}

/// Seeks the twists from the row after those of `down` upwards. One whose γ is below `near` belongs to the
/// right eigenvalue. The errors replace what [`factor_down`] has left in `spare`.
#[inline(always)]
pub(super) fn factor_up<S: Simd, const C: usize, const W: usize>(
    rows: &[PerturbedRow],
    (x, near): (&[Words<S, W>; C], &[Lanes<S>; C]),
    (down, errors): (&[Ratios<S, C>], &[Errors<S, C>]),
    (ratios, spare): (&mut [Ratios<S, C>], &mut [Errors<S, C>]),
) -> [Twist<S>; C] {
    let zero = x[0].high().filled(0.0);
    let (none, lanes) = (
        zero.filled(f64::INFINITY),
        #[inline(always)]
        |own| Lanes(zero.0, own),
    );
    let mut twists = [Twist { row: zero, gamma: none, squares: zero, size: none }; C];
    let mut to_beat = [none; C];
    let nothing = (&[[zero.1; 3]; C], &[zero.1; C], [zero.1; C]);
    let mut last = [Crossed::nothing(zero); C];
    let each = rows.iter().zip(ratios.iter_mut().zip(&mut *spare)).skip(down.len() + 1);
    for (row, (ratios, errors)) in each.rev() {
        cross((row, [row.below, row.above]), x, &mut last);
        store(&last, ratios, errors);
    }
    for (k, (row, ratios)) in rows.iter().zip(ratios).enumerate().take(down.len() + 1).rev() {
        let (down, errors, thirds) =
            if k > 0 { (&down[k - 1], &errors[k - 1], spare[k - 1]) } else { nothing };
        let pivots = cross((row, [row.below, row.above]), x, &mut last);
        store(&last, ratios, &mut spare[k]);
        for (c, pivot) in pivots.into_iter().enumerate() {
            let ratio = Words([lanes(down[c][0]), lanes(down[c][1]), lanes(thirds[c])]);
            let (gamma, term) =
                (gamma(pivot.words, row.above, ratio), ratio.high() * row.above.entry);
            let (twist, is_less) = (twists[c], gamma.abs().lt(to_beat[c]));
            let squares = pivot.squares.minus_product(term, lanes(down[c][2]));
            let size = term.abs().mul_add(lanes(errors[c]) + 2.0, pivot.size);
            twists[c] = Twist {
                row: is_less.select(zero.filled(k as f64), twist.row),
                gamma: is_less.select(gamma, twist.gamma),
                squares: is_less.select(squares, twist.squares),
                size: is_less.select(size, twist.size),
            };
            let will_do = gamma.abs().lt(near[c]).and(squares.le(zero + MOST_SQUARES));
            to_beat[c] = is_less.select(will_do.select(zero, gamma.abs()), to_beat[c]);
        }
        if k % 4 == 0 {
            let mut most = zero;
            for &to_beat in &to_beat {
                most = most.max(to_beat);
            }
            if !zero.lt(most).any() {
                break;
            }
        }
    }
    twists
}
