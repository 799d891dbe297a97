//! Real and complex doubles, for code that is the same for both.

use std::fmt::Debug;
use std::ops::{Div, Mul, Neg};

use bytemuck::Pod;
use num_complex::Complex64;
use num_traits::NumAssign;

use super::Arch;

pub trait Field:
    Pod
    + Send
    + Sync
    + Debug
    + Default
    + NumAssign
    + From<f64>
    + Into<Complex64>
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The doubles in one number.
    const PARTS: usize;

    /// A real number drops the imaginary part.
    fn from_parts(parts: [f64; 2]) -> Self;

    #[inline(always)]
    fn parts(self) -> [f64; 2] {
        let Complex64 { re, im } = self.into();
        [re, im]
    }

    #[inline(always)]
    fn real_part(self) -> f64 {
        self.parts()[0]
    }

    #[inline(always)]
    fn conjugate(self) -> Self {
        Self::from_parts([self.parts()[0], -self.parts()[1]])
    }

    #[inline(always)]
    fn times_i(self) -> Self {
        Self::from_parts([-self.parts()[1], self.parts()[0]])
    }

    #[inline(always)]
    fn squared_modulus(self) -> f64 {
        (self * self.conjugate()).real_part()
    }

    /// The larger magnitude of its parts, which unlike the modulus cannot overflow.
    #[inline(always)]
    fn size(self) -> f64 {
        let [re, im] = self.parts();
        if Self::PARTS == 1 { re.abs() } else { re.abs().max(im.abs()) }
    }

    #[inline(always)]
    fn map_parts(self, map: impl Fn(f64) -> f64) -> Self {
        Self::from_parts([map(self.parts()[0]), map(self.parts()[1])])
    }
}

impl Field for f64 {
    const PARTS: usize = 1;

    #[inline(always)]
    fn from_parts([re, _]: [f64; 2]) -> Self {
        re
    }
}

impl Field for Complex64 {
    const PARTS: usize = 2;

    #[inline(always)]
    fn from_parts([re, im]: [f64; 2]) -> Self {
        Self { re, im }
    }
}

/// The largest magnitude, or else NaN if there is one.
pub fn largest_part<T: Field>(entries: &[T], arch: Arch) -> f64 {
    // As bits, NaN is above infinity.
    let bits = crate::with_simd!(arch, |_simd| {
        let mut bits = 0;
        for part in bytemuck::cast_slice::<T, i64>(entries) {
            bits = bits.max(part & i64::MAX);
        }
        bits
    });
    f64::from_bits(bits as u64)
}
