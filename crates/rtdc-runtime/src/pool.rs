//! The threads that a call may use, found without the panic of a rayon pool that cannot start.

use std::error::Error;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::memory;

const UNKNOWN: u8 = 0;
const RUNNING: u8 = 1;
const REFUSED: u8 = 2;

/// The state of rayon's global pool. Not a `OnceLock`, which a fork could leave locked.
static GLOBAL_POOL: AtomicU8 = AtomicU8::new(UNKNOWN);

/// The size of the caller's pool, which is started if need be. `None` if there is no pool to use.
pub(crate) fn threads() -> Option<usize> {
    (rayon::current_thread_index().is_some() || start_global_pool())
        .then(rayon::current_num_threads)
}

fn start_global_pool() -> bool {
    // rayon makes one attempt in the life of a process, so it is not spent while memory is short.
    if GLOBAL_POOL.load(Relaxed) == UNKNOWN && memory::can_start_threads(0) {
        // Only the system's refusal has a source. The other error says that the pool is there.
        let refused = rayon::ThreadPoolBuilder::new()
            .build_global()
            .is_err_and(|error| error.source().is_some());
        GLOBAL_POOL.fetch_max(if refused { REFUSED } else { RUNNING }, Relaxed);
    }
    GLOBAL_POOL.load(Relaxed) == RUNNING
}
