//! The singular triplets of an upper bidiagonal matrix B, from Golub and Kahan's chain.
//!
//! The tridiagonal matrix with a zero diagonal and the couplings `d[0], e[0], d[1], …` has the
//! eigenvalues ±σ, and `(v[0], u[0], v[1], …) / √2` is the vector of σ. Certified vectors are right to
//! the last bit, so both halves are orthogonal. The tree would mix the vectors of σ and −σ.
//!
//! A zero or negligible entry splits the chain. Each block of odd order has one null vector, of B or of Bᵀ.

mod split;

use std::f64::consts::SQRT_2;
use std::ops::Range;

use rtdc_runtime::Budget;

use self::split::drop_negligible;
use crate::arithmetic::power_of_two;
use crate::prepare::Prepared;
use crate::recurrence::{Batch, CertifiedVectors, Sink, Spectrum, null_vector};
use crate::route::{self, Goal, Subset};
use crate::sturm::make_ascending;
use crate::{Context, Stop};

/// In a longer chain, the rounding of one word can add up to 10⁻¹² of a value below this share of its block.
const LONGEST_IN_ONE_WORD: usize = 1 << 14;
const SMALL_VALUE: f64 = power_of_two(-9);

/// The chain of a bidiagonal matrix. Its even rows are those of V, and its odd rows those of U.
pub struct Chain {
    pub matrix: Prepared,
    /// The blocks whose null vectors lie in the even rows, and as many for the odd.
    singular_blocks: [Vec<usize>; 2],
}

/// Some singular values.
pub struct Chosen {
    /// The index of the largest among all, which descend.
    pub first: usize,
    /// Those that are positive, or have underflowed.
    pub spectrum: Spectrum,
    /// Which of the exact zeros follow those.
    pub zeros: Range<usize>,
}

impl Chain {
    /// Takes finite entries, with one more in `d` unless there are none.
    pub fn new(d: impl ExactSizeIterator<Item = f64>, mut e: impl Iterator<Item = f64>) -> Self {
        let order = 2 * d.len();
        let mut couplings = Vec::with_capacity(order);
        couplings.extend(d.flat_map(|d| std::iter::once(d).chain(e.next())));
        drop_negligible(&mut couplings);
        let mut matrix = Prepared::new(vec![0.0; order], couplings);
        matrix.is_bidiagonal = true;
        let singular_blocks = [0, 1].map(|side| {
            let is_own = |rows: &Range<usize>| rows.len() % 2 == 1 && rows.start % 2 == side;
            (0..matrix.blocks.len()).filter(|&block| is_own(&matrix.blocks[block])).collect()
        });
        Self { matrix, singular_blocks }
    }

    /// The indices of a valid `subset` count from the largest value.
    pub fn choose(
        &self,
        subset: &Subset,
        goal: Goal,
        context: Context<'_>,
    ) -> Result<Chosen, Stop> {
        let nullity = self.singular_blocks[0].len();
        let rank = self.matrix.order() / 2 - nullity;
        let (positive, zeros) = match *subset {
            Subset::All => (Subset::All, 0..nullity),
            Subset::Indices(Range { start, end }) => (
                Subset::Indices(rank.saturating_sub(end)..rank.saturating_sub(start)),
                start.saturating_sub(rank)..end.saturating_sub(rank),
            ),
            Subset::Interval { lower, upper } => {
                let up_to = |end: f64| if end < 0.0 { 0 } else { nullity };
                (subset.clone(), nullity - up_to(upper)..nullity - up_to(lower))
            }
        };
        let mut spectrum = route::spectrum_of_subset(&self.matrix, &positive, goal, context)?;
        // Adding zero turns -0 into 0.
        spectrum.values.iter_mut().for_each(|value| *value = value.max(0.0) + 0.0);
        let first = rank - spectrum.first - spectrum.values.len() + zeros.start;
        Ok(Chosen { first, spectrum, zeros })
    }

    /// The values of a `spectrum` whose vectors are not wanted. Those that one word may not get right take
    /// the Rayleigh step of their vectors all the same.
    pub fn values(&self, spectrum: Spectrum, context: Context<'_>) -> Result<Vec<f64>, Stop> {
        let long = self.matrix.blocks.iter().zip(&self.matrix.scales);
        let limits =
            long.filter(|own| own.0.len() > LONGEST_IN_ONE_WORD).map(|own| own.1.undo(SMALL_VALUE));
        let limit = limits.fold(0.0, f64::max);
        let count = spectrum.values.partition_point(|&value| value < limit);
        if count == 0 {
            return Ok(spectrum.values);
        }
        let mut vectors = CertifiedVectors::new(&self.matrix, &spectrum, 0..count, &Nowhere);
        vectors.run_three_term(Budget::default(), context)?;
        vectors.run_multiword(|_| true, context)?;
        let (corrected, mut values) = (vectors.finish().unwrap_or_default(), spectrum.values);
        values[..corrected.len()].copy_from_slice(&corrected);
        make_ascending(&mut values);
        Ok(values)
    }

    /// For one of the exact zeros: the first row of its v or else its u, and the entries from there on.
    pub fn null_vector(&self, zero: usize, is_right: bool) -> (usize, Vec<f64>) {
        let block = self.singular_blocks[usize::from(!is_right)][zero];
        (self.matrix.blocks[block].start / 2, null_vector(self.matrix.block(block).e))
    }
}

struct Nowhere;

impl Sink for Nowhere {
    fn write(&self, _: &Batch<'_>) {}
}

/// Parts the vectors of a chain into those of V and U. The first entry of each v is positive.
pub struct Halves<'a> {
    pub chain: &'a Chain,
    pub sinks: [&'a dyn Sink; 2],
}

impl Sink for Halves<'_> {
    fn write(&self, batch: &Batch<'_>) {
        let (Range { start, end }, top) =
            (batch.rows.clone(), batch.first_row.unwrap_or(batch.rows.start));
        // The second entry of a vector has the sign of the first coupling.
        let scale = SQRT_2.copysign(if top % 2 == 1 { self.chain.matrix.e[top] } else { 1.0 });
        for offset in 0..2 {
            let (first, side) = (start + offset, (start + offset) % 2);
            let rows = first / 2..first / 2 + (end - first).div_ceil(2);
            let entries = &batch.entries[offset * batch.columns.len()..];
            let first_row = (side == 0).then_some(top.div_ceil(2));
            let scales = [scale * batch.scales[offset]; 2];
            self.sinks[side].write(&Batch { rows, first_row, entries, step: 2, scales, ..*batch });
        }
    }

    fn expect_writes(&self, bytes: Range<*const u8>) {
        self.sinks[0].expect_writes(bytes);
    }
}
