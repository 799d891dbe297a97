//! Arithmetic operators over pulp's vectors, so that a kernel reads like its formula.
//!
//! Everything a kernel calls must be `#[inline(always)]`, closures included. Code that is not
//! inlined is compiled without the instruction set and runs many times slower.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

pub use pulp::{Arch, Scalar, Simd, WithSimd};

/// The widest vector, in doubles. Padding to a multiple of it spares kernels a remainder loop.
pub const GROUP: usize = 8;

const SIGN_BIT: u64 = 1 << 63;

/// `len` rounded up to whole groups.
pub const fn padded(len: usize) -> usize {
    len.next_multiple_of(GROUP)
}

/// Every instruction set this CPU has, scalar first.
pub fn levels() -> Vec<Arch> {
    let mut levels = vec![Arch::Scalar];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
        levels.extend(pulp::x86::V4::try_new().map(Arch::V4));
    }
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    levels.extend(Some(Arch::new()).filter(|best| !matches!(best, Arch::Scalar)));
    levels
}

/// `arch`, or a part of it whose vectors have no more than `lanes` lanes, of which there are at least 4.
pub(crate) fn narrowed(arch: Arch, lanes: usize) -> Arch {
    match (arch, lanes) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        (Arch::V4(token), ..GROUP) => Arch::V3(*token),
        _ => arch,
    }
}

/// The usual name of an instruction set.
pub fn level_name(arch: Arch) -> &'static str {
    match arch {
        Arch::Scalar => "scalar",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "avx2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "avx512",
        _ if cfg!(target_arch = "aarch64") => "neon",
        _ => "simd",
    }
}

/// A vector of doubles.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(pub S, pub S::f64s);

/// One truth value for each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S, S::m64s);

impl<S: Simd> Lanes<S> {
    pub const LEN: usize = S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// [`LEN`](Self::LEN), where the instruction set has no name.
    #[inline(always)]
    pub fn count(self) -> usize {
        Self::LEN
    }

    /// The vector that starts at `values[at]`.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Self(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + Self::LEN])))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + Self::LEN].copy_from_slice(bytemuck::cast_slice(&[self.1]));
    }

    /// `first`, `first + 1`, and so on.
    #[inline(always)]
    pub fn counting_from(simd: S, first: usize) -> Self {
        Self::load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0) + first as f64
    }

    /// The lanes, padded with zeros to a group.
    #[inline(always)]
    pub fn to_array(self) -> [f64; GROUP] {
        let mut lanes = [0.0; GROUP];
        self.store(&mut lanes, 0);
        lanes
    }

    /// `value` in every lane of a vector like this one.
    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    /// `self * factor + term`, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.filled(1.0) / self
    }

    // pulp's own bit operations on doubles are not marked for inlining, so these go through integers.
    #[inline(always)]
    pub(super) fn bits(self) -> S::u64s {
        bytemuck::cast(self.1)
    }

    #[inline(always)]
    pub(super) fn with_bits(self, bits: S::u64s) -> Self {
        Self(self.0, bytemuck::cast(bits))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with_bits(self.0.and_u64s(self.bits(), self.0.splat_u64s(!SIGN_BIT)))
    }

    /// Negated where the sign bit of `other` is set.
    #[inline(always)]
    pub fn times_sign_of(self, other: Self) -> Self {
        let sign = self.0.and_u64s(other.bits(), self.0.splat_u64s(SIGN_BIT));
        self.with_bits(self.0.xor_u64s(self.bits(), sign))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    /// False for NaN.
    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.less_than_f64s(self.1, other.1))
    }

    /// False for NaN.
    #[inline(always)]
    pub fn le(self, other: Self) -> Mask<S> {
        Mask(self.0, self.0.less_than_or_equal_f64s(self.1, other.1))
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_true: Lanes<S>, if_false: Lanes<S>) -> Lanes<S> {
        Lanes(self.0, self.0.select_f64s(self.1, if_true.1, if_false.1))
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(self.0, self.0.and_m64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(self.0, self.0.or_m64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        Self(self.0, self.0.xor_m64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn inverted(self) -> Self {
        Self(self.0, self.0.not_m64s(self.1))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.first_true_m64s(self.1) < S::F64_LANES
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operation:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$operation(self.1, other.1))
            }
        }

        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.filled(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.with_bits(self.0.xor_u64s(self.bits(), self.0.splat_u64s(SIGN_BIT)))
    }
}

/// Compiles `work` for one instruction set. The `FnOnce` bound matters: a closure inferred to be
/// `Fn` would be reached through a shim that is not inlined.
#[inline(always)]
pub fn vectorize<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    simd.vectorize(work)
}

/// Evaluates `$body` with `$simd` bound to the instruction set `$arch`, compiled once for each set.
#[macro_export]
macro_rules! with_simd {
    (@on $token:expr, $simd:ident, $body:expr) => {{
        let $simd = $token;
        $crate::arithmetic::vectorize($simd, #[inline(always)] || $body)
    }};
    ($arch:expr, |$simd:ident| $body:expr) => {
        match $arch {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::arithmetic::Arch::V4(token) => $crate::with_simd!(@on token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::arithmetic::Arch::V3(token) => $crate::with_simd!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::arithmetic::Arch::Neon(token) => $crate::with_simd!(@on token, $simd, $body),
            _ => $crate::with_simd!(@on $crate::arithmetic::Scalar, $simd, $body),
        }
    };
}
