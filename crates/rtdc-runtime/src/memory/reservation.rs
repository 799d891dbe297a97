//! Makes sure of a call's peak memory before the call starts.
//!
//! A failed `Vec` aborts the process, and a page that cannot be backed gets it killed. So a call
//! states a bound on its peak, and goes ahead only if the allocator grants that much at once, on
//! top of what the calls already running have stated, and if the system can back it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::num::NonZero;

use super::free::free_bytes;
use super::promise::Promise;

/// Reading the system's counters takes longer than a solve that needs less than this.
const BACKING_CHECKED_FROM: u128 = 16 << 20;
/// A thread's stack, with its guard pages and its signal stack.
const THREAD_STACK: u128 = 3 << 20;
/// What glibc maps, for a moment, when a thread asks for its arena of 64 MiB. A thread that was
/// refused asks again at every allocation, and meanwhile another thread's allocation may fail.
const THREAD_ARENA: u128 = 128 << 20;

/// Memory that was there for a call when it started. Later reservations leave it alone.
pub struct Reservation {
    _promise: Promise,
}

impl Reservation {
    /// Memory for `threads` threads to allocate and write `bytes` between them, and to map
    /// `untouched` more.
    pub fn new(bytes: u128, untouched: u128, threads: usize) -> Option<Self> {
        let (_promise, others) = Promise::new(bytes)?;
        let heap = others + bytes * allocator_overhead();
        let arenas = if threads > 1 { threads as u128 * THREAD_ARENA } else { 0 };
        let unbacked = untouched + arenas;
        let is_granted = allocator_grants(heap) && (unbacked == 0 || can_map(heap + unbacked));
        (is_granted && (bytes < BACKING_CHECKED_FROM || is_free(others + bytes)))
            .then_some(Self { _promise })
    }
}

/// Whether one more thread can start, if it allocates next to nothing.
pub fn can_start_one_thread() -> bool {
    allocator_grants(THREAD_STACK) && can_map(THREAD_STACK)
}

/// Whether `threads` new threads can start, and then allocate side by side. As in rayon, 0 stands
/// for the default number.
pub fn can_start_threads(threads: usize) -> bool {
    let default = || {
        let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
        asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    };
    // Finding the default allocates too.
    can_start_one_thread() && {
        let threads = if threads == 0 { default() } else { threads } as u128;
        allocator_grants(threads * THREAD_STACK) && can_map(threads * (THREAD_STACK + THREAD_ARENA))
    }
}

/// Whether `bytes` more can be written to, taking small amounts on trust. An allocation alone does
/// not tell, as systems overcommit.
pub fn fits(bytes: u128) -> bool {
    bytes < BACKING_CHECKED_FROM || is_free(bytes)
}

/// As [`fits`], however few the bytes.
pub fn is_free(bytes: u128) -> bool {
    // Reading the counters allocates a little.
    bytes <= isize::MAX as u128
        && allocator_grants((256 << 10) * allocator_overhead())
        && free_bytes().is_none_or(|free| bytes <= u128::from(free))
}

/// Asks the system's allocator, not the program's, which may count the request as use.
fn allocator_grants(bytes: u128) -> bool {
    let layout = usize::try_from(bytes.max(1)).ok().and_then(|size| Layout::array::<u8>(size).ok());
    // SAFETY: the size is not zero, and a block that was granted is freed with the same layout.
    layout.is_some_and(|layout| unsafe {
        let block = black_box(System.alloc(layout));
        if !block.is_null() {
            System.dealloc(block, layout);
        }
        !block.is_null()
    })
}

/// Whether the address space has a gap of `bytes`.
#[cfg(unix)]
fn can_map(bytes: u128) -> bool {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the mapping is new, is never accessed, and is the only thing unmapped.
    usize::try_from(bytes).is_ok_and(|len| unsafe {
        let start = libc::mmap(std::ptr::null_mut(), len, libc::PROT_NONE, flags, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, len) == 0
    })
}

#[cfg(not(unix))]
fn can_map(_bytes: u128) -> bool {
    true
}

/// How many times its bytes a solve costs on this thread. Where glibc found no address space for the
/// thread's arena, it maps whole pages for every allocation, however small.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn allocator_overhead() -> u128 {
    /// Too large for the cache of freed blocks, which could hold one from another thread's arena.
    const SAMPLE: usize = 1100;
    // SAFETY: both functions accept null, and the block is not used after it is freed.
    let granted = unsafe {
        let block = black_box(libc::malloc(SAMPLE));
        let granted = libc::malloc_usable_size(block);
        libc::free(block);
        granted
    };
    if granted < 2 * SAMPLE { 1 } else { 8 }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn allocator_overhead() -> u128 {
    1
}
