//! The factorisations from both ends, and the twist at which they meet.

use crate::arithmetic::{Lanes, Simd};
use crate::recurrence::multiword::perturbed::{Coupling, PerturbedRow};

/// A twist will do if `‖z‖²` is no more than this, for an entry of 1 there.
const MOST_SQUARES: f64 = 1024.0;

/// For one row of `C` vectors of lanes: `-e / D` in two words, and `b`.
type Ratios<S, const C: usize> = [[<S as Simd>::f64s; 3]; C];

/// For one row: `g`.
type Errors<S, const C: usize> = [<S as Simd>::f64s; C];

/// A pivot, and what the rows behind it add to `‖z‖²` and to its error, in roundings.
#[derive(Clone, Copy)]
struct Pivot<S: Simd> {
    words: [Lanes<S>; 2],
    squares: Lanes<S>,
    size: Lanes<S>,
}

/// `-t`.
#[inline(always)]
fn taken<S: Simd>(coupling: Coupling, [high, low]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    let (e, product) = (high.filled(coupling.entry), high * coupling.entry);
    let moved = e.mul_add(low, high * coupling.perturbation);
    [product, moved - product.minus_exact_product(e, high)]
}

/// What a row leaves to the next. Reading it back from memory would delay each row.
#[derive(Clone, Copy)]
struct Crossed<S: Simd> {
    /// `-e / D`, and the remainder of that division.
    ratio: [Lanes<S>; 2],
    /// `b` and `g`.
    slope: Lanes<S>,
    error: Lanes<S>,
}

impl<S: Simd> Crossed<S> {
    #[inline(always)]
    fn nothing(zero: Lanes<S>) -> Self {
        Self { ratio: [zero; 2], slope: zero, error: zero }
    }
}

/// Crosses a row, between its couplings behind and ahead.
/// All chains take each step in turn, since a whole row of one would fill the CPU's queue.
#[inline(always)]
fn cross<S: Simd, const C: usize>(
    (row, [behind, ahead]): (&PerturbedRow, [Coupling; 2]),
    x: &[[Lanes<S>; 2]; C],
    last: &mut [Crossed<S>; C],
    (ratios, errors): (&mut Ratios<S, C>, &mut Errors<S, C>),
) -> [Pivot<S>; C] {
    let (one, e) = (x[0][0].filled(1.0), x[0][0].filled(-ahead.entry));
    let (diagonal, perturbation) = (one.filled(row.diagonal), one.filled(row.perturbation));
    let (entry, moved) = (one.filled(behind.entry), one.filled(behind.perturbation));
    let mut pivots = [Pivot { words: [one; 2], squares: one, size: one }; C];
    for c in 0..C {
        let (shifted, lost) = diagonal.two_sum(-x[c][0]);
        pivots[c].words = [shifted, lost + (perturbation - x[c][1])];
    }
    let mut terms = [one; C];
    for c in 0..C {
        let ([ratio, remainder], [shifted, lost]) = (last[c].ratio, pivots[c].words);
        terms[c] = ratio * entry;
        let (high, low) = shifted.two_sum(terms[c]);
        let known = ratio.mul_add(moved, lost) - terms[c].minus_exact_product(entry, ratio);
        pivots[c].words = [high, known.minus_product(ratio, remainder) + low];
    }
    let mut inverses = [one; C];
    for c in 0..C {
        pivots[c].words = pivots[c].words[0].quick_sum(pivots[c].words[1]).into();
        inverses[c] = pivots[c].words[0].recip();
    }
    for c in 0..C {
        pivots[c].squares = one.minus_product(terms[c], last[c].slope);
        pivots[c].size = terms[c].abs().mul_add(last[c].error, terms[c].abs());
    }
    for c in 0..C {
        let (Pivot { words: [high, low], squares, size }, inverse) = (pivots[c], inverses[c]);
        let (ratio, slope) = (e * inverse, squares * inverse);
        let remainder = e.minus_exact_product(ratio, high).minus_product(ratio, low);
        let error = size.mul_add(inverse.abs(), one);
        last[c] = Crossed { ratio: [ratio, remainder], slope, error };
        (ratios[c], errors[c]) = ([ratio.1, (remainder * inverse).1, slope.1], error.1);
    }
    pivots
}

#[inline(always)]
pub(super) fn factor_down<S: Simd, const C: usize>(
    rows: &[PerturbedRow],
    x: &[[Lanes<S>; 2]; C],
    ratios: &mut [Ratios<S, C>],
    errors: &mut [Errors<S, C>],
) {
    let mut last = [Crossed::nothing(x[0][0].filled(0.0)); C];
    for (row, stored) in rows.iter().zip(ratios.iter_mut().zip(errors)) {
        cross((row, [row.above, row.below]), x, &mut last, stored);
    }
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

/// Seeks the twists from the row after those of `down` upwards.
#[inline(always)]
pub(super) fn factor_up<S: Simd, const C: usize>(
    rows: &[PerturbedRow],
    (x, near): (&[[Lanes<S>; 2]; C], f64),
    (down, errors): (&[Ratios<S, C>], &[Errors<S, C>]),
    (ratios, own_errors): (&mut [Ratios<S, C>], &mut [Errors<S, C>]),
) -> [Twist<S>; C] {
    let zero = x[0][0].filled(0.0);
    let none = zero.filled(f64::INFINITY);
    let mut twists = [Twist { row: zero, gamma: none, squares: zero, size: none }; C];
    let mut to_beat = [none; C];
    let nothing = (&[[zero.1; 3]; C], &[zero.1; C]);
    let mut last = [Crossed::nothing(zero); C];
    let mut each = rows.iter().zip(ratios.iter_mut().zip(own_errors)).enumerate().rev();
    for (_, (row, stored)) in each.by_ref().take(rows.len() - 1 - down.len()) {
        cross((row, [row.below, row.above]), x, &mut last, stored);
    }
    for (k, (row, stored)) in each {
        let (down, errors) = if k > 0 { (&down[k - 1], &errors[k - 1]) } else { nothing };
        let pivots = cross((row, [row.below, row.above]), x, &mut last, stored);
        for (c, pivot) in pivots.into_iter().enumerate() {
            let above = taken(row.above, [Lanes(zero.0, down[c][0]), Lanes(zero.0, down[c][1])]);
            let gamma = (pivot.words[0] + above[0]) + (pivot.words[1] + above[1]);
            let (twist, is_less) = (twists[c], gamma.abs().lt(to_beat[c]));
            let squares = pivot.squares.minus_product(above[0], Lanes(zero.0, down[c][2]));
            let size = above[0].abs().mul_add(Lanes(zero.0, errors[c]) + 2.0, pivot.size);
            twists[c] = Twist {
                row: is_less.select(zero.filled(k as f64), twist.row),
                gamma: is_less.select(gamma, twist.gamma),
                squares: is_less.select(squares, twist.squares),
                size: is_less.select(size, twist.size),
            };
            let will_do = gamma.abs().lt(x[c][0].abs() * near).and(squares.le(zero + MOST_SQUARES));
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
