//! Independent tasks of one call, and the buffers that they hand on to each other.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::options::Tuning;

/// Runs `work` on each task, and stops early at an error. Threads share the tasks if a matrix of
/// this `order` is worth it.
pub(crate) fn run_all<T: Send, E: Send>(
    tasks: &mut [T],
    order: usize,
    tuning: &Tuning,
    work: &(impl Fn(&mut T) -> Result<(), E> + Sync),
) -> Result<(), E> {
    run_until(tasks, order, tuning, work, &AtomicBool::new(false))
}

fn run_until<T: Send, E: Send>(
    tasks: &mut [T],
    order: usize,
    tuning: &Tuning,
    work: &(impl Fn(&mut T) -> Result<(), E> + Sync),
    has_failed: &AtomicBool,
) -> Result<(), E> {
    if has_failed.load(Relaxed) {
        return Ok(());
    }
    if tasks.len() < 2 || !tuning.is_shared(order) {
        return tasks
            .iter_mut()
            .try_for_each(work)
            .inspect_err(|_| has_failed.store(true, Relaxed));
    }
    let (first, second) = tasks.split_at_mut(tasks.len() / 2);
    let (first, second) = tuning.join(
        order,
        || run_until(first, order, tuning, work, has_failed),
        || run_until(second, order, tuning, work, has_failed),
    );
    first.and(second)
}

/// Buffers of any size that the tasks of one call hand on to each other.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = idle().pop().unwrap_or_default();
        let result = work(&mut buffer);
        idle().push(buffer);
        result
    }
}

/// `len` entries of `buffer` that start on a cache line. They hold anything.
pub(crate) fn aligned(buffer: &mut Vec<f64>, len: usize) -> &mut [f64] {
    const LINE: usize = 8;
    if buffer.len() < len + LINE {
        *buffer = Vec::new();
        *buffer = vec![0.0; len + LINE];
    }
    let start = buffer.as_ptr().align_offset(size_of::<[f64; LINE]>()).min(LINE);
    &mut buffer[start..start + len]
}

#[test]
fn no_task_starts_after_one_has_failed() {
    let (mut has_run, tuning) = ([false; 1000], Tuning::default());
    let fail = |has_run: &mut bool| {
        *has_run = true;
        Err(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    assert!(pool.install(|| run_all(&mut has_run, usize::MAX, &tuning, &fail)).is_err());
    assert!(has_run.iter().filter(|&&has_run| has_run).count() <= 2);
}
