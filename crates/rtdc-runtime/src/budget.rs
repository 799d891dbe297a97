//! A bound on the memory that a piece of work allocates, which is reserved before it starts.

use std::ops::Add;

use crate::memory::{self, Reservation};

/// Allocations that do not grow with the order, and the steps by which a heap grows.
const BASE: u128 = 192 << 10;

/// In bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub shared: u128,
    pub each_thread: u128,
    /// Needed only if little deflates. Work that lacks it may start, and is checked after each step.
    pub at_worst: u128,
    /// Address space that each thread maps and does not write.
    pub mapped: u128,
    /// A result that is allocated already, but has no pages yet.
    pub unwritten: u128,
    /// Whether it covers the work's steps too, which then reserve nothing.
    pub is_total: bool,
}

impl Budget {
    /// For work that may not stop half way for want of memory.
    pub fn total(self) -> Self {
        Self { shared: self.shared + self.at_worst, at_worst: 0, is_total: true, ..self }
    }

    fn allocated(self, threads: usize) -> u128 {
        BASE + self.shared + self.at_worst + self.each_thread * threads as u128
    }

    pub(crate) fn reserve(self, threads: usize) -> Option<Reservation> {
        let allocated = self.allocated(threads);
        Reservation::new(allocated, self.mapped * threads as u128, threads)
            .filter(|_| self.unwritten == 0 || memory::fits(allocated + self.unwritten))
    }

    pub(crate) fn fits_again(self, threads: usize) -> bool {
        self.reserve(threads).is_some() && memory::is_free(self.allocated(threads) + self.unwritten)
    }
}

impl Add for Budget {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            shared: self.shared + other.shared,
            each_thread: self.each_thread + other.each_thread,
            at_worst: self.at_worst + other.at_worst,
            mapped: self.mapped.max(other.mapped),
            unwritten: self.unwritten + other.unwritten,
            is_total: self.is_total || other.is_total,
        }
    }
}
