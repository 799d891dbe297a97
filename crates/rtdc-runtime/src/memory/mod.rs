//! Allocation that fails with an answer, not an abort or a killed process.

mod free;
mod promise;
mod reservation;

use std::ops::Range;

use bytemuck::Zeroable;
use ndarray::{Array2, ShapeBuilder};

pub use free::OVERRIDE_ADVICE;
pub use reservation::{Reservation, can_start_one_thread, can_start_threads, fits, is_free};

/// A column-major matrix of zeros whose pages are not yet touched, if it fits.
pub fn zeros<T: Zeroable>(rows: usize, columns: usize) -> Option<Array2<T>> {
    let len =
        rows.checked_mul(columns).filter(|&len| fits(len as u128 * size_of::<T>() as u128))?;
    let entries = bytemuck::allocation::try_zeroed_vec(len).ok()?;
    Array2::from_shape_vec((rows, columns).f(), entries).ok()
}

/// Asks for huge pages, which makes the first write to a large buffer several times faster.
pub fn prefer_huge_pages<T>(buffer: &mut [T]) {
    let Range { start, end } = buffer.as_ptr_range();
    advise_huge_pages(start.cast()..end.cast());
}

#[cfg(target_os = "linux")]
pub fn advise_huge_pages(Range { start, end }: Range<*const u8>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = start.wrapping_add(start.align_offset(HUGE_PAGE));
    let bytes = end.addr().saturating_sub(start.addr()) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: this advice never changes what memory holds, wherever the range lies.
        unsafe { libc::madvise(start.cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}

/// Does nothing: only Linux takes this advice.
#[cfg(not(target_os = "linux"))]
pub fn advise_huge_pages(_bytes: Range<*const u8>) {}

/// Starts to load the cache lines of `len` entries. The address need not be valid.
#[inline(always)]
pub fn prefetch(start: *const f64, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for at in (0..len + 7).step_by(8) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, and every x86-64 CPU has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(at).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, len);
}
