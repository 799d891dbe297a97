//! The QL iteration on several leaves at once, one in each lane.
//!
//! A sweep is one chain of square roots and divisions, so it takes as long for a vector of leaves as
//! for one. No lane's result depends on the others.

use std::ops::Range;

use super::leaf::{Leaf, MAX_SWEEPS, Oriented, SMALLEST_SQUARE};
use crate::arithmetic::{Arch, GROUP, Lanes, Mask, Simd};
use crate::prepare::SMALLEST_NORM;
use crate::rank_one::Column;
use crate::with_simd;

/// One number for each leaf.
type Across = [f64; GROUP];

/// Leaves that were diagonalised together. Shorter ones are padded with zeros.
pub(super) struct LeafBatch {
    d: Vec<Across>,
    e: Vec<Across>,
    /// The kept rows of the first vector, then of the second, and so on.
    vectors: Vec<Across>,
    all_rows: bool,
    /// Zero for each leaf that was solved.
    failed: Across,
}

impl LeafBatch {
    /// The most leaves in a batch.
    pub fn lanes(arch: Arch) -> usize {
        with_simd!(arch, |simd| lanes_of(simd))
    }

    pub fn solve(leaves: &[Oriented], all_rows: bool, arch: Arch) -> Self {
        let order = leaves.iter().map(Oriented::order).max().unwrap_or(0);
        let height = if all_rows { order } else { 2 };
        let zeros = |len| vec![[0.0; GROUP]; len];
        let (d, e, vectors) = (zeros(order), zeros(order), zeros(order * height));
        let mut batch = Self { d, e, vectors, all_rows, failed: [0.0; GROUP] };
        for (lane, leaf) in leaves.iter().enumerate() {
            for (row, (&d, &e)) in leaf.d().iter().zip(leaf.e()).enumerate() {
                (batch.d[row][lane], batch.e[row][lane]) = (d, e);
            }
            for kept in 0..Leaf::kept_rows(leaf.order(), all_rows) {
                batch.vectors[leaf.position_of(kept, all_rows) * height + kept][lane] = 1.0;
            }
        }
        with_simd!(arch, |simd| batch.diagonalise(simd, height));
        batch
    }

    /// Fills `columns` from the leaf in `lane`, whose first row is `start`, unless it failed.
    pub fn leaf(&self, lane: usize, start: usize, columns: &mut [Column]) -> Option<Leaf> {
        (self.failed[lane] == 0.0).then(|| {
            let mut leaf = Leaf::zeros(columns.len(), self.all_rows);
            let vectors = self.vectors.chunks_exact(self.vectors.len() / self.d.len());
            for (index, vector) in vectors.take(columns.len()).enumerate() {
                for (entry, across) in leaf.vector_mut(index).iter_mut().zip(vector) {
                    *entry = across[lane];
                }
            }
            leaf.view().describe(self.d.iter().map(|d| d[lane]), start, self.all_rows, columns);
            leaf
        })
    }

    #[inline(always)]
    fn diagonalise<S: Simd>(&mut self, simd: S, height: usize) {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let (mut first, mut failed) = (0, zero);
        let (mut top, mut sweeps) = (-one, zero);
        loop {
            let mut block = self.first_block(simd, first);
            sweeps = top.lt(block.top).select(zero, sweeps + 1.0);
            top = block.top;
            let stalled = top.lt(block.bottom).and(zero.filled(MAX_SWEEPS as f64).le(sweeps));
            failed = stalled.select(one, failed);
            block.bottom = zero.lt(failed).select(zero, block.bottom);

            let (mut start, mut end) = (usize::MAX, 0);
            for (&top, &bottom) in top.to_array().iter().zip(&block.bottom.to_array()) {
                if top < bottom {
                    (start, end) = (start.min(top as usize), end.max(bottom as usize));
                }
            }
            if start >= end {
                return failed.store(&mut self.failed, 0);
            }
            failed = self.sweep(&block, start..end, height).select(one, failed);
            first = start;
        }
    }

    /// Each lane's first unreduced block from row `first` on. It is empty if there is none.
    #[inline(always)]
    fn first_block<S: Simd>(&self, simd: S, first: usize) -> ActiveRows<S> {
        const ROUNDOFF: f64 = f64::EPSILON / 2.0;
        let zero = Lanes::splat(simd, 0.0);
        let floor = zero.filled((f64::EPSILON * SMALLEST_NORM).powi(2));
        let mut position = zero.filled((self.d.len() - 1) as f64);
        let mut below = load(simd, &self.d[self.d.len() - 1]);
        let (mut run_end, mut run_last) = (position, below);
        let (mut top, mut bottom, mut last) = (position, position, below);
        let (mut upper, mut lower, mut coupling) = (zero, zero, zero.filled(1.0));
        for (d, e) in self.d.iter().zip(&self.e).take(self.d.len() - 1).skip(first).rev() {
            let (d, e) = (load(simd, d), load(simd, e));
            position = position - 1.0;
            let coupled = ((d * below).abs() * (ROUNDOFF * ROUNDOFF)).max(floor).lt(e * e);
            (run_end, run_last) = (coupled.select(run_end, position), coupled.select(run_last, d));
            (top, bottom) = (coupled.select(position, top), coupled.select(run_end, bottom));
            (upper, lower) = (coupled.select(d, upper), coupled.select(below, lower));
            (coupling, last) = (coupled.select(e, coupling), coupled.select(run_last, last));
            below = d;
        }
        let half_gap = (lower - upper) * 0.5;
        let radius = half_gap.mul_add(half_gap, coupling * coupling).sqrt();
        let tangent = coupling / (half_gap + half_gap.lt(zero).select(-radius, radius));
        let shift = tangent * coupling;
        ActiveRows { top, bottom, pivot: last - (upper - shift), tangent, shift }
    }

    /// Chases one shifted rotation up each lane's block, all of which lie within `rows` and one
    /// more. Returns the lanes whose rotations underflowed.
    #[inline(always)]
    fn sweep<S: Simd>(
        &mut self,
        block: &ActiveRows<S>,
        rows: Range<usize>,
        height: usize,
    ) -> Mask<S> {
        let simd = block.top.0;
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        // A block of two rows is diagonalised at once, by the rotation that gave the shift.
        let pair = (block.bottom - block.top).le(one);
        let mut pivot = pair.select(one, block.pivot);
        let (mut cos, mut sin, mut moved) = (one, one, zero);
        let (mut smallest, mut position) = (one, zero.filled(rows.end as f64));
        for row in rows.rev() {
            let (at_bottom, above_bottom) = (block.bottom.le(position), position.le(block.bottom));
            position = position - 1.0;
            let (active, at_top) =
                (above_bottom.and(block.top.le(position)), position.le(block.top));
            let (d, e) = (load(simd, &self.d[row]), load(simd, &self.e[row]));
            let (next_d, next_e) = (load(simd, &self.d[row + 1]), load(simd, &self.e[row + 1]));

            let (bulge, coupling) = (pair.select(block.tangent, sin * e), cos * e);
            let square = pivot.mul_add(pivot, bulge * bulge);
            // After a square of zero the rest are NaN, which `min` would let through.
            smallest = active.and(square.lt(smallest)).select(square, smallest);
            let length = square.sqrt();
            (cos, sin) = (active.select(pivot / length, one), active.select(bulge / length, one));
            let below = next_d - moved;
            let mixed = (d - below).mul_add(sin, (coupling + coupling) * cos);
            moved = active.select(pair.select(block.shift, sin * mixed), zero);
            pivot = active.select(cos.mul_add(mixed, -coupling), pivot);

            active.select(below + moved, next_d).store(&mut self.d[row + 1], 0);
            active.select(at_bottom.select(zero, length), next_e).store(&mut self.e[row + 1], 0);
            at_top.select(d - moved, d).store(&mut self.d[row], 0);
            active.and(at_top).select(pair.select(zero, pivot), e).store(&mut self.e[row], 0);
            let (left, right) = self.vectors[row * height..][..2 * height].split_at_mut(height);
            rotate(left, right, cos, active.select(sin, zero));
        }
        smallest.le(zero.filled(SMALLEST_SQUARE))
    }
}

/// Rows `top..=bottom` of each lane, with Wilkinson's shift.
struct ActiveRows<S: Simd> {
    top: Lanes<S>,
    bottom: Lanes<S>,
    /// The last diagonal entry, shifted.
    pivot: Lanes<S>,
    /// Of the rotation that diagonalises the first two rows.
    tangent: Lanes<S>,
    /// What that rotation takes from the first diagonal entry.
    shift: Lanes<S>,
}

#[inline(always)]
fn rotate<S: Simd>(left: &mut [Across], right: &mut [Across], cos: Lanes<S>, sin: Lanes<S>) {
    let minus_sin = -sin;
    for (left, right) in left.iter_mut().zip(right) {
        let (a, b) = (load(cos.0, left), load(cos.0, right));
        cos.mul_add(a, minus_sin * b).store(left, 0);
        sin.mul_add(a, cos * b).store(right, 0);
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, across: &Across) -> Lanes<S> {
    Lanes::load(simd, across, 0)
}

#[inline(always)]
fn lanes_of<S: Simd>(_simd: S) -> usize {
    Lanes::<S>::LEN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::levels;

    /// Leaves of unequal orders: plain, graded, and with a zero off-diagonal.
    fn matrix(index: usize) -> Oriented {
        let (order, mut random) = (3 + index * 5 % 22, fastrand::Rng::with_seed(index as u64));
        let grade: f64 = if index % 3 == 1 { 0.1 } else { 1.0 };
        let mut entries = |len: usize| -> Vec<f64> {
            (0..len as i32).map(|row| (random.f64() - 0.5) * grade.powi(row)).collect()
        };
        let (d, mut e) = (entries(order), entries(order - 1));
        if index % 3 == 2 {
            e[order / 2] = 0.0;
        }
        Oriented::new(crate::prepare::Block { d: &d, e: &e }, [0.0; 2])
    }

    #[test]
    fn each_lane_matches_a_leaf_solved_alone() {
        for (arch, all_rows) in levels().into_iter().flat_map(|arch| [(arch, true), (arch, false)])
        {
            for indices in Vec::from_iter(0..24).chunks(LeafBatch::lanes(arch)) {
                let matrices: Vec<_> = indices.iter().map(|&index| matrix(index)).collect();
                let batch = LeafBatch::solve(&matrices, all_rows, arch);
                for (lane, matrix) in matrices.into_iter().enumerate() {
                    let mut found = vec![Column::default(); matrix.order()];
                    let mut expected = found.clone();
                    let together = batch.leaf(lane, 0, &mut found).unwrap();
                    let alone = Leaf::solve(matrix, 0, all_rows, arch, &mut expected).unwrap();
                    for (found, expected) in found.iter().zip(&expected) {
                        assert!(found.value.minus(expected.value).abs() <= 16.0 * f64::EPSILON);
                        let vectors = together
                            .vector(found.slot as usize)
                            .iter()
                            .zip(alone.vector(expected.slot as usize));
                        assert!(
                            vectors.into_iter().all(|(a, b)| (a.abs() - b.abs()).abs() <= 1e-11)
                        );
                    }
                }
            }
        }
    }
}
