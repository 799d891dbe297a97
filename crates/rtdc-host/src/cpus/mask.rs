//! Affinity masks.

use std::ffi::c_ulong;

const BITS: usize = c_ulong::BITS as usize;
/// Room for the most CPUs that Linux supports. `cpu_set_t` ends at 1,024.
const WORDS: usize = 8192 / BITS;

#[derive(Clone, Copy, PartialEq)]
pub struct Mask([c_ulong; WORDS]);

impl Mask {
    const EMPTY: Self = Self([0; WORDS]);

    pub fn of_this_thread() -> Option<Self> {
        Self::of_thread(0)
    }

    pub fn of_main_thread() -> Option<Self> {
        Self::of_thread(std::process::id() as libc::pid_t)
    }

    fn of_thread(id: libc::pid_t) -> Option<Self> {
        let mut words = [0; WORDS];
        // SAFETY: the size is that of the array.
        let status =
            unsafe { libc::sched_getaffinity(id, size_of_val(&words), words.as_mut_ptr().cast()) };
        (status == 0).then_some(Self(words))
    }

    pub fn of_cpus(cpus: impl Iterator<Item = usize>) -> Self {
        let mut mask = Self::EMPTY;
        cpus.filter(|&cpu| cpu < WORDS * BITS)
            .for_each(|cpu| mask.0[cpu / BITS] |= 1 << (cpu % BITS));
        mask
    }

    pub fn union(masks: impl Iterator<Item = Self>) -> Self {
        masks.fold(Self::EMPTY, |all, mask| Self(std::array::from_fn(|i| all.0[i] | mask.0[i])))
    }

    pub fn cpus(&self) -> impl Iterator<Item = usize> {
        (0..WORDS * BITS).filter(|cpu| self.0[cpu / BITS] >> (cpu % BITS) & 1 == 1)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The kernel leaves out CPUs beyond the cpuset. If it refuses, the thread keeps its mask.
    pub fn bind_this_thread(&self) {
        // SAFETY: the size is that of the array.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), self.0.as_ptr().cast()) };
    }
}
