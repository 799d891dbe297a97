//! Holds OpenBLAS to one thread, since rayon already has a product on every core.
//!
//! A pthread build has one thread count for the process. An OpenMP build follows the count of the
//! calling thread, so every call into it goes through [`Session::on_this_thread`].

use std::ffi::c_int;
use std::sync::{LazyLock, Mutex, PoisonError};

// SAFETY: these are the signatures in OpenBLAS's cblas.h, and all accept any argument.
unsafe extern "C" {
    safe fn openblas_get_parallel() -> c_int;
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(count: c_int);
}

/// The number of open sessions, and the thread count that the first of them found.
static SESSIONS: Mutex<(usize, c_int)> = Mutex::new((0, 1));

/// The runtime under an OpenMP build.
static OPENMP: LazyLock<Option<OpenMp>> = LazyLock::new(|| {
    const OPENMP_BUILD: c_int = 2;
    (openblas_get_parallel() == OPENMP_BUILD).then(OpenMp::find).flatten()
});

pub(crate) struct Session(());

impl Session {
    pub fn start() -> Self {
        let (open, found) = &mut *SESSIONS.lock().unwrap_or_else(PoisonError::into_inner);
        if *open == 0 {
            *found = openblas_get_num_threads();
            // An OpenMP build would free buffers that the host's other threads may be using.
            if OPENMP.is_none() {
                openblas_set_num_threads(1);
            }
        }
        *open += 1;
        Self(())
    }

    /// Runs `calls` with this thread's OpenMP count at one, and then sets the count back.
    pub fn on_this_thread<T>(calls: impl FnOnce() -> T) -> T {
        let _held = OPENMP.as_ref().map(OpenMp::hold);
        calls()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let (open, found) = &mut *SESSIONS.lock().unwrap_or_else(PoisonError::into_inner);
        *open -= 1;
        // Older OpenMP builds copy a caller's count to the process's, and back again when it is set.
        if *open == 0 && openblas_get_num_threads() == 1 && *found != 1 {
            Self::on_this_thread(|| openblas_set_num_threads(*found));
        }
    }
}

struct OpenMp {
    get: extern "C" fn() -> c_int,
    set: extern "C" fn(c_int),
}

impl OpenMp {
    #[cfg(target_os = "linux")]
    fn find() -> Option<Self> {
        use std::ffi::c_void;
        use std::mem::transmute;
        // SAFETY: the signatures are those of omp.h, and a null address is `None`. OpenBLAS keeps
        // the runtime loaded.
        unsafe {
            let [get, set] = [c"omp_get_max_threads", c"omp_set_num_threads"]
                .map(|name| libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()));
            Some(Self {
                get: transmute::<*mut c_void, Option<extern "C" fn() -> c_int>>(get)?,
                set: transmute::<*mut c_void, Option<extern "C" fn(c_int)>>(set)?,
            })
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn find() -> Option<Self> {
        None
    }

    fn hold(&self) -> Held<'_> {
        let found = (self.get)();
        (self.set)(1);
        Held { runtime: self, found }
    }
}

struct Held<'a> {
    runtime: &'a OpenMp,
    found: c_int,
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        (self.runtime.set)(self.found);
    }
}
