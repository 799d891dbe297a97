//! The entries of a vector, as products of ratios outwards from its twist.

use crate::arithmetic::{Lanes, Mask, Simd, Tally, Words, power_of_two};
use crate::recurrence::multiword::pivots::WordsWithExponent;
use crate::recurrence::multiword::twisted::advance;

/// The entry at the twist, and one that is subnormal in the unit vector and in either half of it.
pub(super) const TWIST_ENTRY: f64 = power_of_two(400);
const VANISHING_ENTRY: f64 = power_of_two(-624);
/// A product is held here, since subnormal numbers are slow. It must not grow back from there.
const SMALLEST_PRODUCT: f64 = power_of_two(-900);
/// Added to an entry, it keeps the square normal.
const FLOOR: f64 = power_of_two(-500);

/// An entry on its way outwards from the twist, and the sums over the rows that it has passed.
#[derive(Clone, Copy)]
pub(super) struct Product<S: Simd> {
    /// Its magnitude, and a number with its sign.
    z: [Lanes<S>; 2],
    pub sign: Lanes<S>,
    pub squares: [Lanes<S>; 2],
    /// `Σ |b|` and `Σ g`: up to where it underflows, and over all.
    pub slopes: [Lanes<S>; 2],
    pub errors: [Lanes<S>; 2],
    pub negatives: Tally<S>,
}

impl<S: Simd> Product<S> {
    #[inline(always)]
    pub fn new(zero: Lanes<S>) -> Self {
        let z = zero.filled(TWIST_ENTRY);
        Self {
            z: [z, zero],
            sign: zero,
            squares: [z * z, zero],
            slopes: [zero; 2],
            errors: [zero; 2],
            negatives: Tally::zero(zero.0),
        }
    }

    /// For the other side of the twist.
    #[inline(always)]
    pub fn restarted(self) -> Self {
        Self {
            squares: self.squares,
            negatives: self.negatives,
            ..Self::new(self.sign.filled(0.0))
        }
    }

    /// The next entry: in the lanes that have `started`, or else in all.
    #[inline(always)]
    pub fn advance(
        &mut self,
        (stored, error): (&[S::f64s; 3], S::f64s),
        step: Lanes<S>,
        started: Option<Mask<S>>,
    ) -> Lanes<S> {
        let (zero, [high, low]) = (step.filled(0.0), self.z);
        let ratio = if_started(started, Lanes(step.0, stored[0]), zero + 1.0);
        let rest = if_started(started, Lanes(step.0, stored[1]), zero).times_sign_of(ratio);
        let slope = if_started(started, Lanes(step.0, stored[2]), zero);
        self.slopes[1] += slope.abs();
        self.errors[1] += if_started(started, Lanes(step.0, error), zero);
        self.negatives.add_sign_changes(slope, zero);
        self.sign = self.sign.times_sign_of(ratio);

        let (ratio, least) = (ratio.abs(), zero.filled(SMALLEST_PRODUCT));
        let (next, change) = (high * ratio, (step * slope).mul_add(ratio, rest));
        // In this order, the NaN of a product that is held hides any subnormal term.
        let lost = next.minus_exact_product(high, ratio);
        let low = high.mul_add(change, low.mul_add(ratio, -lost));
        let vanishes = next.lt(zero.filled(VANISHING_ENTRY));
        // NaN spoils any later entry that does not vanish.
        let has_lost_digits = next.lt(least).or(ratio.lt(zero.filled(f64::MIN_POSITIVE)));
        self.z = [next.max(least), has_lost_digits.select(zero.filled(f64::NAN), low)];
        self.slopes[0] = vanishes.select(self.slopes[0], self.slopes[1]);
        self.errors[0] = vanishes.select(self.errors[0], self.errors[1]);
        let entry = vanishes.select(zero, next + low);
        let square = (entry + FLOOR) * (entry + FLOOR);
        let (sum, lost) = self.squares[0].quick_sum(if_started(started, square, zero));
        self.squares = [sum, self.squares[1] + lost];
        entry.times_sign_of(self.sign)
    }
}

/// The entry in the first row however small it is, for an entry of 1 at the `twists`. Given each row
/// above the lowest of those. It is NaN if a ratio has lost digits.
#[inline(always)]
pub(super) fn first_entry<'a, S: Simd>(
    rows: impl Iterator<Item = &'a [S::f64s; 3]>,
    twists: Lanes<S>,
    step: Lanes<S>,
) -> WordsWithExponent<S, 2> {
    let (zero, mut row) = (step.filled(0.0), step.filled(0.0));
    let mut z = WordsWithExponent { words: Words::new(zero + 1.0), exponent: zero };
    for &[high, low, slope] in rows {
        let (high, moved) = (Lanes(step.0, high), step * Lanes(step.0, slope));
        let high = high.abs().lt(zero.filled(f64::MIN_POSITIVE)).select(zero + f64::NAN, high);
        let ratio = Words([high, moved.mul_add(high, Lanes(step.0, low))]);
        advance(&mut z, ratio, zero, row.lt(twists));
        row = row + 1.0;
    }
    z
}

#[inline(always)]
fn if_started<S: Simd>(started: Option<Mask<S>>, own: Lanes<S>, idle: Lanes<S>) -> Lanes<S> {
    match started {
        Some(started) => started.select(own, idle),
        None => own,
    }
}
