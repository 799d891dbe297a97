//! Stops a solve that is about to exhaust memory.
//!
//! The size of a factored form depends on how much deflates, so it cannot be judged beforehand
//! without refusing matrices that would fit.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use rtdc_core::progress::Hook;

/// Bytes for each row and each halving of the order, when nothing deflates.
const FACTOR_PER_ROW: u128 = 100;
/// Bytes for each row that a merge in progress may yet need.
const MERGE_PER_ROW: u128 = 150;
const CHECKS: f64 = 500.0;

/// Watches free memory at the progress reports of one call.
pub(crate) struct Watch {
    pub hook: Box<Hook>,
    ran_out: Arc<AtomicBool>,
}

impl Watch {
    /// A watch that passes reports on to `inner`, unless even the worst case for `order` fits.
    pub fn new(order: usize, inner: &Option<Arc<Hook>>, fits: fn(u128) -> bool) -> Option<Self> {
        if fits(order as u128 * FACTOR_PER_ROW * u128::from(order.max(1).ilog2())) {
            return None;
        }
        let ran_out = Arc::new(AtomicBool::new(false));
        let (inner, flag, checked) =
            (inner.clone(), Arc::clone(&ran_out), AtomicU32::new(u32::MAX));
        let hook = move |done: f64| {
            let step = (done * CHECKS) as u32;
            let is_due = done < 0.99 && checked.swap(step, Relaxed) != step;
            if is_due && !fits(order as u128 * MERGE_PER_ROW) {
                flag.store(true, Relaxed);
                return ControlFlow::Break(());
            }
            inner.as_ref().map_or(ControlFlow::Continue(()), |inner| inner(done))
        };
        Some(Self { hook: Box::new(hook), ran_out })
    }

    pub fn ran_out(&self) -> bool {
        self.ran_out.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lack_of_room_for_the_next_merge_stops_a_solve() {
        assert!(Watch::new(1000, &None, |bytes| bytes < 1_000_000).is_none());

        let tight = Watch::new(1000, &None, |bytes| bytes < 200_000).unwrap();
        assert!((tight.hook)(0.1).is_continue() && !tight.ran_out());

        let full = Watch::new(1000, &None, |bytes| bytes < 100_000).unwrap();
        assert!((full.hook)(0.1).is_break() && full.ran_out());
    }

    #[test]
    fn the_callers_hook_still_cancels() {
        let inner: Arc<Hook> = Arc::new(|_| ControlFlow::Break(()));
        let watch = Watch::new(1000, &Some(inner), |bytes| bytes < 200_000).unwrap();
        assert!((watch.hook)(0.1).is_break() && !watch.ran_out());
    }
}
