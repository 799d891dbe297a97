//! Stores that go past the cache. They spare reading each line before it is overwritten.

use rtdc_core::arithmetic::Arch;

/// The doubles in a cache line.
pub(super) const LINE: usize = 8;

/// The kind of stores for one result.
#[derive(Clone, Copy)]
pub(super) struct Stores {
    /// Only if the CPU has AVX.
    #[cfg(target_arch = "x86_64")]
    are_streamed: bool,
}

#[cfg(target_arch = "x86_64")]
impl Stores {
    pub fn new(is_large: bool, arch: Arch) -> Self {
        Self { are_streamed: is_large && matches!(arch, Arch::V3(_) | Arch::V4(_)) }
    }

    /// `out` must not be read before [`finish`](Self::finish).
    pub fn copy(self, entries: &[f64], out: &mut [f64]) {
        if self.are_streamed {
            // SAFETY: the CPU has AVX.
            unsafe { stream(entries, out) }
        } else {
            out.copy_from_slice(entries);
        }
    }

    pub fn finish(self) {
        if self.are_streamed {
            // SAFETY: every x86-64 CPU has SSE.
            unsafe { std::arch::x86_64::_mm_sfence() };
        }
    }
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

#[cfg(not(target_arch = "x86_64"))]
impl Stores {
    pub fn new(_is_large: bool, _arch: Arch) -> Self {
        Self {}
    }

    pub fn copy(self, entries: &[f64], out: &mut [f64]) {
        out.copy_from_slice(entries);
    }

    pub fn finish(self) {}
}
