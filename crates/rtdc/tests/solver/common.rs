use std::f64::consts::PI;
use std::io::Write;
use std::sync::LazyLock;

use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder, Zip};
pub use rtdc::plumbing::Tune;
use rtdc::{Method, Solver, Stats};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::accuracy::Accuracy;
use rtdc_matrices::{Family, Tridiagonal, accuracy, bisection};
use rtdc_ref::{Lapack, soundness_limit};

pub const METHODS: [Method; 6] = [
    Method::Auto,
    Method::Tree,
    Method::RankTwoFused,
    Method::RankTwoRepeated,
    Method::RankTwoDirect,
    Method::Cuppen,
];

pub fn every_method() -> Vec<Solver> {
    METHODS.map(|method| Solver::new().method(method)).into()
}

pub fn every_level() -> Vec<Solver> {
    let at_level = |arch| Solver::new().tuning(Tuning { arch, ..Tuning::default() });
    levels().into_iter().map(at_level).collect()
}

pub fn tree(tuning: Tuning) -> Solver {
    Solver::new().method(Method::Tree).tuning(tuning)
}

/// All eigenpairs, into buffers that show any entry left unwritten.
pub fn solve(solver: &Solver, matrix: &Tridiagonal) -> (Array1<f64>, Array2<f64>, Stats) {
    let n = matrix.order();
    let (mut values, mut vectors) = (Array1::zeros(n), Array2::from_elem((n, n).f(), f64::NAN));
    let stats = solver.eigh_into(&matrix.d, &matrix.e, values.view_mut(), vectors.view_mut());
    (values, vectors, stats.unwrap())
}

/// Sends even small merges through the multipole sums and the structured products.
pub fn all_structured() -> Tuning {
    Tuning { fast_sums_from: 0, cluster_size: 24, structured_cost: 0.0, ..Tuning::default() }
}

/// Uses the multipole method nowhere.
pub fn all_dense() -> Tuning {
    Tuning { fast_sums_from: usize::MAX, ..Tuning::default() }
}

/// The system's LAPACK, if it has one. `ci/test` sets `RTDC_REQUIRE_LAPACK`, so it never goes without.
pub fn lapack() -> Option<&'static Lapack> {
    static FOUND: LazyLock<Option<&Lapack>> = LazyLock::new(|| match Lapack::system() {
        Ok(lapack) => Some(lapack),
        Err(error) => {
            assert!(std::env::var_os("RTDC_REQUIRE_LAPACK").is_none(), "{error}");
            // The harness would swallow `eprintln!`.
            writeln!(std::io::stderr(), "note: no comparisons with LAPACK. {error}").ok();
            None
        }
    });
    *FOUND
}

/// The accuracy bar. Without LAPACK, the limit beyond which a result is wrong.
pub fn bar(matrix: &Tridiagonal) -> Accuracy {
    lapack().map_or(soundness_limit(matrix.order()), |lapack| lapack.bar(matrix).unwrap())
}

/// Asserts the accuracy bar, the order and the sign rule, for both `eigh` and `eigvalsh`.
pub fn assert_solves(name: &str, matrix: &Tridiagonal, solvers: &[Solver]) {
    let bar = bar(matrix);
    let reference = bisection::eigenvalues(matrix);
    for (index, solver) in solvers.iter().enumerate() {
        let case = format!("{name}, n = {}, solver {index}, {solver:?}", matrix.order());
        let eigen = solver.eigh(&matrix.d, &matrix.e).unwrap();
        let score = accuracy::measure(matrix, &eigen.values, &eigen.vectors);
        assert!(score.meets(bar), "{case}: {score:?} misses {bar:?}");
        assert_sign_rule(eigen.vectors.view());
        for values in [eigen.values, solver.eigvalsh(&matrix.d, &matrix.e).unwrap()] {
            assert!(values.iter().is_sorted(), "{case}");
            let error = accuracy::eigenvalue_error(matrix, &values, &reference);
            assert!(error <= bar.residual, "{case}: eigenvalue error {error}");
        }
    }
}

/// Asserts that the recurrence certifies every vector on every instruction set, and that they meet
/// the bar. The sets round differently, so they can agree only on the exact vectors.
pub fn assert_certifies(name: &str, matrix: &Tridiagonal) {
    let forced =
        |arch| Solver::new().tuning(Tuning { arch, always_recurrence: true, ..Tuning::default() });
    let solvers: Vec<_> = levels().into_iter().map(forced).collect();
    assert_solves(name, matrix, &solvers);
    let (n, expected) = (matrix.order(), solve(&solvers[0], matrix).1);
    for solver in &solvers {
        let (_, vectors, stats) = solve(solver, matrix);
        assert_eq!(stats.certified_vectors, n as u64, "{name}, n = {n}");
        for (index, found) in vectors.columns().into_iter().enumerate() {
            // Equal eigenvalues of separate blocks may change places.
            let is_like = |other: usize| distance(found, expected.column(other)) <= 10.0;
            assert!(is_like(index) || (0..n).any(is_like), "{name}, n = {n}: vector {index}");
        }
    }
}

/// In units of ε.
pub fn distance(a: ArrayView1<'_, f64>, b: ArrayView1<'_, f64>) -> f64 {
    (&a - &b).pow2().sum().sqrt() / f64::EPSILON
}

pub fn assert_sign_rule(vectors: ArrayView2<'_, f64>) {
    let first = |vector: ArrayView1<'_, f64>| vector.iter().copied().find(|&entry| entry != 0.0);
    assert!(vectors.columns().into_iter().all(|vector| first(vector) > Some(0.0)));
}

/// Asserts that no two entries differ by more than `limit` ε.
#[track_caller]
pub fn assert_close(found: ArrayView2<'_, f64>, expected: ArrayView2<'_, f64>, limit: f64) {
    assert_eq!(found.dim(), expected.dim());
    Zip::indexed(found).and(expected).for_each(|place, found, expected| {
        assert!(
            (found - expected).abs() <= limit * f64::EPSILON,
            "{found} against {expected} at {place:?}"
        );
    });
}

pub fn scaled(matrix: &Tridiagonal, factor: f64) -> Tridiagonal {
    let scale = |entries: &[f64]| entries.iter().map(|entry| entry * factor).collect();
    Tridiagonal { d: scale(&matrix.d), e: scale(&matrix.e) }
}

/// `e(k)` joins row `k` to the one before.
pub fn from_rules(n: usize, d: impl Fn(usize) -> f64, e: impl Fn(usize) -> f64) -> Tridiagonal {
    Tridiagonal { d: (0..n).map(d).collect(), e: (1..n).map(e).collect() }
}

/// Two equal chains that barely touch a middle row, with a diagonal that undoes the perturbation.
pub fn without_certificates() -> Tridiagonal {
    let size = |k: usize| if [0, 7].contains(&(k % 9)) { 1.0 } else { 2.0 };
    let d = |k| if k == 8 { 1.25 } else { -rtdc_core::recurrence::perturbation(k, size(k)) };
    from_rules(17, d, |k| if k == 8 || k == 9 { 3e-26 } else { 1.0 })
}

/// A string that is fixed at the top and free at the bottom.
pub fn string(n: usize) -> Tridiagonal {
    let mut matrix = Family::Toeplitz.matrix(n);
    matrix.d[n - 1] = 1.0;
    matrix
}

/// The angle is reduced in integers, so each entry is right to rounding.
pub fn string_vector(n: usize, index: usize) -> Array1<f64> {
    let half_turn = 2 * n + 1;
    let entry = |row: usize| {
        let steps = (row + 1) * (2 * index + 1) % (2 * half_turn);
        let (sign, steps) = (if steps < half_turn { 1.0 } else { -1.0 }, steps % half_turn);
        sign * (PI * steps.min(half_turn - steps) as f64 / half_turn as f64).sin()
    };
    Array1::from_shape_fn(n, entry) * (2.0 / (half_turn as f64).sqrt())
}
