//! Operations on lanes that lose nothing: the errors of sums and products, and powers of two.

use super::simd::{Lanes, Simd};

const EXPONENT_BITS: u64 = 0x7ff << 52;
/// Added to this, a whole number stands in the last bits.
const INTEGERS: f64 = (1u64 << 52) as f64;

impl<S: Simd> Lanes<S> {
    /// `self - a × b`, fused where the instruction set can.
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.negate_mul_add_e_f64s(a.1, b.1, self.1))
    }

    /// `self - a × b` without rounding the product, for a `self` that is close to it.
    #[inline(always)]
    pub fn minus_exact_product(self, a: Self, b: Self) -> Self {
        if Self::LEN > 1 {
            return Self(self.0, self.0.negate_mul_add_f64s(a.1, b.1, self.1));
        }
        // The scalar kernels serve CPUs without a fused multiply-add, so they split as Dekker did.
        let ((a_head, a_tail), (b_head, b_tail), rounded) = (a.halves(), b.halves(), a * b);
        let error =
            ((a_head * b_head - rounded) + a_head * b_tail + a_tail * b_head) + a_tail * b_tail;
        (self - rounded) - error
    }

    #[inline(always)]
    fn halves(self) -> (Self, Self) {
        let spread = self * 134_217_729.0;
        let head = spread - (spread - self);
        (head, self - head)
    }

    /// The rounded sum, and what it lacks.
    #[inline(always)]
    pub fn two_sum(self, other: Self) -> (Self, Self) {
        let sum = self + other;
        let part = sum - self;
        (sum, (self - (sum - part)) + (other - part))
    }

    /// As [`two_sum`](Self::two_sum), but exact only if `smaller` is. Otherwise it errs by the
    /// rounding of `smaller`.
    #[inline(always)]
    pub fn quick_sum(self, smaller: Self) -> (Self, Self) {
        let sum = self + smaller;
        (sum, smaller - (sum - self))
    }

    /// The power of two that brings a normal number to between 1 and 2 in magnitude.
    #[inline(always)]
    pub fn normaliser(self) -> Self {
        let simd = self.0;
        let exponent = simd.and_u64s(self.bits(), simd.splat_u64s(EXPONENT_BITS));
        self.with_bits(simd.sub_u64s(simd.splat_u64s(0x7fe << 52), exponent))
    }

    /// `⌊log₂ |self|⌋`, which is -1023 for zero.
    #[inline(always)]
    pub fn exponent(self) -> Self {
        let field = shifted_right::<S>(self.abs().bits(), 52);
        self.with_bits(self.0.or_u64s(field, self.filled(INTEGERS).bits())) - (INTEGERS + 1023.0)
    }

    /// The double halfway to `other` in their sequence, for two of one sign.
    #[inline(always)]
    pub fn halfway_in_bits(self, other: Self) -> Self {
        let sum = self.0.add_u64s(self.abs().bits(), other.abs().bits());
        self.with_bits(shifted_right::<S>(sum, 1)).times_sign_of(self)
    }

    /// Two to this whole power, which is held below overflow. Below the normal range it is zero.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        let held = self.max(self.filled(-1023.0)).min(self.filled(1023.0));
        let mut bits = (held + (INTEGERS + 1023.0)).bits();
        for lane in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut bits)) {
            *lane <<= 52;
        }
        self.with_bits(bits)
    }
}

/// A count in each lane.
#[derive(Clone, Copy)]
pub struct Tally<S: Simd>(S, S::u64s);

impl<S: Simd> Tally<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(simd, simd.splat_u64s(0))
    }

    /// Counts the lanes whose sign bits differ.
    #[inline(always)]
    pub fn add_sign_changes(&mut self, a: Lanes<S>, b: Lanes<S>) {
        let changed = shifted_right::<S>(self.0.xor_u64s(a.bits(), b.bits()), 63);
        self.1 = self.0.add_u64s(self.1, changed);
    }

    /// Given whole numbers.
    #[inline(always)]
    pub fn of(counts: Lanes<S>) -> Self {
        Self(
            counts.0,
            counts.0.xor_u64s((counts + INTEGERS).bits(), counts.filled(INTEGERS).bits()),
        )
    }

    #[inline(always)]
    pub fn as_lanes(self) -> Lanes<S> {
        let integers = Lanes::splat(self.0, INTEGERS);
        integers.with_bits(self.0.or_u64s(self.1, integers.bits())) - integers
    }

    #[inline(always)]
    pub fn store(self, counts: &mut [u64], at: usize) {
        counts[at..at + Lanes::<S>::LEN].copy_from_slice(bytemuck::cast_slice(&[self.1]));
    }
}

/// pulp has no such shift. The compiler turns this loop into one instruction.
#[inline(always)]
fn shifted_right<S: Simd>(mut bits: S::u64s, places: u32) -> S::u64s {
    for lane in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut bits)) {
        *lane >>= places;
    }
    bits
}
