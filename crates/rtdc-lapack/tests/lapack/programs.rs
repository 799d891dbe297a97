//! C programs, linked to the shared and the static library.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::compile::{Link, compile, compile_for_preload, library, stdout, succeed};

const LINKS: [Link; 2] = [Link::Shared, Link::Static];

/// A scenario of `process.c`, with three threads.
fn scenario(name: &str) -> Command {
    // nextest runs each test in a process of its own, in a numbered slot.
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
        let slot = std::env::var("NEXTEST_TEST_GLOBAL_SLOT").unwrap_or_default();
        compile("tests/c/process.c", &format!("process{slot}"), Link::Shared, &[])
    });
    let mut command = Command::new(&*PROGRAM);
    command.arg(name).env("RAYON_NUM_THREADS", "3").env("OPENBLAS_NUM_THREADS", "1");
    command
}

#[test]
fn the_example_runs() {
    for link in LINKS {
        let printed = stdout(&mut Command::new(compile("examples/string.c", "string", link, &[])));
        assert!(printed.starts_with("lowest eigenvalue 3.93208475"), "{printed}");
    }
}

#[test]
fn the_header_matches_the_library() {
    succeed(&mut Command::new(compile("tests/c/statuses.c", "statuses", Link::Shared, &[])));
}

#[test]
fn only_the_documented_names_are_exported() {
    let mut nm = Command::new("nm");
    nm.args(["-D", "--defined-only", "--just-symbols"]).arg(library(Link::Shared));
    let expected =
        "dstedc_\nrtdc_eigh_tridiagonal\nrtdc_eigvalsh_tridiagonal\nrtdc_status_message\n";
    assert_eq!(stdout(&mut nm), expected);
}

#[test]
fn argument_checks_and_workspace_sizes_equal_lapacks() {
    let program = compile("tests/c/arguments.c", "arguments", Link::Shared, &["-rdynamic"]);
    succeed(Command::new(program).arg(rtdc_ref::Lapack::system().unwrap().file()));
}

#[test]
fn a_failure_harms_none_of_lapacks_drivers() {
    let mut host = Command::new(compile_for_preload("tests/c/drivers.c", "drivers", &[]));
    let output = succeed(host.env("LD_PRELOAD", library(Link::Shared)).env("RTDC_VERBOSE", "1"));
    let [faults, trace] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(faults.is_empty(), "{faults}");
    // Fourteen drivers, two orders and three entries.
    assert_eq!(trace.matches("rtdc: dstedc").count(), 14 * 2 * 3, "{trace}");
}

#[test]
fn a_host_survives_any_address_space_limit() {
    let mut host = Command::new(compile("tests/c/limits.c", "limits", Link::Shared, &[]));
    succeed(host.env("RAYON_NUM_THREADS", "2").env("OPENBLAS_NUM_THREADS", "1"));
}

#[test]
fn the_hosts_xerbla_is_called_and_need_not_return() {
    for link in LINKS {
        let program = compile("tests/c/bad_order.c", "handler", link, &["-DHANDLER"]);
        assert_eq!(stdout(&mut Command::new(program)), "DSTEDC 2, info -2");
    }
}

#[test]
fn a_host_without_xerbla_gets_a_message() {
    for link in LINKS {
        let output = succeed(&mut Command::new(compile("tests/c/bad_order.c", "bare", link, &[])));
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        // OpenBLAS, where it is linked, brings a handler with the same last words.
        assert!(printed.contains("info -2") && printed.contains("an illegal value"), "{printed}");
    }
}

#[test]
fn the_thread_count_follows_rayon_then_openmp() {
    let cores = std::thread::available_parallelism().unwrap().get();
    let cases = [
        (Some("3"), Some("5"), 3),
        (None, Some("5"), 5),
        (None, Some("4,2"), 4),
        (Some("0"), Some("4"), 4),
        (Some("many"), Some(" 4 "), 4),
        (Some("1"), Some("4"), 1),
        (None, None, cores),
    ];
    for (rayon, openmp, threads) in cases {
        let mut command = scenario("large");
        command.env_remove("RAYON_NUM_THREADS").env_remove("OMP_NUM_THREADS");
        command.envs(rayon.map(|count| ("RAYON_NUM_THREADS", count)));
        command.envs(openmp.map(|count| ("OMP_NUM_THREADS", count)));
        let started = if threads == 1 { 0 } else { threads };
        assert_eq!(stdout(&mut command), started.to_string(), "{rayon:?} {openmp:?}");
    }
}

/// If one did, it would be rayon's global pool, on which a forked child hangs.
#[test]
fn small_solves_start_no_thread() {
    let limit = rtdc_runtime::PARALLEL_FROM;
    assert_eq!(stdout(scenario("small").env("THREADED_FROM", limit.to_string())), "0");
}

#[test]
fn concurrent_callers_share_one_pool() {
    assert_eq!(stdout(&mut scenario("concurrent")), "3");
}

#[test]
fn children_and_grandchildren_solve() {
    succeed(&mut scenario("fork"));
}

#[test]
fn a_fork_during_another_threads_solve_leaves_no_lock_held() {
    succeed(&mut scenario("fork-while-solving"));
}

#[test]
fn solving_goes_on_without_threads_and_takes_them_when_it_can() {
    assert_eq!(stdout(&mut scenario("no-threads")), "3");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn floating_point_traps_are_suspended_for_the_call() {
    let output = scenario("traps").output().unwrap();
    assert_eq!((&output.stdout[..], output.status.code()), (&b"survived"[..], Some(libc::SIGFPE)));
}
