//! Eight numbers side by side, one for each shift, whatever the instruction set.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::{cast_slice, cast_slice_mut};
use rtdc_core::arithmetic::{Field, Lanes, Scalar, Simd, Words};

pub const LANES: usize = 8;

/// One double for each lane.
pub type EachLane = [f64; LANES];

/// One word of eight numbers in memory: their real parts, and then any imaginary ones.
pub type Slot<T> = [T; LANES];

/// An instruction set in which eight lanes are `V` vectors.
pub trait Vectors<const V: usize>: Simd {}

impl Vectors<8> for Scalar {}
#[cfg(target_arch = "aarch64")]
impl Vectors<4> for pulp::aarch64::Neon {}
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
impl Vectors<2> for pulp::x86::V3 {}
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
impl Vectors<1> for pulp::x86::V4 {}

/// Real numbers of `W` words.
#[derive(Clone, Copy)]
pub struct Reals<S: Simd, const V: usize, const W: usize = 1>([Words<S, W>; V]);

/// The numbers like `$like` whose vector `$at` is `$vector`.
macro_rules! each {
    ($like:expr, |$at:ident| $vector:expr) => {{
        let mut result = $like;
        for $at in 0..V {
            result.0[$at] = $vector;
        }
        result
    }};
}

impl<S: Simd, const V: usize, const W: usize> Reals<S, V, W> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self
    where
        S: Vectors<V>,
    {
        Self([Words::new(Lanes::splat(simd, 0.0)); V])
    }

    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self([Words::new(self.0[0].high().filled(value)); V])
    }

    /// Numbers like these, from one double for each lane.
    #[inline(always)]
    pub fn loaded(self, doubles: &[f64]) -> Self {
        let simd = self.0[0].high().0;
        each!(self, |at| Words::new(Lanes::load(simd, doubles, at * Lanes::<S>::LEN)))
    }

    #[inline(always)]
    pub fn high(self) -> Reals<S, V> {
        each!(Reals([Words::new(self.0[0].high()); V]), |at| Words::new(self.0[at].high()))
    }

    #[inline(always)]
    pub fn settled(self) -> Self {
        each!(self, |at| self.0[at].settled())
    }

    /// `self - a × b`, not settled.
    #[inline(always)]
    pub fn minus_times(self, a: Self, b: Self) -> Self {
        each!(self, |at| self.0[at].minus_times(a.0[at], b.0[at]))
    }

    /// The same for factors of one word.
    #[inline(always)]
    pub fn minus_product(self, a: Reals<S, V>, b: Reals<S, V>) -> Self {
        each!(self, |at| self.0[at].minus_product(a.0[at].high(), b.0[at].resized()))
    }

    /// For a settled number.
    #[inline(always)]
    pub fn recip(self) -> Self {
        each!(self, |at| self.0[at].dividing(self.0[at].high().filled(1.0)))
    }
}

/// Lifts operations on one vector to numbers of one word.
macro_rules! lanewise {
    ($($method:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        pub fn $method(self, $($argument: Self),*) -> Self {
            each!(self, |at| Words::new(self.0[at].high().$method($($argument.0[at].high()),*)))
        }
    )*};
}

impl<S: Simd, const V: usize> Reals<S, V> {
    lanewise!(abs(), max(other), mul_add(factor, term), minus_exact_product(a, b));
    lanewise!(exponent(), normaliser());

    /// 1 in the lanes that are negative, else 0.
    #[inline(always)]
    pub fn negatives(self) -> Self {
        let [zero, one] = [self.filled(0.0).0[0].high(), self.filled(1.0).0[0].high()];
        each!(self, |at| Words::new(self.0[at].high().lt(zero).select(one, zero)))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let mut sum = self.0[0].high();
        for at in 1..V {
            sum += self.0[at].high();
        }
        sum.sum()
    }

    #[inline(always)]
    pub fn to_array(self) -> EachLane {
        let mut doubles = [0.0; LANES];
        for at in 0..V {
            self.0[at].high().store(&mut doubles, at * Lanes::<S>::LEN);
        }
        doubles
    }
}

impl<S: Simd, const V: usize, const W: usize> Add for Reals<S, V, W> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        each!(self, |at| self.0[at] + other.0[at])
    }
}

impl<S: Simd, const V: usize> Sub for Reals<S, V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        each!(self, |at| Words::new(self.0[at].high() - other.0[at].high()))
    }
}

impl<S: Simd, const V: usize, const W: usize> Mul for Reals<S, V, W> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        each!(self, |at| match const { W == 1 } {
            true => Words::new(self.0[at].high() * other.0[at].high()),
            false => self.0[at] * other.0[at],
        })
    }
}

impl<S: Simd, const V: usize, const W: usize> Neg for Reals<S, V, W> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        each!(self, |at| -self.0[at])
    }
}

/// Numbers of the field `T`. A real field never reads `im`.
#[derive(Clone, Copy)]
pub struct Numbers<S: Simd, T, const V: usize, const W: usize = 1> {
    pub re: Reals<S, V, W>,
    pub im: Reals<S, V, W>,
    field: PhantomData<T>,
}

/// The numbers like `$like` with these parts. The second is evaluated in a complex field only.
macro_rules! parts {
    ($like:expr, $re:expr, $im:expr) => {{
        let mut result = $like;
        result.re = $re;
        if const { T::PARTS == 2 } {
            result.im = $im;
        }
        result
    }};
}
pub(super) use parts;

impl<S: Simd, T: Field, const V: usize, const W: usize> Numbers<S, T, V, W> {
    #[inline(always)]
    pub fn real(re: Reals<S, V, W>) -> Self {
        Self { re, im: re.filled(0.0), field: PhantomData }
    }

    #[inline(always)]
    pub fn filled(self, value: T) -> Self {
        parts!(self, self.re.filled(value.parts()[0]), self.re.filled(value.parts()[1]))
    }

    #[inline(always)]
    fn load_part(self, slots: &[Slot<T>; W], part: usize) -> Reals<S, V, W> {
        let mut result = self.re;
        for (word, slot) in slots.iter().enumerate() {
            let loaded = self.re.loaded(&cast_slice(slot)[part * LANES..]);
            for at in 0..V {
                result.0[at].0[word] = loaded.0[at].high();
            }
        }
        result
    }

    /// Numbers like these, from memory.
    #[inline(always)]
    pub fn load(self, slots: &[Slot<T>; W]) -> Self {
        parts!(self, self.load_part(slots, 0), self.load_part(slots, 1))
    }

    #[inline(always)]
    pub fn store(self, slots: &mut [Slot<T>; W]) {
        for (word, slot) in slots.iter_mut().enumerate() {
            let doubles = cast_slice_mut(slot);
            for at in 0..V {
                self.re.0[at].0[word].store(doubles, at * Lanes::<S>::LEN);
                if const { T::PARTS == 2 } {
                    self.im.0[at].0[word].store(doubles, LANES + at * Lanes::<S>::LEN);
                }
            }
        }
    }

    #[inline(always)]
    pub fn high(self) -> Numbers<S, T, V> {
        Numbers { re: self.re.high(), im: self.im.high(), field: PhantomData }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        parts!(self, self.re, -self.im)
    }

    #[inline(always)]
    pub fn settled(self) -> Self {
        parts!(self, self.re.settled(), self.im.settled())
    }

    #[inline(always)]
    pub fn times(self, factor: Reals<S, V, W>) -> Self {
        parts!(self, self.re * factor, self.im * factor)
    }

    /// Not settled.
    #[inline(always)]
    pub fn squared_modulus(self) -> Reals<S, V, W> {
        let square = self.re * self.re;
        if const { T::PARTS == 1 } { square } else { square.minus_times(-self.im, self.im) }
    }

    /// `self - a × b`, not settled.
    #[inline(always)]
    pub fn minus_times(self, a: Self, b: Self) -> Self {
        let re = self.re.minus_times(a.re, b.re);
        parts!(
            self,
            if const { T::PARTS == 1 } { re } else { re.minus_times(-a.im, b.im) },
            self.im.minus_times(a.re, b.im).minus_times(a.im, b.re)
        )
    }

    /// The same for factors of one word, of which the first is real.
    #[inline(always)]
    pub fn minus_product(self, a: Reals<S, V>, b: Numbers<S, T, V>) -> Self {
        parts!(self, self.re.minus_product(a, b.re), self.im.minus_product(a, b.im))
    }
}

impl<S: Simd, T: Field, const V: usize> Numbers<S, T, V> {
    /// `sum + Re(conj(self) × other)`.
    #[inline(always)]
    pub fn dot_onto(self, other: Self, sum: Reals<S, V>) -> Reals<S, V> {
        let sum = self.re.mul_add(other.re, sum);
        if const { T::PARTS == 1 } { sum } else { self.im.mul_add(other.im, sum) }
    }

    /// `|re| + |im|`.
    #[inline(always)]
    pub fn size(self) -> Reals<S, V> {
        if const { T::PARTS == 1 } { self.re.abs() } else { self.re.abs() + self.im.abs() }
    }
}
