//! Keeps two threads of one call off the same core.
//!
//! Linux often wakes a thread on the core of its waker, above all in a virtual machine, where an idle
//! core looks unavailable. The two then share that core for tens of milliseconds, which is the whole
//! of most calls. So a thread that takes over work on its giver's core moves to another.

/// As [`rayon::join`].
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let home = system::current();
    rayon::join_context(
        |_| first(),
        |context| {
            if context.migrated() && system::current() == home {
                system::leave(home);
            }
            second()
        },
    )
}

/// Runs `work` in the pool.
pub fn enter_pool<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    let after_waking_another = || {
        // A thread that woke on this core could not leave it before its turn.
        std::thread::yield_now();
        work()
    };
    rayon::scope(|_| join(after_waking_another, || ()).0)
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    pub fn current() -> usize {
        sched_getcpu()
    }

    /// Moves this thread off `core`, if the pool has a core for each thread. Its mask ends as it was.
    pub fn leave(core: usize) {
        let Ok(allowed) = sched_getaffinity(None) else { return };
        if core < CpuSet::MAX_CPU && allowed.count() as usize >= rayon::current_num_threads() {
            let mut others = allowed;
            others.unset(core);
            if sched_setaffinity(None, &others).is_ok() {
                let _ = sched_setaffinity(None, &allowed);
            }
        }
    }

    #[test]
    fn a_thread_that_leaves_its_core_keeps_its_mask() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(|| {
            let allowed = sched_getaffinity(None).unwrap();
            let has_moved = || {
                let home = current();
                leave(home);
                current() != home
            };
            // The scheduler may move it back at any moment.
            assert_eq!((0..100).any(|_| has_moved()), allowed.count() > 1);
            assert_eq!(sched_getaffinity(None).unwrap(), allowed);
        });
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn current() -> usize {
        0
    }

    pub fn leave(_core: usize) {}
}
