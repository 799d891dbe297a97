//! Which CPUs the threads get in a host that pins its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::compile::{Link, compile, compile_for_preload, library, stdout};

const SOURCE: &str = "tests/c/binding.c";

type Setting<'a> = (&'a str, &'a str);
const BIND: Setting = ("OMP_PROC_BIND", "true");

/// Two of the CPUs that the tests may use, or the only one.
fn share() -> Vec<usize> {
    // SAFETY: all zeros is an empty set, the size is its own, and every CPU asked for lies in it.
    unsafe {
        let mut mask: libc::cpu_set_t = std::mem::zeroed();
        assert_eq!(libc::sched_getaffinity(0, size_of_val(&mask), &mut mask), 0);
        let cpus = (0..libc::CPU_SETSIZE as usize).filter(|&cpu| libc::CPU_ISSET(cpu, &mask));
        cpus.take(std::thread::available_parallelism().unwrap().get().min(2)).collect()
    }
}

fn list(cpus: &[usize], separator: &str) -> String {
    cpus.iter().map(usize::to_string).collect::<Vec<_>>().join(separator)
}

/// Runs the host under `taskset` on `given`. Its workers must have `expected`, whether their number
/// is set or follows from it.
fn check(host: &Path, steps: &[&str], settings: &[Setting], given: &[usize], expected: &[usize]) {
    let unprompted = if expected.len() == 1 { 0 } else { expected.len() };
    for (count, workers) in [(None, unprompted), (Some("3"), 3)] {
        let mut command = Command::new("taskset");
        command.args(["-c", &list(given, ",")]).arg(host).args(steps).env_clear();
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.envs(settings.iter().copied()).envs(count.map(|count| ("OMP_NUM_THREADS", count)));
        command.env("OPENBLAS_NUM_THREADS", "1").env("WORKERS", workers.to_string());
        let line = format!("{} \n", list(expected, " "));
        assert_eq!(stdout(&mut command), line.repeat(workers), "{command:?}");
    }
}

/// With the whole share and with a part of it, the workers get just what the process was given.
fn check_shares(host: &Path, steps: &[&str], settings: &[Setting]) {
    let all = share();
    for given in [&all[..], &all[..1], &all[all.len() - 1..]] {
        check(host, steps, settings, given, given);
    }
}

fn linked(name: &str, flags: &[&str]) -> [PathBuf; 2] {
    [Link::Shared, Link::Static].map(|link| compile(SOURCE, name, link, flags))
}

#[test]
fn gccs_runtime_does_not_pin_the_workers() {
    let [shared, fixed] = linked("gomp", &["-fopenmp"]);
    let flags = ["-fopenmp", "-l:libgomp.a", "-Wl,--as-needed"];
    for host in [shared, fixed, compile(SOURCE, "gomp-inside", Link::Static, &flags)] {
        for steps in [&[][..], &["team"], &["solve-in-team"]] {
            check_shares(&host, steps, &[BIND]);
        }
        check_shares(&host, &[], &[("OMP_PLACES", "threads")]);
    }
}

#[test]
fn llvms_runtime_does_not_pin_the_workers_and_is_not_started_by_a_solve() {
    for host in linked("llvm", &["-fopenmp", "-l:libomp.so.5", "-Wl,--as-needed"]) {
        for setting in [BIND, ("KMP_AFFINITY", "granularity=fine,compact")] {
            for step in ["team", "solve-in-team", "solve-before-team"] {
                check_shares(&host, &[step], &[setting]);
            }
        }
    }
}

#[test]
fn a_preloaded_library_finds_the_runtime_of_the_host_or_of_a_plugin() {
    let library = library(Link::Shared);
    let settings = [BIND, ("LD_PRELOAD", library.to_str().unwrap())];
    check_shares(&compile_for_preload(SOURCE, "gomp-preload", &["-fopenmp"]), &[], &settings);
    check_shares(&compile_for_preload(SOURCE, "plugin-preload", &[]), &["plugin"], &settings);
}

#[test]
fn listed_cpus_are_used_only_within_the_share() {
    let (all, host) = (share(), compile(SOURCE, "listed", Link::Shared, &["-fopenmp"]));
    let (first, last) = (&all[..1], &all[all.len() - 1..]);
    let (spaced, places) = (list(&all, " "), format!("{{{}}}", list(&all, "},{")));
    for setting in [("GOMP_CPU_AFFINITY", &spaced[..]), ("OMP_PLACES", &places)] {
        check(&host, &[], &[setting], &all, &all);
        check(&host, &[], &[setting], first, first);
    }
    check(&host, &[], &[("OMP_PLACES", &format!("{{{}}}", last[0]))], &all, last);
}

#[test]
fn a_host_binds_the_workers_through_its_main_thread_alone() {
    let (all, host) = (share(), compile(SOURCE, "plain", Link::Shared, &[]));
    check_shares(&host, &["solve-on-pinned-thread"], &[]);
    check(&host, &["bind-rank"], &[], &all, &all[..1]);
    // The one place holds every CPU, so it is not OpenMP that has pinned the main thread.
    let place = format!("{{{}}}", list(&all, ","));
    check(&host, &["plugin", "bind-rank"], &[("OMP_PLACES", &place)], &all, &all[..1]);
}
