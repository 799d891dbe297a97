//! Whole solves through the public API. `ci/bench` has the comparison with other libraries.

use criterion::{BenchmarkId, Criterion};
use ndarray::{Array1, Array2, ShapeBuilder};
use rtdc::{Method, Solver};
use rtdc_matrices::{Family, Tridiagonal};

fn all_pairs(criterion: &mut Criterion, name: &str, solver: &Solver, family: Family, n: usize) {
    let id = BenchmarkId::new(format!("{name}/{family}"), n);
    criterion.benchmark_group("pairs").bench_function(id, |bencher| {
        let Tridiagonal { d, e } = family.matrix(n);
        let (mut values, mut vectors) = (Array1::zeros(n), Array2::zeros((n, n).f()));
        bencher.iter(|| solver.eigh_into(&d, &e, values.view_mut(), vectors.view_mut()).unwrap());
    });
}

fn without_all_vectors(criterion: &mut Criterion, family: Family, n: usize) {
    let (solver, Tridiagonal { d, e }) = (Solver::new(), family.matrix(n));
    let id = || BenchmarkId::new(family.name(), n);
    criterion
        .benchmark_group("values")
        .bench_function(id(), |bencher| bencher.iter(|| solver.eigvalsh(&d, &e).unwrap()));
    criterion
        .benchmark_group("factor")
        .bench_function(id(), |bencher| bencher.iter(|| solver.factor(&d, &e).unwrap()));
    criterion.benchmark_group("tenth").bench_function(id(), |bencher| {
        bencher.iter(|| solver.eigh_subset(&d, &e, 0..n / 10).unwrap());
    });
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for &family in Family::BENCHMARK {
        for n in [10, 100, 1_000, 4_000] {
            all_pairs(&mut criterion, "Auto", &Solver::new(), family, n);
        }
    }
    for family in [Family::Legendre, Family::Uniform] {
        use Method::{Cuppen, RankTwoDirect, RankTwoFused, RankTwoRepeated};
        for method in [RankTwoFused, RankTwoRepeated, RankTwoDirect, Cuppen] {
            let solver = Solver::new().method(method);
            all_pairs(&mut criterion, &format!("{method:?}"), &solver, family, 1_000);
        }
        without_all_vectors(&mut criterion, family, 10_000);
    }
    criterion.final_summary();
}
