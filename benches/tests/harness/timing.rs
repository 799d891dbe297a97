use std::process::Command;

use crate::{Desk, SOUND, WITH_NAN};

const OURS: &str = if cfg!(feature = "openblas") { "dstedc" } else { "rtdc,dstedc" };

#[test]
fn a_run_records_its_setting_and_every_solver() {
    let desk = Desk::new();
    desk.write("mine/sound.dat", SOUND);
    desk.write("mine/invalid/nan.dat", WITH_NAN);
    let arguments = format!("--folder mine --families goe --sizes 30 --threads 1 --solvers {OURS}");
    desk.expect(&arguments, 0, &["[2/2", "| sound.dat | 3 |", "| goe | 30 |", "dstedc/system"]);

    let results = desk.json("target/bench/results.json");
    assert!(results["libraries"][0]["version"].as_str().unwrap().starts_with("OpenBLAS"));
    assert!(results["machine"]["simd"].is_string() && results["commit"].is_string());
    for entry in results["cases"][1]["entries"].as_array().unwrap() {
        assert_eq!(entry["status"], "correct");
        assert!(entry["seconds"]["median"].as_f64() > Some(0.0));
        assert!(entry["scores"]["orthogonality"].as_f64() > Some(0.0));
    }
    desk.expect("report", 0, &["report.html"]);
}

#[test]
#[cfg(not(feature = "openblas"))]
fn every_kind_of_work_gives_a_checked_result() {
    let desk = Desk::new();
    desk.expect("--quick --work values,tenth,factor --families clement --sizes 50", 0, &["factor"]);
    desk.expect("--work update --sizes 50 --threads 1", 0, &["dsyevd/system", "best peer / rtdc"]);
}

#[test]
#[cfg(not(feature = "openblas"))]
fn a_sweep_prints_its_worst_ratios() {
    let sizes = "--sizes 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15";
    let arguments = format!("--mixtures normal+wild:9 {sizes} --sweep 1 --seed 1 --solvers {OURS}");
    Desk::new().expect(
        &arguments,
        0,
        &["[16/16", "The worst ratios", "| all pairs, normal+wild:9, n = "],
    );
}

#[test]
fn bad_options_are_refused_before_any_timing() {
    let desk = Desk::new();
    desk.write("bad/nan.dat", WITH_NAN);
    desk.expect("--families hilbert", 2, &["no matrix family is named `hilbert`"]);
    desk.expect("--mixtures normal+wild", 2, &["`wild` is no step"]);
    desk.expect("--folder bad", 2, &["nan.dat, line 2"]);
    desk.expect("--sizes 9 --solvers dstedc,dsterf", 2, &["dsterf does none of this work"]);
    desk.expect("--sizes 9 --solvers dstedc --lapack bad/nan.dat", 2, &["as a LAPACK library"]);
    desk.expect("--sizes 9 --solvers dstedc --json bad", 2, &["cannot write bad"]);
}

/// A LAPACK whose dstedc is right on diagonal matrices, and otherwise misbehaves as n says.
const FAULTY_LAPACK: &str = r#"
#include <stdlib.h>
#include <unistd.h>
void dstedc_(char *compz, int *n, double *d, double *e, double *z, int *ldz, double *work,
             int *lwork, int *iwork, int *liwork, int *info) {
  for (int i = 0; i < *n * *n; i++) z[i] = i % (*n + 1) == 0;
  *info = e[0] != 0 && *n == 4;
  if (e[0] != 0 && *n == 5) exit(7);
  if (e[0] != 0 && *n == 6) pause();
}
void ilaver_(int *major, int *minor, int *patch) { *major = *minor = *patch = 1; }
void dsteqr_() {} void dsterf_() {} void dstemr_() {} void dstebz_() {} void dstein_() {}
void dsyevd_() {} void dsytrd_() {}
"#;

#[test]
fn a_peer_that_is_wrong_fails_dies_or_hangs_never_counts() {
    let desk = Desk::new();
    desk.write("faulty.c", FAULTY_LAPACK);
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "faulty.c", "-o", "libfaulty.so"]).current_dir(&desk.0);
    assert!(compiler.status().unwrap().success());
    let arguments =
        "--families toeplitz --sizes 3,4,5,6 --threads 1 --solvers dstedc --lapack libfaulty.so";
    desk.expect(arguments, 0, &["LAPACK 1.1.1", "WRONG", "INFO = 1", "exit status: 7", "| > "]);

    let results = desk.json("target/bench/results.json");
    let cases = results["cases"].as_array().unwrap();
    let faulty: Vec<_> = cases.iter().map(|case| &case["entries"][1]["status"]).collect();
    assert_eq!(faulty, ["wrong", "failed", "failed", "timed-out"]);
}
