//! Chains, rings and bands that are found in full and sparse matrices.

use fastrand::Rng;
use rtdc::ndarray::Array2;
use rtdc::plumbing::{Sparse, Structure, Structured};
use rtdc::{Dense, Error, Solver};
use rtdc_matrices::bands::{self, BandFamily, wire_mass};
use rtdc_matrices::dense_accuracy::measure_sparse;

use super::norm;
use crate::common::assert_sign_rule;

type Entries = Vec<(usize, usize, f64)>;

fn shuffled(entries: &Entries, n: usize) -> Entries {
    let mut rows: Vec<_> = (0..n).collect();
    Rng::with_seed(1).shuffle(&mut rows);
    entries.iter().map(|&(row, column, entry)| (rows[row], rows[column], entry)).collect()
}

fn full(entries: &Entries, n: usize) -> Array2<f64> {
    let mut full = Array2::zeros((n, n));
    entries.iter().for_each(|&(row, column, entry)| {
        (full[[row, column]], full[[column, row]]) = (entry, entry)
    });
    full
}

#[test]
fn each_structure_is_named_and_solved() {
    let n = 300;
    let wire = |width| bands::entries(BandFamily::Wire(width).matrix(n).view());
    let (ring, mass) =
        ([wire(1), vec![(n - 1, 0, 0.4)]].concat(), bands::entries(wire_mass(2, n).view()));
    let arrow: Entries = (0..n).flat_map(|k| [(k, k, k as f64), (k, 0, 1.0)]).skip(1).collect();
    let band = |width, is_reordered| Structure::Band { width, is_reordered };
    for (a, mass, expected) in [
        (wire(0), None, band(1, false)),
        (wire(1), None, band(1, false)),
        (shuffled(&wire(1), n), None, band(1, true)),
        (ring.clone(), None, Structure::Ring),
        (shuffled(&ring, n), None, band(2, true)),
        (ring, Some(bands::entries(wire_mass(1, n).view())), band(2, true)),
        (wire(3), None, band(3, false)),
        (shuffled(&wire(8), n), None, band(8, true)),
        (shuffled(&wire(1), n), Some(shuffled(&mass, n)), band(2, true)),
        (arrow, None, Structure::Dense),
    ] {
        let sparse = |entries: &Entries| Sparse::new("a", n, entries.iter().copied()).unwrap();
        let (whole, whole_mass) = (full(&a, n), mass.as_ref().map(|mass| full(mass, n)));
        let of_a = norm(rtdc::eigh(&whole).unwrap().values.view());
        let mut problems =
            vec![Structured::of_sparse(&sparse(&a), mass.as_ref().map(sparse).as_ref())];
        for read in [Dense::new, Dense::lower, Dense::upper] {
            problems.push(Structured::of_dense(
                read(whole.view()).unwrap(),
                whole_mass.as_ref().map(|mass| read(mass.t()).unwrap()),
            ));
        }
        for problem in problems.into_iter().map(Result::unwrap) {
            assert_eq!(problem.structure(), expected);
            for eigen in [
                Solver::new().pairs(&problem, ..).unwrap(),
                Solver::new().pairs(&problem, 5..9).unwrap(),
            ] {
                let pairs = (eigen.values.view(), eigen.vectors.view());
                let score =
                    measure_sparse((&a, of_a), mass.as_deref().map(|mass| (mass, 1.7)), pairs, 1);
                assert!(
                    score.residual <= 20.0 && score.orthogonality <= 30.0,
                    "{expected}: {score:?}"
                );
                assert_sign_rule(eigen.vectors.view());
            }
        }
    }
}

#[test]
fn an_entry_without_its_mirror_image_is_not_overlooked() {
    for (row, column) in [(3, 40), (40, 3)] {
        let mut a = Array2::eye(50);
        a[[row, column]] = 1.0;
        let found = Structured::of_dense(Dense::new(&a).unwrap(), None);
        assert!(matches!(found, Err(Error::NotSymmetric { row: 40, column: 3, .. })));
    }
}

/// As one cluster, their vectors would not fit in memory.
#[test]
fn many_equal_pieces_are_no_cluster() {
    let n = 200_000;
    let entries = (0..n).map(|k| (k, k, 1.0)).chain(
        (2..n / 2).step_by(5).flat_map(|k| [(k, k - 2, 0.5), (k, k - 1, 0.5), (k - 1, k - 2, 0.5)]),
    );
    let entries = shuffled(&entries.collect(), n);
    let problem =
        Structured::of_sparse(&Sparse::new("a", n, entries.iter().copied()).unwrap(), None)
            .unwrap();
    let eigen = Solver::new().pairs(&problem, 39_998..40_002).unwrap();
    assert!(norm((&eigen.values - &rtdc::ndarray::array![0.5, 0.5, 1.0, 1.0]).view()) < 1e-15);
    let score =
        measure_sparse((&entries, 2.0), None, (eigen.values.view(), eigen.vectors.view()), 1);
    assert!(score.residual <= 20.0 && score.orthogonality <= 20.0, "{score:?}");
}

/// It is negligible in the norm of the mass, and not beside the other entries.
#[test]
fn a_small_first_entry_in_a_light_row_is_kept() {
    let n = 60;
    let a = bands::entries(bands::storage((2, n), |k, i| [i as f64, 1.0, 0.5][k]).view());
    let a: Entries = a
        .into_iter()
        .map(|(row, column, entry)| (row, column, if row == 0 { 1.0 } else { entry }))
        .collect();
    let mass: Entries = (0..n).map(|k| (k, k, if k == 0 { 1e-12 } else { 1.0 })).collect();
    let [sparse, of_mass] =
        [&a, &mass].map(|entries| Sparse::new("a", n, entries.iter().copied()).unwrap());
    let eigen = super::forced()[0]
        .pairs(&Structured::of_sparse(&sparse, Some(&of_mass)).unwrap(), ..)
        .unwrap();
    let score = measure_sparse(
        (&a, 60.0),
        Some((&mass, 1.0)),
        (eigen.values.view(), eigen.vectors.view()),
        1,
    );
    assert!(score.residual <= 4.0, "{score:?}");
    assert_sign_rule(eigen.vectors.view());
}
