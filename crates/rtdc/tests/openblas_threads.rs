//! OpenBLAS is held to one thread during a call, and the host's settings outlast it.
//!
//! The settings belong to the process, so this test has one to itself. `ci/test` runs it on the
//! pthread and on the OpenMP build of OpenBLAS.

#![cfg(all(feature = "openblas", target_os = "linux"))]

use std::ffi::{CStr, c_int, c_void};

use rayon::{ThreadPool, ThreadPoolBuilder};
use rtdc::ndarray::{Array1, Array2};
use rtdc::{Solver, update_rank_one};
use rtdc_matrices::Family;

const ORDER: usize = 900;
/// What `openblas_get_parallel` returns for an OpenMP build.
const OPENMP: c_int = 2;

// SAFETY: these are the signatures in OpenBLAS's cblas.h, and all accept any argument.
unsafe extern "C" {
    safe fn openblas_get_parallel() -> c_int;
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(count: c_int);
}

/// # Safety
/// `F` is the type of a pointer to the function.
unsafe fn function<F>(name: &CStr) -> Option<F> {
    // SAFETY: the name is a C string, and the caller vouches for the type.
    unsafe {
        let address: *mut c_void = libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr());
        (!address.is_null()).then(|| std::mem::transmute_copy(&address))
    }
}

/// Sets this thread's OpenMP count, and returns the one before.
fn exchange_openmp_count(count: c_int) -> Option<c_int> {
    // SAFETY: the signatures are those of omp.h.
    unsafe {
        let before = function::<extern "C" fn() -> c_int>(c"omp_get_max_threads")?();
        function::<extern "C" fn(c_int)>(c"omp_set_num_threads")?(count);
        Some(before)
    }
}

/// The threads of an OpenMP team take the name of the one that starts it, and last as long.
fn threads_named(name: &str) -> usize {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap();
    let names =
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("comm")).ok());
    names.filter(|found| found.trim_end() == name).count()
}

fn check(name: &'static str, workers: usize, call: impl FnOnce(&ThreadPool)) {
    let builder = ThreadPoolBuilder::new().num_threads(workers).thread_name(|_| name.into());
    let pool = builder.build().unwrap();
    openblas_set_num_threads(3);
    pool.broadcast(|_| exchange_openmp_count(5));

    call(&pool);

    assert_eq!(threads_named(name), workers, "{name}: OpenBLAS started threads");
    assert_eq!(openblas_get_num_threads(), 3, "{name}");
    if openblas_get_parallel() == OPENMP {
        assert_eq!(pool.broadcast(|_| exchange_openmp_count(5)), vec![Some(5); workers], "{name}");
    }
}

#[test]
fn openblas_starts_no_thread_and_keeps_its_settings() {
    if std::env::var_os("RTDC_REQUIRE_OPENMP").is_some() {
        assert_eq!(openblas_get_parallel(), OPENMP, "this OpenBLAS is not an OpenMP build");
    }
    let matrix = Family::Legendre.matrix(ORDER);
    let (d, e, ones) = (&matrix.d, &matrix.e, Array2::ones((ORDER, ORDER)));
    let eigen = rtdc::eigh_tridiagonal(d, e).unwrap();
    let factored = Solver::new().factor(d, e).unwrap();
    let dense = Array2::from_shape_fn((ORDER, ORDER), |(i, j)| i.min(j) as f64);

    check("vectors", 2, |pool| drop(pool.install(|| rtdc::eigh_tridiagonal(d, e)).unwrap()));
    check("apply", 2, |pool| drop(pool.install(|| factored.apply(ones.view())).unwrap()));
    check("update", 2, |pool| {
        let term = (1.0, &Array1::linspace(1.0, 2.0, ORDER));
        pool.install(|| update_rank_one(&eigen.values, &eigen.vectors, term)).unwrap();
    });
    check("dense", 2, |pool| drop(pool.install(|| rtdc::eigh(&dense)).unwrap()));
}
