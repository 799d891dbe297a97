//! The memory that the calls now running in this process may still allocate.
//!
//! A child of `fork` gets a copy of the total, but not the threads that would lower it again. So
//! the total is stored with the id of its process, and any other process reads it as zero.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Smaller calls keep off the shared total, for which their threads would compete.
const PROMISED_FROM: u128 = 1 << 20;
/// With this unit, 32 bits count 256 TiB.
const UNIT: u128 = 64 << 10;

/// The process's id above its total, in one word so that both change together.
static PROMISED: AtomicU64 = AtomicU64::new(0);

/// One call's part of the total.
#[derive(Default)]
pub(super) struct Promise {
    process: u32,
    units: u32,
}

impl Promise {
    /// The promise, and the bytes promised to others. `None` if no machine has their sum.
    pub fn new(bytes: u128) -> Option<(Self, u128)> {
        if bytes < PROMISED_FROM {
            return Some((Self::default(), 0));
        }
        let (process, units) = (std::process::id(), u32::try_from(bytes.div_ceil(UNIT)).ok()?);
        let others = update(process, |total| total.checked_add(units))?;
        Some((Self { process, units }, u128::from(others) * UNIT))
    }
}

impl Drop for Promise {
    fn drop(&mut self) {
        // A progress hook may have forked in the middle of the call.
        if self.units > 0 && self.process == std::process::id() {
            update(self.process, |total| total.checked_sub(self.units));
        }
    }
}

/// Changes the total of `process`, and returns the one before.
fn update(process: u32, change: impl Fn(u32) -> Option<u32>) -> Option<u32> {
    let total = |word: u64| if word >> 32 == u64::from(process) { word as u32 } else { 0 };
    let changed = |word| Some(u64::from(process) << 32 | u64::from(change(total(word))?));
    PROMISED.fetch_update(Relaxed, Relaxed, changed).ok().map(total)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_forked_child_owes_nothing_to_its_parents_calls() {
        const GIB: u128 = 1 << 30;
        let others = || Promise::new(GIB).map(|(_, others)| others);
        let parents = Promise::new(GIB).unwrap();
        assert!(others() >= Some(GIB));

        // SAFETY: the child only touches atomics before it exits.
        let child = unsafe { libc::fork() };
        if child == 0 {
            let (first, own) = (others(), Promise::new(2 * GIB));
            drop(parents);
            let second = others();
            drop(own);
            let is_right = [first, second, others()] == [0, 2 * GIB, 0].map(Some);
            // SAFETY: it runs none of the parent's exit handlers.
            unsafe { libc::_exit(i32::from(!is_right)) };
        }
        let mut status = -1;
        // SAFETY: the call writes one integer.
        assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
        assert_eq!(status, 0);
    }
}
