//! Small subproblems, by the implicit QL iteration with Wilkinson's shift.

use crate::arithmetic::{Arch, Lanes, Simd, Wide, padded, power_of_two};
use crate::prepare::{Block, SMALLEST_NORM, is_negligible};
use crate::rank_one::{Column, Support};
use crate::with_simd;

/// Convergence is cubic and takes about two sweeps. A leaf that stalls is split further instead.
pub(super) const MAX_SWEEPS: usize = 40;
/// A rotation whose squared length is below this has lost digits to underflow.
pub(super) const SMALLEST_SQUARE: f64 = 1e-280;

/// A matrix of norm at most about 1, turned so that its larger end is at the bottom. QL then keeps
/// the small eigenvalues of a graded matrix.
pub(super) struct Oriented {
    /// The diagonal, then the off-diagonal and a zero.
    entries: Vec<f64>,
    flipped: bool,
}

impl Oriented {
    /// `torn` is taken from the two ends of the diagonal.
    pub fn new(block: Block<'_>, torn: [f64; 2]) -> Self {
        let mut entries = Vec::with_capacity(2 * block.order());
        entries.resize(2 * block.order(), 0.0);
        let flipped = orient(block, torn, &mut entries);
        Self { entries, flipped }
    }

    pub fn order(&self) -> usize {
        self.entries.len() / 2
    }

    pub fn d(&self) -> &[f64] {
        &self.entries[..self.order()]
    }

    pub fn e(&self) -> &[f64] {
        &self.entries[self.order()..]
    }

    /// Where one of the kept rows of the original matrix is now.
    pub fn position_of(&self, kept: usize, all_rows: bool) -> usize {
        let row = if all_rows || kept == 0 { kept } else { self.order() - 1 };
        if self.flipped { self.order() - 1 - row } else { row }
    }
}

/// Writes the `entries` of an [`Oriented`] matrix, and tells whether it is flipped.
#[inline(always)]
fn orient(block: Block<'_>, torn: [f64; 2], entries: &mut [f64]) -> bool {
    let (order, (d, e)) = (block.order(), entries.split_at_mut(block.order()));
    d.copy_from_slice(block.d);
    e[..order - 1].copy_from_slice(block.e);
    d[0] -= torn[0];
    d[order - 1] -= torn[1];
    let flipped = d[0].abs() > d[order - 1].abs();
    if flipped {
        d.reverse();
        e[..order - 1].reverse();
    }
    flipped
}

/// Leaves a block's eigenvalues in the first half of `work`, and its `vectors`. Both start as zeros.
pub(super) fn diagonalise_block(
    block: Block<'_>,
    work: &mut [f64],
    vectors: &mut [f64],
    arch: Arch,
) -> Option<()> {
    let (order, flipped) = (block.order(), orient(block, [0.0; 2], work));
    for row in 0..order {
        vectors[if flipped { order - 1 - row } else { row } * padded(order) + row] = 1.0;
    }
    diagonalise_on(arch, work, vectors, padded(order))
}

/// `entries` are those of an [`Oriented`] matrix.
fn diagonalise_on(
    arch: Arch,
    entries: &mut [f64],
    vectors: &mut [f64],
    height: usize,
) -> Option<()> {
    let (d, e) = entries.split_at_mut(entries.len() / 2);
    with_simd!(arch, |simd| diagonalise(simd, d, e, vectors, height))
}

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
        self.view().vector(index)
    }

    /// It allocates nothing, since a matrix may have thousands.
    #[inline(always)]
    pub(super) fn of_one_row(value: f64, row: usize, column: &mut Column) -> Self {
        let (value, support, slot) = (Wide::new(value), Support::new(row..row + 1), row as u32);
        *column = Column { value, first_entry: 1.0, last: 1.0, support, slot, ..Column::default() };
        Self { rows: 1, entries: Vec::new() }
    }

    pub(super) fn vector_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.entries[index * padded(self.rows)..][..self.rows]
    }

    pub(super) fn kept_rows(order: usize, all_rows: bool) -> usize {
        if all_rows { order } else { order.min(2) }
    }

    pub(super) fn zeros(order: usize, all_rows: bool) -> Self {
        let rows = Self::kept_rows(order, all_rows);
        Self { rows, entries: vec![0.0; padded(rows) * order] }
    }

    /// Diagonalises a matrix whose first row is `start`, and fills `columns`.
    pub(super) fn solve(
        mut matrix: Oriented,
        start: usize,
        all_rows: bool,
        arch: Arch,
        columns: &mut [Column],
    ) -> Option<Self> {
        let mut leaf = Self::zeros(columns.len(), all_rows);
        for kept in 0..leaf.rows {
            leaf.vector_mut(matrix.position_of(kept, all_rows))[kept] = 1.0;
        }
        diagonalise_on(arch, &mut matrix.entries, &mut leaf.entries, padded(leaf.rows))?;
        leaf.view().describe(matrix.d().iter().copied(), start, all_rows, columns);
        Some(leaf)
    }

    #[inline]
    pub(super) fn view(&self) -> LeafRows<'_> {
        LeafRows { rows: self.rows, entries: if self.rows == 1 { &[1.0] } else { &self.entries } }
    }
}

/// The entries of a [`Leaf`], wherever they are.
#[derive(Clone, Copy)]
pub(super) struct LeafRows<'a> {
    pub rows: usize,
    pub entries: &'a [f64],
}

impl<'a> LeafRows<'a> {
    #[inline]
    pub fn vector(self, index: usize) -> &'a [f64] {
        &self.entries[index * padded(self.rows)..][..self.rows]
    }

    /// Fills `columns` by ascending value, given the value of each vector.
    pub fn describe(
        self,
        values: impl Iterator<Item = f64> + Clone,
        start: usize,
        all_rows: bool,
        columns: &mut [Column],
    ) {
        let order = columns.len();
        let values = values.take(order).enumerate();
        for (index, value) in values.clone() {
            // Leaves are so small that counting beats sorting.
            let is_before =
                |&(at, other): &(usize, f64)| (other < value) | (other == value) & (at < index);
            let (column, vector) =
                (&mut columns[values.clone().filter(is_before).count()], self.vector(index));
            let zeros = vector.iter().position(|&entry| entry != 0.0).filter(|_| all_rows);
            let zeros = zeros.unwrap_or(0);
            *column = Column {
                value: Wide::new(value),
                weight: 0.0,
                first_entry: vector[zeros],
                last: vector[self.rows - 1],
                support: Support::new(start + zeros..start + order),
                slot: (start + index) as u32,
                orientation: Default::default(),
            };
        }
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
    const LIFT: f64 = power_of_two(600);
    let square = x * x + y * y;
    if square > SMALLEST_SQUARE {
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
