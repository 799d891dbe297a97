//! Every verb takes every kind of problem.

use std::f64::consts::TAU;

use rtdc::ndarray::{Array1, ArrayView1, s};
use rtdc::{Complex64, Entry, Error, Periodic, Problem, Solver, Subset, Tridiagonal};

const N: usize = 60;

fn sorted(value: impl Fn(f64) -> f64) -> Array1<f64> {
    let mut values: Vec<_> = (1..=N).map(|k| value(k as f64)).collect();
    values.sort_by(f64::total_cmp);
    values.into()
}

fn assert_close(found: ArrayView1<'_, f64>, exact: ArrayView1<'_, f64>) {
    assert!((&found - &exact).iter().all(|error| error.abs() < 1e-14), "{found} against {exact}");
}

fn assert_spectrum<T: Entry>(problem: &impl Problem<T>, exact: &Array1<f64>) {
    let (lower, upper) = (exact[10].midpoint(exact[11]), exact[20].midpoint(exact[21]));
    let subsets =
        [(Subset::All, 0..N), ((3..9).into(), 3..9), (Subset::Interval { lower, upper }, 11..21)];
    for (subset, indices) in subsets {
        let eigen = Solver::new().pairs(problem, subset.clone()).unwrap();
        assert_eq!(eigen.vectors.dim(), (N, indices.len()));
        for values in [eigen.values, Solver::new().values(problem, subset).unwrap()] {
            assert_close(values.view(), exact.slice(s![indices.clone()]));
        }
    }
    assert!(Solver::new().values(problem, 0..N + 1).is_err());
}

#[test]
fn each_kind_has_its_exact_spectrum_in_any_subset() {
    let (d, e) = ([0.0; N], [1.0; N]);
    let chain = sorted(|k| 2.0 * (0.5 * TAU * k / (N + 1) as f64).cos());
    let ring = sorted(|k| 2.0 * (TAU * k / N as f64).cos());
    let (real, periodic) = (Tridiagonal::new(&d, &e[1..]).unwrap(), Periodic::new(&d, &e).unwrap());
    assert_spectrum(&real, &chain);
    assert_spectrum(&Tridiagonal::new(&d, &[Complex64::I; N - 1]).unwrap(), &chain);
    assert_spectrum(&periodic, &ring);
    assert_close(Solver::new().decompose(&real).unwrap().values(), chain.view());
    assert_close(Solver::new().decompose(&periodic).unwrap().values(), ring.view());
}

#[test]
fn a_factored_form_is_recommended_only_where_there_is_one() {
    let n = 3_000_000;
    let (d, e, complex) = (vec![2.0; n], vec![1.0; n - 1], vec![Complex64::I; n - 1]);
    let real = Solver::new().pairs(&Tridiagonal::new(&d, &e).unwrap(), ..).unwrap_err();
    let hermitian = Solver::new().pairs(&Tridiagonal::new(&d, &complex).unwrap(), ..).unwrap_err();
    assert!(matches!((&real, &hermitian), (Error::TooLarge { .. }, Error::TooLarge { .. })));
    assert!(real.to_string().contains("factor"), "{real}");
    assert!(!hermitian.to_string().contains("factor"), "{hermitian}");
}
