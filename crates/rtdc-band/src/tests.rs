//! The counts and the certificate, against exact rational arithmetic and planted errors.

use std::f64::consts::PI;

use fastrand::Rng;
use num_complex::{Complex, Complex64};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use rtdc_core::Context;
use rtdc_core::arithmetic::{Field, levels};
use rtdc_core::options::Options;

use crate::Diagonals;
use crate::certificate::Evidence;
use crate::kernel::{self, Bias, Factors, LANES, LaneVectors};
use crate::pencil::ScaledPencil;
use crate::search::{Precision, counts};
use crate::single::{Single, Workspace, random_entries};

type Exact = Complex<BigRational>;

fn for_each_level(mut check: impl FnMut(Context<'_>)) {
    for arch in levels() {
        let mut options = Options::default();
        options.tuning.arch = arch;
        check(Context::new(&options, None));
    }
}

fn band<T: Field>(order: usize, width: usize, mut entry: impl FnMut(usize) -> T) -> Diagonals<T> {
    let mut band = Diagonals::zeros(order, width).unwrap();
    for (column, k) in
        (0..order).flat_map(|column| (0..=width.min(order - 1 - column)).map(move |k| (column, k)))
    {
        band.add(column + k, column, if k == 0 { T::from(entry(0).real_part()) } else { entry(k) });
    }
    band
}

fn exact<T: Field>(value: T) -> Exact {
    let [re, im] = value.parts().map(|part| BigRational::from_float(part).unwrap());
    Exact::new(re, im)
}

/// `A - σB` of the scaled pencil.
fn shifted<T: Field>(pencil: &ScaledPencil<T>, shift: &Exact) -> Vec<Vec<Exact>> {
    let entry = |row: usize, column: usize| {
        let at = (column + pencil.width).checked_sub(row).filter(|&at| at <= 2 * pencil.width)?;
        let (a, mass) = pencil.rows(row..row + 1, pencil.width).next()?;
        let mass = if pencil.mass.is_some() { mass[at] } else { f64::from(row == column).into() };
        Some(exact(a[at]) - shift * exact(mass))
    };
    (0..pencil.order)
        .map(|row| {
            (0..pencil.order).map(|column| entry(row, column).unwrap_or_else(Exact::zero)).collect()
        })
        .collect()
}

fn exact_count<T: Field>(pencil: &ScaledPencil<T>, [shift, offset]: [f64; 2]) -> usize {
    // No minor vanishes at a shift with so large a denominator.
    let mut rows = shifted(pencil, &(exact(shift) + exact(offset) + exact(1e-60)));
    for k in 0..pencil.order {
        let (done, later) = rows.split_at_mut(k + 1);
        for row in later.iter_mut().take(pencil.width) {
            let multiplier = row[k].unscale(done[k][k].re.clone());
            row.iter_mut()
                .zip(&done[k])
                .skip(k)
                .take(pencil.width + 1)
                .for_each(|(entry, above)| *entry -= &multiplier * above);
        }
    }
    (0..pencil.order).filter(|&k| rows[k][k].re.is_negative()).count()
}

/// Returns how many counts were wrong at their own shifts.
fn check_counts<T: Field>(seed: u64, context: Context<'_>) -> usize {
    let mut rng = Rng::with_seed(seed);
    let (order, width) = (rng.usize(4..8), rng.usize(1..6));
    let a = band(order, width, |_| T::from_parts([(); 2].map(|()| f64::from(rng.i8(-1..2)))));
    let mass = band(order, 1, |k| T::from_parts([[1.0, 0.0], [0.25, 0.125]][k]));
    let pencil =
        ScaledPencil::new(&a, seed.is_multiple_of(4).then_some(&mass), context).unwrap().unwrap();
    let shifts = [[0.0, 0.0], [1e-17, 0.0], [-3e-13, 0.0], [1.0 + f64::EPSILON, 0.0], [0.37, 0.0]];
    let mut wrong = 0;
    for precision in [Precision::OneWord, Precision::TwoWords] {
        for count in counts(&pencil, &shifts, precision, context).unwrap() {
            if count.below != exact_count(&pencil, [count.shift, 0.0]) && count.doubt.is_finite() {
                let side =
                    if count.below < exact_count(&pencil, [count.shift, 0.0]) { -1.0 } else { 1.0 };
                let farthest = exact_count(&pencil, [count.shift, side * count.doubt]);
                assert!(
                    side * (farthest as f64 - count.below as f64) >= 0.0,
                    "seed {seed}: {count:?}"
                );
                wrong += 1;
            }
            assert!(count.shift != 0.37 || count.doubt < 1e-9, "seed {seed}: {count:?}");
        }
    }
    wrong
}

#[test]
fn counts_go_wrong_but_only_within_their_doubt() {
    for_each_level(|context| {
        let real: usize = (0..24).map(|seed| check_counts::<f64>(seed, context)).sum();
        let complex: usize = (0..6).map(|seed| check_counts::<Complex64>(seed, context)).sum();
        assert!(real + complex > 0, "no count tested its doubt");
    });
}

fn check_residual<T: Field>(width: usize, bias: Bias, context: Context<'_>) {
    let (order, mut rng) = (20, Rng::with_seed(width as u64));
    let mut random = |size: f64| T::from_parts([(); 2].map(|()| size * (2.0 * rng.f64() - 1.0)));
    let a = band(order, width, |_| random(1.0));
    let mass = band(order, width, |k| if k == 0 { T::one() } else { random(0.2 / width as f64) });
    let pencil =
        ScaledPencil::new(&a, width.is_multiple_of(2).then_some(&mass), context).unwrap().unwrap();
    // A vector whose residual cancels to rounding in all rows but the last few.
    let mut x: Vec<_> = (0..order).map(|_| random(1.0)).collect();
    let matrix = shifted(&pencil, &exact(0.3));
    let product = |row: usize, x: &[T]| {
        matrix[row].iter().zip(x).map(|(entry, &x)| entry * exact(x)).sum::<Exact>()
    };
    let rounded =
        |value: Exact| T::from_parts([value.re, value.im].map(|part| part.to_f64().unwrap()));
    for row in 0..order - width {
        x[row + width] = T::zero();
        x[row + width] = rounded(-product(row, &x) / &matrix[row][row + width]);
    }
    let [mut lanes, mut r, mut y] = [(); 3].map(|()| LaneVectors::<T>::default());
    lanes.read(&pencil, &x);
    let sums = kernel::residual(&pencil, (&[0.3; LANES], bias), &lanes, (&mut r, &mut y));
    let mut found = vec![T::zero(); order];
    r.write_all(&pencil, &mut found);
    let error = |row: usize| rounded(product(row, &x) - exact(found[row])).squared_modulus();
    let error = (0..order - width).map(error).sum::<f64>().sqrt();
    let cancelled =
        found[..order - width].iter().map(|entry| entry.squared_modulus()).sum::<f64>().sqrt();
    let evidence =
        Evidence { remainder: 0.0, residual: cancelled, ..Evidence::before_step(0.3, &sums, 0) };
    let bound = pencil.residual_bound(&evidence) * evidence.length;
    assert!(
        error <= bound && bound < 1e-26 * evidence.terms,
        "width {width}: {error} beside {bound}"
    );
}

#[test]
fn residuals_err_within_the_bound_of_their_rounding() {
    for_each_level(|context| {
        for (width, bias) in
            (1..7).zip([Bias::ByStrip, Bias::ByRow, Bias::ByRow].into_iter().cycle())
        {
            check_residual::<f64>(width, bias, context);
            check_residual::<Complex64>(width, bias, context);
        }
    });
}

const ORDER: usize = 99;

/// Pair k of the chain (0, 1), from the top.
fn chain_pair(k: usize) -> (f64, Vec<f64>) {
    let angle = PI / (ORDER + 1) as f64;
    let entry = |row: usize| {
        (2.0 / (ORDER + 1) as f64).sqrt() * (angle * (row * k % (2 * ORDER + 2)) as f64).sin()
    };
    (2.0 * (angle * k as f64).cos(), (1..=ORDER).map(entry).collect())
}

fn chain(context: Context<'_>) -> ScaledPencil<f64> {
    ScaledPencil::new(&band(ORDER, 1, |k| k as f64), None, context).unwrap().unwrap()
}

#[test]
fn the_certificate_refuses_a_planted_error_of_two_roundings() {
    for_each_level(|context| {
        let (pencil, (value, x), (below, neighbour)) =
            (chain(context), chain_pair(1), chain_pair(2));
        let (values, outside) = ([value; LANES], [below, f64::INFINITY]);
        let [mut lanes, mut r, mut step, mut y] = [(); 4].map(|()| LaneVectors::<f64>::default());
        let mut factors = Factors::<f64, 1>::default();
        lanes.read(&pencil, &x);
        kernel::factor(&pencil, [value + 1e-9; LANES], &mut factors, context).unwrap();
        let sums = kernel::residual(&pencil, (&values, Bias::ByStrip), &lanes, (&mut r, &mut y));
        let moves = sums.moment.map(|moment| moment / sums.mass[0]);
        kernel::project::residual(&pencil, (&moves, &lanes), &mut r, &mut step);
        kernel::solve(&pencil, &factors, &mut step);
        kernel::project::step(&pencil, (&sums.mass, &y), &mut lanes, &mut step);
        let mut true_step = vec![0.0; ORDER];
        step.write_all(&pencil, &mut true_step);
        let mut evidence_with = |planted: f64| {
            let spoiled: Vec<_> = true_step
                .iter()
                .zip(&neighbour)
                .map(|(own, other)| own + planted * f64::EPSILON * other)
                .collect();
            step.read(&pencil, &spoiled);
            let mut evidence = Evidence::before_step(value, &sums, 0);
            evidence.record_step(&kernel::remainder(&pencil, &values, &r, &step), 0);
            evidence
        };
        for (planted, holds) in
            [(0.0, true), (0.5, true), (2.0, false), (1e6, false), (f64::NAN, false)]
        {
            assert_eq!(
                pencil.certifies(&evidence_with(planted), outside, 1e-3),
                holds,
                "{planted}"
            );
        }
        // A computed residual of zero proves nothing beside a gap that its rounding could bridge.
        let perfect = Evidence { remainder: 0.0, ..evidence_with(0.0) };
        assert!(pencil.certifies(&perfect, [value - 1e-12, f64::INFINITY], 1e-3));
        assert!(!pencil.certifies(&perfect, [value - 2e-15, f64::INFINITY], 1e-3));
    });
}

#[test]
fn a_planted_wrong_bracket_gets_no_certificate() {
    for_each_level(|context| {
        let (pencil, [above, own, below, further]) =
            (chain(context), [9, 10, 11, 12].map(|k| chain_pair(k).0));
        let start: Vec<_> = random_entries(0).take(ORDER).collect();
        let between = 0.5 * (own + below);
        // The right one, a shift at a neighbour, a shift between two, and bounds that cross.
        let cases = [
            (own, [below, above]),
            (below, [below, above]),
            (between, [further, above]),
            (own, [above, below]),
        ];
        let mut columns = [[f64::NAN; ORDER]; 4];
        let single = |((shift, outside), column)| Single {
            index: 0,
            shift,
            outside,
            column: Some(column),
            value: None,
        };
        let mut singles: Vec<_> = cases
            .into_iter()
            .zip(columns.iter_mut().map(|column| &mut column[..]))
            .map(single)
            .collect();
        Workspace::default().solve((&pencil, &start), &mut singles, &|_| (), context).unwrap();
        assert!((singles[0].value.unwrap() - own).abs() <= 2.0 * f64::EPSILON);
        assert!(singles[1..].iter().all(|single| single.value.is_none()));
        assert!(columns[1..].iter().flatten().all(|entry| entry.is_nan()));
    });
}
