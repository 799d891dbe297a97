//! All pairs of a small matrix whose blocks are tiny, on the stack. Planning, reserving and
//! allocating would take longer than the solve.

use super::sample::{has_central_pair, is_graded};
use crate::arithmetic::{Lanes, Scale, Simd, padded};
use crate::options::Method;
use crate::prepare::{Block, each_block_of, normalise};
use crate::recurrence::{MOST_LANES, certify_tiny};
use crate::sturm::{REFINED_BELOW, refine};
use crate::tree::{LARGEST_LONE_LEAF, solve_lone_leaf};
use crate::{Context, Stop, with_simd};

const MOST_ROWS: usize = 64;
/// Clearing room for the most entries would take as long as solving a matrix that has few.
const FEW_ENTRIES: usize = 64;
const MOST_ENTRIES: usize = 640;

/// The eigenpairs, block by block.
pub struct SmallPairs<'a> {
    /// Whether the vectors are those of the recurrence.
    pub is_certified: bool,
    values: [f64; MOST_ROWS],
    /// For each pair: its first row and the one after its last, and where its entries start.
    vectors: [[u16; 3]; MOST_ROWS],
    entries: &'a mut [f64],
    /// The workspace of the certificates.
    buffer: Vec<f64>,
    /// The pair in each column of the result.
    ascending: [u8; MOST_ROWS],
}

impl SmallPairs<'_> {
    /// Gives them to `finish`, unless the matrix is for a route that does more.
    pub fn with<R>(
        (d, e): (impl ExactSizeIterator<Item = f64>, impl Iterator<Item = f64>),
        context: Context<'_>,
        finish: impl FnOnce(&SmallPairs<'_>) -> R,
    ) -> Result<Option<R>, Stop> {
        let (order, tuning) = (d.len(), &context.tuning);
        let is_usual = context.method == Method::Auto
            && !tuning.always_recurrence
            && tuning.leaf_size >= LARGEST_LONE_LEAF;
        if order > MOST_ROWS || !is_usual {
            return Ok(None);
        }
        let mut pairs = SmallPairs {
            is_certified: false,
            values: [0.0; MOST_ROWS],
            vectors: [[0; 3]; MOST_ROWS],
            entries: &mut [],
            buffer: Vec::new(),
            ascending: [0; MOST_ROWS],
        };
        let mut couplings = [0.0; MOST_ROWS];
        d.enumerate().for_each(|(row, d)| pairs.values[row] = d);
        e.enumerate().for_each(|(row, e)| couplings[row] = e);
        // Blocks of one row share the first entry, and need nothing more.
        let (mut blocks, mut count, mut entries) =
            ([([0; 3], Scale::default()); MOST_ROWS / 2], 0, 1);
        for rows in each_block_of(&pairs.values[..order], &couplings) {
            if rows.len() == 1 {
                pairs.vectors[rows.start] = [rows.start, rows.end, 0].map(|at| at as u16);
                continue;
            }
            (blocks[count].0, count) =
                ([rows.start, rows.end, entries].map(|at| at as u16), count + 1);
            entries += rows.len() * padded(rows.len());
            if rows.len() > MOST_LANES || entries > MOST_ENTRIES {
                return Ok(None);
            }
        }
        for (place, scale) in &mut blocks[..count] {
            let [start, end, _] = place.map(usize::from);
            let (d, e) = (&mut pairs.values[start..end], &mut couplings[start..end - 1]);
            *scale = normalise(d, e);
            let block = Block { d, e };
            pairs.is_certified |=
                context.relative_accuracy && (is_graded(block) || has_central_pair(block));
        }
        let is_long =
            |([start, end, _], _): &([u16; 3], _)| usize::from(end - start) > LARGEST_LONE_LEAF;
        if !pairs.is_certified && blocks[..count].iter().any(is_long) {
            return Ok(None);
        }
        let entries: &mut [f64] = match entries {
            ..=FEW_ENTRIES => &mut [0.0; FEW_ENTRIES],
            _ if entries <= MOST_ENTRIES / 3 => &mut [0.0; MOST_ENTRIES / 3],
            _ => &mut [0.0; MOST_ENTRIES],
        };
        entries[0] = 1.0;
        pairs.entries = entries;
        for &(place, scale) in &blocks[..count] {
            if !pairs.solve_block(place.map(usize::from), (&couplings, scale), context)? {
                return Ok(None);
            }
        }
        with_simd!(tuning.arch, |simd| pairs.rank(simd, order));
        Ok(Some(finish(&pairs)))
    }

    /// The eigenvalue for a column, the first row of its block, and its vector's entries from there on.
    /// The sign of the first is that of the exact entry.
    #[inline]
    pub fn get(&self, column: usize) -> (f64, usize, &[f64]) {
        let pair = usize::from(self.ascending[column]);
        let [start, end, at] = self.vectors[pair].map(usize::from);
        (self.values[pair], start, &self.entries[at..][..end - start])
    }

    /// Counting beats sorting here. Equal values go by their rows.
    #[inline(always)]
    fn rank<S: Simd>(&mut self, simd: S, order: usize) {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        for first in (0..order).step_by(S::F64_LANES) {
            let own = Lanes::load(simd, &self.values, first);
            let (mut ranks, mut ahead) = (zero, Lanes::counting_from(simd, first));
            for &other in &self.values[..order] {
                let other = zero.filled(other);
                ranks += other.lt(own).or(other.le(own).and(zero.lt(ahead))).select(one, zero);
                ahead = ahead - one;
            }
            for (pair, rank) in (first..order.min(first + S::F64_LANES)).zip(ranks.to_array()) {
                self.ascending[rank as u8 as usize] = pair as u8;
            }
        }
    }

    /// Replaces a scaled block's diagonal by its eigenvalues, and stores its vectors from entry `at` on,
    /// unless it needs a plan.
    fn solve_block(
        &mut self,
        [start, end, at]: [usize; 3],
        (couplings, scale): (&[f64], Scale),
        context: Context<'_>,
    ) -> Result<bool, Stop> {
        let block = Block { d: &self.values[start..end], e: &couplings[start..end - 1] };
        let (order, in_order) = (block.order(), std::array::from_fn(|index| index as u8));
        let entries = &mut self.entries[at..][..order * padded(order)];
        let values = &mut [0.0; MOST_LANES][..order];
        let mut refines = context.relative_accuracy;
        let slots = if scale.undo(Block::LARGEST_NORM).is_infinite() {
            None
        } else if let Some((own, vectors)) = block.in_closed_form() {
            values.copy_from_slice(&own);
            entries[..2].copy_from_slice(&vectors[0]);
            entries[padded(2)..][..2].copy_from_slice(&vectors[1]);
            Some(in_order)
        } else if self.is_certified {
            refines = false;
            certify_tiny(block, values, (entries, &mut self.buffer), context.silent())?
                .then_some(in_order)
        } else {
            solve_lone_leaf(block, values, entries, context.tuning.arch)
        };
        let Some(slots) = slots else { return Ok(false) };
        if refines && values.iter().any(|value| value.abs() <= REFINED_BELOW) {
            refine(block, 0, values, context)?;
        }
        for (pair, (&value, slot)) in (start..).zip(values.iter().zip(slots)) {
            let first = at + usize::from(slot) * padded(order);
            self.values[pair] = scale.undo(value);
            self.vectors[pair] = [start, end, first].map(|at| at as u16);
        }
        Ok(true)
    }
}
