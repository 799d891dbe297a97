//! The kernels one at a time, on one thread, at each SIMD level that the CPU has.
//!
//! Each is reached through the smallest call in which it takes nearly all the time.

use criterion::{BenchmarkId, Criterion, Throughput};
use ndarray::Array2;
use rtdc::plumbing::Tune;
use rtdc::{Method, Solver};
use rtdc_core::Context;
use rtdc_core::arithmetic::{level_name, levels};
use rtdc_core::options::Options;
use rtdc_core::rank_one::Updates;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal};

const ORDER: usize = 2_048;

/// Benches `call`, whose work is in proportion to `elements`.
fn kernel<T>(
    criterion: &mut Criterion,
    name: &str,
    tuning: &Tuning,
    elements: usize,
    mut call: impl FnMut() -> T,
) {
    let id = BenchmarkId::from_parameter(level_name(tuning.arch));
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(elements as u64));
    group.bench_function(id, |bencher| bencher.iter(&mut call));
}

/// The QL iteration on one leaf.
fn leaf(criterion: &mut Criterion, tuning: &Tuning) {
    let Tridiagonal { d, e } = Family::Goe.matrix(tuning.leaf_size);
    let solver = Solver::new().tuning(*tuning);
    kernel(criterion, "leaf", tuning, d.len(), || solver.factor(&d, &e).unwrap());
}

/// One rank-one update: deflation, then the roots, weights and column scales of what is left.
fn secular(criterion: &mut Criterion, tuning: &Tuning) {
    let spread: Vec<_> = (0..ORDER).map(|i| i as f64 / ORDER as f64).collect();
    let repeated: Vec<_> = (0..ORDER).map(|i| (i / 256) as f64 / 8.0).collect();
    let mut weights = Family::Uniform.matrix(ORDER).d;
    weights.iter_mut().for_each(|weight| *weight *= (3.0 / ORDER as f64).sqrt());
    let direct = Tuning { fast_sums_from: usize::MAX, ..*tuning };
    for (name, poles, tuning) in [
        ("deflation", &repeated, tuning),
        ("secular/direct", &spread, &direct),
        ("secular/multipole", &spread, tuning),
    ] {
        kernel(criterion, name, tuning, ORDER, || {
            let options = Options { tuning: *tuning, ..Options::default() };
            Updates::new(poles, &[(1.0, &weights)], Context::new(&options, None))
        });
    }
}

/// Products with a tree that is already built.
fn products(criterion: &mut Criterion, tuning: &Tuning) {
    let Tridiagonal { d, e } = Family::Legendre.matrix(ORDER);
    let factor = |method| Solver::new().method(method).tuning(*tuning).factor(&d, &e).unwrap();
    for (name, method) in [
        ("product/rank-one", Method::Cuppen),
        ("product/fused", Method::RankTwoFused),
        ("product/structured", Method::Tree),
    ] {
        let factored = factor(method);
        kernel(criterion, name, tuning, ORDER * ORDER, || factored.rows(0..ORDER).unwrap());
    }
    let (factored, x) = (factor(Method::Tree), Array2::ones((ORDER, 48)));
    kernel(criterion, "product/apply", tuning, x.len(), || factored.apply(x.view()).unwrap());
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    pool.build_global().expect("nothing has used rayon yet");
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for arch in levels() {
        let tuning = Tuning { arch, ..Tuning::default() };
        leaf(&mut criterion, &tuning);
        secular(&mut criterion, &tuning);
        products(&mut criterion, &tuning);
    }
    criterion.final_summary();
}
