//! The sign of an isolated eigenvalue's vector, against the minors that define it.

use rtdc::ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use rtdc::{Complex64, Method, Solver};
use rtdc_matrices::{Family, Tridiagonal, accuracy};

use crate::common::*;

fn transmon(charges: usize, offset: f64, coupling: f64) -> Tridiagonal {
    let d = |k: usize| 4.0 * (k as f64 - charges as f64 - offset).powi(2);
    from_rules(2 * charges + 1, d, |_| -coupling)
}

fn isolated(values: ArrayView1<'_, f64>) -> impl Iterator<Item = usize> {
    let least = 1e-9 * values.iter().fold(0.0, |norm: f64, value| norm.max(value.abs()));
    (0..values.len()).filter(move |&index| {
        let others = [index.wrapping_sub(1), index + 1].map(|other| values.get(other));
        others.into_iter().flatten().all(|other| (other - values[index]).abs() >= least)
    })
}

/// The recurrence from a first entry of 1 grows towards the largest entry, and so has its sign.
#[track_caller]
fn assert_true_signs(matrix: &Tridiagonal, values: ArrayView1<f64>, vectors: ArrayView2<f64>) {
    assert_sign_rule(vectors);
    for index in isolated(values) {
        let (Tridiagonal { d, e }, vector) = (matrix, vectors.column(index));
        let peak =
            (0..d.len()).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs())).unwrap();
        let (mut before, mut now) = (0.0, 1.0f64);
        for k in 0..peak {
            let next = ((values[index] - d[k]) * now - before) / e[k];
            let size = next.hypot(now);
            (before, now) = (e[k] * now / size, next / size);
        }
        assert!(now * vector[peak] > 0.0, "vector {index} of {}", d.len());
    }
}

fn localised_matrices() -> Vec<Tridiagonal> {
    let mut random = fastrand::Rng::with_seed(11);
    let mut matrices =
        vec![transmon(20, 0.0, 5.0), transmon(9, 0.3, 0.1), transmon(200, 0.2, 30.0)];
    for n in [7, 23, 60, 150, 700] {
        let noise: Vec<_> = (0..2 * n).map(|_| 2.0 * random.f64() - 1.0).collect();
        matrices.extend([
            from_rules(n, |k| noise[k], |k| noise[n + k]),
            from_rules(n, |k| 3.0 * noise[k], |_| 1.0),
            from_rules(n, |k| noise[k], |k| 1e-4 * noise[n + k]),
            from_rules(n, |k| (4.0 * noise[k]).round(), |k| noise[n + k].signum()),
            from_rules(n, |k| k as f64, |_| 3.0),
            Family::Hermite.matrix(n),
            Family::Wilkinson.matrix(n),
        ]);
    }
    matrices
}

#[test]
fn every_method_gives_the_true_sign_and_meets_the_bar() {
    for matrix in &localised_matrices() {
        let bar = bar(matrix);
        for solver in every_method().into_iter().chain([tree(all_structured())]) {
            let (values, vectors, _) = solve(&solver, matrix);
            assert_true_signs(matrix, values.view(), vectors.view());
            assert!(accuracy::measure(matrix, &values, &vectors).meets(bar), "{solver:?}");
        }
    }
}

#[test]
fn subsets_and_the_factored_form_give_it_too() {
    for matrix @ Tridiagonal { d, e } in &localised_matrices() {
        let (n, factored) = (d.len(), Solver::new().factor(d, e).unwrap());
        let mut by_columns = Array2::zeros((n, 0));
        for start in (0..n).step_by(n.div_ceil(7)) {
            let some = factored.vectors(start..n.min(start + n.div_ceil(7))).unwrap();
            by_columns.append(rtdc::ndarray::Axis(1), some.view()).unwrap();
        }
        assert_close(
            factored.apply(Array2::eye(n).view()).unwrap().view(),
            by_columns.view(),
            20.0,
        );
        let certified = Solver::new().eigh_subset(d, e, 0..n).unwrap().vectors;
        for vectors in [by_columns, factored.rows(0..n).unwrap(), certified] {
            assert_true_signs(matrix, factored.values(), vectors.view());
        }
    }
}

/// Among few distinct entries, a vector often leans by many ε towards one that lives in the first row.
#[test]
fn a_first_entry_of_the_wrong_sign_is_rotated_away() {
    let (mut random, solver) = (fastrand::Rng::with_seed(12), Solver::new().method(Method::Tree));
    for _ in 0..60 {
        let d = (0..400).map(|_| 5.0 * f64::from(random.bool())).collect();
        let matrix = &Tridiagonal { d, e: vec![1.0; 399] };
        let (values, vectors, _) = solve(&solver, matrix);
        assert_true_signs(matrix, values.view(), vectors.view());
        assert!(accuracy::measure(matrix, &values, &vectors).meets(bar(matrix)));
        let factored = solver.factor(&matrix.d, &matrix.e).unwrap();
        let product = factored.apply_transpose(Array2::eye(400).view()).unwrap();
        assert_close(product.t(), vectors.view(), 20.0);
    }
}

#[test]
fn a_ground_state_keeps_its_sign_through_a_sweep() {
    for step in 0..100 {
        let Tridiagonal { d, e } = transmon(20, 0.01 * f64::from(step), 5.0);
        assert!(rtdc::eigh_tridiagonal(&d, &e).unwrap().vectors[[20, 0]] > 0.4);
    }
}

#[test]
fn hermitian_vectors_have_the_same_phase_on_both_routes() {
    let Tridiagonal { d, e } = &transmon(40, 0.2, 5.0);
    let e = Array1::from_shape_fn(e.len(), |k| Complex64::from_polar(e[k], k as f64));
    let by_tree = Solver::new().method(Method::Tree).eigh_hermitian(d, &e).unwrap().vectors;
    let certified = Solver::new().eigh_hermitian_subset(d, &e, 0..d.len()).unwrap().vectors;
    assert!((by_tree - certified).iter().all(|difference| difference.norm() < 1e-10));
}

/// With whole numbers and weak links, a torn part often has a double eigenvalue that the whole lacks.
#[test]
fn a_tie_within_a_part_does_not_decide_the_sign() {
    let mut random = fastrand::Rng::with_seed(13);
    let methods = METHODS.into_iter().filter(|&method| method != Method::RankTwoDirect);
    let solvers: Vec<_> = methods.map(|method| Solver::new().method(method)).collect();
    for _ in 0..3000 {
        let (n, weak) = (random.usize(14..70), 10f64.powf(-2.0 - 5.7 * random.f64()));
        let d = (0..n).map(|_| f64::from(random.u8(..3))).collect();
        let e = (1..n).map(|_| [1.0, 1.0, weak, weak * weak][random.usize(..4)]).collect();
        let matrix = &Tridiagonal { d, e };
        for solver in &solvers {
            let (values, vectors, _) = solve(solver, matrix);
            assert_true_signs(matrix, values.view(), vectors.view());
        }
    }
}
