//! Surviving `fork`, which copies one thread and leaves the others' locks held for good.
//!
//! A solve locks only what belongs to its pool, and a child starts a pool of its own. What remains
//! is the one-time initialisation of the collector behind rayon's queues, which a fork must not
//! cut in half.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

static FORKING: AtomicUsize = AtomicUsize::new(0);
static INITIALISING: AtomicUsize = AtomicUsize::new(0);
static GENERATION: AtomicUsize = AtomicUsize::new(0);

/// Tells a process from its ancestors. The id alone could be given again to a descendant.
#[derive(Clone, Copy, PartialEq)]
pub struct Process {
    id: u32,
    generation: usize,
}

impl Process {
    pub fn current() -> Self {
        Self { id: std::process::id(), generation: GENERATION.load(SeqCst) }
    }
}

/// Call before any use of rayon.
pub fn prepare() {
    static READY: AtomicBool = AtomicBool::new(false);
    while !READY.load(SeqCst) {
        register_handlers();
        INITIALISING.fetch_add(1, SeqCst);
        if FORKING.load(SeqCst) == 0 {
            crossbeam_epoch::default_collector();
            READY.store(true, SeqCst);
        }
        INITIALISING.fetch_sub(1, SeqCst);
        wait_for_zero(&FORKING);
    }
}

fn wait_for_zero(count: &AtomicUsize) {
    while count.load(SeqCst) > 0 {
        std::thread::sleep(Duration::from_micros(100));
    }
}

/// Racing threads may each register the handlers, which does no harm.
#[cfg(unix)]
fn register_handlers() {
    extern "C" fn before() {
        FORKING.fetch_add(1, SeqCst);
        wait_for_zero(&INITIALISING);
    }
    extern "C" fn in_parent() {
        FORKING.fetch_sub(1, SeqCst);
    }
    extern "C" fn in_child() {
        FORKING.store(0, SeqCst);
        INITIALISING.store(0, SeqCst);
        GENERATION.fetch_add(1, SeqCst);
    }

    static REGISTERED: AtomicBool = AtomicBool::new(false);
    if !REGISTERED.load(SeqCst) {
        // SAFETY: the handlers only sleep and touch atomics.
        let status = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
        REGISTERED.store(status == 0, SeqCst);
    }
}

#[cfg(not(unix))]
fn register_handlers() {}
