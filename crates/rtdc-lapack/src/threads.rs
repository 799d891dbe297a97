//! Where a solve runs. All callers in a process share one pool, so the cores are never
//! oversubscribed. rayon's global pool is not used: it cannot be replaced after a fork.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

use rayon::{ThreadPool, ThreadPoolBuilder};
use rtdc_blas::memory::room_to_start;
use rtdc_core::options::Tuning;

#[cfg(target_os = "linux")]
use crate::cpus::with_whole_share;
use crate::fork::{self, Process};

struct Pool {
    process: Process,
    /// `None` for a thread count of one: each caller then works on its own thread.
    workers: Option<ThreadPool>,
}

/// Never freed: a parent's pool has no threads in the child, and dropping it would signal them.
static POOL: AtomicPtr<Pool> = AtomicPtr::new(ptr::null_mut());

/// Runs the solve of a matrix of this order.
pub fn run<T: Send>(order: usize, solve: impl FnOnce() -> T + Send) -> T {
    if order < Tuning::default().parallel_from {
        // The solver does not call rayon here, and waking a thread would cost more than the solve.
        return solve();
    }
    fork::prepare();
    match workers() {
        Some(workers) => workers.install(solve),
        None => on_this_thread(solve),
    }
}

/// This process's threads. If they cannot be started, the next call asks again.
fn workers() -> Option<&'static ThreadPool> {
    let process = Process::current();
    loop {
        let current = POOL.load(SeqCst);
        // SAFETY: the pointer is null or comes from a box that is never freed.
        if let Some(pool) = unsafe { current.as_ref() }.filter(|pool| pool.process == process) {
            return pool.workers.as_ref();
        }
        let workers = match requested_count() {
            Some(1) => None,
            _ if !room_to_start(1) => return None,
            count => with_whole_share(|| start(count))??,
        };
        let pool = Box::into_raw(Box::new(Pool { process, workers }));
        if POOL.compare_exchange(current, pool, SeqCst, SeqCst).is_err() {
            // SAFETY: another thread's pool won, so this one was never shared.
            drop(unsafe { Box::from_raw(pool) });
        }
    }
}

/// The workers inherit this thread's CPUs, which also set their number unless it is given.
/// The outer `None` is a refusal.
fn start(count: Option<usize>) -> Option<Option<ThreadPool>> {
    let count =
        count.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let builder = ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "rtdc".into());
    match count {
        1 => Some(None),
        _ if room_to_start(count) => builder.build().ok().map(Some),
        _ => None,
    }
}

#[cfg(not(target_os = "linux"))]
fn with_whole_share<T>(job: impl FnOnce() -> T) -> Option<T> {
    Some(job())
}

fn requested_count() -> Option<usize> {
    // OpenMP allows a list, with the outermost level first.
    let count =
        |name| std::env::var(name).ok()?.split(',').next()?.trim().parse().ok().filter(|&n| n > 0);
    count("RAYON_NUM_THREADS").or_else(|| count("OMP_NUM_THREADS"))
}

/// Makes the calling thread the only worker of a pool that lasts for one job.
fn on_this_thread<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    let mut worker = None;
    let keep = |thread| {
        worker = Some(thread);
        Ok(())
    };
    let pool = ThreadPoolBuilder::new().num_threads(1).spawn_handler(keep).build();
    let (pool, worker) = pool.ok().zip(worker).expect("a pool that starts no thread cannot fail");

    let mut outcome = None;
    let task: Box<dyn FnOnce() + Send + '_> =
        Box::new(|| outcome = Some(catch_unwind(AssertUnwindSafe(job))));
    // SAFETY: only `worker.run()` can run the task, and it returns after the task has ended, so the
    // task's borrows do not outlive this function.
    pool.spawn(unsafe {
        std::mem::transmute::<Box<dyn FnOnce() + Send + '_>, Box<dyn FnOnce() + Send>>(task)
    });
    drop(pool);
    worker.run();
    outcome
        .expect("a pool runs its tasks before it ends")
        .unwrap_or_else(|panic| resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_reaches_the_caller_and_leaves_the_threads_usable() {
        assert!(catch_unwind(|| on_this_thread(|| panic!("in a solve"))).is_err());
        assert!(catch_unwind(|| run(1000, || panic!("in a solve"))).is_err());
        assert_eq!(on_this_thread(|| rayon::join(rayon::current_num_threads, || 2)), (1, 2));
        assert_eq!(run(1000, || rayon::join(|| 1, || 2)), (1, 2));
    }
}
