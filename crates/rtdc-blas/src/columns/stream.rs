//! Stores that go past the cache. They spare reading each line before it is overwritten.

use rtdc_core::arithmetic::Arch;

/// The doubles in a cache line.
pub(super) const LINE: usize = 8;

pub(super) fn is_offered(arch: Arch) -> bool {
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) | Arch::V4(_) => true,
        _ => false,
    }
}

/// `out` must not be used before [`finish`].
pub(super) fn copy(arch: Arch, entries: &[f64], out: &mut [f64]) {
    match arch {
        // SAFETY: both tokens prove that the CPU has AVX.
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) | Arch::V4(_) => unsafe { stream(entries, out) },
        _ => out.copy_from_slice(entries),
    }
}

pub(super) fn finish() {
    // SAFETY: every x86-64 CPU has SSE.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_sfence()
    };
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
fn stream(entries: &[f64], out: &mut [f64]) {
    let head = out.as_ptr().align_offset(size_of::<[f64; LINE]>()).min(out.len());
    let end = head + (out.len() - head) / LINE * LINE;
    let body = out[head..end].as_chunks_mut::<4>().0.iter_mut();
    for (out, &entries) in body.zip(entries[head..end].as_chunks::<4>().0) {
        // SAFETY: `out` is four doubles, at a multiple of their size from a cache line.
        unsafe { std::arch::x86_64::_mm256_stream_pd(out.as_mut_ptr(), bytemuck::cast(entries)) };
    }
    for rest in [0..head, end..out.len()].into_iter().filter(|rest| !rest.is_empty()) {
        out[rest.clone()].copy_from_slice(&entries[rest]);
    }
}
