//! Bad input gets an error that names its cause.

use rtdc::ndarray::{Array1, Array2, arr0};
use rtdc::{Error, Solver, Subset};

fn message<T>(result: Result<T, Error>) -> String {
    result.err().expect("the call must fail").to_string()
}

/// The message of each call that takes a matrix, which must all agree.
fn refusal(d: &[f64], e: &[f64]) -> String {
    let solver = Solver::new();
    let (mut values, mut vectors) = (Array1::ones(d.len()), Array2::ones((d.len(), d.len())));
    let messages = [
        message(solver.eigh(d, e)),
        message(solver.eigvalsh(d, e)),
        message(solver.factor(d, e)),
        message(solver.eigh_subset(d, e, 0..0)),
        message(solver.eigvalsh_subset(d, e, 0..0)),
        message(solver.eigh_into(d, e, values.view_mut(), vectors.view_mut())),
    ];
    assert!(
        values.iter().chain(&vectors).all(|&entry| entry == 1.0),
        "a failed call wrote to its buffers"
    );
    assert!(messages.iter().all(|message| *message == messages[0]), "{messages:?}");
    messages[0].clone()
}

#[test]
fn entries_that_are_not_finite_are_named() {
    assert_eq!(refusal(&[1.0, f64::NAN], &[1.0]), "d[1] is NaN, but every entry must be finite");
    assert_eq!(
        refusal(&[1.0; 3], &[0.0, f64::NEG_INFINITY]),
        "e[1] is -inf, but every entry must be finite"
    );
}

#[test]
fn wrong_sizes_are_named() {
    assert_eq!(refusal(&[1.0; 3], &[1.0; 3]), "e has length 3, but must have length 2");
    assert_eq!(refusal(&[], &[1.0]), "e has length 1, but must have length 0");
    let into = |len, shape: (usize, usize)| {
        message(Solver::new().eigh_into(
            &[1.0; 2],
            &[1.0],
            Array1::zeros(len).view_mut(),
            Array2::zeros(shape).view_mut(),
        ))
    };
    assert_eq!(into(3, (2, 2)), "values has length 3, but must have length 2");
    assert_eq!(into(2, (2, 1)), "vectors is 2 x 1, but must be 2 x 2");
}

#[test]
fn an_eigenvalue_that_overflows_is_named() {
    assert_eq!(
        refusal(&[f64::MAX; 2], &[f64::MAX]),
        "eigenvalue 1 overflows f64; scale the matrix down"
    );
    assert!(refusal(&[-1e308; 50], &[1e308; 49]).starts_with("eigenvalue 0 overflows"));
    assert_eq!(
        rtdc::eigvalsh_tridiagonal(&[0.0; 2], &[f64::MAX]).unwrap().to_vec(),
        [-f64::MAX, f64::MAX]
    );
}

#[test]
fn a_result_that_cannot_fit_states_its_size_and_points_to_factor() {
    let (n, one) = (2_000_000, arr0(1.0));
    let (d, e) = (one.broadcast(n).unwrap(), one.broadcast(n - 1).unwrap());
    for text in
        [message(rtdc::eigh_tridiagonal(d, e)), message(Solver::new().eigh_subset(d, e, 0..n))]
    {
        assert!(
            text.contains("2000000 x 2000000")
                && text.contains("32000.0 GB")
                && text.contains("factor"),
            "{text}"
        );
    }
    let (d, e) = (one.broadcast(1 << 40).unwrap(), one.broadcast((1 << 40) - 1).unwrap());
    assert!(matches!(rtdc::eigvalsh_tridiagonal(d, e), Err(Error::OrderTooLarge { .. })));
}

#[test]
fn bad_choices_are_refused() {
    let (solver, d, e) = (Solver::new(), [1.0; 4], [1.0; 3]);
    let factored = solver.factor(&d, &e).unwrap();
    for (start, end) in [(0, 5), (5, 5), (3, 2), (0, usize::MAX)] {
        let expected = format!("the range {start}..{end} is not an ascending range within 0..4");
        assert_eq!(message(solver.eigh_subset(&d, &e, start..end)), expected);
        assert_eq!(message(solver.eigvalsh_subset(&d, &e, start..end)), expected);
        assert_eq!(message(factored.vectors(start..end)), expected);
        assert_eq!(message(factored.rows(start..end)), expected);
    }
    for (lower, upper) in [(1.0, 0.0), (f64::NAN, 1.0), (0.0, f64::NAN)] {
        let result = solver.eigh_subset(&d, &e, Subset::Interval { lower, upper });
        assert!(matches!(result, Err(Error::InvalidInterval { .. })));
    }
}

#[test]
fn bad_vectors_are_refused() {
    let factored = Solver::new().factor(&[1.0; 4], &[1.0; 3]).unwrap();
    assert_eq!(
        message(factored.apply(Array2::zeros((3, 2)).view())),
        "x is 3 x 2, but must be 4 x 2"
    );
    let mut x = Array2::zeros((4, 2));
    x[[2, 1]] = f64::NAN;
    assert_eq!(
        message(factored.apply_transpose(x.view())),
        "x[2, 1] is NaN, but every entry must be finite"
    );
    x.column_mut(1).fill(f64::MAX);
    assert_eq!(
        message(factored.apply_transpose(x.view())),
        "column 1 of the product overflows f64; scale x down"
    );
}
