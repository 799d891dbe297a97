//! Where a solve runs. All callers in a process share one pool, so the cores are never
//! oversubscribed. rayon's global pool is not used: it cannot be replaced after a fork.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};
use rtdc_runtime::PARALLEL_FROM;
use rtdc_runtime::memory::can_start_threads;

#[cfg(target_os = "linux")]
use crate::cpus::{this_threads_cpus, with_whole_share};
use crate::fork::{self, Process};

struct Pool {
    process: Process,
    /// `None` for a thread count of one: each caller then works on its own thread.
    workers: Option<ThreadPool>,
}

/// Never freed: a parent's pool has no threads in the child, and dropping it would signal them.
static POOL: AtomicPtr<Pool> = AtomicPtr::new(ptr::null_mut());

/// Runs the solve of a matrix of this order on the shared pool.
pub fn run<T: Send>(order: usize, solve: impl FnOnce() -> T + Send) -> T {
    run_on(None, order, solve)
}

/// As [`run`], but with a `limit` on at most that many threads, and on no more than there are cores.
pub fn run_on<T: Send>(limit: Option<usize>, order: usize, solve: impl FnOnce() -> T + Send) -> T {
    with_team(limit, order, |team| team.run(solve))
}

/// The threads for several steps on a matrix of some order.
#[derive(Clone, Copy)]
pub struct Team<'a>(Members<'a>);

#[derive(Clone, Copy)]
enum Members<'a> {
    /// The solver does not call rayon, and waking a thread would cost more than the solve.
    NotNeeded,
    Caller,
    Pool(&'a ThreadPool),
}

impl Team<'_> {
    pub fn run<T: Send>(self, step: impl FnOnce() -> T + Send) -> T {
        match self.0 {
            Members::NotNeeded => step(),
            Members::Caller => on_this_thread(step),
            Members::Pool(workers) => workers.install(step),
        }
    }
}

/// Runs `work` on the calling thread, with the team that [`run_on`] would use.
pub fn with_team<T>(limit: Option<usize>, order: usize, work: impl FnOnce(Team<'_>) -> T) -> T {
    if order < PARALLEL_FROM {
        return work(Team(Members::NotNeeded));
    }
    with_workers(limit, |workers| work(Team(workers.map_or(Members::Caller, Members::Pool))))
}

/// As [`run_on`], while the calling thread runs `watch`, which should return once the solve has.
/// If no thread can be started, `watch` runs after the solve.
pub fn run_watched<T: Send>(
    limit: Option<usize>,
    solve: impl FnOnce() -> T + Send,
    watch: impl FnOnce(),
) -> T {
    let (mut solve, mut outcome) = (Some(solve), None);
    let mut job = || outcome = solve.take().map(|solve| solve());
    let mut watch = Some(watch);
    let mut watch_once = || watch.take().map(|watch| watch());
    let was_started = with_workers(limit, |workers| match workers {
        Some(workers) => workers.in_place_scope(|scope| {
            scope.spawn(|_| job());
            watch_once()
        }),
        None if can_start_threads(1) => thread::scope(|scope| {
            let worker =
                thread::Builder::new().spawn_scoped(scope, || on_this_thread(&mut job)).ok()?;
            watch_once();
            worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            Some(())
        }),
        None => None,
    });
    if was_started.is_none() {
        on_this_thread(job);
        watch_once();
    }
    outcome.expect("the solve has run by one of the three ways")
}

/// Hands `work` the threads for one call. Without any, it must use the caller's.
fn with_workers<T>(limit: Option<usize>, work: impl FnOnce(Option<&ThreadPool>) -> T) -> T {
    fork::prepare();
    match limit {
        None => work(workers()),
        Some(limit) if limit <= 1 || !can_start_threads(1) => work(None),
        Some(limit) => {
            let own = with_whole_share(|| start(Some(limit.min(cores())))).flatten().flatten();
            work(own.as_ref())
        }
    }
}

/// The numbers of the CPUs that the process is bound to, and how many of them it may keep busy.
pub fn bound_cpus() -> (Vec<usize>, usize) {
    let ask = || (this_threads_cpus().unwrap_or_else(|| (0..cores()).collect()), cores());
    with_whole_share(ask).unwrap_or_else(ask)
}

/// The CPUs of the whole machine, where the system tells.
pub fn machine_cpus() -> Option<usize> {
    #[cfg(unix)]
    // SAFETY: the call only reads a setting.
    return unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.try_into().ok();
    #[cfg(not(unix))]
    None
}

/// The cores that the calling thread may use.
fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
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
            _ if !can_start_threads(1) => return None,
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
    let count = count.unwrap_or_else(cores);
    let builder = ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "rtdc".into());
    match count {
        1 => Some(None),
        _ if can_start_threads(count) => builder.build().ok().map(Some),
        _ => None,
    }
}

#[cfg(not(target_os = "linux"))]
fn with_whole_share<T>(job: impl FnOnce() -> T) -> Option<T> {
    Some(job())
}

#[cfg(not(target_os = "linux"))]
fn this_threads_cpus() -> Option<Vec<usize>> {
    None
}

/// The thread count that the environment sets.
pub fn requested_count() -> Option<usize> {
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

    #[test]
    fn a_watched_solve_runs_beside_its_watcher_on_no_more_threads_than_the_limit() {
        for limit in [1, 2, 1000] {
            let (sender, receiver) = std::sync::mpsc::channel();
            let solve = move || receiver.recv().map(|()| rayon::current_num_threads());
            let threads = run_watched(Some(limit), solve, || sender.send(()).unwrap());
            assert_eq!(threads, Ok(limit.min(cores())));
        }
    }
}
