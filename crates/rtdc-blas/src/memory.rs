//! Allocation that fails with an answer, not an abort or a killed process.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ndarray::{Array2, ShapeBuilder};
use sysinfo::System;

/// Smaller requests are not worth asking the system about.
const CHECKED_FROM: u128 = 1 << 28;

/// Whether `bytes` more can be written to. An allocation alone does not tell, as systems overcommit.
pub fn fits(bytes: u128) -> bool {
    if bytes < CHECKED_FROM {
        return true;
    }
    let mut system = System::new();
    system.refresh_memory();
    // Only Linux counts the caches it would give up as available.
    let memory =
        if cfg!(target_os = "linux") { system.available_memory() } else { system.total_memory() };
    let allowed =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let room = match system.total_memory() {
        0 => u64::MAX,
        _ => memory.min(allowed.unwrap_or(u64::MAX)) + system.free_swap(),
    };
    bytes <= u128::from(room).min(isize::MAX as u128)
}

/// A column-major matrix of zeros whose pages are not yet touched, if it fits.
pub fn zeros(rows: usize, columns: usize) -> Option<Array2<f64>> {
    let len = rows.checked_mul(columns).filter(|&len| fits(len as u128 * 8))?;
    let entries = bytemuck::allocation::try_zeroed_vec(len).ok()?;
    Array2::from_shape_vec((rows, columns).f(), entries).ok()
}

/// Asks for huge pages, which makes the first write to a large buffer several times faster.
#[cfg(target_os = "linux")]
pub fn prefer_huge_pages(buffer: &mut [f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = buffer.as_ptr().align_offset(HUGE_PAGE).min(buffer.len());
    let aligned = &mut buffer[skipped..];
    let bytes = size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies inside `buffer`, and this advice never changes its contents.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}

/// Does nothing: only Linux takes this advice.
#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages(_buffer: &mut [f64]) {}

/// Starts to load the cache lines of `len` entries. The address need not be valid.
#[inline(always)]
pub(crate) fn prefetch(start: *const f64, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for at in (0..len + 7).step_by(8) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, and every x86-64 CPU has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(at).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, len);
}

/// Working memory that starts on a cache line, so that no vector load spans two.
#[derive(Default)]
pub(crate) struct Aligned(Vec<f64>);

impl Aligned {
    const LINE: usize = 64;

    /// The first `len` entries. Growing discards the contents.
    pub fn resized(&mut self, len: usize) -> &mut [f64] {
        let needed = len + Self::LINE / 8;
        if self.0.len() < needed {
            self.0 = Vec::new();
            self.0 = vec![0.0; needed];
            prefer_huge_pages(&mut self.0);
        }
        let start = self.0.as_ptr().align_offset(Self::LINE);
        &mut self.0[start..start + len]
    }

    /// All entries, of which there are at least as many as were last asked for.
    pub fn entries(&self) -> &[f64] {
        &self.0[self.0.as_ptr().align_offset(Self::LINE)..]
    }
}

/// Buffers that the tasks of one call hand on to each other, which spares them fresh pages.
#[derive(Default)]
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    fn idle(&self) -> MutexGuard<'_, Vec<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn give_back(&self, buffer: T) {
        self.idle().push(buffer);
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R
    where
        T: Default,
    {
        let mut buffer = self.idle().pop().unwrap_or_default();
        let result = work(&mut buffer);
        self.give_back(buffer);
        result
    }
}

impl Pool<Aligned> {
    /// A buffer for `len` entries. Only one of about that size is reused, so that the pool stays
    /// near the size of what is in use at one time.
    pub fn take(&self, len: usize) -> Aligned {
        let mut idle = self.idle();
        let similar =
            idle.iter().position(|buffer| (len * 3 / 4..len * 3 / 2).contains(&buffer.0.len()));
        let mut buffer = similar.map(|index| idle.swap_remove(index)).unwrap_or_default();
        drop(idle);
        if buffer.0.len() < len + Aligned::LINE {
            // The next plan of this level will be about as large, and should fit too.
            buffer.resized(len + len / 16);
        }
        buffer
    }
}
