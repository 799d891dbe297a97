//! Working memory, and its reuse.
//!
//! Fresh pages cost a fifth of a solve at n = 1,000, because the allocator returns them to the
//! system after each one. So every thread keeps a few buffers for its next plan or call.

use std::cell::RefCell;

use rtdc_runtime::memory::prefer_huge_pages;

/// The most entries that a thread keeps: 8 MiB.
const KEPT_ENTRIES: usize = 1 << 20;
const CACHE_LINE: usize = 64;

thread_local! {
    /// Idle buffers, oldest first.
    static SPARES: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// Working memory that starts on a cache line, so that no vector load spans two.
#[derive(Default)]
pub(crate) struct Aligned(Vec<f64>);

impl Aligned {
    /// The first `len` entries. After growing they hold anything.
    pub fn resized(&mut self, len: usize) -> &mut [f64] {
        let needed = len + CACHE_LINE / 8;
        if self.0.len() < needed {
            drop(std::mem::take(self));
            self.0 = take_spare(needed).unwrap_or_else(|| allocate(needed));
        }
        let start = self.0.as_ptr().align_offset(CACHE_LINE);
        &mut self.0[start..start + len]
    }

    /// All entries, of which there are at least as many as were last asked for.
    pub fn entries(&self) -> &[f64] {
        &self.0[self.0.as_ptr().align_offset(CACHE_LINE)..]
    }
}

impl Drop for Aligned {
    fn drop(&mut self) {
        let buffer = std::mem::take(&mut self.0);
        if (1..=KEPT_ENTRIES).contains(&buffer.len()) {
            // A thread that is ending has no list, and the buffer is just freed.
            let _ = SPARES.try_with(|spares| {
                let spares = &mut *spares.borrow_mut();
                spares.push(buffer);
                while spares.iter().map(Vec::len).sum::<usize>() > KEPT_ENTRIES {
                    spares.remove(0);
                }
            });
        }
    }
}

/// The smallest idle buffer that has `len` entries and not many more.
fn take_spare(len: usize) -> Option<Vec<f64>> {
    let take = |spares: &RefCell<Vec<Vec<f64>>>| {
        let spares = &mut *spares.borrow_mut();
        let fitting =
            (0..spares.len()).filter(|&index| (len..2 * len).contains(&spares[index].len()));
        let best = fitting.min_by_key(|&index| spares[index].len());
        if best.is_none() {
            // The buffer about to be allocated will serve in place of these.
            spares.retain(|spare| !(len / 2..len).contains(&spare.len()));
        }
        best.map(|index| spares.remove(index))
    };
    SPARES.try_with(take).ok().flatten()
}

/// A new buffer. Sizes come in eight steps to a doubling, so that similar plans can share one.
fn allocate(len: usize) -> Vec<f64> {
    let mut buffer = vec![0.0; len.next_multiple_of(1 << len.ilog2().saturating_sub(3))];
    prefer_huge_pages(&mut buffer);
    buffer
}
