//! Small subproblems, by the implicit QL iteration with Wilkinson's shift.

use crate::arithmetic::{Arch, Lanes, Simd, Wide, padded};
use crate::prepare::{SMALLEST_NORM, is_negligible};
use crate::rank_one::{Column, Support};
use crate::with_simd;

/// Convergence is cubic and takes about two sweeps. A leaf that stalls is split further instead.
const MAX_SWEEPS: usize = 40;

/// Rows of the eigenvectors of a leaf: all of them, or only the first and the last.
#[derive(Debug, Default)]
pub struct Leaf {
    rows: usize,
    entries: Vec<f64>,
}

impl Leaf {
    /// The vector in the leaf's slot `index`.
    #[inline]
    pub fn vector(&self, index: usize) -> &[f64] {
        &self.entries[index * padded(self.rows)..][..self.rows]
    }

    /// Diagonalises a matrix of norm at most about 1 whose first row is `start`, and fills
    /// `columns` by ascending value. `e` has a spare last entry. Both inputs are overwritten.
    pub(crate) fn solve(
        d: &mut [f64],
        e: &mut [f64],
        start: usize,
        all_rows: bool,
        arch: Arch,
        columns: &mut [Column],
    ) -> Option<Self> {
        let order = d.len();
        // QL keeps the small eigenvalues of a graded matrix when the large end is at the bottom.
        let flipped = d[0].abs() > d[order - 1].abs();
        if flipped {
            d.reverse();
            e[..order - 1].reverse();
        }
        let rows = if all_rows { order } else { order.min(2) };
        let height = padded(rows);
        let mut entries = vec![0.0; height * order];
        for kept in 0..rows {
            let row = if kept + 1 == rows { order - 1 } else { kept };
            entries[if flipped { order - 1 - row } else { row } * height + kept] = 1.0;
        }
        with_simd!(arch, |simd| diagonalise(simd, d, e, &mut entries, height))?;

        let leaf = Self { rows, entries };
        for (index, column) in columns.iter_mut().enumerate() {
            let vector = leaf.vector(index);
            let zeros = vector.iter().position(|&entry| entry != 0.0).filter(|_| all_rows);
            let zeros = zeros.unwrap_or(0);
            *column = Column {
                value: Wide::new(d[index]),
                weight: 0.0,
                lead: vector[zeros],
                last: vector[rows - 1],
                support: Support::new(start + zeros..start + order),
                slot: (start + index) as u32,
            };
        }
        columns.sort_by(|a, b| a.value.hi.total_cmp(&b.value.hi));
        Some(leaf)
    }
}

#[inline(always)]
fn diagonalise<S: Simd>(
    simd: S,
    d: &mut [f64],
    e: &mut [f64],
    vectors: &mut [f64],
    height: usize,
) -> Option<()> {
    let order = d.len();
    for top in 0..order {
        for sweeps in 0.. {
            let mut bottom = top;
            while bottom + 1 < order
                && e[bottom].abs() > f64::EPSILON * SMALLEST_NORM
                && !is_negligible(e[bottom], d[bottom], d[bottom + 1])
            {
                bottom += 1;
            }
            if bottom == top {
                break;
            }
            if sweeps == MAX_SWEEPS {
                return None;
            }
            let (d, e) = (&mut d[top..=bottom], &mut e[top..=bottom]);
            sweep(simd, d, e, &mut vectors[top * height..], height);
        }
    }
    Some(())
}

/// Chases one shifted rotation from the bottom of an unreduced block to its top.
#[inline(always)]
fn sweep<S: Simd>(simd: S, d: &mut [f64], e: &mut [f64], vectors: &mut [f64], height: usize) {
    let bottom = d.len() - 1;
    let half_gap = (d[1] - d[0]) / 2.0;
    let radius = (half_gap * half_gap + e[0] * e[0]).sqrt().copysign(half_gap);
    let tangent = e[0] / (half_gap + radius);
    if bottom == 1 {
        let cos = (1.0 + tangent * tangent).sqrt().recip();
        (d[0], d[1], e[0]) = (d[0] - tangent * e[0], d[1] + tangent * e[0], 0.0);
        return rotate(simd, vectors, height, cos, tangent * cos);
    }

    let mut pivot = d[bottom] - (d[0] - tangent * e[0]);
    let (mut cos, mut sin, mut moved) = (1.0, 1.0, 0.0);
    for row in (0..bottom).rev() {
        let (bulge, coupling) = (sin * e[row], cos * e[row]);
        let length;
        (cos, sin, length) = givens(pivot, bulge);
        e[row + 1] = length;
        let below = d[row + 1] - moved;
        let mixed = (d[row] - below) * sin + 2.0 * coupling * cos;
        moved = sin * mixed;
        d[row + 1] = below + moved;
        pivot = cos * mixed - coupling;
        rotate(simd, &mut vectors[row * height..], height, cos, sin);
    }
    d[0] -= moved;
    (e[0], e[bottom]) = (pivot, 0.0);
}

/// Cosine, sine and length of the vector `(x, y)`.
#[inline(always)]
fn givens(x: f64, y: f64) -> (f64, f64, f64) {
    const LIFT: f64 = f64::from_bits((1023 + 600) << 52);
    let square = x * x + y * y;
    if square > 1e-280 {
        let length = square.sqrt();
        return (x / length, y / length, length);
    }
    let (x, y) = (x * LIFT, y * LIFT);
    let length = (x * x + y * y).sqrt();
    if length == 0.0 { (1.0, 0.0, 0.0) } else { (x / length, y / length, length / LIFT) }
}

/// Rotates the first two columns of `vectors`.
#[inline(always)]
fn rotate<S: Simd>(simd: S, vectors: &mut [f64], height: usize, cos: f64, sin: f64) {
    let (left, right) = vectors[..2 * height].split_at_mut(height);
    let (cos, sin) = (Lanes::splat(simd, cos), Lanes::splat(simd, sin));
    let lanes = Lanes::<S>::LEN;
    for (left, right) in left.chunks_exact_mut(lanes).zip(right.chunks_exact_mut(lanes)) {
        let (a, b) = (Lanes::load(simd, left, 0), Lanes::load(simd, right, 0));
        cos.mul_add(a, -(sin * b)).store(left, 0);
        sin.mul_add(a, cos * b).store(right, 0);
    }
}
