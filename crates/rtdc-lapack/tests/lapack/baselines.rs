//! A baseline that reached our `dstedc_` would compare rtdc with itself.

use std::process::Command;

use rtdc_matrices::Family;
use rtdc_ref::Lapack;

use crate::compile::{Link, library, succeed};

/// The test below runs this one with the library preloaded.
#[test]
fn baselines_and_the_global_symbol_solve() {
    let lapack = Lapack::system().unwrap();
    let matrix = Family::Clement.matrix(61);
    let tridiagonal = lapack.dstedc(&matrix.d, &matrix.e).unwrap();
    // dsyevd calls dstedc_ from inside LAPACK, which is the call that a preload catches.
    let dense = lapack.dsyevd(matrix.to_dense().view()).unwrap();
    assert!(
        (tridiagonal.values[60] - 60.0).abs() < 1e-12 && (dense.values[60] - 60.0).abs() < 1e-12
    );

    // SAFETY: the symbol is DSTEDC, whoever defines it.
    let global =
        unsafe { libloading::os::unix::Library::this().get(b"dstedc_").map(|found| *found) };
    if let Ok(global) = global {
        let mut control = Family::Clement.matrix(62);
        assert_eq!(crate::results::call(global, b'N', &mut control, &mut [], 1), 0);
    }
}

#[test]
fn baselines_never_resolve_to_our_symbol() {
    let ours = library(Link::Shared).display().to_string();
    let theirs = Lapack::system().unwrap().file().display();
    for preload in [ours.clone(), format!("{ours} {theirs}")] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", "baselines::baselines_and_the_global_symbol_solve"]);
        let output = succeed(child.env("LD_PRELOAD", &preload).env("RTDC_VERBOSE", "1"));
        let trace = String::from_utf8(output.stderr).unwrap();
        assert!(trace.contains("N=62"), "the control missed {preload}: {trace}");
        assert!(!trace.contains("N=61"), "a baseline called rtdc under {preload}: {trace}");
    }
}
