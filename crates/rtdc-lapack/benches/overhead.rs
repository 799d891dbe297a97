//! Times `dstedc_`, loaded from the shared library, against the Rust call on the same matrix.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::error::Error;
use std::time::{Duration, Instant};

use rtdc::Solver;
use rtdc::ndarray::{Array1, Array2, ShapeBuilder};
use rtdc_matrices::Family;

/// The most that `dstedc_` may take, as a multiple of the Rust call's time.
const TARGET: f64 = 1.1;

fn seconds(run: impl FnOnce()) -> f64 {
    let start = Instant::now();
    run();
    start.elapsed().as_secs_f64()
}

fn main() -> Result<(), Box<dyn Error>> {
    let file =
        std::env::current_exe()?.with_file_name(format!("{DLL_PREFIX}rtdc_lapack{DLL_SUFFIX}"));
    // SAFETY: the library is this crate, and has no initialisers.
    let library = unsafe { libloading::Library::new(file)? };
    // SAFETY: the symbol has this type.
    let dstedc = unsafe { library.get::<rtdc_lapack::Dstedc>(b"dstedc_")? };

    println!(
        "Legendre, least time in ms. Target: COMPZ = I takes at most {TARGET} times the Rust call.\n"
    );
    println!("| n | `eigh_into` | COMPZ = I | Ratio | COMPZ = V |\n|---|---|---|---|---|");
    for n in [10, 30, 100, 300, 1000, 2000, 4000] {
        let matrix = Family::Legendre.matrix(n);
        let (mut values, mut z) = (Array1::zeros(n), Array2::zeros((n, n).f()));
        let (mut work, mut iwork) = (vec![0.0; 4 * n * n + 100 * n], vec![0; 100 * n]);
        let mut through_library = |compz: &std::ffi::CStr, z: &mut Array2<f64>| {
            let (mut copy, n, mut info) = (matrix.clone(), n as i32, 0);
            let (d, e, z) = (copy.d.as_mut_ptr(), copy.e.as_mut_ptr(), z.as_mut_ptr());
            let (lwork, liwork) = (work.len() as i32, iwork.len() as i32);
            let (work, iwork) = (work.as_mut_ptr(), iwork.as_mut_ptr());
            // SAFETY: every array has at least the size that LAPACK documents.
            let time = seconds(|| unsafe {
                dstedc(compz.as_ptr(), &n, d, e, z, &n, work, &lwork, iwork, &liwork, &mut info);
            });
            assert_eq!(info, 0);
            time
        };
        let mut best = [f64::INFINITY; 3];
        let (start, mut rounds) = (Instant::now(), 0);
        while rounds < 7 || start.elapsed() < Duration::from_secs(1) {
            best[0] = best[0].min(seconds(|| {
                Solver::new()
                    .eigh_into(&matrix.d, &matrix.e, values.view_mut(), z.view_mut())
                    .unwrap();
            }));
            best[1] = best[1].min(through_library(c"I", &mut z));
            best[2] = best[2].min(through_library(c"V", &mut z));
            rounds += 1;
        }
        let [rust, plain, update] = best.map(|time| 1e3 * time);
        let verdict = if plain <= TARGET * rust { "" } else { " (missed)" };
        println!("| {n} | {rust:.4} | {plain:.4} | {:.2}{verdict} | {update:.4} |", plain / rust);
    }
    Ok(())
}
