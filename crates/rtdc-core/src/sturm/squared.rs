//! A zero diagonal, two rows at a time. Their pivots multiply to one of `x² - BᵀB`, for the bidiagonal
//! matrix B whose squared entries are `q` and `r`:
//!
//! ```text
//! P[k] = s[k] - q[k],      s[k+1] = x² - r[k] s[k] / P[k]
//! ```
//!
//! This is the differential stationary qd transform, whose rounding is that of each entry of B.

use super::felt::Felt;
use super::pivots::{StepSums, Steps};
use crate::arithmetic::{Lanes, Simd, Tally, power_of_two};
use crate::prepare::Block;

/// The square of a smaller point or coupling would leave too little of the range.
const SMALLEST: f64 = power_of_two(-400);
/// A pivot of zero becomes this share of its `q`. Any other is too large to feel it.
const NUDGE: f64 = power_of_two(-150);

pub(super) fn suits(block: Block<'_>) -> bool {
    block.centre() == Some(0.0) && are_in_range(block.e)
}

#[inline(always)]
pub(super) fn are_in_range(numbers: &[f64]) -> bool {
    numbers.iter().fold(true, |are, number| are & (number.abs() >= SMALLEST))
}

/// Gives `visit` each pivot's inverse, what that pivot has lost to the one before, and its mass times `x²`.
/// Returns the eigenvalues above each point.
#[inline(always)]
fn sweep<S: Simd, const C: usize>(
    simd: S,
    felt: &Felt<'_>,
    points: &[f64],
    mut visit: impl FnMut(usize, [Lanes<S>; 3]),
) -> [Lanes<S>; C] {
    let (zero, e) = (Lanes::splat(simd, 0.0), felt.block.e);
    let [mut squares, mut weighted, mut s, mut taken] = [[zero; C]; 4];
    let mut negatives = [Tally::zero(simd); C];
    for c in 0..C {
        let x = Lanes::load(simd, points, c * S::F64_LANES);
        squares[c] = x * x;
        weighted[c] = squares[c] * felt.ends[0].mass;
        s[c] = weighted[c];
    }
    // The last row is the second of a pair, or else stands alone.
    let (pairs, rest) = e.as_chunks();
    let (last, last_mass) = match rest {
        [within] => (within * within / felt.ends[1].mass, 1.0),
        _ => (0.0, felt.ends[1].mass),
    };
    for (k, [within, ahead]) in pairs.iter().enumerate() {
        let (q, r) = (within * within, zero.filled(ahead * ahead));
        let mass = if k + 1 == pairs.len() { last_mass } else { 1.0 };
        for c in 0..C {
            let inverse = ((s[c] - q) + NUDGE * q).recip();
            negatives[c].add_sign_changes(inverse, zero);
            visit(c, [inverse, taken[c], weighted[c]]);
            weighted[c] = squares[c] * mass;
            (s[c], taken[c]) = (weighted[c].minus_product(r, s[c] * inverse), inverse * q * r);
        }
    }
    let mut above = [zero; C];
    for c in 0..C {
        let inverse = (s[c] - last).recip();
        negatives[c].add_sign_changes(inverse, zero);
        visit(c, [inverse, taken[c], weighted[c]]);
        let (x, own) = (Lanes::load(simd, points, c * S::F64_LANES), negatives[c].as_lanes());
        above[c] = x.lt(zero).select(zero.filled(felt.block.order() as f64) - own, own);
    }
    above
}

/// As [`Felt::count`].
#[inline(always)]
pub(super) fn count<S: Simd, const C: usize>(
    simd: S,
    felt: &Felt<'_>,
    points: &[f64],
    counts: &mut [u64],
) -> usize {
    for (c, own) in sweep::<S, C>(simd, felt, points, |_, _| ()).into_iter().enumerate() {
        let at = c * S::F64_LANES;
        Tally::of(own + felt.added_above(Lanes::load(simd, points, at))).store(counts, at);
    }
    C * S::F64_LANES
}

/// As [`Felt::step`]. The terms of σ and -σ add up to four times that of σ².
#[inline(always)]
pub(super) fn step<S: Simd, const C: usize>(
    simd: S,
    felt: &Felt<'_>,
    points: &[f64],
    (found, at): (&mut Steps<'_>, usize),
) -> usize {
    let mut sums = [StepSums::new(simd); C];
    let above = sweep::<S, C>(
        simd,
        felt,
        points,
        #[inline(always)]
        |c, row| sums[c].add_row(row),
    );
    for c in 0..C {
        let added = felt.added_above(Lanes::load(simd, points, c * S::F64_LANES));
        sums[c].store(4.0, above[c] + added, (found, at + c * S::F64_LANES));
    }
    C * S::F64_LANES
}

#[test]
fn pairs_of_rows_count_and_step_as_the_exact_spectrum_does() {
    use super::counter::Counter;
    use super::pivots::Pivots;

    // With e = 1, the points ±1 make a pivot zero.
    let points = [1.0, -1.0, 0.3, -0.3, 1.7, 2.5, -2.5, 1e-9, -1e-100];
    for (arch, order) in
        crate::arithmetic::levels().into_iter().flat_map(|a| [3, 4, 9, 40].map(|n| (a, n)))
    {
        let (d, e, no_sides) = (vec![0.0; order], vec![1.0; order - 1], None);
        let angle = std::f64::consts::PI / (order + 1) as f64;
        let exact = (0..order).map(|k| 2.0 * ((k as f64 - 0.5 * (order - 1) as f64) * angle).sin());
        let block = Block { d: &d, e: &e };
        assert!(suits(block) && are_in_range(&points));
        let pivots = Pivots::new(block, arch).with_shortcuts(&no_sides);
        let (mut alone, mut counts, mut shares) = Default::default();
        pivots.count_above(&mut points.to_vec(), &mut alone);
        pivots.count_and_step(&mut points.to_vec(), &mut counts, &mut shares);
        for (at, &x) in points.iter().enumerate() {
            let above = exact.clone().filter(|&value| value > x).count() as u64;
            assert_eq!([alone[at], counts[at]], [above; 2], "{order} rows at {x}");
            let sum: f64 = exact.clone().map(|value| x * value / (x - value).powi(2)).sum();
            let error = shares[at] * ((sum + 0.25).sqrt() + 0.5) - 1.0;
            assert!(x.abs() == 1.0 || error.abs() < 1e-12, "{order} rows at {x}: {error:e}");
        }
    }
}
