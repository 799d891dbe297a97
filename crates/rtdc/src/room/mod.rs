//! The one way in which a call gets memory and threads: it reserves its peak before it starts.
//!
//! If there is room for one thread but not for all, it runs on the caller's. The size of a factored
//! form depends on how much deflates, so one whose worst case does not fit is let in for one step
//! at a time.

mod peak;
mod pool;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rtdc_blas::memory::{self, Reservation};
use rtdc_core::options::Tuning;
use rtdc_core::progress::{Hook, Monitor, Share};
use rtdc_core::tree::Tree;

use crate::Error;
use crate::error::cancelled;
pub(crate) use peak::Peak;

/// What a call on a matrix of some order was granted.
pub(crate) struct Room {
    /// The caller's tuning, kept to one thread if need be.
    pub tuning: Tuning,
    order: usize,
    peak: Peak,
    threads: usize,
    /// `None` if the call must ask again after each step.
    reservation: Option<Reservation>,
}

impl Room {
    pub fn reserve(order: usize, peak: Peak, tuning: &Tuning) -> Result<Self, Error> {
        let pool = if tuning.is_shared(order) { pool::threads() } else { None };
        let alone = tuning.on_one_thread();
        let choices = || pool.map(|threads| (threads, *tuning)).into_iter().chain([(1, alone)]);
        let whole = choices().find_map(|(threads, tuning)| {
            let reservation = Some(reserve(peak, threads)?);
            Some(Self { tuning, order, peak, threads, reservation })
        });
        let stepwise = || {
            let peak = peak.without_factors()?;
            let (threads, tuning) = choices().find(|choice| reserve(peak, choice.0).is_some())?;
            Some(Self { tuning, order, peak, threads, reservation: None })
        };
        whole.or_else(stepwise).ok_or(Error::OrderTooLarge { order })
    }

    /// Whether work in O(n) memory could start. It guards a matrix that is built before its call.
    pub fn check(order: usize) -> Result<(), Error> {
        let fits = order <= Tree::MAX_ORDER / 2 && reserve(Peak::values(order), 1).is_some();
        fits.then_some(()).ok_or(Error::OrderTooLarge { order })
    }

    /// Runs the call under a progress hook. If it is worth threads, it moves to the pool once
    /// rather than at each of its parallel steps.
    pub fn run<R: Send>(
        &self,
        hook: Option<&Hook<'_>>,
        work: impl FnOnce(&Tuning, Share<'_>) -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let ran_out = AtomicBool::new(false);
        let watch = |done: f64| {
            if done < 1.0 && !self.fits_another_step() {
                ran_out.store(true, Relaxed);
                return ControlFlow::Break(());
            }
            hook.map_or(ControlFlow::Continue(()), |hook| hook(done))
        };
        let monitor = Monitor::new(if self.reservation.is_some() { hook } else { Some(&watch) });
        let work = || work(&self.tuning, monitor.whole());
        let result =
            if self.order >= self.tuning.parallel_from { rayon::scope(|_| work()) } else { work() };
        if ran_out.load(Relaxed) {
            return Err(Error::OrderTooLarge { order: self.order });
        }
        let result = result?;
        monitor.finish().map_err(cancelled)?;
        Ok(result)
    }

    fn fits_another_step(&self) -> bool {
        reserve(self.peak, self.threads).is_some()
            && memory::is_free(self.peak.written(self.threads))
    }
}

fn reserve(peak: Peak, threads: usize) -> Option<Reservation> {
    let (allocated, written) = (peak.allocated(threads), peak.written(threads));
    Reservation::new(allocated, peak.only_mapped(threads), threads)
        .filter(|_| written == allocated || memory::fits(written))
}
