//! Buffers that the tasks of one call hand on to each other.

use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub struct Buffers<T>(Mutex<Vec<T>>);

impl<T: Default> Buffers<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffer = idle().pop().unwrap_or_default();
        let result = work(&mut buffer);
        idle().push(buffer);
        result
    }
}
