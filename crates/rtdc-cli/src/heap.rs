//! Turns a failed allocation into exit code 1.
//!
//! The solver reserves its own memory and returns an error. This covers all the rest: reading,
//! checking, drawing and writing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::drafts;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

struct ExitWhenFull;

thread_local! {
    static IS_LEAVING: Cell<bool> = const { Cell::new(false) };
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { exit() } else { block }
}

#[cold]
fn exit() -> ! {
    static SOMEONE_IS_LEAVING: AtomicBool = AtomicBool::new(false);
    // Removing a file with a long name allocates, and so may lead back here.
    if !IS_LEAVING.replace(true) {
        while SOMEONE_IS_LEAVING.swap(true, SeqCst) {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        let _ = std::io::stderr().write_all(b"error: there is not enough memory\n");
        drafts::remove_now();
    }
    std::process::exit(1)
}

// SAFETY: every call goes to the system allocator unchanged, and none unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the system allocator's.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
