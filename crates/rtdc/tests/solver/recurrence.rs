//! Certified vectors against exact ones, and the choice of route.

use rtdc::ndarray::ArrayView1;
use rtdc::{Method, Solver};
use rtdc_core::arithmetic::levels;
use rtdc_core::tuning::Tuning;
use rtdc_matrices::{Family, Tridiagonal, accuracy};

use crate::common::*;

fn worst_error(solver: &Solver, n: usize) -> f64 {
    let vectors = solve(solver, &string(n)).1;
    let error =
        |(index, found): (usize, ArrayView1<f64>)| distance(found, string_vector(n, index).view());
    vectors.columns().into_iter().enumerate().map(error).fold(0.0, f64::max)
}

#[test]
fn each_vector_is_right_to_the_last_bits() {
    for arch in levels() {
        let error = worst_error(&Solver::new().tuning(Tuning { arch, ..Tuning::default() }), 3000);
        assert!(error <= 10.0, "{error} with {arch:?}");
    }
    assert!(worst_error(&Solver::new().method(Method::Tree), 3000) > 1000.0);
}

#[test]
fn every_family_is_certified_on_every_instruction_set() {
    for family in Family::ALL {
        for n in (1..20).chain([33, 64, 129, 400]) {
            assert_certifies(family.name(), &family.matrix(n));
        }
    }
}

#[test]
fn stats_name_the_route() {
    let of = |solver: Solver, family: Family| solve(&solver, &family.matrix(1500)).2;
    for family in [Family::Toeplitz, Family::Goe, Family::Laguerre] {
        let auto = of(Solver::new(), family);
        assert_eq!((auto.certified_vectors, auto.ladder_vectors, auto.product_flops), (1500, 0, 0));
        let tree = of(Solver::new().method(Method::Tree), family);
        assert!(tree.certified_vectors == 0 && tree.product_flops > 0);
    }
    assert_eq!(of(Solver::new(), Family::Wilkinson).certified_vectors, 0);
}

#[test]
fn a_few_clusters_do_not_cost_the_fast_path() {
    // Each equal spike, far from the others, holds a state above the band.
    let mut matrix = Family::Toeplitz.matrix(2000);
    [300, 700, 1100, 1500].into_iter().for_each(|row| matrix.d[row] = 5.0);
    let (values, vectors, stats) = solve(&Solver::new(), &matrix);
    assert_eq!(stats.certified_vectors, 2000);
    assert!((4..50).contains(&stats.ladder_vectors), "{stats:?}");
    assert!(accuracy::measure(&matrix, &values, &vectors).meets(bar(&matrix)));
}

#[test]
fn a_tiny_neighbour_in_large_rows_does_not_fool_the_certificate() {
    // A singular block, weakly tied to rows that are tiny themselves.
    let misordered = (vec![49.0, 100.0, 0.0, 0.0], vec![-70.0, 1e-60, 1.577650703007336e-20]);
    let leaning = (vec![25.0, 221.0, 50.0, 121.0, 0.0], vec![-50.0, -55.0, -55.0, 1e-27]);
    for (d, e) in [misordered, leaning] {
        assert_certifies("tied to a singular block", &Tridiagonal { d, e });
    }
}

#[test]
fn exact_eigenvalues_of_other_blocks_stay_exact() {
    let exact = [-2e-30, -1e-30, 1e-30, 2e-30];
    let (d, e) = ([&[0.0; 101][..], &exact].concat(), [&[1.0; 100][..], &[0.0; 4]].concat());
    let (values, _, stats) = solve(&Solver::new(), &Tridiagonal { d, e });
    assert_eq!(stats.certified_vectors, 105);
    assert!(exact.iter().all(|exact| values.iter().any(|value| value == exact)), "{values}");
}

#[test]
fn a_dropped_coupling_moves_a_vector_by_its_size_over_the_gap() {
    let eigen = Solver::new().eigh_subset(&[1.0; 3], &[1e-16, 1e-6], 1..2).unwrap();
    let error = distance(eigen.vectors.column(0), ArrayView1::from(&[1.0, 0.0, -1e-10]));
    assert!((450_000.0..451_000.0).contains(&error), "{error}");
}
