//! Products of a few columns with vectors, which read each entry of the matrix once.
//!
//! Complex entries are read as pairs of doubles. A sum Σ aⱼ cⱼ is then kept as Σ aⱼ Re cⱼ and
//! Σ aⱼ Im cⱼ, and aᴴx is a·x + i a·(−i x), so that one real kernel serves.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rtdc_core::arithmetic::{Field, GROUP, Lanes, Simd, padded};

use super::buffer::Buffer;

/// A vector with padded rows, in one plane for each part of a number.
pub(super) struct Planes<T> {
    storage: Buffer<T>,
    rows: usize,
}

impl<T: Field> Planes<T> {
    pub fn new(order: usize) -> Self {
        Self { storage: Buffer::zeros(T::PARTS * padded(order)), rows: padded(order) }
    }

    #[inline(always)]
    pub fn plane(&self, part: usize) -> &[T] {
        &self.storage[part % T::PARTS * self.rows..][..self.rows]
    }

    #[inline(always)]
    fn planes_mut(&mut self) -> (&mut [T], &mut [T]) {
        self.storage.split_at_mut(self.rows)
    }

    /// Makes these the planes of the operand `x`, from row `first` on.
    #[inline(always)]
    pub fn set(&mut self, x: &[T], first: usize) {
        let (own, turned) = self.planes_mut();
        own[first..x.len()].copy_from_slice(&x[first..]);
        for (turned, x) in turned.iter_mut().zip(x).skip(first) {
            *turned = -x.times_i();
        }
    }

    /// Starts a sum, from row `first` on.
    #[inline(always)]
    pub fn clear(&mut self, first: usize) {
        let (own, turned) = self.planes_mut();
        own[first..].fill(T::zero());
        turned.get_mut(first..).unwrap_or_default().fill(T::zero());
    }

    /// Adds the sum's rows from `first` on to those of `total`.
    #[inline(always)]
    pub fn add_to(&self, total: &mut [T], first: usize) {
        let terms = self.plane(0)[first..].iter().zip(&self.plane(1)[first..]);
        for (total, (&own, &turned)) in total[first..].iter_mut().zip(terms) {
            *total += if T::PARTS == 1 { own } else { own + turned.times_i() };
        }
    }

    #[inline(always)]
    pub fn add_at(&mut self, row: usize, terms: [T; GROUP]) {
        for (sum, term) in self.planes_mut().0[row..row + GROUP].iter_mut().zip(terms) {
            *sum += term;
        }
    }
}

/// Some padded rows of a group of columns, which start `stride` apart in `entries`.
pub(super) struct ColumnGroup<'a, T> {
    pub entries: &'a [T],
    pub stride: usize,
    pub rows: Range<usize>,
}

impl<T: Field> ColumnGroup<'_, T> {
    /// Adds each column times its factor to `sum`, and returns each column's inner product with `x`.
    #[inline(always)]
    pub fn multiply<S: Simd>(
        &self,
        simd: S,
        mut sum: Option<(&mut Planes<T>, &[T])>,
        x: Option<&Planes<T>>,
    ) -> [T; GROUP] {
        let (mut products, width) = ([T::zero(); GROUP], GROUP / T::PARTS);
        let Range { start, end } = self.rows;
        let len = T::PARTS * (end - start) / Lanes::<S>::LEN;
        for first in (0..GROUP).step_by(width) {
            // Each of `GROUP` chains is one part of one column's factor or inner product.
            let mut columns: [&[S::f64s]; GROUP] = [&[]; GROUP];
            let (zero, mut operands): (_, [&[S::f64s]; 2]) = (Lanes::splat(simd, 0.0), [&[]; 2]);
            let (mut factors, mut inner) = ([zero; GROUP], [zero; GROUP]);
            let mut sums: [&mut [S::f64s]; 2] = [&mut [], &mut []];
            for (column, lanes) in columns.iter_mut().enumerate().take(width) {
                let own = &self.entries[(first + column) * self.stride..][start..end];
                *lanes = &cast_slice(own)[..len];
            }
            if let Some(x) = x {
                for (part, lanes) in operands.iter_mut().enumerate().take(T::PARTS) {
                    *lanes = &cast_slice(&x.plane(part)[start..end])[..len];
                }
            }
            let has_sum = sum.is_some();
            if let Some((sum, given)) = &mut sum {
                for chain in 0..GROUP {
                    factors[chain] =
                        zero.filled(given[first + chain / T::PARTS].parts()[chain % T::PARTS]);
                }
                let (own, turned) = sum.planes_mut();
                sums[0] = &mut cast_slice_mut(&mut own[start..end])[..len];
                if T::PARTS == 2 {
                    sums[1] = &mut cast_slice_mut(&mut turned[start..end])[..len];
                }
            }
            for at in 0..len {
                let mut terms = [zero; 2];
                for chain in 0..GROUP {
                    let (entry, part) =
                        (Lanes(simd, columns[chain / T::PARTS][at]), chain % T::PARTS);
                    if x.is_some() {
                        inner[chain] = entry.mul_add(Lanes(simd, operands[part][at]), inner[chain]);
                    }
                    terms[part] = entry.mul_add(factors[chain], terms[part]);
                }
                for part in 0..if has_sum { T::PARTS } else { 0 } {
                    sums[part][at] = (Lanes(simd, sums[part][at]) + terms[part]).1;
                }
            }
            for column in 0..width {
                let chain = column * T::PARTS;
                products[first + column] =
                    T::from_parts([inner[chain].sum(), inner[chain + T::PARTS - 1].sum()]);
            }
        }
        products
    }
}

/// `Re xᴴy` for padded vectors. The sum is compensated, or equal terms would add up their roundings.
#[inline(always)]
pub(super) fn real_dot<S: Simd, T: Field>(simd: S, x: &[T], y: &[T]) -> f64 {
    let (x, y): (&[f64], &[f64]) = (cast_slice(x), cast_slice(y));
    let (mut sum, mut errors) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
    for (x, y) in x.chunks_exact(Lanes::<S>::LEN).zip(y.chunks_exact(Lanes::<S>::LEN)) {
        let error;
        (sum, error) = sum.two_sum(Lanes::load(simd, x, 0) * Lanes::load(simd, y, 0));
        errors += error;
    }
    sum.sum() + errors.sum()
}
