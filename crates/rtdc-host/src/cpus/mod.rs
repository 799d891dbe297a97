//! The CPUs that the process was given.
//!
//! A new thread inherits the mask of the one that starts it, which the host or its OpenMP runtime
//! may have pinned to one core. The process's share is that mask, the main thread's, and the places
//! of a runtime that pinned either. Other threads do not count: one that started before an MPI
//! library bound the rank still has the whole machine.

mod mask;
mod openmp;

use std::thread;

use mask::Mask;

/// Runs `job` on a thread that may use the whole share, and changes the mask of none of the host's.
/// `None` if the system refuses the thread.
pub fn with_whole_share<T: Send>(job: impl FnOnce() -> T + Send) -> Option<T> {
    let (Some(caller), Some(main)) = (Mask::of_this_thread(), Mask::of_main_thread()) else {
        return Some(job());
    };
    let runtimes = openmp::runtimes_that_may_pin(&caller);
    if runtimes.is_empty() && caller == main {
        return Some(job());
    }
    let widened = || {
        // LLVM's runtime pins whichever thread asks it, so the asking is done here too.
        let places = runtimes.iter().map(openmp::Runtime::places);
        let pinning = places.filter(|places| places.contains(&caller) || places.contains(&main));
        Mask::union(pinning.flatten().chain([caller, main])).bind_this_thread();
        job()
    };
    thread::scope(|scope| thread::Builder::new().spawn_scoped(scope, widened).ok()?.join().ok())
}

pub fn this_threads_cpus() -> Option<Vec<usize>> {
    Some(Mask::of_this_thread()?.cpus().collect())
}
