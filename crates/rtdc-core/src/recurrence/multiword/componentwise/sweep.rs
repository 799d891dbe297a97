//! The factorisations from both ends, and the twist at which they meet.

use super::row::{Crossed, cross, eliminate};
use crate::arithmetic::{Lanes, Simd, Words};
use crate::recurrence::multiword::perturbed::{Coupling, PerturbedRow};

/// A twist will do if `‖z‖²` is no more than this, for an entry of 1 there.
const MOST_SQUARES: f64 = 1024.0;

/// For one row of `C` vectors of lanes: `-e / D` in two words, and `b`.
type Ratios<S, const C: usize> = [[<S as Simd>::f64s; 3]; C];

/// For one row: `g`.
type Errors<S, const C: usize> = [<S as Simd>::f64s; C];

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
