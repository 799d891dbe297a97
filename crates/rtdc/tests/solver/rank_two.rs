//! `RankTwoUpdate` against LAPACK's dense solver and high-precision reference values.

use fastrand::Rng;
use rtdc::ndarray::{Array1, Array2, ArrayView2, Axis, array, s};
use rtdc::{Eigen, Error, RankTwoUpdate};
use rtdc_matrices::accuracy;

use crate::common::{assert_sign_rule, lapack};

pub type Term = (f64, Array1<f64>);

pub fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

pub fn plus_terms(mut matrix: Array2<f64>, terms: &[Term]) -> Array2<f64> {
    for (beta, v) in terms {
        matrix.scaled_add(*beta, &(v * &v.view().insert_axis(Axis(1))));
    }
    matrix
}

/// Asserts order, signs, a residual of at most `limit × ε × norm` and orthogonality to `limit × ε`.
#[track_caller]
pub fn assert_decomposes(matrix: ArrayView2<'_, f64>, eigen: &Eigen, norm: f64, limit: f64) {
    assert!(eigen.values.iter().is_sorted());
    assert_sign_rule(eigen.vectors.view());
    let misfit = matrix.dot(&eigen.vectors) - &eigen.vectors * &eigen.values;
    for column in misfit.columns() {
        let residual = column.fold(0.0, |length: f64, &entry| length.hypot(entry));
        assert!(
            residual <= limit * f64::EPSILON * norm,
            "residual {}",
            residual / f64::EPSILON / norm
        );
    }
    let orthogonality = accuracy::orthogonality(&eigen.vectors);
    assert!(orthogonality <= limit, "orthogonality {orthogonality}");
}

#[derive(Clone, Debug)]
struct Case {
    d: Array1<f64>,
    terms: [Term; 2],
}

impl Case {
    fn random(seed: u64, n: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let tiny = |rng: &mut Rng| 10f64.powf(-18.0 * rng.f64());
        let spread = [1.0, 0.0, tiny(rng), tiny(rng)][rng.usize(..4)];
        let d = Array1::from_shape_simple_fn(n, || f64::from(rng.i8(-1..3)) + spread * signed(rng));
        let mut terms = [(); 2].map(|()| {
            let (beta, kinds) =
                (10f64.powf(1.0 - 11.0 * rng.f64().powi(3)).copysign(signed(rng)), rng.usize(1..4));
            (
                beta,
                Array1::from_shape_simple_fn(n, || {
                    signed(rng) * [1.0, tiny(rng), 0.0][rng.usize(..kinds)]
                }),
            )
        });
        if rng.u8(..4) == 0 {
            terms[1].1 = &terms[1].1 * tiny(rng) + &terms[0].1;
        }
        Self { d, terms }
    }

    fn update(&self) -> RankTwoUpdate {
        let [(beta1, v1), (beta2, v2)] = &self.terms;
        RankTwoUpdate::new(&self.d, (*beta1, v1), (*beta2, v2)).unwrap()
    }

    fn dense(&self) -> Array2<f64> {
        plus_terms(Array2::from_diag(&self.d), &self.terms)
    }

    fn norm(&self) -> f64 {
        let terms = self.terms.iter().map(|(beta, v)| beta * v.dot(v));
        terms.chain(self.d.iter().copied()).fold(0.0, |norm, x| x.abs().max(norm))
    }

    /// Without LAPACK, our own values, for which the checks of residual and orthogonality vouch.
    fn reference(&self) -> Vec<f64> {
        match lapack() {
            Some(lapack) => lapack.dsyevd(self.dense().view()).unwrap().values.to_vec(),
            None => self.update().eigh().unwrap().values.to_vec(),
        }
    }

    fn check(&self) {
        self.check_against(&self.update(), &self.reference());
    }

    fn check_against(&self, update: &RankTwoUpdate, expected: &[f64]) {
        let (eigen, slack) = (update.eigh().unwrap(), 50.0 * f64::EPSILON * self.norm());
        assert_decomposes(self.dense().view(), &eigen, self.norm(), 50.0);
        for values in [eigen.values, update.eigvalsh().unwrap()] {
            assert_eq!(values.len(), expected.len());
            assert!(
                values.iter().zip(expected).all(|(a, b)| (a - b).abs() <= slack),
                "{values} in {self:?}"
            );
        }

        let below = |x: f64| expected.partition_point(|&value| value < x);
        for x in expected.iter().chain(&self.d).flat_map(|x| [x - 2.0 * slack, *x, x + 2.0 * slack])
        {
            assert!(
                [below(x - slack), update.count_below(x).unwrap(), below(x + slack)].is_sorted(),
                "{x} in {self:?}"
            );
        }
        let counts = update.interval_counts();
        assert_eq!(counts.len() + 1, self.interval_ends().len());
        for (count, ends) in counts.into_iter().zip(self.interval_ends().windows(2)) {
            let least = below(ends[1] - slack).saturating_sub(below((ends[0] + slack).next_up()));
            let most = below(ends[1] + slack) - below(ends[0] - slack);
            assert!((least..=most.min(2)).contains(&count), "{count} in {ends:?} of {self:?}");
        }
    }

    fn interval_ends(&self) -> Vec<f64> {
        let mut ends = [&self.d.to_vec()[..], &[f64::NEG_INFINITY, f64::INFINITY]].concat();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        ends
    }
}

#[test]
fn hard_random_updates_are_within_50_epsilon() {
    let cases = std::env::var("RTDC_FUZZ_CASES").map_or(3000, |cases| cases.parse().unwrap());
    (0..cases).for_each(|seed| Case::random(seed, 1 + seed as usize % 40).check());
}

#[test]
fn large_updates_are_as_accurate() {
    (0..12).for_each(|seed| Case::random(seed, 400 + 17 * seed as usize).check());
}

struct Reference {
    d: &'static [f64],
    terms: [(f64, &'static [f64]); 2],
    /// From mpmath's `eigsy` at 60 digits, on the matrix that these doubles define exactly.
    values: &'static [f64],
    /// How many of them lie below, between and above the distinct poles.
    counts: &'static [usize],
}

const REFERENCES: &[Reference] = &[
    // Both terms positive.
    Reference {
        d: &[1.0, 2.0, 4.0, 8.0, 16.0],
        terms: [(0.5, &[1.0, -1.0, 2.0, 0.5, 3.0]), (2.0, &[0.25, 1.0, 1.0, -2.0, 0.5])],
        values: &[
            1.2349089738990398,
            3.083413974043827,
            6.088904094594163,
            17.616658007893793,
            23.226114949569176,
        ],
        counts: &[0, 1, 1, 1, 0, 2],
    },
    // Both negative.
    Reference {
        d: &[-3.0, -1.0, 0.5, 2.0, 7.0],
        terms: [(-1.5, &[1.0, 2.0, -1.0, 0.5, 1.0]), (-0.25, &[3.0, -1.0, 0.5, 2.0, -2.0])],
        values: &[
            -11.360795604621938,
            -5.716187620632772,
            0.23149487497661758,
            1.240308090257301,
            5.667680260020791,
        ],
        counts: &[2, 0, 1, 1, 1, 0],
    },
    // Opposite signs.
    Reference {
        d: &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0],
        terms: [(4.0, &[1.0, 0.5, -1.0, 2.0, 0.25, 1.0]), (-3.0, &[0.5, 2.0, 1.0, -0.5, 1.0, 1.5])],
        values: &[
            -23.530279133273616,
            0.34180971223756007,
            2.1001751601146816,
            3.1603846811942917,
            4.3160974560174035,
            31.61181212370968,
        ],
        counts: &[1, 1, 0, 1, 1, 1, 1],
    },
    // Two roots between neighbouring poles.
    Reference {
        d: &[0.0, 0.125, 10.0, 10.25],
        terms: [(3.0, &[1.0, 0.5, 0.125, 0.25]), (2.0, &[0.5, -1.5, 0.25, 0.125])],
        values: &[3.337654411645188, 5.312191505541776, 10.161919733474715, 10.703859349338321],
        counts: &[0, 0, 2, 1, 1],
    },
    // A double pole with independent rows, out of order.
    Reference {
        d: &[5.0, 2.0, -1.0, 2.0, 9.0],
        terms: [(1.0, &[1.0, 2.0, 0.5, -1.0, 1.0]), (-2.0, &[0.5, 1.0, 1.0, 1.5, -0.25])],
        values: &[
            -7.599581125281125,
            -0.08775975308214584,
            4.138423686529188,
            6.730941741304841,
            11.942975450529241,
        ],
        counts: &[1, 1, 1, 1, 1],
    },
    // A pole that only one term reaches.
    Reference {
        d: &[-2.0, 0.0, 1.0, 6.0],
        terms: [(1.25, &[1.0, 0.0, 2.0, 1.0]), (0.75, &[0.0, 1.0, -1.0, 3.0])],
        values: &[-1.5895277966548338, 0.2884793519180725, 7.5647936426269595, 14.486254802109801],
        counts: &[0, 1, 1, 0, 2],
    },
    // Poles that agree to nine digits.
    Reference {
        d: &[1.0, 1.000000001, 1.000000002, 1.000000003, 3.0],
        terms: [(1.0, &[1.0, 2.0, -1.0, 0.5, 1.0]), (-1.0, &[2.0, -1.0, 1.0, 1.0, 0.5])],
        values: &[
            -6.194790007747424,
            1.0000000016642052,
            1.00000000244499,
            2.590077671609471,
            8.604712338028758,
        ],
        counts: &[1, 0, 1, 1, 1, 1],
    },
    // Terms that nearly cancel.
    Reference {
        d: &[-1.0, 0.0, 2.0, 3.0],
        terms: [(1.0, &[1.0, 2.0, 3.0, 4.0]), (-1.0, &[1.000001, 2.000003, 2.999998, 4.000005])],
        values: &[
            -1.0000020000465841,
            -1.2000157834071737e-05,
            2.0000119999598307,
            2.9999600002055886,
        ],
        counts: &[1, 1, 0, 2, 0],
    },
    // Graded poles and a weak term.
    Reference {
        d: &[1e-06, 0.0001, 0.01, 1.0, 100.0],
        terms: [(1.0, &[0.001, 0.01, 0.1, 1.0, 10.0]), (-1e-07, &[1.0, 1.0, -1.0, 1.0, 30.0])],
        values: &[
            1.1032292733268565e-06,
            0.00012486354699912252,
            0.013326552986096757,
            1.497904159418872,
            200.50875492081875,
        ],
        counts: &[0, 1, 1, 1, 1, 1],
    },
];

#[test]
fn reference_cases_have_their_values_and_counts() {
    for Reference { d, terms, values, counts } in REFERENCES {
        let case =
            Case { d: d.to_vec().into(), terms: terms.map(|(beta, v)| (beta, v.to_vec().into())) };
        case.check_against(&case.update(), values);
        assert_eq!(case.update().interval_counts(), *counts, "{case:?}");
    }
}

#[test]
fn degenerate_terms_are_solved() {
    let (d, v, zero) =
        (array![3.0, -1.0, 3.0, 0.5], array![1.0, 2.0, -2.0, 0.25], Array1::zeros(4));
    let terms =
        [(0.0, v.clone()), (2.0, zero), (2.0, v.clone()), (-2.0, v.clone()), (-0.5, -2.0 * v)];
    for first in &terms {
        for second in &terms {
            Case { d: d.clone(), terms: [first.clone(), second.clone()] }.check();
        }
        let case = Case { d: d.clone(), terms: [first.clone(), terms[0].clone()] };
        let expected = case.reference();
        case.check_against(&RankTwoUpdate::rank_one(&d, (first.0, &first.1)).unwrap(), &expected);
    }
}

#[test]
fn empty_and_zero_matrices_are_solved() {
    let empty = RankTwoUpdate::new(&[], (1.0, &[]), (-1.0, &[])).unwrap();
    assert_eq!(empty.eigh().unwrap().vectors.dim(), (0, 0));
    assert_eq!((empty.eigvalsh().unwrap().len(), empty.count_below(1.0)), (0, Ok(0)));
    assert_eq!(empty.interval_counts(), [0]);

    let zero = RankTwoUpdate::rank_one(&[0.0, -0.0], (0.0, &[1.0, 1.0])).unwrap();
    assert_decomposes(Array2::zeros((2, 2)).view(), &zero.eigh().unwrap(), 0.0, 0.0);
    assert_eq!([0.0, 5e-324].map(|x| zero.count_below(x).unwrap()), [0, 2]);
    assert_eq!(zero.interval_counts(), [0, 0]);
}

#[test]
fn a_double_eigenvalue_counts_twice_and_has_orthogonal_vectors() {
    // diag(0, 16) + [9, 3; 3, 1] - [1, 3; 3, 9] = 8 I
    let case =
        Case { d: array![0.0, 16.0], terms: [(1.0, array![3.0, 1.0]), (-1.0, array![1.0, 3.0])] };
    let update = case.update();
    case.check_against(&update, &[8.0, 8.0]);
    assert_eq!(update.interval_counts(), [0, 2, 0]);
    assert_eq!(
        [f64::NEG_INFINITY, 8.0, f64::INFINITY].map(|x| update.count_below(x).unwrap()),
        [0, 0, 2]
    );
}

#[test]
fn powers_of_two_scale_the_result_exactly() {
    let case = Case::random(5, 20);
    let (eigen, values) = (case.update().eigh().unwrap(), case.update().eigvalsh().unwrap());
    // In the last four, ‖v‖² or β‖v‖ is out of range although the matrix is not.
    for (matrix, vector) in
        [(990, 0), (-960, 0), (300, 600), (-300, -600), (960, 900), (-960, -900)]
    {
        let (factor, mut scaled) = (2f64.powi(matrix), case.clone());
        scaled.d *= factor;
        for (beta, v) in &mut scaled.terms {
            *beta *= 2f64.powi(matrix - 2 * vector);
            *v *= 2f64.powi(vector);
        }
        let update = scaled.update();
        assert_eq!(update.eigvalsh().unwrap(), &values * factor);
        assert_eq!(update.eigh().unwrap().vectors, eigen.vectors);
        assert_eq!(update.count_below(0.5 * factor), case.update().count_below(0.5));
        assert_eq!(update.interval_counts(), case.update().interval_counts());
    }
}

#[test]
fn parts_of_any_relative_size_are_solved() {
    let sizes = [0.0, 1e-320, 1e-300, 1e-150, 1e-80, 1e-20, 1.0, 1e280];
    for (seed, [d, first, second]) in
        (0..).zip((1..512).map(|i| [i % 8, i / 8 % 8, i / 64].map(|j| sizes[j])))
    {
        let mut case = Case::random(seed, 9);
        case.d *= d;
        case.terms[0].0 *= first;
        case.terms[1].0 *= second;
        // The dense reference cannot be formed accurately among the subnormals.
        if case.norm() > 1e-290 {
            case.check();
        }
    }
}

#[test]
fn strided_views_give_the_same_result() {
    let Case { d, terms: [(beta1, v1), (beta2, v2)] } = Case::random(1, 30);
    let [d, v1, v2] = [&d, &v1, &v2].map(|x| x.slice(s![..;-3]));
    let copied = RankTwoUpdate::new(&d.to_vec(), (beta1, &v1.to_vec()), (beta2, &v2.to_vec()));
    assert_eq!(
        RankTwoUpdate::new(d, (beta1, v1), (beta2, v2)).unwrap().eigh(),
        copied.unwrap().eigh()
    );
}

#[test]
fn bad_input_names_its_cause() {
    let (good, nan) = (&[1.0, 2.0][..], &[1.0, f64::NAN][..]);
    let message = |d: &[f64], first: (f64, &[f64]), second: (f64, &[f64])| {
        RankTwoUpdate::new(d, first, second).unwrap_err().to_string()
    };
    assert!(message(nan, (1.0, good), (1.0, good)).starts_with("d[1] is NaN"));
    assert!(message(good, (0.0, nan), (1.0, good)).starts_with("v1[1] is NaN"));
    assert!(message(good, (1.0, good), (f64::INFINITY, good)).starts_with("beta2 is inf"));
    assert!(message(good, (1.0, good), (1.0, &[1.0])).starts_with("v2 has length 1"));

    let huge = RankTwoUpdate::rank_one(good, (1e300, &[1e300, 0.0])).unwrap();
    assert!(matches!(huge.eigvalsh(), Err(Error::Overflow { index: 1, .. })));
    assert!(matches!(huge.eigh(), Err(Error::Overflow { index: 1, .. })));
    assert!(matches!(
        huge.count_below(f64::NAN),
        Err(Error::NotFiniteNumber { argument: "x", .. })
    ));

    let long = vec![1.0; 1_000_000];
    assert!(matches!(
        RankTwoUpdate::rank_one(&long, (0.0, &long)).unwrap().eigh(),
        Err(Error::TooLarge { .. })
    ));
}
