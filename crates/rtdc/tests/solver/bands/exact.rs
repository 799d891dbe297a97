//! Problems whose eigenvalues are known.

use std::f64::consts::{PI, TAU};

use rtdc::ndarray::{Array1, Array2, s};
use rtdc::{Banded, Complex64, Periodic, Solver, Subset};
use rtdc_core::arithmetic::Wide;
use rtdc_matrices::bands::storage;
use rtdc_matrices::dense_accuracy::measure_sparse;

use super::norm;
use crate::common::{assert_close, assert_sign_rule};

#[test]
fn linear_elements_have_every_digit() {
    for (cells, subset) in
        [(700, Subset::All), (100_000, (0..10).into()), (100_000, (70_000..70_003).into())]
    {
        let n = cells as f64;
        let a = storage((1, cells - 1), |k, _| [2.0, -1.0][k] * n);
        let mass = storage((1, cells - 1), |k, _| [4.0, 1.0][k] / (6.0 * n));
        let pencil = Banded::lower(&a).unwrap().with_mass(Banded::lower(&mass).unwrap()).unwrap();
        let first = if let Subset::Indices(indices) = &subset { indices.start } else { 0 };
        let solver = Solver::new();
        for values in [
            solver.pairs(&pencil, subset.clone()).unwrap().values,
            solver.values(&pencil, subset).unwrap(),
        ] {
            for (k, value) in (first + 1..).zip(values) {
                let angle = k as f64 * PI / n;
                let exact = 12.0 * n * n * (angle / 2.0).sin().powi(2) / (2.0 + angle.cos());
                assert!(
                    (value / exact - 1.0).abs() < 8.0 * f64::EPSILON,
                    "{k} of {cells}: {value}"
                );
            }
        }
    }
}

/// Its lowest eigenvalues are far below the rounding of its norm, and form a cluster.
#[test]
fn a_long_hinged_beam_has_its_lowest_modes() {
    let n = 40_000;
    let a = storage((2, n), |k, i| [if i % (n - 1) == 0 { 5.0 } else { 6.0 }, -4.0, 1.0][k]);
    let (beam, angle) = (Banded::lower(&a).unwrap(), PI / (n + 1) as f64);
    let (modes, alone) =
        (Solver::new().pairs(&beam, 0..3).unwrap(), Solver::new().values(&beam, 0..3).unwrap());
    for k in 0..3 {
        let exact = (2.0 * (0.5 * angle * (k + 1) as f64).sin()).powi(4);
        assert!([modes.values[k], alone[k]].iter().all(|value| (value / exact - 1.0).abs() < 1e-8));
        let sine = Array1::from_shape_fn(n, |i| {
            (angle * ((k + 1) * (i + 1)) as f64).sin() * (2.0 * angle / PI).sqrt()
        });
        assert!(norm((sine - modes.vectors.column(k)).view()) < 1e-9);
    }
}

#[test]
fn zero_may_lie_anywhere_among_the_crowded_modes_of_a_beam() {
    let (n, solver) = (1200, Solver::new());
    // Below all, among the lowest, and above some hundreds.
    for shift in [-0.5, -2f64.powi(-30), 2f64.powi(-45), 2f64.powi(-30), 2f64.powi(-12), 0.25] {
        let diagonal = |i: usize| if i.is_multiple_of(n - 1) { 5.0 } else { 6.0 } - shift;
        let a = storage((2, n), |k, i| [diagonal(i), -4.0, 1.0][k]);
        let beam = Banded::lower(&a).unwrap();
        for values in
            [solver.values(&beam, ..).unwrap(), solver.pairs(&beam, 0..24).unwrap().values]
        {
            for (k, value) in (1..).zip(values) {
                let exact = (2.0 * (0.5 * PI * f64::from(k) / (n + 1) as f64).sin()).powi(4);
                assert!((value + shift - exact).abs() <= 128.0 * f64::EPSILON, "{shift:e}: {k}");
            }
        }
    }
}

/// Beside the penalty all other eigenvalues are tiny, but as one cluster they would not fit in memory.
#[test]
fn a_penalty_pins_a_row_and_makes_no_cluster() {
    let n = 100_000;
    let free = storage((2, n), |k, _| [3.0, -1.0, -0.5][k]);
    let mut pinned = storage((2, n + 1), |k, _| [3.0, -1.0, -0.5][k]);
    pinned[[0, 0]] = 1e30;
    let [free, pinned] = [&free, &pinned]
        .map(|a| Solver::new().pairs(&Banded::lower(a).unwrap(), 500..503).unwrap());
    assert!(norm((&pinned.values / &free.values - 1.0).view()) < 1e-15);
    assert_close(pinned.vectors.slice(s![1.., ..]), free.vectors.view(), 4.0);
    let apart =
        storage((2, n + 1), |k, i| if i == 0 { [1e20, 0.0, 0.0][k] } else { [3.0, -1.0, -0.5][k] });
    let apart = Solver::new().values(&Banded::lower(&apart).unwrap(), 500..503).unwrap();
    assert!(norm((apart / &free.values - 1.0).view()) < 1e-15);
}

#[test]
fn a_ring_with_a_flux_has_its_cosines() {
    for (n, flux) in
        (1..12).chain([64, 401, 600]).flat_map(|n| [0.0, 0.7, PI].map(|flux| (n, flux)))
    {
        let (d, e) = (vec![0.0; n], vec![-Complex64::cis(flux / n as f64); n]);
        let mut exact: Vec<_> =
            (0..n).map(|k| -2.0 * ((TAU * k as f64 + flux) / n as f64).cos()).collect();
        exact.sort_by(f64::total_cmp);
        let ring = Periodic::new(&d, &e).unwrap();
        // An entry and its conjugate on the diagonal add up.
        let entries: Vec<_> = (0..n)
            .map(|k| ((k + 1) % n, k, if n == 1 { e[k] + e[k].conj() } else { e[k] }))
            .collect();
        for (subset, indices) in [(Subset::All, 0..n), ((n / 2..n).into(), n / 2..n)] {
            let eigen = Solver::new().pairs(&ring, subset).unwrap();
            assert!(
                norm((&eigen.values - &Array1::from(exact[indices].to_vec())).view())
                    < 24.0 * f64::EPSILON
            );
            let score = measure_sparse(
                (&entries, 2.0),
                None,
                (eigen.values.view(), eigen.vectors.view()),
                1,
            );
            assert!(
                score.residual <= 20.0 && score.orthogonality <= 20.0,
                "n = {n}, flux {flux}: {score:?}"
            );
            for vector in eigen.vectors.columns() {
                let first = vector.iter().find(|&&entry| entry != Complex64::ZERO).unwrap();
                assert!(first.re > 0.0 && first.im == 0.0);
            }
        }
    }
}

#[test]
fn subsets_of_a_long_ring_are_orthogonal_where_they_cut_a_pair() {
    let (n, solver) = (30_000, Solver::new());
    let (d, e) = (vec![2.0; n], vec![-1.0; n]);
    let mut vectors = Array2::zeros((n, 7));
    for indices in [0..2, 2..3, 3..6, 6..7] {
        let found = rtdc::plumbing::indexed(
            &solver,
            &Periodic::new(&d, &e).unwrap(),
            &indices.clone().into(),
            true,
        )
        .unwrap();
        assert_eq!(found.stats.certified_vectors, indices.len() as u64);
        for (index, value) in indices.clone().zip(found.eigen.values) {
            let exact = (2.0 * (PI * index.div_ceil(2) as f64 / n as f64).sin()).powi(2);
            assert!(
                (value - exact).abs() <= 4.0 * f64::EPSILON * exact.max((TAU / n as f64).powi(2))
            );
        }
        vectors.slice_mut(s![.., indices]).assign(&found.eigen.vectors);
    }
    // A plain sum of so many equal products would err by more than the vectors do.
    for ((i, j), identity) in Array2::<f64>::eye(7).indexed_iter() {
        let products = &vectors.column(i) * &vectors.column(j);
        let defect = products.fold(Wide::default().plus(-identity), |sum, &x| sum.plus(x));
        assert!(defect.hi.abs() <= 2.0 * f64::EPSILON, "vectors {i} and {j}");
    }
    assert_sign_rule(vectors.view());
}

#[test]
fn a_large_subset_of_a_ring_takes_the_route_of_a_small_one() {
    let (d, e) = ([0.0; 8192], [1.0; 8192]);
    let [small, large] = [0..6, 6..2600]
        .map(|indices| Solver::new().pairs(&Periodic::new(&d, &e).unwrap(), indices).unwrap());
    assert!(small.vectors.column(5).dot(&large.vectors.column(0)).abs() < 1e-15);
}

#[test]
fn a_chain_takes_the_tridiagonal_solver() {
    let n = 500;
    let a = storage((2, n), |k, i| [2.0 + (i as f64).sin(), -1.0, 0.0][k]);
    let (d, e) = (a.row(0), a.slice(s![1, ..n - 1]));
    let chain = Banded::lower(&a).unwrap();
    assert_eq!(Solver::new().pairs(&chain, ..).unwrap(), rtdc::eigh_tridiagonal(d, e).unwrap());

    // Powers of four scale it exactly.
    let roots = Array1::from_shape_fn(n, |i| [1.0, 0.5, 1.0][i % 3]);
    let mass = storage((0, n), |_, i| roots[i] * roots[i]);
    let scaled = rtdc::eigh_tridiagonal(
        &(&d / &roots / &roots),
        &(&e / &roots.slice(s![1..]) / roots.slice(s![..n - 1])),
    )
    .unwrap();
    let found =
        Solver::new().pairs(&chain.with_mass(Banded::lower(&mass).unwrap()).unwrap(), ..).unwrap();
    assert_eq!(found.values, scaled.values);
    assert_close(
        (found.vectors * roots.to_shape((n, 1)).unwrap()).view(),
        scaled.vectors.view(),
        1e-200,
    );
}
