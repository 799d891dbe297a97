//! The temporary files that a signal or a lack of memory must not leave behind.

use std::fs;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rtdc_runtime::memory::can_start_one_thread;

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The list. A signal waits while it is held.
pub fn list() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn remove_on_signal() {
    if can_start_one_thread() {
        // This fails if a handler is set or a signal is ignored, as under nohup: both are fine.
        let _ = ctrlc::try_set_handler(|| {
            let drafts = list();
            remove(&drafts);
            std::process::exit(130);
        });
    }
}

/// Does not wait for the list, which this very thread may hold.
pub fn remove_now() {
    if let Ok(drafts) = DRAFTS.try_lock() {
        remove(&drafts);
    }
}

fn remove(drafts: &[PathBuf]) {
    for draft in drafts {
        let _ = fs::remove_file(draft);
    }
}
