//! Numbers held as the unevaluated sum of `W` doubles, one number in each lane.
//!
//! Word `i` is about `2⁻⁵³ⁱ` times the operands. An operation errs by a few units in the last word
//! of its *operands*, which is all that a backward error analysis asks for.

use std::ops::{Add, Mul, Neg};

use super::simd::{Lanes, Simd};
use super::wide::Wide;

#[derive(Clone, Copy)]
pub struct Words<S: Simd, const W: usize>(pub [Lanes<S>; W]);

impl<S: Simd, const W: usize> Words<S, W> {
    /// A generous bound on the relative error of a few operations.
    pub const ROUNDING: f64 = f64::from_bits(((1023 + 2 - 51 * W) as u64) << 52);

    #[inline(always)]
    pub fn new(value: Lanes<S>) -> Self {
        let mut words = [value.filled(0.0); W];
        words[0] = value;
        Self(words)
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: Wide) -> Self {
        Words([Lanes::splat(simd, value.hi), Lanes::splat(simd, value.lo)]).resized()
    }

    /// The first `V` words, of which any new ones are zero.
    #[inline(always)]
    pub fn resized<const V: usize>(self) -> Words<S, V> {
        let mut words = Words::new(self.0[0]);
        for level in 1..V.min(W) {
            words.0[level] = self.0[level];
        }
        words
    }

    /// The value as one double, once [`settled`](Self::settled).
    #[inline(always)]
    pub fn high(self) -> Lanes<S> {
        self.0[0]
    }

    /// Adds a term that is about as large as word `level`, or smaller.
    #[inline(always)]
    pub fn add_at(&mut self, level: usize, mut term: Lanes<S>) {
        for index in level..W - 1 {
            (self.0[index], term) = self.0[index].two_sum(term);
        }
        self.0[W - 1] += term;
    }

    /// Subtracts a product that is about as large as word `level`.
    #[inline(always)]
    fn subtract_at(&mut self, level: usize, a: Lanes<S>, b: Lanes<S>) {
        if level == W - 1 {
            self.0[level] = self.0[level].minus_product(a, b);
        } else {
            let product = a * b;
            self.add_at(level, -product);
            self.add_at(level + 1, product.minus_exact_product(a, b));
        }
    }

    /// `self - factor × other`, not settled.
    #[inline(always)]
    pub fn minus_product(mut self, factor: Lanes<S>, other: Self) -> Self {
        for level in 0..W {
            self.subtract_at(level, factor, other.0[level]);
        }
        self
    }

    /// The same for a product that is no larger than the second word.
    #[inline(always)]
    pub fn minus_small_product(mut self, factor: Lanes<S>, other: Self) -> Self {
        for level in 1..W {
            self.subtract_at(level, factor, other.0[level - 1]);
        }
        self
    }

    /// `self - a × b`, not settled.
    #[inline(always)]
    pub fn minus_times(self, a: Self, b: Self) -> Self {
        let mut rest = self.minus_product(a.0[0], b);
        for index in 1..W {
            for level in index..W {
                rest.subtract_at(level, a.0[index], b.0[level - index]);
            }
        }
        rest
    }

    /// The product with zero or ± a power of two, which is exact.
    #[inline(always)]
    pub fn scaled(mut self, factor: Lanes<S>) -> Self {
        for word in &mut self.0 {
            *word = *word * factor;
        }
        self
    }

    /// The same value with its digits moved up into the leading words, after any cancellation.
    #[inline(always)]
    pub fn settled(self) -> Self {
        Self::each_settled([self])[0]
    }

    /// The same for several numbers, which take each step in turn.
    #[inline(always)]
    pub fn each_settled<const C: usize>(mut numbers: [Self; C]) -> [Self; C] {
        for _ in 1..W {
            for index in (1..W).rev() {
                for Self(words) in &mut numbers {
                    (words[index - 1], words[index]) = words[index - 1].two_sum(words[index]);
                }
            }
        }
        numbers
    }

    /// `numerator / self` by long division, for a settled `self`.
    #[inline(always)]
    pub fn dividing(self, numerator: Lanes<S>) -> Self {
        Self::each_dividing([self], numerator)[0]
    }

    /// The same for several `divisors`, which take each step in turn.
    #[inline(always)]
    pub fn each_dividing<const C: usize>(divisors: [Self; C], numerator: Lanes<S>) -> [Self; C] {
        let (mut rests, mut quotients) = ([Self::new(numerator); C], divisors);
        for level in 0..W {
            for c in 0..C {
                let (rest, high) = (rests[c].0[level], divisors[c].0[0]);
                // The last digit need not wait for a division of its own.
                let is_last = level > 0 && level + 1 == W;
                quotients[c].0[level] = if is_last { rest * high.recip() } else { rest / high };
            }
            for c in 0..C {
                let (rest, digit, divisor) = (&mut rests[c], quotients[c].0[level], divisors[c]);
                if level + 1 < W {
                    // A true division leaves a remainder that is a double.
                    rest.add_at(
                        level + 1,
                        rest.0[level].minus_exact_product(digit, divisor.high()),
                    );
                }
                for index in 1..W - level {
                    rest.subtract_at(level + index, digit, divisor.0[index]);
                }
            }
        }
        quotients
    }
}

impl<S: Simd> Words<S, 2> {
    /// The product of two settled numbers. Its second word may be a few units of the first.
    #[inline(always)]
    pub fn times(self, Self([b, b_low]): Self) -> Self {
        let [a, a_low] = self.0;
        let high = a * b;
        Self([high, a.mul_add(b_low, a_low * b) - high.minus_exact_product(a, b)])
    }
}

impl<S: Simd, const W: usize> Add for Words<S, W> {
    type Output = Self;

    /// Not settled.
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for level in 0..W {
            self.add_at(level, other.0[level]);
        }
        self
    }
}

impl<S: Simd, const W: usize> Mul for Words<S, W> {
    type Output = Self;

    /// [`times`](Words::times), for code that runs in one word and in two.
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        const { assert!(W <= 2) };
        self.resized::<2>().times(other.resized()).resized()
    }
}

impl<S: Simd, const W: usize> Neg for Words<S, W> {
    type Output = Self;

    #[inline(always)]
    fn neg(mut self) -> Self {
        for word in &mut self.0 {
            *word = -*word;
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;
    use crate::arithmetic::levels;

    fn exact<S: Simd, const W: usize>(words: Words<S, W>) -> BigRational {
        words.0.iter().map(|word| rational(word.to_array()[0])).sum()
    }

    fn rational(value: f64) -> BigRational {
        BigRational::from_float(value).unwrap()
    }

    fn check<S: Simd, const W: usize>(simd: S) {
        let mut rng = fastrand::Rng::with_seed(W as u64);
        // Of magnitude 1 to 2, with digits in every word.
        let mut random = || {
            let word = |level| (1.0 + rng.f64()) * 2f64.powi(-54 * level as i32);
            let words = Words::<S, W>(std::array::from_fn(word).map(|x| Lanes::splat(simd, x)));
            if rng.bool() { words } else { -words }
        };
        let bound = rational(4.0 * Words::<S, W>::ROUNDING);
        for _ in 0..40 {
            let (a, b, c) = (random(), random(), random());
            // It cancels all but the last word of `a`.
            let mut near = a;
            near.0[W - 1] = c.0[W - 1];
            let cases = [
                (a + b, exact(a) + exact(b)),
                (a + -near, exact(a) - exact(near)),
                (a.minus_times(b, c), exact(a) - exact(b) * exact(c)),
                (a.minus_product(b.high(), c), exact(a) - exact(b.resized::<1>()) * exact(c)),
                (a.dividing(b.high()), exact(b.resized::<1>()) / exact(a)),
            ];
            for (case, (found, expected)) in cases.into_iter().enumerate() {
                let (error, settled) = (exact(found) - expected, found.settled());
                assert!(-&bound <= error && error <= bound, "case {case} in {W} words");
                assert_eq!(exact(settled), exact(found));
                let [high, next] = [0, 1].map(|level| settled.0[level].to_array()[0].abs());
                assert!(next <= f64::EPSILON * high);
            }
        }
    }

    #[test]
    fn operations_err_only_in_the_last_word() {
        for arch in levels() {
            crate::with_simd!(arch, |simd| [check::<_, 2>, check::<_, 3>, check::<_, 4>]
                .map(|check| check(simd)));
        }
    }
}
