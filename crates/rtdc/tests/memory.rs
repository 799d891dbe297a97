//! Under any address-space limit a call gives an error or the answer that it gives without one.
//!
//! Each trial runs in a child process. A bisection finds the least memory in which a call goes ahead,
//! which is where a bound on its peak that is too low would make it abort.

#![cfg(target_os = "linux")]

use std::hash::{DefaultHasher, Hasher};
use std::process::Command;

use rtdc::ndarray::{Array1, Array2, ShapeBuilder};
use rtdc::plumbing::{Goal, batch};
use rtdc::{Banded, Complex64, Eigen, EigenBatch, Error, Method, RankTwoUpdate, Solver, Subset};
use rtdc_matrices::Family;
use rtdc_matrices::bands::{BandFamily, wire_mass};
use rustix::process::{Resource, Rlimit, setrlimit};

const TRIAL: &str = "RTDC_MEMORY_TRIAL";
const KIB: u64 = 1024;
/// Enough for everything, also with the threads and OpenBLAS's buffers.
const PLENTY: u64 = 1 << 31;

type Call = Box<dyn FnOnce() -> Result<u64, Error> + Send>;

fn digest<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> u64 {
    let mut hasher = DefaultHasher::new();
    numbers.into_iter().for_each(|number| hasher.write_u64(number.to_bits()));
    hasher.finish()
}

fn digest_pairs(eigen: Eigen) -> u64 {
    digest(eigen.values.iter().chain(eigen.vectors.t()))
}

fn digest_complex(eigen: Eigen<Complex64>) -> u64 {
    digest(eigen.values.iter().chain(eigen.vectors.t().into_iter().flat_map(|z| [&z.re, &z.im])))
}

fn digest_batch(batch: EigenBatch) -> u64 {
    digest(batch.values.iter().chain(&batch.vectors))
}

/// Prepares the input of a call, before any limit is set.
fn prepare(name: &str, n: usize) -> Call {
    let family = match name {
        "quadrature" => Family::Hermite,
        "deflating" | "clustered" => Family::Wilkinson,
        _ => Family::Toeplitz,
    };
    let t = family.matrix(n);
    let (mut d, e, solver) = (t.d, t.e, Solver::new());
    // Without its mirror symmetry it does not deflate, which takes the most memory.
    if family == Family::Toeplitz {
        d[0] = 1.0;
    }
    let ramp = Array1::linspace(1.0, 2.0, n);
    match name {
        "values" => Box::new(move || Ok(digest(&solver.eigvalsh(&d, &e)?))),
        "pairs" => Box::new(move || solver.eigh(&d, &e).map(digest_pairs)),
        "cuppen" => Box::new(move || solver.method(Method::Cuppen).eigh(&d, &e).map(digest_pairs)),
        "direct" => {
            Box::new(move || solver.method(Method::RankTwoDirect).eigh(&d, &e).map(digest_pairs))
        }
        "into" => {
            let (mut values, mut vectors) = (ramp, Array2::zeros((n, n).f()));
            Box::new(move || {
                let outcome = solver.eigh_into(&d, &e, values.view_mut(), vectors.view_mut());
                assert!(outcome.is_ok() || vectors.iter().all(|&entry| entry == 0.0));
                outcome.map(|_| digest(vectors.t()))
            })
        }
        "subset" => Box::new(move || solver.eigh_subset(&d, &e, 0..40).map(digest_pairs)),
        "clustered" => Box::new(move || solver.eigh_subset(&d, &e, n - 40..n).map(digest_pairs)),
        "factor" | "deflating" => Box::new(move || Ok(digest(solver.factor(&d, &e)?.values()))),
        "apply" => {
            let x = Array2::ones((n, 200));
            Box::new(move || Ok(digest(&solver.factor(&d, &e)?.apply_transpose(x.view())?)))
        }
        "quadrature" => Box::new(move || Ok(digest(&rtdc::gauss_quadrature(&d, &e, 1.0)?.weights))),
        "rank-two" => Box::new(move || {
            let update = RankTwoUpdate::new(&ramp, (1.0, &ramp), (-1.0, &d))?;
            let count = update.count_below(1.5)? as u64;
            Ok(count ^ digest(&update.eigvalsh()?) ^ digest_pairs(update.eigh()?))
        }),
        "update" => {
            let basis = Array2::eye(n);
            Box::new(move || rtdc::update_rank_one(&ramp, &basis, (1.0, &ramp)).map(digest_pairs))
        }
        "unreserved" => Box::new(move || {
            let values = solver.eigvalsh(&d, &e)?;
            Ok(digest(&values.to_vec().repeat(n)))
        }),
        "dense-pencil" => {
            let a = (rtdc_matrices::Tridiagonal { d, e }.to_dense() + 1.0).mapv(Complex64::from);
            let b = Array2::eye(n) + &a / Complex64::from(n as f64);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
            pool.broadcast(|_| ());
            let solve =
                move || solver.pairs(&rtdc::Dense::new(&a)?.with_mass(rtdc::Dense::new(&b)?)?, ..);
            Box::new(move || pool.install(solve).map(digest_complex))
        }
        "dense" | "dense-alone" => {
            let a = rtdc_matrices::Tridiagonal { d, e }.to_dense() + 1.0;
            let solve = move || rtdc::eigh(&a).map(digest_pairs);
            if name == "dense" {
                return Box::new(solve);
            }
            // With several threads, the memory for their arenas would hide a bound that is too low.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
            pool.broadcast(|_| ());
            Box::new(move || pool.install(solve))
        }
        _ => match name.split_once('-') {
            Some(("hermitian", result)) => prepare_hermitian(result, d, &e),
            Some(("band", result)) => prepare_band(result, n),
            Some(("ring", result)) => prepare_ring(result, d, [&e[..], &[0.5]].concat()),
            Some(("batch", result)) => prepare_batch(result, &d, &e),
            _ => unreachable!("no call is named {name}"),
        },
    }
}

fn prepare_hermitian(result: &str, d: Vec<f64>, moduli: &[f64]) -> Call {
    let turned = |(k, &modulus)| Complex64::from_polar(modulus, k as f64);
    let (e, solver) = (Vec::from_iter(moduli.iter().enumerate().map(turned)), Solver::new());
    match result {
        "values" => Box::new(move || Ok(digest(&solver.eigvalsh_hermitian(&d, &e)?))),
        "pairs" => Box::new(move || solver.eigh_hermitian(&d, &e).map(digest_complex)),
        _ => Box::new(move || solver.eigh_hermitian_subset(&d, &e, 0..40).map(digest_complex)),
    }
}

fn prepare_ring(result: &str, d: Vec<f64>, e: Vec<f64>) -> Call {
    let solver = Solver::new();
    match result {
        "values" => Box::new(move || Ok(digest(&solver.eigvalsh_periodic(&d, &e)?))),
        "pairs" => Box::new(move || solver.eigh_periodic(&d, &e).map(digest_pairs)),
        "factor" => {
            Box::new(move || Ok(digest(solver.decompose(&rtdc::Periodic::new(&d, &e)?)?.values())))
        }
        _ => Box::new(move || solver.eigh_periodic_subset(&d, &e, 0..40).map(digest_pairs)),
    }
}

fn prepare_band(result: &str, n: usize) -> Call {
    let (family, subset) = match result {
        "double" => (BandFamily::Double(3), Subset::All),
        "flat" => (BandFamily::Flat, (0..3).into()),
        "merged" | "merged-values" => (BandFamily::Flat, Subset::All),
        "subset" | "pencil" => (BandFamily::Wire(3), (0..20).into()),
        "wide" => (BandFamily::Wire(30), Subset::All),
        _ => (BandFamily::Wire(2), Subset::All),
    };
    let (mut a, mass, result) = (family.matrix(n), wire_mass(2, n), result.to_owned());
    if result == "pieces" {
        a.columns_mut().into_iter().skip(6).step_by(7).for_each(|mut column| column.fill(0.0));
        a.row_mut(2).iter_mut().skip(5).step_by(7).for_each(|entry| *entry = 0.0);
    }
    // With several threads, the memory for their arenas would hide a bound that is too low.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.broadcast(|_| ());
    let solve = move || {
        let (solver, band) = (Solver::new(), Banded::lower(&a)?);
        match &*result {
            "values" | "wide" | "merged-values" => Ok(digest(&solver.values(&band, subset)?)),
            "pencil" => {
                solver.pairs(&band.with_mass(Banded::lower(&mass)?)?, subset).map(digest_pairs)
            }
            _ => solver.pairs(&band, subset).map(digest_pairs),
        }
    };
    Box::new(move || pool.install(solve))
}

fn prepare_batch(result: &str, d: &[f64], e: &[f64]) -> Call {
    // Enough for each of two threads to take whole matrices.
    let rows = |row: &[f64]| Array2::from_shape_fn((8, row.len()), |(_, k)| row[k]);
    let (d, e, solver) = (rows(d), rows(e), Solver::new());
    match result {
        "values" => Box::new(move || Ok(digest(&solver.eigvalsh_batch(&d, &e)?))),
        "pairs" => Box::new(move || solver.eigh_batch(&d, &e).map(digest_batch)),
        _ => Box::new(move || {
            let problem = |k| rtdc::Tridiagonal::new(d.row(k), e.row(k));
            batch(&solver, d.dim(), problem, &(0..40).into(), Goal::Pairs).map(digest_batch)
        }),
    }
}

fn is_refusal(error: &Error) -> bool {
    match error {
        Error::InBatch { cause, .. } => is_refusal(cause),
        _ => matches!(error, Error::TooLarge { .. } | Error::OrderTooLarge { .. }),
    }
}

fn set_limit(current: Option<u64>) {
    setrlimit(Resource::As, Rlimit { current, maximum: None }).unwrap();
}

/// The child's side of a trial. It does nothing in an ordinary run of the tests.
fn serve_trial() {
    let Ok(trial) = std::env::var(TRIAL) else { return };
    let [name, n, spare, host] = trial.split(' ').collect::<Vec<_>>()[..] else { unreachable!() };
    // OpenBLAS tries for ever to get a buffer that was not reserved.
    setrlimit(Resource::Cpu, Rlimit { current: Some(120), maximum: Some(120) }).unwrap();
    let call = prepare(name, n.parse().unwrap());
    if host == "pool" {
        rayon::broadcast(|_| ());
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let mapped = status.split_once("VmSize:").unwrap().1.split_whitespace().next().unwrap();
    // A thread that starts under the limit may get no arena of its own.
    let stack = if host == "thread" { 2200 * KIB } else { 0 };
    set_limit(Some(mapped.parse::<u64>().unwrap() * KIB + stack + spare.parse::<u64>().unwrap()));
    let outcome = if host == "thread" { std::thread::spawn(call).join().unwrap() } else { call() };
    set_limit(None);
    match outcome {
        Ok(digest) => println!("\nanswer {digest}"),
        Err(error) if is_refusal(&error) => println!("\nrefused"),
        Err(other) => panic!("{other}"),
    }
    std::process::exit(0);
}

/// The answer with `spare` bytes of address space, unless the call was refused.
fn trial(name: &str, n: usize, spare: u64, host: &str) -> Option<String> {
    let trial = format!("{name} {n} {spare} {host}");
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--test-threads=1", "--nocapture", "--exact", "eigenvalues_survive_any_limit"])
        .envs([(TRIAL, &*trial), ("RAYON_NUM_THREADS", "2"), ("OPENBLAS_NUM_THREADS", "1")])
        // The test's own thread would otherwise hold 64 MiB from before the limit.
        .envs((host != "thread").then_some(("MALLOC_ARENA_MAX", "1")))
        .output()
        .unwrap();
    assert!(output.status.success(), "{trial}: {}", String::from_utf8_lossy(&output.stderr));
    let last = String::from_utf8(output.stdout).unwrap().lines().last().unwrap().to_owned();
    assert!(last == "refused" || last.starts_with("answer"), "{trial}: {last}");
    (last != "refused").then_some(last)
}

/// Bisects for the least memory that gives an answer, and returns it.
fn least_memory(name: &str, n: usize, host: &str) -> u64 {
    let answer = trial(name, n, PLENTY, host).expect("there is plenty of memory");
    let (mut refused, mut granted) = (32 * KIB, PLENTY);
    while granted > refused + refused / 32 {
        let spare = (refused * granted).isqrt();
        match trial(name, n, spare, host) {
            Some(found) if found == answer => granted = spare,
            Some(_) => panic!("{name} gives another answer in {spare} bytes"),
            None => refused = spare,
        }
    }
    granted
}

/// Raises the limit from a few hundred KiB to where the threads and their arenas fit.
fn sweep(name: &str, n: usize) {
    let answer = trial(name, n, PLENTY, "main");
    for host in ["main", "pool", "thread"] {
        let least = least_memory(name, n, host);
        assert!(least > 1 << 20, "the limit does not bind on {host}");
        let small = (0..22).map(|step| (200.0 * 1.3f64.powi(step)) as u64 * KIB);
        for spare in small.chain((60..700).step_by(37).map(|mib| mib << 20)) {
            let found = trial(name, n, spare, host);
            assert!(found == answer || (found.is_none() && spare < least + (130 << 20)));
        }
    }
}

#[test]
fn eigenvalues_survive_any_limit() {
    serve_trial();
    sweep("values", 30_000);
}

#[test]
fn eigenpairs_survive_any_limit() {
    sweep("pairs", 1_500);
}

/// Its threads each reserve for a matrix of their own.
#[test]
fn a_batch_survives_any_limit() {
    sweep("batch-pairs", 200);
}

fn assert_fit(names: &[&str], large: usize) {
    for name in names {
        for (n, host) in [(60, "main"), (300, "main"), (large, "main"), (large, "thread")] {
            least_memory(name, n, host);
        }
    }
}

#[test]
fn every_call_fits_in_what_it_reserves() {
    assert_fit(&["values", "factor", "subset", "clustered", "quadrature"], 12_000);
    assert_fit(&["pairs", "into", "cuppen", "direct", "apply", "rank-two", "update"], 900);
}

#[test]
fn hermitian_calls_fit_in_what_they_reserve() {
    assert_fit(&["hermitian-values", "hermitian-subset"], 12_000);
    assert_fit(&["hermitian-pairs"], 900);
}

#[test]
fn rings_fit_in_what_they_reserve() {
    assert_fit(&["ring-values", "ring-subset", "ring-factor"], 12_000);
    assert_fit(&["ring-pairs"], 900);
}

#[test]
fn bands_fit_in_what_they_reserve() {
    assert_fit(&["band-subset", "band-pencil", "band-merged-values"], 12_000);
    assert_fit(&["band-merged"], 1100);
    assert_fit(
        &["band-pairs", "band-values", "band-wide", "band-double", "band-flat", "band-pieces"],
        700,
    );
}

#[test]
fn batches_fit_in_what_they_reserve() {
    assert_fit(&["batch-values", "batch-subset"], 3_000);
    assert_fit(&["batch-pairs"], 450);
}

#[test]
fn dense_calls_fit_in_what_they_reserve() {
    assert_fit(&["dense", "dense-alone"], 900);
    assert_fit(&["dense-pencil"], 420);
}

#[test]
#[should_panic = "memory allocation of"]
fn the_bisection_finds_a_bound_that_is_too_low() {
    least_memory("unreserved", 300, "main");
}

#[test]
fn a_factored_form_needs_memory_only_for_what_it_keeps() {
    // The worst case is 110 n log₂ n bytes on top of 400 n.
    let n = 30_000;
    assert!(least_memory("deflating", n, "main") < 110 * 14 * n as u64);
}
