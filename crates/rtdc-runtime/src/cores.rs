//! Keeps two threads of one call off the same core.
//!
//! Linux often wakes a thread on the core of its waker, above all in a virtual machine, where an idle
//! core looks unavailable. The two then share that core for tens of milliseconds, which is the whole
//! of most calls. So a thread that offers work lets a waiting one run, and a thread that takes over
//! work on its giver's core moves to another.

/// As [`rayon::join`].
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let home = system::current();
    rayon::join_context(
        |_| {
            system::give_way();
            first()
        },
        |context| {
            if context.migrated() && system::current() == home {
                system::leave(home);
            }
            second()
        },
    )
}

#[cfg(target_os = "linux")]
mod system {
    use std::cell::Cell;
    use std::time::{Duration, Instant};

    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// An idle thread of the pool falls asleep after about this long.
    const AWAKE_FOR: Duration = Duration::from_micros(30);
    /// A longer turn went to another program, and not to a thread that left at once.
    const LONGEST_TURN: Duration = Duration::from_micros(400);
    /// Other programs get at most one part in this many of a thread's time.
    const PATIENCE: u32 = 50;

    pub fn give_way() {
        thread_local!(static NOT_BEFORE: Cell<Option<Instant>> = const { Cell::new(None) });
        let now = Instant::now();
        if NOT_BEFORE.get().is_none_or(|earliest| earliest <= now) {
            std::thread::yield_now();
            let turn = now.elapsed();
            let pause = if turn > LONGEST_TURN { turn * PATIENCE } else { turn + AWAKE_FOR };
            NOT_BEFORE.set(Some(now + pause));
        }
    }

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

    pub fn give_way() {}

    pub fn leave(_core: usize) {}
}
