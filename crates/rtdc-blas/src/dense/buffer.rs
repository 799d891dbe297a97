//! Entries that start on a cache line, so that no vector load spans two.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use bytemuck::{cast_slice, cast_slice_mut};
use rtdc_core::arithmetic::{Field, GROUP};

pub struct Buffer<T> {
    doubles: Vec<f64>,
    used: Range<usize>,
    entry: PhantomData<T>,
}

impl<T: Field> Buffer<T> {
    pub fn zeros(len: usize) -> Self {
        Self::within(vec![0.0; T::PARTS * len + GROUP], len)
    }

    /// `doubles` must have a group to spare.
    pub fn within(doubles: Vec<f64>, len: usize) -> Self {
        let start = doubles.as_ptr().addr().wrapping_neg() / 8 % GROUP;
        Self { doubles, used: start..start + T::PARTS * len, entry: PhantomData }
    }
}

impl<T: Field> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&self.doubles[self.used.clone()])
    }
}

impl<T: Field> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.doubles[self.used.clone()])
    }
}
