//! Intervals whose ends are exact eigenvalues.

use rtdc::ndarray::Array1;
use rtdc::{Complex64, Error, Solver, Subset};
use rtdc_matrices::{Family, Tridiagonal};

use crate::common::*;

#[track_caller]
fn assert_holds(values: Array1<f64>, count: usize, [lower, upper]: [f64; 2]) {
    assert_eq!(values.len(), count, "in ({lower}, {upper}]: {values}");
    assert!(values.iter().all(|&value| lower < value && value <= upper), "{values}");
}

#[test]
fn every_method_and_call_counts_the_ends_alike() {
    for n in [11, 40, 301] {
        let Tridiagonal { d, e } = &Family::Clement.matrix(n);
        let exact = Family::Clement.spectrum(n).unwrap();
        let complex: Vec<_> = e.iter().map(|&e| Complex64::new(0.0, e)).collect();
        for solver in every_method() {
            let factored = solver.factor(d, e).unwrap();
            for first in (0..n - 4).step_by(n / 11) {
                let ends @ [lower, upper] = [exact[first], exact[first + 4]];
                let subset = || Subset::Interval { lower, upper };
                assert_eq!(factored.indices(subset()), Ok(first + 1..first + 5));
                assert_holds(solver.eigvalsh_subset(d, e, subset()).unwrap(), 4, ends);
                assert_holds(solver.eigh_subset(d, e, subset()).unwrap().values, 4, ends);
                assert_holds(
                    solver.eigvalsh_hermitian_subset(d, &complex, subset()).unwrap(),
                    4,
                    ends,
                );
            }
        }
    }
}

#[test]
fn a_ring_counts_them_alike() {
    for n in [12, 60, 1200] {
        // 2 cos(2πk / n) is a whole number at these counts from the bottom.
        let counts = [
            (-3.0, 0),
            (-2.0, 1),
            (-1.0, n / 3 + 1),
            (0.0, n / 2 + 1),
            (1.0, 2 * n / 3 + 1),
            (2.0, n),
        ];
        let (d, e) = (&vec![0.0; n], &vec![1.0; n]);
        for pair in counts.windows(2) {
            let (ends @ [lower, upper], count) = ([pair[0].0, pair[1].0], pair[1].1 - pair[0].1);
            let (solver, subset) = (Solver::new(), || Subset::Interval { lower, upper });
            assert_holds(solver.eigvalsh_periodic_subset(d, e, subset()).unwrap(), count, ends);
            assert_holds(solver.eigh_periodic_subset(d, e, subset()).unwrap().values, count, ends);
        }
    }
    let subset = Subset::Interval { lower: -3.0, upper: 0.0 };
    assert_holds(
        Solver::new().eigvalsh_periodic_subset(&[0.0; 4], &[1.0; 4], subset).unwrap(),
        3,
        [-3.0, 0.0],
    );
}

#[test]
fn the_factored_form_checks_its_subset() {
    let factored = Solver::new().factor(&[1.0, 3.0, 2.0], &[0.0; 2]).unwrap();
    let interval = |lower, upper| factored.indices(Subset::Interval { lower, upper });
    assert_eq!((factored.indices(1..3), interval(1.0, 2.0)), (Ok(1..3), Ok(1..2)));
    assert_eq!(interval(f64::NEG_INFINITY, f64::INFINITY), Ok(0..3));
    assert!(interval(2.0, 2.0).unwrap().is_empty());
    assert!(matches!(factored.indices(1..4), Err(Error::RangeOutOfBounds { .. })));
    assert!(matches!(interval(2.0, 1.0), Err(Error::InvalidInterval { .. })));
    assert!(matches!(interval(f64::NAN, 1.0), Err(Error::InvalidInterval { .. })));
}

#[test]
fn a_value_from_the_tree_or_one_that_underflows_serves_as_an_end() {
    let up_to = |Tridiagonal { d, e }: &Tridiagonal, upper: f64| {
        let subset = Subset::Interval { lower: f64::NEG_INFINITY, upper };
        Solver::new().factor(d, e).unwrap().indices(subset).unwrap().end
    };
    for seed in 0..100 {
        let matrix = &Family::Uniform.seeded(200, seed);
        let values = Solver::new().factor(&matrix.d, &matrix.e).unwrap().values().to_owned();
        assert!((0..10).chain(190..200).all(|index| up_to(matrix, values[index]) == index + 1));
    }
    let chain = &from_rules(800, |_| 0.0, |k| [1.0, 0.1][k % 2]);
    assert_eq!(rtdc::eigvalsh_tridiagonal(&chain.d, &chain.e).unwrap()[400], 0.0);
    assert_eq!(up_to(chain, 0.0), 401);
}
