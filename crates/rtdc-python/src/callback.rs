//! Calls Python code from a thread that the interpreter may end.
//!
//! Before Python 3.14, a daemon thread that asks for the GIL during shutdown is ended by
//! `pthread_exit`, which unwinds its stack. Our frames would then release a GIL that they do not
//! hold, and the process would abort. So the thread is parked instead, as later Pythons do.

use std::hint::black_box;
use std::mem::{forget, transmute};

use pyo3::ffi::{PyObject, PyObject_CallObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Declared = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

struct ParkIfDropped;

impl Drop for ParkIfDropped {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// `callback(argument)`, whose result is dropped.
pub fn call(callback: &Bound<'_, PyAny>, argument: f64) -> PyResult<()> {
    let arguments = PyTuple::new(callback.py(), [argument])?;
    // SAFETY: the two types differ only in whether the function may unwind, which this one does.
    // It gets live objects under the GIL, and returns a new reference, or null with an exception.
    unsafe {
        // Otherwise the compiler would go by PyO3's declaration, and leave out the guard.
        let function = black_box(transmute::<Declared, Unwinding>(PyObject_CallObject));
        let guard = ParkIfDropped;
        let result = function(callback.as_ptr(), arguments.as_ptr());
        forget(guard);
        Bound::from_owned_ptr_or_err(callback.py(), result).map(drop)
    }
}
