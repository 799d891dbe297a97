//! The two triangular solves with the factors of `A - σB`.

use rtdc_core::arithmetic::{Field, Simd};
use rtdc_core::with_simd;

use super::numbers::{Numbers, Reals, Slot};
use super::storage::{Factors, LaneVectors};
use super::with_width;
use crate::pencil::ScaledPencil;

/// Replaces `x` by `(A - σB)⁻¹ x`.
#[inline(never)]
pub fn solve<T: Field, const W: usize>(
    pencil: &ScaledPencil<T>,
    factors: &Factors<T, W>,
    x: &mut LaneVectors<T, W>,
) {
    #[inline(always)]
    fn of_width<S: Simd, T: Field, const V: usize, const W: usize>(
        zero: Reals<S, V, W>,
        pencil: &ScaledPencil<T>,
        factors: &[[Slot<T>; W]],
        x: &mut [[Slot<T>; W]],
    ) {
        with_width!(pencil, |width| sweeps(Numbers::real(zero), width, factors, x))
    }
    let factors = &factors.slots.get()[(pencil.width + 1).pow(2)..];
    let x = &mut x.padded_mut(pencil)[pencil.width..];
    with_simd!(pencil.arch, |simd| of_width(Reals::zero(simd), pencil, factors, x))
}

/// In both sweeps the nearest entry stays in a register, since each row waits for it.
#[inline(always)]
fn sweeps<S: Simd, T: Field, const V: usize, const W: usize>(
    zero: Numbers<S, T, V, W>,
    width: usize,
    factors: &[[Slot<T>; W]],
    x: &mut [[Slot<T>; W]],
) {
    let order = x.len() - width;
    let mut nearest = zero.load(&x[0]);
    for index in 0..order {
        let (row, x) = (&factors[index * (width + 1)..][..width + 1], &mut x[index..][..width + 1]);
        nearest.store(&mut x[0]);
        let scaled = nearest.times(zero.load(&row[0]).re);
        nearest = zero.load(&x[1]).minus_times(zero.load(&row[1]).conjugate(), scaled).settled();
        for k in 2..width + 1 {
            zero.load(&x[k]).minus_times(zero.load(&row[k]).conjugate(), scaled).store(&mut x[k]);
        }
    }
    // A lane that overflowed has left NaN there.
    x[order..].fill([[T::zero(); _]; W]);
    nearest = zero;
    for index in (0..order).rev() {
        let (row, x) = (&factors[index * (width + 1)..][..width + 1], &mut x[index..][..width + 1]);
        let mut sum = zero.load(&x[0]);
        for k in (2..width + 1).rev() {
            sum = sum.minus_times(zero.load(&row[k]), zero.load(&x[k]));
        }
        sum = sum.minus_times(zero.load(&row[1]), nearest).settled();
        nearest = sum.times(zero.load(&row[0]).re).settled();
        nearest.store(&mut x[0]);
    }
}
